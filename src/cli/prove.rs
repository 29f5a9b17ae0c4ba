//! `thinair prove`.

use clap::Args;
use serde_json::json;

use super::answer::Refusal;
use super::exit::Exit;
use super::format::Format;
use super::inquiry::Inquiry;

#[derive(Args)]
pub(super) struct Prove {
    /// Print the test with an outline to fill in, and check nothing
    #[arg(long)]
    skeleton: bool,

    #[command(flatten)]
    inquiry: Inquiry,
}

pub(super) fn prove(Prove { skeleton, inquiry }: &Prove) -> Exit {
    inquiry.answer(|test, options, file| {
        if *skeleton {
            let (text, status) = test.skeleton(options)?;
            let status = status.name();
            let object = json!({"schema": 1, "file": file, "status": status, "skeleton": text});
            let is_json = inquiry.format == Format::Json;
            return Ok((if is_json { object.to_string() } else { text }, true));
        }
        let proof = test.prove(options).map_err(|error| Refusal::quoting(error, file))?;
        let report = match inquiry.format {
            Format::Text => proof.to_text(file),
            Format::Json => proof.to_json(file),
        };
        Ok((report, proof.holds()))
    })
}
