//! The Leaky Semicolon, Fig. 1, with §3.7, §4.1 and §8. Each function builds the one pomset that
//! the [`Choices`] pick from the rule's set.

use std::collections::{BTreeMap, BTreeSet};

use super::command::{Comparison, Site, SiteId};
use super::links::{Exposure, Link};
use super::pomset::{Choices, Dependent, EventId, Pomset, Transformers};
use super::symbols::{Logic, Symbol};
use crate::graph::Label;
use crate::lang::{Address, Cell, Expr, Integer, Reads, RegionId, Register, Stale, Value};
use crate::logic::Term;

/// SKIP: no events, τᴰ(ψ) ≡ ψ, ✓ ≡ tt.
pub fn skip() -> Pomset {
    action(Vec::new(), Transformers::new(|_, _, psi| psi), Term::TRUE)
}

/// ASSIGN: τᴰ(ψ) ≡ ψ[M/r].
pub fn assign(r: Symbol, m: Term) -> Pomset {
    let transformers =
        Transformers::new(move |logic, _, psi| logic.substitute(psi, |_, s| (s == r).then_some(m)));
    Pomset { transformers, ..skip() }
}

/// FENCE: κ(e) ≡ φₑ (f3), τᴰ(ψ) ≡ ψ (f4), ✓ ≡ K(E) (f5).
pub fn fence(logic: &mut Logic<'_>, choices: &Choices<'_>, site: SiteId) -> Pomset {
    let kappa = disjoint(logic, choices, site, |_, _| Term::TRUE);
    let k = logic.any(kappa.iter().map(|event| event.1));
    action(kappa, skip().transformers, k)
}

/// WRITE, Def. 8.5.
pub fn write(
    logic: &mut Logic<'_>,
    choices: &Choices<'_>,
    id: SiteId,
    site: &Site,
    address: &Address,
    value: &Expr,
) -> Pomset {
    let (region, l, m) = (address.region, logic.expr(&address.index), logic.expr(value));
    // w3: κ(e) ≡ φₑ ∧ L=ℓₑ ∧ M=vₑ
    let kappa = disjoint(logic, choices, id, |logic, e| {
        let label = choices.labels[e];
        let at = logic.equal(l, Term::Const(label.cell.index));
        let has_value = logic.equal(m, Term::Const(label.value));
        let is_paired =
            if site.exclusive { follows_its_read(logic, choices, id - 1, e) } else { Term::TRUE };
        logic.all([at, has_value, is_paired])
    });
    let k = logic.any(kappa.iter().map(|event| event.1));
    // w4: τᴰ(ψ) ≡ ⋀ₖ L=k ⇒ ψ[M/[k]][K/Q[k]]
    let transformers = Transformers::new(move |logic, _, psi| {
        logic.substitute(psi, |logic, symbol| match symbol {
            Symbol::Cell(cell) => if_at(logic, (region, l), cell, symbol, m),
            Symbol::Quiescent(cell) => if_at(logic, (region, l), cell, symbol, k),
            Symbol::Known(cell) | Symbol::Owned(cell) => {
                if_at(logic, (region, l), cell, symbol, Term::TRUE)
            }
            _ => None,
        })
    });
    // w5: ✓ ≡ K(E)
    action(kappa, transformers, k)
}

/// u10: the write of a read-modify-write needs a read `d` with `d rmw e`.
fn follows_its_read(
    logic: &mut Logic<'_>,
    choices: &Choices<'_>,
    read: SiteId,
    e: EventId,
) -> Term {
    let performed = logic.symbol(Symbol::Performed(read));
    let reads = choices.updates.iter().filter(|pair| pair.1 == e);
    let reads: Vec<Term> =
        reads.map(|pair| logic.equal(performed, Term::Const(pair.0 as Value))).collect();
    logic.any(reads)
}

