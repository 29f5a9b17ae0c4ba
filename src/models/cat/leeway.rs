//! Which idle turns of a loop can be dropped under a model, as far as its text shows.

use super::Cat;
use super::bounds::{Bounds, Pattern};
use super::checks::{Check, Role, Test};
use super::evaluate::Evaluation;
use super::network::{IDENTITY, Input, Network, Node, NodeId};
use crate::budget::{Budget, deeper};
use crate::lang::{DependencySource, Mode};
use crate::loops::{Leeway, Moves, Racy};

const ATOMIC: [Mode; 5] = [Mode::Relaxed, Mode::Acquire, Mode::Release, Mode::AcqRel, Mode::SeqCst];

/// What holds of a model whatever the source of `sdep`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerance {
    drops_reads: bool,
    drops_exchanges: bool,
    racy: Racy,
    uses_syntax: bool,
}

impl Tolerance {
    pub fn of(cat: &Cat, budget: &Budget) -> Tolerance {
        let nodes = &cat.network.nodes;
        let from = |inputs: &[Input]| {
            let is_source = |id| inputs.iter().any(|input| nodes[id] == Node::Input(*input));
            Vec::from_iter(cat.network.influence(0, is_source).iter().map(|own| own.exists()))
        };
        let mut redirection =
            Redirection { nodes, has_rf: from(&[Input::Rf]), absorbing: vec![None; nodes.len()] };
        let (constraints, reports): (Vec<&Check>, Vec<&Check>) =
            cat.checks.iter().partition(|check| check.role == Role::Constraint);
        // A report has to be about a pair of events, which the removal of others does not take away.
        let is_about_pair = |check: &&Check| {
            check.test == Test::Empty
                && check.negated == (check.role == Role::Flag)
                && !cat.influence_of_later_events[check.subject].may_grow
                && !cat.sdep_influence[check.subject].exists()
        };
        let syntax = from(&[Input::Addr, Input::Data, Input::Ctrl]);
        let are_races = reports.iter().all(|check| is_about_races(cat, check.subject, budget));
        Tolerance {
            drops_reads: constraints.iter().all(|check| cat.is_lasting(check))
                && reports.iter().all(is_about_pair),
            drops_exchanges: constraints.iter().all(|check| match check.test {
                Test::Acyclic => redirection.closure_absorbs(check.subject),
                Test::Irreflexive | Test::Empty => redirection.absorbs(check.subject),
            }) && reports
                .iter()
                .all(|check| redirection.keeps_pairs(check.subject)),
            racy: if are_races { Racy::Plain } else { Racy::All },
            uses_syntax: cat.checks.iter().any(|check| syntax[check.subject]),
        }
    }

    pub fn leeway(self, source: DependencySource) -> Leeway {
        Leeway {
            drops_reads: self.drops_reads,
            drops_exchanges: self.drops_exchanges,
            weakens_reads: false,
            moves_reads: Moves::Never,
            // Both events of a pair may be in idle turns.
            racy_turns: 2,
            racy: self.racy,
            follows_registers: self.uses_syntax || source == DependencySource::Syntactic,
        }
    }
}

/// Whether each of its pairs is on one location, with a non-atomic access that is no initial write.
fn is_about_races(cat: &Cat, subject: NodeId, budget: &Budget) -> bool {
    let excludes = |pattern: Pattern| {
        let mut evaluation = Evaluation::new(&cat.network, &pattern, budget);
        let may = |bounds: &Bounds| {
            [(0, 1), (1, 0), (0, 0)].iter().any(|(a, b)| bounds.may.contains(*a, *b))
        };
        evaluation.value(subject).is_ok_and(|bounds| !may(bounds))
    };
    let pair = |modes: Vec<Mode>| Pattern {
        events: 2,
        modes,
        is_one_location: true,
        ..Pattern::default()
    };
    let accesses = |pattern: Pattern| {
        [(vec![0, 1], vec![]), (vec![0], vec![1]), (vec![1], vec![0]), (vec![], vec![0, 1])]
            .map(|(reads, writes)| Pattern { reads, writes, ..pattern.clone() })
    };
    let atomic = ATOMIC.into_iter().flat_map(|a| ATOMIC.map(|b| pair(vec![a, b])));
    let initial = ATOMIC.map(|mode| Pattern { initial: Some(1), ..pair(vec![mode]) });
    within_location(&cat.network)[subject] && atomic.chain(initial).flat_map(accesses).all(excludes)
}

