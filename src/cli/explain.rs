//! `thinair explain`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueHint};
use thinair::{Status, Test, error_json};

use super::answer::Refusal;
use super::exit::{BAD_INPUT, Exit, LIMIT, tell};
use super::flags::Rules;
use super::format::DrawingFormat;
use super::inputs::{Failure, Input};
use super::model_flags::ModelFlags;
use super::progress::with_spinner;

#[derive(Args)]
pub(super) struct Explain {
    /// A test in the .lit, C or PTX litmus format, or - for standard input
    #[arg(value_name = "FILE")]
    input: PathBuf,

    /// A formula as in a claim, or a state as `run` prints it [default: the test's claims]
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    outcome: Option<String>,

    /// A model's name or a .cat file; repeat it for several [default: pwt-c11, or
    /// pwt-scoped for a test with scopes]
    #[arg(short, long = "model", value_name = "MODEL", value_hint = ValueHint::FilePath)]
    models: Vec<String>,

    #[command(flatten)]
    model_flags: ModelFlags,

    /// Words, data, or a picture of the executions
    #[arg(long, value_enum, default_value_t = DrawingFormat::Text)]
    format: DrawingFormat,

    #[command(flatten)]
    rules: Rules,
}

pub(super) fn explain(arguments: &Explain) -> Exit {
    let mut models = arguments.model_flags.cat.load_all(&arguments.models)?;
    let (format, input) = (arguments.format, Input::file(&arguments.input));
    if models.len() > 1 && !matches!(format, DrawingFormat::Text | DrawingFormat::Json) {
        return Err("error: a picture is of one model".into());
    }
    let options = arguments.model_flags.options(&arguments.rules);
    let (file, mut out, mut status) = (input.name(), io::stdout(), 0);
    let test = input.load();
    let default = || test.as_ref().map_or_else(Failure::default_model, Test::default_model);
    models.extend(arguments.models.is_empty().then(default));
    let fail = |Refusal { rendered, one_line, .. }| {
        tell(rendered);
        for model in models.iter().filter(|_| format == DrawingFormat::Json) {
            writeln!(io::stdout(), "{}", error_json(&file, model, &options, &one_line))?;
        }
        Ok(BAD_INPUT)
    };
    let test = match test {
        Ok(test) => test,
        Err(failure) => return fail(Refusal::unread(&failure, &file)),
    };
    test.warnings().iter().for_each(|warning| tell(format_args!("{}\n", warning.render(&file))));
    for (index, model) in models.iter().enumerate() {
        let explanation =
            match with_spinner(|| test.explain(model, &options, arguments.outcome.as_deref())) {
                Ok(explanation) => explanation,
                Err(error) => return fail(Refusal::quoting(error, "--outcome")),
            };
        if matches!(explanation.status(), Status::Limit(_)) {
            status = LIMIT;
        }
        match format {
            DrawingFormat::Text => {
                write!(out, "{}{}", if index > 0 { "\n" } else { "" }, explanation.to_text(&file))
            }
            DrawingFormat::Json => writeln!(out, "{}", explanation.to_json(&file)),
            _ => write!(out, "{}", format.render(&explanation.picture()).unwrap_or_default()),
        }?;
    }
    Ok(status)
}
