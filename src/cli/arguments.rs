//! Commands and flags.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgAction, Args, Parser, Subcommand, ValueEnum, ValueHint};
use clap_complete::Shell;

use super::files::SearchPath;
use super::format::DrawingFormat;
use super::{models, tell};
use thinair::{
    DependencySource, Divergence, Merge, Model, Observe, Options, Pointers, Reads, Stale,
};

const EXIT_STATUS: &str = "Exit status: 0 done; 1 a claim fails, with --check; 2 bad input or usage; 3 a limit stopped a search.";

/// Which outcomes can a small concurrent program have under a relaxed memory model?
///
/// Without a command, thinair stands in for herd7: it takes herd7's -cat, -model, -c11, -unroll, -I,
/// -conf and -timeout, and prints what `run --format herd` does.
#[derive(Parser)]
#[command(name = "thinair", version, after_help = EXIT_STATUS)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

// Only the given command's flags are set up. A doc comment on them would replace its summary.
#[derive(Subcommand)]
#[command(defer = true)]
pub(super) enum Command {
    /// List the final states of litmus tests, and judge their claims
    #[command(after_help = EXIT_STATUS)]
    Run(Run),
    /// Show where models disagree: a table of one test's states, or of many tests, by models
    #[command(after_help = EXIT_STATUS)]
    Compare(super::compare::Compare),
    /// Say why an outcome is allowed, forbidden or undefined, in words or as a picture
    Explain(super::explain::Explain),
    /// List the pomsets that are a fragment's meaning
    Denote(Denote),
    /// Decide whether one fragment may be turned into another, in any context
    #[command(
        after_help = "Exit status: 0 yes; 1 no; 2 bad input or usage; 3 a limit stopped the search."
    )]
    Refine(Refine),
    /// List the orders in which each thread may run under mrd, or a schedule that reaches an outcome
    #[command(
        after_help = "Exit status: 0 done; 1 no schedule reaches the outcome; 2 bad input or usage; 3 a limit stopped the search."
    )]
    Futures(super::futures::Futures),
    /// Check a proof outline whose assertions are attached to futures
    #[command(
        after_help = "Exit status: 0 it holds; 1 it does not; 2 bad input or usage; 3 a limit stopped the check."
    )]
    Prove(super::futures::Prove),
    /// Edit tests and explore their outcomes in a browser, on this machine only
    Serve(super::serve::Serve),
    /// List the memory models, and what each implements
    Models {
        /// How to print the list
        #[arg(long, value_enum, default_value_t = Format::Text)]
        format: Format,
    },
    /// Print a script with which a shell completes thinair's commands and flags
    Completions { shell: Shell },
    /// Print the manual page
    Man,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum RunFormat {
    Text,
    Json,
    Herd,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
}

#[derive(Args)]
pub(super) struct Run {
    /// Tests in the .lit, C or PTX litmus format, folders of them, @lists of them, or - for standard input
    #[arg(value_name = "FILE|DIR|@LIST|-", required = true)]
    pub inputs: Vec<PathBuf>,

    /// A model's name (see `thinair models`) or a .cat file; repeat it for several [default: pwt-c11, or
    /// pwt-scoped for a test with scopes]
    #[arg(short, long = "model", value_name = "MODEL", value_hint = ValueHint::FilePath)]
    pub models: Vec<String>,

    #[command(flatten)]
    pub cat: CatFlags,

    #[command(flatten)]
    pub range: ValueRange,

    /// Exit with 1 if a claim fails
    #[arg(long)]
    pub check: bool,

    /// How to print the results; json is one object a line, and herd is herd7's output
    #[arg(long, value_enum, default_value_t = RunFormat::Text)]
    pub format: RunFormat,

    /// What a state shows: what the claims name, or every register and location
    #[arg(long, default_value = "claim", value_parser = one_of([("claim", Observe::Claim), ("all", Observe::All)]))]
    observe: Observe,

    /// Give each state a witness, and check it against the paper's rules applied literally
    #[arg(long)]
    pub certify: bool,

    /// List the local data races at these locations or arrays, relaxed atomics included
    #[arg(long, value_name = "LOCATION,…", value_delimiter = ',')]
    pub races: Vec<String>,

    #[command(flatten)]
    rules: Rules,

    /// Seek only a witness for each claim, starting from its formula, and list no other states
    #[arg(long)]
    pub verdict_only: bool,

    /// Run only every Nth file, starting with the Ith; I is from 1 to N
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<(usize, usize)>,