/// For each node, whether it relates only accesses of one location.
fn within_location(network: &Network) -> Vec<bool> {
    let (is_set, mut is_within) = (network.sets(), Vec::<bool>::new());
    for node in &network.nodes {
        is_within.push(match *node {
            Node::Input(input) => matches!(input, Input::SameLocation | Input::Nothing),
            Node::Union(a, b) => is_within[a] && is_within[b],
            Node::Intersection(a, b) => is_within[a] || is_within[b],
            Node::Difference(a, _) | Node::Inverse(a) => is_within[a],
            Node::Sequence(a, b) => is_set[a] && is_within[b] || is_set[b] && is_within[a],
            Node::Closure(_) | Node::Recursive(_) => false,
        });
    }
    is_within
}

/// When an exchange that changes nothing is dropped, its readers read its source. Each new `rf` is
/// thus an old `rf; [RMW]; rf`. A relation *absorbs* that if it gains no pair.
struct Redirection<'a> {
    nodes: &'a [Node],
    has_rf: Vec<bool>,
    absorbing: Vec<Option<bool>>,
}

impl Redirection<'_> {
    fn absorbs(&mut self, id: NodeId) -> bool {
        if let Some(known) = self.absorbing[id] {
            return known;
        }
        let absorbs = !self.has_rf[id]
            || deeper(|| match self.nodes[id] {
                Node::Union(a, b) | Node::Intersection(a, b) => self.absorbs(a) && self.absorbs(b),
                Node::Difference(a, b) => self.absorbs(a) && !self.has_rf[b],
                Node::Inverse(a) => self.absorbs(a),
                Node::Closure(a) => self.closure_absorbs(a),
                Node::Sequence(..) => self.sequence_absorbs(id),
                Node::Input(_) | Node::Recursive(_) => false,
            });
        *self.absorbing[id].insert(absorbs)
    }

    /// Whether it loses no pair.
    fn keeps_pairs(&mut self, id: NodeId) -> bool {
        match self.nodes[id] {
            _ if !self.has_rf[id] => true,
            Node::Difference(a, b) => deeper(|| self.keeps_pairs(a)) && self.absorbs(b),
            Node::Union(a, b) | Node::Intersection(a, b) | Node::Sequence(a, b) => {
                deeper(|| self.keeps_pairs(a) && self.keeps_pairs(b))
            }
            _ => false,
        }
    }

    /// Under a closure, a step that may be a bare `rf` can be taken twice.
    fn closure_absorbs(&mut self, id: NodeId) -> bool {
        let is_optional =
            |id: NodeId| matches!(self.nodes[id], Node::Union(a, IDENTITY) if !self.has_rf[a]);
        match self.nodes[id] {
            Node::Input(Input::Rf) => true,
            Node::Sequence(a, b) if is_optional(a) && self.is(b, Input::Rf) => true,
            Node::Union(a, b) => deeper(|| self.closure_absorbs(a) && self.closure_absorbs(b)),
            _ => self.absorbs(id),
        }
    }

    /// `rf⁻¹; co` and `(rf; [RMW])*; rf` absorb it as wholes.
    fn sequence_absorbs(&mut self, id: NodeId) -> bool {
        let (mut pending, mut factors) = (vec![id], Vec::new());
        while let Some(part) = pending.pop() {
            match self.nodes[part] {
                Node::Sequence(a, b) if self.has_rf[part] => pending.extend([b, a]),
                _ => factors.push(part),
            }
            if factors.len() > self.nodes.len() {
                return false;
            }
        }
        let mut rest = &factors[..];
        while let [first, others @ ..] = rest {
            rest = match others {
                [next, later @ ..] if self.is_whole(*first, *next) => later,
                _ if self.absorbs(*first) => others,
                _ => return false,
            };
        }
        true
    }

    fn is_whole(&self, first: NodeId, next: NodeId) -> bool {
        let is_updates = |id: NodeId| {
            matches!(self.nodes[id], Node::Intersection(a, b)
                if self.is(a, Input::Reads) && self.is(b, Input::Writes))
        };
        match self.nodes[first] {
            Node::Inverse(rf) => self.is(rf, Input::Rf) && self.is(next, Input::Co),
            Node::Union(chain, IDENTITY) => {
                matches!(self.nodes[chain], Node::Closure(link)
                    if matches!(self.nodes[link], Node::Sequence(rf, updates)
                        if self.is(rf, Input::Rf) && is_updates(updates)))
                    && self.is(next, Input::Rf)
            }
            _ => false,
        }
    }

    fn is(&self, id: NodeId, input: Input) -> bool {
        self.nodes[id] == Node::Input(input)
    }
}
