//! Which variables of a thread have to live in memory because of what is done with their addresses.
//! It follows each address through the thread's statements, in any order.

use rustc_hash::FxHashMap;

use super::Parser;
use super::names::MAX_TARGETS;
use super::types::Type;
use crate::budget::deeper;
use crate::lang::{
    Address, Block, Expr, Pointee, PointerOp, Region, RegionKind, Register, Statement,
    StatementKind, Targets,
};

/// A set of targets, by their indices.
type Addresses = u128;
const _: () = assert!(MAX_TARGETS <= Addresses::BITS as usize);

/// What the thread's statements do not show of its pointers.
#[derive(Default)]
pub(super) struct PointerUses {
    /// Those that an atomic operation follows, with the type that it accesses.
    pub atomic: Vec<(Register, Type)>,
    /// Differences of two pointers. No address can be had from one.
    pub differences: Vec<Register>,
}

/// What an address can flow from or to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    /// The constant address of a target.
    Address(usize),
    Register(Register),
    Memory,
}

/// A holder, and a target whose address it must be able to have.
type Guard = Option<(Holder, usize)>;

#[derive(Clone, Copy)]
struct Flow {
    from: Holder,
    to: Holder,
    guard: Guard,
}

struct Flows<'a> {
    regions: &'a [Region],
    targets: Targets,
    all: Vec<Flow>,
}

impl Parser<'_> {
    /// Other threads and atomic operations can only reach a variable that lives in memory.
    pub(super) fn share_escaping_locals(&mut self, body: &Block) {
        let (own, uses) = (self.register_targets(), std::mem::take(&mut self.pointer_uses));
        if own.is_empty() || self.layout.is_movable {
            return own.into_iter().for_each(|index| self.move_to_memory(&self.target(index).name));
        }
        let regions = self.builder.litmus.program.regions.clone();
        let mut flows = Flows { regions: &regions, targets: self.targets(), all: Vec::new() };
        flows.add_block(body, None);
        // Registers are numbered as they are made, so these are in order.
        flows.all.retain(|flow| {
            !matches!(flow.to, Holder::Register(to) if uses.differences.binary_search(&to).is_ok())
        });
        let mut shared = Addresses::MAX;
        for &index in &own {
            shared &= !(1 << index);
            let name = &flows.targets.0[index].name;
            let (ty, registers) = (self.type_of(name), self.registers_of(name));
            // Once a variable escapes, it is part of memory.
            let guard = Some((Holder::Memory, index));
            for register in registers.into_iter().map(Holder::Register) {
                flows.all.push(Flow { from: register, to: Holder::Memory, guard });
                flows.all.push(Flow { from: Holder::Memory, to: register, guard });
            }
            for (pointer, _) in uses.atomic.iter().filter(|(_, at)| at.can_access(ty)) {
                let guard = Some((Holder::Register(*pointer), index));
                flows.all.push(Flow { from: Holder::Address(index), to: Holder::Memory, guard });
            }
        }
        let escaped = flows.in_memory(shared);
        for index in own.into_iter().filter(|index| escaped >> index & 1 == 1) {
            self.move_to_memory(&flows.targets.0[index].name);
        }
    }
}

impl Flows<'_> {
    fn add_block(&mut self, block: &[Statement], guard: Guard) {
        for statement in block {
            let guard = self.heap_guard(statement).or(guard);
            let mut load = |register| {
                self.all.push(Flow { from: Holder::Memory, to: Holder::Register(register), guard })
            };
            match &statement.kind {
                StatementKind::Assign { register, value } => {
                    self.add(value, Holder::Register(*register), guard)
                }
                StatementKind::Read { register, .. } => load(*register),
                StatementKind::Pointer { register, operation } => match operation {
                    PointerOp::Rebuild { address, .. } => {
                        self.add(address, Holder::Register(*register), guard)
                    }
                    // A new block is as much in memory as an address that was read.
                    _ => load(*register),
                },
                StatementKind::Write { value, .. } => self.add(value, Holder::Memory, guard),
                StatementKind::Update(update) => {
                    load(update.old);
                    self.add(update.change.operand(), Holder::Memory, guard);
                }
                // An access through a pointer has a case for each target, most of which never run.
                StatementKind::If { condition, then, otherwise } => deeper(|| {
                    let case = Pointee::tested_by(condition).and_then(|(pointer, address)| {
                        Some((Holder::Register(pointer), self.targets.locate(address)?.0))
                    });
                    self.add_block(then, case.or(guard));
                    self.add_block(otherwise, guard);
                }),
                _ => deeper(|| {
                    statement.blocks().into_iter().for_each(|inner| self.add_block(inner, guard))
                }),
            }
        }
    }

    /// An access to the heap runs only if its pointer may be to a block. The index after the last
    /// target stands for all blocks.
    fn heap_guard(&self, statement: &Statement) -> Guard {
        let (Address { region, index }, blocks) = (statement.address()?, self.targets.0.len());
        let Expr::Var(pointer) = index else { return None };
        (self.regions[*region].kind == RegionKind::Pointed && blocks < MAX_TARGETS)
            .then_some((Holder::Register(*pointer), blocks))
    }

    fn add(&mut self, value: &Expr, to: Holder, guard: Guard) {
        let holders = value.address_sources().into_iter().filter_map(|source| match source {
            Expr::Var(register) => Some(Holder::Register(*register)),
            _ => Some(Holder::Address(self.targets.locate(source.constant()?)?.0)),
        });
        self.all.extend(holders.map(|from| Flow { from, to, guard }));
    }

    /// The addresses that can be in memory, which starts with `shared`.
    fn in_memory(&self, shared: Addresses) -> Addresses {
        let mut waiting: FxHashMap<Holder, Vec<&Flow>> = FxHashMap::default();
        for flow in &self.all {
            for holder in [flow.from].into_iter().chain(flow.guard.map(|guard| guard.0)) {
                waiting.entry(holder).or_default().push(flow);
            }
        }
        let constants = (0..self.targets.0.len()).map(|index| (Holder::Address(index), 1 << index));
        let mut held: FxHashMap<Holder, Addresses> =
            constants.chain([(Holder::Memory, shared)]).collect();
        let mut changed: Vec<Holder> = held.keys().copied().collect();
        while let Some(holder) = changed.pop() {
            for flow in waiting.get(&holder).into_iter().flatten() {
                let of = |holder| held.get(&holder).copied().unwrap_or(0);
                let new = of(flow.from) & !of(flow.to);
                if new != 0 && flow.guard.is_none_or(|(holder, index)| of(holder) >> index & 1 == 1)
                {
                    *held.entry(flow.to).or_default() |= new;
                    changed.push(flow.to);
                }
            }
        }
        held[&Holder::Memory]
    }
}
