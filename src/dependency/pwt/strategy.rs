//! Which event a site performs when it holds several. That choice, for all sites and local states,
//! is the plan's *strategy*, and is the paper's if-introduction (§8.3).

use smallvec::SmallVec;

use super::Context;
use super::goal::Goal;
use super::guard::same_state;
use super::run::AccessId;
use super::world::Local;
use crate::code::SiteId;
use crate::logic::Term;

/// An event that a site performs if the condition holds and no earlier choice applies.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub event: AccessId,
    pub condition: Term,
    /// The plan has settled this choice, so no addition to it can change it.
    pub is_pinned: bool,
}

/// The strategy at a site, in order of preference. In the very state in which the run reaches the
/// site, it performs the run's event. Next come the site's pins. Last, it performs the first held event
/// whose location and value fit, unless the plan confines it.
pub(super) fn choices(
    context: &mut Context<'_>,
    &Goal { run, plan, .. }: &Goal<'_>,
    site: SiteId,
    local: &Local,
    fits: impl Fn(&mut Context<'_>, AccessId) -> Term,
) -> SmallVec<[Choice; 4]> {
    let code = context.code;
    let mut choices = SmallVec::<[Choice; 4]>::new();
    if plan.pins_at(site).next().is_some() || plan.is_confined(site) {
        let snapshot = local.snapshot(code, &mut context.solver.terms, run);
        if let (Some(own), Some(state)) = (run.at(site), run.state_at(context, site)) {
            let condition = same_state(&mut context.solver.terms, &snapshot, state);
            choices.push(Choice { event: plan.event_of(own), condition, is_pinned: true });
        }
        for (event, guard) in plan.pins_at(site) {
            let condition = guard.holds_in(&mut context.solver.terms, &snapshot);
            choices.push(Choice { event, condition, is_pinned: true });
        }
    }
    let unpinned = |event| Choice { event, condition: Term::TRUE, is_pinned: false };
    choices.extend(plan.held_at(run, site).filter(|_| !plan.is_confined(site)).map(unpinned));
    choices.retain(|choice| {
        let fits = fits(context, choice.event);
        choice.condition = context.solver.terms.and(choice.condition, fits);
        choice.condition != Term::FALSE
    });
    choices
}
