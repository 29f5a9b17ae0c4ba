//! The ways in which a fragment's sites can hold given events without needing more than a given order.

use crate::budget::{Budget, Stop, at_most};
use crate::graph::{Kind, Relation};
use crate::literal::{
    EventId, Fragment, Link, MAX_POMSETS, SiteId, Skeleton, Vocabulary, is_at_least, is_same,
};

/// For each site of the vocabulary, the site that it is merged into.
pub(super) type Absorption = Vec<Option<SiteId>>;

pub(super) struct Placer<'a> {
    vocabulary: &'a Vocabulary,
    fragment: &'a Fragment,
    links: Vec<(SiteId, SiteId, Link)>,
    eliminates: bool,
}

impl<'a> Placer<'a> {
    pub fn new(vocabulary: &'a Vocabulary, fragment: &'a Fragment, eliminates: bool) -> Self {
        Placer { vocabulary, fragment, links: fragment.links(), eliminates }
    }

    /// The sites that `id` could be merged into: a read into an earlier access, a write into a later write.
    pub fn absorbers(&self, id: SiteId) -> Vec<SiteId> {
        let sites = &self.vocabulary.sites;
        let cell = |site: SiteId| sites[site].address().and_then(|address| address.fixed());
        let is_sequential = self.links.iter().all(|link| link.2 == Link::Sequenced);
        let partners = self.links.iter().filter_map(|&(first, second, _)| match sites[id].kind() {
            Kind::Read => (second == id).then_some(first),
            _ => (first == id && sites[second].kind() == Kind::Write && !sites[second].exclusive)
                .then_some(second),
        });
        let is_possible =
            self.eliminates && is_sequential && !sites[id].exclusive && cell(id).is_some();
        partners.filter(|other| is_possible && cell(*other) == cell(id)).collect()
    }

    pub fn can_hold(&self, site: SiteId, skeleton: &Skeleton, event: EventId) -> bool {
        let site = &self.vocabulary.sites[site];
        let is_paired = || skeleton.updates.iter().any(|pair| pair.1 == event);
        site.can_hold(&skeleton.labels[event], if self.eliminates { is_at_least } else { is_same })
            && (!site.exclusive || site.kind() != Kind::Write || is_paired())
    }

    /// The largest placements that hold every event. Holding an event never hurts but through delay.
    pub fn maximal(
        &self,
        skeleton: &Skeleton,
        order: &Relation,
        absorption: &Absorption,
        budget: &Budget,
    ) -> Result<Vec<Vec<(SiteId, EventId)>>, Stop> {
        let (sites, labels) = (self.fragment.sites.clone(), &skeleton.labels);
        let stand_ins = |site: SiteId| {
            sites.clone().filter(move |other| *other == site || absorption[*other] == Some(site))
        };
        let takes_modes = |&(site, event): &(SiteId, EventId)| {
            stand_ins(site).all(|other| {
                other == site || is_at_least(labels[event].mode, self.vocabulary.sites[other].mode)
            })
        };
        let pairs =
            sites.clone().flat_map(|site| (0..labels.len()).map(move |event| (site, event)));
        let items: Vec<_> = pairs
            .filter(|&(site, event)| self.can_hold(site, skeleton, event))
            .filter(takes_modes)
            .collect();
        let forbids = |(s, d): (SiteId, EventId), (t, e): (SiteId, EventId)| {
            let mut links = self.links.iter().filter(|link| {
                stand_ins(s).any(|a| a == link.0) && stand_ins(t).any(|b| b == link.1)
            });
            links.any(|link| match link.2 {
                Link::Sequenced => d != e && labels[d].delays(&labels[e]) && !order.contains(d, e),
                Link::Fenced => d != e && !order.contains(d, e),
                Link::Spawned | Link::Concurrent => d == e,
            })
        };
        let indices = || 0..items.len();
        let all_pairs = indices().flat_map(|a| indices().map(move |b| (a, b)));
        let conflicts = Relation::of(
            items.len(),
            all_pairs.filter(|&(a, b)| forbids(items[a], items[b]) || forbids(items[b], items[a])),
        );
        let mut sets = Vec::new();
        independent_sets(
            &conflicts,
            &mut Vec::new(),
            indices().collect(),
            Vec::new(),
            &mut sets,
            budget,
        )?;
        let placements = sets
            .into_iter()
            .map(|set| set.into_iter().map(|index| items[index]).collect::<Vec<_>>());
        Ok(placements
            .filter(|placement| (0..labels.len()).all(|e| placement.iter().any(|held| held.1 == e)))
            .collect())
    }
}

/// Bron and Kerbosch's search for the maximal sets without a conflict.
fn independent_sets(
    conflicts: &Relation,
    chosen: &mut Vec<usize>,
    mut open: Vec<usize>,
    mut done: Vec<usize>,
    found: &mut Vec<Vec<usize>>,
    budget: &Budget,
) -> Result<(), Stop> {
    budget.step()?;
    let Some(&pivot) = open.first().or(done.first()) else {
        found.push(chosen.clone());
        return at_most(MAX_POMSETS, "placements of one pomset", found.len());
    };
    for item in
        open.clone().into_iter().filter(|item| *item == pivot || conflicts.contains(pivot, *item))
    {
        open.retain(|other| *other != item);
        let compatible = |items: &[usize]| {
            items.iter().copied().filter(|other| !conflicts.contains(item, *other)).collect()
        };
        chosen.push(item);
        independent_sets(conflicts, chosen, compatible(&open), compatible(&done), found, budget)?;
        chosen.pop();
        done.push(item);
    }
    Ok(())
}
