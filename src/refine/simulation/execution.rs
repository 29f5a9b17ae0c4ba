//! The executions that refinement compares (§4.3.1). Def. 10 does not look at `rf`, so they have none.

use std::rc::Rc;

use super::paths::{Path, Step};
use super::side::Side;
use crate::budget::{Stop, at_most};
use crate::code::{Action, Code, SiteId, Slot, StrandId};
use crate::dependency::Mrd;
use crate::graph::{self, BitSet, Relation};
use crate::lang::{Cell, RegionKind, Value};
use crate::logic::{Term, Variable};

pub(super) const MAX_EXECUTIONS: usize = 1 << 16;

/// The names of locations and locks, which both programs share.
#[derive(Default)]
pub(super) struct Places(pub Vec<String>);

pub(super) type Position = usize;

impl Places {
    fn id(&mut self, name: String) -> Position {
        self.0.iter().position(|known| *known == name).unwrap_or_else(|| {
            self.0.push(name);
            self.0.len() - 1
        })
    }
}

/// A fork or a join stands for the pair `L; U` of Fig. 32.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Label {
    Read(Position, Value),
    Write(Position, Value),
    Lock(Position),
    Unlock(Position),
    Fork,
    Join,
}

impl Label {
    pub fn access(self) -> Option<(Position, Value)> {
        match self {
            Label::Read(place, value) | Label::Write(place, value) => Some((place, value)),
            _ => None,
        }
    }

    pub fn is_read(self) -> bool {
        matches!(self, Label::Read(..))
    }

    pub fn freezes(self) -> bool {
        self.access().is_none()
    }

    pub fn describe(self, Places(names): &Places) -> String {
        match self {
            Label::Read(place, value) => format!("R {} {value}", names[place]),
            Label::Write(place, value) => format!("W {} {value}", names[place]),
            Label::Lock(lock) => format!("L {}", names[lock]).trim_end().to_owned(),
            Label::Unlock(lock) => format!("U {}", names[lock]).trim_end().to_owned(),
            Label::Fork => "fork".to_owned(),
            Label::Join => "join".to_owned(),
        }
    }
}

pub(super) struct Event {
    pub label: Label,
    pub site: Option<SiteId>,
    pub strand: StrandId,
    /// Where a read puts its value.
    pub register: Option<Slot>,
}

/// The events of one path, in the order of the text.
pub(super) struct Configuration {
    pub events: Vec<Event>,
    /// `⊑`
    pub po: Relation,
    /// `≤`
    pub preserved: Relation,
    /// The live registers as a final state shows them, and then, for a fragment, as later code finds
    /// them. A cut loop leaves none.
    pub ending: Option<Vec<Value>>,
    accesses: Vec<(SiteId, graph::Label)>,
}

#[derive(Clone)]
pub(super) struct Execution {
    pub configuration: Rc<Configuration>,
    /// For each write its least justifying sets, or if it is frozen, the reads that it depends on.
    pub needs: Vec<Vec<BitSet>>,
    /// In a whole program. In a fragment every order is possible, and `≤` decides whether it has a match.
    pub lock_order: Vec<usize>,
    pub is_complete: bool,
}

fn are_concurrent(code: &Code<'_>, a: StrandId, b: StrandId) -> bool {
    let parent = |strand: StrandId| code.strands[strand].parent;
    let lineage = |strand| std::iter::successors(Some(strand), move |own| Some(parent(*own)?.0));
    a != b && lineage(a).any(|a| lineage(b).any(|b| a != b && parent(a) == parent(b)))
}

