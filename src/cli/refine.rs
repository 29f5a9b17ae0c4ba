//! `thinair refine`: a source and a target, or a chain of programs link by link.

use std::path::{Path, PathBuf};

use clap::{ArgAction, Args, ValueHint};
use serde_json::{Value, json};
use thinair::{ClaimKind, Divergence, Error, Link, Model, Options, RefineOptions, Test};

use super::answer::{Answer, Refusal, load_fragment, print};
use super::exit::{BAD_INPUT, CLAIM_FAILS, Exit, LIMIT};
use super::flags::{Rules, one_of};
use super::format::Format;
use super::model_flags::CatFlags;
use super::progress::with_spinner;
use crate::front::{choices, refinement_model};

#[derive(Args)]
pub(super) struct Refine {
    /// The code before the transformation, or alone a chain of programs with ~~> between them
    source: PathBuf,

    /// The code after it
    target: Option<PathBuf>,

    /// Take the arguments as text, not as files
    #[arg(short, long, action = ArgAction::Count)]
    expression: u8,

    /// pwt-mca1 or mrd, or for whole programs any [default: pwt-mca1, or for whole programs that of `run`]
    #[arg(short, long, value_hint = ValueHint::FilePath)]
    model: Option<String>,

    #[command(flatten)]
    cat: CatFlags,

    /// The registers that matter afterwards; "" for none [default: all]
    #[arg(long, value_name = "REGISTER,…", value_delimiter = ',')]
    live: Option<Vec<String>>,

    /// The values to decide over [default: the headers', or 0, 1, the constants and one more];
    /// for whole programs, what reads range over in the MRD models
    #[arg(long, value_name = "N,…", value_delimiter = ',', allow_hyphen_values = true)]
    values: Vec<i32>,

    /// Also allow dead stores to go, values to be forwarded to reads, and modes to be strengthened
    #[arg(long)]
    eliminate: bool,

    /// Compare two programs: by their final states, or under mrd by their complete executions
    #[arg(long)]
    whole_program: bool,

    /// Under mrd: compare two programs by their writes to these locations
    #[arg(long, value_name = "LOCATION,…", value_delimiter = ',', conflicts_with = "fragments")]
    observable: Option<Vec<String>>,

    /// Under mrd: where executions diverge; register-order is not proved sound [default: program-order]
    #[arg(long, value_name = "ORDER", value_parser = one_of(choices::DIVERGENCE))]
    divergence: Option<Divergence>,

    /// Compare a chain's programs as fragments, although they have threads
    #[arg(long, conflicts_with_all = ["whole_program", "target"])]
    fragments: bool,

    /// For a chain: exit with 1 if a link contradicts its tag, and not for every no
    #[arg(long, conflicts_with = "target")]
    check: bool,

    /// How to print the verdict
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    #[command(flatten)]
    rules: Rules,
}

pub(super) fn refine(arguments: &Refine) -> Exit {
    let Some(target) = &arguments.target else { return refine_chain(arguments) };
    let refiner = Refiner::new(arguments, arguments.whole_program)?;
    print(with_spinner(|| refiner.pair(target)), arguments.format, None)
}

fn refine_chain(arguments: &Refine) -> Exit {
    let is_text = arguments.expression > 0;
    let chain = load_fragment(&arguments.source, is_text, "chain").and_then(|chain| {
        let advice = "there is no `~~>` in this test; give a chain, or a source and a target";
        if chain.links().len() > 0 { Ok(chain) } else { Err(Error::Usage(advice.into()).into()) }
    });
    let chain = match chain {
        Ok(chain) => chain,
        Err(refusal) => return print(Err(refusal), arguments.format, None),
    };
    let wants_fragments = arguments.fragments || arguments.eliminate;
    let whole_program =
        arguments.whole_program || !wants_fragments && chain.links().any(|link| link.has_threads());
    let refiner = Refiner::new(arguments, whole_program)?;
    let file = if is_text { "the chain".into() } else { arguments.source.to_string_lossy() };
    let (model, mut statuses) = (refiner.model(&[&chain]), Vec::new());
    for (link, number) in chain.links().zip(1..) {
        let answer = with_spinner(|| refiner.link(link, number, &file, &model));
        statuses.push(print(answer, arguments.format, None)?);
    }
    Ok([BAD_INPUT, LIMIT, CLAIM_FAILS].into_iter().find(|bad| statuses.contains(bad)).unwrap_or(0))
}

