//! Checks a witness against the literal rules, and says which final state it shows.

use std::collections::BTreeMap;

use super::axioms::{Checked, Concurrency, Extracted, require};
use super::command::{Fragment, SiteId, Vocabulary};
use super::links::Link;
use super::pomset::{Choices, Dependent, EventId, Held, Pomset, is_same};
use super::replay::{Run, replay};
use super::semantics::interpret;
use super::symbols::{Logic, Symbol};
use crate::budget::{Budget, Stop};
use crate::graph::{BitSet, Probe, Relation, Witness};
use crate::lang::{Cell, Expr, Merge, Observable, Program, Register, Value, Variant};
use crate::logic::Term;

/// A write, and a read of it in the same thread that need not be ordered after it.
type Forwarding = (EventId, EventId);

/// A witness that the rules accept.
pub struct Certified {
    /// The sites that run, each with the event that it performs.
    pub accesses: Vec<(SiteId, usize)>,
    registers: BTreeMap<Register, Value>,
    memory: BTreeMap<Cell, Value>,
}

impl Certified {
    pub fn value(&self, observable: Observable) -> Value {
        match observable {
            Observable::Register(register) => self.registers.get(&register),
            Observable::Cell(cell) => self.memory.get(&cell),
        }
        .map_or(0, |value| *value)
    }
}

pub struct Certifier<'a> {
    pub vocabulary: Vocabulary,
    pub(super) fragment: Fragment,
    logic: Logic<'a>,
    program_order: Vec<(SiteId, SiteId)>,
    concurrency: Concurrency,
    variant: Variant,
}

impl<'a> Certifier<'a> {
    pub fn new(
        program: &Program,
        unroll: usize,
        concurrency: Concurrency,
        variant: Variant,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let mut vocabulary = Vocabulary::default();
        let fragment = vocabulary.add(program, unroll)?;
        let orders = |link: Link| match link {
            Link::Sequenced | Link::Fenced => true,
            Link::Spawned => !concurrency.is_multi_copy_atomic(),
            Link::Concurrent => false,
        };
        let program_order = fragment
            .links()
            .into_iter()
            .filter(|link| orders(link.2))
            .map(|(a, b, _)| (a, b))
            .collect();
        Ok(Certifier {
            vocabulary,
            fragment,
            logic: Logic::new(program.widest(), budget),
            program_order,
            concurrency,
            variant,
        })
    }

