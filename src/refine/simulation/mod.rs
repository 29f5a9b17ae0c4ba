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
mod side;

use std::collections::BTreeSet;

use super::contexts::{ContextFinder, Lead, Stock, as_fragment};
use super::settings::{Divergence, RefineOptions, live_registers};
use super::values::fragment_values;
use super::whole_program;
use crate::budget::{Budget, at_most};
use crate::code::{Threading, compile};
use crate::dependency::{Mrd, Range};
use crate::error::Error;
use crate::lang::{Integer, Litmus, Program, RegionKind, Value};
use crate::logic::{Solver, Term, Variable};
use crate::models::Model;
use crate::run::{Bounds, Options};
use environments::{Environment, environments};
pub(crate) use evidence::{Condition, Failure, Form, Pairing, ShownExecution, Simulation};
use execution::{Configuration, Execution, MAX_EXECUTIONS, Places};
use judge::Simulator;
use language::prepared;
use side::Side;

const ROLES: [&str; 2] = ["source", "target"];
const MAX_CONTEXTS: usize = 300;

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
            let mut judge = Simulator { sides, places, initial, budget, found, leads };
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

pub(super) fn compare(
    tests: [&Litmus; 2],
    model: &Model,
    options: &Options,
    settings: &RefineOptions,
) -> Result<Simulation, Error> {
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
        let states = whole_program::compare(tests, model, &options, settings)?;
        values.extend(states.deciding_range(tests, options.unroll, &budget)?);
        let is_observed = form == Form::Observational;
        (live, bounds) =
            (if is_observed { Vec::new() } else { states.live.clone() }, states.bounds);
        comparison = Some(states);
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
        live,
        bounds,
        form,
        divergence: settings.divergence,
        observable: settings.observable.clone().unwrap_or_default(),
        values: values.iter().copied().collect(),
        comparison,
        ..Simulation::default()
    };
    let mut question = Transformation {
        live: found.live.iter().filter_map(|name| registers.binary_search(name).ok()).collect(),
        registers,
        values,
        is_fragment: form == Form::Modular,
        budget: &budget,
        solver: Solver::new(Integer::INT),
        places: Places::default(),
        has_cut_loop: false,
    };
    let leads = question.decide(&mut [source?, target?], &mut found)?;
    if form == Form::Modular {
        found.bounds.loops = question.has_cut_loop;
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
                tries_branches: found.failure.is_none(),
                most: MAX_CONTEXTS,
            };
            let texts = tests.map(|test| test.text.as_deref().unwrap_or_default());
            let (live, values, options, budget) = (&found.live, &found.values, &options, &budget);
            let search =
                ContextFinder { texts, stock, live, values, model, options, budget }.find();
            // A no stands if the time runs out here. A yes does not.
            found.context =
                if found.failure.is_some() { search.unwrap_or_default() } else { search? };
        }
    }
    Ok(found)
}
