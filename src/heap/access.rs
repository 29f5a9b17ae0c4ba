//! Reads, writes and updates. One through a pointer has a case for each variable that it may reach.

use super::expander::Expander;
use super::values::{ALWAYS, Expanded, has_tag};
use crate::lang::{
    Address, BinaryOp, Change, Expr, Fault, Integer, Mode, Operation, Pointee, Pointers, RegionId,
    RegionKind, Register, Scope, StatementKind, Tag, Targets, UnaryOp, Update,
};

/// An address that has been worked out.
enum Accessed {
    Named(Address),
    Pointed(RegionId, Expanded),
}

fn converted(value: Expr, from: Integer, to: Integer) -> Expr {
    if to.covers(from.bounds()) { value } else { Expr::unary(UnaryOp::Wrap(to), value) }
}

impl Expander<'_> {
    pub fn read(&mut self, register: Register, address: &Address, mode: Mode, scope: Scope) {
        let (accessed, wanted) = (self.resolve(address), self.type_at(address));
        self.through(accessed, |this, address| {
            let stored = this.type_at(&address);
            this.emit(StatementKind::Read { register, address, mode, scope });
            this.receive(register, stored, wanted);
        });
        self.known.remove(&register);
    }

    pub fn write(&mut self, address: &Address, value: &Expr, mode: Mode, scope: Scope) {
        let (accessed, given) = (self.resolve(address), self.type_at(address));
        let value = self.value(value).expr;
        self.through(accessed, |this, address| {
            let value = converted(value.clone(), given, this.type_at(&address));
            this.emit(StatementKind::Write { address, value, mode, scope });
        });
    }

    pub fn update(&mut self, update: &Update) {
        let (accessed, given) = (self.resolve(&update.address), self.type_at(&update.address));
        let (mut change, holds_address) = (update.change.clone(), self.flow.reaches(update.old));
        let mut probe = None;
        match &mut change {
            Change::Exchange(value) => *value = self.value(value).expr,
            Change::Fetch(op, value) => {
                *value = self.value(value).expr;
                probe = Some((Operation::Fetch(op.at(given)), value.clone()));
            }
            Change::CompareExchange { expected, desired, succeeded, .. } => {
                (*expected, *desired) = (self.value(expected).expr, self.value(desired).expr);
                self.comparisons += 1;
                probe = Some((Operation::Exchange(self.comparisons), expected.clone()));
                if let Some(difference) = self.placement.layout.by_address.get(&self.comparisons) {
                    *expected = expected.with(BinaryOp::Add, *difference);
                }
                self.known.remove(succeeded);
            }
        }
        self.through(accessed, |this, address| {
            let (stored, mut change) = (this.type_at(&address), change.clone());
            let convert = |value: &mut Expr| *value = converted(value.clone(), given, stored);
            match &mut change {
                Change::Exchange(value) | Change::Fetch(_, value) => convert(value),
                Change::CompareExchange { expected, desired, .. } => {
                    [expected, desired].into_iter().for_each(convert)
                }
            }
            this.emit(StatementKind::Update(Update { address, change, ..*update }));
            this.receive(update.old, stored, given);
        });
        self.known.remove(&update.old);
        if let Some((operation, operand)) = probe.filter(|_| holds_address) {
            self.probe(operation, [Expr::Var(update.old), operand], &ALWAYS);
        }
    }

    fn type_at(&self, address: &Address) -> Integer {
        self.program.regions[address.region].integer
    }

    fn receive(&mut self, register: Register, stored: Integer, wanted: Integer) {
        if !wanted.covers(stored.bounds()) {
            let value = converted(Expr::Var(register), stored, wanted);
            self.emit(StatementKind::Assign { register, value });
        }
    }

    fn resolve(&mut self, &Address { region, ref index }: &Address) -> Accessed {
        let index = self.value(index);
        if self.program.regions[region].kind != RegionKind::Pointed {
            return Accessed::Named(Address { region, index: self.opaque(index, &ALWAYS) });
        }
        Accessed::Pointed(region, Expanded { expr: self.kept(index.expr, &ALWAYS), ..index })
    }

    fn through(&mut self, accessed: Accessed, mut access: impl FnMut(&mut Self, Address)) {
        let (region, pointer) = match accessed {
            Accessed::Named(address) => return access(self, address),
            Accessed::Pointed(region, pointer) => (region, pointer),
        };
        let mut cases = Vec::new();
        for target in self.indirection.reachable.get(&region).into_iter().flatten() {
            let is_near = |window| window == self.placement.window_of(*target);
            if pointer.may_be_address && pointer.window.is_none_or(is_near) {
                cases.extend(self.case(*target, &pointer.expr));
            }
        }
        if let Some((_, address)) = cases.iter().find(|case| case.0 == ALWAYS) {
            return access(self, address.clone());
        }
        let (mut rest, ()) = self.apart(|this| {
            if this.has_heap {
                let index = this.within_window(&pointer);
                access(this, Address { region, index });
            } else {
                this.stray(&pointer.expr);
            }
        });
        for (condition, address) in cases.into_iter().rev() {
            let (then, ()) = self.apart(|this| access(this, address));
            let branch = StatementKind::If { condition, then, otherwise: rest };
            (rest, ()) = self.apart(|this| this.emit(branch));
        }
        rest.into_iter().for_each(|statement| self.emit(statement.kind));
    }

    /// When the pointer is to a cell of the target, and which.
    fn case(&self, target: usize, pointer: &Expr) -> Option<(Expr, Address)> {
        let (object, base) = (&self.placement.objects[target], self.placement.pointer_to(target));
        let pointee = Pointee { pointer, base, size: object.size?, stride: object.alignment };
        let hits = Some(pointee.hits()).filter(|hits| *hits != Expr::Const(0))?;
        Some((hits, Address { region: object.region?, index: pointee.index() }))
    }

    /// Lets the dependency analysis see that no offset takes a pointer to another block. An
    /// execution in which this changes the value is reported by the probe of the addition.
    fn within_window(&self, pointer: &Expanded) -> Expr {
        match pointer.window.filter(|_| self.placement.pointers != Pointers::Integer) {
            Some(window) => {
                let base = Targets::address(window);
                let offset = pointer.expr.with(BinaryOp::Sub, base);
                Expr::unary(UnaryOp::Wrap(Integer::signed(16)), offset).with(BinaryOp::Add, base)
            }
            None => pointer.expr.clone(),
        }
    }

    /// Without a heap a stray access stops its thread, as it does in C's own lowering.
    fn stray(&mut self, pointer: &Expr) {
        let is_outside = |target: usize| {
            let (base, size) =
                (self.placement.pointer_to(target), self.placement.objects[target].size);
            Expr::unary(UnaryOp::Not, pointer.is_between(base, base + size.unwrap_or(0)))
        };
        let outside_all = (0..self.placement.named).map(is_outside);
        let condition = outside_all.fold(has_tag(pointer, Tag::Pointer, Tag::Pointer), Expr::both);
        let [then, otherwise] = [Fault::OutOfBounds, Fault::InvalidPointer]
            .map(|fault| self.apart(|this| this.emit(StatementKind::Fault(fault))).0);
        self.emit(StatementKind::If { condition, then, otherwise });
    }
}