/// What the flags ask for.
struct Refiner<'a> {
    arguments: &'a Refine,
    named_model: Option<Model>,
    options: Options,
    settings: RefineOptions,
}

impl<'a> Refiner<'a> {
    fn new(arguments: &'a Refine, whole_program: bool) -> Result<Self, String> {
        let named =
            |names: &Vec<String>| names.iter().filter(|name| !name.is_empty()).cloned().collect();
        let mut settings = RefineOptions::default();
        settings.values = arguments.values.clone();
        settings.live = arguments.live.as_ref().map(named);
        settings.eliminate = arguments.eliminate;
        settings.whole_program = whole_program;
        settings.observable = arguments.observable.as_ref().map(named);
        settings.divergence = arguments.divergence.unwrap_or_default();
        let named_model = arguments.cat.load_all(arguments.model.as_slice())?.pop();
        let options = arguments.cat.options(&arguments.rules);
        Ok(Refiner { arguments, named_model, options, settings })
    }

    fn model(&self, tests: &[&Test]) -> Model {
        let usual = || refinement_model(&self.settings, self.arguments.divergence.is_some(), tests);
        self.named_model.clone().unwrap_or_else(usual)
    }

    fn pair(&self, target_path: &Path) -> Answer {
        let Refiner { arguments, options, settings, .. } = self;
        let is_text = arguments.expression > 0;
        let source = load_fragment(&arguments.source, is_text, "source")?;
        let target = load_fragment(target_path, is_text, "target")?;
        let model = self.model(&[&source, &target]);
        let refinement = source.refine(&target, &model, options, settings)?;
        let (source, target) = (arguments.source.to_string_lossy(), target_path.to_string_lossy());
        let text = if arguments.format == Format::Json {
            refinement.to_json(&source, &target)
        } else {
            refinement.to_text(&source, &target)
        };
        Ok((text, refinement.holds()))
    }

    fn link(&self, link: Link<'_>, number: usize, file: &str, model: &Model) -> Answer {
        let Refiner { arguments, options, settings, .. } = self;
        let line = link.line();
        let refinement = (link.source().refine(&link.target(), model, options, settings))
            .map_err(|error| Refusal::from(error).at(&format!("in the link on line {line}")))?;
        let expected = link.expected(model);
        let is_as_expected = expected.map(|kind| refinement.holds() == (kind == ClaimKind::Allow));
        let [source, target] = [number, number + 1].map(|at| format!("program {at} of {file}"));
        let text = if arguments.format == Format::Json {
            let mut object: Value = serde_json::from_str(&refinement.to_json(&source, &target))
                .expect("the library writes JSON");
            object["line"] = json!(line);
            object["expected"] = json!(expected.map(|kind| kind.to_string()));
            object["as_expected"] = json!(is_as_expected);
            object.to_string()
        } else {
            let tag = expected.zip(is_as_expected).map(|(kind, holds)| {
                format!("The link's tag `{kind}` {}.\n", if holds { "holds" } else { "FAILS" })
            });
            let (gap, report) =
                (if number > 1 { "\n" } else { "" }, refinement.to_text(&source, &target));
            format!("{gap}Link on line {line}\n{report}{}", tag.unwrap_or_default())
        };
        let passes =
            if arguments.check { is_as_expected != Some(false) } else { refinement.holds() };
        Ok((text, passes))
    }
}
