//! Every augment-minimal pomset of a fragment, with at most one event for each site.

use std::collections::BTreeSet;

use super::{
    Choices, Dependent, EventId, Fragment, Held, Logic, Pomset, SiteId, Symbol, Transformers,
    Vocabulary, faulting, interpret, is_same, nothing_forgotten, seq,
};
use crate::budget::{Budget, Stop, at_most};
use crate::graph::{BitSet, Kind, Label, Relation};
use crate::lang::{Cell, Merge, Value, Variant};
use crate::logic::Term;

pub(crate) const MAX_ACCESSES: usize = 12;
pub(crate) const MAX_POMSETS: usize = 200_000;

/// The events and the sites that hold them: a pomset but for its order.
#[derive(Clone, Debug, Default)]
pub struct Skeleton {
    pub labels: Vec<Label>,
    /// For each site of the fragment, its event.
    pub placement: Vec<Option<EventId>>,
    pub updates: Vec<(EventId, EventId)>,
}

/// One order for a skeleton, and the preconditions that it gives.
pub struct Member {
    /// Transitive.
    pub order: Relation,
    pub preconditions: Vec<Term>,
}

pub struct Enumeration<'a> {
    pub vocabulary: &'a Vocabulary,
    pub fragment: &'a Fragment,
    pub values: &'a [Value],
    pub variant: Variant,
    /// Delay is part of the order (§4.1). Otherwise it only filters (§6).
    pub with_delay: bool,
    /// Only the complete pomsets, from the start state.
    pub complete: bool,
    /// The fragment is taken by itself: nothing is forgotten before it, and no context shares its events.
    pub is_alone: bool,
    /// Preconditions and termination have the registers of reads bound.
    pub binds: bool,
}

