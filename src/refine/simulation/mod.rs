//! Refinement under `mrd`. Sections and definitions are those of chapter 4 of Wright, "Away From
//! Linear Models of Concurrent Programs".
//!
//! For each kind of initial register state ([`environments`]), both programs are written out as
//! [`paths`], and those as [executions](execution). Each of the target's gets its [embeddings](embedding)
//! in the source's, and [`prefixes`] chooses among them.

mod completion;
mod embedding;
mod environments;
mod evidence;
mod execution;
mod judge;
mod language;
mod observation;
mod paths;
mod prefixes;

use std::collections::BTreeSet;
use std::fmt;

use super::contexts::{ContextFinder, Lead, Stock};
use super::deciding::fragment_values;
use super::{Finding, RefineOptions, Refinement, as_fragment, live_registers, whole_program};
use crate::budget::{Budget, at_most};
use crate::code::{Code, Op, SiteId, Slot, Threading, compile};
use crate::dependency::{Mrd, Range};
use crate::error::Error;
use crate::lang::{Expr, Integer, Litmus, Program, Region, RegionKind, Value};
use crate::logic::{Solver, Term, Variable};
use crate::models::Model;
use crate::run::{Bounds, Options};
use environments::{Environment, environments};
pub(crate) use evidence::{Condition, Failure, Form, Pairing, ShownExecution, Simulation};
use execution::{Configuration, Execution, MAX_EXECUTIONS, Places};
use judge::Simulator;
use language::{prepared, refusal};
use paths::{Path, paths};

const ROLES: [&str; 2] = ["source", "target"];
const MAX_CONTEXTS: usize = 300;

/// The order in which two executions diverge at their least points, under `mrd`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Divergence {
    /// At the first read of each thread that differs.
    #[default]
    ProgramOrder,
    /// At the first read into each register that differs. It lets unrelated reads swap, and is not
    /// proved sound.
    RegisterOrder,
}

impl fmt::Display for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Divergence::ProgramOrder => "program-order",
            Divergence::RegisterOrder => "register-order",
        })
    }
}

/// One of the two programs.
struct Side<'a> {
    role: &'static str,
    code: Code<'a>,
    /// For each register of either program, its slot in this one.
    slots: Vec<Option<Slot>>,
}

impl Side<'_> {
    fn region(&self, site: SiteId) -> &Region {
        let address = self.code.sites[site].address().expect("fences are refused");
        &self.code.program.regions[address.region]
    }

    fn paths(
        &self,
        initial: impl Fn(Variable) -> Term,
        values: &BTreeSet<Value>,
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<Vec<Path>, Error> {
        let mut registers = vec![Term::Const(0); self.code.program.registers.len()];
        for (symbol, slot) in self.slots.iter().enumerate() {
            slot.iter().for_each(|slot| registers[*slot] = initial(symbol));
        }
        let paths = paths(&self.code, &registers, values, solver, budget)?;
        match paths.iter().find_map(|path| path.fault) {
            Some(span) => Err(refusal(self.role, "a division that may be by zero", span.line)),
            None => Ok(paths),
        }
    }

    /// Makes the code begin with these registers, for the justifications.
    fn start_from(&mut self, initial: &[Value]) {
        for (slot, value) in self.slots.iter().zip(initial) {
            if let Some(slot) = *slot {
                self.code.ops[slot] = Op::Assign { slot, value: Expr::Const(*value) };
            }
        }
    }
}

struct Transformation<'a> {
    /// The named registers of both programs. A register's symbol is its position here.
    registers: Vec<String>,
    live: Vec<Variable>,
    values: BTreeSet<Value>,
    is_fragment: bool,
    budget: &'a Budget,
    solver: Solver,
    places: Places,
    has_cut_loop: bool,
}

