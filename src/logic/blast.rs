//! Decides conditions by turning their terms into a circuit.

use batsat::Lit;
use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Word};
use super::polynomial::Polynomial;
use super::term::{Assignment, Node, NodeId, Term, Terms};
use crate::budget::{Budget, Stop};
use crate::lang::BinaryOp;

/// A larger circuit would not be solved anyway, and would take gigabytes.
const MAX_GATES: usize = 1 << 20;

/// Values that make every condition true, if there are any.
pub(super) fn solve(
    terms: &mut Terms,
    conditions: &[Term],
    conflicts: usize,
    budget: &Budget,
) -> Result<Option<Assignment>, Stop> {
    let conditions = [conditions, &division_laws(terms, conditions)].concat();
    let circuit = Circuit::new(conflicts, budget);
    let mut blaster = Blaster { terms, circuit, budget, words: FxHashMap::default() };
    let cone = terms.cone(&conditions);
    for &id in &cone {
        let word = blaster.translate(id)?;
        blaster.words.insert(id, word);
    }
    for condition in conditions {
        let word = blaster.word(condition);
        blaster.circuit.require(&word);
    }
    if !blaster.circuit.is_satisfiable()? {
        return Ok(None);
    }
    let mut assignment = Assignment::default();
    for id in cone {
        if let Node::Variable(variable) = terms.node(id) {
            assignment.set(*variable, blaster.circuit.value(&blaster.words[&id]));
        }
    }
    Ok(Some(assignment))
}

/// Whether the condition is false for a propositional reason, with no more arithmetic than that
/// `p + 1` and `p + 2` are not both 0. Its circuit has one bit for each comparison.
pub(super) fn is_contradictory(
    terms: &Terms,
    condition: Term,
    conflicts: usize,
    budget: &Budget,
) -> Result<bool, Stop> {
    let mut circuit = Circuit::new(conflicts, budget);
    let (mut bits, mut zeros) = (FxHashMap::default(), FxHashMap::<Polynomial, Vec<_>>::default());
    for id in terms.cone(&[condition]) {
        let bit = |term: &Term| bits.get(term).copied();
        let nonzero = match terms.node(id) {
            Node::IsZero(a) => bit(a).map(|a: Lit| !a),
            Node::Binary(BinaryOp::And, a, b) => bit(a).zip(bit(b)).map(|(a, b)| circuit.and(a, b)),
            Node::Binary(BinaryOp::Or, a, b) => bit(a).zip(bit(b)).map(|(a, b)| circuit.or(a, b)),
            _ => None,
        };
        let nonzero = nonzero.unwrap_or_else(|| {
            let (nonzero, sum) = (circuit.fresh(), terms.polynomial(Term::Node(id)));
            let constant = Polynomial::constant(sum.evaluate(|_| 0));
            let rivals = zeros.entry(sum.plus(-1, &constant)).or_default();
            rivals.iter().for_each(|rival| circuit.require(&[nonzero, *rival]));
            rivals.push(nonzero);
            nonzero
        });
        bits.insert(Term::Node(id), nonzero);
    }
    let Some(root) = bits.get(&condition) else { return Ok(condition == Term::FALSE) };
    circuit.require(&[*root]);
    Ok(!circuit.is_satisfiable()?)
}

/// `a / b * b + a % b == a` wherever both operations occur: always true, and hard to derive.
fn division_laws(terms: &mut Terms, conditions: &[Term]) -> Vec<Term> {
    let cone = terms.cone(conditions);
    let mut laws = Vec::new();
    for &id in &cone {
        let Node::Binary(BinaryOp::Rem, a, b) = *terms.node(id) else { continue };
        let quotient = terms.binary(BinaryOp::Div, a, b);
        if matches!(quotient, Term::Node(other) if cone.contains(&other)) {
            let product = terms.binary(BinaryOp::Mul, quotient, b);
            let total = terms.binary(BinaryOp::Add, product, Term::Node(id));
            laws.push(terms.equal(total, a));
        }
    }
    laws
}

struct Blaster<'a> {
    terms: &'a Terms,
    circuit: Circuit<'a>,
    budget: &'a Budget,
    words: FxHashMap<NodeId, Word>,
}

impl Blaster<'_> {
    fn word(&self, term: Term) -> Word {
        match term {
            Term::Const(value) => self.circuit.constant(value),
            Term::Node(id) => self.words[&id],
        }
    }

    fn check_size(&self) -> Result<(), Stop> {
        if self.circuit.size() > MAX_GATES { Err(Stop::Undecided) } else { self.budget.check() }
    }

    fn translate(&mut self, id: NodeId) -> Result<Word, Stop> {
        self.check_size()?;
        Ok(match self.terms.node(id) {
            Node::Variable(_) => self.circuit.unknown(),
            Node::Opaque(..) => unreachable!("an opaque function has no value"),
            Node::Sum(sum) => {
                let (added, subtracted) = self.sides(sum)?;
                self.circuit.subtract(&added, &subtracted).0
            }
            Node::IsZero(operand) => {
                // Comparing the two sides of a difference propagates better than subtracting them.
                let difference = match self.terms.node_of(*operand) {
                    Some(Node::Sum(sum)) => {
                        let (added, subtracted) = self.sides(sum)?;
                        self.circuit.bitwise(Circuit::xor, &added, &subtracted)
                    }
                    _ => self.word(*operand),
                };
                let differs = self.circuit.is_nonzero(&difference);
                self.circuit.of_bit(!differs)
            }
            Node::Binary(op, a, b) => self.binary(*op, &self.word(*a), &self.word(*b)),
            Node::Select(condition, a, b) => {
                let condition = self.circuit.is_nonzero(&self.word(*condition));
                self.circuit.select(condition, &self.word(*a), &self.word(*b))
            }
        })
    }

    /// The monomials with positive coefficients, and the others negated.
    fn sides(&mut self, sum: &Polynomial) -> Result<(Word, Word), Stop> {
        let mut sides = [self.circuit.constant(0); 2];
        for (factors, scale) in sum.monomials() {
            let mut product = self.circuit.constant(1);
            for factor in factors {
                self.check_size()?;
                product = self.circuit.multiply(&self.words[factor], &product);
            }
            let magnitude = self.circuit.constant(scale.wrapping_abs());
            let product = self.circuit.multiply(&product, &magnitude);
            let side = &mut sides[usize::from(scale < 0)];
            *side = self.circuit.add(side, &product);
        }
        Ok(sides.into())
    }

    fn binary(&mut self, op: BinaryOp, a: &Word, b: &Word) -> Word {
        let circuit = &mut self.circuit;
        match op {
            BinaryOp::Mul => circuit.multiply(a, b),
            BinaryOp::Div => circuit.divide(a, b).0,
            BinaryOp::Rem => circuit.divide(a, b).1,
            // The operands of the connectives are already 0 or 1.
            BinaryOp::BitAnd | BinaryOp::And => circuit.bitwise(Circuit::and, a, b),
            BinaryOp::BitOr | BinaryOp::Or => circuit.bitwise(Circuit::or, a, b),
            BinaryOp::BitXor => circuit.bitwise(Circuit::xor, a, b),
            BinaryOp::Shl | BinaryOp::Shr => circuit.shift(a, b, op == BinaryOp::Shl),
            BinaryOp::Lt => {
                let less = circuit.less_than(a, b);
                circuit.of_bit(less)
            }
            _ => unreachable!("simplification rewrites {op:?}"),
        }
    }
}
