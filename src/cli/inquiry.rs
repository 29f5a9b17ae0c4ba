//! The flags that `futures` and `prove` share.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use thinair::{Options, Test};

use super::answer::{Answer, Refusal, print};
use super::exit::{Exit, tell};
use super::flags::seconds;
use super::format::Format;
use super::inputs::Input;
use super::progress::with_spinner;
use crate::front::memory::limited_options;

#[derive(Args)]
pub(super) struct Inquiry {
    /// A test, or - for standard input
    #[arg(value_name = "FILE")]
    input: PathBuf,

    /// The values that reads range over [default: the header's, or inferred]
    #[arg(long, value_name = "N,…", value_delimiter = ',', allow_hyphen_values = true)]
    values: Vec<i64>,

    /// How many times a loop's body may run, unless it only waits or has a constant trip count
    #[arg(long, value_name = "N", default_value_t = Options::default().unroll)]
    unroll: usize,

    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,

    /// How to print the answer
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
}

impl Inquiry {
    /// `work` also gets the name of the file.
    pub fn answer(&self, work: impl FnOnce(&Test, &Options, &str) -> Answer) -> Exit {
        let (input, mut options) = (Input::file(&self.input), limited_options());
        options.values.clone_from(&self.values);
        (options.unroll, options.timeout) = (self.unroll, self.timeout);
        let file = input.name();
        let test = input.load().map_err(|failure| Refusal::unread(&failure, &file));
        let answer = test.and_then(|test| {
            test.warnings().iter().for_each(|w| tell(format_args!("{}\n", w.render(&file))));
            with_spinner(|| work(&test, &options, &file))
        });
        print(answer, self.format, Some(&file))
    }
}
