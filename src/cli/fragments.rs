//! `thinair denote` and `thinair refine`: one question, one answer.

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;
use thinair::{Denotation, DenoteOptions, Error, Model, Options, Picture, RefineOptions, Test};

use super::arguments::{Denote, Format, Refine};
use super::format::DrawingFormat;
use super::inputs::{Failure, Input};
use super::progress::with_spinner;
use super::{BAD_INPUT, CLAIM_FAILS, LIMIT, chain, refuse, tell};

/// Why there is no answer.
pub(super) struct Refusal {
    status: u8,
    rendered: String,
    one_line: String,
}

impl Refusal {
    /// With the part of the input that it is about.
    pub fn at(self, place: &str) -> Self {
        let one_line = format!("{place}, {}", self.one_line);
        Refusal { rendered: format!("error: {one_line}"), one_line, ..self }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let rendered = match &error {
            Error::Formula(diagnostic) => diagnostic.render("--wp"),
            _ => format!("error: {error}"),
        };
        Refusal {
            status: if matches!(error, Error::Limit(_)) { LIMIT } else { BAD_INPUT },
            rendered,
            one_line: error.to_string(),
        }
    }
}

/// Also tells the warnings that apply to a fragment.
pub(super) fn load(argument: &Path, is_text: bool, role: &str) -> Result<Test, Refusal> {
    let name = argument.to_string_lossy();
    let test = if is_text {
        Test::parse(&*name).map_err(Failure::Invalid)
    } else {
        Input::file(argument).load()
    };
    let name = if is_text { role } else { &name };
    let test = test.map_err(|failure| Refusal {
        status: BAD_INPUT,
        rendered: failure.render(name),
        one_line: format!("in the {role}, {}", failure.one_line()),
    })?;
    for warning in test.warnings().iter().filter(|warning| warning.applies_to_fragments()) {
        tell(format_args!("{}\n", warning.render(name)));
    }
    Ok(test)
}

/// Does the work with a spinner, prints the answer or the refusal, and returns the exit status.
pub(super) fn answer(
    format: Format,
    work: impl FnOnce() -> Result<(String, u8), Refusal> + Send,
) -> io::Result<u8> {
    let result = with_spinner(work);
    let (text, status) = result.unwrap_or_else(|Refusal { status, rendered, one_line }| {
        tell(rendered);
        let line = json!({"schema": 1, "status": if status == LIMIT { "limit" } else { "error" }, "error": one_line});
        (if format == Format::Json { line.to_string() } else { String::new() }, status)
    });
    let ending = if format == Format::Json { "\n" } else { "" };
    match write!(io::stdout(), "{text}{ending}") {
        // The answer is known, whether or not anyone reads it.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(status),
        printed => printed.map(|()| status),
    }
}

pub(super) fn denote(arguments: &Denote) -> io::Result<u8> {
    let mut settings = DenoteOptions::default();
    settings.values = arguments.values.clone();
    settings.complete = arguments.complete;
    settings.program_order = arguments.po;
    settings.postcondition = arguments.wp.clone();
    let is_drawn = !matches!(arguments.format, DrawingFormat::Text | DrawingFormat::Json);
    let format = if arguments.format == DrawingFormat::Json { Format::Json } else { Format::Text };
    answer(format, || {
        if !is_drawn && !arguments.pomsets.is_empty() {
            return Err(Error::Usage("--pomsets is for --format svg, dot and tikz".into()).into());
        }
        let test = load(&arguments.input, arguments.expression, "fragment")?;
        if test.links().len() > 0 {
            tell(
                "warning: only the first program of the chain is denoted; `refine` checks its links",
            );
        }
        let denotation = test.denote(&arguments.model, &arguments.rules.options(), &settings)?;
        let file = if arguments.expression {
            "fragment".into()
        } else {
            arguments.input.to_string_lossy()
        };
        let text = match arguments.format {
            DrawingFormat::Text => denotation.to_text(&file),
            DrawingFormat::Json => denotation.to_json(&file),
            drawn => drawn.render(&picture(&denotation, &arguments.pomsets)?).unwrap_or_default(),
        };
        Ok((text, 0))
    })
}

fn picture(denotation: &Denotation, numbers: &[usize]) -> Result<Picture, Error> {
    if !numbers.is_empty() {
        return denotation.picture_of(numbers);
    }
    let picture = denotation.picture();
    let (drawn, count) = (picture.figures().count(), denotation.count());
    if drawn < count {
        tell(format_args!(
            "note: only {drawn} of the {count} pomsets are drawn, those with the most events; choose others with --pomsets"
        ));
    }
    Ok(picture)
}

/// The model, the options and the settings that the flags of `refine` ask for. There is no model
/// where the tests decide.
pub(super) fn refinement_request(
    arguments: &Refine,
    whole_program: bool,
) -> Result<(Option<Model>, Options, RefineOptions), String> {
    let mut settings = RefineOptions::default();
    settings.values = arguments.values.clone();
    settings.live = arguments
        .live
        .as_ref()
        .map(|names| names.iter().filter(|name| !name.is_empty()).cloned().collect());
    settings.eliminate = arguments.eliminate;
    settings.whole_program = whole_program;
    settings.observable = arguments
        .observable
        .as_ref()
        .map(|names| names.iter().filter(|name| !name.is_empty()).cloned().collect());
    settings.divergence = arguments.divergence.unwrap_or_default();
    let usual = if arguments.observable.is_some() || arguments.divergence.is_some() {
        Model::named("mrd")
    } else {
        Model::named("pwt-mca1").filter(|_| !whole_program)
    };
    let model = arguments.cat.load_all(&arguments.model)?.pop().or(usual);
    arguments.cat.warn_if_unused(model.as_slice());
    let mut options = arguments.rules.options();
    options.dependency = arguments.cat.dependency.unwrap_or_default();
    Ok((model, options, settings))
}

pub(super) fn refine(arguments: &Refine) -> io::Result<u8> {
    let Some(target_path) = &arguments.target else { return chain::refine(arguments) };
    let (model, options, settings) = match refinement_request(arguments, arguments.whole_program) {
        Ok(request) => request,
        Err(error) => return Ok(refuse(error)),
    };
    answer(arguments.format, || {
        let is_text = arguments.expression > 0;
        let (source, target) =
            (load(&arguments.source, is_text, "source")?, load(target_path, is_text, "target")?);
        let defaults = [&source, &target].map(Test::default_model);
        let model = model.or(defaults.into_iter().find(Model::is_scoped)).unwrap_or_default();
        let refinement = source.refine(&target, &model, &options, &settings)?;
        let (source, target) = (arguments.source.to_string_lossy(), target_path.to_string_lossy());
        let text = if arguments.format == Format::Json {
            refinement.to_json(&source, &target)
        } else {
            refinement.to_text(&source, &target)
        };
        Ok((text, if refinement.holds() { 0 } else { CLAIM_FAILS }))
    })
}
