//! The coproduct (§6.4.3) of the justifications of all writes that are like one write of a run.
//!
//! It is one predicate over the reads' symbols, built along all paths of the structure. Each
//! justification is strengthened so that the allowed reads have their values in the run, and the
//! write its location and value. A path's access is relabelled to its *counterpart*: the run's
//! access that has the same history on its location and, for a read, as many acquires before it.

use std::borrow::Cow;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::assumptions::Assumption;
use super::world::{Latest, SymbolicLocation, World};
use crate::budget::{Stop, at_most, deeper};
use crate::code::{Action, Op, Read, SiteId, Write};
use crate::dependency::mrd::Context;
use crate::dependency::mrd::handover::Hold;
use crate::dependency::mrd::segment::{Segment, cut_at, may_be_forwarded};
use crate::dependency::{Counterfactual, OtherRead};
use crate::graph::{BitSet, Kind};
use crate::lang::{Address, Value};
use crate::logic::{Assignment, Solver, Term, Terms};

const MAX_WORLDS: usize = 1 << 20;

/// What each path has to do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// Make this write, or one with its label that is in conflict with it.
    Label(usize),
    /// Make the counterpart of this write. Then it can be in every justifying set.
    Counterpart(usize),
}

pub(super) struct JustificationQuery<'a> {
    pub context: &'a Context<'a>,
    pub segment: &'a Segment,
    pub assumptions: &'a [Assumption],
    /// The reads that may be depended on.
    pub allowed: &'a BitSet,
    /// The writes from which a read may be forwarded.
    pub sources: &'a BitSet,
    pub goal: Goal,
    /// Without a coproduct, only the branches that the run takes can meet the goal.
    pub has_coproduct: bool,
}

pub(super) struct Walk<'a> {
    query: &'a JustificationQuery<'a>,
    terms: &'a mut Terms,
    known: FxHashMap<World, Term>,
    /// The writes that could have been forwarded from, had they been among the sources.
    pub wanted: Vec<usize>,
    pub meets_cut: bool,
    /// With values for the symbols, one path is taken, and recorded.
    replay: Option<(&'a Assignment, Counterfactual)>,
}

impl<'a> Walk<'a> {
    pub fn new(query: &'a JustificationQuery<'a>, solver: &'a mut Solver) -> Self {
        let (terms, known) = (&mut solver.terms, FxHashMap::default());
        Walk { query, terms, known, wanted: Vec::new(), meets_cut: false, replay: None }
    }

    /// The condition under which the goal is met.
    pub fn predicate(&mut self) -> Result<Term, Stop> {
        self.go(World::start(self.query.segment, self.query.assumptions.len()))
    }

    /// The path that the values lead along.
    pub fn replay(mut self, values: &'a Assignment) -> Result<Counterfactual, Stop> {
        self.replay = Some((values, Counterfactual::default()));
        self.predicate()?;
        Ok(self.replay.map(|(_, path)| path).unwrap_or_default())
    }

    fn go(&mut self, mut world: World) -> Result<Term, Stop> {
        let &JustificationQuery { context, segment, assumptions, .. } = self.query;
        context.budget.step()?;
        if context.freezes.contains(world.pc) {
            let cut = cut_at(context.code, world.pc);
            self.meets_cut |= cut.is_some();
            self.replay.iter_mut().for_each(|(_, path)| path.cut_loop = cut);
            let assumed = self.assume(&mut world);
            return Ok(self.terms.not(assumed));
        }
        let assumed = self.assume(&mut world);
        world.trim(context, segment, assumptions);
        let rest = match self.known.get(&world) {
            Some(known) => *known,
            None => {
                let rest = deeper(|| self.step(world.clone()))?;
                let what = "paths through the symbolic event structure";
                at_most(MAX_WORLDS, what, self.known.len())?;
                context.budget.has_room(what, self.known.len(), 4 * world.bytes())?;
                self.terms.check_size(context.budget)?;
                self.known.insert(world, rest);
                rest
            }
        };
        Ok(self.terms.implies(assumed, rest))
    }

