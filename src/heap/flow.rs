//! Which registers may ever hold an address that is not fixed. Code that uses only the others stays as it is.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lang::{
    Expr, Placement, PointerOp, Program, RegionId, RegionKind, Register, Statement, StatementKind,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Address,
    /// The address of a block.
    Block,
    Register(Register),
    Region(RegionId),
    /// All that a pointer can reach.
    Pointed,
}

pub(super) struct Flow {
    any: FxHashSet<Holder>,
    of_blocks: FxHashSet<Holder>,
}

fn sources(value: &Expr) -> Vec<Holder> {
    let holder = |source: &Expr| match source {
        Expr::Var(register) => Some(Holder::Register(*register)),
        _ => source.as_address().map(|_| Holder::Address),
    };
    value.address_sources().into_iter().filter_map(holder).collect()
}

impl Flow {
    /// In any order of the statements.
    pub fn of(program: &Program, placement: &Placement) -> Flow {
        let memory = |region: RegionId| {
            let is_target = placement.objects.iter().any(|object| object.region == Some(region));
            if is_target || program.regions[region].kind == RegionKind::Pointed {
                Holder::Pointed
            } else {
                Holder::Region(region)
            }
        };
        let mut flows: FxHashMap<Holder, Vec<Holder>> = FxHashMap::default();
        let mut add = |from: Vec<Holder>, to| {
            from.into_iter().for_each(|from| flows.entry(from).or_default().push(to));
        };
        let is_address =
            |value| !program.has_fixed_variables() && placement.locate(value).is_some();
        for (cell, _) in program.initial.iter().filter(|at| is_address(*at.1)) {
            add(vec![Holder::Address], memory(cell.region));
        }
        for statement in Statement::all(&program.body) {
            match &statement.kind {
                StatementKind::Assign { register, value } => {
                    // C's initial state gives registers their addresses as plain constants.
                    let preset = value.constant().filter(|value| is_address(*value));
                    let from = preset.map_or_else(|| sources(value), |_| vec![Holder::Address]);
                    add(from, Holder::Register(*register));
                }
                StatementKind::Read { register, address, .. } => {
                    add(vec![memory(address.region)], Holder::Register(*register));
                }
                StatementKind::Write { address, value, .. } => {
                    add(sources(value), memory(address.region));
                }
                StatementKind::Update(update) => {
                    add(sources(update.change.operand()), memory(update.address.region));
                    add(vec![memory(update.address.region)], Holder::Register(update.old));
                }
                StatementKind::Pointer { register, operation } => {
                    let from = match operation {
                        PointerOp::Allocate { .. } => vec![Holder::Address, Holder::Block],
                        PointerOp::Free(_) => Vec::new(),
                        PointerOp::ToInteger(value)
                        | PointerOp::ToPointer(value)
                        | PointerOp::Rebuild { address: value, .. } => sources(value),
                    };
                    add(from, Holder::Register(*register));
                }
                _ => {}
            }
        }
        let [any, of_blocks] = [Holder::Address, Holder::Block].map(|start| {
            let (mut reached, mut pending) = (FxHashSet::default(), vec![start]);
            while let Some(holder) = pending.pop() {
                if reached.insert(holder) {
                    pending.extend(flows.get(&holder).into_iter().flatten());
                }
            }
            reached
        });
        Flow { any, of_blocks }
    }

    pub fn reaches(&self, register: Register) -> bool {
        self.any.contains(&Holder::Register(register))
    }

    pub fn may_be_from_malloc(&self, value: &Expr) -> bool {
        sources(value).iter().any(|source| self.of_blocks.contains(source))
    }
}
