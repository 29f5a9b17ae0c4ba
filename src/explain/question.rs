//! What is to be explained: the claims, an outcome, or else the final states.

use super::Answer;
use crate::error::Error;
use crate::heap::expand;
use crate::lang::{BinaryOp, ClaimKind, Expr, Layout, Litmus, Observable, UnaryOp};
use crate::parse::{self, Namespace};
use crate::run::{Options, Outcome, Status};

/// Of a test that asks nothing.
const MAX_STATES: usize = 8;

/// Is there a final state that satisfies the formula?
pub(super) struct Question {
    pub formula: Expr,
    /// What the formula's variables stand for.
    pub observables: Vec<Observable>,
    /// It is `(ub)`, which no state answers.
    pub asks_undefined: bool,
    text: String,
    is_negated: bool,
    allowed: Option<bool>,
    holds: Option<bool>,
}

impl Question {
    /// With how many states are left out. An `asked` outcome is the test's only claim.
    pub fn all(litmus: &Litmus, outcome: &Outcome, asked: Option<&str>) -> (Vec<Question>, usize) {
        if litmus.claims.is_empty() {
            return (
                Question::for_states(outcome),
                outcome.states.len().saturating_sub(MAX_STATES),
            );
        }
        let claims = litmus.claims.iter().zip(&outcome.verdicts).zip(&outcome.matches);
        let questions = claims.map(|((claim, verdict), matches)| {
            let is_negated = claim.kind == ClaimKind::Forall;
            let is_finished = !matches!(outcome.status, Status::Limit(_));
            Question {
                formula: if is_negated {
                    Expr::unary(UnaryOp::Not, claim.formula.clone())
                } else {
                    claim.formula.clone()
                },
                observables: litmus.observables.clone(),
                text: asked.map_or_else(
                    || format!("{} {}", verdict.expected, claim.text),
                    |asked| asked.trim().to_owned(),
                ),
                asks_undefined: claim.asks_undefined,
                is_negated,
                allowed: if is_negated {
                    Some(matches.contains(&false)).filter(|found| *found || is_finished)
                } else {
                    verdict.reachable
                },
                holds: verdict.holds.filter(|_| asked.is_none()),
            }
        });
        (questions.collect(), 0)
    }

    fn for_states(outcome: &Outcome) -> Vec<Question> {
        let questions =
            outcome.states.iter().zip(outcome.values()).take(MAX_STATES).map(|(state, shown)| {
                let equal = |(column, value): (usize, &i64)| {
                    Expr::binary(BinaryOp::Eq, Expr::Var(column), Expr::Const(*value))
                };
                let pairs: Vec<String> = outcome
                    .names
                    .iter()
                    .zip(shown)
                    .map(|(name, value)| format!("{name}={value}"))
                    .collect();
                Question {
                    formula: conjunction(&Vec::from_iter(state.iter().enumerate().map(equal))),
                    observables: outcome.columns.clone(),
                    text: if pairs.is_empty() {
                        "any final state".to_owned()
                    } else {
                        pairs.join(" ")
                    },
                    asks_undefined: false,
                    is_negated: false,
                    allowed: Some(true),
                    holds: None,
                }
            });
        questions.collect()
    }

    pub fn bare_answer(&self) -> Answer {
        let &Question { is_negated, allowed, holds, .. } = self;
        Answer {
            question: self.text.clone(),
            is_negated,
            allowed,
            holds,
            witness: None,
            execution: None,
            causes: Vec::new(),
            notes: Vec::new(),
        }
    }
}

/// Shallow, since a state may have thousands of values.
fn conjunction(parts: &[Expr]) -> Expr {
    match parts {
        [] => Expr::Const(1),
        [only] => only.clone(),
        _ => {
            let (left, right) = parts.split_at(parts.len() / 2);
            Expr::binary(BinaryOp::And, conjunction(left), conjunction(right))
        }
    }
}

/// The test with the outcome in place of its claims.
pub fn with_outcome(
    litmus: &Litmus,
    namespace: &Namespace,
    options: &Options,
    outcome: &str,
) -> Result<Litmus, Error> {
    let expanded = expand(litmus, options.pointers, options.unroll, &Layout::default())?;
    // In a `.lit` formula `x` is the value of x, and in a condition `0:r` is that of the local.
    let address = |name: &str| {
        let needs_number = litmus.text.is_some() || name.contains(['#', ':', '+', '-']);
        expanded.program.targets.find(name).filter(|_| needs_number)
    };
    parse::with_outcome(litmus, namespace, outcome, address).map_err(Error::Formula)
}
