//! The local states in which a pin applies: the conditions φₑ of if-introduction (The Leaky
//! Semicolon, Def. 8.3).

use crate::lang::BinaryOp;
use crate::logic::{Term, Terms};

/// A condition on a snapshot of the local state, and on nothing else: its variable `i` is the
/// snapshot's entry `i`. So two worlds that meet in one state always make the same choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Guard(Term);

impl Guard {
    /// The guard of the worlds that have this snapshot and satisfy `path`. Both may mention the
    /// value `u` of a read that gets anything. A guard can speak of `u` only if some register or cell
    /// holds just `u`, and not, say, `u + 1`. What it cannot say is left out, which makes it wider.
    pub fn describing(terms: &mut Terms, snapshot: &[Term], path: &[Term]) -> Guard {
        let entries: Vec<Term> = (0..snapshot.len()).map(|index| terms.variable(index)).collect();
        let holders: Vec<_> = snapshot.iter().map(|term| terms.as_variable(*term)).collect();
        let holder = |variable| holders.iter().position(|held| *held == Some(variable));
        let over_entries = |terms: &mut Terms, term: Term| {
            let is_visible = terms.variables(&[term]).into_iter().all(|v| holder(v).is_some());
            let replacement = |variable| holder(variable).map_or(term, |index| entries[index]);
            is_visible.then(|| terms.substitute(term, &replacement))
        };
        let mut guard = Term::TRUE;
        for (entry, term) in entries.iter().zip(snapshot) {
            if let Some(term) = over_entries(terms, *term) {
                let same = terms.equal(*entry, term);
                guard = terms.and(guard, same);
            }
        }
        for condition in path {
            if let Some(condition) = over_entries(terms, *condition) {
                guard = terms.and(guard, condition);
            }
        }
        Guard(guard)
    }

    pub fn holds_in(self, terms: &mut Terms, snapshot: &[Term]) -> Term {
        terms.substitute(self.0, &|index| snapshot[index])
    }
}

/// The condition that two snapshots are one state.
pub(super) fn same_state(terms: &mut Terms, a: &[Term], b: &[Term]) -> Term {
    a.iter().zip(b).fold(Term::TRUE, |so_far, (a, b)| {
        let same = terms.binary(BinaryOp::Eq, *a, *b);
        terms.and(so_far, same)
    })
}
