//! The set of final states, as far as they are observed.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::chunks::in_chunks;
use super::options::Observe;
use super::rows::{RowSet, Rows};
use crate::budget::{Budget, Stop, at_most};
use crate::code::Code;
use crate::explore::Candidate;
use crate::graph::LocationId;
use crate::lang::{Cell, Datum, Expr, Integer, Litmus, Observable, Program, RegionKind, Value};
use crate::sorting::Arrange;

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
    /// The columns' values, and with such cells the number of their entry in `computed`.
    found: RowSet,
    computed: FxHashMap<Vec<(Cell, Value)>, usize>,
    /// What other searches have found.
    added: Rows,
    current: Vec<Value>,
    others: Vec<(Cell, Value)>,
}

/// The states with their columns, both in the order in which they are shown.
pub(super) struct Table {
    pub columns: Vec<Observable>,
    positions: FxHashMap<Observable, usize>,
    pub names: Vec<String>,
    /// So many columns, at the front, are registers or other variables of one thread.
    pub registers: usize,
    pub types: Vec<Integer>,
    pub rows: Rows,
}

#[inline(always)]
pub(crate) fn value_of(candidate: &Candidate<'_>, observable: Observable) -> Value {
    candidate.code.program.normal(match observable {
        Observable::Register(register) => candidate.register(register),
        Observable::Cell(cell) => candidate.code.final_value(candidate.execution, cell),
    })
}

