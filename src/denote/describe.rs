//! Pomsets in words.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::budget::Stop;
use crate::graph::{BitSet, Kind, Label, Relation};
use crate::lang::{Cell, Value, Variant};
use crate::literal::{
    Dependent, Enumeration, Fragment, Link, Logic, Member, Pomset, Skeleton, Symbol, Vocabulary,
};
use crate::logic::Term;

/// With more reads than this, one formula stands for the whole family of transformers.
const READS_SPELT_OUT: usize = 2;

/// One pomset. What does not depend on its order is shared.
#[derive(Clone, Debug)]
pub(crate) struct Described {
    pub common: Arc<Common>,
    pub preconditions: Vec<Arc<str>>,
    /// Without the edges that transitivity gives.
    pub order: Vec<(usize, usize)>,
}

#[derive(Debug)]
pub(crate) struct Common {
    pub events: Vec<EventText>,
    pub rmw: Vec<(usize, usize)>,
    /// The pairs that delay puts in the order, where the model has it do so.
    pub delay: Vec<(usize, usize)>,
    pub termination: Arc<str>,
    pub transformers: Vec<TransformerText>,
    pub program_order: Option<ProgramOrder>,
}

#[derive(Debug, Serialize)]
pub(crate) struct EventText {
    pub action: String,
    /// Those that hold it, counted through the fragment's text.
    pub sites: Vec<usize>,
    pub lines: Vec<usize>,
}

#[derive(Debug, Serialize)]
pub(crate) struct TransformerText {
    /// The reads in D. `None` for any D, where the formula says `D(e)` for `e ∈ D`.
    pub dependent: Option<Vec<usize>>,
    pub formula: String,
    /// For the user's formula in place of ψ.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub applied: Option<String>,
}

/// The Leaky Semicolon, §6.
#[derive(Debug, Serialize)]
pub(crate) struct ProgramOrder {
    pub phantoms: Vec<Phantom>,
    /// Between sites, without the edges that transitivity gives.
    pub po: Vec<(usize, usize)>,
}

/// The part that one site has in a merged event.
#[derive(Debug, Serialize)]
pub(crate) struct Phantom {
    pub site: usize,
    pub event: usize,
    pub precondition: String,
}

/// What a context can see afterwards: the named registers that are `live`, and each cell that is
/// accessed, with or without the thread's knowledge of it.
pub(crate) fn state_symbols(
    vocabulary: &Vocabulary,
    values: &[Value],
    with_knowledge: bool,
    is_live: impl Fn(&str) -> bool,
) -> Vec<Symbol> {
    let names = &vocabulary.names.registers;
    let registers =
        (0..names.len()).filter(|register| names[*register].as_deref().is_some_and(&is_live));
    let cells: BTreeSet<Cell> =
        (0..vocabulary.sites.len()).flat_map(|site| vocabulary.cells_of(site, values)).collect();
    let kinds = [Symbol::Cell, Symbol::Quiescent, Symbol::Known, Symbol::Owned];
    let kinds = &kinds[..if with_knowledge { 4 } else { 2 }];
    let memory = cells.into_iter().flat_map(|cell| kinds.iter().map(move |kind| kind(cell)));
    registers.map(Symbol::Register).chain(memory).collect()
}

/// What a transformer is shown to replace. Without synchronisation, K and O only follow the writes.
pub(crate) fn shown_symbols(
    vocabulary: &Vocabulary,
    fragment: &Fragment,
    values: &[Value],
    variant: Variant,
    is_live: impl Fn(&str) -> bool,
) -> Vec<Symbol> {
    let can_forget = variant.stale.is_repaired() && fragment.synchronises(vocabulary);
    state_symbols(vocabulary, values, can_forget, is_live)
}

fn reduced(order: &Relation) -> Vec<(usize, usize)> {
    order.reduced().pairs().collect()
}

pub(crate) struct Describer<'a> {
    enumeration: &'a Enumeration<'a>,
    /// What ψ is a formula of.
    parameters: Vec<Symbol>,
    /// A formula to apply each transformer to.
    pub postcondition: Option<Term>,
    pub shows_program_order: bool,
    shown: FxHashMap<Term, Arc<str>>,
}

impl<'a> Describer<'a> {
    pub fn new(enumeration: &'a Enumeration<'a>, parameters: Vec<Symbol>) -> Self {
        Describer {
            enumeration,
            parameters,
            postcondition: None,
            shows_program_order: false,
            shown: FxHashMap::default(),
        }
    }

    pub fn show(&mut self, logic: &mut Logic<'_>, formula: Term) -> Result<Arc<str>, Stop> {
        if !self.shown.contains_key(&formula) {
            self.shown.insert(formula, logic.show(formula, self.enumeration.vocabulary)?.into());
        }
        Ok(self.shown[&formula].clone())
    }

