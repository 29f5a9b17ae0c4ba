//! One proof that no world misses a write, for many runs.
//!
//! A thread that reads twelve locations, each 0 or 1, has 4,096 runs. A world gives each read the run's
//! value or the initial 0. So the worlds of the run that reads only ones include the worlds of every
//! other run, and if none of them misses the write, that holds for all runs at once.
//!
//! In general, a read is *loose* if its thread never writes or forgets the location, and the write is
//! to do without the read, or the read has the initial value. Under the plain plan, a run *covers* another
//! that differs from it only by having initial values at loose reads.

use rustc_hash::FxHashMap;

use super::goal::Goal;
use super::run::{AccessId, Run};
use super::shortcuts::is_safe_with_open_values;
use super::{Context, Reads};
use crate::budget::Stop;
use crate::code::{Access, Action, Op, Read};
use crate::graph::{BitSet, Kind};

/// Past this many, the cache starts afresh.
const MAX_COVERS: usize = 1 << 12;

/// What the goals have in common that may cover each other: the run with the initial value at each
/// loose read, and the dependencies without those reads.
#[derive(PartialEq, Eq, Hash)]
struct Least {
    accesses: Vec<Access>,
    write: AccessId,
    dependencies: BitSet,
}

struct Cover {
    /// No world of these misses the write. They need not be a path of the thread.
    accesses: Vec<Access>,
    /// Whether to try to make it cover the next run too. One failure ends that.
    may_widen: bool,
}

#[derive(Default)]
pub(super) struct Covers {
    /// The sites of plain reads whose threads never write or forget their locations.
    unwritten: Option<BitSet>,
    known: FxHashMap<Least, Cover>,
}

/// As [`is_safe_with_open_values`], but for all the runs so far at once if it can.
pub(super) fn is_safe(context: &mut Context<'_>, goal: &Goal<'_>) -> Result<bool, Stop> {
    if !goal.plan.is_plain() || context.variant.reads == Reads::Clobber {
        return is_safe_with_open_values(context, goal);
    }
    let (least, own) = (least(context, goal), &goal.run.accesses);
    let mut may_widen = true;
    if let Some(cover) = context.covers.known.get_mut(&least) {
        let triples = || own.iter().zip(&least.accesses).zip(&cover.accesses);
        if triples().all(|((own, least), known)| own == known || own == least) {
            return Ok(true);
        }
        if cover.may_widen {
            let wider =
                triples().map(|((own, least), known)| if own == least { *known } else { *own });
            let accesses: Vec<Access> = wider.collect();
            cover.may_widen = false;
            let run = &Run::new(context.code, accesses[..].into());
            if is_safe_with_open_values(
                context,
                &Goal { run, dependencies: &least.dependencies, ..*goal },
            )? {
                context.covers.known.insert(least, Cover { accesses, may_widen });
                return Ok(true);
            }
        }
        may_widen = false;
    }
    let is_safe = is_safe_with_open_values(context, goal)?;
    if is_safe {
        if context.covers.known.len() > MAX_COVERS {
            context.covers.known.clear();
        }
        context.covers.known.insert(least, Cover { accesses: own.to_vec(), may_widen });
    }
    Ok(is_safe)
}

fn least(context: &mut Context<'_>, goal: &Goal<'_>) -> Least {
    let (code, is_repaired) = (context.code, context.is_repaired());
    let may_forget = |op: &Op| match op {
        Op::Access(site) => code.sites[*site].may_acquire(),
        op => matches!(op, Op::End { .. }),
    };
    let is_unwritten = |id: &usize| {
        let (site, thread) = (&code.sites[*id], &code.threads[code.thread_of(*id)]);
        let mut others = code.sites[thread.sites.clone()].iter();
        matches!(site.action, Action::Read(Read { exclusive: false, comparison: None, .. }))
            && !others.any(|other| other.kind() == Kind::Write && other.may_overlap(site))
            && !(is_repaired && code.ops[thread.entry..=site.pc].iter().any(may_forget))
    };
    let sites = code.sites.len();
    let unwritten = (context.covers.unwritten)
        .get_or_insert_with(|| BitSet::of(sites, (0..sites).filter(is_unwritten)));
    let (mut accesses, mut dependencies) = (goal.run.accesses.to_vec(), goal.dependencies.clone());
    for (id, Access { site, label }) in accesses.iter_mut().enumerate() {
        let initial = code.program.initial_value(label.cell);
        if unwritten.contains(*site) && (label.value == initial || !dependencies.contains(id)) {
            label.value = initial;
            dependencies.remove(id);
        }
    }
    Least { accesses, write: goal.write, dependencies }
}
