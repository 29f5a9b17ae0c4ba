//! An execution as the library's users get it: a copy of a candidate, with its events numbered from 0.

use std::collections::{BTreeMap, BTreeSet};

use super::event::{Event, NamedLabel, SourceSpan, is_heap_record};
use crate::code::{Cause, Halt};
use crate::explore::Candidate;
use crate::graph::{Point, Relation};
use crate::lang::{Datum, Integer, Observable, Program, Targets};
use crate::run::{UndefinedKind, describe_fault, named_state};
use crate::sorting::Arrange;

/// One way that a test can run: its events, how they are related, and how it ends.
///
/// A relation is given as pairs of indices into [`Execution::events`], in ascending order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Execution {
    threads: Vec<String>,
    events: Vec<Event>,
    po: Relation,
    rf: Relation,
    co: Relation,
    rmw: Relation,
    dependencies: Relation,
    layout: Vec<(Datum, Datum)>,
    final_state: Result<Vec<(String, Datum)>, Vec<EarlyEnd>>,
}

/// A reason why an execution has no final state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct EarlyEnd {
    /// What happened.
    pub kind: EarlyEndKind,
    /// The loop, the lock or the statement at which it did.
    pub span: SourceSpan,
}

/// What keeps a thread from a proper end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EarlyEndKind {
    /// A loop wants more turns than [`Options::unroll`](crate::Options::unroll) gives it.
    LoopBound,
    /// It waits for a lock that is not released. If that is every early end, it is a deadlock.
    Blocked,
    /// It waits in a loop for a write that does not come. Only the execution of a
    /// [hang](crate::Explanation::hang) has this.
    Waiting,
    /// It aborts.
    Abort,
    /// It does something undefined that leaves no result, such as a division by zero.
    Undefined(UndefinedKind),
}

impl Execution {
    /// The names of the test's threads, as `explain` shows them: `Thread 1`, and `Thread 1.0` for the
    /// first that it starts. They are the same in each execution.
    pub fn threads(&self) -> &[String] {
        &self.threads
    }

    /// An initial write for each location that is read or written, and then the other events in the
    /// order of the text. Accesses that a PwT model merges are still one event each.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// Program order, which is transitive. It leads into and out of nested threads, and leaves out
    /// the initial writes and the unsequenced operands of C.
    pub fn po(&self) -> impl Iterator<Item = (usize, usize)> {
        self.po.pairs()
    }

    /// Reads-from: a write, and a read that takes its value. Each read has exactly one.
    pub fn rf(&self) -> impl Iterator<Item = (usize, usize)> {
        self.rf.pairs()
    }

    /// Coherence order: a total order of the writes to each location, from the initial one to the one
    /// that gives the final value. Unless [`Model::has_coherence_order`](crate::Model::has_coherence_order),
    /// the order between those two means nothing.
    pub fn co(&self) -> impl Iterator<Item = (usize, usize)> {
        self.co.pairs()
    }

    /// From-read: a read, and a write that is after its source in [`Execution::co`].
    pub fn fr(&self) -> impl Iterator<Item = (usize, usize)> {
        let later = |(source, read): (usize, usize)| {
            self.co.successors(source).map(move |write| (read, write))
        };
        BTreeSet::from_iter(self.rf().flat_map(later)).into_iter()
    }

    /// The read and the write of each read-modify-write. A compare-exchange that fails is only a read.
    pub fn rmw(&self) -> impl Iterator<Item = (usize, usize)> {
        self.rmw.pairs()
    }

    /// A read, and a write that depends on it. The pairs of [`Execution::rmw`] are left out.
    ///
    /// Semantic dependencies are not unique: `if (r1 || r2) { y := 1 }` can do with either read when
    /// both return 1. This is one minimal choice under which the model allows the execution, and
    /// another version may make another. Syntactic dependencies leave no choice.
    ///
    /// There are none under a model without dependencies, such as `rc11`, or with
    /// [`Options::skip_dependencies`](crate::Options::skip_dependencies).
    pub fn dependencies(&self) -> impl Iterator<Item = (usize, usize)> {
        self.dependencies.pairs()
    }

    /// The objects that lie at or near another, each with its address, such as `y` at `x[1]`. Like the
    /// dependencies, it is one choice that allows the execution. It is empty if all lie far apart,
    /// as they always do under [`Pointers::Compcert`](crate::Pointers::Compcert).
    pub fn layout(&self) -> &[(Datum, Datum)] {
        &self.layout
    }