pub(crate) fn named_state(
    candidate: &Candidate<'_>,
    columns: &[Observable],
) -> Vec<(String, Datum)> {
    let program = candidate.code.program;
    let show = |column| program.targets.show(value_of(candidate, column), program.type_of(column));
    columns.iter().map(|column| (name(program, *column), show(*column))).collect()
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
        let types = columns.iter().map(|column| program.type_of(*column));
        States {
            litmus,
            found: RowSet::new(types.chain(shows_computed_cells.then_some(Integer::LONG))),
            columns,
            shows_computed_cells,
            computed: FxHashMap::default(),
            added: Rows::default(),
            others: Vec::new(),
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
        self.current.resize(self.columns.len(), 0);
        for (index, value) in self.current.iter_mut().enumerate() {
            *value = value_of(candidate, self.columns[index]);
        }
        if self.shows_computed_cells {
            self.others = self.other_cells(candidate);
            let number = self.computed.get(&self.others).copied().unwrap_or(self.computed.len());
            self.current.push(number as Value);
        }
        self.found.lacks(&self.current)
    }

    /// Each as it was [considered](States::considered), unless that names cells by a number that changes.
    pub fn found(&self) -> impl Iterator<Item = Vec<Value>> {
        self.found.rows().iter().filter(|_| !self.shows_computed_cells).map(|row| row.to_vec())
    }

    pub fn considered(&self) -> &[Value] {
        &self.current
    }

    /// The fixed columns, and those that the candidate adds.
    pub fn columns_of(&self, candidate: &Candidate<'_>) -> Vec<Observable> {
        let mut columns = self.columns.clone();
        if self.shows_computed_cells {
            columns
                .extend(self.other_cells(candidate).iter().map(|other| Observable::Cell(other.0)));
            sort_columns(self.litmus, &mut columns);
        }
        columns
    }

    fn other_cells(&self, candidate: &Candidate<'_>) -> Vec<(Cell, Value)> {
        let (x, program) = (candidate.execution, candidate.code.program);
        let is_other = |location: &LocationId| {
            let cell = x.cell(*location);
            !x.writes(*location).is_empty()
                && !self.columns.contains(&Observable::Cell(cell))
                && program.regions[cell.region].kind.is_shown()
        };
        let others = x.locations().filter(is_other);
        others.map(|location| (x.cell(location), program.normal(x.final_value(location)))).collect()
    }

    /// Keeps the state that was considered last.
    pub fn keep(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.found.add_last();
        if self.shows_computed_cells {
            let next = self.computed.len();
            self.computed.entry(self.others.clone()).or_insert(next);
        }
        self.check_size(budget)
    }

    pub fn check_size(&self, budget: &Budget) -> Result<(), Stop> {
        // Each claim keeps a byte for each state.
        let values = self.columns.len()
            + 3 * self.others.len()
            + self.litmus.claims.len() / size_of::<Value>();
        budget.has_room("final states", self.len(), BYTES_PER_STATE + BYTES_PER_VALUE * values)?;
        if self.len() > MAX_STATES || self.len() * values > MAX_STORED_VALUES {
            return at_most(
                MAX_STATES.min(MAX_STORED_VALUES / values.max(1)),
                "final states",
                self.len(),
            );
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.found.rows().len() + self.added.len()
    }

    /// For a formula whose observables are all columns.
    pub fn has_one_that_satisfies(&self, formula: &Expr) -> bool {
        let column = |index: usize| {
            self.columns.iter().position(|column| *column == self.litmus.observables[index])
        };
        let formula =
            formula.rename(&mut |index| column(index).expect("a claim's observables are shown"));
        self.found.rows().iter().any(|row| formula.evaluate(&row) != 0)
    }

    /// Whether the rows of two searches mean the same.
    pub fn can_be_merged(&self) -> bool {
        !self.shows_computed_cells
    }

    /// Sorted.
    pub fn take_rows(&mut self) -> Rows {
        self.found.take_sorted()
    }

    pub fn add_rows(&mut self, sorted: Rows) {
        self.added = sorted.union(std::mem::take(&mut self.added));
    }

    pub fn into_table(mut self) -> Table {
        let (program, mut columns) = (&self.litmus.program, self.columns.clone());
        let mut rows = self.take_rows().union(std::mem::take(&mut self.added));
        if self.shows_computed_cells {
            let computed: FxHashMap<usize, &Vec<(Cell, Value)>> =
                self.computed.iter().map(|(cells, number)| (*number, cells)).collect();
            let cells: BTreeSet<Cell> =
                self.computed.keys().flatten().map(|entry| entry.0).collect();
            columns.extend(cells.into_iter().map(Observable::Cell));
            sort_columns(self.litmus, &mut columns);
            let mut wider = RowSet::new(columns.iter().map(|column| program.type_of(*column)));
            for row in rows.iter() {
                let entries = computed[&(row[self.columns.len()] as usize)];
                let value = |column: &Observable| match (
                    self.columns.iter().position(|own| own == column),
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
                if wider.lacks(&Vec::from_iter(columns.iter().map(value))) {
                    wider.add_last();
                }
            }
            rows = wider.take_sorted();
        }
        let types: Vec<Integer> = columns.iter().map(|column| program.type_of(*column)).collect();
        let is_local = |column: &Observable| match column {
            Observable::Register(_) => true,
            Observable::Cell(cell) => program.regions[cell.region].is_local(),
        };
        Table {
            positions: columns.iter().copied().zip(0..).collect(),
            registers: columns.partition_point(is_local),
            names: columns.iter().map(|column| name(program, *column)).collect(),
            columns,
            types,
            rows,
        }
    }
}

fn name(program: &Program, observable: Observable) -> String {
    match observable {
        Observable::Register(register) => program.registers[register].clone().unwrap_or_default(),
        Observable::Cell(cell) => program.cell_name(cell),
    }
}

/// Registers first, and `r2` before `r10`.
fn sort_columns(litmus: &Litmus, columns: &mut Vec<Observable>) {
    columns.arrange_by_key(|column| match *column {
        Observable::Register(_) => (false, with_padded_numbers(&name(&litmus.program, *column)), 0),
        Observable::Cell(cell) => {
            let region = &litmus.program.regions[cell.region];
            (!region.is_local(), with_padded_numbers(&region.name), cell.index)
        }
    });
    columns.dedup();
}

/// Sorts as the name would if its numbers were compared by value. The name itself breaks ties.
pub(crate) fn with_padded_numbers(name: &str) -> (Vec<u8>, String) {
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
        self.rows.position(state)
    }

    /// Whether each state satisfies a formula whose observables are all columns.
    pub fn matches(&self, litmus: &Litmus, formula: &Expr, jobs: usize) -> Vec<bool> {
        let formula = formula.rename(&mut |index| self.positions[&litmus.observables[index]]);
        let parts = in_chunks(jobs, self.rows.len(), |rows| {
            let mut state = Vec::new();
            Vec::from_iter(rows.map(|row| {
                self.rows.unpack(row, &mut state);
                formula.evaluate(&state) != 0
            }))
        });
        parts.concat()
    }
}
