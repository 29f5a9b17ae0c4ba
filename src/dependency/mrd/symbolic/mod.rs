//! Justification over symbols (chapter 6).
//!
//! A write can do with some reads if the predicate that [`walk`] builds for them is a tautology.

mod assumptions;
mod walk;
mod world;

use std::rc::Rc;

use super::segment::Segment;
use super::{Context, Justifier, Refusal};
use crate::budget::{Budget, Stop, deeper};
use crate::code::Code;
use crate::dependency::{Counterfactual, Need};
use crate::graph::BitSet;
use crate::lang::Value;
use crate::logic::{Solver, Term};
use assumptions::Assumption;
use walk::{Goal, JustificationQuery, Walk};

pub(super) struct Symbolic<'a> {
    context: Rc<Context<'a>>,
    solver: Solver,
    /// For each thread.
    assumptions: Vec<Vec<Assumption>>,
}

/// The writes that are forwarded from, or else perhaps a path that misses the goal.
type Answer = Result<BitSet, Option<Counterfactual>>;

/// The questions about one run and one set of allowed reads.
struct Inquiry<'a> {
    context: &'a Context<'a>,
    segment: &'a Segment,
    assumptions: &'a [Assumption],
    allowed: &'a BitSet,
    /// The reads that the upward closure of a set may take in.
    closing: &'a BitSet,
    solver: &'a mut Solver,
    /// For each write, whether every path has its counterpart, once that is known.
    is_source: Vec<Option<bool>>,
    /// Whether a coproduct has had to do without a write, for what its closure would take in.
    has_met_closure: bool,
}

impl Inquiry<'_> {
    /// Def. 25 closes the set of a coproduct upwards. A write that needs no coproduct escapes that.
    fn ask(&mut self, goal: Goal, wants_path: bool) -> Result<Answer, Stop> {
        let answer = self.attempt(goal, true, wants_path)?;
        if answer.is_err() && self.has_met_closure {
            return Ok(self.attempt(goal, false, false)?.or(answer));
        }
        Ok(answer)
    }

    /// Def. 24: to forward from a write takes a justification of that write too.
    fn attempt(
        &mut self,
        goal: Goal,
        has_coproduct: bool,
        wants_path: bool,
    ) -> Result<Answer, Stop> {
        let &mut Inquiry { context, segment, assumptions, allowed, .. } = self;
        let mut sources = BitSet::new(segment.accesses.len());
        loop {
            let query = JustificationQuery {
                context,
                segment,
                assumptions,
                allowed,
                sources: &sources,
                goal,
                has_coproduct,
            };
            let mut walk = Walk::new(&query, self.solver);
            let predicate = walk.predicate()?;
            let (mut wanted, meets_cut) = (walk.wanted, walk.meets_cut);
            let Some(values) = self.solver.refute(predicate, context.budget)? else {
                return Ok(Ok(sources));
            };
            wanted.retain(|write| !matches!(goal, Goal::Counterpart(own) if *write >= own));
            let mut more = sources.clone();
            for write in wanted {
                if has_coproduct && !self.can_close(write) {
                    self.has_met_closure = true;
                } else if self.is_source(write)? {
                    more.insert(write);
                }
            }
            if more == sources {
                let path = (wants_path || meets_cut)
                    .then(|| Walk::new(&query, self.solver).replay(&values));
                return Ok(Err(path.transpose()?));
            }
            sources = more;
        }
    }

    /// Def. 5: with a write come all earlier accesses to its location.
    fn can_close(&self, write: usize) -> bool {
        let Inquiry { segment, closing, .. } = self;
        segment
            .chain_before(write)
            .all(|index| segment.accesses[index].label.is_write() || closing.contains(index))
    }

    fn is_source(&mut self, write: usize) -> Result<bool, Stop> {
        if self.is_source[write].is_none() {
            self.is_source[write] =
                Some(deeper(|| self.ask(Goal::Counterpart(write), false))?.is_ok());
        }
        Ok(self.is_source[write] == Some(true))
    }
}

