//! What a step does to any state, and which clauses stand before and after it.

use super::formula::{Fact, Facts, substitute};
use crate::code::Action;
use crate::futures::{Act, Machine, Stage};
use crate::lang::{Attachment, BinaryOp, Expr, Outline, Register, Selector, StepPattern, Value};

#[derive(Clone, Debug)]
pub struct Move {
    pub thread: usize,
    pub act: Act,
    pub updates: Vec<(Register, Value)>,
    /// Fig. 45: a write's expression has the value of its label. A write that does without a read
    /// which it names has no such condition, or it could not run before that read.
    pub guard: Option<Expr>,
}

impl Move {
    pub fn new(
        machine: &Machine<'_>,
        facts: &mut Facts,
        (thread, from): (usize, &Stage),
        (act, to): (Act, usize),
    ) -> Move {
        let (before, after) = (&from.registers, &machine.stages[thread][to].registers);
        let program = machine.code.program;
        let named = |slot: usize| {
            let register = machine.code.threads[thread].registers[slot];
            register.filter(|register| program.registers[*register].is_some())
        };
        let changed = (0..after.values.len()).filter(|slot| {
            (before.origins[*slot], before.values[*slot])
                != (after.origins[*slot], after.values[*slot])
        });
        let updates = changed.filter_map(|slot| Some((named(slot)?, after.values[slot]))).collect();
        let guard = match &machine.code.sites[act.site].action {
            Action::Write(write) if write.value.evaluate(&before.values) == act.value => {
                let value = substitute(&write.value, &mut |slot| match named(slot) {
                    Some(register) => facts.variable(Fact::Register(register)),
                    None => Expr::Const(before.values[slot]),
                });
                Some(Expr::binary(BinaryOp::Eq, value, Expr::Const(act.value)))
            }
            _ => None,
        };
        Move { thread, act, updates, guard }
    }

    pub fn affects(&self, formula: &Expr, facts: &Facts) -> bool {
        let mut affects = false;
        formula.for_each_variable(&mut |variable| {
            affects |= match facts.all[variable / 2] {
                Fact::Register(register) => self.updates.iter().any(|update| update.0 == register),
                Fact::Memory(cell, _) => cell == self.act.cell,
            };
        });
        affects
    }

    /// The formula, said of the state after this.
    pub fn afterwards(&self, formula: &Expr, facts: &Facts) -> Expr {
        substitute(formula, &mut |variable| match facts.all[variable / 2] {
            Fact::Register(register) => {
                let update = self.updates.iter().find(|update| update.0 == register);
                update.map_or(Expr::Var(variable), |update| Expr::Const(update.1))
            }
            Fact::Memory(cell, _) => Expr::Var(variable + usize::from(cell == self.act.cell)),
        })
    }
}

/// The clauses whose conjunction is `I_t(F)`. `numbers` has each site's step.
pub fn clauses_at(outline: &Outline, numbers: &[usize], thread: usize, at: &Stage) -> Vec<usize> {
    let has_run = |StepPattern { step, values }: &StepPattern| {
        at.done.iter().any(|act| {
            numbers[act.site] == step.number && (values.is_empty() || values.contains(&act.value))
        })
    };
    let applies = |id: &usize| match &outline.clauses[*id].attachment {
        Attachment::Thread(own, selector) if own.number == thread => match selector {
            Selector::After(steps) => steps.len() == at.done.len() && steps.iter().all(has_run),
            Selector::Once(steps) => steps.iter().all(has_run),
            Selector::Until(steps) => !steps.iter().any(has_run),
            Selector::End => at.is_final,
        },
        _ => false,
    };
    (0..outline.clauses.len()).filter(applies).collect()
}
