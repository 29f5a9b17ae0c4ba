//! A model at work on the candidates of one search.

use super::{Axioms, Misuse};
use crate::budget::Stop;
use crate::code::Code;
use crate::dependency::Dependency;
use crate::explore::Candidate;
use crate::graph::{EventId, Execution};
use crate::lang::{Cell, Mode, Scope, Span};

/// Two accesses, in the order of the text.
#[derive(Clone, Copy, Debug)]
pub struct Race {
    pub cell: Cell,
    pub sites: [EventId; 2],
    /// Two sites that would prevent it, if each had the other's thread in its scope.
    pub out_of_scope: Option<[EventId; 2]>,
}

impl Race {
    pub fn new(execution: &Execution<'_>, a: EventId, b: EventId) -> Self {
        Race { cell: execution.label(a).cell, sites: [a.min(b), a.max(b)], out_of_scope: None }
    }

    /// Such as "on x between the write on line 3 and the read on line 7".
    pub fn describe(&self, code: &Code<'_>) -> String {
        let (cell, [a, b]) =
            (code.program.cell_name(self.cell), self.sites.map(|site| code.describe(site)));
        let narrow = self.narrow_scope(code).map(|narrow| format!(": {narrow}"));
        format!("on {cell} between {a} and {b}{}", narrow.unwrap_or_default())
    }

    /// Names each scope that is too narrow, and the one that would do.
    pub fn narrow_scope(&self, code: &Code<'_>) -> Option<String> {
        let [a, b] = self.out_of_scope?;
        let needed = code.common_scope(a, b);
        let narrow = [a, b].into_iter().filter(|site| code.sites[*site].scope < needed);
        let narrow: Vec<String> = narrow
            .map(|site| format!("scope {} of {}", code.sites[site].scope, code.describe(site)))
            .collect();
        let apart =
            if needed == Scope::Sys { "on different processors" } else { "in different groups" };
        Some(format!(
            "{} {} too narrow for threads {apart}, which need {needed}",
            narrow.join(" and "),
            if narrow.len() == 1 { "is" } else { "are" }
        ))
    }
}

/// What a model has to say of an execution that it allows.
#[derive(Clone, Debug)]
pub enum Remark {
    Race(Race),
    /// One of those that were asked for. It is not undefined.
    LocalRace(Race),
    /// The check of this name makes it undefined.
    Undefined(String),
    Flag(String),
    Misuse(Misuse),
    /// The access is ordered before the `free` of its block, but does not happen before it.
    UnsynchronisedFree {
        access: Span,
        free: Span,
    },
}

pub trait Judge {
    /// Whether the model allows the candidate. Unless the answer `is_wanted`, it may say no to one
    /// that would bring no new remark.
    fn allows(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
        is_wanted: bool,
    ) -> Result<bool, Stop>;

    /// The same for a candidate that is to leave no remark.
    fn allows_silently(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop>;

    /// On the candidates allowed so far, each once.
    fn remarks(&self) -> &[Remark];

    /// A loop whose bound may be the reason for a "no", if `dependency` does not know of it.
    fn cut_loop(&self) -> Option<Span> {
        None
    }
}

pub(super) struct BuiltIn {
    axioms: &'static dyn Axioms,
    may_race: bool,
    race: Option<Remark>,
}

impl BuiltIn {
    pub fn new(axioms: &'static dyn Axioms, code: &Code<'_>) -> Self {
        BuiltIn {
            axioms,
            may_race: code.sites.iter().any(|site| site.mode == Mode::NonAtomic),
            race: None,
        }
    }
}

impl Judge for BuiltIn {
    fn allows(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
        is_wanted: bool,
    ) -> Result<bool, Stop> {
        let race =
            if self.may_race && self.race.is_none() { self.axioms.race(candidate) } else { None };
        let is_allowed =
            (is_wanted || race.is_some()) && self.axioms.allows(candidate, dependency)?;
        if let Some((a, b)) = race.filter(|_| is_allowed) {
            self.race = Some(Remark::Race(Race::new(candidate.execution, a, b)));
        }
        Ok(is_allowed)
    }

    fn allows_silently(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        self.axioms.allows(candidate, dependency)
    }

    fn remarks(&self) -> &[Remark] {
        self.race.as_slice()
    }
}
