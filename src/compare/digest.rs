//! What is left of a test's outcomes without their states, and whether the models agree on it.

use std::collections::BTreeSet;

use super::by_state::{Extent, StateTable};
use super::union::{Union, UnionRow};
use crate::lang::{ClaimKind, Value};
use crate::run::{Assumptions, Bounds, Outcome, Status, UndefinedKind, Verdict};

/// In ascending order of what it says about a whole: one part that differs settles it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Agreement {
    Same,
    Unknown,
    Different,
}

/// Something in which models can differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aspect {
    Verdict,
    States,
    Undefined,
    Deadlock,
    Hang,
    Flags,
}

/// Of one test under one model.
#[derive(Clone, Debug)]
pub(crate) struct Findings {
    pub search: Extent,
    pub state_count: usize,
    /// The same number for finished searches that found the same states, counted from 0.
    pub state_set: Option<usize>,
    pub verdicts: Vec<Verdict>,
    /// For each claim: a state was found that satisfies it or, for `forall`, that breaks it.
    witnessed: Vec<bool>,
    pub undefined: Vec<UndefinedKind>,
    pub deadlock: bool,
    pub hang: bool,
    pub is_vacuous: bool,
    /// For a `.cat` model.
    pub flags: Option<Vec<String>>,
    pub thin_air_values: Option<Vec<Value>>,
    pub assumptions: Assumptions,
}

impl Findings {
    fn new(result: &Result<Outcome, Extent>) -> Self {
        let nothing = |search| Findings {
            search,
            state_count: 0,
            state_set: None,
            verdicts: Vec::new(),
            witnessed: Vec::new(),
            undefined: Vec::new(),
            deadlock: false,
            hang: false,
            is_vacuous: false,
            flags: None,
            thin_air_values: None,
            assumptions: Assumptions::default(),
        };
        let outcome = match result {
            Ok(outcome) => outcome,
            Err(search) => return nothing(search.clone()),
        };
        let witnessed =
            (outcome.verdicts.iter().zip(&outcome.matches)).map(|(verdict, states)| match verdict
                .kind
            {
                ClaimKind::Forall => states.contains(&false),
                _ => verdict.reachable == Some(true),
            });
        Findings {
            state_count: outcome.states.len(),
            verdicts: outcome.verdicts.clone(),
            witnessed: witnessed.collect(),
            undefined: outcome.undefined.iter().map(|undefined| undefined.kind).collect(),
            deadlock: outcome.can_deadlock(),
            hang: outcome.can_hang(),
            is_vacuous: outcome.is_vacuous(),
            flags: (!outcome.model.is_built_in()).then(|| outcome.flags.clone()),
            thin_air_values: outcome.thin_air_values.clone(),
            assumptions: outcome.assumptions(),
            ..nothing(match &outcome.status {
                Status::Complete => Extent::Complete,
                Status::Bounded => Extent::Bounded(outcome.bounds()),
                Status::Limit(reason) => Extent::Limit(reason.clone()),
            })
        }
    }

    pub fn is_finished(&self) -> bool {
        matches!(self.search, Extent::Complete | Extent::Bounded(_))
    }

    pub fn bounds(&self) -> Bounds {
        if let Extent::Bounded(bounds) = self.search { bounds } else { Bounds::default() }
    }

    /// Whether its range of values keeps nothing from it that the other may find.
    fn ranges_as_far_as(&self, other: &Findings) -> bool {
        !self.bounds().values || self.assumptions.values == other.assumptions.values
    }

    /// Whether what it did not find is not there, within its bounds.
    fn is_exhaustive(&self) -> bool {
        self.is_finished() && self.thin_air_values.is_none()
    }

    pub fn has_witness(&self, claim: usize) -> bool {
        self.witnessed.get(claim) == Some(&true)
    }
}

/// Whether the models agree that something exists, given which of them found it.
fn agreement<'a>(found: impl Iterator<Item = (&'a Findings, bool)>) -> Agreement {
    let (with, without): (Vec<_>, Vec<_>) = found.partition(|(_, is_found)| *is_found);
    let mut without = without.into_iter().map(|(findings, _)| findings).peekable();
    let Some(&first) = without.peek() else { return Agreement::Same };
    if !with.is_empty() {
        let is_ruled_out = without.any(|own| {
            own.is_exhaustive() && with.iter().any(|(other, _)| own.ranges_as_far_as(other))
        });
        return if is_ruled_out { Agreement::Different } else { Agreement::Unknown };
    }
    // A bound that only some models meet may still lead those somewhere.
    let are_alike = without.all(|other| {
        other.is_exhaustive() && other.search == first.search && other.ranges_as_far_as(first)
    });
    if are_alike { Agreement::Same } else { Agreement::Unknown }
}

