//! A model that can say what it has against an execution. No verdict rests on it.

use crate::budget::Stop;
use crate::explore::Candidate;
use crate::graph::{Edge, Relation};

pub struct Objection {
    pub axiom: String,
    /// As a `.cat` model states it.
    pub rule: String,
    /// A shortest cycle, or the path to a pair that must not be related. It may be empty.
    pub edges: Vec<Edge>,
}

/// A `choice` relates reads to the writes that depend on them. Unless it `is_minimal`, the checks that
/// more dependencies could help are left out.
pub trait Critic {
    /// Whether a choice matters at all.
    fn chooses_dependencies(&self) -> bool;

    fn objection(
        &self,
        candidate: &Candidate<'_>,
        choice: &Relation,
        is_minimal: bool,
    ) -> Result<Option<Objection>, Stop>;

    fn passes(
        &self,
        candidate: &Candidate<'_>,
        choice: &Relation,
        is_minimal: bool,
    ) -> Result<bool, Stop> {
        Ok(self.objection(candidate, choice, is_minimal)?.is_none())
    }

    fn synchronisation(
        &self,
        _candidate: &Candidate<'_>,
        _choice: &Relation,
    ) -> Result<Vec<Edge>, Stop> {
        Ok(Vec::new())
    }
}
