//! Whether a fragment has a given pomset, or one that is at least as good: the same events and order,
//! with formulas that the given ones entail.

use super::guards::Domain;
use super::placements::{Absorption, Placer};
use crate::budget::{Stop, at_most};
use crate::graph::Kind;
use crate::lang::{Cell, Value, Variant};
use crate::literal::{
    Absorbed, Choices, Command, Dependent, EventId, Fragment, Held, Logic, MAX_ACCESSES, Member,
    Pomset, SiteId, Skeleton, Symbol, Vocabulary, faulting, interpret,
};
use crate::logic::Term;

const MAX_ABSORPTIONS: usize = 4096;
const MAX_INSTANCES: usize = 4096;

/// Why a fragment lacks a pomset, by the attempt that got furthest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    /// No site can hold this event.
    Event(EventId),
    /// The events cannot be held without more order.
    Order,
    Precondition(EventId),
    Termination,
    Transformer,
    /// It has undefined behaviour where the fragment has none.
    Undefined,
}

pub struct PomsetMatcher<'a> {
    vocabulary: &'a Vocabulary,
    source: &'a Fragment,
    /// The whole source, and then the source up to the end of each thread that it drops.
    threads: Vec<Command>,
    domain: Domain<'a>,
    variant: Variant,
    /// The registers and cells that matter afterwards.
    live: Vec<Symbol>,
    /// What a guard may look at.
    visible: Vec<Symbol>,
    placer: Placer<'a>,
    /// Without elimination, one that is empty.
    absorptions: Vec<Absorption>,
    eliminates: bool,
}

impl<'a> PomsetMatcher<'a> {
    pub fn new(
        vocabulary: &'a Vocabulary,
        source: &'a Fragment,
        values: &'a [Value],
        variant: Variant,
        mut live: Vec<Symbol>,
        eliminates: bool,
    ) -> Result<Self, Stop> {
        at_most(MAX_ACCESSES, "accesses in the fragment", source.sites.len())?;
        if variant.stale.is_repaired() {
            // Synchronisation also forgets the context's locations. One stands for them all.
            let elsewhere = Cell { region: vocabulary.names.regions.len(), index: 0 };
            live.extend([Symbol::Known(elsewhere), Symbol::Owned(elsewhere)]);
        }
        let placer = Placer::new(vocabulary, source, eliminates);
        let mut absorptions = vec![vec![None; vocabulary.sites.len()]];
        for site in source.sites.clone() {
            for (index, into) in (0..absorptions.len())
                .flat_map(|index| placer.absorbers(site).into_iter().map(move |into| (index, into)))
            {
                let mut absorption = absorptions[index].clone();
                absorption[site] = Some(into);
                absorptions.push(absorption);
            }
            at_most(MAX_ABSORPTIONS, "ways to eliminate accesses", absorptions.len())?;
        }
        let registers = (0..vocabulary.names.registers.len()).map(Symbol::Register);
        let read =
            (0..vocabulary.sites.len()).filter(|site| vocabulary.sites[*site].kind() == Kind::Read);
        let visible = registers
            .chain(read.flat_map(|site| vocabulary.cells_of(site, values)).map(Symbol::Cell))
            .collect();
        let threads = [vec![source.command.clone()], dropped_threads(&source.command)].concat();
        Ok(PomsetMatcher {
            vocabulary,
            source,
            threads,
            domain: Domain::new(vocabulary, values, variant.stale),
            variant,
            live,
            visible,
            placer,
            absorptions,
            eliminates,
        })
    }

    /// `None` if the source has the pomset. `faults` is where the target has undefined behaviour.
    pub fn obstacle(
        &self,
        logic: &mut Logic<'_>,
        skeleton: &Skeleton,
        target: &Pomset,
        member: &Member,
        faults: Option<Term>,
    ) -> Result<Option<Obstacle>, Stop> {
        let is_homeless = |e: &EventId| {
            !self.source.sites.clone().any(|site| self.placer.can_hold(site, skeleton, *e))
        };
        if let Some(event) = (0..skeleton.labels.len()).find(is_homeless) {
            return Ok(Some(Obstacle::Event(event)));
        }
        let (below, mut furthest) = (member.order.inverse(), Obstacle::Order);
        let below = |e| Dependent::Only(below.row(e));
        for absorption in &self.absorptions {
            for placement in
                self.placer.maximal(skeleton, &member.order, absorption, logic.budget)?
            {
                logic.budget.check()?;
                let (held, mut absorbed) = self.guarded(logic, skeleton, &placement, absorption);
                absorbed.truncate(if self.eliminates { usize::MAX } else { 0 });
                let Skeleton { labels, updates, .. } = skeleton;
                let choices = Choices {
                    labels,
                    updates,
                    held: &held,
                    below: &below,
                    variant: self.variant,
                    is_alone: false,
                    absorbed: &absorbed,
                };
                let of = |thread| interpret(logic, &self.vocabulary.sites, &choices, thread);
                let threads: Vec<Pomset> = self.threads.iter().map(of).collect();
                let source = &threads[0];
                assert!(
                    source.is_disjoint
                        && source.delay.iter().all(|&(d, e)| member.order.contains(d, e)),
                    "the placement follows the rules"
                );
                let mut duties =
                    self.duties(logic, skeleton, (target, member), &threads, &below)?;
                if let Some(faults) = faults {
                    let excused =
                        faulting(logic, &self.vocabulary.sites, &choices, &self.source.command);
                    duties.push((Obstacle::Undefined, self.entails(logic, faults, excused)?));
                }
                match self.domain.find_guards(logic, &duties, &self.visible)? {
                    None => return Ok(None),
                    Some(obstacle) => furthest = furthest.max(obstacle),
                }
            }
        }
        Ok(Some(furthest))
    }

