//! An outcome that no candidate has at all.

use std::collections::BTreeSet;

use super::explainer::Explainer;
use super::question::Question;
use super::words::series;
use crate::budget::Stop;
use crate::code::{Action, Op, SiteId};
use crate::dependency::Syntactic;
use crate::explore::Candidate;
use crate::graph::Kind;
use crate::lang::{BinaryOp, Cell, Expr, Observable, Register, Value};
use crate::run::value_of;

/// Longer lists of the values that something can have are left out.
const MAX_LISTED: usize = 8;

/// The equations that a formula needs, less those that some candidate has met.
pub(super) struct Reached {
    unmet: Vec<(Observable, Value)>,
    has_final_state: bool,
    /// Some candidate has a cycle of syntactic dependencies and `rf`, where any value might do.
    pub has_cycles: bool,
}

impl Reached {
    pub fn new(question: &Question) -> Self {
        let (mut unmet, mut parts) = (Vec::new(), vec![&question.formula]);
        while let Some(Expr::Binary(op, a, b)) = parts.pop() {
            match (op, &**a, &**b) {
                (BinaryOp::And, a, b) => {
                    parts.extend([b, a].into_iter().filter(|part| matches!(part, Expr::Binary(..))))
                }
                (BinaryOp::Eq, Expr::Var(index), Expr::Const(value))
                | (BinaryOp::Eq, Expr::Const(value), Expr::Var(index)) => {
                    unmet.push((question.observables[*index], *value));
                }
                _ => {}
            }
        }
        Reached { unmet, has_final_state: false, has_cycles: false }
    }

    pub fn add(&mut self, candidate: &Candidate<'_>) {
        let x = candidate.execution;
        self.has_cycles = self.has_cycles
            || candidate.has_load_buffering()
                && !(Syntactic::of(candidate.code, x).to_writes | &x.rf()).is_acyclic();
        if candidate.has_final_state() {
            self.has_final_state = true;
            self.unmet.retain(|(observable, value)| value_of(candidate, *observable) != *value);
        }
    }
}

impl Explainer<'_> {
    /// Whether the cell starts with the value, or some allowed execution writes it there.
    pub fn can_hold(&mut self, cell: Cell, value: Value) -> Result<bool, Stop> {
        if self.litmus.program.initial_value(cell) == value {
            return Ok(true);
        }
        let found = self.find(|this, judge, candidate| {
            let writes = candidate.execution.select(|label| {
                (label.kind, label.cell, label.value) == (Kind::Write, cell, value)
            });
            Ok((!writes.is_empty() && judge.allows(candidate, &mut *this.dependency, true)?)
                .then_some(()))
        })?;
        Ok(found.is_some())
    }

    pub fn unreachable(&mut self, reached: &Reached) -> Result<Vec<String>, Stop> {
        if !reached.has_final_state {
            return Ok(vec![
                "No candidate has a final state: in each, some thread stops early.".to_owned(),
            ]);
        }
        if reached.unmet.is_empty() {
            let filter = if self.litmus.filter.is_some() { " and passes the filter" } else { "" };
            let axioms = if reached.has_cycles { "" } else { " No axiom is needed." };
            return Ok(vec![format!(
                "No candidate ends so{filter}{}, whichever writes its reads take.{axioms}",
                self.outcome.proviso()
            )]);
        }
        reached.unmet.iter().map(|(observable, value)| self.never(*observable, *value)).collect()
    }

    /// The one read that sets a register, if nothing else does.
    fn only_read_into(&self, register: Register) -> Option<SiteId> {
        let mut setters = self.code.threads.iter().flat_map(|thread| {
            let is_target = move |slot: usize| thread.registers[slot] == Some(register);
            self.code.ops[thread.entry..thread.end].iter().filter_map(move |op| match op {
                Op::Assign { slot, .. } if is_target(*slot) => Some(None),
                Op::Access(site) => matches!(&self.code.sites[*site].action, Action::Read(read) if is_target(read.slot)).then_some(Some(*site)),
                _ => None,
            })
        });
        setters.next().flatten().filter(|_| setters.next().is_none())
    }

    fn never(&mut self, observable: Observable, value: Value) -> Result<String, Stop> {
        let outcome = self.outcome;
        let column = outcome
            .columns
            .iter()
            .position(|column| *column == observable)
            .expect("a claim's observables are shown");
        let (name, show) =
            (&outcome.names[column], |value| outcome.targets.show(value, outcome.types[column]));
        let (cell, place) = match observable {
            Observable::Cell(cell) => (Some(cell), String::new()),
            Observable::Register(register) => match self.only_read_into(register) {
                Some(site) => (
                    self.code.sites[site].address().and_then(|address| address.fixed()),
                    format!(" for {} to read", self.words.line(site)),
                ),
                None => (None, String::new()),
            },
        };
        let mut sentence = format!("{name} never ends as {}{}", show(value), outcome.proviso());
        if let Some(cell) = cell
            && !self.can_hold(cell, value)?
        {
            sentence += &format!(
                ": no write can give {} the value {}{place}",
                self.words.cell(cell),
                show(value)
            );
        }
        let possible: BTreeSet<_> =
            outcome.states.iter().map(|state| show(state[column])).collect();
        if (1..=MAX_LISTED).contains(&possible.len()) {
            sentence += &format!(". It ends as {}", series(possible, "or"));
        }
        Ok(sentence + ".")
    }
}
