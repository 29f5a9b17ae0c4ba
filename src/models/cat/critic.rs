//! Says which check an execution fails, and by which edges.

use std::sync::Arc;

use super::Cat;
use super::checks::{Check, Role, Test};
use super::evaluate::{Algebra, Evaluation};
use super::events::{Events, Half};
use super::network::Input;
use super::paths::{Path, Step, Traced};
use crate::budget::{Budget, Stop};
use crate::explore::Candidate;
use crate::graph::{Edge, Link, Relation};
use crate::lang::DependencySource;
use crate::models::{Critic, Objection};

/// Paths cost the cube of this for each operation.
const MAX_TRACED_EVENTS: usize = 128;

pub(in crate::models) struct CatCritic<'a> {
    pub cat: Arc<Cat>,
    pub source: DependencySource,
    pub budget: &'a Budget,
}

impl CatCritic<'_> {
    fn events<'c>(&self, candidate: &'c Candidate<'c>, choice: &Relation) -> Events<'c> {
        Events::new(candidate, (self.source != DependencySource::Syntactic).then(|| choice.clone()))
    }

    fn failed(
        &self,
        candidate: &Candidate<'_>,
        choice: &Relation,
        is_minimal: bool,
    ) -> Result<Option<&Check>, Stop> {
        let mut evaluation =
            Evaluation::new(&self.cat.network, self.events(candidate, choice), self.budget);
        for check in self.cat.checks.iter().filter(|check| check.role == Role::Constraint) {
            let counts = is_minimal
                || !self.chooses_dependencies()
                || !self.cat.may_be_helped_by_sdep(check);
            if counts && check.fires(evaluation.value(check.subject)?) {
                return Ok(Some(check));
            }
        }
        Ok(None)
    }

    fn trace(
        &self,
        candidate: &Candidate<'_>,
        choice: &Relation,
        check: &Check,
    ) -> Result<Vec<Edge>, Stop> {
        if check.negated || candidate.execution.present().iter().count() > MAX_TRACED_EVENTS {
            return Ok(Vec::new());
        }
        let mut evaluation =
            Evaluation::new(&self.cat.network, Traced(self.events(candidate, choice)), self.budget);
        let paths = evaluation.value(check.subject)?;
        let length = |path: &&Path| path.length;
        let steps = match check.test {
            Test::Acyclic => paths.plus().cycles().min_by_key(length).and_then(Path::steps),
            Test::Irreflexive => paths.cycles().min_by_key(length).and_then(Path::steps),
            Test::Empty => paths.all().min_by_key(length).and_then(Path::steps),
        };
        Ok(edges(&evaluation.inputs.0, steps.unwrap_or_default()))
    }
}

impl Critic for CatCritic<'_> {
    fn chooses_dependencies(&self) -> bool {
        self.source.is_semantic() && self.cat.uses_sdep()
    }

    fn passes(
        &self,
        candidate: &Candidate<'_>,
        choice: &Relation,
        is_minimal: bool,
    ) -> Result<bool, Stop> {
        Ok(self.failed(candidate, choice, is_minimal)?.is_none())
    }

    fn objection(
        &self,
        candidate: &Candidate<'_>,
        choice: &Relation,
        is_minimal: bool,
    ) -> Result<Option<Objection>, Stop> {
        let Some(check) = self.failed(candidate, choice, is_minimal)? else { return Ok(None) };
        Ok(Some(Objection {
            axiom: check.name.clone(),
            rule: check.text.clone(),
            edges: self.trace(candidate, choice, check)?,
        }))
    }

    fn synchronisation(
        &self,
        candidate: &Candidate<'_>,
        choice: &Relation,
    ) -> Result<Vec<Edge>, Stop> {
        let Some(sw) = self.cat.synchronisation else { return Ok(Vec::new()) };
        let mut evaluation =
            Evaluation::new(&self.cat.network, self.events(candidate, choice), self.budget);
        let (pairs, events) = (evaluation.value(sw)?.clone(), &evaluation.inputs);
        let edge = |(a, b)| Edge {
            from: events.point(a, Half::Write),
            to: events.point(b, Half::Read),
            link: Link::Synchronisation,
        };
        Ok(pairs.pairs().map(edge).collect())
    }
}

/// The steps between sites: `rf⁻¹; co` is `fr`, and a read-modify-write has its two halves again.
fn edges(events: &Events<'_>, mut steps: Vec<Step>) -> Vec<Edge> {
    let is_closed =
        steps.first().zip(steps.last()).is_some_and(|(first, last)| first.from == last.to);
    let is_back_by_rf = |step: &Step| step.input == Input::Rf && step.is_reversed;
    if is_closed && steps.last().is_some_and(is_back_by_rf) {
        steps.rotate_right(1);
    }
    let (mut edges, mut steps) = (Vec::new(), steps.into_iter().peekable());
    while let Some(step) = steps.next() {
        let co = steps
            .next_if(|next| is_back_by_rf(&step) && next.input == Input::Co && !next.is_reversed);
        let (link, from, to) =
            if co.is_some() { (Link::Fr, Half::Read, Half::Write) } else { describe(&step) };
        edges.push(Edge {
            from: events.point(step.from, from),
            to: events.point(co.unwrap_or(step).to, to),
            link,
        });
    }
    let mut joined = Vec::new();
    for (index, edge) in edges.iter().enumerate() {
        joined.push(*edge);
        let next = edges.get(index + 1).or(edges.first().filter(|_| is_closed));
        if let Some(next) = next.filter(|next| next.from != edge.to) {
            let link = if edge.to < next.from { Link::Rmw } else { Link::Other("rmw⁻¹") };
            joined.push(Edge { from: edge.to, to: next.from, link });
        }
    }
    let first = (0..joined.len()).min_by_key(|index| joined[*index].from).filter(|_| is_closed);
    joined.rotate_left(first.unwrap_or(0));
    joined
}

/// A step's name, and which halves of a read-modify-write it leaves and enters.
fn describe(step: &Step) -> (Link, Half, Half) {
    let (link, reversed, from, to) = match step.input {
        Input::Po => (Link::Po, "po⁻¹", Half::Write, Half::Write),
        Input::Rf => (Link::Rf, "rf⁻¹", Half::Write, Half::Read),
        Input::Co => (Link::Co, "co⁻¹", Half::Write, Half::Write),
        Input::Sdep => (Link::Dependency, "dep⁻¹", Half::Read, Half::Write),
        Input::Addr => (Link::Other("addr"), "addr⁻¹", Half::Read, Half::Read),
        Input::Data => (Link::Other("data"), "data⁻¹", Half::Read, Half::Write),
        Input::Ctrl => (Link::Other("ctrl"), "ctrl⁻¹", Half::Read, Half::Read),
        Input::SameLocation => (Link::Other("loc"), "loc", Half::Write, Half::Write),
        Input::SameThread => (Link::Other("int"), "int", Half::Write, Half::Write),
        _ => (Link::Other("any"), "any", Half::Write, Half::Write),
    };
    if step.is_reversed { (Link::Other(reversed), to, from) } else { (link, from, to) }
}