    /// Where a site has a real choice, an unknown function of the local state makes it (§8.3).
    fn guarded(
        &self,
        logic: &mut Logic<'_>,
        skeleton: &Skeleton,
        placement: &[(SiteId, EventId)],
        absorption: &Absorption,
    ) -> (Vec<Vec<Held>>, Vec<Option<Absorbed>>) {
        let state: Vec<Term> = self.visible.iter().map(|symbol| logic.symbol(*symbol)).collect();
        let compete = |d: EventId, e: EventId| {
            let (a, b) = (skeleton.labels[d], skeleton.labels[e]);
            d != e && a.cell == b.cell && (a.is_read() || a.value == b.value)
        };
        let for_site = |(site, into): (SiteId, &Option<SiteId>)| {
            let events: Vec<EventId> =
                placement.iter().filter(|held| held.0 == site).map(|held| held.1).collect();
            let choice = logic.opaque(site, state.clone());
            let rivals = events.iter().filter(|d| events.iter().any(|e| compete(**d, *e)));
            let mut held: Vec<Held> = rivals
                .map(|&event| Held {
                    event,
                    guard: logic.equal(choice, Term::Const(event as Value + 1)),
                })
                .collect();
            held.extend(events.iter().map(|&event| Held { event, guard: Term::TRUE }));
            (held, into.map(|into| Absorbed { into, guard: logic.not(choice) }))
        };
        absorption.iter().enumerate().map(for_site).unzip()
    }

