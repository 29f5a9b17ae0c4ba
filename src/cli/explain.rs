//! `thinair explain`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueHint};
use thinair::{Error, Status, Test, error_json};

use super::arguments::{CatFlags, Rules, ValueRange};
use super::format::DrawingFormat;
use super::inputs::{Failure, Input};
use super::progress::with_spinner;
use super::{LIMIT, refuse, tell};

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
    cat: CatFlags,

    #[command(flatten)]
    range: ValueRange,

    /// Words, data, or a picture of the executions
    #[arg(long, value_enum, default_value_t = DrawingFormat::Text)]
    format: DrawingFormat,

    #[command(flatten)]
    rules: Rules,
}

/// Returns the exit status.
pub(super) fn explain(arguments: &Explain) -> io::Result<u8> {
    let mut models = match arguments.cat.load_all(&arguments.models) {
        Ok(models) => models,
        Err(error) => return Ok(refuse(error)),
    };
    arguments.cat.warn_if_unused(&models);
    let (format, input, mut options) =
        (arguments.format, Input::file(&arguments.input), arguments.rules.options());
    if models.len() > 1 && !matches!(format, DrawingFormat::Text | DrawingFormat::Json) {
        return Ok(refuse("error: a picture is of one model"));
    }
    options.dependency = arguments.cat.dependency.unwrap_or_default();
    options.values.clone_from(&arguments.range.values);
    let (file, mut out, mut status) = (input.name(), io::stdout(), 0);
    let test = input.load();
    let default = || test.as_ref().map_or_else(Failure::default_model, Test::default_model);
    models.extend(arguments.models.is_empty().then(default));
    let fail = |rendered: String, one_line: String| {
        let status = refuse(rendered);
        let mut lines = models
            .iter()
            .filter(|_| format == DrawingFormat::Json)
            .map(|model| error_json(&file, model, &options, &one_line));
        lines.try_for_each(|line| writeln!(io::stdout(), "{line}")).map(|()| status)
    };
    let test = match test {
        Ok(test) => test,
        Err(failure) => return fail(failure.render(&file), failure.one_line()),
    };
    test.warnings().iter().for_each(|warning| tell(format_args!("{}\n", warning.render(&file))));
    for (index, model) in models.iter().enumerate() {
        let explanation =
            match with_spinner(|| test.explain(model, &options, arguments.outcome.as_deref())) {
                Ok(explanation) => explanation,
                Err(ref error @ Error::Formula(ref diagnostic)) => {
                    return fail(diagnostic.render("--outcome"), error.to_string());
                }
                Err(error) => return fail(format!("error: {error}"), error.to_string()),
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