impl Configuration {
    /// The path starts from values. `live` has the initial value of each live register.
    pub fn of(
        side: &Side<'_>,
        path: &Path,
        live: &[(Variable, Value)],
        is_fragment: bool,
        places: &mut Places,
    ) -> Self {
        let code = &side.code;
        let constant = |term: Term| term.constant().expect("values give values");
        let (mut events, mut accesses) = (Vec::new(), Vec::new());
        for step in &path.steps {
            let bare = |label, strand| Event { label, site: None, strand, register: None };
            let (id, index, value) = match *step {
                Step::Access { site, index, value } => (site, constant(index), constant(value)),
                Step::Fork(strand) | Step::Join(strand) => {
                    let is_fork = matches!(step, Step::Fork(_));
                    events.push(bare(if is_fork { Label::Fork } else { Label::Join }, strand));
                    continue;
                }
            };
            let site = &code.sites[id];
            let cell = Cell { region: site.address().map_or(0, |address| address.region), index };
            let (kind, mode) = (site.kind(), site.mode);
            accesses.push((id, graph::Label { kind, mode, cell, value, ..Default::default() }));
            let place = places.id(code.program.cell_name(cell));
            let (label, register) = match (&site.action, side.region(id).kind == RegionKind::Lock) {
                (Action::Read(read), false) => (Label::Read(place, value), Some(read.slot)),
                (_, false) => (Label::Write(place, value), None),
                (Action::Read(_), true) => continue,
                (_, true) if value == 0 => (Label::Unlock(place), None),
                (_, true) => (Label::Lock(place), None),
            };
            events.push(Event { label, site: Some(id), strand: site.strand, register });
        }
        let size = events.len();
        let po = Relation::such_that(size, |a, b| {
            a < b && !are_concurrent(code, events[a].strand, events[b].strand)
        });
        let is_preserved = |&(a, b): &(usize, usize)| {
            let both = events[a].label.access().zip(events[b].label.access());
            both.is_none_or(|(a, b)| a.0 == b.0)
        };
        let preserved = Relation::of(size, po.pairs().filter(is_preserved));
        let views = [Some(&path.assigned), is_fragment.then_some(&path.registers)];
        let ending = views.into_iter().flatten().flat_map(|registers| {
            live.iter().map(move |&(symbol, initial)| {
                side.slots[symbol].map_or(initial, |slot| constant(registers[slot]))
            })
        });
        let ending = (!path.is_cut).then(|| ending.collect());
        Configuration { events, po, preserved, ending, accesses }
    }

    pub fn size(&self) -> usize {
        self.events.len()
    }

    pub fn label(&self, event: usize) -> Label {
        self.events[event].label
    }

    pub fn reads(&self) -> impl Iterator<Item = usize> {
        (0..self.size()).filter(|event| self.label(*event).is_read())
    }

    pub fn event_at(&self, site: SiteId) -> Option<usize> {
        self.events.iter().position(|event| event.site == Some(site))
    }

    /// Whether the read repeats the value of the access before it, which it can in any context.
    pub fn can_be_forwarded(&self, read: usize) -> bool {
        let previous = (0..read).rfind(|other| self.preserved.contains(*other, read));
        previous.is_some_and(|previous| self.label(previous).access() == self.label(read).access())
    }

    /// One execution for each choice of dependencies (§3.3.1). A whole program is frozen at its top.
    pub fn executions(self, mrd: &mut Mrd<'_>, is_fragment: bool) -> Result<Vec<Execution>, Stop> {
        let size = self.size();
        let mut choices = vec![vec![Vec::new(); size]];
        for (site, sets) in mrd.justifying_sets(0, &self.accesses)? {
            let event = |site| self.event_at(site).expect("the sets are within the run");
            let write = event(site);
            let is_frozen = !is_fragment
                || (0..write).any(|e| self.label(e).freezes() && self.po.contains(e, write));
            let sets = least(sets.into_iter().map(|set| {
                let members = set.into_iter().map(event);
                BitSet::of(size, members.filter(|e| !is_frozen || self.label(*e).is_read()))
            }));
            if is_frozen {
                at_most(MAX_EXECUTIONS, "choices of dependencies", choices.len() * sets.len())?;
                let each = sets.iter().flat_map(|set| {
                    choices.iter().cloned().map(move |mut needs| {
                        needs[write] = vec![set.clone()];
                        needs
                    })
                });
                choices = each.collect();
            } else {
                choices.iter_mut().for_each(|needs| needs[write].clone_from(&sets));
            }
        }
        let configuration = Rc::new(self);
        let execution = |needs| Execution {
            configuration: Rc::clone(&configuration),
            needs,
            lock_order: Vec::new(),
            is_complete: false,
        };
        Ok(choices.into_iter().map(execution).collect())
    }
}

fn least(sets: impl Iterator<Item = BitSet>) -> Vec<BitSet> {
    let is_within = |a: &BitSet, b: &BitSet| a.iter().all(|member| b.contains(member));
    let mut least: Vec<BitSet> = Vec::new();
    for set in sets {
        if !least.iter().any(|other| is_within(other, &set)) {
            least.retain(|other| !is_within(&set, other));
            least.push(set);
        }
    }
    least
}
