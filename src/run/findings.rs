//! What the allowed executions have shown so far.

use std::collections::{BTreeMap, BTreeSet};

use super::certify::Certificates;
use super::outcome::{Tally, UndefinedKind};
use super::races;
use super::refusals::Refusals;
use super::request::Request;
use super::states::States;
use crate::code::Code;
use crate::dependency::Range;
use crate::heap::Layouts;
use crate::lang::{Cell, ClaimKind, Fault, Litmus, Span, Value};
use crate::models::{Model, Remark};

pub(super) struct Findings<'a> {
    pub states: States<'a>,
    pub undefined: BTreeMap<UndefinedKind, String>,
    pub flags: BTreeSet<String>,
    pub local_races: races::Found,
    pub cut_loop: Option<Span>,
    pub deadlock: Option<Span>,
    pub hang: Option<Span>,
    /// Only where idle turns were dropped that might have helped.
    pub refusals: Refusals,
    /// Some execution has a final state, although it may not be among the witnesses.
    pub can_finish: bool,
    pub tallies: Option<Vec<Tally>>,
    pub certificates: Option<Certificates<'a>>,
    /// What stood in for all values, if a read could have come out of thin air.
    pub thin_air_values: Option<Vec<Value>>,
    pub range: Range,
    pub layouts: Layouts,
    /// Some of it is from an execution with load buffering, which a wider range may forbid.
    pub rests_on_range: bool,
    pub lacking_value: Option<(Cell, Value)>,
    pub broken_guarantee: Option<usize>,
    /// The lines of an access and of a `free` that it does not happen before.
    pub unsynchronised_free: Option<[usize; 2]>,
    pub has_only_witnesses: bool,
}

impl<'a> Findings<'a> {
    /// Nothing yet.
    pub fn new(
        request: Request<'_>,
        litmus: &'a Litmus,
        code: Option<&Code<'_>>,
        range: Range,
    ) -> Self {
        let options = request.options;
        Findings {
            states: States::new(litmus, code, options.observe),
            undefined: BTreeMap::new(),
            flags: BTreeSet::new(),
            local_races: BTreeMap::new(),
            cut_loop: None,
            deadlock: None,
            hang: None,
            refusals: Refusals::default(),
            can_finish: false,
            tallies: options.count_executions.then(|| tallies(litmus, request.model.model)),
            certificates: None,
            thin_air_values: None,
            range,
            layouts: Layouts::default(),
            rests_on_range: false,
            lacking_value: None,
            broken_guarantee: None,
            unsynchronised_free: None,
            has_only_witnesses: false,
        }
    }

    pub fn lacks(&self, fault: Fault) -> bool {
        !self.undefined.contains_key(&describe_fault(fault).0)
    }

    pub fn add_remark(&mut self, code: &Code<'_>, remark: &Remark) {
        let (kind, example) = match remark {
            Remark::Flag(name) => return self.flags.extend([name.clone()]),
            Remark::UnsynchronisedFree { access, free } => {
                self.unsynchronised_free.get_or_insert([access.line, free.line]);
                return;
            }
            Remark::Undefined(name) => {
                (UndefinedKind::ByModel, format!("the model's check `{name}` fails"))
            }
            Remark::Misuse(misuse) => {
                let (kind, words) = describe_fault(misuse.fault);
                (kind, format!("{words} on line {}", misuse.span.line))
            }
            Remark::LocalRace(race) => {
                let key = (race.cell, race.sites.map(|site| code.sites[site].span.line));
                return self.local_races.entry(key).or_default().extend([race.describe(code)]);
            }
            Remark::Race(race) => {
                // One that a wider scope would mend says the most.
                if race.out_of_scope.is_some() {
                    self.undefined.remove(&UndefinedKind::DataRace);
                }
                (UndefinedKind::DataRace, format!("a data race {}", race.describe(code)))
            }
        };
        self.undefined.entry(kind).or_insert(example);
    }
}

/// To herd, a test without a condition says `forall (true)`.
fn tallies(litmus: &Litmus, model: &Model) -> Vec<Tally> {
    let tally =
        |kind, formula: &str| Tally { kind, formula: formula.to_owned(), satisfying: 0, others: 0 };
    let claims =
        litmus.claims.iter().map(|claim| tally(model.expectation(claim), &claim.herd_text));
    claims.chain(litmus.claims.is_empty().then(|| tally(ClaimKind::Forall, "true"))).collect()
}

pub(crate) fn describe_fault(fault: Fault) -> (UndefinedKind, &'static str) {
    match fault {
        Fault::DivisionByZero => (UndefinedKind::DivisionByZero, "a division by zero"),
        Fault::OutOfBounds => (UndefinedKind::OutOfBounds, "an access out of bounds"),
        Fault::UseAfterFree => (UndefinedKind::UseAfterFree, "a use after free"),
        Fault::DoubleFree => (UndefinedKind::DoubleFree, "a double free"),
        Fault::InvalidFree => (UndefinedKind::InvalidFree, "an invalid free"),
        Fault::UninitialisedRead => (UndefinedKind::UninitialisedRead, "an uninitialised read"),
        Fault::UnsequencedRace => (
            UndefinedKind::UnsequencedRace,
            "a write unsequenced with another access to its object",
        ),
        Fault::InvalidUnlock => {
            (UndefinedKind::InvalidUnlock, "an unlock by a thread that does not hold the lock")
        }
        Fault::InvalidPointer => {
            (UndefinedKind::InvalidPointer, "an access through an invalid pointer")
        }
    }
}
