//! An execution that shows an outcome, and why the model lets it be.

use super::diagram::{Diagram, Marks};
use super::explainer::{Explainer, check_size, creation_order};
use super::question::Question;
use super::words::series;
use super::{Exhibit, Reason};
use crate::budget::Stop;
use crate::code::SiteId;
use crate::dependency::{Independence, Pairs, Syntactic};
use crate::executions::{self, passing_choice};
use crate::explore::Candidate;
use crate::graph::{Edge, Execution, Link, Relation, shortest_cycle};

/// The pairs of a read and a later write whose value comes back to the read by `po ∪ rf`.
pub(super) fn buffered_pairs(candidate: &Candidate<'_>) -> Relation {
    let x = candidate.execution;
    let in_order = Pairs::of(candidate.code, x).in_order;
    let back = x.rf().then(&(x.po() | &x.rf() | &in_order).closure().optional());
    in_order & &back.inverse()
}

impl Explainer<'_> {
    pub fn witness(
        &mut self,
        question: &Question,
    ) -> Result<Option<(Exhibit, executions::Execution)>, Stop> {
        self.find(|this, judge, candidate| {
            let is_witness = this.answers(candidate, question)
                && judge.allows(candidate, &mut *this.dependency, true)?;
            is_witness.then(|| this.allowed(candidate)).transpose()
        })
    }

    pub fn passing_choice(&mut self, candidate: &Candidate<'_>) -> Result<Relation, Stop> {
        check_size(candidate)?;
        passing_choice(candidate, self.model, &*self.critic, &mut *self.dependency)
    }

    /// The candidate as the library's users get it.
    pub fn execution(&self, candidate: &Candidate<'_>, choice: &Relation) -> executions::Execution {
        executions::Execution::new(candidate, self.words.text, choice, &self.outcome.columns)
    }

    pub fn no_marks(&self) -> Marks {
        let lacks_coherence_order = !self.outcome.model.has_coherence_order();
        Marks { lacks_coherence_order, ..Marks::default() }
    }

    /// The dependencies, the synchronisation and the merges that go with a valid choice.
    pub fn marks(&mut self, candidate: &Candidate<'_>, choice: &Relation) -> Result<Marks, Stop> {
        let mut marks = Marks { edges: Edge::all(choice, Link::Dependency), ..self.no_marks() };
        marks.edges.extend(self.critic.synchronisation(candidate, choice)?);
        if self.critic.chooses_dependencies() {
            marks.merges = self.dependency.merges(candidate.execution, choice)?;
        }
        Ok(marks)
    }

    fn allowed(
        &mut self,
        candidate: &Candidate<'_>,
    ) -> Result<(Exhibit, executions::Execution), Stop> {
        let (x, choice) = (candidate.execution, self.passing_choice(candidate)?);
        let mut marks = self.marks(candidate, &choice)?;
        let mut order = [
            Edge::all(&x.rmw(), Link::Rmw),
            Edge::all(&creation_order(candidate), Link::Po),
            Edge::all(&x.rf(), Link::Rf),
        ]
        .concat();
        let unexplained = "No interleaving gives it";
        let (remark, cycle) = match shortest_cycle(&order) {
            Some(cycle) => (
                "It has a cycle in po ∪ rf: some write goes before an earlier read.".to_owned(),
                cycle,
            ),
            None => {
                order.extend(x.overwriting_edges(&x.co_fr()));
                match (shortest_cycle(&order), self.outcome.model.traits().lack_of_coherence) {
                    (Some(_), Some(reason)) => (format!("{unexplained}, {reason}."), Vec::new()),
                    (Some(cycle), None) => (
                        format!("{unexplained}, but no axiom of this model forbids its cycle."),
                        cycle,
                    ),
                    (None, _) => {
                        ("An interleaving of the threads gives it.".to_owned(), Vec::new())
                    }
                }
            }
        };
        marks.cycle = cycle;
        let mut reasons = Vec::new();
        for pair in buffered_pairs(candidate).pairs() {
            let reason = if choice.contains(pair.0, pair.1) {
                self.forced(x, &choice, pair)?
            } else {
                self.broken(x, &choice, pair)?
            };
            reasons.extend(Some(reason).filter(|reason| !reasons.contains(reason)));
        }
        let execution = self.execution(candidate, &choice);
        let state = execution.final_state().unwrap_or_default().iter();
        let state: String = state.map(|(name, value)| format!(" {name}={value}")).collect();
        let (ends, layout) =
            (if state.is_empty() { "ends" } else { "ends in" }, self.words.layout());
        let summary = format!("This execution {ends}{state}{layout}. {remark}");
        Ok((Exhibit { summary, diagram: Diagram::new(&self.words, x, &marks), reasons }, execution))
    }

    /// A dependency of the choice, with the world that forces it.
    pub fn forced(
        &mut self,
        x: &Execution<'_>,
        choice: &Relation,
        (read, write): (SiteId, SiteId),
    ) -> Result<Reason, Stop> {
        let because = if self.critic.chooses_dependencies() {
            let need = self.dependency.need(x, choice, (read, write))?;
            need.map(|need| self.words.need(x, (read, write), &need))
        } else {
            Some(format!(
                "what {} reads reaches the value or the address of {}, or a branch before it",
                self.words.line(read),
                self.words.line(write)
            ))
        };
        Ok(Reason {
            statement: format!(
                "{} depends on {}",
                self.words.event(x, write),
                self.words.event(x, read)
            ),
            because: Vec::from_iter(because),
        })
    }

    /// A pair in program order that the choice leaves unordered.
    fn broken(
        &mut self,
        x: &Execution<'_>,
        choice: &Relation,
        (read, write): (SiteId, SiteId),
    ) -> Result<Reason, Stop> {
        let (mut reads, is_syntactic) =
            (vec![read], Syntactic::of(self.code, x).to_writes.contains(read, write));
        let found = if self.critic.chooses_dependencies() {
            self.dependency.independence(x, choice, (read, write))?
        } else {
            None
        };
        let mut because = match found {
            Some(Independence::Justified(found)) => {
                let because = self.words.justification(
                    x,
                    (read, write),
                    &found,
                    is_syntactic,
                    &self.outcome.range,
                );
                let [read, write] = [read, write].map(|site| self.words.event(x, site));
                return Ok(Reason {
                    statement: format!("{write} does not depend on {read}"),
                    because,
                });
            }
            Some(Independence::Worlds(found))
                if is_syntactic || found.readers.len() > 1 || !found.takes_any_value =>
            {
                reads = found
                    .readers
                    .iter()
                    .copied()
                    .filter(|site| x.present().contains(*site))
                    .collect();
                self.words.independence(x, (read, write), &found)
            }
            _ if is_syntactic => {
                vec!["this model does not order a write after the reads that it uses".to_owned()]
            }
            _ => vec![format!(
                "{} does not use what {} reads",
                self.words.line(write),
                self.words.line(read)
            )],
        };
        let needed: Vec<SiteId> =
            choice.pairs().filter(|pair| pair.1 == write).map(|pair| pair.0).collect();
        if is_syntactic && !needed.is_empty() {
            because.push(format!(
                "that is given what {} read{}, on which it does depend",
                self.words.lines(&needed),
                if needed.len() == 1 { "s" } else { "" }
            ));
        }
        let reads = series(reads.iter().map(|read| self.words.event(x, *read)), "or");
        Ok(Reason {
            statement: format!("{} does not depend on {reads}", self.words.event(x, write)),
            because,
        })
    }
}