/// READ, Def. 8.5, and READ′ of §8.2.
pub fn read(
    logic: &mut Logic<'_>,
    choices: &Choices<'_>,
    id: SiteId,
    site: &Site,
    r: Register,
    address: &Address,
) -> Pomset {
    let l = logic.expr(&address.index);
    let phi = disjoint(logic, choices, id, |logic, e| {
        let label = &choices.labels[e];
        let (at, has_mode) = (
            logic.equal(l, Term::Const(label.cell.index)),
            read_mode_fits(logic, choices, site, label),
        );
        logic.and(at, has_mode)
    });
    // R3: κ(e) ≡ φₑ ∧ L=ℓₑ ∧ Q[ℓₑ]
    let kappa = phi.iter().map(|&(e, phi)| {
        let quiescent = logic.symbol(Symbol::Quiescent(choices.labels[e].cell));
        (e, logic.and(phi, quiescent))
    });
    let kappa: Vec<(EventId, Term)> = kappa.collect();
    // R5a, R5b: a relaxed read may be elided.
    let termination = if site.mode.acquires() {
        logic.any(kappa.iter().map(|event| event.1))
    } else {
        Term::TRUE
    };
    let result = ReadResult::new(logic, choices, id, site, r, (address.region, l));
    // The event's variable will do as the site's own if no other site has it.
    let own = |e| if choices.is_shared(id, e) { Symbol::Anything(id) } else { Symbol::Event(e) };
    let events: Vec<_> = phi.iter().map(|&(e, phi)| (e, choices.labels[e], phi, own(e))).collect();
    let (stale, is_update) = (choices.variant.stale, site.exclusive);
    let transformers = Transformers::new(move |logic, dependent, psi| {
        // R4c: (∀s) ψ[s/r] where no φₑ holds.
        let some = logic.any(events.iter().map(|event| event.2));
        let otherwise = if some == Term::TRUE { some } else { result.anything(logic, None, psi) };
        let mut cases = vec![logic.or(some, otherwise)];
        for &(e, label, phi, own) in &events {
            let is_dependent = dependent.contains(logic, e);
            let s = logic.symbol(if stale.is_repaired() { own } else { Symbol::Event(e) });
            let mut assumed = assumption(logic, stale, &label, s, is_dependent);
            if stale.is_repaired() && own != Symbol::Event(e) {
                // A stale read stands alone: its variable is tied to the event's only where Q holds.
                let [q, shared] = [Symbol::Quiescent(label.cell), Symbol::Event(e)]
                    .map(|symbol| logic.symbol(symbol));
                let is_same = logic.equal(s, shared);
                let is_tied = logic.implies(q, is_same);
                assumed = logic.and(assumed, is_tied);
            }
            let after = result.substitute(logic, Some(e), s, label.spurious.into(), psi);
            // R4a, R4b
            let mut case = logic.implies(assumed, after);
            if is_update && is_dependent != Term::TRUE {
                // R4d: without a dependency, READ′ assumes nothing.
                let free = result.anything(logic, Some(e), psi);
                case = by_cases(logic, is_dependent, case, free);
            }
            cases.push(logic.implies(phi, case));
        }
        logic.all(cases)
    });
    action(kappa, transformers, termination)
}

/// The premise of R4a where `is_dependent` holds, and of R4b where it does not.
fn assumption(
    logic: &mut Logic<'_>,
    stale: Stale,
    label: &Label,
    s: Term,
    is_dependent: Term,
) -> Term {
    let (x, q) =
        (logic.symbol(Symbol::Cell(label.cell)), logic.symbol(Symbol::Quiescent(label.cell)));
    let (is_seen, is_local) = (logic.equal(s, Term::Const(label.value)), logic.equal(s, x));
    let either = logic.or(is_seen, is_local);
    let (r4a, r4b) = match stale {
        Stale::Any => (logic.implies(q, is_seen), logic.implies(q, either)),
        Stale::Local => {
            // A local value that is forgotten may be anything.
            let known = logic.symbol(Symbol::Known(label.cell));
            (logic.implies(q, is_seen), logic.implies(known, either))
        }
        Stale::Ignore => (is_seen, either),
    };
    let with_dependency = logic.implies(is_dependent, r4a);
    logic.and(r4b, with_dependency)
}

/// C's compare-exchange reads with one mode if it succeeds and with another if it fails.
fn read_mode_fits(
    logic: &mut Logic<'_>,
    choices: &Choices<'_>,
    site: &Site,
    label: &Label,
) -> Term {
    let Some(comparison) = site.comparison() else { return (!label.spurious).into() };
    let [as_success, as_failure] =
        [site.mode, comparison.failure_mode].map(|mode| choices.has_mode()(label.mode, mode));
    if label.spurious {
        return (comparison.weak && as_failure).into();
    }
    let expected = logic.expr(&comparison.expected);
    let matches = logic.equal(expected, Term::Const(label.value));
    by_cases(logic, matches, as_success.into(), as_failure.into())
}

