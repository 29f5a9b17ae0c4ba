//! The set of final states, as far as they are observed.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Observe;
use crate::budget::{Budget, Stop, at_most};
use crate::code::Code;
use crate::explore::Candidate;
use crate::lang::{Cell, Expr, Integer, Litmus, Observable, RegionKind, Value};

/// The values kept, over all states: about a gigabyte at worst.
const MAX_STORED_VALUES: usize = 1 << 27;
const MAX_STATES: usize = 1 << 24;
/// With what the table and the longest report take, and as much again to spare.
const BYTES_PER_STATE: usize = 256;
const BYTES_PER_VALUE: usize = 64;

pub(super) struct States<'a> {
    litmus: &'a Litmus,
    columns: Vec<Observable>,
    /// Cells at computed addresses become columns as they turn up.
    shows_computed_cells: bool,
    /// The columns' values, then a region, an index and a value for each other cell written.
    found: FxHashSet<Box<[Value]>>,
    current: Vec<Value>,
}

/// The states with their columns, both in the order in which they are shown.
pub(super) struct Table {
    pub columns: Vec<Observable>,
    positions: FxHashMap<Observable, usize>,
    pub names: Vec<String>,
    /// So many columns, at the front, are registers or other variables of one thread.
    pub registers: usize,
    pub types: Vec<Integer>,
    pub rows: Vec<Box<[Value]>>,
}

pub(super) fn value_of(candidate: &Candidate<'_>, observable: Observable) -> Value {
    candidate.code.program.normal(match observable {
        Observable::Register(register) => candidate.register(register),
        Observable::Cell(cell) => candidate
            .execution
            .final_value_of(cell)
            .unwrap_or_else(|| candidate.code.program.initial_value(cell)),
    })
}

impl<'a> States<'a> {
    pub fn new(litmus: &'a Litmus, code: Option<&Code<'_>>, observe: Observe) -> Self {
        let (program, shows_all) =
            (&litmus.program, observe == Observe::All || litmus.observes_all);
        let mut named = litmus.listed.clone();
        litmus
            .claims
            .iter()
            .for_each(|claim| claim.formula.for_each_variable(&mut |index| named.push(index)));
        let mut columns: Vec<Observable> =
            named.into_iter().map(|index| litmus.observables[index]).collect();
        if shows_all {
            let registers =
                (0..program.registers.len()).filter(|r| program.registers[*r].is_some());
            let scalars = (0..program.regions.len())
                .filter(|r| program.regions[*r].kind == RegionKind::Scalar);
            let accessed =
                code.iter().flat_map(|code| &code.sites).filter_map(|site| site.address()?.fixed());
            let cells = scalars
                .map(|region| Cell { region, index: 0 })
                .chain(accessed)
                .chain(program.initial.keys().copied());
            columns.extend(registers.map(Observable::Register));
            columns.extend(
                cells
                    .filter(|cell| program.regions[cell.region].kind.is_shown())
                    .map(Observable::Cell),
            );
        }
        sort_columns(litmus, &mut columns);
        let shows_computed_cells = shows_all
            && code
                .iter()
                .flat_map(|code| &code.sites)
                .any(|site| site.address().is_some_and(|a| a.fixed().is_none()));
        States {
            litmus,
            columns,
            shows_computed_cells,
            found: FxHashSet::default(),
            current: Vec::new(),
        }
    }

    pub fn satisfies(&self, candidate: &Candidate<'_>, formula: &Expr) -> bool {
        let values: Vec<Value> =
            self.litmus.observables.iter().map(|o| value_of(candidate, *o)).collect();
        formula.evaluate(&values) != 0
    }

    /// Takes up the candidate's final state, and tells whether it is new.
    pub fn consider(&mut self, candidate: &Candidate<'_>) -> bool {
        let mut current = std::mem::take(&mut self.current);
        current.clear();
        current.extend(self.columns.iter().map(|column| value_of(candidate, *column)));
        let execution = candidate.execution;
        for location in execution.locations().filter(|_| self.shows_computed_cells) {
            let cell = execution.cell(location);
            if !execution.writes(location).is_empty()
                && !self.columns.contains(&Observable::Cell(cell))
                && self.litmus.program.regions[cell.region].kind.is_shown()
            {
                let value = candidate.code.program.normal(execution.final_value(location));
                current.extend([cell.region as Value, cell.index, value]);
            }
        }
        self.current = current;
        !self.found.contains(self.current.as_slice())
    }

