//! RC11, in the names of "Repairing Sequential Consistency in C/C++11". The search itself keeps
//! read-modify-writes atomic.

use super::{Axioms, Definition, Traits, Twin, can_order};
use crate::budget::Stop;
use crate::code::Code;
use crate::dependency::Dependency;
use crate::explore::{Candidate, Coherence, Interleaved, Pruning, Synchronisation};
use crate::graph::{EventId, Execution, Relation};
use crate::lang::{DependencySource, Mode, ReleaseSequences, Stale};
use crate::literal::Concurrency;

pub(super) static RC11: Definition = Definition {
    name: "rc11",
    summary: "Repaired C11: coherence, atomicity and SC, and no cycle in po ∪ rf. Races are undefined.",
    source: "Repairing Sequential Consistency in C/C++11, as herd7's rc11.cat states it",
    axioms: &Rc11(ReleaseSequences::Cpp11),
    dependency: DependencySource::None,
    traits: Traits {
        has_c11_races: true,
        concurrency: Some(Concurrency::Rc11(ReleaseSequences::Cpp11)),
        ..Traits::USUAL
    },
};

pub(super) fn pruning(sequences: ReleaseSequences) -> Pruning {
    Pruning {
        load_buffering: false,
        interleaved: Interleaved::SeqCst,
        coherence: Coherence::Full,
        synchronisation: Synchronisation::Full(sequences),
        ..Pruning::GROUNDED
    }
}

pub(super) struct Rc11(pub ReleaseSequences);

impl Axioms for Rc11 {
    fn pruning(&self, _: &Code<'_>) -> Pruning {
        pruning(self.0)
    }

    fn allows(&self, candidate: &Candidate<'_>, _: &mut dyn Dependency) -> Result<bool, Stop> {
        Ok(!candidate.has_load_buffering() && is_consistent(candidate, self.0))
    }

    fn find_order(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        can_order(candidate, dependency, &(candidate.execution.po() | &candidate.execution.rf()))
    }

    fn twin(&self, _: Stale) -> Twin {
        Twin::Cat(match self.0 {
            ReleaseSequences::Cpp11 => "include \"rc11.cat\"",
            ReleaseSequences::Cpp20 => "include \"pwt-c20.cat\" acyclic po | rf as no-thin-air",
        })
    }

    fn meaning(&self, axiom: &str) -> &'static str {
        match axiom {
            "sc" => "its seq_cst accesses and fences fit in no single order",
            "coherence" => "the accesses of one location go against happens-before",
            "atomicity" => "a read-modify-write does not read the write just before its own",
            _ => "po ∪ rf has a cycle, whether or not the writes depend on the reads",
        }
    }

    fn race(&self, candidate: &Candidate<'_>) -> Option<(EventId, EventId)> {
        race(candidate, self.0)
    }

    fn happens_before(&self, candidate: &Candidate<'_>) -> Relation {
        hb(candidate.execution, self.0)
    }
}

/// Every axiom but the one against thin air.
pub(super) fn is_consistent(candidate: &Candidate<'_>, sequences: ReleaseSequences) -> bool {
    let x = candidate.execution;
    if let Some(happens_after) = candidate.happens_after {
        debug_assert!(
            x.among_events(happens_after).inverse() == hb(x, sequences)
                && coherence(x, &hb(x, sequences))
        );
        return !candidate.code.has_seq_cst || sc(x, || x.among_events(happens_after).inverse());
    }
    let hb = hb(x, sequences);
    coherence(x, &hb) && (!candidate.code.has_seq_cst || sc(x, || hb))
}

fn eco(x: &Execution<'_>) -> Relation {
    x.relation(x.eco_pairs())
}

pub(super) fn hb(x: &Execution<'_>, sequences: ReleaseSequences) -> Relation {
    let po = x.po();
    let (releases, acquires) = (x.select(|e| e.mode.releases()), x.select(|e| e.mode.acquires()));
    if releases.is_empty() || acquires.is_empty() {
        return po;
    }
    let (rf, fences) = (x.rf(), x.select(|e| e.is_fence()));
    let atomic = x.select(|e| e.mode != Mode::NonAtomic);
    let later_stores = match sequences {
        ReleaseSequences::Cpp11 => x.same_location() & &po,
        ReleaseSequences::Cpp20 => x.no_pairs(),
    };
    let rs = later_stores.optional().starting_in(&x.select(|e| e.is_write()));
    let rs = rs.ending_in(&atomic).then(&rf.then(&x.rmw()).closure().optional());
    let release = po.clone().starting_in(&fences).optional().starting_in(&releases);
    let acquire = po.clone().ending_in(&fences).optional().ending_in(&acquires);
    let sw = release.then(&rs).then(&rf).ending_in(&atomic).then(&acquire);
    (po | &sw).closure()
}

fn coherence(x: &Execution<'_>, hb: &Relation) -> bool {
    hb.is_irreflexive() && x.eco_pairs().all(|(a, b)| !hb.contains(b, a))
}

fn sc(x: &Execution<'_>, hb: impl FnOnce() -> Relation) -> bool {
    let sc = x.select(|e| e.mode == Mode::SeqCst);
    if sc.is_empty() {
        return true;
    }
    let (hb, po, loc) = (hb(), x.po(), x.same_location());
    let fences = x.select(|e| e.mode == Mode::SeqCst && e.is_fence());
    let po_elsewhere = po.clone() - &loc;
    let scb = po | &po_elsewhere.then(&hb).then(&po_elsewhere) | &(loc & &hb) | &x.co_fr();
    if fences.is_empty() {
        return scb.starting_in(&sc).ending_in(&sc).is_acyclic();
    }
    let from = hb.clone().starting_in(&fences).optional().starting_in(&sc);
    let to = hb.clone().ending_in(&fences).optional().ending_in(&sc);
    let psc_base = from.then(&scb).then(&to);
    let psc_fences = (hb.then(&eco(x)).then(&hb) | &hb).starting_in(&fences).ending_in(&fences);
    (psc_base | &psc_fences).is_acyclic()
}

/// Conflicting accesses of different threads, not both atomic, that happens-before does not order.
pub(super) fn race(
    candidate: &Candidate<'_>,
    sequences: ReleaseSequences,
) -> Option<(EventId, EventId)> {
    let x = candidate.execution;
    let computed = candidate.has_load_buffering().then(|| hb(x, sequences));
    let order = computed.as_ref().or(candidate.happens_after)?;
    let plain = x.select(|e| e.mode == Mode::NonAtomic);
    plain.iter().find_map(|a| {
        let b = x.accesses(x.event(a).location).iter().find(|&&b| {
            (x.label(a).is_write() || x.label(b).is_write())
                && candidate.code.are_in_different_threads(a, b)
                && !order.contains(a, b)
                && !order.contains(b, a)
        })?;
        Some((a.min(*b), a.max(*b)))
    })
}