    /// How many threads to use, for several searches or within one [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

#[derive(Args)]
pub(super) struct Denote {
    /// A fragment or a whole test, or - for standard input
    #[arg(value_name = "FILE")]
    pub input: PathBuf,

    /// Take the argument as the fragment's text, not as a file
    #[arg(short, long)]
    pub expression: bool,

    /// pwt-c11 orders by dependency alone, pwt-mca1 by delay too; the MRD models give an event structure
    #[arg(short, long, default_value = "pwt-c11", value_parser = model)]
    pub model: Model,

    /// The values that events may have [default: the header's; or 0, 1 and the constants, and for
    /// writes what is computed from those]
    #[arg(long, value_name = "N,…", value_delimiter = ',', allow_hyphen_values = true)]
    pub values: Vec<i32>,

    /// Only the pomsets that are complete when everything starts at 0
    #[arg(long)]
    pub complete: bool,

    /// Show phantom events and program order
    #[arg(long)]
    pub po: bool,

    /// Apply each transformer to a formula, beside its classical weakest precondition
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub wp: Option<String>,

    /// How to print the pomsets; svg, dot and tikz draw them
    #[arg(long, value_enum, default_value_t = DrawingFormat::Text)]
    pub format: DrawingFormat,

    /// The pomsets to draw, by their numbers in the text [default: the 24 with the most events]
    #[arg(long, value_name = "N,…", value_delimiter = ',')]
    pub pomsets: Vec<usize>,

    #[command(flatten)]
    pub rules: Rules,
}

#[derive(Args)]
pub(super) struct Refine {
    /// The code before the transformation, or alone a chain of programs with ~~> between them
    pub source: PathBuf,

    /// The code after it
    pub target: Option<PathBuf>,

    /// Take the arguments as text, not as files
    #[arg(short, long, action = ArgAction::Count)]
    pub expression: u8,

    /// pwt-mca1 or mrd, or for whole programs any [default: pwt-mca1, or for whole programs that of `run`]
    #[arg(short, long, value_hint = ValueHint::FilePath)]
    pub model: Option<String>,

    #[command(flatten)]
    pub cat: CatFlags,

    /// The registers that matter afterwards; "" for none [default: all]
    #[arg(long, value_name = "REGISTER,…", value_delimiter = ',')]
    pub live: Option<Vec<String>>,

    /// The values to decide over [default: the headers', or 0, 1, the constants and one more];
    /// for whole programs, what reads range over in the MRD models
    #[arg(long, value_name = "N,…", value_delimiter = ',', allow_hyphen_values = true)]
    pub values: Vec<i32>,

    /// Also allow dead stores to go, values to be forwarded to reads, and modes to be strengthened
    #[arg(long)]
    pub eliminate: bool,

    /// Compare two programs: by their final states, or under mrd by their complete executions
    #[arg(long)]
    pub whole_program: bool,

    /// Under mrd: compare two programs by their writes to these locations
    #[arg(long, value_name = "LOCATION,…", value_delimiter = ',', conflicts_with = "fragments")]
    pub observable: Option<Vec<String>>,

    /// Under mrd: where executions diverge; register-order is not proved sound [default: program-order]
    #[arg(long, value_name = "ORDER", value_parser = one_of([("program-order", Divergence::ProgramOrder), ("register-order", Divergence::RegisterOrder)]))]
    pub divergence: Option<Divergence>,

    /// Compare a chain's programs as fragments, although they have threads
    #[arg(long, conflicts_with_all = ["whole_program", "target"])]
    pub fragments: bool,

    /// For a chain: exit with 1 if a link contradicts its tag, and not for every no
    #[arg(long, conflicts_with = "target")]
    pub check: bool,

    /// How to print the verdict
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,

    #[command(flatten)]
    pub rules: Rules,
}

// The flags that go with .cat models.
#[derive(Args)]
pub(super) struct CatFlags {
    /// Where the relation sdep of a .cat model comes from [default: pwt]
    #[arg(long, value_parser = one_of([("pwt", DependencySource::Pwt), ("syntactic", DependencySource::Syntactic), ("mrd", DependencySource::Mrd), ("smrd", DependencySource::Smrd), ("none", DependencySource::None)]))]
    pub dependency: Option<DependencySource>,

