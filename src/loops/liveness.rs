//! Which registers may still matter after each loop. One that only feeds itself, as a counter of
//! turns that nothing reads, does not.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::budget::deeper;
use crate::lang::{Loop, Program, Register, Statement, StatementKind};

pub(super) type Registers = BTreeSet<Register>;

pub(super) struct Liveness {
    /// Any thread's end may be where these get their final values.
    observed: Registers,
    /// Those of them that several threads assign.
    shared: Registers,
    /// By a loop's address: what is live after it, and where it tests its condition.
    loops: FxHashMap<*const Loop, [Registers; 2]>,
}

impl Liveness {
    pub fn of(program: &Program, observed: Registers) -> Self {
        let shared = &shared(&program.body) & &observed;
        let mut liveness =
            Liveness { observed: observed.clone(), shared, loops: FxHashMap::default() };
        liveness.before(&program.body, observed);
        liveness
    }

    /// Its final value is that of the last assignment in the text that ran, so even an assignment of the
    /// value that it has can matter.
    pub fn is_shared(&self, register: Register) -> bool {
        self.shared.contains(&register)
    }

    /// For a loop of the program itself, and not for a copy.
    pub fn after(&self, repeat: &Loop) -> &Registers {
        &self.loops[&std::ptr::from_ref(repeat)][0]
    }

    fn before(&mut self, block: &[Statement], after: Registers) -> Registers {
        block.iter().rfold(after, |live, statement| deeper(|| self.before_one(statement, live)))
    }

    fn before_one(&mut self, statement: &Statement, mut live: Registers) -> Registers {
        match &statement.kind {
            StatementKind::Assign { register, value }
                if !live.contains(register) && value.divides_by_zero().is_none() =>
            {
                return live;
            }
            StatementKind::If { then, otherwise, .. } => {
                live = &self.before(then, live.clone()) | &self.before(otherwise, live);
            }
            StatementKind::Loop(repeat) => return self.before_loop(repeat, live),
            // Which of the blocks hands its registers on is up to the model.
            _ if !statement.blocks().is_empty() => {
                let inner = statement.blocks().into_iter().flat_map(|block| Statement::all(block));
                if matches!(statement.kind, StatementKind::Unsequenced(_)) {
                    live.extend(inner.flat_map(Statement::uses));
                }
                let at_ends = &live | &self.observed;
                for block in statement.blocks() {
                    live.extend(self.before(block, at_ends.clone()));
                }
            }
            _ => statement.targets().for_each(|register| _ = live.remove(&register)),
        }
        live.extend(statement.uses());
        live
    }

    /// It goes on from the last visit's sets, so that nested loops do not multiply the rounds.
    fn before_loop(&mut self, repeat: &Loop, after: Registers) -> Registers {
        let [mut all_after, mut at_test] =
            self.loops.remove(&std::ptr::from_ref(repeat)).unwrap_or_default();
        all_after.extend(after);
        at_test.extend(&all_after);
        repeat.condition.for_each_variable(&mut |register| _ = at_test.insert(register));
        loop {
            let before_test = self.before(&repeat.test, at_test.clone());
            let before_body = self.before(&repeat.body, before_test.clone());
            if before_body.is_subset(&at_test) {
                self.loops.insert(repeat, [all_after, at_test]);
                return if repeat.body_first { before_body } else { before_test };
            }
            at_test.extend(before_body);
        }
    }
}

/// The registers that two threads may assign.
fn shared(body: &[Statement]) -> Registers {
    let (mut seen, mut shared, mut threads) = (Registers::new(), Registers::new(), vec![body]);
    while let Some(thread) = threads.pop() {
        let (mut own, mut pending) = (Registers::new(), Vec::from_iter(thread));
        while let Some(statement) = pending.pop() {
            own.extend(statement.targets());
            let blocks = statement.blocks().into_iter();
            match statement.kind {
                StatementKind::Parallel(_) | StatementKind::Fork { .. } => {
                    threads.extend(blocks.map(Vec::as_slice))
                }
                _ => pending.extend(blocks.flatten()),
            }
        }
        shared.extend(own.into_iter().filter(|register| !seen.insert(*register)));
    }
    shared
}

/// All that a block may assign.
pub(super) fn assigned(block: &[Statement]) -> Registers {
    Statement::all(block).flat_map(Statement::targets).collect()
}
