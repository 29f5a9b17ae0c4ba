//! Reads, writes and updates. One through a pointer has a case for each variable that it may reach,
//! and a last one for the heap. C's come with those cases, which are only fitted to the layout.

use super::expander::Expander;
use super::values::{ALWAYS, Expanded, has_tag};
use crate::lang::{
    Address, BinaryOp, Change, Expr, Fault, Integer, Mode, Operation, Pointee, Pointers, RegionId,
    RegionKind, Register, Scope, StatementKind, Tag, Targets, UnaryOp, Update,
};

/// An address that has been worked out.
enum Accessed {
    Named(Address),
    /// With the region of the heap, if it may lead there.
    Pointed {
        heap: Option<RegionId>,
        pointer: Expanded,
    },
}

impl Expander<'_> {
    pub fn read(&mut self, register: Register, address: &Address, mode: Mode, scope: Scope) {
        let accessed = self.resolve(address);
        self.through(accessed, |address| StatementKind::Read { register, address, mode, scope });
        self.known.remove(&register);
    }

    pub fn write(&mut self, address: &Address, value: &Expr, mode: Mode, scope: Scope) {
        let (accessed, value) = (self.resolve(address), self.value(value).expr);
        self.through(accessed, |address| StatementKind::Write {
            address,
            value: value.clone(),
            mode,
            scope,
        });
    }

    pub fn update(&mut self, update: &Update) {
        let accessed = self.resolve(&update.address);
        let given = self.program.regions[update.address.region].integer;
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
        self.through(accessed, |address| {
            StatementKind::Update(Update { address, change: change.clone(), ..*update })
        });
        self.known.remove(&update.old);
        if let Some((operation, operand)) = probe.filter(|_| holds_address) {
            self.probe(operation, [Expr::Var(update.old), operand], &ALWAYS);
        }
    }

    fn resolve(&mut self, &Address { region, ref index }: &Address) -> Accessed {
        let pointer = self.value(index);
        if self.program.regions[region].kind != RegionKind::Pointed {
            return Accessed::Named(Address { region, index: self.opaque(pointer, &ALWAYS) });
        }
        // Any other pointer behaves as it would without a heap.
        let may_reach_block =
            self.flow.may_be_from_malloc(index) || self.placement.has_block_near_variable();
        let pointer = Expanded { expr: self.kept(pointer.expr, &ALWAYS), ..pointer };
        Accessed::Pointed { heap: may_reach_block.then_some(region), pointer }
    }

    fn through(&mut self, accessed: Accessed, access: impl Fn(Address) -> StatementKind) {
        let (heap, pointer) = match accessed {
            Accessed::Named(address) => return self.emit(access(address)),
            Accessed::Pointed { heap, pointer } => (heap, pointer),
        };
        let (mut rest, ()) = self.apart(|this| match heap {
            Some(region) => {
                this.emit(access(Address { region, index: this.within_window(&pointer) }))
            }
            None => this.stray(&pointer.expr),
        });
        let variables = if self.indirection.counts_bytes { 0 } else { self.placement.named };
        for target in (0..variables).rev() {
            let (Some(pointee), Some(region)) =
                (self.pointee(target, &pointer), self.placement.objects[target].region)
            else {
                continue;
            };
            let (condition, address) = (pointee.hits(), Address { region, index: pointee.index() });
            let (then, ()) = self.apart(|this| this.emit(access(address)));
            rest = match condition {
                Expr::Const(0) => rest,
                Expr::Const(_) => then,
                _ => {
                    self.apart(|this| {
                        this.emit(StatementKind::If { condition, then, otherwise: rest })
                    })
                    .0
                }
            };
        }
        rest.into_iter().for_each(|statement| self.emit(statement.kind));
    }

    /// The variable in this layout, unless the text tells that the pointer is not to it.
    fn pointee<'p>(&self, target: usize, pointer: &'p Expanded) -> Option<Pointee<'p>> {
        let (object, base) = (&self.placement.objects[target], self.placement.pointer_to(target));
        let may_reach = (pointer.may_be_address || self.indirection.has_fixed_variables)
            && pointer.window.is_none_or(|window| window == self.placement.window_of(target));
        may_reach.then_some(Pointee {
            pointer: &pointer.expr,
            base,
            size: object.size?,
            stride: object.alignment,
        })
    }

    /// If the condition is that of one of C's cases, the same for this layout.
    pub fn case_of(&mut self, condition: &Expr) -> Option<Expr> {
        let (register, address) = Pointee::tested_by(condition)
            .filter(|(register, _)| self.indirection.followed.contains(register))?;
        let (target, pointer) =
            (self.program.targets.locate(address)?.0, self.value(&Expr::Var(register)));
        Some(self.pointee(target, &pointer).map_or(Expr::Const(0), |pointee| pointee.hits()))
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

    /// An access that can be to no block, and is to no variable, stops its thread.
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