/// What a read substitutes: `[s/r]`, and with it all else that the value decides.
#[derive(Clone, Copy)]
struct ReadResult {
    site: SiteId,
    r: Register,
    /// `s` ranges over this type.
    integer: Integer,
    /// The expected value, whether it is weak, and the register for success.
    comparison: Option<(Term, bool, Register)>,
    clobbered: Option<(RegionId, Term)>,
}

impl ReadResult {
    fn new(
        logic: &mut Logic<'_>,
        choices: &Choices<'_>,
        id: SiteId,
        site: &Site,
        r: Register,
        at: (RegionId, Term),
    ) -> Self {
        let comparison =
            site.comparison().map(|Comparison { expected, weak, succeeded, .. }| {
                (logic.expr(expected), *weak, *succeeded)
            });
        ReadResult {
            site: id,
            r,
            integer: site.integer,
            comparison,
            clobbered: (choices.variant.reads == Reads::Clobber).then_some(at),
        }
    }

    fn anything(self, logic: &mut Logic<'_>, event: Option<EventId>, psi: Term) -> Term {
        let (s, spurious) =
            (logic.symbol(Symbol::Anything(self.site)), logic.symbol(Symbol::Spurious(self.site)));
        self.substitute(logic, event, s, spurious, psi)
    }

    fn substitute(
        self,
        logic: &mut Logic<'_>,
        event: Option<EventId>,
        s: Term,
        spurious: Term,
        psi: Term,
    ) -> Term {
        let s = logic.wrap(self.integer, s);
        logic.substitute(psi, |logic, symbol| match (symbol, self.comparison) {
            (Symbol::Register(r), _) if r == self.r => Some(s),
            (Symbol::Register(r), Some((expected, weak, succeeded))) if r == succeeded => {
                let (matches, genuine) =
                    (logic.equal(s, expected), if weak { logic.not(spurious) } else { Term::TRUE });
                Some(logic.and(matches, genuine))
            }
            (Symbol::Performed(site), _) if site == self.site => {
                Some(Term::Const(event.map_or(-1, |e| e as Value)))
            }
            // The earlier draft's `[r/x]`, A.6.
            (Symbol::Cell(cell), _) => if_at(logic, self.clobbered?, cell, symbol, s),
            (Symbol::Known(cell), _) => if_at(logic, self.clobbered?, cell, symbol, Term::TRUE),
            _ => None,
        })
    }
}

/// SEQ. An event on one side only keeps that side's precondition (s3a–c of the scoped draft).
pub fn seq(logic: &mut Logic<'_>, choices: &Choices<'_>, p1: Pomset, p2: Pomset) -> Pomset {
    let mut p = union(&p1, &p2);
    for (&e, &kappa2) in &p2.preconditions {
        // §3.7: a read has no dependencies.
        let c = if choices.labels[e].is_read() { Dependent::All } else { (choices.below)(e) };
        let transformed = p1.transformers.apply(logic, &c, kappa2);
        // s3: κ(e) ≡ κ₁(e) ∨ τ₁ᶜ(κ₂(e))
        p.preconditions.insert(e, logic.or(p1.precondition(e), transformed));
    }
    for (&(d, first), &(e, second)) in
        p1.exposed.iter().flat_map(|d| p2.exposed.iter().map(move |e| (d, e)))
    {
        match first.then(second) {
            // s6a: if λ₁(d) delays λ₂(e) then d ≤ e
            Link::Sequenced if !choices.delays(d, e) => {}
            Link::Sequenced | Link::Fenced => p.delay.extend((d != e).then_some((d, e))),
            Link::Spawned | Link::Concurrent => p.is_disjoint &= d != e,
        }
    }
    // s5: ✓ ≡ ✓₁ ∧ τ₁ᴱ(✓₂)
    let afterwards = p1.transformers.apply(logic, &Dependent::All, p2.termination);
    p.termination = logic.and(p1.termination, afterwards);
    // s4: τᴰ(ψ) ≡ τ₁ᴰ(τ₂ᴰ(ψ))
    p.transformers = composed(p1.transformers, p2.transformers);
    p
}

