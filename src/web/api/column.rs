//! One model's part of the side-by-side view.

use serde::Serialize;
use thinair::{ClaimKind, Model, Outcome, Status, Verdict};

/// Everything about one model but its states.
#[derive(Serialize)]
pub(super) struct Column {
    model: String,
    pub status: &'static str,
    error: Option<String>,
    states: usize,
    pub claims: Vec<Claim>,
    undefined: Vec<String>,
    notes: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct Claim {
    kind: String,
    expected: String,
    formula: String,
    reachable: Option<bool>,
    holds: Option<bool>,
    #[serde(skip)]
    pub is_forall: bool,
}

impl Column {
    pub fn refused(model: &Model, reason: String) -> Self {
        let (states, claims, undefined, notes) = Default::default();
        let (model, error) = (model.name().to_owned(), Some(reason));
        Column { model, status: "error", error, states, claims, undefined, notes }
    }

    pub fn new(model: &Model, outcome: &Outcome) -> Self {
        let undefined = outcome.undefined();
        let examples = undefined.iter().map(|one| format!("Undefined behaviour: {}.", one.example));
        let flags = outcome.flags().iter().map(|flag| format!("Flag: {flag}."));
        Column {
            model: model.name().to_owned(),
            status: outcome.status().name(),
            error: match outcome.status() {
                Status::Limit(reason) => Some(reason.clone()),
                _ => None,
            },
            states: outcome.values().len(),
            claims: outcome.verdicts().iter().map(Claim::from).collect(),
            undefined: undefined.iter().map(|one| one.kind.to_string()).collect(),
            notes: outcome
                .premises()
                .into_iter()
                .chain(examples)
                .chain(flags)
                .chain(outcome.caveats())
                .collect(),
        }
    }
}

impl From<&Verdict> for Claim {
    fn from(verdict: &Verdict) -> Self {
        Claim {
            kind: verdict.kind.to_string(),
            expected: verdict.expected.to_string(),
            formula: verdict.formula.clone(),
            reachable: verdict.reachable,
            holds: verdict.holds,
            is_forall: verdict.kind == ClaimKind::Forall,
        }
    }
}