impl<'c> Symbolic<'c> {
    pub fn new(context: Rc<Context<'c>>) -> Self {
        let code = context.code;
        let assumptions = code.threads.iter().map(|thread| assumptions::of_thread(code, thread));
        Symbolic { context, solver: Solver::new(code.widest), assumptions: assumptions.collect() }
    }

    fn inquiry<'a>(&'a mut self, segment: &'a Segment, allowed: &'a BitSet) -> Inquiry<'a> {
        let context = &*self.context;
        // No term outlives an inquiry.
        if !context.budget.may_cache(self.solver.terms.bytes(), 1) {
            self.solver = Solver::new(context.code.widest);
        }
        Inquiry {
            context,
            segment,
            assumptions: &self.assumptions[segment.thread],
            allowed,
            closing: allowed,
            solver: &mut self.solver,
            is_source: vec![None; segment.accesses.len()],
            has_met_closure: false,
        }
    }
}

impl Justifier for Symbolic<'_> {
    fn justify(
        &mut self,
        segment: &Rc<Segment>,
        write: usize,
        allowed: &BitSet,
    ) -> Result<Result<BitSet, Refusal>, Stop> {
        Ok(match self.inquiry(segment, allowed).ask(Goal::Label(write), false)? {
            Ok(mut set) => {
                set.add_all(allowed);
                Ok(set)
            }
            Err(path) => Err(path.and_then(|path| path.cut_loop)),
        })
    }

    /// Those that are left when reads are dropped from the front, and from the back.
    fn least_sets(&mut self, segment: &Rc<Segment>, write: usize) -> Result<Vec<BitSet>, Stop> {
        let size = segment.accesses.len();
        let reads: Vec<usize> =
            (0..size).filter(|index| segment.accesses[*index].label.is_read()).collect();
        let mut sets = Vec::new();
        for order in [reads.clone(), reads.iter().rev().copied().collect()] {
            let mut allowed = BitSet::of(size, reads.iter().copied());
            for read in order {
                allowed.remove(read);
                if self.justify(segment, write, &allowed)?.is_err() {
                    allowed.insert(read);
                }
            }
            sets.extend(self.justify(segment, write, &allowed)?);
        }
        Ok(sets)
    }

    fn need(
        &mut self,
        segment: &Rc<Segment>,
        (read, write): (usize, usize),
        allowed: &BitSet,
    ) -> Result<Option<Need>, Stop> {
        let mut others = allowed.clone();
        others.remove(read);
        let Err(path) = self.inquiry(segment, &others).ask(Goal::Label(write), true)? else {
            return Ok(None);
        };
        // If a closure is all that wants the read, no path shows why it is needed.
        let mut lenient = Inquiry { closing: allowed, ..self.inquiry(segment, &others) };
        let sources = lenient.ask(Goal::Label(write), false)?.unwrap_or_default();
        let later =
            sources.iter().find(|source| segment.chain_before(*source).any(|index| index == read));
        Ok(later.map(|later| Need::Closure(segment.accesses[later].site)).or(path.map(Need::Path)))
    }
}

/// Values that satisfy the stated guarantees. A write that relies on one may pass them on.
pub fn guaranteed_values(code: &Code<'_>, budget: &Budget) -> Result<Vec<Value>, Stop> {
    let mut solver = Solver::new(code.widest);
    let terms = &mut solver.terms;
    let registers: Vec<Term> =
        (0..code.program.registers.len()).map(|register| terms.variable(register)).collect();
    let stated: Vec<Term> = code
        .program
        .guarantees
        .iter()
        .map(|stated| terms.of_expr(&stated.formula, &registers))
        .collect();
    let (variables, all) = (terms.variables(&stated), terms.all(stated.iter().copied()));
    let broken = terms.not(all);
    let witness = solver.refute(broken, budget)?;
    Ok(witness
        .iter()
        .flat_map(|values| variables.iter().map(|variable| code.widest.wrap(values.get(*variable))))
        .collect())
}