    /// Weakening (Def. 26) by the stated guarantees that have come due. One that the run itself
    /// breaks justifies nothing.
    fn assume(&mut self, world: &mut World) -> Term {
        let mut assumed = Term::TRUE;
        world.open.retain(|open| {
            let assumption = &self.query.assumptions[*open];
            let is_due = assumption.is_due(world.pc, &world.assigned);
            if is_due {
                let holds = self.terms.of_expr(&assumption.formula, &world.registers);
                let run_breaks_it = holds == Term::FALSE && world.is_shared;
                assumed = if run_breaks_it { assumed } else { self.terms.and(assumed, holds) };
            }
            !is_due
        });
        assumed
    }

    fn step(&mut self, mut world: World) -> Result<Term, Stop> {
        let (code, pc) = (self.query.context.code, world.pc);
        world.pc += 1;
        match &code.ops[pc] {
            Op::Assign { slot, value } => {
                world.assign(*slot, self.terms.of_expr(value, &world.registers))
            }
            Op::Jump(target) => world.pc = *target,
            Op::Branch { condition, otherwise } => {
                let condition = self.terms.of_expr(condition, &world.registers);
                return self.either(condition, |this, holds| {
                    let mut world =
                        World { pc: if holds { pc + 1 } else { *otherwise }, ..world.clone() };
                    if !this.query.segment.decisions.contains(&(pc, holds)) {
                        if !this.query.has_coproduct {
                            return Ok(Term::FALSE);
                        }
                        (world.is_shared, world.differs) = (false, Term::TRUE);
                    }
                    this.go(world)
                });
            }
            Op::Access(site) => {
                if let Some(address) = code.sites[*site].address() {
                    return self.access(&world, *site, address);
                }
                world.pass(self.query.context.roles[*site]);
            }
            _ => {}
        }
        self.go(world)
    }

    fn either(
        &mut self,
        condition: Term,
        mut side: impl FnMut(&mut Self, bool) -> Result<Term, Stop>,
    ) -> Result<Term, Stop> {
        if let Some(constant) = condition.constant() {
            return side(self, constant != 0);
        }
        let (then, otherwise) = (side(self, true)?, side(self, false)?);
        Ok(self.terms.select(condition, then, otherwise))
    }

    /// A symbolic location is each of the run's in turn, or none of them (Def. 28).
    fn access(&mut self, world: &World, site: SiteId, address: &Address) -> Result<Term, Stop> {
        let (&JustificationQuery { context, segment, .. }, region) = (self.query, address.region);
        let index = self.terms.of_expr(&address.index, &world.registers);
        let mut cases = Vec::new();
        for (position, access) in segment.accesses.iter().enumerate() {
            if access.label.cell.region == region && segment.previous(position).is_none() {
                let own = Term::Const(access.label.cell.index);
                cases.push((
                    self.terms.equal(index, own),
                    SymbolicLocation { region, index: own, is_in_run: true },
                ));
            }
        }
        cases.retain(|(condition, _)| *condition != Term::FALSE);
        if cases.iter().all(|(condition, _)| *condition != Term::TRUE) {
            cases.push((Term::TRUE, SymbolicLocation { region, index, is_in_run: false }));
        }
        let mut result = Term::FALSE;
        for (condition, location) in cases.into_iter().rev() {
            let mut world = world.clone();
            let sites = &context.code.sites;
            let counterpart = world.take_expected(segment, location).filter(|position| {
                let own = segment.accesses[*position].site;
                (sites[own].kind(), sites[own].mode) == (sites[site].kind(), sites[site].mode)
                    && (sites[own].kind() == Kind::Write
                        || segment.acquires_before(context, own) == world.acquires)
            });
            let here = match &sites[site].action {
                Action::Read(read) => self.read(world, (site, read), location, counterpart)?,
                Action::Write(write) => self.write(world, (site, write), location, counterpart)?,
                Action::Fence => unreachable!("a fence has no address"),
            };
            result = self.terms.select(condition, here, result);
        }
        Ok(result)
    }

