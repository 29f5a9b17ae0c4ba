//! Local arrays that have a register for each element. In memory, their accesses would be events,
//! and would carry dependencies that C does not have.

use super::Parser;
use crate::lang::{BinaryOp, Block, Expr, Register, Span, Value};
use crate::parse::operators::{Lowered, assignment};

/// A longer array lives in memory, since an access at a computed index has a case for each element.
pub(super) const MAX_REGISTER_LENGTH: Value = 64;

pub(super) fn element_name(array: &str, index: Value) -> String {
    format!("{array}[{index}]")
}

/// The one of `registers` at `index`, if the first is at `first`.
fn selected(registers: &[Register], first: Value, index: &Expr) -> Expr {
    if let [only] = registers {
        return Expr::Var(*only);
    }
    let (low, high) = registers.split_at(registers.len() / 2);
    let middle = first + low.len() as Value;
    let is_low = index.with(BinaryOp::Lt, middle);
    Expr::select(is_low, selected(low, first, index), selected(high, middle, index))
}

impl Parser<'_> {
    /// Of a local that is not in memory.
    pub(super) fn registers_of(&mut self, full: &str) -> Vec<Register> {
        match self.local_array(full) {
            Some(length) => (0..length).map(|index| self.element_register(full, index)).collect(),
            None => vec![self.builder.register(full)],
        }
    }

    /// The thread has stopped before an access outside the array, so any element will do for one.
    fn element_register(&mut self, array: &str, index: Value) -> Register {
        let last = self.local_array(array).map_or(0, |length| length - 1);
        let name = element_name(array, index.clamp(0, last));
        self.set_type(&name, self.type_of(array));
        self.builder.register(&name)
    }

    pub(super) fn read_element(&mut self, array: &str, index: &Expr, span: Span) -> Lowered {
        if let Some(index) = index.constant() {
            return Lowered::pure(Expr::Var(self.element_register(array, index)));
        }
        let value = selected(&self.registers_of(array), 0, index);
        self.saved(Lowered::pure(value), span)
    }

    /// A computed index must not mention the array itself.
    pub(super) fn write_element(
        &mut self,
        array: &str,
        index: &Expr,
        value: Expr,
        span: Span,
    ) -> Block {
        let assign = |register, value| assignment(register, value, span);
        if let Some(index) = index.constant() {
            return vec![assign(self.element_register(array, index), value)];
        }
        let Lowered { mut effects, value } = self.saved(Lowered::pure(value), span);
        for (at, register) in (0..).zip(self.registers_of(array)) {
            let is_hit = index.with(BinaryOp::Eq, at);
            effects
                .push(assign(register, Expr::select(is_hit, value.clone(), Expr::Var(register))));
        }
        effects
    }

    /// Sets the current thread's arrays to 0, as memory starts. A computed index mentions every
    /// element, and those without an assignment would be taken for slips.
    pub(super) fn clear_arrays(&mut self) -> Block {
        let mut block = Vec::new();
        for (array, span) in std::mem::take(&mut self.register_arrays) {
            for index in 0..self.local_array(&array).unwrap_or(0) {
                block.extend(self.write_element(&array, &Expr::Const(index), Expr::Const(0), span));
            }
        }
        block
    }
}
