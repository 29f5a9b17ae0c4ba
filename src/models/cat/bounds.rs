//! What is known of a model's relations in every execution that contains some pattern.

use super::evaluate::{Algebra, Inputs};
use super::network::Input;
use crate::graph::{BitSet, Relation};
use crate::lang::Mode;

/// A pattern has at most this many events. The next number stands for all other events.
const OTHERS: usize = 4;
const SIZE: usize = OTHERS + 1;

/// The pairs that a relation must have, and those that it may have.
#[derive(Clone, PartialEq)]
pub(super) struct Bounds {
    /// Among the pattern's own events only.
    pub must: Relation,
    pub may: Relation,
}

impl Bounds {
    pub fn at_least(pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        Bounds {
            must: Relation::of(SIZE, pairs),
            may: Relation::product(SIZE, &BitSet::of(SIZE, 0..SIZE)),
        }
    }

    fn each(&self, other: &Bounds, op: impl Fn(&Relation, &Relation) -> Relation) -> Bounds {
        Bounds { must: op(&self.must, &other.must), may: op(&self.may, &other.may) }
    }
}

impl Algebra for Bounds {
    fn union(&self, other: &Self) -> Self {
        self.each(other, Relation::union)
    }

    fn intersection(&self, other: &Self) -> Self {
        self.each(other, Relation::intersection)
    }

    fn difference(&self, other: &Self) -> Self {
        Bounds { must: self.must.difference(&other.may), may: self.may.difference(&other.must) }
    }

    fn sequence(&self, other: &Self) -> Self {
        self.each(other, Relation::then)
    }

    fn plus(&self) -> Self {
        Bounds { must: self.must.plus(), may: self.may.plus() }
    }

    fn converse(&self) -> Self {
        Bounds { must: self.must.inverse(), may: self.may.inverse() }
    }
}

/// Distinct events, numbered from 0, with some of their edges.
#[derive(Clone, Default)]
pub(super) struct Pattern {
    pub events: usize,
    pub edges: Vec<(Input, usize, usize)>,
    /// Of the first events.
    pub modes: Vec<Mode>,
    /// All events access one location.
    pub is_one_location: bool,
    /// Beyond those that the edges imply.
    pub reads: Vec<usize>,
    pub writes: Vec<usize>,
    /// An event that is an initial write.
    pub initial: Option<usize>,
}

impl Pattern {
    fn pairs(&self, inputs: &[Input]) -> impl Iterator<Item = (usize, usize)> {
        self.edges.iter().filter(|edge| inputs.contains(&edge.0)).map(|edge| (edge.1, edge.2))
    }

    fn is_read(&self, event: usize) -> bool {
        self.reads.contains(&event)
            || self.pairs(&[Input::Rf]).any(|(_, read)| read == event)
            || self.pairs(&[Input::Sdep]).any(|(read, _)| read == event)
    }

    fn is_write(&self, event: usize) -> bool {
        self.writes.contains(&event)
            || self.pairs(&[Input::Rf, Input::Co]).any(|(write, _)| write == event)
            || self.pairs(&[Input::Co, Input::Sdep]).any(|(_, write)| write == event)
    }

    fn may_be_initial(&self, event: usize) -> bool {
        event >= self.modes.len()
            && !self.is_read(event)
            && self
                .edges
                .iter()
                .all(|&(input, a, b)| b != event && (a != event || input != Input::Po))
    }

    /// `membership` tells what is known of each of the pattern's events.
    fn set(&self, membership: impl Fn(usize) -> Option<bool>) -> Bounds {
        let must = (0..self.events).filter(|event| membership(*event) == Some(true));
        let may =
            (0..self.events).filter(|event| membership(*event) != Some(false)).chain([OTHERS]);
        Bounds {
            must: Relation::of(SIZE, must.map(|e| (e, e))),
            may: Relation::of(SIZE, may.map(|e| (e, e))),
        }
    }

    fn all_pairs(&self) -> Bounds {
        Bounds::at_least((0..self.events).flat_map(|a| (0..self.events).map(move |b| (a, b))))
    }
}

impl Inputs for &Pattern {
    type Value = Bounds;

    fn get(&mut self, input: Input) -> Bounds {
        match input {
            Input::Nothing => Bounds { must: Relation::new(SIZE), may: Relation::new(SIZE) },
            Input::Identity => self.set(|_| Some(true)),
            Input::Everything => self.all_pairs(),
            Input::SameLocation if self.is_one_location => self.all_pairs(),
            Input::Reads => self.set(|event| self.is_read(event).then_some(true)),
            Input::Writes => self.set(|event| self.is_write(event).then_some(true)),
            Input::Fences => {
                self.set(|event| (self.is_read(event) || self.is_write(event)).then_some(false))
            }
            Input::InitialWrites => self.set(|event| match self.initial {
                Some(initial) => Some(event == initial),
                None => (!self.may_be_initial(event)).then_some(false),
            }),
            Input::Mode(mode) => self.set(|event| self.modes.get(event).map(|own| *own == mode)),
            Input::FinalWrites | Input::Locks | Input::Unlocks => self.set(|_| None),
            Input::SameLocation => Bounds::at_least(self.pairs(&[Input::Rf, Input::Co])),
            Input::Co => Bounds::at_least(self.pairs(&[input])).plus(),
            Input::SameThread
            | Input::Po
            | Input::Rf
            | Input::Addr
            | Input::Data
            | Input::Ctrl
            | Input::Sdep => Bounds::at_least(self.pairs(&[input])),
        }
    }
}
