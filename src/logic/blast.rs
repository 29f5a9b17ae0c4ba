//! Decides conditions by turning their terms into a circuit.

use batsat::Lit;
use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Word, resized};
use super::polynomial::Polynomial;
use super::term::{Assignment, Node, NodeId, Term, Terms};
use crate::budget::{Budget, Stop};
use crate::lang::BinaryOp;

/// A larger circuit would not be solved anyway, and would take gigabytes.
const MAX_GATES: usize = 1 << 20;
const BYTES_PER_GATE: usize = 512;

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
    budget.spend(blaster.circuit.size())?;
    if !blaster.circuit.is_satisfiable()? {
        return Ok(None);
    }
    let mut assignment = Assignment::default();
    for id in cone {
        if let Node::Variable(variable, _) = terms.node(id) {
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
    let (mut bits, mut zeros) =
        (FxHashMap::default(), FxHashMap::<Polynomial, Vec<(_, _)>>::default());
    for id in terms.cone(&[condition]) {
        let bit = |term: &Term| bits.get(term).copied();
        let nonzero = match terms.node(id) {
            Node::IsZero(a) => bit(a).map(|a: Lit| !a),
            Node::Binary(BinaryOp::And, a, b) => bit(a).zip(bit(b)).map(|(a, b)| circuit.and(a, b)),
            Node::Binary(BinaryOp::Or, a, b) => bit(a).zip(bit(b)).map(|(a, b)| circuit.or(a, b)),
            _ => None,
        };
        let nonzero = nonzero.unwrap_or_else(|| {
            let ring = terms.ring_of(Term::Node(id));
            let (nonzero, sum) = (circuit.fresh(), terms.polynomial(ring, Term::Node(id)));
            let constant = Polynomial::constant(ring, sum.evaluate(|_| 0));
            let rivals = zeros.entry(sum.plus(-1, &constant)).or_default();
            // Two nodes can have one polynomial: a term, and its low bits.
            for (_, rival) in rivals.iter().filter(|rival| rival.0 != constant) {
                circuit.require(&[nonzero, *rival]);
            }
            rivals.push((constant, nonzero));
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
        let Node::Binary(op, a, b) = *terms.node(id) else { continue };
        let Some((BinaryOp::Rem, integer)) = op.arithmetic() else { continue };
        let quotient = terms.binary(BinaryOp::Div.at(integer), a, b);
        if matches!(quotient, Term::Node(other) if cone.contains(&other)) {
            let product = terms.binary(BinaryOp::Mul.at(integer), quotient, b);
            let total = terms.binary(BinaryOp::Add.at(integer), product, Term::Node(id));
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
            Term::Const(value) => {
                self.circuit.constant(value, self.terms.ring_of(term).bits.into())
            }
            Term::Node(id) => self.words[&id].clone(),
        }
    }

    /// Both at the width given, or else at the longer one's.
    fn pair(&self, a: Term, b: Term, width: Option<u8>) -> (Word, Word) {
        let (a, b) = (self.word(a), self.word(b));
        let width = width.map_or(a.len().max(b.len()), usize::from);
        (resized(&a, width), resized(&b, width))
    }

    fn check_size(&self) -> Result<(), Stop> {
        self.budget.has_room("solver's clauses", self.circuit.size(), BYTES_PER_GATE)?;
        if self.circuit.size() > MAX_GATES { Err(Stop::Undecided) } else { self.budget.check() }
    }

    fn translate(&mut self, id: NodeId) -> Result<Word, Stop> {
        self.check_size()?;
        Ok(match self.terms.node(id) {
            Node::Variable(_, integer) => self.circuit.unknown(*integer),
            Node::Wrap(integer, a) => self.circuit.wrap(*integer, &self.word(*a)),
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
            Node::Binary(op, a, b) => self.binary(*op, *a, *b),
            Node::Select(condition, a, b) => {
                let condition = self.circuit.is_nonzero(&self.word(*condition));
                let (a, b) = self.pair(*a, *b, None);
                self.circuit.select(condition, &a, &b)
            }
        })
    }

    /// The monomials with positive coefficients, and the others negated.
    fn sides(&mut self, sum: &Polynomial) -> Result<(Word, Word), Stop> {
        let width = sum.ring.bits.into();
        let mut sides = [0, 0].map(|zero| self.circuit.constant(zero, width));
        for (factors, scale) in sum.monomials() {
            let mut product = self.circuit.constant(1, width);
            for factor in factors {
                self.check_size()?;
                product = self.circuit.multiply(&resized(&self.words[factor], width), &product);
            }
            let magnitude = self.circuit.constant(scale.wrapping_abs(), width);
            let product = self.circuit.multiply(&product, &magnitude);
            let side = &mut sides[usize::from(scale < 0)];
            *side = self.circuit.add(side, &product);
        }
        Ok(sides.into())
    }

    fn binary(&mut self, op: BinaryOp, a: Term, b: Term) -> Word {
        let (op, integer) = op.arithmetic().map_or((op, None), |(op, integer)| (op, Some(integer)));
        let (a, b) = &self.pair(a, b, integer.map(|integer| integer.bits));
        let (circuit, signed) = (&mut self.circuit, integer.is_none_or(|integer| integer.signed));
        match op {
            BinaryOp::Mul => circuit.multiply(a, b),
            BinaryOp::Div => circuit.divide(a, b, signed).0,
            BinaryOp::Rem => circuit.divide(a, b, signed).1,
            // The operands of the connectives are already 0 or 1.
            BinaryOp::BitAnd | BinaryOp::And => circuit.bitwise(Circuit::and, a, b),
            BinaryOp::BitOr | BinaryOp::Or => circuit.bitwise(Circuit::or, a, b),
            BinaryOp::BitXor => circuit.bitwise(Circuit::xor, a, b),
            BinaryOp::Shl | BinaryOp::Shr => circuit.shift(a, b, op == BinaryOp::Shl, signed),
            BinaryOp::Lt => {
                let less = circuit.less_than(a, b);
                circuit.of_bit(less)
            }
            _ => unreachable!("simplification rewrites {op:?}"),
        }
    }
}
