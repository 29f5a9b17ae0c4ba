//! The source or the target, compiled.

use std::collections::BTreeSet;

use super::language::refusal;
use super::paths::{Path, paths};
use crate::budget::Budget;
use crate::code::{Code, Op, SiteId, Slot};
use crate::error::Error;
use crate::lang::{Expr, Region, Value};
use crate::logic::{Solver, Term, Variable};

pub(super) struct Side<'a> {
    pub role: &'static str,
    pub code: Code<'a>,
    /// For each register of either program, its slot in this one.
    pub slots: Vec<Option<Slot>>,
}

impl Side<'_> {
    pub fn region(&self, site: SiteId) -> &Region {
        let address = self.code.sites[site].address().expect("fences are refused");
        &self.code.program.regions[address.region]
    }

    pub fn paths(
        &self,
        initial: impl Fn(Variable) -> Term,
        values: &BTreeSet<Value>,
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<Vec<Path>, Error> {
        let mut registers = vec![Term::Const(0); self.code.program.registers.len()];
        for (symbol, slot) in self.slots.iter().enumerate() {
            slot.iter().for_each(|slot| registers[*slot] = initial(symbol));
        }
        let paths = paths(&self.code, &registers, values, solver, budget)?;
        match paths.iter().find_map(|path| path.fault) {
            Some(span) => Err(refusal(self.role, "a division that may be by zero", span.line)),
            None => Ok(paths),
        }
    }

    /// Makes the code begin with these registers, for the justifications.
    pub fn start_from(&mut self, initial: &[Value]) {
        for (slot, value) in self.slots.iter().zip(initial) {
            if let Some(slot) = *slot {
                self.code.ops[slot] = Op::Assign { slot, value: Expr::Const(*value) };
            }
        }
    }
}
