//! Finds the read-modify-writes that only confirm a load.
//!
//! In `e = x.load(); x.compare_exchange(e, e + 1)` inside a wait, the turn is idle unless the two read the
//! same value. Then the load could have read the very write that the exchange reads, so the search need
//! not try the executions in which their sources differ.

use rustc_hash::FxHashMap;

use super::Moves;
use super::idle::is_weaker;
use super::memory::Memory;
use super::paths::{Evaluator, Halt, Path, Read};
use crate::budget::{Stop, deeper};
use crate::lang::{Mode, Statement, StatementKind};

/// By a statement's address, whether it confirms on every path.
pub(super) type Confirming = FxHashMap<*const Statement, bool>;

/// `entry` is the path through the loads and assignments just before `block`.
pub(super) fn find<'s>(
    evaluator: &mut Evaluator<'_>,
    block: &'s [Statement],
    entry: Path<'s>,
    (memory, moves): (&Memory<'_>, Moves),
) -> Result<Confirming, Stop> {
    let mut found = Confirming::default();
    for path in evaluator.run(block, Some(entry))? {
        for (position, read) in path.accesses.iter().enumerate() {
            let is_update =
                |read: &Read<'_>| matches!(read.statement.kind, StatementKind::Update(_));
            let Some(update) = read.filter(is_update) else { continue };
            let load = movable_load(&path.accesses[..position], &update, moves)
                .filter(|load| !path.is_unsequenced && !memory.is_racy(load.region));
            let confirms = match (load, path.halt) {
                (None, _) => false,
                (_, Some(Halt::Idle(first))) if first <= position => true,
                (Some(load), _) => {
                    let terms = evaluator.terms();
                    let (known, agree) =
                        (terms.all(path.conditions.clone()), terms.equal(load.value, update.value));
                    evaluator.proves(known, agree)?
                }
            };
            *found.entry(update.statement).or_insert(true) &= confirms;
        }
    }
    Ok(found)
}

/// The last of the earlier reads of the update's location, if it can take the update's source.
fn movable_load<'s>(
    earlier: &[Option<Read<'s>>],
    update: &Read<'s>,
    moves: Moves,
) -> Option<Read<'s>> {
    let mut reads = earlier.iter().rev().map_while(|read| read.filter(|read| !read.writes));
    let (between, load) = reads.by_ref().enumerate().find(|(_, r)| r.region == update.region)?;
    let can_move = match between {
        0 => {
            moves != Moves::Never && (load.mode == update.mode || is_weaker(load.mode, update.mode))
        }
        _ => moves == Moves::PastReads && load.mode == Mode::Relaxed,
    };
    (can_move && load.index == update.index).then_some(load)
}

pub(super) fn mark(block: &mut [Statement], confirming: &Confirming) {
    for statement in block {
        let confirms = confirming.get(&std::ptr::from_ref(statement)) == Some(&true);
        if let StatementKind::Update(update) = &mut statement.kind {
            update.confirms |= confirms;
        }
        statement.blocks_mut().into_iter().for_each(|inner| deeper(|| mark(inner, confirming)));
    }
}
