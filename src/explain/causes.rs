//! The candidates that would give a forbidden outcome, grouped by what the model has against them.

use std::collections::BTreeMap;

use super::allowed::buffered_pairs;
use super::diagram::{Diagram, Marks};
use super::explainer::{Explainer, check_size};
use super::question::Question;
use super::unreachable::Reached;
use super::words::series;
use super::{Cause, Exhibit, Reason};
use crate::budget::Stop;
use crate::dependency::{Pairs, minimise};
use crate::explore::{Candidate, Coherence, Pruning, explore_with};
use crate::graph::{Edge, Execution, Link, Relation};
use crate::models::Objection;
use crate::run::is_in_range;
use crate::sorting::Arrange;

/// The verdict is known, so the listing may stop. It says so if it does.
const MAX_STEPS: u32 = 1 << 22;
const MAX_INCOHERENT_STEPS: u32 = 1 << 18;
const MAX_CANDIDATES: u64 = 500;
const MAX_CAUSES: usize = 6;
const MAX_INCOHERENT_CAUSES: usize = 2;

#[derive(Default)]
struct Listing {
    causes: Vec<Cause>,
    /// The cause of each axiom and cycle, unless there was no room for it.
    by_cycle: BTreeMap<(String, Vec<Edge>), Option<usize>>,
    /// How many candidates are not shown, for each axiom.
    others: BTreeMap<String, u64>,
    candidates: u64,
}

fn is_coherent(x: &Execution<'_>) -> bool {
    let is_atomic =
        x.rmw().pairs().all(|(read, write)| x.rank(write) == x.rank(read).map(|rank| rank + 1));
    is_atomic && (x.po() & &x.same_location() | &x.rf() | &x.co_fr()).is_acyclic()
}

