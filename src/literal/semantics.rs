//! The semantic function ⟦·⟧, and the classical weakest precondition to compare with.

use super::command::{Action, Command, Site};
use super::pomset::{Choices, Dependent, Pomset, Transformers};
use super::symbols::{Logic, Symbol};
use super::{drafts, knowledge, rules};
use crate::budget::deeper;
use crate::lang::Cell;
use crate::logic::Term;

/// The pomset of ⟦command⟧ that the choices pick.
pub fn interpret(
    logic: &mut Logic<'_>,
    sites: &[Site],
    choices: &Choices<'_>,
    command: &Command,
) -> Pomset {
    let pomset = meaning(logic, sites, choices, command, Term::FALSE);
    close(logic, choices, pomset)
}

/// The start states from which that pomset's reads lead to undefined behaviour, or are impossible.
pub fn faulting(
    logic: &mut Logic<'_>,
    sites: &[Site],
    choices: &Choices<'_>,
    command: &Command,
) -> Term {
    let pomset = meaning(logic, sites, choices, command, Term::TRUE);
    close(logic, choices, pomset).transformers.apply(logic, &Dependent::All, Term::FALSE)
}

fn close(logic: &mut Logic<'_>, choices: &Choices<'_>, pomset: Pomset) -> Pomset {
    if choices.absorbed.is_empty() { pomset } else { drafts::closed(logic, choices, pomset) }
}

fn meaning(
    logic: &mut Logic<'_>,
    sites: &[Site],
    choices: &Choices<'_>,
    command: &Command,
    after_fault: Term,
) -> Pomset {
    let of =
        |logic: &mut Logic<'_>, part| deeper(|| meaning(logic, sites, choices, part, after_fault));
    let pomset = match command {
        Command::Assign(register, value) => {
            rules::assign(Symbol::Register(*register), logic.expr(value))
        }
        &Command::Access(id) => {
            let site = &sites[id];
            let plain = match &site.action {
                Action::Read { register, address, .. } => {
                    rules::read(logic, choices, id, site, *register, address)
                }
                Action::Write { address, value } => {
                    rules::write(logic, choices, id, site, address, value)
                }
                Action::Fence => rules::fence(logic, choices, id),
            };
            if choices.absorbed.is_empty() {
                plain
            } else {
                drafts::eliminating(logic, choices, id, site, plain)
            }
        }
        Command::If(condition, then, otherwise) => {
            let (condition, p1, p2) =
                (logic.expr(condition), of(logic, then), of(logic, otherwise));
            rules::conditional(logic, condition, p1, p2)
        }
        Command::Seq(parts) | Command::Par(parts) | Command::Unsequenced(parts) => {
            let mut pomsets: Vec<Pomset> = parts.iter().map(|part| of(logic, part)).collect();
            // All three are associative (Lemma 3.5), and pairing neighbours keeps the recursion shallow.
            while pomsets.len() > 1 {
                let mut rest = std::mem::take(&mut pomsets).into_iter();
                while let Some(p1) = rest.next() {
                    pomsets.push(match (rest.next(), command) {
                        (None, _) => p1,
                        (Some(p2), Command::Seq(_)) => rules::seq(logic, choices, p1, p2),
                        (Some(p2), Command::Par(_)) => rules::par(logic, &p1, &p2),
                        (Some(p2), _) => drafts::unsequenced(logic, p1, p2),
                    });
                }
            }
            pomsets.pop().unwrap_or_else(rules::skip)
        }
        Command::Abort => drafts::abort(),
        Command::Fault => Pomset {
            transformers: Transformers::new(move |_, _, _| after_fault),
            ..drafts::abort()
        },
        Command::Fork { body, joined } => drafts::fork(of(logic, body), *joined),
    };
    if choices.variant.stale.is_repaired() {
        knowledge::synchronised(logic, choices, sites, command, pomset)
    } else {
        pomset
    }
}

/// Dijkstra's, in which a read returns the local value (§2.1). Threads have none.
pub fn weakest_precondition(
    logic: &mut Logic<'_>,
    sites: &[Site],
    command: &Command,
    psi: Term,
) -> Option<Term> {
    let wp =
        |logic: &mut Logic<'_>, part, psi| deeper(|| weakest_precondition(logic, sites, part, psi));
    let assigned = |logic: &mut Logic<'_>, psi, register, value| {
        logic.substitute(psi, |_, s| (s == Symbol::Register(register)).then_some(value))
    };
    Some(match command {
        Command::Assign(register, value) => {
            let value = logic.expr(value);
            assigned(logic, psi, *register, value)
        }
        Command::Access(site) => match &sites[*site].action {
            Action::Read { register, address, comparison } => {
                let value = logic.symbol(Symbol::Cell(address.fixed()?));
                let mut psi = psi;
                if let Some(comparison) = comparison {
                    let expected = logic.expr(&comparison.expected);
                    let matches = logic.equal(value, expected);
                    psi = assigned(
                        logic,
                        psi,
                        comparison.succeeded,
                        Some(matches).filter(|_| !comparison.weak)?,
                    );
                }
                assigned(logic, psi, *register, value)
            }
            Action::Write { address, value } => {
                let (index, value) = (logic.expr(&address.index), logic.expr(value));
                logic.substitute(psi, |logic, symbol| {
                    let Symbol::Cell(Cell { region, index: k }) = symbol else { return None };
                    let (at, old) = (logic.equal(index, Term::Const(k)), logic.symbol(symbol));
                    (region == address.region).then(|| logic.select(at, value, old))
                })
            }
            Action::Fence => psi,
        },
        Command::If(condition, then, otherwise) => {
            let (condition, a, b) =
                (logic.expr(condition), wp(logic, then, psi)?, wp(logic, otherwise, psi)?);
            rules::by_cases(logic, condition, a, b)
        }
        Command::Par(threads) if threads.len() > 1 => return None,
        Command::Seq(parts) | Command::Par(parts) | Command::Unsequenced(parts) => {
            parts.iter().rev().try_fold(psi, |psi, part| wp(logic, part, psi))?
        }
        Command::Abort | Command::Fault => Term::FALSE,
        Command::Fork { .. } => return None,
    })
}
