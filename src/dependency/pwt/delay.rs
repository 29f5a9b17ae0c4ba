//! The delay that a plan adds to its run's own, under rules s7a and s8a of `pwt-scoped`: two events
//! are ordered only if their preconditions can hold together, that is, if one world performs both.

use super::Context;
use super::plan::Plan;
use super::run::{AccessId, Run};
use super::walk::can_perform_both;
use crate::budget::Stop;
use crate::code::SiteId;

/// Two sites in sequence, each with an event that it holds.
pub(super) type Delay = [(SiteId, AccessId); 2];

pub(super) fn added_delay(
    context: &mut Context<'_>,
    run: &Run,
    plan: &Plan,
) -> Result<Vec<Delay>, Stop> {
    let (code, mut added) = (context.code, Vec::new());
    for (index, first) in plan.placement(run).enumerate() {
        // The run's own accesses come first in a placement, and the run performs them all.
        for second in plan.placement(run).skip(if index < run.len() { run.len() } else { 0 }) {
            let ((site, event), (later_site, later)) = (first, second);
            if code.preceding.contains(later_site, site)
                && event != later
                && !plan.delayed_by(later).any(|other| other == event)
                && (run.label(event).delays(run.label(later))
                    || code.fenced.contains(later_site, site))
                && can_perform_both(context, run, plan, &[first, second])?
            {
                added.push([first, second]);
            }
        }
    }
    Ok(added)
}
