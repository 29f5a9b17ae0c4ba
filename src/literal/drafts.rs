//! What the drafts add: `abort` and `fork` ("Sequential Composition for Relaxed Memory", §2.4, A.3,
//! A.4), and elimination ("A Unified Memory Model for Heterogenous Systems", §3).

use super::command::{Action, Site, SiteId};
use super::links::Exposure;
use super::pomset::{Choices, Pomset, Transformers};
use super::rules::{assign, composed, conditional, if_at, par, seq, skip};
use super::symbols::{Logic, Symbol};
use crate::lang::{Address, Value};
use crate::logic::Term;

/// ABORT: τᴰ(ψ) ≡ ff, and so ✓ ≡ ff (m5a).
pub fn abort() -> Pomset {
    Pomset {
        transformers: Transformers::new(|_, _, _| Term::FALSE),
        termination: Term::FALSE,
        ..skip()
    }
}

/// FORK and FORKJOIN keep the preconditions, and take the identity transformer (F4). The drafts
/// order with quiescence symbols, whose part delay plays here. No code waits for a plain fork,
/// but a program is complete only when all its threads are, so ✓ is the body's.
pub fn fork(body: Pomset, joined: bool) -> Pomset {
    Pomset {
        exposed: body
            .exposed
            .iter()
            .map(|&(e, exposure)| (e, exposure.inside_fork(joined)))
            .collect(),
        transformers: skip().transformers,
        ..body
    }
}

/// C's operands: in parallel, but the state of both flows on.
pub fn unsequenced(logic: &mut Logic<'_>, p1: Pomset, p2: Pomset) -> Pomset {
    let both = par(logic, &p1, &p2);
    Pomset { transformers: composed(p1.transformers, p2.transformers), ..both }
}

/// An access with elimination. `plain` is its pomset by the published rule.
///
/// The draft merges events. That leaves out the pomsets of code that is not executed, which have no
/// events, and so validates neither optimisation. Here a site is merged into a site: it takes on the
/// other's events for delay, and is eliminated in whichever states the other stands in for it.
pub fn eliminating(
    logic: &mut Logic<'_>,
    choices: &Choices<'_>,
    id: SiteId,
    site: &Site,
    plain: Pomset,
) -> Pomset {
    let (address, value) = match &site.action {
        Action::Read { register, address, .. } => {
            (address, logic.symbol(Symbol::Register(*register)))
        }
        Action::Write { address, value } => (address, logic.expr(value)),
        Action::Fence => return plain,
    };
    let local_effect = plain.transformers.clone();
    let mut made = recorded(logic, choices, plain, (address, id), value);
    for dropped in
        (0..id).filter(|other| choices.absorbed[*other].is_some_and(|absorbed| absorbed.into == id))
    {
        made = seq(logic, choices, made, assign(Symbol::Owed(dropped), Term::FALSE));
    }
    let Some((absorbed, cell)) = choices.absorbed[id].zip(address.fixed()) else { return made };
    let (applies, mut merged) = if let Action::Read { register, .. } = site.action {
        // Forwarding: the read repeats the value of the latest access to its location.
        let (latest, copy) = (logic.symbol(Symbol::Latest(cell)), logic.symbol(Symbol::Copy(cell)));
        let is_latest = logic.equal(latest, Term::Const(absorbed.into as Value));
        (logic.and(absorbed.guard, is_latest), assign(Symbol::Register(register), copy))
    } else {
        // A dead store: it need not be made, provided the later one is reached.
        let unmade = Transformers::new(move |logic, dependent, psi| {
            let stale = logic.substitute(psi, |_, symbol| {
                (symbol == Symbol::Quiescent(cell)).then_some(Term::FALSE)
            });
            local_effect.apply(logic, dependent, stale)
        });
        let dead = recorded(
            logic,
            choices,
            Pomset { transformers: unmade, ..skip() },
            (address, id),
            value,
        );
        (absorbed.guard, seq(logic, choices, dead, assign(Symbol::Owed(id), Term::TRUE)))
    };
    merged.exposed =
        choices.held[absorbed.into].iter().map(|held| (held.event, Exposure::Plain)).collect();
    conditional(logic, applies, merged, made)
}

fn recorded(
    logic: &mut Logic<'_>,
    choices: &Choices<'_>,
    access: Pomset,
    (address, site): (&Address, SiteId),
    value: Term,
) -> Pomset {
    // The address is taken first, since a read may overwrite a register in it.
    let at = (address.region, logic.expr(&address.index));
    let transformers = Transformers::new(move |logic, _, psi| {
        logic.substitute(psi, |logic, symbol| match symbol {
            Symbol::Latest(cell) => if_at(logic, at, cell, symbol, Term::Const(site as Value)),
            _ => None,
        })
    });
    let noted = seq(logic, choices, Pomset { transformers, ..skip() }, access);
    let copied = address.fixed().map_or_else(skip, |cell| assign(Symbol::Copy(cell), value));
    seq(logic, choices, noted, copied)
}

/// A whole fragment with elimination: nothing is merged across its ends.
pub fn closed(logic: &mut Logic<'_>, choices: &Choices<'_>, fragment: Pomset) -> Pomset {
    let owed: Vec<Term> =
        (0..choices.absorbed.len()).map(|site| logic.symbol(Symbol::Owed(site))).collect();
    let owes = logic.any(owed);
    let end = Pomset { termination: logic.not(owes), ..skip() };
    let start = Transformers::new(|logic, _, psi| {
        logic.substitute(psi, |_, symbol| match symbol {
            Symbol::Latest(_) => Some(Term::Const(-1)),
            Symbol::Owed(_) | Symbol::Copy(_) => Some(Term::FALSE),
            _ => None,
        })
    });
    let rest = seq(logic, choices, fragment, end);
    seq(logic, choices, Pomset { transformers: start, ..skip() }, rest)
}
