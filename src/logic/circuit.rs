//! Boolean gates and 32-bit arithmetic as clauses for the SAT solver.

use std::array;

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::lang::Value;

const WIDTH: usize = Value::BITS as usize;
const SIGN: usize = WIDTH - 1;

/// Least significant bit first.
pub(super) type Word = [Lit; WIDTH];

/// Stops the solver after a number of conflicts, which is the same on every machine, or on time.
struct Effort<'a> {
    conflicts_left: usize,
    budget: &'a Budget,
}

impl Callbacks for Effort<'_> {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if kind == ClauseKind::Learnt {
            self.conflicts_left = self.conflicts_left.saturating_sub(1);
        }
    }

    fn stop(&self) -> bool {
        self.conflicts_left == 0 || self.budget.check().is_err()
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Gate {
    And(Lit, Lit),
    Xor(Lit, Lit),
}

pub(super) struct Circuit<'a> {
    solver: batsat::Solver<Effort<'a>>,
    budget: &'a Budget,
    one: Lit,
    gates: FxHashMap<Gate, Lit>,
    clause: Vec<Lit>,
}

impl<'a> Circuit<'a> {
    pub fn new(conflicts: usize, budget: &'a Budget) -> Self {
        let effort = Effort { conflicts_left: conflicts, budget };
        let mut solver = batsat::Solver::new(SolverOpts::default(), effort);
        let one = Lit::new(solver.new_var_default(), true);
        let mut circuit =
            Circuit { solver, budget, one, gates: FxHashMap::default(), clause: Vec::new() };
        circuit.require(&[one]);
        circuit
    }

    pub fn size(&self) -> usize {
        self.gates.len()
    }

    /// Adds a clause.
    pub fn require(&mut self, any_of: &[Lit]) {
        self.clause.clear();
        self.clause.extend_from_slice(any_of);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    pub fn is_satisfiable(&mut self) -> Result<bool, Stop> {
        let answer = self.solver.solve_limited(&[]);
        if answer == lbool::UNDEF {
            self.budget.check()?;
            return Err(Stop::Undecided);
        }
        Ok(answer == lbool::TRUE)
    }

    /// A word's value in the solution just found.
    pub fn value(&self, word: &Word) -> Value {
        let is_set = |bit: &Lit| self.solver.value_lit(*bit) == lbool::TRUE;
        word.iter().rev().fold(0, |value, bit| value << 1 | Value::from(is_set(bit)))
    }

    pub fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        // The constants have the lowest variable, so they sort first.
        let (a, b) = (a.min(b), a.max(b));
        if a == !self.one || a == !b {
            return !self.one;
        }
        if a == self.one || a == b {
            return b;
        }
        self.gate(Gate::And(a, b), |circuit, out| {
            circuit.require(&[!out, a]);
            circuit.require(&[!out, b]);
            circuit.require(&[out, !a, !b]);
        })
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let inverted = a.sign() != b.sign();
        let (a, b) = (Lit::new(a.min(b).var(), true), Lit::new(a.max(b).var(), true));
        let out = if a == b {
            !self.one
        } else if a == self.one {
            !b
        } else {
            self.gate(Gate::Xor(a, b), |circuit, out| {
                circuit.require(&[!out, a, b]);
                circuit.require(&[!out, !a, !b]);
                circuit.require(&[out, !a, b]);
                circuit.require(&[out, a, !b]);
            })
        };
        if inverted { !out } else { out }
    }

    fn gate(&mut self, gate: Gate, define: impl FnOnce(&mut Self, Lit)) -> Lit {
        if let Some(out) = self.gates.get(&gate) {
            return *out;
        }
        let out = self.fresh();
        define(self, out);
        self.gates.insert(gate, out);
        out
    }

    pub fn constant(&self, value: Value) -> Word {
        array::from_fn(|bit| if value >> bit & 1 == 1 { self.one } else { !self.one })
    }

    pub fn unknown(&mut self) -> Word {
        array::from_fn(|_| self.fresh())
    }

    /// 0 or 1.
    pub fn of_bit(&self, bit: Lit) -> Word {
        array::from_fn(|index| if index == 0 { bit } else { !self.one })
    }