/// Of one test under all the models.
#[derive(Clone, Debug)]
pub(crate) struct Digest {
    pub file: String,
    pub test: Option<String>,
    pub results: Vec<Findings>,
    on_states: Agreement,
}

impl Digest {
    pub fn new(table: &StateTable, union: &Union<'_>) -> Self {
        let mut digest = Digest {
            file: table.file.clone(),
            test: table.outcomes().find_map(|outcome| outcome.test.clone()),
            results: table.results.iter().map(Findings::new).collect(),
            on_states: Agreement::Same,
        };
        let columns = 0..digest.results.len();
        let mut patterns = BTreeSet::new();
        for row in union.rows() {
            let pattern: Vec<bool> = columns.clone().map(|at| row.is_reached_by(at)).collect();
            if patterns.insert(pattern) {
                digest.on_states = digest.on_states.max(digest.on_state(row));
            }
        }
        digest.on_states = digest.on_states.max(digest.on_the_unseen());
        let mut sets: Vec<usize> = Vec::new();
        for (column, findings) in digest.results.iter_mut().enumerate() {
            if findings.is_finished() {
                let is_equal = |other: &usize| patterns.iter().all(|by| by[*other] == by[column]);
                findings.state_set = sets.iter().position(is_equal).or_else(|| {
                    sets.push(column);
                    Some(sets.len() - 1)
                });
            }
        }
        digest
    }

    /// The claims as the file states them. Their answers are those of just one model.
    pub fn claims(&self) -> &[Verdict] {
        let all = self.results.iter().map(|findings| findings.verdicts.as_slice());
        all.max_by_key(|verdicts| verdicts.len()).unwrap_or_default()
    }

    fn on_existence(&self, is_found: impl Fn(&Findings) -> bool) -> Agreement {
        agreement(self.results.iter().map(|findings| (findings, is_found(findings))))
    }

    /// On all that no model found.
    pub fn on_the_unseen(&self) -> Agreement {
        self.on_existence(|_| false)
    }

    pub fn on_state(&self, row: UnionRow<'_>) -> Agreement {
        let results = self.results.iter().enumerate();
        agreement(results.map(|(column, findings)| (findings, row.is_reached_by(column))))
    }

    pub fn on_claim(&self, claim: usize) -> Agreement {
        self.on_existence(|findings| findings.has_witness(claim))
    }

    pub fn on(&self, aspect: Aspect) -> Agreement {
        let worst = match aspect {
            Aspect::Verdict => (0..self.claims().len()).map(|claim| self.on_claim(claim)).max(),
            Aspect::States => Some(self.on_states),
            Aspect::Undefined => (self.results.iter().flat_map(|findings| &findings.undefined))
                .map(|kind| self.on_existence(|findings| findings.undefined.contains(kind)))
                .max(),
            Aspect::Deadlock => Some(self.on_existence(|findings| findings.deadlock)),
            Aspect::Hang => Some(self.on_existence(|findings| findings.hang)),
            Aspect::Flags => {
                // A built-in model has no flags to raise, which is no disagreement.
                let flagged =
                    || self.results.iter().filter_map(|own| Some((own, own.flags.as_ref()?)));
                (flagged().flat_map(|(_, flags)| flags))
                    .map(|flag| agreement(flagged().map(|(own, all)| (own, all.contains(flag)))))
                    .max()
            }
        };
        worst.unwrap_or(Agreement::Same)
    }

    /// Those in which the models are known to differ.
    pub fn differences(&self) -> impl Iterator<Item = Aspect> {
        [
            Aspect::Verdict,
            Aspect::States,
            Aspect::Undefined,
            Aspect::Deadlock,
            Aspect::Hang,
            Aspect::Flags,
        ]
        .into_iter()
        .filter(|aspect| self.on(*aspect) == Agreement::Different)
    }

    pub fn overall(&self) -> Agreement {
        self.differences().next().map_or(self.on_the_unseen(), |_| Agreement::Different)
    }

    /// Whether the states tell models apart that the verdicts do not.
    pub fn states_say_more(&self) -> bool {
        let finished = || self.results.iter().filter(|findings| findings.is_finished());
        let is_split = |a: &Findings| {
            finished().any(|b| a.witnessed == b.witnessed && a.state_set != b.state_set)
        };
        self.on_states == Agreement::Different
            && (self.on(Aspect::Verdict) != Agreement::Different || finished().any(is_split))
    }

    pub fn bounds(&self) -> Bounds {
        self.results.iter().fold(Bounds::default(), |all, findings| all | findings.bounds())
    }
}
