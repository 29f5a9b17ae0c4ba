//! The conditions that the rule for reads puts on a world (The Leaky Semicolon, Def. 8.5).

use super::memory::Knowledge;
use super::{Context, Stale};
use crate::code::{Read, SiteId};
use crate::graph::Label;
use crate::lang::{Expr, Value};
use crate::logic::{Term, Terms};

/// What rule R4 assumes of the value that a read of an event returns.
pub(super) struct Assumption {
    /// Holds with or without a dependency. Otherwise the world is vacuous.
    pub possible: Term,
    /// Holds with a dependency. Otherwise the world deviates.
    pub steady: Term,
}

impl Assumption {
    pub fn new(
        terms: &mut Terms,
        rule: Stale,
        event: &Label,
        contents: Knowledge,
        value: Term,
    ) -> Self {
        let is_seen = terms.equal(value, Term::Const(event.value));
        let is_local = terms.equal(value, contents.value);
        let is_local = terms.or(contents.is_forgotten, is_local);
        let excused = match rule {
            Stale::Local => terms.and(contents.is_stale, is_local),
            Stale::Any => contents.is_stale,
            Stale::Ignore => Term::FALSE,
        };
        let steady = terms.or(is_seen, excused);
        Assumption { possible: terms.or(steady, is_local), steady }
    }
}

/// The condition under which a site that is at this address could perform an event of this label.
pub(super) fn read_fits(
    context: &mut Context<'_>,
    site: SiteId,
    read: &Read,
    registers: &[Term],
    label: &Label,
) -> Term {
    let (site, terms) = (&context.code.sites[site], &mut context.solver.terms);
    let at_cell = equals(terms, &read.address.index, registers, label.cell.index);
    let Some(comparison) = &read.comparison else {
        return if label.spurious { Term::FALSE } else { at_cell };
    };
    let matches = equals(terms, &comparison.expected, registers, label.value);
    let (as_success, as_failure) = (label.mode == site.mode, label.mode == site.failure_mode());
    let right_mode = if label.spurious {
        (comparison.weak && as_failure).into()
    } else {
        terms.select(matches, as_success.into(), as_failure.into())
    };
    terms.and(at_cell, right_mode)
}

fn equals(terms: &mut Terms, expr: &Expr, registers: &[Term], value: Value) -> Term {
    let term = terms.of_expr(expr, registers);
    terms.equal(term, Term::Const(value))
}