impl Transformation<'_> {
    fn environments(&mut self, sides: &[Side<'_>; 2]) -> Result<Vec<Environment>, Error> {
        if !self.is_fragment {
            return Ok(vec![Environment::new()]);
        }
        let Transformation { registers, live, values, budget, solver, .. } = self;
        let symbols = Vec::from_iter((0..registers.len()).map(|r| solver.terms.variable(r)));
        let [source, target] =
            sides.each_ref().map(|side| side.paths(|r| symbols[r], values, solver, budget));
        Ok(environments([(&sides[0], source?), (&sides[1], target?)], live, solver, budget)?)
    }

    fn executions(&mut self, side: &Side<'_>, initial: &[Value]) -> Result<Vec<Execution>, Error> {
        let range = Range::Common { values: self.values.clone(), is_inferred: false };
        let mut mrd = Mrd::concrete(&side.code, &range, self.budget);
        let live = Vec::from_iter(self.live.iter().map(|symbol| (*symbol, initial[*symbol])));
        let constant = |symbol: Variable| Term::Const(initial[symbol]);
        let mut all = Vec::new();
        for path in side.paths(constant, &self.values, &mut self.solver, self.budget)? {
            self.budget.step()?;
            self.has_cut_loop |= path.is_cut;
            let own = Configuration::of(side, &path, &live, self.is_fragment, &mut self.places);
            if self.is_fragment {
                all.extend(own.executions(&mut mrd, true)?);
            } else if own.may_be_complete() {
                for execution in own.executions(&mut mrd, false)? {
                    all.extend(execution.under_each_lock_order(self.budget)?);
                    at_most(MAX_EXECUTIONS, "executions", all.len())?;
                }
            }
            at_most(MAX_EXECUTIONS, "executions", all.len())?;
        }
        Ok(all)
    }

    /// Returns where to look for a context that tells the two apart.
    fn decide(
        &mut self,
        sides: &mut [Side<'_>; 2],
        live: &[String],
        found: &mut Simulation,
    ) -> Result<Vec<Lead>, Error> {
        let (environments, mut leads) = (self.environments(sides)?, Vec::new());
        found.initial_states = environments.len();
        for environment in environments {
            let mut initial = vec![0; self.registers.len()];
            environment.iter().for_each(|&(symbol, value)| initial[symbol] = value);
            sides.iter_mut().for_each(|side| side.start_from(&initial));
            let mut sources = self.executions(&sides[0], &initial)?;
            let mut targets = self.executions(&sides[1], &initial)?;
            targets.retain(|target| self.is_fragment || target.is_complete);
            let named = |&(symbol, value): &(Variable, _)| (self.registers[symbol].clone(), value);
            let (initial, places) = (environment.iter().map(named).collect(), &self.places);
            let (budget, leads) = (self.budget, &mut leads);
            let mut judge = Simulator { sides, places, live, initial, budget, found, leads };
            if judge.found.form == Form::Observational {
                sources.retain(|source| source.is_complete);
                judge.observe(&sources, &targets)?;
            } else {
                judge.simulate(&sources, &targets)?;
            }
            if found.failure.is_some() {
                found.embeddings.clear();
                break;
            }
        }
        Ok(leads)
    }
}

fn form(settings: &RefineOptions, programs: &[Program]) -> Result<Form, Error> {
    let usage = |message: &str| Err(Error::Usage(message.to_owned()));
    if settings.eliminate {
        return usage("--eliminate is for pwt-mca1; refinement under mrd has its own eliminations");
    }
    let Some(observable) = &settings.observable else {
        return Ok(if settings.whole_program { Form::WholeProgram } else { Form::Modular });
    };
    if settings.live.is_some() || settings.divergence != Divergence::default() {
        return usage("--observable compares only writes, and takes no --live or --divergence");
    }
    let is_location = |name: &&String| {
        let cell = name.strip_suffix(']').and_then(|name| name.split_once('['));
        let mut regions = programs.iter().flat_map(|program| &program.regions);
        regions.any(|region| match cell {
            Some((array, index)) => {
                let is_index = index.parse::<Value>().is_ok_and(|value| value.to_string() == index);
                region.kind == RegionKind::Array && region.name == array && is_index
            }
            None => region.kind.is_shown() && region.name == **name && !name.is_empty(),
        })
    };
    match observable.iter().find(|name| !is_location(name)) {
        Some(unknown) => usage(&format!(
            "`{unknown}` is given as observable, and neither program has such a location"
        )),
        None if observable.is_empty() => usage("--observable needs at least one location"),
        None => Ok(Form::Observational),
    }
}

pub(super) fn refine(
    tests: [&Litmus; 2],
    model: &Model,
    options: &Options,
    settings: &RefineOptions,
) -> Result<Refinement, Error> {
    let programs = [prepared(tests[0], ROLES[0])?, prepared(tests[1], ROLES[1])?];
    let (form, budget) = (form(settings, &programs)?, options.budget());
    let headers = [tests[0].values.clone(), tests[1].values.clone()].concat();
    let asked = settings.values.iter().copied().map(Value::from).collect();
    let given = [asked, options.values.clone(), headers].into_iter().find(|all| !all.is_empty());
    let options = Options { values: given.unwrap_or_default(), ..options.clone() };
    if let Some(wide) = options.values.iter().find(|value| Integer::INT.wrap(**value) != **value) {
        return Err(Error::Usage(format!("the value {wide} does not fit in 32 bits")));
    }
    let mut values = BTreeSet::from_iter(options.values.iter().copied());
    let (mut live, mut bounds) = (live_registers(tests, settings, None)?, Bounds::default());
    let mut comparison = None;
    if form != Form::Modular {
        let states = whole_program::compare(tests[0], tests[1], model, &options, settings)?;
        let Finding::Programs(own) = states.finding else { unreachable!("states were compared") };
        values.extend(own.deciding_range(tests, options.unroll, &budget)?);
        let is_observed = form == Form::Observational;
        (live, bounds) = (if is_observed { Vec::new() } else { states.live }, states.bounds);
        comparison = Some(own);
    } else if values.is_empty() {
        let fragments = tests.map(as_fragment);
        values.extend(fragment_values(fragments.each_ref(), options.unroll, &budget)?);
    }
    let registers = live_registers(tests, &RefineOptions::default(), None)?;
    let [source, target] = [0, 1].map(|which| {
        let own = &programs[which].registers;
        let slot = |name: &String| own.iter().position(|own| own.as_ref() == Some(name));
        compile(&programs[which], options.unroll, Threading::Created).map(|code| Side {
            role: ROLES[which],
            code,
            slots: registers.iter().map(slot).collect(),
        })
    });
    let mut found = Simulation {
        form,
        divergence: settings.divergence,
        observable: settings.observable.clone().unwrap_or_default(),
        values: values.iter().copied().collect(),
        initial_states: 0,
        matched: 0,
        embeddings: Vec::new(),
        failure: None,
        assumed_read: None,
        removes_access: false,
        context: None,
        comparison,
    };
    let mut question = Transformation {
        live: live.iter().filter_map(|name| registers.binary_search(name).ok()).collect(),
        registers,
        values,
        is_fragment: form == Form::Modular,
        budget: &budget,
        solver: Solver::new(Integer::INT),
        places: Places::default(),
        has_cut_loop: false,
    };
    let leads = question.decide(&mut [source?, target?], &live, &mut found)?;
    if form == Form::Modular {
        bounds.loops = question.has_cut_loop;
        // A yes that drops or merges events can be wrong, by the rules themselves.
        if found.failure.is_some()
            || found.removes_access
            || settings.divergence != Divergence::ProgramOrder
        {
            let options = Options { values: found.values.clone(), ..options.clone() };
            let is_lock = |name: &String| {
                let mut regions = programs.iter().flat_map(|program| &program.regions);
                regions.any(|region| region.kind == RegionKind::Lock && region.name == *name)
            };
            let stock = Stock {
                registers: question.registers,
                locations: question.places.0.into_iter().filter(|name| !is_lock(name)).collect(),
                leads,
                most: MAX_CONTEXTS,
            };
            let texts = tests.map(|test| test.text.as_deref().unwrap_or_default());
            let (live, values, options, budget) = (&live, &found.values, &options, &budget);
            let search =
                ContextFinder { texts, stock, live, values, model, options, budget }.find();
            // A no stands if the time runs out here. A yes does not.
            found.context =
                if found.failure.is_some() { search.unwrap_or_default() } else { search? };
        }
    }
    let finding = Finding::Simulation(Box::new(found));
    Ok(Refinement { model: model.clone(), options, live, bounds, finding })
}
