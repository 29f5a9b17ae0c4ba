//! The values that decide a program's branches, such as 7 for `if (r + 3 != 10)`. Over a range that
//! lacks them a branch looks constant, and removing it looks valid.

use std::collections::BTreeMap;

use crate::budget::{Budget, Stop, deeper};
use crate::lang::{Expr, Integer, Program, RegionId, UnaryOp, Value};
use crate::literal::{Action, Command, Fragment, SiteId, Vocabulary};
use crate::logic::{Assignment, Solver, Term, Variable};
use crate::sorting::Arrange;

/// With more outcomes of tests than this, they are not taken in pairs.
const MAX_PAIRED: usize = 64;
/// Later iterations of a loop bring no values.
const MAX_ITERATIONS: usize = 8;

/// The default range for two fragments: 0, 1, their constants, one value that the text does not name,
/// and values that let any two tests come out in each way that they can.
pub fn fragment_values(
    programs: [&Program; 2],
    unroll: usize,
    budget: &Budget,
) -> Result<Vec<Value>, Stop> {
    let (vocabulary, fragments) = unrolled(programs, unroll)?;
    let constants = fragments.iter().flat_map(|fragment| fragment.constants(&vocabulary));
    let mut values: Vec<Value> = constants.chain([0, 1]).collect();
    // So that "not 0" does not come to mean 1.
    values.extend((2..).find(|value| !values.contains(value)));
    let mut tests = Tests::new(&vocabulary, Integer::INT, true);
    fragments.iter().for_each(|fragment| tests.add(&fragment.command));
    tests.add_pairs();
    tests.extend(values, budget)
}

/// `values`, with those that let each test of two whole programs come out both ways.
pub fn program_values(
    programs: [&Program; 2],
    values: Vec<Value>,
    unroll: usize,
    budget: &Budget,
) -> Result<Vec<Value>, Stop> {
    let (vocabulary, fragments) = unrolled(programs, unroll)?;
    let widths = programs.map(Program::widest);
    let widest = if widths[0].bits < widths[1].bits { widths[1] } else { widths[0] };
    let mut tests = Tests::new(&vocabulary, widest, false);
    fragments.iter().for_each(|fragment| tests.add(&fragment.command));
    tests.extend(values, budget)
}

fn unrolled(programs: [&Program; 2], unroll: usize) -> Result<(Vocabulary, [Fragment; 2]), Stop> {
    let mut vocabulary = Vocabulary::default();
    let [a, b] = programs.map(|program| vocabulary.add(program, unroll.min(MAX_ITERATIONS)));
    Ok((vocabulary, [a?, b?]))
}

/// All paths to a point in the text at once.
#[derive(Clone)]
struct State {
    is_reached: Term,
    registers: Vec<Term>,
}

/// The variables are the initial registers, and then the reads.
struct Tests<'a> {
    vocabulary: &'a Vocabulary,
    solver: Solver,
    is_fragment: bool,
    /// For each test, that it is reached and true, and that it is reached and false.
    outcomes: Vec<Term>,
    /// The nth read of a region is the same variable in both programs.
    reads: BTreeMap<(RegionId, usize), Variable>,
    /// The accesses so far in the program at hand: whether each reads, its region and its index.
    accesses: Vec<(bool, RegionId, Term)>,
}

impl<'a> Tests<'a> {
    fn new(vocabulary: &'a Vocabulary, widest: Integer, is_fragment: bool) -> Self {
        let (outcomes, reads, accesses) = Default::default();
        Tests { vocabulary, solver: Solver::new(widest), is_fragment, outcomes, reads, accesses }
    }

    fn add(&mut self, program: &Command) {
        let initial = |register| match self.is_fragment {
            true => self.solver.terms.variable(register),
            false => Term::Const(0),
        };
        let registers = (0..self.vocabulary.names.registers.len()).map(initial).collect();
        self.accesses.clear();
        self.walk(program, &mut State { is_reached: Term::TRUE, registers });
    }

    /// Two tests that differ in one value alone, one in each program, are told apart only by that value.
    fn add_pairs(&mut self) {
        let (single, terms) = (self.outcomes.clone(), &mut self.solver.terms);
        if single.len() > MAX_PAIRED {
            return;
        }
        for (index, &a) in single.iter().enumerate() {
            let own = terms.variables(&[a]);
            for &b in &single[..index] {
                if terms.variables(&[b]).iter().any(|variable| own.contains(variable)) {
                    self.outcomes.push(terms.and(a, b));
                }
            }
        }
    }