    /// The entailments that make the source as good as the target's pomset.
    fn duties(
        &self,
        logic: &mut Logic<'_>,
        skeleton: &Skeleton,
        (target, member): (&Pomset, &Member),
        threads: &[Pomset],
        below: &dyn Fn(EventId) -> Dependent,
    ) -> Result<Vec<(Obstacle, Term)>, Stop> {
        let (source, psi) = (&threads[0], self.avoids_some_state(logic));
        let transformed = |logic: &mut Logic<'_>, dependent: &Dependent| {
            [target, source].map(|p| p.transformers.apply(logic, dependent, psi))
        };
        // A read's register is bound (§3.5): a value that the read cannot return is no concern.
        let unless_vacuous = |logic: &mut Logic<'_>, wanted: Term, dependent: &Dependent| {
            let vacuous: Vec<Term> = threads
                .iter()
                .map(|p| p.transformers.apply(logic, dependent, Term::FALSE))
                .collect();
            logic.any(vacuous.into_iter().chain([wanted]))
        };
        let mut pairs = Vec::new();
        for (e, &kappa) in member.preconditions.iter().enumerate() {
            let dependent = if skeleton.labels[e].is_read() { Dependent::All } else { below(e) };
            let wanted = unless_vacuous(logic, source.precondition(e), &dependent);
            pairs.push((Obstacle::Precondition(e), [kappa, wanted]));
            // A later access may share the event, and an unconstrained value is the same for both.
            if !skeleton.labels[e].is_read() && !unconstrained(logic, kappa).is_empty() {
                let [after_target, after_source] = transformed(logic, &dependent);
                pairs.push((
                    Obstacle::Transformer,
                    [logic.or(kappa, after_target), logic.or(wanted, after_source)],
                ));
            }
        }
        pairs.push((
            Obstacle::Termination,
            [target.termination, unless_vacuous(logic, source.termination, &Dependent::All)],
        ));
        pairs.push((Obstacle::Transformer, transformed(logic, &Dependent::Unknown)));
        pairs
            .into_iter()
            .map(|(obstacle, [given, wanted])| Ok((obstacle, self.entails(logic, given, wanted)?)))
            .collect()
    }

    /// Every formula that a context can put after the fragment is a conjunction of such ψ: "the
    /// state is not this one, nor one that differs by more locations that are stale, forgotten or
    /// not owned". A free variable says that ψ is tt instead.
    fn avoids_some_state(&self, logic: &mut Logic<'_>) -> Term {
        let mut is_there = Vec::new();
        for (index, symbol) in self.live.iter().enumerate() {
            let (now, there) = (logic.symbol(*symbol), logic.symbol(Symbol::Fresh(index)));
            is_there.push(if symbol.is_flag() {
                logic.implies(now, there)
            } else {
                logic.equal(now, there)
            });
        }
        let (is_there, trivial) =
            (logic.all(is_there), logic.symbol(Symbol::Fresh(self.live.len())));
        logic.implies(is_there, trivial)
    }

    /// For the target's nth read of a region, the source's.
    fn counterpart(&self, site: SiteId) -> Option<SiteId> {
        let sites = &self.vocabulary.sites;
        let kind = |site: SiteId| {
            (sites[site].kind(), sites[site].address().map(|address| address.region))
        };
        let is_alike = |other: &SiteId| kind(*other) == kind(site);
        self.source.sites.clone().filter(is_alike).nth((0..site).filter(is_alike).count())
    }

    /// The `∀` of the given side stands in a premise, and is spelt out over the values.
    fn entails(&self, logic: &mut Logic<'_>, mut given: Term, wanted: Term) -> Result<Term, Stop> {
        let (bound, mut instances) = (unconstrained(logic, given), 1);
        if !bound.is_empty() && !logic.has_opaque(wanted) {
            // One instance nearly always does: the value of the source's corresponding read.
            let instance = logic.substitute(given, |logic, symbol| match symbol {
                Symbol::Anything(site) => {
                    Some(logic.symbol(Symbol::Anything(self.counterpart(site)?)))
                }
                Symbol::Spurious(site) => {
                    Some(logic.symbol(Symbol::Spurious(self.counterpart(site)?)))
                }
                _ => None,
            });
            let claim = logic.implies(instance, wanted);
            if claim == Term::TRUE || logic.solver.is_plainly_true(claim, logic.budget)? {
                return Ok(Term::TRUE);
            }
            if self.variant.stale.is_repaired() && is_refuted(logic, claim, given, &bound)? {
                return Ok(Term::FALSE);
            }
        }
        for &symbol in &bound {
            let values =
                if matches!(symbol, Symbol::Spurious(_)) { &[0, 1] } else { &self.domain.read[..] };
            instances *= values.len();
            at_most(MAX_INSTANCES, "cases for the reads that have no event", instances)?;
            let cases = values.iter().map(|value| {
                logic.substitute(given, |_, s| (s == symbol).then_some(Term::Const(*value)))
            });
            let cases: Vec<Term> = cases.collect();
            given = logic.all(cases);
        }
        let claim = logic.implies(given, wanted);
        Ok(if bound.is_empty() { claim } else { self.domain.restrict(logic, claim) })
    }
}

/// Whether a state that refutes the claim about one instance of `given` satisfies all its instances.
/// Such a state need not be within the values.
fn is_refuted(
    logic: &mut Logic<'_>,
    claim: Term,
    given: Term,
    bound: &[Symbol],
) -> Result<bool, Stop> {
    let Some(state) = logic.solver.refute(claim, logic.budget)? else { return Ok(false) };
    let there = logic.substitute(given, |logic, symbol| {
        let term = logic.symbol(symbol);
        (!bound.contains(&symbol)).then(|| Term::Const(logic.evaluate(term, &state)))
    });
    logic.is_tautology(there)
}

/// For each thread whose state is dropped, the way there and the thread itself.
fn dropped_threads(command: &Command) -> Vec<Command> {
    let whole = |thread: &Command| [vec![thread.clone()], dropped_threads(thread)].concat();
    match command {
        Command::Seq(parts) | Command::Unsequenced(parts) => {
            let after_prefix = |index: usize| {
                dropped_threads(&parts[index])
                    .into_iter()
                    .map(move |inner| Command::Seq([&parts[..index], &[inner]].concat()))
            };
            (0..parts.len()).flat_map(after_prefix).collect()
        }
        Command::If(condition, then, otherwise) => {
            let only = |then, otherwise| {
                Command::If(condition.clone(), Box::new(then), Box::new(otherwise))
            };
            let first = dropped_threads(then).into_iter().map(|inner| only(inner, Command::Abort));
            first
                .chain(
                    dropped_threads(otherwise).into_iter().map(|inner| only(Command::Abort, inner)),
                )
                .collect()
        }
        Command::Par(threads) => threads.iter().flat_map(whole).collect(),
        Command::Fork { body, .. } => whole(body),
        Command::Assign(..) | Command::Access(_) | Command::Abort | Command::Fault => Vec::new(),
    }
}

fn unconstrained(logic: &mut Logic<'_>, formula: Term) -> Vec<Symbol> {
    let symbols = logic
        .occurring(formula)
        .iter()
        .map(|variable| logic.symbol_of(*variable))
        .collect::<Vec<_>>();
    symbols
        .into_iter()
        .filter(|symbol| matches!(symbol, Symbol::Anything(_) | Symbol::Spurious(_)))
        .collect()
}