    /// The inner error names the rule that the witness breaks.
    pub fn check(&mut self, witness: &Witness) -> Result<Result<Certified, &'static str>, Stop> {
        let sites = &self.vocabulary.sites;
        if !witness
            .holdings
            .iter()
            .all(|held| sites[held.site].can_hold(&witness.events[held.event], is_same))
        {
            return Ok(Err("a site holds an event of another action (R2, w2, f2)"));
        }
        let size = witness.events.len();
        let pomset = self.pomset(witness, &|event| Dependent::Only(BitSet::of(size, 0..event)))?;
        for event in 0..size {
            if !self.logic.is_tautology(pomset.precondition(event))? {
                return Ok(Err("a precondition is no tautology (c3)"));
            }
        }
        if !self.logic.is_tautology(pomset.termination)? {
            return Ok(Err("the termination condition is no tautology (c5)"));
        }
        let (certified, forwarded) = match self.check_execution(witness, &pomset) {
            Ok(checked) => checked,
            Err(rule) => return Ok(Err(rule)),
        };
        for write in (0..size).filter(|event| witness.events[*event].is_write()) {
            if self.variant.stale.is_repaired() && !self.has_sources(witness, write, &forwarded)? {
                return Ok(Err(
                    "a write is before what a forwarded read needs (repaired Def. 4.2)",
                ));
            }
        }
        Ok(Ok(certified))
    }

    /// The repair of `pwt-mca2`, in which a read may come before the write that is forwarded to it.
    /// Until then, `write` can depend on the read only once that source's precondition holds too.
    fn has_sources(
        &mut self,
        witness: &Witness,
        write: EventId,
        forwarded: &[Forwarding],
    ) -> Result<bool, Stop> {
        let mut waiting = forwarded.to_vec();
        waiting.retain(|&(source, read)| read < write && write <= source);
        while !waiting.is_empty() {
            let usable = (0..write).filter(|event| waiting.iter().all(|pair| pair.1 != *event));
            let usable = Dependent::Only(BitSet::of(witness.events.len(), usable));
            let pomset = self.pomset(witness, &|_| usable.clone())?;
            if self.logic.is_tautology(pomset.precondition(write))? {
                break;
            }
            let mut still_waiting = Vec::new();
            for &(source, read) in &waiting {
                if !self.logic.is_tautology(pomset.precondition(source))? {
                    still_waiting.push((source, read));
                }
            }
            if still_waiting.len() == waiting.len() {
                return Ok(false);
            }
            waiting = still_waiting;
        }
        Ok(true)
    }

    fn guard(&mut self, witness: &Witness, guard: &Expr) -> Term {
        self.logic.expr_over(guard, |logic, probe| match witness.probes[probe] {
            Probe::Register(register) => logic.symbol(Symbol::Register(register)),
            Probe::Value(cell) => logic.symbol(Symbol::Cell(cell)),
            Probe::Stale(cell) => {
                let quiescent = logic.symbol(Symbol::Quiescent(cell));
                logic.not(quiescent)
            }
        })
    }

    pub fn show_guard(&mut self, witness: &Witness, guard: &Expr) -> Result<String, Stop> {
        let guard = self.guard(witness, guard);
        self.logic.show(guard, &self.vocabulary)
    }

    fn pomset(
        &mut self,
        witness: &Witness,
        below: &dyn Fn(EventId) -> Dependent,
    ) -> Result<Pomset, Stop> {
        let mut held = vec![Vec::new(); self.vocabulary.sites.len()];
        for holding in &witness.holdings {
            held[holding.site]
                .push(Held { event: holding.event, guard: self.guard(witness, &holding.guard) });
        }
        let choices = Choices {
            labels: &witness.events,
            updates: &witness.updates,
            held: &held,
            below,
            variant: self.variant,
            is_alone: true,
            absorbed: &[],
        };
        self.logic.interruptibly(|logic| {
            let pomset = interpret(logic, &self.vocabulary.sites, &choices, &self.fragment.command);
            pomset.initialised(logic, &self.fragment, true)
        })
    }

    pub(super) fn replay(&self, witness: &Witness) -> Result<Run, &'static str> {
        replay(
            &self.vocabulary.sites,
            &self.fragment,
            self.vocabulary.names.registers.len(),
            witness,
            self.variant.reads,
        )
    }

    fn check_execution(
        &self,
        witness: &Witness,
        pomset: &Pomset,
    ) -> Result<(Certified, Vec<Forwarding>), &'static str> {
        require(pomset.is_disjoint, "threads share an event (p1)")?;
        let delay = Relation::of(witness.events.len(), pomset.delay.iter().copied());
        require(self.variant.merge == Merge::Any || delay.is_acyclic(), "delay has a cycle (§6)")?;
        let Run { accesses, registers } = self.replay(witness)?;
        let extracted = self.extract(witness, &accesses, pomset)?;
        self.check_sources(&extracted)?;
        if self.variant.merges_less {
            extracted.writes_stay_apart()?;
        }
        let updates = || {
            extracted
                .rmw
                .pairs()
                .map(|(read, write)| (extracted.events[read], extracted.events[write]))
        };
        require(
            witness.updates.iter().all(|pair| updates().any(|made| made == *pair)),
            "rmw has a pair that the run lacks",
        )?;
        require(
            updates().all(|a| updates().all(|b| a.0 != b.0 || a.1 == b.1)),
            "rmw is no function (m10)",
        )?;
        extracted.check(self.concurrency)?;
        let mut memory = self.fragment.initial.clone();
        let is_last = |access: &usize| {
            extracted.labels[*access].is_write()
                && extracted.co.successors(*access).next().is_none()
        };
        memory.extend(
            (0..accesses.len())
                .filter(is_last)
                .map(|last| (extracted.labels[last].cell, extracted.labels[last].value)),
        );
        let forwarded = extracted.forwarded(self.concurrency);
        let forwarded = forwarded.pairs().map(|(a, b)| (accesses[a].1, accesses[b].1)).collect();
        Ok((Certified { accesses, registers, memory }, forwarded))
    }

    fn extract<'p>(
        &self,
        witness: &Witness,
        accesses: &[(SiteId, usize)],
        pomset: &'p Pomset,
    ) -> Result<Extracted<'p>, &'static str> {
        let size = accesses.len();
        let access = |site: SiteId| accesses.binary_search_by_key(&site, |access| access.0).ok();
        let both = |&(a, b): &(SiteId, SiteId)| access(a).zip(access(b));
        let all = |pairs: &[(SiteId, SiteId)]| {
            pairs
                .iter()
                .map(both)
                .collect::<Option<Vec<_>>>()
                .map(|pairs| Relation::of(size, pairs))
                .ok_or("rf or co names a site that does not run")
        };
        let neighbours: Vec<_> = witness
            .coherence
            .iter()
            .flat_map(|writes| writes.windows(2).map(|pair| (pair[0], pair[1])))
            .collect();
        let labels: Vec<_> = accesses.iter().map(|access| witness.events[access.1]).collect();
        let is_update = |write: &usize| {
            self.vocabulary.sites[accesses[*write].0].exclusive && labels[*write].is_write()
        };
        require(
            (0..witness.events.len()).all(|event| accesses.iter().any(|access| access.1 == event)),
            "the run misses an event",
        )?;
        Ok(Extracted {
            events: accesses.iter().map(|access| access.1).collect(),
            po: Relation::of(size, self.program_order.iter().filter_map(both)),
            rf: all(&witness.reads_from)?,
            co: all(&neighbours)?.closure(),
            rmw: Relation::of(size, (0..size).filter(is_update).map(|write| (write - 1, write))),
            delay: &pomset.delay,
            labels,
        })
    }

    /// Rules m7a and c7, and that `co` is a total order on each location's writes.
    fn check_sources(&self, Extracted { labels, rf, co, .. }: &Extracted<'_>) -> Checked {
        let sources = rf.inverse();
        for (a, label) in labels.iter().enumerate() {
            let found: Vec<_> = sources.successors(a).map(|write| labels[write]).collect();
            let is_matched = match found[..] {
                [] => {
                    !label.is_read()
                        || self.fragment.initial.get(&label.cell).map_or(0, |value| *value)
                            == label.value
                }
                [write] => {
                    label.is_read()
                        && write.is_write()
                        && (write.cell, write.value) == (label.cell, label.value)
                }
                _ => false,
            };
            require(is_matched, "a read does not match its source (m7a)")?;
            for (b, other) in labels.iter().enumerate() {
                let are_rivals =
                    a != b && label.is_write() && other.is_write() && label.cell == other.cell;
                require(
                    usize::from(co.contains(a, b)) + usize::from(co.contains(b, a))
                        == usize::from(are_rivals),
                    "co is no order on each location's writes",
                )?;
            }
        }
        Ok(())
    }
}
