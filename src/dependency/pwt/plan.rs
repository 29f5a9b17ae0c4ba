//! How a run is seen as a pomset.
//!
//! A plan has three parts. *Merges* make equal accesses of the run one event. The *placement* says
//! which events each site *holds*, that is, may perform in a world, whether or not the run passes that
//! site. *Pins* say which event a site performs in which local state, if it holds several.

use smallvec::SmallVec;

use super::guard::Guard;
use super::run::{AccessId, Run};
use super::{Context, Merge, Sequencing};
use crate::code::SiteId;
use crate::graph::{BitSet, Label, Relation};

/// One addition to a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Addition {
    /// The two accesses are one event.
    Merge(AccessId, AccessId),
    /// The site holds the access's event.
    Hold(SiteId, AccessId),
    /// The site holds the event, and prefers it in the states that satisfy the guard.
    Pin(SiteId, AccessId, Guard),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Plan {
    /// The event of each access.
    events: Vec<AccessId>,
    pub has_merges: bool,
    /// What sites hold beyond their own accesses, in order of preference.
    holds: Vec<(SiteId, AccessId)>,
    /// In the local states that satisfy the guard, the site performs this event before any other.
    pins: Vec<(SiteId, AccessId, Guard)>,
    /// The sites that perform an event only in the run's own state, or where a pin says so. Any
    /// other performs one wherever it can. Only `pwt-scoped` needs this: there, each world in which
    /// a site performs an event can add delay.
    confined: Vec<SiteId>,
    /// Row `e` holds the events that delay `e` directly.
    delayed_by: Relation,
}

impl Plan {
    /// No merges, and each access held by its own site alone.
    pub fn plain(context: &Context<'_>, run: &Run) -> Plan {
        let mut plan = Plan {
            events: (0..run.len()).collect(),
            has_merges: false,
            holds: Vec::new(),
            pins: Vec::new(),
            confined: Vec::new(),
            delayed_by: Relation::default(),
        };
        plan.update_delay(context, run, 0);
        plan
    }

    pub fn confining(&self, sites: impl Iterator<Item = SiteId>) -> Plan {
        Plan { confined: sites.collect(), ..self.clone() }
    }

    pub fn is_confined(&self, site: SiteId) -> bool {
        self.confined.contains(&site)
    }

    pub fn event_of(&self, access: AccessId) -> AccessId {
        self.events[access]
    }

    pub fn events(&self) -> impl Iterator<Item = AccessId> {
        (0..self.events.len()).filter(|access| self.events[*access] == *access)
    }

    pub fn members(&self, event: AccessId) -> impl Iterator<Item = AccessId> {
        let end = if self.has_merges { self.events.len() } else { event + 1 };
        (event..end).filter(move |access| self.events[*access] == event)
    }

    pub fn delayed_by(&self, event: AccessId) -> impl Iterator<Item = AccessId> {
        self.delayed_by.successors(event)
    }

    /// Each site with each event that it holds.
    pub fn placement(&self, run: &Run) -> impl Iterator<Item = (SiteId, AccessId)> {
        let own =
            run.accesses.iter().zip(&self.events).map(|(access, event)| (access.site, *event));
        own.chain(self.holds.iter().map(|&(site, access)| (site, self.events[access])))
    }

    /// The events that a site holds, in order of preference where no pin applies.
    pub fn held_at(&self, run: &Run, site: SiteId) -> impl Iterator<Item = AccessId> {
        let others = self.holds.iter().filter(move |hold| hold.0 == site).map(|hold| hold.1);
        run.at(site).into_iter().chain(others).map(|access| self.events[access])
    }

    pub fn pins_at(&self, site: SiteId) -> impl Iterator<Item = (AccessId, Guard)> {
        let pins = self.pins.iter().filter(move |pin| pin.0 == site);
        pins.map(|&(_, access, guard)| (self.events[access], guard))
    }

    pub fn is_plain(&self) -> bool {
        !self.has_merges && self.holds.is_empty() && !self.has_pins()
    }

    pub fn has_pins(&self) -> bool {
        !self.pins.is_empty() || !self.confined.is_empty()
    }

    /// Whether the two events are the halves of a read-modify-write.
    pub fn is_update(&self, run: &Run, read: AccessId, write: AccessId) -> bool {
        run.updates
            .iter()
            .any(|first| (self.events[*first], self.events[first + 1]) == (read, write))
    }

    pub fn includes(&self, run: &Run, addition: Addition) -> bool {
        match addition {
            Addition::Merge(a, b) => self.events[a] == self.events[b],
            Addition::Hold(site, access) => {
                self.held_at(run, site).any(|e| e == self.events[access])
            }
            Addition::Pin(site, access, guard) => {
                self.pins_at(site).any(|pin| pin == (self.events[access], guard))
            }
        }
    }

    /// This plan with the addition and the merges that it forces, unless no valid plan has both.
    pub fn with(&self, context: &Context<'_>, run: &Run, addition: Addition) -> Option<Plan> {
        let mut plan = self.clone();
        // Delay among these holdings is known, until a merge changes their events.
        let mut known = run.len() + self.holds.len();
        match addition {
            Addition::Merge(a, b) => {
                plan.merge(context, run, a, b)?;
                known = 0;
            }
            Addition::Hold(site, access) | Addition::Pin(site, access, _) => {
                if !self.includes(run, Addition::Hold(site, access)) {
                    plan.holds.push((site, access));
                }
            }
        }
        if let Addition::Pin(site, access, guard) = addition {
            plan.pins.push((site, access, guard));
        }
        loop {
            plan.update_delay(context, run, std::mem::take(&mut known));
            match plan.forced_merge(context, run) {
                Some((a, b)) => plan.merge(context, run, a, b)?,
                None => return plan.keeps_threads_apart(context, run).then_some(plan),
            }
        }
    }

