//! `thinair denote`.

use std::path::PathBuf;

use clap::Args;
use thinair::{Denotation, DenoteOptions, Error, Model, Picture};

use super::answer::{Refusal, load_fragment, print};
use super::exit::{Exit, tell};
use super::flags::Rules;
use super::format::{DrawingFormat, Format};
use super::progress::with_spinner;

#[derive(Args)]
pub(super) struct Denote {
    /// A fragment or a whole test, or - for standard input
    #[arg(value_name = "FILE")]
    input: PathBuf,

    /// Take the argument as the fragment's text, not as a file
    #[arg(short, long)]
    expression: bool,

    /// pwt-c11 orders by dependency alone, pwt-mca1 by delay too; the MRD models give an event structure
    #[arg(short, long, default_value = "pwt-c11", value_parser = model)]
    model: Model,

    /// The values that events may have [default: the header's; or 0, 1 and the constants, and for
    /// writes what is computed from those]
    #[arg(long, value_name = "N,…", value_delimiter = ',', allow_hyphen_values = true)]
    values: Vec<i32>,

    /// Only the pomsets that are complete when everything starts at 0
    #[arg(long)]
    complete: bool,

    /// Show phantom events and program order
    #[arg(long)]
    po: bool,

    /// Apply each transformer to a formula, beside its classical weakest precondition
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    wp: Option<String>,

    /// How to print the pomsets; svg, dot and tikz draw them
    #[arg(long, value_enum, default_value_t = DrawingFormat::Text)]
    format: DrawingFormat,

    /// The pomsets to draw, by their numbers in the text [default: the 24 with the most events]
    #[arg(long, value_name = "N,…", value_delimiter = ',')]
    pomsets: Vec<usize>,

    #[command(flatten)]
    rules: Rules,
}

fn model(name: &str) -> Result<Model, String> {
    Model::named(name).ok_or_else(|| {
        let names: Vec<String> = Model::all().map(|model| model.name().to_owned()).collect();
        format!("the models are {}", names.join(", "))
    })
}

pub(super) fn denote(arguments: &Denote) -> Exit {
    let mut settings = DenoteOptions::default();
    settings.values = arguments.values.clone();
    settings.complete = arguments.complete;
    settings.program_order = arguments.po;
    settings.postcondition = arguments.wp.clone();
    let is_drawn = !matches!(arguments.format, DrawingFormat::Text | DrawingFormat::Json);
    let format = if arguments.format == DrawingFormat::Json { Format::Json } else { Format::Text };
    let answer = with_spinner(|| {
        if !is_drawn && !arguments.pomsets.is_empty() {
            return Err(Error::Usage("--pomsets is for --format svg, dot and tikz".into()).into());
        }
        let test = load_fragment(&arguments.input, arguments.expression, "fragment")?;
        if test.links().len() > 0 {
            tell(
                "warning: only the first program of the chain is denoted; `refine` checks its links",
            );
        }
        let denotation = test
            .denote(&arguments.model, &arguments.rules.options(), &settings)
            .map_err(|error| Refusal::quoting(error, "--wp"))?;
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
        Ok((text, true))
    });
    print(answer, format, None)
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
