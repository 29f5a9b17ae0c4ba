//! The verdict for one initial register state.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::embedding::{Miss, simulations};
use super::evidence::{
    AssumedRead, Condition, Failure, Pairing, Registers, ShownEvent, ShownExecution, Simulation,
};
use super::execution::{Execution, Places};
use super::observation::Observed;
use super::prefixes::{Conflict, Match, choose, divergent_points};
use super::side::Side;
use crate::budget::{Budget, Stop, at_most};
use crate::refine::contexts::Lead;
use crate::refine::settings::Divergence;
use crate::sorting::Arrange;

/// So many are kept for the report.
const MAX_KEPT: usize = 1000;
const MAX_MATCHES: usize = 1 << 20;
const BYTES_PER_MATCH: usize = 512;

pub(super) struct Simulator<'a> {
    /// The source and the target.
    pub sides: &'a [Side<'a>; 2],
    pub places: &'a Places,
    pub initial: Registers,
    pub budget: &'a Budget,
    pub found: &'a mut Simulation,
    pub leads: &'a mut Vec<Lead>,
}

impl Simulator<'_> {
    /// Def. 13.
    pub fn simulate(&mut self, sources: &[Execution], targets: &[Execution]) -> Result<(), Stop> {
        let mut by_ending: FxHashMap<_, Vec<&Execution>> = FxHashMap::default();
        for source in sources {
            by_ending.entry(&source.configuration.ending).or_default().push(source);
        }
        let (mut matches, mut count) = (Vec::new(), 0);
        for target in targets {
            let mut own = Vec::new();
            for &source in by_ending.get(&target.configuration.ending).into_iter().flatten() {
                let embeddings = simulations(source, target, self.budget)?.unwrap_or_default();
                count += embeddings.len();
                at_most(MAX_MATCHES, "embeddings", count)?;
                self.budget.has_room("embeddings", count, BYTES_PER_MATCH)?;
                own.extend(embeddings.into_iter().map(|embedding| Match { source, embedding }));
            }
            if own.is_empty() {
                self.leads.clear();
                self.follow(target);
                return self.explain_miss(sources, target);
            }
            own.arrange_by_key(|one| one.embedding.iter().filter(|image| image.is_none()).count());
            matches.push(own);
        }
        let order = self.found.divergence;
        let chosen = match choose(targets, &matches, order, self.budget)? {
            Ok(chosen) => chosen,
            Err(conflict) => {
                self.explain_conflict(targets, &matches, &conflict, order);
                self.leads.clear();
                conflict.pair.iter().for_each(|(index, _)| self.follow(&targets[*index]));
                return Ok(());
            }
        };
        for ((target, all), index) in targets.iter().zip(&matches).zip(chosen) {
            let Match { source, embedding } = &all[index];
            if embedding.len() != target.configuration.size() {
                self.found.removes_access = true;
                self.follow(target);
            }
            self.keep(target, source, embedding);
            if self.found.assumed_read.is_none() && !target.is_complete {
                self.found.assumed_read = self.assumed_read(&all[index], all);
            }
        }
        Ok(())
    }

    /// Notes what a context has to supply for the target to have this execution.
    fn follow(&mut self, target: &Execution) {
        let own = &*target.configuration;
        let reads = own.reads().filter_map(|read| own.label(read).access());
        let lead = Lead {
            registers: self.initial.iter().filter(|(_, value)| *value != 0).cloned().collect(),
            writes: reads.map(|(place, value)| (self.places.0[place].clone(), value)).collect(),
        };
        if self.leads.len() < MAX_KEPT && !self.leads.contains(&lead) {
            self.leads.push(lead);
        }
    }

    /// Def. 8. The executions are the complete ones.
    pub fn observe(&mut self, sources: &[Execution], targets: &[Execution]) -> Result<(), Stop> {
        let is_observable = |place: usize| {
            let name = &self.places.0[place];
            let array = name.split_once('[').map(|(array, _)| array);
            self.found.observable.iter().any(|seen| seen == name || Some(seen.as_str()) == array)
        };
        let [sources, targets] = [sources, targets].map(|executions| {
            let mut seen = FxHashSet::default();
            let all = executions.iter().map(|execution| Observed::new(execution, is_observable));
            Vec::from_iter(all.filter(|one| seen.insert(one.behaviour.clone())))
        });
        'targets: for target in &targets {
            for source in &sources {
                if let Some(bijection) = source.bijection(target, self.budget)? {
                    self.keep(target.execution, source.execution, &bijection);
                    continue 'targets;
                }
            }
            let alike = sources.iter().find(|source| source.has_writes_of(target));
            let condition =
                alike.map_or(Condition::ObservableWrites, |_| Condition::ObservableOrder);
            let nearest = alike.map(|source| source.execution);
            self.fail(condition, self.pairing(target.execution, nearest, &[]));
            break;
        }
        Ok(())
    }

    /// Def. 9 lets a read go whatever it returns, although a context may never supply that value.
    fn assumed_read(&self, chosen: &Match<'_>, all: &[Match<'_>]) -> Option<AssumedRead> {
        let own = &*chosen.source.configuration;
        let read = own.reads().find(|&read| {
            let at_site = |other: &Match<'_>| {
                let other = &*other.source.configuration;
                Some(other.label(other.event_at(own.events[read].site?)?).access()?.1)
            };
            chosen.embedding[read].is_none()
                && !own.can_be_forwarded(read)
                && BTreeSet::from_iter(all.iter().filter_map(at_site)).len()
                    < self.found.values.len()
        })?;
        let line = self.sides[0].code.sites[own.events[read].site?].span.line;
        Some(AssumedRead { label: own.label(read).describe(self.places), line })
    }

    fn keep(&mut self, target: &Execution, source: &Execution, embedding: &[Option<usize>]) {
        self.found.matched += 1;
        if self.found.embeddings.len() < MAX_KEPT {
            let pairing = self.pairing(target, Some(source), embedding);
            self.found.embeddings.push((self.initial.clone(), pairing));
        }
    }

    fn fail(&mut self, condition: Condition, pairing: Pairing) {
        let initial = self.initial.clone();
        let holds_from_zero = initial.iter().any(|(_, value)| *value != 0);
        self.found.failure = Some(Failure { initial, holds_from_zero, condition, pairing });
    }

    fn explain_miss(&mut self, sources: &[Execution], target: &Execution) -> Result<(), Stop> {
        let mut nearest: Option<(Miss, &Execution)> = None;
        for source in sources {
            if let Err(miss) = simulations(source, target, self.budget)?
                && nearest.as_ref().is_none_or(|(known, _)| miss > *known)
            {
                nearest = Some((miss, source));
            }
        }
        let Some((miss, source)) = nearest else {
            self.fail(Condition::NoExecution, self.pairing(target, None, &[]));
            return Ok(());
        };
        let embedding = match &miss {
            Miss::Justification(_, embedding) | Miss::Incomplete(embedding) => &embedding[..],
            _ => &[],
        };
        let pairing = self.pairing(target, Some(source), embedding);
        let shows_same = |source: &ShownExecution| source.registers == pairing.target.registers;
        let condition = match miss {
            Miss::TargetEvent(event) => Condition::TargetEvent(event + 1),
            Miss::SourceEvent(event) => Condition::SourceEvent(event + 1),
            Miss::Registers if pairing.source.iter().all(shows_same) => Condition::JoinedRegisters,
            Miss::Registers => Condition::Registers,
            Miss::Order => Condition::Order,
            Miss::LockOrder => Condition::LockOrder,
            Miss::Justification(write, embedding) => Condition::Justification {
                source: write + 1,
                target: embedding[write].expect("each write has an equivalent") + 1,
            },
            Miss::Incomplete(_) => Condition::Incomplete,
        };
        self.fail(condition, pairing);
        Ok(())
    }

    fn explain_conflict(
        &mut self,
        targets: &[Execution],
        matches: &[Vec<Match<'_>>],
        &Conflict { pair, is_forced }: &Conflict,
        order: Divergence,
    ) {
        let [(x, a), (y, b)] = pair.map(|(x, index)| (&targets[x], &matches[x][index]));
        let points = [(x, y), (a.source, b.source)].map(|(x, y)| {
            divergent_points(x, y, order).into_iter().map(|(d, e)| (d + 1, e + 1)).collect()
        });
        let other = Box::new(self.pairing(y, Some(b.source), &b.embedding));
        let pairing = self.pairing(x, Some(a.source), &a.embedding);
        self.fail(Condition::CommonPrefix { other, points, is_forced }, pairing);
    }

    fn pairing(
        &self,
        target: &Execution,
        source: Option<&Execution>,
        embedding: &[Option<usize>],
    ) -> Pairing {
        let pairs = embedding.iter().zip(1..).filter_map(|(image, id)| Some(((*image)? + 1, id)));
        let mut equivalent = Vec::from_iter(pairs);
        equivalent.arrange();
        Pairing {
            target: self.show(target, &self.sides[1]),
            source: source.map(|source| self.show(source, &self.sides[0])),
            equivalent,
        }
    }

    fn show(&self, execution: &Execution, side: &Side<'_>) -> ShownExecution {
        let own = &*execution.configuration;
        let events =
            own.events.iter().zip(&execution.needs).zip(1..).map(|((event, needs), id)| {
                ShownEvent {
                    id,
                    label: event.label.describe(self.places),
                    line: event.site.map(|site| side.code.sites[site].span.line),
                    justifications: needs
                        .iter()
                        .map(|set| set.iter().map(|e| e + 1).collect())
                        .collect(),
                }
            });
        let named = |values: &Vec<_>| self.found.live.iter().cloned().zip(values.clone()).collect();
        ShownExecution {
            events: events.collect(),
            lock_order: execution.lock_order.iter().map(|event| event + 1).collect(),
            registers: own.ending.as_ref().map(named),
        }
    }
}
