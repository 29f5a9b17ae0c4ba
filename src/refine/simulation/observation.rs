//! Observational refinement (Def. 8): the same observable writes, in no less order.

use super::embedding::Embedding;
use super::execution::{Execution, Label, Position};
use crate::budget::{Budget, Stop, deeper};
use crate::graph::Relation;
use crate::sorting::Arrange;

/// What can be seen of an execution.
#[derive(PartialEq, Eq, Hash, Clone)]
pub(super) struct Behaviour {
    labels: Vec<Label>,
    /// Happens-before, over positions in `labels`.
    order: Relation,
}

/// An execution with its observable writes.
pub(super) struct Observed<'a> {
    pub execution: &'a Execution,
    pub behaviour: Behaviour,
    writes: Vec<usize>,
}

impl<'a> Observed<'a> {
    pub fn new(execution: &'a Execution, is_observable: impl Fn(Position) -> bool) -> Self {
        let own = &*execution.configuration;
        let is_seen = |e: &usize| matches!(own.label(*e), Label::Write(at, _) if is_observable(at));
        let mut writes = Vec::from_iter((0..own.size()).filter(is_seen));
        writes.arrange_by_key(|write| own.label(*write));
        let before = execution.happens_before();
        let behaviour = Behaviour {
            labels: writes.iter().map(|write| own.label(*write)).collect(),
            order: Relation::such_that(writes.len(), |a, b| before.contains(writes[a], writes[b])),
        };
        Observed { execution, behaviour, writes }
    }

    pub fn has_writes_of(&self, other: &Observed<'_>) -> bool {
        self.behaviour.labels == other.behaviour.labels
    }

    /// A bijection onto the target's observable writes that keeps the labels and this one's order.
    pub fn bijection(
        &self,
        target: &Observed<'_>,
        budget: &Budget,
    ) -> Result<Option<Embedding>, Stop> {
        budget.step()?;
        let mut images = Vec::new();
        if !self.has_writes_of(target)
            || !extend(&self.behaviour, &target.behaviour, &mut images, budget)?
        {
            return Ok(None);
        }
        let mut embedding = vec![None; self.execution.configuration.size()];
        for (write, image) in self.writes.iter().zip(images) {
            embedding[*write] = Some(target.writes[image]);
        }
        Ok(Some(embedding))
    }
}

fn extend(
    source: &Behaviour,
    target: &Behaviour,
    images: &mut Vec<usize>,
    budget: &Budget,
) -> Result<bool, Stop> {
    budget.step()?;
    let write = images.len();
    let Some(label) = source.labels.get(write) else { return Ok(true) };
    for image in (0..target.labels.len()).filter(|image| target.labels[*image] == *label) {
        let fits = |(earlier, other): (usize, &usize)| {
            *other != image
                && (!source.order.contains(earlier, write) || target.order.contains(*other, image))
                && (!source.order.contains(write, earlier) || target.order.contains(image, *other))
        };
        let later = |own: &Behaviour, write| own.order.successors(write).count();
        if later(source, write) <= later(target, image) && images.iter().enumerate().all(fits) {
            images.push(image);
            if deeper(|| extend(source, target, images, budget))? {
                return Ok(true);
            }
            images.pop();
        }
    }
    Ok(false)
}
