//! For the commands that ask one question: the answer, or why there is none.

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;
use thinair::{Error, Test};

use super::exit::{BAD_INPUT, CLAIM_FAILS, Exit, LIMIT, tell};
use super::format::Format;
use super::inputs::{Failure, Input};

/// The report, and whether it says yes.
pub(super) type Answer = Result<(String, bool), Refusal>;

/// Why there is no answer.
pub(super) struct Refusal {
    status: u8,
    pub rendered: String,
    pub one_line: String,
}

impl Refusal {
    /// `origin` is the flag or the file whose text the error may quote.
    pub fn quoting(error: Error, origin: &str) -> Self {
        match &error {
            Error::Formula(diagnostic) | Error::Outline(diagnostic) => {
                Refusal { rendered: diagnostic.render(origin), ..error.into() }
            }
            _ => error.into(),
        }
    }

    pub fn unread(failure: &Failure, file: &str) -> Self {
        Refusal { status: BAD_INPUT, rendered: failure.render(file), one_line: failure.one_line() }
    }

    /// With the part of the input that it is about.
    pub fn at(self, place: &str) -> Self {
        let one_line = format!("{place}, {}", self.one_line);
        Refusal { rendered: format!("error: {one_line}"), one_line, ..self }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Refusal {
            status: if matches!(error, Error::Limit(_)) { LIMIT } else { BAD_INPUT },
            rendered: format!("error: {error}"),
            one_line: error.to_string(),
        }
    }
}

/// Also tells the warnings that apply to a fragment.
pub(super) fn load_fragment(argument: &Path, is_text: bool, role: &str) -> Result<Test, Refusal> {
    let name = argument.to_string_lossy();
    let test = if is_text {
        Test::parse(&*name).map_err(Failure::Invalid)
    } else {
        Input::file(argument).load()
    };
    let name = if is_text { role } else { &name };
    let test = test.map_err(|failure| Refusal {
        one_line: format!("in the {role}, {}", failure.one_line()),
        ..Refusal::unread(&failure, name)
    })?;
    for warning in test.warnings().iter().filter(|warning| warning.applies_to_fragments()) {
        tell(format_args!("{}\n", warning.render(name)));
    }
    Ok(test)
}

/// In JSON, a refusal names the `file` if one is given.
pub(super) fn print(answer: Answer, format: Format, file: Option<&str>) -> Exit {
    let (text, status) = match answer {
        Ok((report, is_yes)) => (report, if is_yes { 0 } else { CLAIM_FAILS }),
        Err(Refusal { status, rendered, one_line }) => {
            tell(rendered);
            let name = if status == LIMIT { "limit" } else { "error" };
            let mut line = json!({"schema": 1, "status": name, "error": one_line});
            if let Some(file) = file {
                line["file"] = json!(file);
            }
            (if format == Format::Json { line.to_string() } else { String::new() }, status)
        }
    };
    let ending = if format == Format::Json { "\n" } else { "" };
    match write!(io::stdout(), "{text}{ending}") {
        // The answer is known, whether or not anyone reads it.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(status),
        printed => Ok(printed.map(|()| status)?),
    }
}
