//! Valid embeddings (Def. 9) under which one execution simulates another (Def. 10).

use super::execution::{Event, Execution};
use crate::budget::{Budget, Stop, at_most, deeper};
use crate::graph::BitSet;

const MAX_EMBEDDINGS: usize = 1 << 12;

/// For each event of the source, its equivalent in the target. Only a read may have none.
pub(super) type Embedding = Vec<Option<usize>>;

/// Why an execution of the source is no match. A later kind is a nearer miss.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Miss {
    /// The source has too few events with the label of this one of the target.
    TargetEvent(usize),
    /// This write or lock of the source is left over.
    SourceEvent(usize),
    Registers,
    Order,
    LockOrder,
    /// A write of the source that needs more than its equivalent.
    Justification(usize, Embedding),
    Incomplete(Embedding),
}

/// Def. 9 asks only how often each label occurs.
fn invalidity(source: &Execution, target: &Execution) -> Option<Miss> {
    let (source, target) = (&*source.configuration, &*target.configuration);
    let count =
        |events: &[Event], label| events.iter().filter(|event| event.label == label).count();
    let unmatched = (0..target.size()).find(|&event| {
        let label = target.label(event);
        count(&target.events[..=event], label) > count(&source.events, label)
    });
    let left_over = || {
        (0..source.size()).find(|&event| {
            let label = source.label(event);
            let wanted = if label.freezes() { count(&source.events[..=event], label) } else { 1 };
            !label.is_read() && count(&target.events, label) < wanted
        })
    };
    unmatched.map(Miss::TargetEvent).or_else(|| left_over().map(Miss::SourceEvent))
}

/// The embeddings under which the target simulates the source, or the nearest miss. None is listed
/// that only relates fewer reads than another, which cannot help to preserve common prefixes.
pub(super) fn simulations(
    source: &Execution,
    target: &Execution,
    budget: &Budget,
) -> Result<Result<Vec<Embedding>, Miss>, Stop> {
    budget.step()?;
    if let Some(miss) = invalidity(source, target) {
        return Ok(Err(miss));
    }
    if source.configuration.ending != target.configuration.ending {
        return Ok(Err(Miss::Registers));
    }
    let (partial, found) = Default::default();
    let mut search = Embedder { source, target, partial, found, miss: Miss::Order, budget };
    search.extend()?;
    Ok(match search.found.first() {
        None => Err(search.miss),
        Some(first) if target.is_complete && !source.is_complete => {
            Err(Miss::Incomplete(first.clone()))
        }
        Some(_) => Ok(search.found),
    })
}

struct Embedder<'a> {
    source: &'a Execution,
    target: &'a Execution,
    partial: Embedding,
    found: Vec<Embedding>,
    miss: Miss,
    budget: &'a Budget,
}

impl Embedder<'_> {
    fn extend(&mut self) -> Result<(), Stop> {
        self.budget.step()?;
        let (source, target) = (&*self.source.configuration, &*self.target.configuration);
        let event = self.partial.len();
        if event == source.size() {
            return self.finish();
        }
        let label = source.label(event);
        let alike = || (0..target.size()).filter(|other| target.label(*other) == label);
        let is_taken = |partial: &Embedding, other: usize| partial.contains(&Some(other));
        let wanted = alike().filter(|other| !is_taken(&self.partial, *other)).count();
        let left = (event..source.size()).filter(|later| source.label(*later) == label).count();
        let has_spare = left > wanted && !label.freezes();
        for image in alike().map(Some).chain(label.is_read().then_some(None)) {
            let is_new = image.is_some_and(|image| !is_taken(&self.partial, image));
            if (is_new || has_spare) && image.is_none_or(|image| self.keeps_order(event, image)) {
                self.partial.push(image);
                deeper(|| self.extend())?;
                self.partial.pop();
            }
        }
        Ok(())
    }

    /// Whether what is at or before the two in `≤` is equivalent, but for reads without an equivalent.
    fn keeps_order(&self, event: usize, image: usize) -> bool {
        let (source, target) = (&*self.source.configuration, &*self.target.configuration);
        let earlier = (0..event).filter(|other| source.preserved.contains(*other, event));
        let mut images = BitSet::of(target.size(), earlier.filter_map(|other| self.partial[other]));
        images.remove(image);
        (0..target.size())
            .all(|other| images.contains(other) == target.preserved.contains(other, image))
    }

    fn images(&self, events: impl Iterator<Item = usize>) -> impl Iterator<Item = Option<usize>> {
        events.map(|event| self.partial[event])
    }

    fn flaw(&self) -> Option<Miss> {
        let (source, target) = (self.source, self.target);
        let related =
            || self.partial.iter().enumerate().filter_map(|(e, image)| Some((e, (*image)?)));
        let keeps_later = |(event, image): (usize, usize)| {
            target.configuration.preserved.successors(image).all(|later| {
                let own = source.configuration.preserved.successors(event);
                self.images(own).any(|other| other == Some(later))
            })
        };
        if !related().all(keeps_later) {
            return Some(Miss::Order);
        }
        let locks = self.images(source.lock_order.iter().copied());
        if !locks.flatten().eq(target.lock_order.iter().copied()) {
            return Some(Miss::LockOrder);
        }
        // Any larger set justifies too (Def. 4), so one within the target's is as good as an equivalent.
        let is_justified = |&(event, image): &(usize, usize)| {
            target.needs[image].iter().all(|set| {
                let is_member = |image: Option<usize>| image.is_some_and(|e| set.contains(e));
                source.needs[event].iter().any(|own| self.images(own.iter()).all(is_member))
            })
        };
        let (write, _) = related().find(|pair| !is_justified(pair))?;
        Some(Miss::Justification(write, self.partial.clone()))
    }

    fn finish(&mut self) -> Result<(), Stop> {
        let is_within = |a: &Embedding, b: &Embedding| {
            a.iter().zip(b).all(|(own, other)| own.is_none() || own == other)
        };
        match self.flaw() {
            Some(miss) if !matches!(self.miss, Miss::Justification(..)) => {
                self.miss = miss.max(self.miss.clone())
            }
            Some(_) => {}
            // Each read is related before it is left out, so a larger one has been found by now.
            None if self.found.iter().any(|other| is_within(&self.partial, other)) => {}
            None => self.found.push(self.partial.clone()),
        }
        at_most(MAX_EMBEDDINGS, "embeddings of one execution in another", self.found.len())
    }
}
