//! `thinair futures`.

use clap::Args;

use super::answer::Refusal;
use super::exit::Exit;
use super::format::Format;
use super::inquiry::Inquiry;

#[derive(Args)]
pub(super) struct Futures {
    /// Print a schedule that reaches this formula, or this state as `run` prints it
    #[arg(long, value_name = "OUTCOME", allow_hyphen_values = true)]
    trace: Option<String>,

    #[command(flatten)]
    inquiry: Inquiry,
}

pub(super) fn futures(Futures { trace, inquiry }: &Futures) -> Exit {
    inquiry.answer(|test, options, file| {
        let futures = test
            .futures(options, trace.as_deref())
            .map_err(|error| Refusal::quoting(error, "--trace"))?;
        let report = match inquiry.format {
            Format::Text => futures.to_text(file),
            Format::Json => futures.to_json(file),
        };
        Ok((report, futures.reaches() != Some(false)))
    })
}