    /// A folder in which to look for .cat files; repeat it for several
    #[arg(short = 'I', long = "include", value_name = "DIR", value_hint = ValueHint::DirPath)]
    folders: Vec<PathBuf>,
}

impl CatFlags {
    /// The error is ready to be printed.
    pub fn load_all<'a>(
        &self,
        names: impl IntoIterator<Item = &'a String>,
    ) -> Result<Vec<Model>, String> {
        let search_path = SearchPath::new(&self.folders);
        let load = |name: &String| {
            let model = models::load(name, &search_path)?;
            // Of the two models of this name, only the `.cat` one can take other dependencies.
            let wants_twin = self.dependency.is_some() && model.name() == "pwt-c20";
            Ok(wants_twin.then(|| Model::named("pwt-c20.cat")).flatten().unwrap_or(model))
        };
        names.into_iter().map(load).collect()
    }

    pub fn warn_if_unused(&self, models: &[Model]) {
        if self.dependency.is_some() && !models.iter().any(Model::uses_dependency) {
            tell(
                "warning: --dependency has no effect: it is for .cat models that use sdep, such as pwt-c11.cat",
            );
        }
    }
}

// The flag that goes with the MRD models.
#[derive(Args)]
pub(super) struct ValueRange {
    /// The values that reads range over, in the MRD models [default: the header's, or inferred; smrd needs none]
    #[arg(long, value_name = "N,…", value_delimiter = ',', allow_hyphen_values = true)]
    pub values: Vec<i64>,
}

// The flags that every question takes.
#[derive(Args)]
pub(super) struct Rules {
    /// What a read returns after a write that matched no event, in the PwT models. Only `local` has
    /// the repairs that keep thin air out
    #[arg(long, default_value = "local", value_parser = one_of([("local", Stale::Local), ("any", Stale::Any), ("ignore", Stale::Ignore)]))]
    stale: Stale,

    /// Take the PwT models as their paper prints them, without the repairs: `--stale any`
    #[arg(long, conflicts_with = "stale")]
    published: bool,

    /// Which merges of equal accesses pwt-c11 considers
    #[arg(long, default_value = "coherent", value_parser = one_of([("coherent", Merge::Coherent), ("any", Merge::Any)]))]
    merge: Merge,

    /// Whether a read also sets the local value of its location, in the PwT models
    #[arg(long, default_value = "keep", value_parser = one_of([("keep", Reads::Keep), ("clobber", Reads::Clobber)]))]
    reads: Reads,

    /// Take pwt-scoped as its draft has it: with thin air, and without PTX's fence patterns
    #[arg(long)]
    draft: bool,

    /// What a pointer is: an address, an object and an offset, or an address with a provenance
    #[arg(long, default_value = "compcert", value_parser = one_of([("integer", Pointers::Integer), ("compcert", Pointers::Compcert), ("vip", Pointers::Vip)]))]
    pointers: Pointers,

    /// How many times a loop's body may run
    #[arg(long, value_name = "N", default_value_t = Options::default().unroll)]
    unroll: usize,

    /// Give up on a test after this long, for each model
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

impl Rules {
    pub fn options(&self) -> Options {
        let mut options = super::limited_options();
        options.stale = if self.published { Stale::Any } else { self.stale };
        options.merge = self.merge;
        options.reads = self.reads;
        options.draft = self.draft;
        options.pointers = self.pointers;
        options.unroll = self.unroll;
        options.timeout = self.timeout;
        options
    }
}

impl Run {
    pub fn options(&self) -> Options {
        let mut options = self.rules.options();
        options.observe = self.observe;
        options.certify = self.certify;
        options.verdict_only = self.verdict_only;
        options.races = self.races.iter().map(|name| name.trim().to_owned()).collect();
        options.values.clone_from(&self.range.values);
        options.count_executions = self.format == RunFormat::Herd;
        options.dependency = self.cat.dependency.unwrap_or_default();
        options
    }
}

pub(super) fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.map(|(name, _)| name)).try_map(move |given| {
        choices
            .iter()
            .find(|(name, _)| *name == given)
            .map(|(_, value)| *value)
            .ok_or("no such value")
    })
}

fn model(name: &str) -> Result<Model, String> {
    Model::named(name).ok_or_else(|| {
        let names: Vec<String> = Model::all().map(|model| model.name().to_owned()).collect();
        format!("the models are {}", names.join(", "))
    })
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(own, all)| own.parse().ok().zip(all.parse().ok()));
    numbers
        .filter(|(own, all)| (1..=*all).contains(own))
        .ok_or("expected I/N with I from 1 to N, such as 1/4")
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above 0")
}