impl Explainer<'_> {
    /// The causes, and notes on what they leave out.
    pub fn causes(&mut self, question: &Question) -> Result<(Vec<Cause>, Vec<String>), Stop> {
        let (mut listing, mut reached) = (Listing::default(), Reached::new(question));
        let is_whole = self.list(question, true, &mut listing, &mut reached)?;
        // Where there are coherent candidates, the others say little, and are only counted.
        let is_whole = is_whole && self.list(question, false, &mut listing, &mut reached)?;
        let mut notes = Vec::new();
        if listing.candidates == 0 && is_whole {
            notes = self.unreachable(&reached)?;
            notes.extend(reached.has_cycles.then(|| {
                format!("A value that would justify itself was tried only as {}, and as what the program makes of those.", series(self.suspect_values(), "and"))
            }));
        }
        for (axiom, count) in &listing.others {
            notes.push(format!(
                "{count} more {} `{axiom}`.",
                if *count == 1 { "candidate breaks" } else { "candidates break" }
            ));
        }
        notes.extend((!is_whole).then(|| "The candidates are too many or too large to go through here, so the counts are lower bounds. The verdict is from a full search.".to_owned()));
        Ok((listing.causes, notes))
    }

    /// Adds the coherent candidates or the others, and tells whether those were all.
    fn list(
        &mut self,
        question: &Question,
        coherent: bool,
        listing: &mut Listing,
        reached: &mut Reached,
    ) -> Result<bool, Stop> {
        let (coherence, steps) = if coherent {
            (Coherence::Full, MAX_STEPS)
        } else {
            (Coherence::None, MAX_INCOHERENT_STEPS)
        };
        let pruning = Pruning { coherence, ..Pruning::NONE };
        let room = match (coherent, listing.causes.len()) {
            (true, _) => MAX_CAUSES,
            (false, 0) => MAX_INCOHERENT_CAUSES,
            (false, _) => 0,
        };
        let listed = explore_with(
            self.code,
            pruning,
            &self.suspect_values(),
            &self.budget.for_steps(steps),
            |candidate| {
                reached.add(candidate);
                if self.answers(candidate, question) && is_coherent(candidate.execution) == coherent
                {
                    self.add(candidate, listing, room)?;
                }
                Ok(listing.candidates == MAX_CANDIDATES)
            },
        );
        match listed {
            Err(Stop::TooLarge { .. }) => Ok(false),
            listed => listed.map(|()| listing.candidates < MAX_CANDIDATES),
        }
    }

    fn add(
        &mut self,
        candidate: &Candidate<'_>,
        listing: &mut Listing,
        room: usize,
    ) -> Result<(), Stop> {
        check_size(candidate)?;
        let (objection, choice) = self.objection(candidate)?;
        listing.candidates += 1;
        let key = (objection.axiom.clone(), objection.edges.clone());
        if !listing.by_cycle.contains_key(&key) {
            let has_room = listing.causes.len() < room;
            listing.by_cycle.insert(key.clone(), has_room.then_some(listing.causes.len()));
            if has_room {
                listing.causes.push(self.cause(candidate, objection, choice.as_ref())?);
            }
        }
        match listing.by_cycle[&key] {
            Some(index) => listing.causes[index].candidates += 1,
            None => *listing.others.entry(key.0).or_default() += 1,
        }
        Ok(())
    }

    /// With the choice of dependencies, if it takes one.
    fn objection(
        &mut self,
        candidate: &Candidate<'_>,
    ) -> Result<(Objection, Option<Relation>), Stop> {
        let (x, mut choice) = (candidate.execution, None);
        let mut objection = self.critic.objection(candidate, &x.no_pairs(), false)?;
        if objection.is_none() && self.critic.chooses_dependencies() {
            // Every valid choice fails. The one shown keeps off the cycles where it can.
            let (Pairs { all, in_order }, buffered) =
                (Pairs::of(self.code, x), buffered_pairs(candidate));
            let mut pairs: Vec<_> = all.pairs().collect();
            pairs.arrange_by_key(|&(read, write)| {
                (in_order.contains(read, write), !buffered.contains(read, write))
            });
            let minimal = minimise(x, &mut *self.dependency, &pairs)?;
            objection = self.critic.objection(candidate, &minimal, true)?;
            choice = Some(minimal);
        }
        let axiom =
            if is_in_range(self.code, &self.outcome.range, x) { UNSHOWN } else { OUT_OF_RANGE };
        Ok((
            objection.unwrap_or(Objection {
                axiom: axiom.to_owned(),
                rule: String::new(),
                edges: Vec::new(),
            }),
            choice,
        ))
    }

    fn cause(
        &mut self,
        candidate: &Candidate<'_>,
        Objection { axiom, rule, edges }: Objection,
        choice: Option<&Relation>,
    ) -> Result<Cause, Stop> {
        let (x, model, fixed) = (
            candidate.execution,
            self.model,
            self.model.fixed_dependencies(self.code, candidate.execution),
        );
        let marks = match choice {
            Some(choice) => self.marks(candidate, choice)?,
            None => {
                Marks { edges: self.critic.synchronisation(candidate, &fixed)?, ..self.no_marks() }
            }
        };
        let (choice, mut reasons) = (choice.unwrap_or(&fixed), Vec::new());
        for pair in
            edges.iter().filter(|edge| edge.link == Link::Dependency).filter_map(Edge::sites)
        {
            let mut reason = self.forced(x, choice, pair)?;
            let mut without = Pairs::of(self.code, x).all;
            without.remove(pair.0, pair.1);
            if self.critic.chooses_dependencies() && self.dependency.is_valid(x, &without)?.is_ok()
            {
                reason.because.push("it could depend on other reads instead, but the model allows none of those choices either".to_owned());
            }
            reasons.push(reason);
        }
        reasons.extend(self.self_justification(x, &edges)?);
        let summary = match axiom.as_str() {
            UNSHOWN => {
                "no one cycle shows it: each way to merge its accesses or to order them has its own"
                    .to_owned()
            }
            OUT_OF_RANGE => {
                "a read returns a value that is not in the range, so the event structure lacks it"
                    .to_owned()
            }
            _ => model.meaning(&axiom).map_or_else(|| format!("`{rule}` fails"), str::to_owned),
        };
        let diagram = Diagram::new(&self.words, x, &Marks { cycle: edges, ..marks });
        Ok(Cause { axiom, candidates: 0, example: Exhibit { summary, diagram, reasons } })
    }

    /// For a cycle of dependencies around a value that no allowed execution writes.
    fn self_justification(
        &mut self,
        x: &Execution<'_>,
        cycle: &[Edge],
    ) -> Result<Option<Reason>, Stop> {
        if !cycle
            .iter()
            .all(|edge| matches!(edge.link, Link::Dependency | Link::Rf | Link::Rmw | Link::Po))
        {
            return Ok(None);
        }
        for (_, read) in cycle.iter().filter(|edge| edge.link == Link::Rf).filter_map(Edge::sites) {
            let (cell, value) = (x.label(read).cell, x.label(read).value);
            if !self.can_hold(cell, value)? {
                let statement = format!(
                    "no write can give {} the value {}{}",
                    self.words.cell(cell),
                    self.words.value(cell, value),
                    self.outcome.proviso()
                );
                let because = vec!["no allowed execution has one, and on this cycle the value would justify itself".to_owned()];
                return Ok(Some(Reason { statement, because }));
            }
        }
        Ok(None)
    }
}

/// The axiom's name where the critic finds nothing, although the model does.
const UNSHOWN: &str = "order of events";
const OUT_OF_RANGE: &str = "value range";
