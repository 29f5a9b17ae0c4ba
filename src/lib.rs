//! Decides litmus tests under relaxed memory models with semantic dependencies.
//!
//! Parse a [`Test`], in the `.lit` format or herd's C format, and run it under a [`Model`]:
//!
//! ```
//! use thinair::{Model, Options, Status, Test};
//!
//! let test = Test::parse(
//!     "{ r1 := x; y := r1 - r1 + 1 } ||| { r2 := y; x := r2 }
//!      %% allow (r1 = 1 && r2 = 1)",
//! )?;
//!
//! // The write to y only looks as if it depended on the read of x.
//! let outcome = test.run(&Model::default(), &Options::default());
//! assert_eq!(*outcome.status(), Status::Complete);
//! assert_eq!(outcome.names(), ["r1", "r2"]);
//! assert_eq!(outcome.states().collect::<Vec<_>>(), [[0, 0], [0, 1], [1, 1]]);
//!
//! // RC11 forbids the reordering all the same.
//! let rc11 = Model::named("rc11").expect("a built-in model");
//! assert_eq!(test.run(&rc11, &Options::default()).verdicts()[0].reachable, Some(false));
//! # Ok::<(), thinair::Diagnostic>(())
//! ```
//!
//! [`Test::visit_executions`] gives the executions behind the states, and [`Test::explain`] the reasons.
//!
//! The library does no I/O. Turn off the default `cli` feature to leave the command line out.

mod budget;
mod code;
mod compare;
mod denote;
mod dependency;
mod error;
mod executions;
mod explain;
mod explore;
mod futures;
mod graph;
mod heap;
mod lang;
mod link;
mod literal;
mod logic;
mod loops;
mod models;
mod parse;
mod prove;
mod refine;
mod report;
mod run;
mod sorting;

use std::ops::ControlFlow;

pub use compare::{StateTable, TestTable};
pub use denote::{Denotation, DenoteOptions};
pub use error::Error;
pub use executions::{EarlyEnd, EarlyEndKind, Event, EventKind, Execution, SourceSpan, Visit};
pub use explain::Explanation;
pub use futures::Futures;
pub use lang::{ClaimKind, Datum, DependencySource, Merge, Mode, Pointers, Reads, Scope, Stale};
pub use link::Link;
pub use models::Model;
pub use parse::Diagnostic;
pub use prove::Proof;
pub use refine::{Divergence, RefineOptions, Refinement};
pub use report::{Picture, TableFormat, error_json};
pub use run::{
    Bounds, LinkVerdict, LocalRaces, Observe, Options, Outcome, Status, Undefined, UndefinedKind,
    Verdict,
};

/// The manual's examples run as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

fn default_model(is_scoped: bool) -> Model {
    Model::all().find(|model| is_scoped && model.is_scoped()).unwrap_or_default()
}

impl Diagnostic {
    /// For an error of [`Test::parse`], the [default model](Test::default_model) as far as the
    /// format tells: `pwt-scoped` for PTX and OpenCL, and otherwise `pwt-c11`.
    pub fn default_model(&self) -> Model {
        default_model(self.is_in_gpu_format())
    }
}

/// A litmus test: a small concurrent program, and claims about its final states.
#[derive(Clone, Debug)]
pub struct Test {
    litmus: lang::Litmus,
    warnings: Vec<Diagnostic>,
    namespace: parse::Namespace,
    text: String,
}

impl Test {
    /// Reads a test from text or from a file's bytes. The content decides the format and the
    /// encoding.
    ///
    /// # Errors
    /// The first thing that is wrong with the text, and its place.
    pub fn parse(source: impl AsRef<[u8]>) -> Result<Test, Diagnostic> {
        let text = parse::decode(source.as_ref());
        let (litmus, warnings, namespace) = parse::parse(&text)?;
        Ok(Test { litmus, warnings, namespace, text })
    }

    /// The name in the test's header.
    pub fn name(&self) -> Option<&str> {
        self.litmus.name.as_deref()
    }

    /// The text that was read, in UTF-8. A [`SourceSpan`] is a stretch of it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What could be read, but is probably not what the author meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The model to use when none is asked for: `pwt-scoped` for a PTX or OpenCL test and for any
    /// that names a scope or places a thread, and otherwise `pwt-c11`.
    pub fn default_model(&self) -> Model {
        default_model(self.litmus.is_scoped)
    }

    /// Whether `model` can run it at all. Where it cannot, [`Test::run`] stops as at a limit.
    ///
    /// # Errors
    /// The test uses `malloc` or `free`, and the model has no heap.
    pub fn check(&self, model: &Model) -> Result<(), Error> {
        run::check_heap(&self.litmus, model)
    }

    /// Whether it has each location of [`Options::races`]. Where not, [`Test::run`] stops as at a limit.
    ///
    /// # Errors
    /// The first name that is not one of its locations.
    pub fn check_races(&self, options: &Options) -> Result<(), Error> {
        run::check_races(&self.litmus, options)
    }

    /// Finds the final states that `model` allows, and judges the claims. Of a chain it runs the
    /// first program, and judges each link too.
    pub fn run(&self, model: &Model, options: &Options) -> Outcome {
        self.run_with_progress(model, options, |_| {})
    }