    /// Any one way to treat the read will do, since each gives a justification.
    fn read(
        &mut self,
        mut world: World,
        (site, read): (SiteId, &Read),
        location: SymbolicLocation,
        counterpart: Option<usize>,
    ) -> Result<Term, Stop> {
        let &JustificationQuery { context, segment, allowed, .. } = self.query;
        let in_run = counterpart.map(|position| segment.accesses[position].label);
        counterpart.inspect(|position| world.expect_after(segment, *position));
        let pinned =
            in_run.filter(|_| counterpart.is_some_and(|position| allowed.contains(position)));
        let mut ways = Vec::from_iter(
            pinned.map(|label| (Term::TRUE, Term::Const(label.value), Some(label.spurious))),
        );
        let forwarded = self.forwarded(&world, site, location, counterpart);
        ways.extend(forwarded.map(|value| (Term::TRUE, value, None)));
        // If a way has a value in the range, it is no worse than the whole range.
        let range = self.range_of(site, location);
        if !ways.iter().any(|way| self.is_within(way.1, range.as_deref())) {
            let integer = context.code.program.regions[location.region].integer;
            let symbol = match &self.replay {
                Some((values, _)) => Term::Const(integer.wrap(values.get(site))),
                None => self.terms.typed_variable(site, integer),
            };
            let in_range = range.map_or(Term::TRUE, |values| {
                let equations: Vec<Term> = values
                    .iter()
                    .map(|value| self.terms.equal(symbol, Term::Const(*value)))
                    .collect();
                self.terms.any(equations)
            });
            ways.push((in_range, symbol, None));
        }
        ways.dedup_by_key(|way| way.1);
        ways.truncate(if self.replay.is_some() { 1 } else { ways.len() });
        world.pass(context.roles[site]);
        let mut result = Term::FALSE;
        for (assumed, value, spurious) in ways {
            let mut world = world.clone();
            let is_same = in_run
                .map_or(Term::FALSE, |label| self.terms.equal(value, Term::Const(label.value)));
            let is_other = self.terms.not(is_same);
            world.differs = self.terms.or(world.differs, is_other);
            if let (Some((_, path)), Some(cell), Some(value), Term::TRUE) =
                (&mut self.replay, location.cell(), value.constant(), is_other)
            {
                path.reads.push(OtherRead { site, cell, value, ..OtherRead::default() });
            }
            world.remember(Latest {
                location,
                value,
                write: None,
                hold: Hold::of(context.roles[site]),
            });
            let rest = self.receive(world, read, value, spurious)?;
            let way = self.terms.implies(assumed, rest);
            result = self.terms.or(result, way);
            if result == Term::TRUE {
                break;
            }
        }
        Ok(result)
    }

