//! Futures that behave alike (§5.4): the same steps on the same locations, in the same order.

use std::collections::{BTreeMap, BTreeSet};

use super::act::Act;
use super::paths::Path;
use crate::budget::{Budget, Stop, at_most};
use crate::code::SiteId;
use crate::graph::Relation;
use crate::lang::Value;
use crate::sorting::Arrange;

const MAX_FUTURES: usize = 1 << 18;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Class {
    /// Their values mean nothing.
    pub acts: Vec<Act>,
    /// The pairs of `≺` that no others imply.
    pub order: Vec<(SiteId, SiteId)>,
    /// A loop wants to go on after these acts.
    pub is_cut: bool,
}

/// What is left of the paths' futures after `done`. Each member of a class has a value for each act.
pub fn classes<'a>(
    paths: impl IntoIterator<Item = &'a Path>,
    done: &[Act],
    budget: &Budget,
) -> Result<BTreeMap<Class, BTreeSet<Vec<Value>>>, Stop> {
    let (mut classes, mut count) = (BTreeMap::<_, BTreeSet<_>>::new(), 0);
    for path in paths {
        let is_left = |position: &usize| done.binary_search(&path.acts[*position]).is_err();
        let left = Vec::from_iter((0..path.acts.len()).filter(is_left));
        let mut choices = vec![Vec::new()];
        for &later in &left {
            let sets = &path.needs[later];
            at_most(MAX_FUTURES, "futures in one thread", count + choices.len() * sets.len())?;
            let bytes = 2 * path.acts.len() * size_of::<(usize, usize)>();
            budget.has_room("futures in one thread", choices.len() * sets.len(), 4 * bytes)?;
            let extended = choices.iter().flat_map(|edges| {
                sets.iter().map(move |set| {
                    let more = set.iter().copied().filter(is_left).map(|earlier| (earlier, later));
                    edges.iter().copied().chain(more).collect()
                })
            });
            choices = extended.collect();
        }
        count += choices.len();
        for edges in choices {
            budget.step()?;
            let closed = Relation::of(path.acts.len(), edges).closure();
            if !closed.is_irreflexive() {
                continue;
            }
            let direct = closed.reduced();
            let class = Class {
                acts: left.iter().map(|at| Act { value: 0, ..path.acts[*at] }).collect(),
                order: direct
                    .pairs()
                    .map(|(a, b)| (path.acts[a].site, path.acts[b].site))
                    .collect(),
                is_cut: path.halt.is_some(),
            };
            let values = left.iter().map(|at| path.acts[*at].value);
            classes.entry(class).or_default().insert(values.collect());
        }
    }
    Ok(classes)
}

/// Rows of sets, whose products together are just these rows of values.
pub fn fold<'a>(rows: impl IntoIterator<Item = &'a Vec<Value>>) -> Vec<Vec<Vec<Value>>> {
    let single = |row: &Vec<Value>| Vec::from_iter(row.iter().map(|value| vec![*value]));
    let mut folded = Vec::from_iter(rows.into_iter().map(single));
    for column in (0..folded.first().map_or(0, Vec::len)).rev() {
        let mut by_rest = BTreeMap::<_, BTreeSet<Value>>::new();
        for mut row in folded {
            let values = std::mem::take(&mut row[column]);
            by_rest.entry(row).or_default().extend(values);
        }
        folded = Vec::from_iter(by_rest.into_iter().map(|(mut row, values)| {
            row[column].extend(values);
            row
        }));
    }
    folded.arrange();
    folded
}
