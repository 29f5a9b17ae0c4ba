//! One concrete path through a thread.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::world::Local;
use super::{Context, Sequencing};
use crate::code::{Access, Action, Code, SiteId, Stepper, Thread};
use crate::graph::{BitSet, Label};
use crate::lang::{Cell, Reads};
use crate::logic::Term;

/// An index into [`Run::accesses`]. An event is named by the first access that is merged into it.
pub(super) type AccessId = usize;

pub(super) struct Run {
    thread: usize,
    /// In the order of the text. Never empty.
    pub accesses: Rc<[Access]>,
    /// The reads that are half of a read-modify-write that wrote. The write is the next access.
    pub updates: Vec<AccessId>,
    has_release: bool,
    /// The cells whose local value and staleness a strategy may look at.
    watched: OnceCell<Vec<Cell>>,
    /// The local state in which the run makes each access.
    states: OnceCell<Vec<Vec<Term>>>,
}

impl Run {
    pub fn new(code: &Code<'_>, accesses: Rc<[Access]>) -> Self {
        let is_update = |read: &AccessId| matches!(&code.sites[accesses[read + 1].site].action, Action::Write(w) if w.exclusive);
        Run {
            thread: code.thread_of(accesses[0].site),
            updates: (0..accesses.len() - 1).filter(is_update).collect(),
            has_release: accesses.iter().any(|one| one.label.is_write() && one.label.is_release()),
            accesses,
            watched: OnceCell::new(),
            states: OnceCell::new(),
        }
    }

    pub fn thread<'a>(&self, code: &'a Code<'_>) -> &'a Thread {
        &code.threads[self.thread]
    }

    pub fn len(&self) -> usize {
        self.accesses.len()
    }

    pub fn label(&self, access: AccessId) -> &Label {
        &self.accesses[access].label
    }

    pub fn differs_only_in_values(&self, other: &Run) -> bool {
        let shape = |&Access { site, label }: &Access| (site, Label { value: 0, ..label });
        self.accesses.iter().map(shape).eq(other.accesses.iter().map(shape))
    }

    /// The access that the run makes at `site`.
    pub fn at(&self, site: SiteId) -> Option<AccessId> {
        self.accesses.binary_search_by_key(&site, |access| access.site).ok()
    }

    /// Whether the run has a release write, and rule s3 of the scoped draft applies to it: a world
    /// performs the release only if each write, fence and acquire before it has performed an event.
    pub fn release_waits(&self, context: &Context<'_>) -> bool {
        context.variant.sequencing == Sequencing::Scoped && self.has_release
    }

    /// Whether what happens at `site` can matter at `later`: through the local state, or through
    /// what a join learns of its threads: whether they terminate, and which cells they leave stale.
    pub fn bears_on(&self, context: &Context<'_>, site: SiteId, later: SiteId) -> bool {
        context.code.feeds.contains(site, later)
            || self.learns_at_joins(context) && context.code.preceding.contains(later, site)
    }

    pub fn learns_at_joins(&self, context: &Context<'_>) -> bool {
        context.is_repaired() || self.release_waits(context)
    }

    /// The earlier reads whose values can matter at the access.
    pub fn reads_feeding(
        &self,
        context: &Context<'_>,
        access: AccessId,
    ) -> impl Iterator<Item = AccessId> {
        let site = self.accesses[access].site;
        (0..access).filter(move |read| {
            let Access { site: read, label } = self.accesses[*read];
            label.is_read()
                && self.bears_on(context, read, site)
                && context.code.textual.contains(site, read)
        })
    }

    /// The members of a set of sites that belong to this run.
    pub fn project(&self, sites: &BitSet) -> BitSet {
        BitSet::of(self.len(), (0..self.len()).filter(|a| sites.contains(self.accesses[*a].site)))
    }

    /// Whether the site could hold the access's event, going by the text alone.
    pub fn suits(&self, code: &Code<'_>, site: SiteId, access: AccessId) -> bool {
        let (site, label) = (&code.sites[site], self.label(access));
        site.kind() == label.kind
            && site.scope == label.scope
            && (site.mode == label.mode || site.failure_mode() == label.mode)
            && site.address().is_none_or(|address| address.region == label.cell.region)
    }

    pub fn watched(&self, code: &Code<'_>) -> &[Cell] {
        self.watched.get_or_init(|| {
            let sites = &code.sites[self.thread(code).sites.clone()];
            let fixed = sites.iter().filter_map(|site| site.address()?.fixed());
            let computed = self
                .accesses
                .iter()
                .filter(|access| !access.label.is_fence())
                .map(|access| access.label.cell);
            fixed.chain(computed).collect::<BTreeSet<Cell>>().into_iter().collect()
        })
    }

    /// The state in which the run reaches `site`, if it does. There the site performs its own event.
    pub fn state_at(&self, context: &mut Context<'_>, site: SiteId) -> Option<&[Term]> {
        let access = self.at(site)?;
        Some(&self.states.get_or_init(|| self.replay(context))[access])
    }

    fn replay(&self, context: &mut Context<'_>) -> Vec<Vec<Term>> {
        let (code, thread) = (context.code, self.thread(context.code));
        let mut stepper = Stepper::new(code, thread, &self.accesses, Local::new(thread));
        let mut states = Vec::new();
        while states.len() < self.len() {
            if let Some(Access { label, .. }) = stepper.access() {
                let local = &mut stepper.local;
                local.registers = stepper.registers.iter().copied().map(Term::Const).collect();
                states.push(local.snapshot(code, &mut context.solver.terms, self));
                let (region, index) = (label.cell.region, Term::Const(label.cell.index));
                let value = Term::Const(label.value);
                if label.is_write() {
                    local.memory.write(region, index, value, Term::FALSE);
                } else if label.is_read() && context.variant.reads == Reads::Clobber {
                    local.memory.clobber(region, index, value);
                }
            }
            stepper.step();
        }
        states
    }
}
