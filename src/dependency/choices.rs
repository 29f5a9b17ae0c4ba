//! The search for a valid choice of dependencies that a model accepts, whatever it does with them.
//!
//! A choice stays valid when it gains pairs, and acceptable when it loses some. So the search
//! starts with every pair, finds a least part that the model rejects, and tries without each of
//! that part's pairs in turn.

use super::Dependency;
use crate::budget::{Budget, Stop, deeper};
use crate::code::Code;
use crate::graph::{EventId, Execution, Relation};
use crate::lang::Span;

/// A model, as it looks at the choices for one execution.
pub trait Chooser {
    /// Having accepted a choice, it accepts each part of it.
    fn accepts(&mut self, choice: &Relation) -> Result<bool, Stop>;

    /// Whether it has a use for [`Chooser::take`]. Otherwise any accepted choice ends the search.
    fn wants_minimal(&self) -> bool;

    /// Takes an accepted choice that has no valid part, and tells whether that is enough.
    fn take(&mut self, minimal: &Relation) -> Result<bool, Stop>;
}

/// How the search ended.
pub struct Chosen {
    pub is_enough: bool,
    /// A loop whose bound may have made some choice invalid.
    pub cut_loop: Option<Span>,
}

type Pair = (EventId, EventId);

/// Two valid choices. Each relates reads to writes of their own thread, and no read-modify-write to itself.
pub struct Pairs {
    pub all: Relation,
    /// A write may always depend on every read before it.
    pub in_order: Relation,
}

impl Pairs {
    pub fn of(code: &Code<'_>, execution: &Execution<'_>) -> Pairs {
        let (reads, writes) =
            (execution.select(|label| label.is_read()), execution.select(|label| label.is_write()));
        let pairs = reads.iter().flat_map(|read| {
            let own =
                writes.iter().filter(move |write| code.thread_of(*write) == code.thread_of(read));
            own.map(move |write| (read, write))
        });
        let all = execution.relation(pairs) - &execution.rmw();
        let in_order = all.pairs().filter(|&(read, write)| code.textual.contains(write, read));
        Pairs { in_order: execution.relation(in_order), all }
    }
}

/// A minimal valid part of a valid choice, whose pairs are listed with the least wanted first.
pub fn minimise(
    execution: &Execution<'_>,
    dependency: &mut dyn Dependency,
    pairs: &[Pair],
) -> Result<Relation, Stop> {
    let mut choice = execution.relation(pairs.iter().copied());
    shrink(&mut choice, pairs, &mut |part| Ok(dependency.is_valid(execution, part)?.is_ok()))?;
    Ok(choice)
}

pub fn choose(
    code: &Code<'_>,
    execution: &Execution<'_>,
    dependency: &mut dyn Dependency,
    chooser: &mut dyn Chooser,
    budget: &Budget,
) -> Result<Chosen, Stop> {
    let Pairs { all, in_order } = Pairs::of(code, execution);
    if !chooser.wants_minimal() && chooser.accepts(&in_order)? {
        return Ok(Chosen { is_enough: true, cut_loop: None });
    }
    let mut finder = ChoiceFinder { execution, dependency, chooser, budget, cut_loop: None };
    let is_enough = finder.within(all, execution.no_pairs())?;
    Ok(Chosen { is_enough, cut_loop: finder.cut_loop })
}

struct ChoiceFinder<'a> {
    execution: &'a Execution<'a>,
    dependency: &'a mut dyn Dependency,
    chooser: &'a mut dyn Chooser,
    budget: &'a Budget,
    cut_loop: Option<Span>,
}

impl ChoiceFinder<'_> {
    fn is_valid(&mut self, choice: &Relation) -> Result<bool, Stop> {
        let validity = self.dependency.is_valid(self.execution, choice)?;
        self.cut_loop = self.cut_loop.or(validity.err().flatten());
        Ok(validity.is_ok())
    }

    /// Tries the parts of a valid choice that have all of `kept`.
    fn within(&mut self, valid: Relation, mut kept: Relation) -> Result<bool, Stop> {
        self.budget.step()?;
        // No other solution has all of it.
        let mut obstacle = valid.clone();
        if !self.chooser.accepts(&valid)? {
            let free: Vec<Pair> = (valid.clone() - &kept).pairs().collect();
            shrink(&mut obstacle, &free, &mut |part| Ok(!self.chooser.accepts(part)?))?;
        } else if !self.chooser.wants_minimal() {
            return Ok(true);
        } else {
            shrink(&mut obstacle, &Vec::from_iter(valid.pairs()), &mut |part| self.is_valid(part))?;
            if self.chooser.take(&obstacle)? {
                return Ok(true);
            }
        }
        for (read, write) in (obstacle - &kept).pairs() {
            let mut smaller = valid.clone();
            smaller.remove(read, write);
            if self.is_valid(&smaller)? && deeper(|| self.within(smaller, kept.clone()))? {
                return Ok(true);
            }
            kept.insert(read, write);
        }
        Ok(false)
    }
}

/// Takes away as many of the `pairs` as leave the property true, by halves.
fn shrink(
    relation: &mut Relation,
    pairs: &[Pair],
    holds: &mut impl FnMut(&Relation) -> Result<bool, Stop>,
) -> Result<(), Stop> {
    let smaller = relation.clone() - &relation.emptied().with(pairs.iter().copied());
    if pairs.is_empty() || holds(&smaller)? {
        *relation = smaller;
    } else if pairs.len() > 1 {
        let (first, second) = pairs.split_at(pairs.len() / 2);
        shrink(relation, first, holds)?;
        shrink(relation, second, holds)?;
    }
    Ok(())
}