    pub fn describe(
        &mut self,
        logic: &mut Logic<'_>,
        skeleton: &Skeleton,
        pomset: &Pomset,
        members: &[Member],
    ) -> Result<Vec<Described>, Stop> {
        let common = Arc::new(Common {
            events: (0..skeleton.labels.len()).map(|event| self.event(skeleton, event)).collect(),
            rmw: skeleton.updates.clone(),
            delay: pomset.delay.iter().copied().filter(|_| self.enumeration.with_delay).collect(),
            termination: self.show(logic, pomset.termination)?,
            transformers: self.transformers(logic, skeleton, pomset)?,
            program_order: self
                .shows_program_order
                .then(|| self.program_order(logic, skeleton))
                .transpose()?,
        });
        let describe = |member: &Member| {
            let preconditions = member
                .preconditions
                .iter()
                .map(|kappa| self.show(logic, *kappa))
                .collect::<Result<_, Stop>>()?;
            Ok(Described {
                common: Arc::clone(&common),
                preconditions,
                order: reduced(&member.order),
            })
        };
        members.iter().map(describe).collect()
    }

    fn event(&self, skeleton: &Skeleton, event: usize) -> EventText {
        let Enumeration { vocabulary, fragment, .. } = self.enumeration;
        let sites: Vec<usize> = (0..skeleton.placement.len())
            .filter(|site| skeleton.placement[*site] == Some(event))
            .collect();
        let lines = sites
            .iter()
            .map(|site| vocabulary.sites[fragment.sites.start + site].span.line)
            .collect();
        EventText { action: vocabulary.action(&skeleton.labels[event]), sites, lines }
    }

    /// Only reads make a difference to a transformer.
    fn transformers(
        &mut self,
        logic: &mut Logic<'_>,
        skeleton: &Skeleton,
        pomset: &Pomset,
    ) -> Result<Vec<TransformerText>, Stop> {
        let size = skeleton.labels.len();
        let reads: Vec<usize> =
            (0..size).filter(|event| skeleton.labels[*event].is_read()).collect();
        let subset = |mask: usize| {
            Some(
                reads
                    .iter()
                    .enumerate()
                    .filter(|(bit, _)| mask >> bit & 1 == 1)
                    .map(|(_, read)| *read)
                    .collect::<Vec<_>>(),
            )
        };
        let sets = if reads.len() > READS_SPELT_OUT {
            vec![None]
        } else {
            (0..1 << reads.len()).map(subset).collect()
        };
        let psi = logic.psi(&self.parameters);
        let transformer = |set: Option<Vec<usize>>| {
            let dependent = set.as_ref().map_or(Dependent::Unknown, |set| {
                Dependent::Only(BitSet::of(size, set.iter().copied()))
            });
            let formula = pomset.transformers.apply(logic, &dependent, psi);
            let applied = self.postcondition.map(|postcondition| {
                let applied = pomset.transformers.apply(logic, &dependent, postcondition);
                logic.bind(applied, self.enumeration.variant.stale)
            });
            Ok(TransformerText {
                dependent: set,
                formula: logic.show_with_psi(
                    formula,
                    &self.parameters,
                    self.enumeration.vocabulary,
                ),
                applied: applied
                    .map(|applied| self.show(logic, applied))
                    .transpose()?
                    .map(|text| text.to_string()),
            })
        };
        sets.into_iter().map(transformer).collect()
    }

    /// Lemma 6.2: the same pomset built again without merging, each event after all before it.
    fn program_order(
        &mut self,
        logic: &mut Logic<'_>,
        skeleton: &Skeleton,
    ) -> Result<ProgramOrder, Stop> {
        let Enumeration { vocabulary, fragment, .. } = self.enumeration;
        let (size, first) = (skeleton.placement.len(), fragment.sites.start);
        let held = |site: usize| skeleton.placement[site];
        let is_update = |site: &usize| {
            held(*site).is_some()
                && vocabulary.sites[first + site].exclusive
                && vocabulary.sites[first + site].kind() == Kind::Write
        };
        let unmerged = Skeleton {
            labels: (0..size)
                .map(|site| held(site).map_or_else(Label::default, |event| skeleton.labels[event]))
                .collect(),
            placement: (0..size).map(|site| held(site).map(|_| site)).collect(),
            updates: (0..size).filter(is_update).map(|write| (write - 1, write)).collect(),
        };
        // Bound in each phantom apart, `s=0` and `s≠0` would both be ff, against m8b.
        let pomset =
            Enumeration { binds: false, ..*self.enumeration }
                .interpret(logic, &unmerged, &|_| Dependent::All);
        let mut phantoms = Vec::new();
        for (site, event) in (0..size).filter_map(|site| Some((site, held(site)?))) {
            if (0..size).any(|other| other != site && held(other) == Some(event)) {
                // A read's register is named after its real event.
                let kappa =
                    logic.substitute(pomset.precondition(site), |logic, symbol| match symbol {
                        Symbol::Event(site) => {
                            held(site).map(|event| logic.symbol(Symbol::Event(event)))
                        }
                        _ => None,
                    });
                phantoms.push(Phantom {
                    site,
                    event,
                    precondition: self.show(logic, kappa)?.to_string(),
                });
            }
        }
        let sequenced = fragment
            .links()
            .into_iter()
            .filter(|link| matches!(link.2, Link::Sequenced | Link::Fenced));
        let pairs = sequenced
            .map(|(a, b, _)| (a - first, b - first))
            .filter(|&(a, b)| held(a).and(held(b)).is_some());
        Ok(ProgramOrder { phantoms, po: reduced(&Relation::of(size, pairs)) })
    }
}