    /// Gives `visitor` each execution that `model` allows and the test's filter keeps, once, until it
    /// breaks off. Those without a final state are among them. Of a chain it takes the first program.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use thinair::{Datum, Model, Options, Test, Visit};
    ///
    /// let test = Test::parse("{ r1 := x; y := 1 } ||| { r2 := y; x := r2 }")?;
    /// let visit = test.visit_executions(&Model::default(), &Options::default(), |execution| {
    ///     match execution.final_value("r1") {
    ///         Some(Datum::Integer(1)) => ControlFlow::Break(execution),
    ///         _ => ControlFlow::Continue(()),
    ///     }
    /// });
    /// let Visit::Stopped(execution) = visit else { panic!("load buffering is allowed") };
    ///
    /// let events = execution.events();
    /// let show = |(from, to): (usize, usize)| format!("{} -> {}", events[from], events[to]);
    /// assert!(execution.rf().map(show).eq(["W y 1 -> R y 1", "W x 1 -> R x 1"]));
    /// assert!(execution.dependencies().map(show).eq(["R y 1 -> W x 1"]));
    /// # Ok::<(), thinair::Diagnostic>(())
    /// ```
    ///
    /// The search runs on the calling thread, in an order that another version may change, and the
    /// visitor's time counts towards [`Options::timeout`]. An MRD model without a given range of
    /// values first searches the whole test to find one.
    pub fn visit_executions<B>(
        &self,
        model: &Model,
        options: &Options,
        visitor: impl FnMut(Execution) -> ControlFlow<B>,
    ) -> Visit<B> {
        executions::visit(&self.litmus, &self.text, model, options, visitor)
    }

    /// Why an `outcome` is allowed or forbidden under `model`, and why the test is undefined if it is.
    ///
    /// The outcome is a formula as in the test's claims, or a state as it is printed. Without one, the
    /// claims are explained, or else the first few final states.
    ///
    /// ```
    /// use thinair::{Model, Options, Test};
    ///
    /// let test = Test::parse("{ r1 := x; y := r1 } ||| { r2 := y; x := r2 }")?;
    /// let explanation = test.explain(&Model::default(), &Options::default(), Some("r1=1 r2=1"))?;
    /// assert!(explanation.to_text("example").contains("no write can give y the value 1"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// The outcome cannot be read, or names something that the test does not have.
    pub fn explain(
        &self,
        model: &Model,
        options: &Options,
        outcome: Option<&str>,
    ) -> Result<Explanation, Error> {
        self.check(model)?;
        explain::explain(&self.litmus, &self.namespace, &self.text, model, options, outcome)
    }

    /// The augment-minimal pomsets of this test's program, under `pwt-c11` or `pwt-mca1`, or its
    /// event structure under an MRD model.
    ///
    /// # Errors
    /// The model has neither, the formula cannot be read, or the fragment is too large.
    pub fn denote(
        &self,
        model: &Model,
        options: &Options,
        settings: &DenoteOptions,
    ) -> Result<Denotation, Error> {
        denote::denote(&self.litmus, model, options, settings)
    }

    /// Whether this program may be turned into `target`. Fragments are compared under `pwt-mca1`,
    /// and whole programs under any model.
    ///
    /// ```
    /// use thinair::{Model, Options, RefineOptions, Test};
    ///
    /// let (twice, once) = (Test::parse("x := 1; x := 1")?, Test::parse("x := 1")?);
    /// let model = Model::named("pwt-mca1").expect("a built-in model");
    /// let (options, settings) = (Options::default(), RefineOptions::default());
    /// assert!(twice.refine(&once, &model, &options, &settings)?.holds());
    /// assert!(!once.refine(&twice, &model, &options, &settings)?.holds());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// The settings do not go with the model or the tests, either test is a chain, or a limit was
    /// reached.
    pub fn refine(
        &self,
        target: &Test,
        model: &Model,
        options: &Options,
        settings: &RefineOptions,
    ) -> Result<Refinement, Error> {
        self.check(model).and(target.check(model))?;
        refine::refine(&self.litmus, &target.litmus, model, options, settings)
    }

    /// The orders in which each thread may run under `mrd`. With an `outcome`, written as for
    /// [`Test::explain`], also a schedule that reaches it.
    ///
    /// # Errors
    /// The outcome cannot be read, the program has more than reads, writes and control flow in its
    /// threads, or a limit was reached.
    pub fn futures(&self, options: &Options, outcome: Option<&str>) -> Result<Futures, Error> {
        futures::futures(&self.litmus, &self.namespace, &self.text, options, outcome)
    }

    /// Checks the test's proof outline, whose assertions are attached to its futures.
    ///
    /// ```
    /// use thinair::{Options, Test};
    ///
    /// let test = Test::parse(
    ///     "{ x := 1 } ||| { r := y } %%
    ///      outline { post: r = 0  thread 1 { start: [y = 0]_1  end: r = 0 } }",
    /// )?;
    /// assert!(test.prove(&Options::default())?.holds());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Test::futures`]; or there is no outline, it does not fit the program, or a loop is cut.
    pub fn prove(&self, options: &Options) -> Result<Proof, Error> {
        prove::prove(&self.litmus, &self.text, options)
    }

    /// The test's text, with an outline to fill in for [`Test::prove`]. The status is
    /// [`Status::Bounded`] if the range lacks a value that the program writes.
    ///
    /// # Errors
    /// The program can have no outline, or a limit was reached.
    pub fn skeleton(&self, options: &Options) -> Result<(String, Status), Error> {
        prove::skeleton(&self.litmus, &self.text, options)
    }

    /// Like [`Test::run`], and tells `progress` now and then how many more executions it examined.
    pub fn run_with_progress(
        &self,
        model: &Model,
        options: &Options,
        progress: impl Fn(u64),
    ) -> Outcome {
        refine::run_chain(&self.litmus, model, options, &progress)
    }
}
