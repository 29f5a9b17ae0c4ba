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
use walk::{Goal, Question, Walk};

pub(super) struct Symbolic {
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
    solver: &'a mut Solver,
    /// For each write, whether every path has its counterpart, once that is known.
    is_source: Vec<Option<bool>>,
}

impl Inquiry<'_> {
    /// Def. 24: to forward from a write takes a justification of that write too.
    fn ask(&mut self, goal: Goal, wants_path: bool) -> Result<Answer, Stop> {
        let &mut Inquiry { context, segment, assumptions, allowed, .. } = self;
        let mut sources = BitSet::new(segment.accesses.len());
        loop {
            let question =
                Question { context, segment, assumptions, allowed, sources: &sources, goal };
            let mut walk = Walk::new(&question, self.solver);
            let predicate = walk.predicate()?;
            let (mut wanted, meets_cut) = (walk.wanted, walk.meets_cut);
            let Some(values) = self.solver.refute(predicate, context.budget)? else {
                return Ok(Ok(sources));
            };
            wanted.retain(|write| !matches!(goal, Goal::Counterpart(own) if *write >= own));
            let mut more = sources.clone();
            for write in wanted {
                if self.is_source(write)? {
                    more.insert(write);
                }
            }
            if more == sources {
                let path = (wants_path || meets_cut)
                    .then(|| Walk::new(&question, self.solver).replay(&values));
                return Ok(Err(path.transpose()?));
            }
            sources = more;
        }
    }

    fn is_source(&mut self, write: usize) -> Result<bool, Stop> {
        if self.is_source[write].is_none() {
            self.is_source[write] =
                Some(deeper(|| self.ask(Goal::Counterpart(write), false))?.is_ok());
        }
        Ok(self.is_source[write] == Some(true))
    }
}

impl Symbolic {
    pub fn new(code: &Code<'_>) -> Self {
        let assumptions = code.threads.iter().map(|thread| assumptions::of_thread(code, thread));
        Symbolic { solver: Solver::new(code.widest), assumptions: assumptions.collect() }
    }

    fn ask(
        &mut self,
        context: &Context<'_>,
        segment: &Segment,
        write: usize,
        allowed: &BitSet,
        wants_path: bool,
    ) -> Result<Answer, Stop> {
        let (solver, assumptions) = (&mut self.solver, &self.assumptions[segment.thread]);
        let is_source = vec![None; segment.accesses.len()];
        Inquiry { context, segment, assumptions, allowed, solver, is_source }
            .ask(Goal::Label(write), wants_path)
    }
}

impl Justifier for Symbolic {
    fn justify(
        &mut self,
        context: &Context<'_>,
        segment: &Rc<Segment>,
        write: usize,
        allowed: &BitSet,
    ) -> Result<Result<BitSet, Refusal>, Stop> {
        Ok(match self.ask(context, segment, write, allowed, false)? {
            Ok(mut set) => {
                set.add_all(allowed);
                Ok(set)
            }
            Err(path) => Err(path.and_then(|path| path.cut_loop)),
        })
    }

    /// Those that are left when reads are dropped from the front, and from the back.
    fn least_sets(
        &mut self,
        context: &Context<'_>,
        segment: &Rc<Segment>,
        write: usize,
    ) -> Result<Vec<BitSet>, Stop> {
        let size = segment.accesses.len();
        let reads: Vec<usize> =
            (0..size).filter(|index| segment.accesses[*index].label.is_read()).collect();
        let mut sets = Vec::new();
        for order in [reads.clone(), reads.iter().rev().copied().collect()] {
            let mut allowed = BitSet::of(size, reads.iter().copied());
            for read in order {
                allowed.remove(read);
                if self.justify(context, segment, write, &allowed)?.is_err() {
                    allowed.insert(read);
                }
            }
            sets.extend(self.justify(context, segment, write, &allowed)?);
        }
        Ok(sets)
    }

    fn need(
        &mut self,
        context: &Context<'_>,
        segment: &Rc<Segment>,
        (read, write): (usize, usize),
        allowed: &BitSet,
    ) -> Result<Option<Need>, Stop> {
        let mut others = allowed.clone();
        others.remove(read);
        Ok(self.ask(context, segment, write, &others, true)?.err().flatten().map(Need::Path))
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
