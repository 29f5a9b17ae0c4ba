//! What is to be explained: the claims, an outcome, or else the final states.

use super::Answer;
use crate::error::Error;
use crate::heap::expand;
use crate::lang::{BinaryOp, ClaimKind, Expr, Layout, Litmus, Observable, UnaryOp, Value};
use crate::parse::parse_with_claim;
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
    text: &str,
    options: &Options,
    outcome: &str,
) -> Result<Litmus, Error> {
    let expanded = expand(litmus, options.pointers, options.unroll, &Layout::default())?;
    // In a `.lit` formula `x` is the value of x, and in a condition `0:r` is that of the local.
    let address = |name: &str| {
        let needs_number = litmus.text.is_some() || name.contains(['#', ':', '+', '-']);
        expanded.program.targets.find(name).filter(|_| needs_number)
    };
    let text = litmus.links.first().map_or(text, |link| &text[..link.span.start]);
    let mut asking =
        parse_with_claim(text, &as_formula(outcome, address)).map_err(Error::Formula)?;
    if asking.claims.len() != litmus.claims.len() + 1 {
        return Err(Error::Usage(
            "an outcome is one formula, such as `r1 = 1 && r2 = 0`".to_owned(),
        ));
    }
    if let Some((asking, litmus)) =
        asking.with_indirection.as_mut().zip(litmus.with_indirection.as_ref())
    {
        replace_claims(asking, litmus);
    }
    replace_claims(&mut asking, litmus);
    Ok(asking)
}

fn replace_claims(asking: &mut Litmus, litmus: &Litmus) {
    asking.claims.drain(..litmus.claims.len());
    // A state of the test's own claims is still a state of this one.
    litmus
        .claims
        .iter()
        .for_each(|claim| claim.formula.for_each_variable(&mut |index| asking.listed.push(index)));
    asking.observes_all = litmus.observes_all;
}

/// A state as any report prints it, such as `r1=1  r2=0` or `0:r1=1; [x]=2;`, is a conjunction.
/// `address` gives the number of a pointer that a formula cannot name as a state does.
fn as_formula(outcome: &str, address: impl Fn(&str) -> Option<Value>) -> String {
    let tight = outcome.split('=').map(str::trim).collect::<Vec<_>>().join("=");
    let pairs: Vec<&str> =
        tight.split([' ', '\t', '\n', ',', ';']).filter(|pair| !pair.is_empty()).collect();
    let is_word = |text: &str| {
        !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "_:[]-#.".contains(c))
    };
    let is_state = pairs.iter().all(|pair| {
        let is_value = |text: &str| is_word(text) || address(text).is_some();
        pair.split_once('=').is_some_and(|(name, value)| is_word(name) && is_value(value))
    });
    let spell = |pair: &&str| {
        let numbered = pair.split_once('=').filter(|_| outcome.contains(pair));
        let numbered = numbered.and_then(|(name, value)| Some((name, address(value)?)));
        numbered.map_or((*pair).to_owned(), |(name, address)| format!("{name}={address}"))
    };
    if is_state {
        Vec::from_iter(pairs.iter().map(spell)).join(" && ")
    } else {
        outcome.replace('\n', " ")
    }
}
