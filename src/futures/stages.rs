//! The sets of futures that `▷` leads to, in one thread (§5.2.1).

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::act::Act;
use super::paths::Path;
use super::registers::Registers;
use crate::budget::{Budget, Stop, at_most};
use crate::code::Code;

const MAX_STAGES: usize = 1 << 18;
const BYTES_PER_STAGE: usize = 2048;

#[derive(Debug)]
pub struct Stage {
    /// In program order.
    pub done: Vec<Act>,
    /// The paths that still have a future.
    pub paths: Vec<usize>,
    /// Each available act in program order, and the stage after it.
    pub steps: Vec<(Act, usize)>,
    pub registers: Registers,
    /// The set is `{∅}`.
    pub is_final: bool,
}

/// The first is the initial one, and those with fewer acts done come first.
pub fn stages(
    code: &Code<'_>,
    thread: usize,
    paths: &[Path],
    budget: &Budget,
) -> Result<Vec<Stage>, Stop> {
    let stage = |(done, left): &(Vec<Act>, Vec<usize>)| Stage {
        registers: Registers::after(code, thread, done),
        is_final: left.iter().any(|id| paths[*id].halt.is_none() && paths[*id].acts == *done),
        done: done.clone(),
        paths: left.clone(),
        steps: Vec::new(),
    };
    let mut stages = vec![stage(&(Vec::new(), (0..paths.len()).collect()))];
    let (mut ids, mut current) = (FxHashMap::default(), 0);
    while current < stages.len() {
        let (done, mut offers) = (stages[current].done.clone(), BTreeMap::<_, Vec<_>>::new());
        for &id in &stages[current].paths {
            budget.step()?;
            for (position, act) in paths[id].acts.iter().enumerate() {
                if paths[id].offers(position, &done) {
                    offers.entry(*act).or_default().push(id);
                }
            }
        }
        for (act, left) in offers {
            let mut done = done.clone();
            done.insert(done.partition_point(|other| *other < act), act);
            let next = *ids.entry((done, left)).or_insert_with_key(|key| {
                stages.push(stage(key));
                stages.len() - 1
            });
            stages[current].steps.push((act, next));
        }
        let what = "sets of futures in one thread";
        at_most(MAX_STAGES, what, stages.len())?;
        budget.has_room(what, stages.len(), BYTES_PER_STAGE)?;
        current += 1;
    }
    Ok(stages)
}