impl Enumeration<'_> {
    /// Shows `visit` each skeleton that has pomsets, with their common parts and what differs.
    pub fn for_each(
        &self,
        logic: &mut Logic<'_>,
        mut visit: impl FnMut(&mut Logic<'_>, Skeleton, Pomset, Vec<Member>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        at_most(MAX_ACCESSES, "accesses in the fragment", self.fragment.sites.len())?;
        let mut count = 0;
        for skeleton in self.skeletons(logic.budget)? {
            logic.budget.check()?;
            let pomset = self.interpret(logic, &skeleton, &|_| Dependent::Unknown);
            if !pomset.is_disjoint || self.complete && !logic.is_tautology(pomset.termination)? {
                continue;
            }
            let members = self.minimal_orders(logic, &skeleton, &pomset)?;
            count += members.len();
            at_most(MAX_POMSETS, "pomsets", count)?;
            if !members.is_empty() {
                visit(logic, skeleton, pomset, members)?;
            }
        }
        Ok(())
    }

    /// The skeleton's pomset after the fragment's initial stores.
    pub fn interpret(
        &self,
        logic: &mut Logic<'_>,
        skeleton: &Skeleton,
        below: &dyn Fn(EventId) -> Dependent,
    ) -> Pomset {
        let of = |logic: &mut Logic<'_>, skeleton: &Skeleton| {
            self.choosing(skeleton, below, |choices| {
                let pomset =
                    interpret(logic, &self.vocabulary.sites, choices, &self.fragment.command);
                if self.is_alone {
                    seq(logic, choices, nothing_forgotten(), pomset)
                } else {
                    pomset
                }
            })
        };
        let mut pomset = of(logic, skeleton);
        for pair in self.repeated_writes(skeleton) {
            // A run performs at most one of the two if it also terminates without that one's event.
            let either = pair.map(|site| {
                let mut fewer = skeleton.clone();
                fewer.placement[site] = None;
                of(logic, &fewer).termination
            });
            let either = logic.any(either);
            pomset.termination = logic.and(pomset.termination, either);
        }
        let mut pomset = pomset.initialised(logic, self.fragment, self.complete);
        for formula in pomset
            .preconditions
            .values_mut()
            .chain([&mut pomset.termination])
            .filter(|_| self.binds)
        {
            *formula = logic.bind(*formula, self.variant.stale);
        }
        pomset
    }

    /// The pairs of sites that share a write event, where one run may not perform it twice.
    fn repeated_writes(&self, skeleton: &Skeleton) -> Vec<[usize; 2]> {
        let links = if self.variant.merges_less { self.fragment.links() } else { Vec::new() };
        let pairs =
            links.iter().map(|link| [link.0, link.1].map(|s| s - self.fragment.sites.start));
        let share_a_write = |pair: &[usize; 2]| {
            let [first, second] = pair.map(|site| skeleton.placement[site]);
            first == second && first.is_some_and(|event| skeleton.labels[event].is_write())
        };
        pairs.filter(share_a_write).collect()
    }

    /// Where the skeleton's reads lead to undefined behaviour. `None` if the fragment has none.
    pub fn faulting(&self, logic: &mut Logic<'_>, skeleton: &Skeleton) -> Option<Term> {
        let condition = |choices: &Choices<'_>| {
            faulting(logic, &self.vocabulary.sites, choices, &self.fragment.command)
        };
        self.fragment.can_fault().then(|| self.choosing(skeleton, &|_| Dependent::All, condition))
    }

    fn choosing<T>(
        &self,
        skeleton: &Skeleton,
        below: &dyn Fn(EventId) -> Dependent,
        then: impl FnOnce(&Choices<'_>) -> T,
    ) -> T {
        let own = |event: &Option<EventId>| {
            event.iter().map(|&event| Held { event, guard: Term::TRUE }).collect()
        };
        let mut held = vec![Vec::new(); self.fragment.sites.start];
        held.extend(skeleton.placement.iter().map(own));
        let Skeleton { labels, updates, .. } = skeleton;
        then(&Choices {
            labels,
            updates,
            held: &held,
            below,
            variant: self.variant,
            is_alone: self.is_alone,
            absorbed: &[],
        })
    }

    fn skeletons(&self, budget: &Budget) -> Result<Vec<Skeleton>, Stop> {
        let mut skeletons = vec![Skeleton::default()];
        for site in self.fragment.sites.clone() {
            let (mut longer, labels) = (Vec::new(), self.labels(site));
            for skeleton in &skeletons {
                let merged =
                    (0..skeleton.labels.len()).filter(|e| labels.contains(&skeleton.labels[*e]));
                let options = merged
                    .map(|e| (e, None))
                    .chain(labels.iter().map(|label| (skeleton.labels.len(), Some(*label))));
                longer.extend(
                    [None]
                        .into_iter()
                        .chain(options.map(Some))
                        .filter_map(|option| self.extended(skeleton, site, option)),
                );
                at_most(MAX_POMSETS, "pomsets", longer.len())?;
                budget.check()?;
            }
            skeletons = longer;
        }
        Ok(skeletons)
    }

    fn labels(&self, id: SiteId) -> Vec<Label> {
        let site = &self.vocabulary.sites[id];
        let label = |mode, cell, value, spurious| Label {
            kind: site.kind(),
            mode,
            cell,
            value,
            spurious,
            ..Label::default()
        };
        if site.kind() == Kind::Fence {
            return vec![label(site.mode, Cell::default(), 0, false)];
        }
        let mut forms = vec![(site.mode, false)];
        if let Some(comparison) = site.comparison() {
            forms.extend(
                (!is_same(site.mode, comparison.failure_mode))
                    .then_some((comparison.failure_mode, false)),
            );
            forms.extend(comparison.weak.then_some((comparison.failure_mode, true)));
        }
        let mut labels = Vec::new();
        for cell in self.vocabulary.cells_of(id, self.values) {
            for &(mode, spurious) in &forms {
                let values = self.values.iter().chain(&site.computed.written);
                let values = values.filter(|value| site.integer.wrap(**value) == **value);
                labels.extend(values.map(|value| label(mode, cell, *value, spurious)));
            }
        }
        labels
    }

    /// The skeleton with one more site, which holds nothing, an old event or a new one.
    fn extended(
        &self,
        skeleton: &Skeleton,
        id: SiteId,
        option: Option<(EventId, Option<Label>)>,
    ) -> Option<Skeleton> {
        let (site, mut longer) = (&self.vocabulary.sites[id], skeleton.clone());
        longer.placement.push(option.map(|(event, _)| event));
        longer.labels.extend(option.and_then(|(_, label)| label));
        if let Some((write, _)) = option.filter(|_| site.exclusive && site.kind() == Kind::Write) {
            // u10 and m10: it has a read of its location, and that read has no other write.
            let read = (*skeleton.placement.last()?)
                .filter(|read| longer.labels[*read].cell == longer.labels[write].cell)?;
            match longer.updates.iter().find(|pair| pair.0 == read) {
                Some(pair) if pair.1 != write => return None,
                Some(_) => {}
                None => longer.updates.push((read, write)),
            }
        }
        Some(longer)
    }

    /// The orders from which no edge can go without changing a precondition (Lemma 3.7).
    fn minimal_orders(
        &self,
        logic: &mut Logic<'_>,
        skeleton: &Skeleton,
        pomset: &Pomset,
    ) -> Result<Vec<Member>, Stop> {
        let size = skeleton.labels.len();
        let delay = Relation::of(size, pomset.delay.iter().copied());
        if !delay.is_acyclic() && (self.with_delay || self.variant.merge == Merge::Coherent) {
            return Ok(Vec::new());
        }
        let updates = Relation::of(size, skeleton.updates.iter().copied());
        let required = if self.with_delay { updates | &delay } else { updates }.closure();
        let mut orders = vec![required.clone()];
        for (&e, &kappa) in &pomset.preconditions {
            for variable in logic.occurring(kappa).iter() {
                let Symbol::Dependent(d) = logic.symbol_of(*variable) else { continue };
                if !required.contains(d, e) && matters(logic, kappa, d)? {
                    let edge = Relation::of(size, [(d, e)]);
                    let more: Vec<Relation> = orders
                        .iter()
                        .filter(|o| !o.contains(d, e) && !o.contains(e, d))
                        .map(|o| (o.clone() | &edge).closure())
                        .collect();
                    orders.extend(more);
                    at_most(MAX_POMSETS, "pomsets", orders.len())?;
                }
            }
        }
        let (mut members, mut seen) = (Vec::new(), BTreeSet::new());
        for order in orders {
            logic.budget.step()?;
            if seen.insert(order.pairs().collect::<Vec<_>>()) && order.is_irreflexive() {
                members.extend(self.member(logic, pomset, order, &required)?);
            }
        }
        Ok(members)
    }

    fn member(
        &self,
        logic: &mut Logic<'_>,
        pomset: &Pomset,
        order: Relation,
        required: &Relation,
    ) -> Result<Option<Member>, Stop> {
        let below = order.inverse();
        let preconditions: Vec<Term> = pomset
            .preconditions
            .iter()
            .map(|(e, kappa)| given(logic, *kappa, &below.row(*e)))
            .collect();
        for (d, e) in (order.reduced() - required).pairs() {
            let mut fewer = below.row(e);
            fewer.remove(d);
            let without = given(logic, pomset.precondition(e), &fewer);
            if logic.are_equivalent(without, preconditions[e])? {
                return Ok(None);
            }
        }
        for kappa in preconditions.iter().filter(|_| self.complete) {
            if !logic.is_tautology(*kappa)? {
                return Ok(None);
            }
        }
        Ok(Some(Member { order, preconditions }))
    }
}

