//! What a thread knows of memory across synchronisation: the repair "an acquire forgets".
//!
//! Fig. 1 keeps the local value of `x` for ever, even after another thread has published a new one.
//! Here Kₓ says that the local value is still *known*, and Oₓ that the thread *owns* `x`: it has
//! written `x` since it last released. Only the repaired rules mention either.

use super::command::{Command, Site};
use super::pomset::{Choices, Pomset, Transformers};
use super::rules::{seq, skip};
use super::symbols::{Logic, Symbol};
use crate::logic::Term;

/// The command's pomset with its synchronisation. An access acquires before its own effect, and
/// releases after it. Starting threads releases, and joining them acquires.
pub fn synchronised(
    logic: &mut Logic<'_>,
    choices: &Choices<'_>,
    sites: &[Site],
    command: &Command,
    pomset: Pomset,
) -> Pomset {
    let (before, after) = match *command {
        Command::Access(id) => {
            (sites[id].acquires().then(acquire), sites[id].releases().then(release))
        }
        Command::Par(_) => (Some(release()), Some(acquire())),
        Command::Fork { joined, .. } => (Some(release()), joined.then(acquire)),
        _ => (None, None),
    };
    let pomset = before.into_iter().fold(pomset, |rest, first| seq(logic, choices, first, rest));
    after.into_iter().fold(pomset, |rest, last| seq(logic, choices, rest, last))
}

/// τᴰ(ψ) ≡ ψ[(Kₓ ∧ Oₓ)/Kₓ], for every x.
fn acquire() -> Pomset {
    replacing(|logic, symbol| {
        let Symbol::Known(cell) = symbol else { return None };
        let (known, owned) = (logic.symbol(symbol), logic.symbol(Symbol::Owned(cell)));
        Some(logic.and(known, owned))
    })
}

/// τᴰ(ψ) ≡ ψ[ff/Oₓ], for every x.
fn release() -> Pomset {
    replacing(|_, symbol| matches!(symbol, Symbol::Owned(_)).then_some(Term::FALSE))
}

/// τᴰ(ψ) ≡ ψ[tt/Kₓ], for every x.
pub fn nothing_forgotten() -> Pomset {
    replacing(|_, symbol| matches!(symbol, Symbol::Known(_)).then_some(Term::TRUE))
}

fn replacing(replacement: fn(&mut Logic<'_>, Symbol) -> Option<Term>) -> Pomset {
    let transformers = Transformers::new(move |logic, _, psi| logic.substitute(psi, replacement));
    Pomset { transformers, ..skip() }
}
