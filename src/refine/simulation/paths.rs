//! The configurations of a program, with its registers tracked (§4.3.1).
//!
//! Reads return values. The initial registers are terms, so with symbols for them this is the
//! interpretation of Fig. 43, and with values that of Fig. 32.

use std::collections::BTreeSet;

use crate::budget::{Budget, Stop, at_most, deeper};
use crate::code::{Action, Cause, Code, Op, Pc, SiteId, StrandId};
use crate::lang::{Span, Value};
use crate::logic::{Assignment, Solver, Term};

const MAX_PATHS: usize = 1 << 16;
const BYTES_PER_STEP: usize = 256;

#[derive(Clone, Copy)]
pub(super) enum Step {
    /// A lock is a read and a write.
    Access {
        site: SiteId,
        index: Term,
        value: Term,
    },
    /// In this strand.
    Fork(StrandId),
    Join(StrandId),
}

/// A way through all threads, which are walked one after another.
#[derive(Clone, Default)]
pub(super) struct Path {
    pub steps: Vec<Step>,
    /// What later code would find. A join drops those of all threads but the last.
    pub registers: Vec<Term>,
    /// What a final state shows: the last assignment in any thread.
    pub assigned: Vec<Term>,
    /// What the initial registers have to satisfy.
    pub conditions: Vec<Term>,
    pub is_cut: bool,
    pub fault: Option<Span>,
    pc: Pc,
    witness: Assignment,
    saved: Vec<Vec<Term>>,
    forks: Vec<OpenFork>,
}

#[derive(Clone)]
struct OpenFork {
    parent: StrandId,
    join: Pc,
    /// One of its threads never ends.
    is_stuck: bool,
}

impl Path {
    fn assign(&mut self, slot: usize, value: Term) {
        (self.registers[slot], self.assigned[slot]) = (value, value);
    }

    fn stop_strand(&mut self, code: &Code<'_>) {
        self.pc = code.end_of_strand(self.pc);
        self.forks.last_mut().into_iter().for_each(|fork| fork.is_stuck = true);
    }
}

struct Walk<'a> {
    code: &'a Code<'a>,
    values: &'a BTreeSet<Value>,
    solver: &'a mut Solver,
    budget: &'a Budget,
    paths: Vec<Path>,
}

/// `initial` has a term for each register of a [prepared](super::language::prepared) program.
pub(super) fn paths(
    code: &Code<'_>,
    initial: &[Term],
    values: &BTreeSet<Value>,
    solver: &mut Solver,
    budget: &Budget,
) -> Result<Vec<Path>, Stop> {
    let mut registers = initial.to_vec();
    registers.resize(code.threads[0].registers.len(), Term::Const(0));
    let mut walk = Walk { code, values, solver, budget, paths: Vec::new() };
    walk.go(Path { pc: initial.len(), assigned: registers.clone(), registers, ..Path::default() })?;
    Ok(walk.paths)
}

impl Walk<'_> {
    fn go(&mut self, mut path: Path) -> Result<(), Stop> {
        let code = self.code;
        while path.pc < code.threads[0].end {
            self.budget.step()?;
            let terms = &mut self.solver.terms;
            path.pc += 1;
            match &code.ops[path.pc - 1] {
                Op::Assign { slot, value } => {
                    path.assign(*slot, terms.of_expr(value, &path.registers))
                }
                Op::Jump(target) => path.pc = *target,
                Op::Branch { condition, otherwise } => {
                    match terms.of_expr(condition, &path.registers) {
                        Term::Const(0) => path.pc = *otherwise,
                        Term::Const(_) => {}
                        condition => return deeper(|| self.branch(path, condition, *otherwise)),
                    }
                }
                Op::Access(id) => {
                    let (site, action) = (*id, &code.sites[*id].action);
                    let address = code.sites[site].address().expect("fences are refused");
                    let index = terms.of_expr(&address.index, &path.registers);
                    let value = match action {
                        Action::Write(write) => terms.of_expr(&write.value, &path.registers),
                        Action::Read(read) if !read.is_blocking() => {
                            return deeper(|| self.read(&path, site, index, read.slot));
                        }
                        Action::Read(lock) => {
                            let succeeded = lock.comparison.iter().map(|lock| lock.succeeded);
                            succeeded.for_each(|slot| path.assign(slot, Term::TRUE));
                            Term::Const(0)
                        }
                        Action::Fence => unreachable!("a fence has no address"),
                    };
                    path.steps.push(Step::Access { site, index, value });
                }
                Op::Fork { strands, join, .. } => {
                    let (parent, _) = code.strands[strands[0]].parent.expect("it is forked");
                    path.steps.push(Step::Fork(parent));
                    path.forks.push(OpenFork { parent, join: *join, is_stuck: false });
                }
                Op::Save { .. } => path.saved.push(path.registers.clone()),
                Op::End { drops_state: true } => {
                    path.registers = path.saved.pop().expect("the strand saved its state")
                }
                Op::End { drops_state: false } => {
                    match path.forks.pop_if(|fork| fork.join == path.pc) {
                        Some(OpenFork { is_stuck: true, .. }) => path.stop_strand(code),
                        fork => path.steps.extend(fork.map(|fork| Step::Join(fork.parent))),
                    }
                }
                Op::Halt(halt) => {
                    path.is_cut = true;
                    path.fault = path.fault.or((halt.cause != Cause::Cut).then_some(halt.span));
                    path.stop_strand(code);
                }
            }
        }
        let (what, count) = ("paths through the event structure", self.paths.len() + 1);
        at_most(MAX_PATHS, what, count)?;
        let size = path.steps.len() + path.registers.len();
        self.budget.has_room(what, count, BYTES_PER_STEP * size)?;
        self.paths.push(path);
        Ok(())
    }

    fn read(&mut self, path: &Path, site: SiteId, index: Term, slot: usize) -> Result<(), Stop> {
        for value in self.values.iter().copied().map(Term::Const) {
            let mut path = path.clone();
            path.assign(slot, value);
            path.steps.push(Step::Access { site, index, value });
            self.go(path)?;
        }
        Ok(())
    }

    /// §4.5.1
    fn branch(&mut self, path: Path, condition: Term, otherwise: Pc) -> Result<(), Stop> {
        let terms = &mut self.solver.terms;
        for (taken, pc) in [(terms.truth(condition), path.pc), (terms.not(condition), otherwise)] {
            let found = self.solver.satisfy(&path.conditions, &path.witness, taken, self.budget)?;
            if let Some(witness) = found {
                let mut path = Path { pc, witness, ..path.clone() };
                path.conditions.push(taken);
                self.go(path)?;
            }
        }
        Ok(())
    }
}