    fn update_delay(&mut self, context: &Context<'_>, run: &Run, known: usize) {
        let delays =
            |a: &Label, b: &Label| a.delays(b) || context.variant.merges_less && a.hands_over(b);
        let edges = self.delay_edges(context, run, known, delays);
        self.delayed_by = if known == 0 { edges } else { edges | &self.delayed_by };
    }

    fn merge(&mut self, context: &Context<'_>, run: &Run, a: AccessId, b: AccessId) -> Option<()> {
        let label = run.label(a);
        if label != run.label(b)
            || label.is_fence()
            || context.variant.merges_less && label.is_write()
        {
            return None;
        }
        let (a, b) = (self.events[a], self.events[b]);
        self.has_merges |= a != b;
        self.events.iter_mut().filter(|event| **event == a.max(b)).for_each(|e| *e = a.min(b));
        Some(())
    }

    /// Rule s6a: delay follows the text, whichever branches the sites stand in. Under the scoped
    /// rules only the run's own is certain, and [`super::delay`] finds the rest. Pairs among the first
    /// `known` holdings of the placement are left out.
    fn delay_edges(
        &self,
        context: &Context<'_>,
        run: &Run,
        known: usize,
        delays: impl Fn(&Label, &Label) -> bool,
    ) -> Relation {
        let mut delayed_by = Relation::new(run.len());
        let count =
            if context.variant.sequencing == Sequencing::Scoped { run.len() } else { usize::MAX };
        let placement: SmallVec<[_; 32]> = self.placement(run).take(count).collect();
        for (index, &(later_site, later)) in placement.iter().enumerate() {
            let (label, preceding, fenced) = (
                run.label(later),
                context.code.preceding.row(later_site),
                context.code.fenced.row(later_site),
            );
            let first = if index < known { known.min(placement.len()) } else { 0 };
            for &(site, event) in &placement[first..] {
                if preceding.contains(site)
                    && event != later
                    && (delays(run.label(event), label) || fenced.contains(site))
                {
                    delayed_by.insert(later, event);
                }
            }
        }
        delayed_by
    }

    /// Two events that any valid plan must make one: `rmw` is a function (m10), and delay has no cycle.
    fn forced_merge(&self, context: &Context<'_>, run: &Run) -> Option<(AccessId, AccessId)> {
        let halves = || run.updates.iter().map(|read| (self.events[*read], self.events[read + 1]));
        let two_writes = halves().find_map(|(read, write)| {
            halves().find(|other| other.0 == read && other.1 != write).map(|other| (write, other.1))
        });
        if two_writes.is_some()
            || context.variant.merge == Merge::Any
            || self.delayed_by.is_acyclic()
        {
            return two_writes;
        }
        let on_a_cycle = |delay: Relation| {
            let paths = delay.closure();
            paths.pairs().find(|&(a, b)| a != b && paths.contains(b, a))
        };
        match context.variant.sequencing {
            Sequencing::Published => on_a_cycle(self.delayed_by.clone()),
            Sequencing::Scoped => on_a_cycle(self.delay_edges(context, run, 0, Label::co_delays))
                .or_else(|| on_a_cycle(self.delay_edges(context, run, 0, Label::sync_delays))),
        }
    }

    /// Rule p1: sites in parallel share no event, nor does a `fork` with its parent. Under the scoped rules a label names its thread, so
    /// nor do sites of two threads that run one after the other.
    fn keeps_threads_apart(&self, context: &Context<'_>, run: &Run) -> bool {
        let are_apart = |a: SiteId, b: SiteId| {
            context.code.concurrent.contains(a, b)
                || context.code.is_forked_after(a.max(b), a.min(b))
                || context.variant.sequencing == Sequencing::Scoped
                    && !context.code.have_one_thread_id(a, b)
        };
        // Unless there are merges, only a site that holds another's event shares one.
        let unshared = if self.has_merges { 0 } else { run.len() };
        self.placement(run).skip(unshared).all(|(site, event)| {
            let mut holders = self.placement(run).filter(|other| other.1 == event);
            holders.all(|other| !are_apart(site, other.0))
        })
    }

    /// The sites whose values can matter at some site that holds `event`.
    pub fn feeding(&self, context: &Context<'_>, run: &Run, event: AccessId) -> BitSet {
        self.before_holders(context, run, event, run.learns_at_joins(context))
    }

    /// Those of them at which a vacuous value excuses a world from performing `event`. A join does
    /// not pass on what the threads that it drops have assumed, unless a release waits for them.
    pub fn excusing(&self, context: &Context<'_>, run: &Run, event: AccessId) -> BitSet {
        self.before_holders(context, run, event, run.release_waits(context))
    }

    fn before_holders(
        &self,
        context: &Context<'_>,
        run: &Run,
        event: AccessId,
        with_dropped: bool,
    ) -> BitSet {
        let mut sites = BitSet::new(context.code.sites.len());
        for (holder, _) in self.placement(run).filter(|held| held.1 == event) {
            context.fed_by().add_row_to(holder, &mut sites);
            if with_dropped {
                context.code.preceding.add_row_to(holder, &mut sites);
            }
        }
        sites
    }
}
