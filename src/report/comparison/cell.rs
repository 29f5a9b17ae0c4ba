//! What one model says in one row, and the marks that qualify it.

use std::collections::BTreeSet;

use crate::compare::{Extent, Findings};
use crate::lang::ClaimKind;
use crate::report::{counted, listed};

const UNKNOWN: &str = "unknown";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mark {
    Bounded,
    OutOfRange,
    Sampled,
    CutShort,
    Fails,
    Undefined,
    Deadlock,
    Hang,
    Flag,
}

impl Mark {
    /// Its sign, its name and its meaning.
    fn spelling(self) -> [&'static str; 3] {
        match self {
            Mark::Bounded => ["*", "bounded", "a loop was cut, and longer runs may reach more"],
            Mark::OutOfRange => [
                "^",
                "bounded by the values",
                "a location can hold a value outside their range, and a wider one may give other states",
            ],
            Mark::Sampled => {
                ["~", "sampled", "values may come out of thin air, and only some were tried"]
            }
            Mark::CutShort => ["+", "cut short", "what was found is real, and there may be more"],
            Mark::Fails => ["!", "claim fails", "the test expects otherwise of this model"],
            Mark::Undefined => [" UB", "undefined behaviour", "some allowed execution has it"],
            Mark::Deadlock => [" DL", "deadlock", "a thread can wait for a lock for ever"],
            Mark::Hang => [" HG", "hang", "a thread can wait in a loop for ever"],
            Mark::Flag => [" FL", "flag", "the model raises a flag"],
        }
    }

    pub fn legend(self) -> String {
        let [sign, name, meaning] = self.spelling();
        format!("{} {name}: {meaning}.", sign.trim_start())
    }
}

pub(super) struct Cell {
    word: String,
    pub marks: BTreeSet<Mark>,
    /// The values that [`Mark::OutOfRange`] is about.
    range: String,
    /// Shown as a letter.
    pub state_set: Option<usize>,
}

impl Cell {
    pub fn plain(word: impl Into<String>) -> Self {
        Cell { word: word.into(), marks: BTreeSet::new(), range: String::new(), state_set: None }
    }

    fn marked_if(mut self, applies: bool, mark: Mark) -> Self {
        self.marks.extend(applies.then_some(mark));
        self
    }

    /// Says that something was not found, as far as the search can.
    pub fn absent(word: &str, findings: &Findings) -> Self {
        match findings.search {
            Extent::Error(_) => Cell::plain("error"),
            Extent::Limit(_) => Cell::plain(UNKNOWN),
            Extent::Complete | Extent::Bounded(_) => Cell::plain(word).with_extent(findings),
        }
    }

    pub fn state(is_reached: bool, findings: &Findings) -> Self {
        if is_reached { Cell::plain("allowed") } else { Cell::absent("forbidden", findings) }
    }

    pub fn verdict(claim: usize, kind: ClaimKind, findings: &Findings) -> Self {
        let cell = match (kind, findings.has_witness(claim)) {
            (ClaimKind::Forall, true) => Cell::plain("not always"),
            (ClaimKind::Forall, false) => Cell::absent("always", findings),
            (_, is_reached) => Cell::state(is_reached, findings),
        };
        let holds = findings.verdicts.get(claim).and_then(|verdict| verdict.holds);
        cell.marked_if(holds == Some(false), Mark::Fails)
    }

    pub fn state_count(findings: &Findings) -> Self {
        match findings.state_count {
            0 => Cell::absent("0 states", findings),
            count => Cell::plain(counted(count, "state", "states")).with_extent(findings),
        }
    }

    /// Marks how far the search got.
    fn with_extent(mut self, findings: &Findings) -> Self {
        if findings.bounds().values {
            self.range = findings.assumptions.range();
        }
        self.marked_if(findings.bounds().loops, Mark::Bounded)
            .marked_if(findings.bounds().values, Mark::OutOfRange)
            .marked_if(findings.thin_air_values.is_some(), Mark::Sampled)
            .marked_if(!findings.is_finished() && findings.state_count > 0, Mark::CutShort)
    }

    /// For a cell that has to stand for the whole outcome.
    pub fn with_everything(self, findings: &Findings) -> Self {
        let cell = if self.word == UNKNOWN { self } else { self.with_extent(findings) };
        cell.marked_if(!findings.undefined.is_empty(), Mark::Undefined)
            .marked_if(findings.deadlock, Mark::Deadlock)
            .marked_if(findings.hang, Mark::Hang)
            .marked_if(findings.flags.iter().any(|flags| !flags.is_empty()), Mark::Flag)
    }

    pub fn with_signs(&self) -> String {
        let signs: String = self.marks.iter().map(|mark| mark.spelling()[0]).collect();
        let set = self.state_set.map(|set| format!(" ({})", letter(set))).unwrap_or_default();
        format!("{}{signs}{set}", self.word)
    }

    /// For a format that has no room for a legend.
    pub fn in_words(&self) -> String {
        let marks = self.marks.iter().map(|mark| match mark {
            Mark::OutOfRange => format!("{} {}", mark.spelling()[1], self.range),
            _ => mark.spelling()[1].to_owned(),
        });
        let remarks = listed(marks.chain(self.state_set.map(|set| format!("set {}", letter(set)))));
        if remarks.is_empty() { self.word.clone() } else { format!("{} ({remarks})", self.word) }
    }
}

fn letter(index: usize) -> String {
    ('A'..='Z').nth(index).map_or_else(|| (index + 1).to_string(), String::from)
}
