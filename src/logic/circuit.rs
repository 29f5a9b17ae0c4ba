//! Boolean gates and integer arithmetic as clauses for the SAT solver.

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::lang::{Integer, Value};

/// A signed number of 32 or 64 bits, least significant first. The operands of a gate are equally long.
pub(super) type Word = Vec<Lit>;

fn sign(word: &[Lit]) -> Lit {
    word[word.len() - 1]
}

/// The low bits, or the same number in more.
pub(super) fn resized(word: &[Lit], width: usize) -> Word {
    (0..width).map(|bit| word.get(bit).copied().unwrap_or(sign(word))).collect()
}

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
    pub fn value(&self, word: &[Lit]) -> Value {
        let is_set = |bit: &Lit| self.solver.value_lit(*bit) == lbool::TRUE;
        resized(word, 64).iter().rev().fold(0, |value, bit| value << 1 | Value::from(is_set(bit)))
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

    pub fn constant(&self, value: Value, width: usize) -> Word {
        (0..width).map(|bit| if value >> bit & 1 == 1 { self.one } else { !self.one }).collect()
    }

    pub fn unknown(&mut self, integer: Integer) -> Word {
        let bits: Word = (0..integer.bits).map(|_| self.fresh()).collect();
        self.wrap(integer, &bits)
    }

    /// The value of the type that has the same low bits.
    pub fn wrap(&self, integer: Integer, word: &[Lit]) -> Word {
        let mut low = resized(word, integer.bits.into());
        let filler = if integer.signed { sign(&low) } else { !self.one };
        low.resize(if Integer::INT.covers(integer.bounds()) { 32 } else { 64 }, filler);
        low
    }

    /// 0 or 1.
    pub fn of_bit(&self, bit: Lit) -> Word {
        self.wrap(Integer::BOOL, &[bit])
    }

    pub fn bitwise(&mut self, gate: fn(&mut Self, Lit, Lit) -> Lit, a: &[Lit], b: &[Lit]) -> Word {
        a.iter().zip(b).map(|(a, b)| gate(self, *a, *b)).collect()
    }

    pub fn is_nonzero(&mut self, word: &[Lit]) -> Lit {
        word.iter().fold(!self.one, |any, bit| self.or(any, *bit))
    }

    pub fn select(&mut self, condition: Lit, a: &[Lit], b: &[Lit]) -> Word {
        let choose = |(&a, &b): (&Lit, &Lit)| {
            if a == b {
                return a;
            }
            let (first, second) = (self.and(condition, a), self.and(!condition, b));
            self.or(first, second)
        };
        a.iter().zip(b).map(choose).collect()
    }

    /// `a + b + carry`, and the carry out.
    fn add_carrying(&mut self, a: &[Lit], b: &[Lit], mut carry: Lit) -> (Word, Lit) {
        let add = |(&a, &b): (&Lit, &Lit)| {
            let half = self.xor(a, b);
            let sum = self.xor(half, carry);
            let (both, passed) = (self.and(a, b), self.and(half, carry));
            carry = self.or(both, passed);
            sum
        };
        (a.iter().zip(b).map(add).collect(), carry)
    }

    pub fn add(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        let is_zero = a.iter().all(|bit| *bit == !self.one);
        if is_zero { b.to_vec() } else { self.add_carrying(a, b, !self.one).0 }
    }

    /// `a - b`, and whether `a >= b` as unsigned numbers.
    pub fn subtract(&mut self, a: &[Lit], b: &[Lit]) -> (Word, Lit) {
        let flipped: Word = b.iter().map(|bit| !*bit).collect();
        self.add_carrying(a, &flipped, self.one)
    }

    fn negate_if(&mut self, condition: Lit, word: &[Lit]) -> Word {
        let flipped: Word = word.iter().map(|bit| self.xor(*bit, condition)).collect();
        self.add_carrying(&flipped, &self.constant(0, word.len()), condition).0
    }

    pub fn less_than(&mut self, a: &[Lit], b: &[Lit]) -> Lit {
        let biased = |word: &[Lit]| [&word[..word.len() - 1], &[!sign(word)]].concat();
        !self.subtract(&biased(a), &biased(b)).1
    }

    fn masked(&mut self, word: &[Lit], mask: Lit) -> Word {
        word.iter().map(|bit| self.and(*bit, mask)).collect()
    }

    pub fn multiply(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        let (never, zero) = (!self.one, self.constant(0, a.len()));
        (0..b.len()).filter(|shift| b[*shift] != never).fold(zero, |product, shift| {
            let partial = self.masked(&self.shifted_left(a, shift), b[shift]);
            self.add(&product, &partial)
        })
    }

    fn shifted_left(&self, word: &[Lit], count: usize) -> Word {
        let bits = 0..word.len();
        bits.map(|bit| bit.checked_sub(count).map_or(!self.one, |from| word[from])).collect()
    }

    /// A barrel shifter on the low five or six bits of `count`.
    pub fn shift(&mut self, word: &[Lit], count: &[Lit], left: bool, signed: bool) -> Word {
        let filler = if signed { sign(word) } else { !self.one };
        (0..word.len().ilog2() as usize).fold(word.to_vec(), |word, stage| {
            let moved = if left {
                self.shifted_left(&word, 1 << stage)
            } else {
                [&word[1 << stage..], &vec![filler; 1 << stage]].concat()
            };
            self.select(count[stage], &moved, &word)
        })
    }

    /// The quotient and remainder, by long division of the magnitudes.
    pub fn divide(&mut self, a: &[Lit], b: &[Lit], signed: bool) -> (Word, Word) {
        let [sign_a, sign_b] = [a, b].map(|word| if signed { sign(word) } else { !self.one });
        let (dividend, divisor) = (self.negate_if(sign_a, a), self.negate_if(sign_b, b));
        let (mut quotient, mut rest) = (self.constant(0, a.len()), self.constant(0, a.len()));
        for bit in (0..a.len()).rev() {
            // The rest is at most the bits of the dividend taken so far, so this shift loses nothing.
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
        let negative = self.xor(sign_a, sign_b);
        let quotient = self.negate_if(negative, &quotient);
        (self.masked(&quotient, defined), self.negate_if(sign_a, &rest))
    }
}
