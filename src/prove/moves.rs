//! What a step does to any state, and which clauses stand before and after it.

use super::formula::{Fact, Facts};
use crate::code::{Action, Op, Pc};
use crate::futures::{Act, Machine, Registers, Stage};
use crate::lang::{
    Attachment, BinaryOp, Expr, Outline, Register, Selector, StepPattern, UnaryOp, Value,
};

#[derive(Clone, Debug)]
pub struct Move {
    pub thread: usize,
    pub act: Act,
    pub updates: Vec<(Register, Value)>,
    /// The future fixes the step's values, so it is taken only from states that give them.
    pub guards: Vec<Expr>,
}

impl Move {
    pub fn new(
        machine: &Machine<'_>,
        facts: &mut Facts,
        (thread, from): (usize, &Stage),
        (act, to): (Act, usize),
    ) -> Move {
        let (code, to) = (machine.code, &machine.stages[thread][to]);
        let (before, after) = (&from.registers, &to.registers);
        let named = |slot: usize| {
            let register = code.threads[thread].registers[slot];
            register.filter(|register| code.program.registers[*register].is_some())
        };
        let changed = (0..after.values.len()).filter(|slot| {
            (before.origins[*slot], before.values[*slot])
                != (after.origins[*slot], after.values[*slot])
        });
        let updates = changed.filter_map(|slot| Some((named(slot)?, after.values[slot]))).collect();

        let mut guards = Vec::new();
        // Says of the state before the step that the expression has the value that it has `at` some op.
        let mut keep = |expr: &Expr, at: &Registers| {
            let over_state = expr.substitute(&mut |slot| match named(slot) {
                Some(register) if at.origins[slot] == before.origins[slot] => {
                    facts.variable(Fact::Register(register))
                }
                _ => Expr::Const(at.values[slot]),
            });
            let value = Expr::Const(expr.evaluate(&at.values));
            let guard = Expr::binary(BinaryOp::Eq, over_state, value);
            guards.extend(guard.constant().is_none().then_some(guard));
        };
        // Fig. 45: an expression has the value in the label. A step that does without a read which
        // it names has no such condition, or it could not run before that read.
        let site = &code.sites[act.site];
        let index = site.address().map(|address| (&address.index, act.cell.index));
        let value = match &site.action {
            Action::Write(write) => Some((&write.value, act.value)),
            _ => None,
        };
        for (expr, labelled) in index.into_iter().chain(value) {
            if expr.evaluate(&before.values) == labelled {
                keep(expr, before);
            }
        }
        // Likewise the assignments that were waiting for the step, and the branches that pick them.
        let assigns =
            |pc: &Pc| matches!(code.ops[*pc], Op::Assign { slot, .. } if named(slot).is_some());
        if let Some(last) = (before.next..after.next).rfind(assigns) {
            Registers::watching(code, thread, &to.done, |at| match &code.ops[at.next] {
                _ if !(before.next..=last).contains(&at.next) => {}
                Op::Assign { value, .. } => keep(value, at),
                Op::Branch { condition, .. } => {
                    keep(&Expr::unary(UnaryOp::Not, condition.clone()), at)
                }
                _ => {}
            });
        }
        Move { thread, act, updates, guards }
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
        formula.substitute(&mut |variable| match facts.all[variable / 2] {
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