    pub fn bitwise(&mut self, gate: fn(&mut Self, Lit, Lit) -> Lit, a: &Word, b: &Word) -> Word {
        array::from_fn(|bit| gate(self, a[bit], b[bit]))
    }

    pub fn is_nonzero(&mut self, word: &Word) -> Lit {
        word.iter().fold(!self.one, |any, bit| self.or(any, *bit))
    }

    pub fn select(&mut self, condition: Lit, a: &Word, b: &Word) -> Word {
        array::from_fn(|bit| {
            if a[bit] == b[bit] {
                return a[bit];
            }
            let (first, second) = (self.and(condition, a[bit]), self.and(!condition, b[bit]));
            self.or(first, second)
        })
    }

    /// `a + b + carry`, and the carry out.
    fn add_carrying(&mut self, a: &Word, b: &Word, mut carry: Lit) -> (Word, Lit) {
        let sum = array::from_fn(|bit| {
            let half = self.xor(a[bit], b[bit]);
            let sum = self.xor(half, carry);
            let (both, passed) = (self.and(a[bit], b[bit]), self.and(half, carry));
            carry = self.or(both, passed);
            sum
        });
        (sum, carry)
    }

    pub fn add(&mut self, a: &Word, b: &Word) -> Word {
        if *a == self.constant(0) { *b } else { self.add_carrying(a, b, !self.one).0 }
    }

    /// `a - b`, and whether `a >= b` as unsigned numbers.
    pub fn subtract(&mut self, a: &Word, b: &Word) -> (Word, Lit) {
        self.add_carrying(a, &b.map(|bit| !bit), self.one)
    }

    fn negate_if(&mut self, condition: Lit, word: &Word) -> Word {
        let flipped = word.map(|bit| self.xor(bit, condition));
        self.add_carrying(&flipped, &self.constant(0), condition).0
    }

    pub fn less_than(&mut self, a: &Word, b: &Word) -> Lit {
        let (mut a, mut b) = (*a, *b);
        (a[SIGN], b[SIGN]) = (!a[SIGN], !b[SIGN]);
        !self.subtract(&a, &b).1
    }

    pub fn multiply(&mut self, a: &Word, b: &Word) -> Word {
        let never = !self.one;
        (0..WIDTH).filter(|shift| b[*shift] != never).fold(self.constant(0), |product, shift| {
            let partial = self.shifted_left(a, shift).map(|bit| self.and(bit, b[shift]));
            self.add(&product, &partial)
        })
    }

    fn shifted_left(&self, word: &Word, count: usize) -> Word {
        array::from_fn(|bit| bit.checked_sub(count).map_or(!self.one, |from| word[from]))
    }

    /// A barrel shifter on the low five bits of `count`. Right shifts keep the sign.
    pub fn shift(&mut self, word: &Word, count: &Word, left: bool) -> Word {
        (0..WIDTH.ilog2() as usize).fold(*word, |word, stage| {
            let moved = if left {
                self.shifted_left(&word, 1 << stage)
            } else {
                array::from_fn(|bit| word[SIGN.min(bit + (1 << stage))])
            };
            self.select(count[stage], &moved, &word)
        })
    }

    /// The quotient and remainder, by long division of the magnitudes.
    pub fn divide(&mut self, a: &Word, b: &Word) -> (Word, Word) {
        let (dividend, divisor) = (self.negate_if(a[SIGN], a), self.negate_if(b[SIGN], b));
        let (mut quotient, mut rest) = (self.constant(0), self.constant(0));
        for bit in (0..WIDTH).rev() {
            // Magnitudes are at most 2³¹, so this shift loses nothing.
            rest = self.shifted_left(&rest, 1);
            rest[0] = dividend[bit];
            let (reduced, fits) = self.subtract(&rest, &divisor);
            quotient[bit] = fits;
            rest = self.select(fits, &reduced, &rest);
        }
        let defined = self.is_nonzero(b);
        // Implied, but slow to derive: a remainder is less than its divisor.
        let (_, too_large) = self.subtract(&rest, &divisor);
        self.require(&[!defined, !too_large]);
        let negative = self.xor(a[SIGN], b[SIGN]);
        let quotient = self.negate_if(negative, &quotient).map(|bit| self.and(bit, defined));
        (quotient, self.negate_if(a[SIGN], &rest))
    }
}
