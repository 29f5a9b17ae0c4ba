//! Finds the guards of if-introduction (§8.3) that make given formulas tautologies. A site's guards
//! test an unknown function of the local state, which is built up as a table.

use std::collections::{BTreeMap, BTreeSet};

use crate::budget::{Stop, at_most};
use crate::graph::Kind;
use crate::lang::{Stale, Value};
use crate::literal::{Logic, Site, SiteId, Symbol, Vocabulary};
use crate::logic::{Term, Terms};

const MAX_ROWS: usize = 2048;
/// The table's variables are above those of any symbol.
const FIRST_VARIABLE: usize = 1 << 24;

/// For a site and a state, the variable that stands for the choice, and its present value.
type Table = BTreeMap<(SiteId, Vec<Term>), (Term, Value)>;

/// The values that states range over, where they have to be finite.
pub(super) struct Domain<'a> {
    values: &'a [Value],
    /// For a read that no premise confines.
    pub read: Vec<Value>,
    stale: Stale,
}

impl<'a> Domain<'a> {
    pub fn new(vocabulary: &Vocabulary, values: &'a [Value], stale: Stale) -> Self {
        // A stale read that stands alone may return the local value, which a write has computed.
        let sites = &vocabulary.sites;
        let region = |site: &Site| site.address().map(|address| address.region);
        let is_read_back = |write: &&Site| {
            sites.iter().any(|site| site.kind() == Kind::Read && region(site) == region(write))
        };
        let writes = sites.iter().filter(|_| stale.is_repaired()).filter(is_read_back);
        let computed: BTreeSet<&Value> = writes.flat_map(|site| &site.computed.written).collect();
        Domain { values, read: values.iter().chain(computed).copied().collect(), stale }
    }

    /// The claim, for the start states and unconstrained reads within the values.
    pub fn restrict(&self, logic: &mut Logic<'_>, claim: Term) -> Term {
        let mut premises = Vec::new();
        for variable in logic.occurring(claim).iter() {
            let symbol = logic.symbol_of(*variable);
            let values = match symbol {
                Symbol::Register(_) | Symbol::Cell(_) => self.values,
                Symbol::Anything(_) => &self.read,
                Symbol::Event(_) if self.stale != Stale::Ignore => &self.read,
                _ => continue,
            };
            let term = logic.symbol(symbol);
            let cases: Vec<Term> =
                values.iter().map(|value| logic.equal(term, Term::Const(*value))).collect();
            premises.push(logic.any(cases));
        }
        let premise = logic.all(premises);
        logic.implies(premise, claim)
    }

    /// `None` if some guards meet every duty, and otherwise the name of one that cannot be met. The
    /// unknown functions take the symbols in `visible`.
    pub fn find_guards<T: Copy>(
        &self,
        logic: &mut Logic<'_>,
        duties: &[(T, Term)],
        visible: &[Symbol],
    ) -> Result<Option<T>, Stop> {
        // Nearly always one register decides, and then the table is tiny.
        let needs_guards = duties.iter().any(|duty| logic.has_opaque(duty.1));
        let registers = (0..visible.len())
            .filter(|index| needs_guards && matches!(visible[*index], Symbol::Register(_)));
        for index in registers {
            if self.fill_table(logic, duties, |state| vec![state[index]])?.is_none() {
                return Ok(None);
            }
        }
        self.fill_table(logic, duties, |state| state)
    }

    /// Each counterexample adds its states to the table, which the solver then fills in again.
    fn fill_table<T: Copy>(
        &self,
        logic: &mut Logic<'_>,
        duties: &[(T, Term)],
        seen: impl Fn(Vec<Term>) -> Vec<Term>,
    ) -> Result<Option<T>, Stop> {
        let (mut table, mut requirements) = (Table::new(), Term::TRUE);
        'candidates: loop {
            for &(name, duty) in duties {
                let claim = logic.rewrite(duty, &|_| None, &mut |terms, site, state| {
                    look_up(terms, &table, site, &seen(state))
                });
                let claim =
                    if logic.has_opaque(duty) { self.restrict(logic, claim) } else { claim };
                let Some(counterexample) = logic.solver.refute(claim, logic.budget)? else {
                    continue;
                };
                let value = |variable| Some(Term::Const(counterexample.get(variable)));
                let instance = logic.rewrite(duty, &value, &mut |terms, site, state| {
                    let variable = terms.variable(FIRST_VARIABLE + table.len());
                    table.entry((site, seen(state))).or_insert((variable, 0)).0
                });
                at_most(MAX_ROWS, "local states for the guards of if-introduction", table.len())?;
                requirements = logic.and(requirements, instance);
                let impossible = logic.not(requirements);
                let Some(choices) = logic.solver.refute(impossible, logic.budget)? else {
                    return Ok(Some(name));
                };
                table
                    .values_mut()
                    .for_each(|(variable, choice)| *choice = logic.evaluate(*variable, &choices));
                continue 'candidates;
            }
            return Ok(None);
        }
    }
}

/// The table's choice for a site in a symbolic state. It is 0 where the table is silent.
fn look_up(terms: &mut Terms, table: &Table, site: SiteId, state: &[Term]) -> Term {
    let rows = table.iter().filter(|(key, entry)| key.0 == site && entry.1 != 0);
    rows.fold(Term::Const(0), |otherwise, ((_, known), &(_, choice))| {
        let same: Vec<Term> = state.iter().zip(known).map(|(a, b)| terms.equal(*a, *b)).collect();
        let same = terms.all(same);
        terms.select(same, Term::Const(choice), otherwise)
    })
}
