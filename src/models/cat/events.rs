//! A candidate execution as herd shows it to a model: the initial values are writes, and a
//! read-modify-write is one event.

use super::evaluate::Inputs;
use super::network::Input;
use crate::dependency::Syntactic;
use crate::explore::Candidate;
use crate::graph::{BitSet, EventId, LocationId, Point, Relation, Source};
use crate::lang::{Mode, RegionKind};

#[derive(Clone, Copy)]
struct Event {
    /// Its first site. An initial write has none.
    site: Option<EventId>,
    location: Option<LocationId>,
    reads: bool,
    /// Its place in coherence order, if it writes.
    rank: Option<usize>,
    mode: Mode,
}

/// Of a read-modify-write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Half {
    Read,
    Write,
}

pub(super) struct Events<'a> {
    candidate: &'a Candidate<'a>,
    events: Vec<Event>,
    /// The event of each site that has run.
    by_site: Vec<usize>,
    /// The initial write of each location that is accessed.
    by_location: Vec<usize>,
    syntactic: Option<Syntactic>,
    /// Over sites. `None` stands for the syntactic dependencies.
    pub sdep: Option<Relation>,
}

/// The mode of a read-modify-write, from those of its halves.
fn joined(read: Mode, write: Mode) -> Mode {
    match (read, write) {
        (Mode::SeqCst, _) | (_, Mode::SeqCst) => Mode::SeqCst,
        (Mode::Acquire, Mode::Release) => Mode::AcqRel,
        (Mode::Relaxed, mode) | (mode, _) => mode,
    }
}

impl<'a> Events<'a> {
    pub fn new(candidate: &'a Candidate<'a>, sdep: Option<Relation>) -> Self {
        let x = candidate.execution;
        let (mut events, mut by_site, mut by_location) =
            (Vec::with_capacity(x.size() + x.locations().len()), vec![0; x.size()], Vec::new());
        for location in x.locations() {
            by_location.push(events.len());
            if !x.accesses(location).is_empty() {
                events.push(Event {
                    site: None,
                    location: Some(location),
                    reads: false,
                    rank: Some(0),
                    mode: Mode::NonAtomic,
                });
            }
        }
        for site in x.present().iter() {
            let (event, label) = (x.event(site), x.label(site));
            let rank = x.rank(site).filter(|_| label.is_write());
            match events.last_mut() {
                Some(read) if event.exclusive => {
                    (read.rank, read.mode) = (rank, joined(read.mode, label.mode))
                }
                _ => {
                    let location = (!label.is_fence()).then_some(event.location);
                    events.push(Event {
                        site: Some(site),
                        location,
                        reads: label.is_read(),
                        rank,
                        mode: label.mode,
                    });
                }
            }
            by_site[site] = events.len() - 1;
        }
        Events { candidate, events, by_site, by_location, syntactic: None, sdep }
    }

    /// The first site of an event, unless it is an initial write.
    pub fn site(&self, event: usize) -> Option<EventId> {
        self.events[event].site
    }

    pub fn point(&self, event: usize, half: Half) -> Point {
        let Event { site, location, .. } = self.events[event];
        let second =
            |site| usize::from(half == Half::Write && self.candidate.execution.is_update(site));
        site.map_or(Point::Initial(location.unwrap_or_default()), |site| {
            Point::Site(site + second(site))
        })
    }

    fn set(&self, is_member: impl Fn(&Event) -> bool) -> Relation {
        let members = self.events.iter().enumerate().filter(|(_, event)| is_member(event));
        Relation::of(self.events.len(), members.map(|(id, _)| (id, id)))
    }

    fn relation(&self, are_related: impl Fn(&Event, &Event) -> bool) -> Relation {
        let mut relation = Relation::new(self.events.len());
        for (a, first) in self.events.iter().enumerate() {
            let related =
                self.events.iter().enumerate().filter(|(_, second)| are_related(first, second));
            related.for_each(|(b, _)| relation.insert(a, b));
        }
        relation
    }

    fn on_sites(&self, are_related: impl Fn(EventId, EventId) -> bool) -> Relation {
        self.relation(|a, b| matches!((a.site, b.site), (Some(a), Some(b)) if are_related(a, b)))
    }

    /// From sites to events. The pairs within a read-modify-write go.
    fn lifted(&self, relation: &Relation) -> Relation {
        let pairs = relation.pairs().map(|(a, b)| (self.by_site[a], self.by_site[b]));
        Relation::of(self.events.len(), pairs.filter(|(a, b)| a != b))
    }

    fn rf(&self) -> Relation {
        let x = self.candidate.execution;
        let pairs = x.present().iter().filter_map(|read| match x.event(read).source {
            Source::Initial => Some((self.by_location[x.event(read).location], self.by_site[read])),
            Source::Write(write) => Some((self.by_site[write], self.by_site[read])),
            Source::Open => None,
        });
        Relation::of(self.events.len(), pairs)
    }

    fn is_at_lock(&self, event: &Event) -> bool {
        let Candidate { code, execution, .. } = self.candidate;
        let kind = |location| code.program.regions[execution.cell(location).region].kind;
        event.site.is_some() && event.location.map(kind) == Some(RegionKind::Lock)
    }

    fn syntactic(&mut self, part: fn(&Syntactic) -> Relation) -> Relation {
        let Candidate { code, execution, .. } = self.candidate;
        let relation = part(self.syntactic.get_or_insert_with(|| Syntactic::of(code, execution)));
        self.lifted(&relation)
    }
}

impl Inputs for Events<'_> {
    type Value = Relation;

    fn is_large(&self) -> bool {
        self.events.len() > 64
    }

    fn get(&mut self, input: Input) -> Relation {
        let Candidate { code, execution: x, .. } = self.candidate;
        let size = self.events.len();
        match input {
            Input::Nothing => Relation::new(size),
            Input::Identity => self.set(|_| true),
            Input::Everything => Relation::product(size, &BitSet::of(size, 0..size)),
            Input::Reads => self.set(|event| event.reads),
            Input::Writes => self.set(|event| event.rank.is_some()),
            Input::Fences => self.set(|event| event.location.is_none()),
            Input::InitialWrites => self.set(|event| event.site.is_none()),
            Input::FinalWrites => self.set(|event| {
                event.location.is_some_and(|at| event.rank == Some(x.writes(at).len()))
            }),
            Input::Locks => self.set(|event| self.is_at_lock(event) && event.reads),
            Input::Unlocks => self.set(|event| self.is_at_lock(event) && !event.reads),
            Input::Mode(mode) => self.set(|event| event.mode == mode),
            Input::SameLocation => {
                self.relation(|a, b| a.location.is_some() && a.location == b.location)
            }
            Input::SameThread => self.on_sites(|a, b| !code.are_in_different_threads(a, b)),
            Input::Po => self.on_sites(|a, b| x.is_sequenced(a, b)),
            Input::Rf => self.rf(),
            Input::Co => self
                .relation(|a, b| a.location == b.location && a.rank.is_some() && a.rank < b.rank),
            Input::Addr => self.syntactic(|found| found.addr.clone()),
            Input::Data => self.syntactic(|found| found.data.clone()),
            Input::Ctrl => self.syntactic(|found| found.ctrl.clone()),
            Input::Sdep => match &self.sdep {
                Some(chosen) => self.lifted(chosen),
                None => self.syntactic(|found| found.to_writes.clone()),
            },
        }
    }
}
