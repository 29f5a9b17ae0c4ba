//! The truth of conditions on fixed sample values, all at once. Conditions that differ there are
//! not equivalent, which settles most questions without the solver.

use std::array;

use rustc_hash::FxHashMap;

use super::term::{Assignment, Node, NodeId, Term, Terms, Variable};
use crate::budget::deeper;
use crate::lang::{BinaryOp, Value};

const WORDS: usize = 8;
const SAMPLES: usize = WORDS * 64;
/// Litmus tests mostly use these, and equalities need variables to agree often.
const POOL: [Value; 16] = [0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 2, 2, 3, -1];

/// One bit for each sample.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Truth([u64; WORDS]);

impl Truth {
    pub const ALWAYS: Truth = Truth([!0; WORDS]);
    pub const NEVER: Truth = Truth([0; WORDS]);

    pub fn and(self, other: Truth) -> Truth {
        Truth(array::from_fn(|word| self.0[word] & other.0[word]))
    }

    pub fn or(self, other: Truth) -> Truth {
        self.not().and(other.not()).not()
    }

    pub fn not(self) -> Truth {
        Truth(self.0.map(|word| !word))
    }
}

fn sample(variables: &[Variable], index: usize) -> Assignment {
    let mut assignment = Assignment::default();
    for &variable in variables {
        let mut noise =
            ((variable * SAMPLES + index + 1) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        noise = (noise ^ noise >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        assignment.set(variable, POOL[(noise >> 60) as usize]);
    }
    assignment
}

#[derive(Default)]
pub(super) struct Samples(FxHashMap<NodeId, Truth>);

impl Samples {
    pub fn truth(&mut self, terms: &Terms, condition: Term) -> Truth {
        let id = match condition {
            Term::Const(0) => return Truth::NEVER,
            Term::Const(_) => return Truth::ALWAYS,
            Term::Node(id) => id,
        };
        if let Some(known) = self.0.get(&id) {
            return *known;
        }
        let truth = deeper(|| match *terms.node(id) {
            Node::IsZero(a) => self.truth(terms, a).not(),
            Node::Binary(BinaryOp::And, a, b) => self.truth(terms, a).and(self.truth(terms, b)),
            Node::Binary(BinaryOp::Or, a, b) => self.truth(terms, a).or(self.truth(terms, b)),
            _ => {
                let (cone, variables) = (terms.cone(&[condition]), terms.variables(&[condition]));
                let holds = |index| {
                    u64::from(
                        terms.evaluate_cone(&cone, &sample(&variables, index))(condition) != 0,
                    )
                };
                Truth(array::from_fn(|word| (0..64).map(|bit| holds(word * 64 + bit) << bit).sum()))
            }
        });
        self.0.insert(id, truth);
        truth
    }

    /// A sample on which the condition is false.
    pub fn refuting(&mut self, terms: &Terms, condition: Term) -> Option<Assignment> {
        let truth = self.truth(terms, condition);
        let index = (0..SAMPLES).find(|index| truth.0[index / 64] >> (index % 64) & 1 == 0)?;
        Some(sample(&terms.variables(&[condition]), index))
    }
}
