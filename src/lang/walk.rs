//! The parts of statements, for passes that treat them all alike.

use super::{
    Address, Block, Change, Expr, Integer, PointerOp, Program, Register, Statement, StatementKind,
    Turn,
};

impl Statement {
    /// The blocks directly inside, in the order of the text.
    pub fn blocks(&self) -> Vec<&Block> {
        match &self.kind {
            StatementKind::If { then, otherwise, .. } => vec![then, otherwise],
            StatementKind::Loop(repeat) => vec![&repeat.test, &repeat.body],
            StatementKind::Fork { body, .. } | StatementKind::Turn(Turn { body, .. }) => vec![body],
            StatementKind::Parallel(blocks) | StatementKind::Unsequenced(blocks) => {
                blocks.iter().collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match &mut self.kind {
            StatementKind::If { then, otherwise, .. } => vec![then, otherwise],
            StatementKind::Loop(repeat) => vec![&mut repeat.test, &mut repeat.body],
            StatementKind::Fork { body, .. } | StatementKind::Turn(Turn { body, .. }) => vec![body],
            StatementKind::Parallel(blocks) | StatementKind::Unsequenced(blocks) => {
                blocks.iter_mut().collect()
            }
            _ => Vec::new(),
        }
    }

    /// The registers that its own expressions name, perhaps with repeats.
    pub fn uses(&self) -> impl Iterator<Item = Register> + use<> {
        let mut used = Vec::new();
        self.expressions().for_each(|expr| expr.for_each_variable(&mut |r| used.push(r)));
        if let StatementKind::Turn(turn) = &self.kind {
            used.push(turn.goes_on);
        }
        used.into_iter()
    }

    /// The registers that it assigns, without those of its blocks.
    pub fn targets(&self) -> impl Iterator<Item = Register> + use<> {
        let all = match &self.kind {
            StatementKind::Assign { register, .. }
            | StatementKind::Read { register, .. }
            | StatementKind::Pointer { register, .. } => [Some(*register), None],
            StatementKind::Update(update) => match update.change {
                Change::CompareExchange { succeeded, .. } => [Some(update.old), Some(succeeded)],
                _ => [Some(update.old), None],
            },
            _ => [None; 2],
        };
        all.into_iter().flatten()
    }

    /// Its own expressions, without those of its blocks.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let all = match &self.kind {
            StatementKind::Assign { value, .. } | StatementKind::If { condition: value, .. } => {
                [Some(value), None, None]
            }
            StatementKind::Read { address, .. } => [Some(&address.index), None, None],
            StatementKind::Write { address, value, .. } => {
                [Some(&address.index), Some(value), None]
            }
            StatementKind::Loop(repeat) => [Some(&repeat.condition), None, None],
            StatementKind::Turn(turn) => [Some(&turn.is_idle), Some(&turn.repeats), None],
            StatementKind::Update(update) => match &update.change {
                Change::Fetch(_, value) | Change::Exchange(value) => {
                    [Some(&update.address.index), Some(value), None]
                }
                Change::CompareExchange { expected, desired, .. } => {
                    [Some(&update.address.index), Some(expected), Some(desired)]
                }
            },
            StatementKind::Pointer { operation, .. } => match operation {
                PointerOp::Allocate { size: value, .. }
                | PointerOp::Free(value)
                | PointerOp::ToInteger(value)
                | PointerOp::ToPointer(value) => [Some(value), None, None],
                PointerOp::Rebuild { address, pointer } => [Some(address), Some(pointer), None],
            },
            _ => [None; 3],
        };
        all.into_iter().flatten()
    }

    /// What it reads or writes.
    pub fn address(&self) -> Option<&Address> {
        match &self.kind {
            StatementKind::Read { address, .. } | StatementKind::Write { address, .. } => {
                Some(address)
            }
            StatementKind::Update(update) => Some(&update.address),
            _ => None,
        }
    }

    /// The statements of a block and all inside them, in no particular order.
    pub fn all(block: &[Statement]) -> impl Iterator<Item = &Statement> {
        let mut pending: Vec<&Statement> = block.iter().collect();
        std::iter::from_fn(move || {
            let statement = pending.pop()?;
            pending.extend(statement.blocks().into_iter().flatten());
            Some(statement)
        })
    }
}

impl Program {
    pub fn has_loop(&self) -> bool {
        Statement::all(&self.body).any(|statement| matches!(statement.kind, StatementKind::Loop(_)))
    }

    /// A type that holds every value of every register and location: `int` wherever that will do.
    pub fn widest(&self) -> Integer {
        let is_wide = self.regions.iter().any(|r| !Integer::INT.covers(r.integer.bounds()))
            || Statement::all(&self.body).flat_map(Statement::expressions).any(Expr::is_wide);
        if is_wide { Integer::LONG } else { Integer::INT }
    }
}