/// IF.
pub fn conditional(logic: &mut Logic<'_>, phi: Term, p1: Pomset, p2: Pomset) -> Pomset {
    let mut p = union(&p1, &p2);
    // i3: κ(e) ≡ (φ ∧ κ₁(e)) ∨ (¬φ ∧ κ₂(e))
    for (&e, kappa) in &mut p.preconditions {
        *kappa = by_cases(logic, phi, p1.precondition(e), p2.precondition(e));
    }
    // i5
    p.termination = by_cases(logic, phi, p1.termination, p2.termination);
    // i4
    p.transformers = Transformers::new(move |logic, dependent, psi| {
        let [first, second] = [&p1, &p2].map(|side| side.transformers.apply(logic, dependent, psi));
        by_cases(logic, phi, first, second)
    });
    p
}

/// PAR: E = E₁ ⊎ E₂ (p1), τᴰ ≡ τ₂ᴰ (p4), ✓ ≡ ✓₁ ∧ ✓₂ (p5).
pub fn par(logic: &mut Logic<'_>, p1: &Pomset, p2: &Pomset) -> Pomset {
    let mut p = union(p1, p2);
    p.is_disjoint &= p1.preconditions.keys().all(|e| !p2.preconditions.contains_key(e));
    Pomset { termination: logic.and(p1.termination, p2.termination), ..p }
}

impl Pomset {
    /// m3a: ff for an event that is not there.
    pub fn precondition(&self, e: EventId) -> Term {
        self.preconditions.get(&e).copied().unwrap_or(Term::FALSE)
    }
}

pub(super) fn composed(first: Transformers, second: Transformers) -> Transformers {
    Transformers::new(move |logic, dependent, psi| {
        let inner = second.apply(logic, dependent, psi);
        first.apply(logic, dependent, inner)
    })
}

/// `(φ ∧ a) ∨ (¬φ ∧ b)`
pub(super) fn by_cases(logic: &mut Logic<'_>, phi: Term, a: Term, b: Term) -> Term {
    if a == b {
        return a;
    }
    let not_phi = logic.not(phi);
    let cases = [logic.and(phi, a), logic.and(not_phi, b)];
    logic.any(cases)
}

/// The replacement for a cell's symbol: `new` if the address is that cell.
pub(super) fn if_at(
    logic: &mut Logic<'_>,
    (region, l): (RegionId, Term),
    cell: Cell,
    symbol: Symbol,
    new: Term,
) -> Option<Term> {
    (cell.region == region).then(|| {
        let (at, old) = (logic.equal(l, Term::Const(cell.index)), logic.symbol(symbol));
        logic.select(at, new, old)
    })
}

/// Conditions for a site's events of which no two hold together (w1, R1): the first that fits wins.
fn disjoint(
    logic: &mut Logic<'_>,
    choices: &Choices<'_>,
    site: SiteId,
    fits: impl Fn(&mut Logic<'_>, EventId) -> Term,
) -> Vec<(EventId, Term)> {
    let (mut conditions, mut still_open) = (BTreeMap::new(), Term::TRUE);
    for held in &choices.held[site] {
        let fits = fits(logic, held.event);
        let applies = logic.and(held.guard, fits);
        let (wins, passes) = (logic.and(still_open, applies), logic.not(applies));
        let condition = conditions.entry(held.event).or_insert(Term::FALSE);
        *condition = logic.or(*condition, wins);
        still_open = logic.and(still_open, passes);
    }
    conditions.into_iter().collect()
}

fn action(kappa: Vec<(EventId, Term)>, transformers: Transformers, termination: Term) -> Pomset {
    Pomset {
        exposed: kappa.iter().map(|event| (event.0, Exposure::Plain)).collect(),
        preconditions: kappa.into_iter().collect(),
        transformers,
        termination,
        delay: BTreeSet::new(),
        is_disjoint: true,
    }
}

/// The events of both, with the formulas of the second.
fn union(p1: &Pomset, p2: &Pomset) -> Pomset {
    let mut p = p1.clone();
    p.preconditions.extend(&p2.preconditions);
    p.delay.extend(&p2.delay);
    p.exposed.extend(&p2.exposed);
    Pomset {
        is_disjoint: p1.is_disjoint && p2.is_disjoint,
        transformers: p2.transformers.clone(),
        termination: p2.termination,
        ..p
    }
}