    /// What the read is guaranteed to get. Of one that no execution has made, any guarantee holds so
    /// far. It still gets a value, since with none its path would justify every write.
    fn range_of(
        &self,
        site: SiteId,
        location: SymbolicLocation,
    ) -> Option<Cow<'a, BTreeSet<Value>>> {
        let &JustificationQuery { context, segment, .. } = self.query;
        let values = context.values_of(site)?;
        if !values.is_empty() {
            return Some(Cow::Borrowed(values));
        }
        let in_run = segment.position(site).map(|position| segment.accesses[position].label.value);
        let initial = location.cell().map_or(0, |cell| context.code.program.initial_value(cell));
        Some(Cow::Owned(BTreeSet::from([in_run.unwrap_or(initial)])))
    }

    /// Whether the value is plainly one of these. A symbol has the number of its read's site.
    fn is_within(&self, value: Term, range: Option<&BTreeSet<Value>>) -> bool {
        let Some(range) = range else { return true };
        let own = self.terms.as_variable(value).and_then(|read| self.query.context.values_of(read));
        value.constant().is_some_and(|value| range.contains(&value))
            || own.is_some_and(|own| !own.is_empty() && own.is_subset(range))
    }

    /// Def. 24. Where the read is the run's own, the run has to bear the forwarding out.
    fn forwarded(
        &mut self,
        world: &World,
        site: SiteId,
        location: SymbolicLocation,
        counterpart: Option<usize>,
    ) -> Option<Term> {
        let &JustificationQuery { context, segment, sources, .. } = self.query;
        let is_borne_out =
            || counterpart.is_some_and(|position| segment.forwarder(context, position).is_some());
        if !may_be_forwarded(context.code, site) || world.is_shared && !is_borne_out() {
            return None;
        }
        let latest = world.latest.iter().find(|latest| {
            latest.location == location && latest.hold.serves(context.roles[site])
        })?;
        if let Some(write) = latest.write.filter(|write| !sources.contains(*write)) {
            self.wanted.push(write);
            return None;
        }
        Some(latest.value)
    }

    /// A weak compare-exchange may fail at will, unless `spurious` tells.
    fn receive(
        &mut self,
        mut world: World,
        read: &Read,
        value: Term,
        spurious: Option<bool>,
    ) -> Result<Term, Stop> {
        let Some(comparison) = &read.comparison else {
            world.assign(read.slot, value);
            return self.go(world);
        };
        let expected = self.terms.of_expr(&comparison.expected, &world.registers);
        let matches = self.terms.equal(value, expected);
        world.assign(read.slot, value);
        let outcomes = match spurious {
            Some(true) if comparison.weak => vec![Term::FALSE],
            None if comparison.weak => vec![Term::FALSE, matches],
            _ => vec![matches],
        };
        let mut result = Term::TRUE;
        for succeeded in outcomes {
            if result != Term::FALSE {
                world.assign(comparison.succeeded, succeeded);
                let rest = self.go(world.clone())?;
                result = self.terms.and(result, rest);
            }
        }
        Ok(result)
    }

    fn write(
        &mut self,
        mut world: World,
        (site, write): (SiteId, &Write),
        location: SymbolicLocation,
        counterpart: Option<usize>,
    ) -> Result<Term, Stop> {
        let &JustificationQuery { context, segment, goal, .. } = self.query;
        let value = self.terms.of_expr(&write.value, &world.registers);
        let (Goal::Label(position) | Goal::Counterpart(position)) = goal;
        let target = segment.accesses[position];
        let counts = match goal {
            Goal::Counterpart(_) => (counterpart == Some(position)).into(),
            _ if (location.cell(), context.code.sites[site].mode)
                != (Some(target.label.cell), target.label.mode) =>
            {
                Term::FALSE
            }
            _ if site == target.site => Term::TRUE,
            _ => world.differs,
        };
        if let Some((_, path)) = self.replay.as_mut().filter(|_| site == target.site) {
            path.written = location.cell().zip(value.constant());
        }
        let has_value = self.terms.equal(value, Term::Const(target.label.value));
        let meets_goal = self.terms.and(counts, has_value);
        if meets_goal == Term::TRUE {
            return Ok(meets_goal);
        }
        let is_alike = match counterpart {
            Some(_) if world.is_shared => Term::TRUE,
            Some(position) => {
                self.terms.equal(value, Term::Const(segment.accesses[position].label.value))
            }
            None => Term::FALSE,
        };
        world.pass(context.roles[site]);
        let hold = Hold::of(context.roles[site]);
        let rest = self.either(is_alike, |this, is_alike| {
            let mut world = world.clone();
            match counterpart.filter(|_| is_alike) {
                Some(position) => {
                    world.expect_after(segment, position);
                    world.remember(Latest { location, value, write: Some(position), hold });
                }
                None => world.forget(location),
            }
            this.go(world)
        })?;
        Ok(self.terms.or(meets_goal, rest))
    }
}