/// A formula of the whole family, for one set of dependencies.
fn given(logic: &mut Logic<'_>, formula: Term, dependencies: &BitSet) -> Term {
    logic.substitute(formula, |_, symbol| match symbol {
        Symbol::Dependent(d) => Some(dependencies.contains(d).into()),
        _ => None,
    })
}

/// Whether a dependency on `d` ever changes the formula.
fn matters(logic: &mut Logic<'_>, formula: Term, d: EventId) -> Result<bool, Stop> {
    let [with, without] = [Term::TRUE, Term::FALSE].map(|truth| {
        logic.substitute(formula, |_, s| (s == Symbol::Dependent(d)).then_some(truth))
    });
    Ok(!logic.are_equivalent(with, without)?)
}

impl Pomset {
    /// After the fragment's initial stores, which are no events, and with `zeros` from the start state.
    pub(super) fn initialised(
        mut self,
        logic: &mut Logic<'_>,
        fragment: &Fragment,
        zeros: bool,
    ) -> Pomset {
        for formula in self.preconditions.values_mut().chain([&mut self.termination]) {
            *formula = logic.initialise(*formula, &fragment.initial, zeros);
        }
        let (inner, initial) = (self.transformers, fragment.initial.clone());
        self.transformers = Transformers::new(move |logic, dependent, psi| {
            let formula = inner.apply(logic, dependent, psi);
            logic.initialise(formula, &initial, zeros)
        });
        self
    }
}