    /// Keeps the state that was considered last.
    pub fn keep(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.found.insert(self.current.as_slice().into());
        // Each claim keeps a byte for each state.
        let values = self.current.len() + self.litmus.claims.len() / size_of::<Value>();
        budget.has_room(
            "final states",
            self.found.len(),
            BYTES_PER_STATE + BYTES_PER_VALUE * values,
        )?;
        at_most(MAX_STATES.min(MAX_STORED_VALUES / values.max(1)), "final states", self.found.len())
    }

    pub fn into_table(self) -> Table {
        let (program, fixed) = (&self.litmus.program, self.columns.len());
        let computed = |state: &[Value]| -> Vec<(Cell, Value)> {
            let entries = state[fixed..].chunks(3);
            entries
                .map(|entry| (Cell { region: entry[0] as usize, index: entry[1] }, entry[2]))
                .collect()
        };
        let extra: BTreeSet<Cell> =
            self.found.iter().flat_map(|state| computed(state)).map(|entry| entry.0).collect();
        let mut rows: Vec<Box<[Value]>> = self.found.into_iter().collect();
        let mut columns = self.columns.clone();
        if !extra.is_empty() {
            columns.extend(extra.into_iter().map(Observable::Cell));
            sort_columns(self.litmus, &mut columns);
            for row in &mut rows {
                let entries = computed(row);
                let value = |column: &Observable| match (
                    self.columns.iter().position(|c| c == column),
                    column,
                ) {
                    (Some(index), _) => row[index],
                    (None, Observable::Cell(cell)) => entries
                        .iter()
                        .find(|entry| entry.0 == *cell)
                        .map_or(program.initial_value(*cell), |entry| entry.1),
                    (None, Observable::Register(_)) => {
                        unreachable!("every register is a fixed column")
                    }
                };
                *row = columns.iter().map(value).collect();
            }
        }
        let types: Vec<Integer> = columns.iter().map(|column| program.type_of(*column)).collect();
        rows.sort_unstable_by(|a, b| compare(&types, a, b));
        rows.dedup();
        let is_local = |column: &Observable| match column {
            Observable::Register(_) => true,
            Observable::Cell(cell) => program.regions[cell.region].is_local(),
        };
        Table {
            positions: columns.iter().copied().zip(0..).collect(),
            registers: columns.partition_point(is_local),
            names: columns.iter().map(|column| name(self.litmus, *column)).collect(),
            columns,
            types,
            rows,
        }
    }
}

/// By the numbers that the first values to differ stand for.
fn compare(types: &[Integer], a: &[Value], b: &[Value]) -> Ordering {
    let first = a.iter().zip(b).position(|(a, b)| a != b);
    first.map_or(Ordering::Equal, |at| types[at].number(a[at]).cmp(&types[at].number(b[at])))
}

fn name(litmus: &Litmus, observable: Observable) -> String {
    match observable {
        Observable::Register(register) => {
            litmus.program.registers[register].clone().unwrap_or_default()
        }
        Observable::Cell(cell) => litmus.program.cell_name(cell),
    }
}

/// Registers first, and `r2` before `r10`.
fn sort_columns(litmus: &Litmus, columns: &mut Vec<Observable>) {
    columns.sort_by_cached_key(|column| match *column {
        Observable::Register(_) => (false, with_padded_numbers(&name(litmus, *column)), 0),
        Observable::Cell(cell) => {
            let region = &litmus.program.regions[cell.region];
            (!region.is_local(), with_padded_numbers(&region.name), cell.index)
        }
    });
    columns.dedup();
}

/// Sorts as the name would if its numbers were compared by value. The name itself breaks ties.
pub(super) fn with_padded_numbers(name: &str) -> (Vec<u8>, String) {
    let mut padded = Vec::new();
    for part in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if part[0].is_ascii_digit() {
            padded.resize(padded.len() + 10_usize.saturating_sub(part.len()), b'0');
        }
        padded.extend(part);
    }
    (padded, name.to_owned())
}

impl Table {
    pub fn row_of(&self, state: &[Value]) -> Option<usize> {
        self.rows.binary_search_by(|row| compare(&self.types, row, state)).ok()
    }

    /// Whether each state satisfies a formula whose observables are all columns.
    pub fn matches(&self, litmus: &Litmus, formula: &Expr) -> Vec<bool> {
        let formula = formula.rename(&mut |index| self.positions[&litmus.observables[index]]);
        self.rows.iter().map(|row| formula.evaluate(row) != 0).collect()
    }
}