    fn walk(&mut self, command: &Command, state: &mut State) {
        match command {
            Command::Assign(register, value) => {
                state.registers[*register] = self.value(value, state)
            }
            Command::Access(site) => self.access(*site, state),
            // A division by zero is no branch of the text, and a whole program's run finds a real one.
            Command::If(_, then, _) if !self.is_fragment && matches!(**then, Command::Fault) => {}
            Command::If(condition, then, otherwise) => {
                let condition = self.value(condition, state);
                let outcomes = self.test(condition, state);
                let mut other = State { is_reached: outcomes[1], ..state.clone() };
                state.is_reached = outcomes[0];
                deeper(|| self.walk(then, state));
                deeper(|| self.walk(otherwise, &mut other));
                let terms = &mut self.solver.terms;
                state.is_reached = terms.or(state.is_reached, other.is_reached);
                for (own, other) in state.registers.iter_mut().zip(other.registers) {
                    *own = terms.select(condition, *own, other);
                }
            }
            Command::Seq(parts) | Command::Unsequenced(parts) => {
                parts.iter().for_each(|part| deeper(|| self.walk(part, state)))
            }
            Command::Par(threads) => {
                let start = state.clone();
                for thread in threads {
                    state.clone_from(&start);
                    deeper(|| self.walk(thread, state));
                }
            }
            Command::Fork { body, .. } => deeper(|| self.walk(body, &mut state.clone())),
            Command::Abort | Command::Fault => state.is_reached = Term::FALSE,
        }
    }

    fn access(&mut self, site: SiteId, state: &mut State) {
        let site = &self.vocabulary.sites[site];
        let Some(address) = site.address() else { return };
        let (region, index) = (address.region, self.value(&address.index, state));
        let earlier = Vec::from_iter(self.accesses.iter().copied().filter(|a| a.1 == region));
        for &(_, _, other) in &earlier {
            let is_same_cell = self.solver.terms.equal(index, other);
            self.test(is_same_cell, state);
        }
        self.accesses.push((matches!(site.action, Action::Read { .. }), region, index));
        match &site.action {
            Action::Read { register, comparison, .. } => {
                let nth = earlier.iter().filter(|access| access.0).count();
                let next = state.registers.len() + self.reads.len();
                let variable = *self.reads.entry((region, nth)).or_insert(next);
                let read = self.solver.terms.variable(variable);
                let read = self.solver.terms.wrap(site.integer, read);
                if let Some(comparison) = comparison {
                    let expected = self.value(&comparison.expected, state);
                    state.registers[comparison.succeeded] = self.solver.terms.equal(read, expected);
                }
                state.registers[*register] = read;
            }
            Action::Write { value, .. } => _ = self.value(value, state),
            Action::Fence => {}
        }
    }

    /// Also notes the tests inside the expression, which are branches in all but syntax.
    fn value(&mut self, expr: &Expr, state: &State) -> Term {
        let mut pending = vec![expr];
        while let Some(part) = pending.pop() {
            let tested = match part {
                Expr::Const(_) | Expr::Var(_) => None,
                Expr::Unary(op, a) => {
                    pending.push(a);
                    (*op == UnaryOp::Not).then_some(part)
                }
                Expr::Binary(op, a, b) => {
                    pending.extend([&**a, b]);
                    op.is_test().then_some(part)
                }
                Expr::Select(condition, a, b) => {
                    pending.extend([&**condition, a, b]);
                    Some(&**condition)
                }
            };
            if let Some(tested) = tested {
                let condition = self.solver.terms.of_expr(tested, &state.registers);
                self.test(condition, state);
            }
        }
        self.solver.terms.of_expr(expr, &state.registers)
    }

    fn test(&mut self, condition: Term, state: &State) -> [Term; 2] {
        let terms = &mut self.solver.terms;
        let both = [terms.truth(condition), terms.not(condition)];
        let both = both.map(|outcome| terms.and(state.is_reached, outcome));
        for outcome in both.into_iter().filter(|_| condition.constant().is_none()) {
            self.outcomes.extend((!self.outcomes.contains(&outcome)).then_some(outcome));
        }
        both
    }

    /// Adds values, as few and as readable as it can find, for each outcome that they do not yet give.
    fn extend(mut self, mut values: Vec<Value>, budget: &Budget) -> Result<Vec<Value>, Stop> {
        values.arrange();
        values.dedup();
        let small = Vec::from_iter(0..64);
        for outcome in std::mem::take(&mut self.outcomes) {
            budget.check()?;
            let variables = self.solver.terms.variables(&[outcome]);
            let Some(mut found) = self.solve(outcome, budget)? else { continue };
            let is_new = |found: &Assignment, variable| !values.contains(&found.get(variable));
            if !variables.iter().any(|variable| is_new(&found, *variable)) {
                continue;
            }
            let all = variables.iter().fold(outcome, |all, v| self.within(all, *v, &values));
            if self.solve(all, budget)?.is_some() {
                continue;
            }
            let mut narrowed = outcome;
            for &variable in &variables {
                for choice in [&values, &small] {
                    let narrower = self.within(narrowed, variable, choice);
                    if let Some(better) = self.solve(narrower, budget)? {
                        (narrowed, found) = (narrower, better);
                        break;
                    }
                }
            }
            values.extend(variables.iter().map(|variable| found.get(*variable)));
            values.arrange();
            values.dedup();
        }
        Ok(values)
    }

    fn within(&mut self, condition: Term, variable: Variable, values: &[Value]) -> Term {
        let terms = &mut self.solver.terms;
        let variable = terms.variable(variable);
        let cases = Vec::from_iter(values.iter().map(|v| terms.equal(variable, Term::Const(*v))));
        let is_within = terms.any(cases);
        terms.and(condition, is_within)
    }

    fn solve(&mut self, condition: Term, budget: &Budget) -> Result<Option<Assignment>, Stop> {
        self.solver.satisfy(&[], &Assignment::default(), condition, budget)
    }
}
