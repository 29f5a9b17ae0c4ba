//! Skips a *cascade*: branches of which each leads to the next when its condition fails, as in a
//! row of `if`s. The search passes it again in each execution, mostly with the same few values.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::code::{Code, Op, Pc, Slot};
use crate::lang::Value;

/// A shorter one is evaluated faster than it is looked up.
const MIN_BRANCHES: usize = 4;
/// A cascade with more branches or slots counts as several.
const MAX_BRANCHES: usize = 256;
const MAX_SLOTS: usize = 4;
/// Past this many the cache starts afresh.
const MAX_EXITS: usize = 1 << 12;

struct Cascade {
    length: usize,
    /// Those that its conditions use.
    slots: SmallVec<[Slot; MAX_SLOTS]>,
}

pub(super) struct Cascades<'a> {
    code: &'a Code<'a>,
    /// The one that starts at each op, once the search has been there.
    by_start: Vec<Option<Box<Cascade>>>,
    /// By a cascade's start and the values of its slots.
    exits: FxHashMap<(Pc, [Value; MAX_SLOTS]), Pc>,
}

impl<'a> Cascades<'a> {
    pub fn new(code: &'a Code<'a>) -> Self {
        let by_start = code.ops.iter().map(|_| None).collect();
        Cascades { code, by_start, exits: FxHashMap::default() }
    }

    /// An op that these registers lead to from `start` by failing conditions alone.
    pub fn skip(&mut self, start: Pc, registers: &[Value]) -> Pc {
        let code = self.code;
        let cascade = self.by_start[start].get_or_insert_with(|| Box::new(cascade_at(code, start)));
        if cascade.length < MIN_BRANCHES {
            return start;
        }
        let mut values = [0; MAX_SLOTS];
        values.iter_mut().zip(&cascade.slots).for_each(|(value, slot)| *value = registers[*slot]);
        if self.exits.len() > MAX_EXITS {
            self.exits.clear();
        }
        *self.exits.entry((start, values)).or_insert_with(|| {
            let past_failure = |pc: &Pc| match &code.ops[*pc] {
                Op::Branch { condition, otherwise } if condition.evaluate(registers) == 0 => {
                    Some(*otherwise)
                }
                _ => None,
            };
            let path = std::iter::successors(Some(start), past_failure);
            path.take(cascade.length + 1).last().unwrap_or(start)
        })
    }
}

fn cascade_at(code: &Code<'_>, mut pc: Pc) -> Cascade {
    let mut cascade = Cascade { length: 0, slots: SmallVec::new() };
    while cascade.length < MAX_BRANCHES
        && let Op::Branch { otherwise, .. } = code.ops[pc]
    {
        let mut slots = cascade.slots.clone();
        slots.extend(code.slots_used(pc));
        slots.sort_unstable();
        slots.dedup();
        if slots.len() > MAX_SLOTS {
            break;
        }
        (cascade, pc) = (Cascade { length: cascade.length + 1, slots }, otherwise);
    }
    cascade
}
