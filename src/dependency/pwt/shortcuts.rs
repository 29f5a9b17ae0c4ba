//! Quick ways to tell that no world misses a write. Where they cannot, the worlds are walked one by one.

use super::goal::Goal;
use super::walk::walk_with_open_values;
use super::{Context, covers};
use crate::budget::Stop;
use crate::code::{Access, Action, Op, Pc};

/// With fewer live registers at each read, different worlds soon reach one state, and the walk is
/// quick without a short cut.
const MANY_REGISTERS: usize = 4;
const STEPS_PER_ACCESS: usize = 16;

pub(super) fn is_plainly_safe(context: &mut Context<'_>, goal: &Goal<'_>) -> Result<bool, Stop> {
    let code = context.code;
    let is_among_many = |access: &Access| {
        access.label.is_read()
            && code.live[code.sites[access.site].pc].iter().count() >= MANY_REGISTERS
    };
    if goal.plan.has_pins() || !goal.run.accesses.iter().any(is_among_many) {
        return Ok(false);
    }
    if is_certain(context, goal) {
        return Ok(true);
    }
    covers::is_safe(context, goal)
}

/// Many reads of two values each make many worlds, although the goal may turn on few of them. Here
/// such a read gets an *open* value: a symbol for either, which is split only where a branch uses it.
pub(super) fn is_safe_with_open_values(
    context: &mut Context<'_>,
    goal: &Goal<'_>,
) -> Result<bool, Stop> {
    match walk_with_open_values(context, goal, STEPS_PER_ACCESS * goal.run.len()) {
        Err(Stop::Undecided) => Ok(false),
        found => Ok(found?.is_none()),
    }
}

/// Whether the write's own site is on every path, with a constant address and value.
fn is_certain(context: &Context<'_>, &Goal { run, write, .. }: &Goal<'_>) -> bool {
    let (code, site) = (context.code, &context.code.sites[run.accesses[write].site]);
    let Action::Write(write) = &site.action else { return false };
    let leads_past = |op: &Op| match op {
        Op::Branch { otherwise: target, .. } | Op::Jump(target) => *target > site.pc,
        Op::Halt(_) => true,
        _ => false,
    };
    !write.exclusive
        && write.address.fixed().and(write.value.constant()).is_some()
        && !run.release_waits(context)
        && !code.ops[run.thread(code).entry..site.pc].iter().any(leads_past)
}

/// Where the sides of a branch meet again, if neither can perform the goal or change what follows.
/// Worlds that differ in such branches would multiply.
pub(super) fn end_of_idle_branch(context: &Context<'_>, goal: &Goal<'_>, branch: Pc) -> Option<Pc> {
    let (code, &Goal { run, plan, write: wanted, .. }) = (context.code, goal);
    let is_read_later = |region| {
        let later = code.reads_of(run.thread(code)).filter(|site| site.pc > branch);
        later.filter_map(|site| site.address()).any(|address| address.region == region)
    };
    let (mut pc, mut end) = (branch, branch + 1);
    while pc < end {
        match &code.ops[pc] {
            Op::Branch { otherwise: target, .. } | Op::Jump(target) => end = end.max(*target),
            Op::Assign { slot, .. } if !code.live[pc + 1].contains(*slot) => {}
            Op::Access(site) => {
                let Action::Write(write) = &code.sites[*site].action else { return None };
                if plan.held_at(run, *site).any(|event| event == wanted)
                    || is_read_later(write.address.region)
                    || code.sites[*site].mode.releases()
                {
                    return None;
                }
            }
            _ => return None,
        }
        pc += 1;
    }
    (!run.release_waits(context)).then_some(end)
}