    /// The names that [`Options::observe`](crate::Options::observe) asks for, each with its last value.
    /// A cell that only computed indices reach may be missing unless this execution writes it.
    ///
    /// # Errors
    /// Why there is no final state: at least one early end.
    pub fn final_state(&self) -> Result<&[(String, Datum)], &[EarlyEnd]> {
        self.final_state.as_deref().map_err(Vec::as_slice)
    }

    /// The value of one name of the final state, if there is such a state and it has the name.
    pub fn final_value(&self, name: &str) -> Option<&Datum> {
        self.final_state().ok()?.iter().find(|(own, _)| own == name).map(|(_, value)| value)
    }

    /// `choice` has its dependencies, and `columns` what its final state shows.
    pub(crate) fn new(
        candidate: &Candidate<'_>,
        text: &str,
        choice: &Relation,
        columns: &[Observable],
    ) -> Self {
        let (code, x, program) = (candidate.code, candidate.execution, candidate.code.program);
        let mut locations = Vec::from_iter(x.locations().filter(|location| {
            x.accesses(*location)
                .first()
                .is_some_and(|site| !is_heap_record(program, x.label(*site)))
        }));
        locations.arrange_by_key(|location| x.cell(*location));
        let initial_writes = locations.iter().copied().map(Point::Initial);
        let points = Vec::from_iter(initial_writes.chain(x.present().iter().map(Point::Site)));
        let numbers = BTreeMap::from_iter(points.iter().copied().zip(0..));
        let among_sites = |relation: &Relation| {
            let sites = relation.pairs().map(|(from, to)| (Point::Site(from), Point::Site(to)));
            numbered(&numbers, sites)
        };
        let rf = x.present().iter().filter_map(|read| Some((x.source(read)?, Point::Site(read))));
        let co = locations.iter().flat_map(|location| {
            let writes = x.writes(*location);
            let earlier = writes.iter().copied().map(Point::Site);
            [Point::Initial(*location)].into_iter().chain(earlier).zip(0..).flat_map(
                move |(write, rank)| writes[rank..].iter().map(move |to| (write, Point::Site(*to))),
            )
        });

        let owners =
            Vec::from_iter((0..code.strands.len()).filter(|s| code.strands[*s].owner == *s));
        let event = |point: &Point| {
            let origin = match *point {
                Point::Initial(_) => None,
                Point::Site(site) => {
                    let owner = code.strands[code.sites[site].strand].owner;
                    let thread = owners.partition_point(|other| *other < owner);
                    Some((thread, SourceSpan::new(text, code.sites[site].span)))
                }
            };
            Event { label: NamedLabel::new(program, &x.label_at(*point)), origin }
        };
        Execution {
            threads: owners.iter().map(|strand| code.thread_name(*strand)).collect(),
            events: points.iter().map(event).collect(),
            po: among_sites(&x.po()),
            rf: numbered(&numbers, rf),
            co: numbered(&numbers, co),
            rmw: among_sites(&x.rmw()),
            dependencies: among_sites(choice),
            layout: moved_objects(program),
            final_state: if candidate.has_final_state() {
                Ok(named_state(candidate, columns))
            } else {
                Err(candidate.halts().map(|halt| EarlyEnd::new(text, halt)).collect())
            },
        }
    }

    /// What makes it the execution that it is.
    pub(super) fn without_choices(&self) -> Self {
        Execution { dependencies: Relation::default(), layout: Vec::new(), ..self.clone() }
    }
}

impl EarlyEnd {
    fn new(text: &str, Halt { cause, span }: Halt) -> Self {
        let kind = match cause {
            Cause::Cut => EarlyEndKind::LoopBound,
            Cause::Idle => EarlyEndKind::Waiting,
            Cause::Blocked => EarlyEndKind::Blocked,
            Cause::Abort => EarlyEndKind::Abort,
            Cause::Fault(fault) => EarlyEndKind::Undefined(describe_fault(fault).0),
        };
        EarlyEnd { kind, span: SourceSpan::new(text, span) }
    }
}

/// Each object that the program's layout puts near another, with its address.
pub fn moved_objects(program: &Program) -> Vec<(Datum, Datum)> {
    let moved = program.placement.iter().flat_map(|placement| &placement.layout.moved);
    let show = |address| program.targets.show(address, Integer::LONG);
    moved.map(|(object, address)| (show(Targets::address(*object)), show(*address))).collect()
}

/// It leaves out the pairs with a point that has no number.
fn numbered(
    numbers: &BTreeMap<Point, usize>,
    pairs: impl Iterator<Item = (Point, Point)>,
) -> Relation {
    let pairs = pairs.filter_map(|(from, to)| Some((*numbers.get(&from)?, *numbers.get(&to)?)));
    Relation::of(numbers.len(), pairs)
}
