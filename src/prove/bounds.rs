//! The states on which obligations are checked. Every state that a schedule reaches is one.

use std::collections::{BTreeMap, BTreeSet};

use crate::futures::Machine;
use crate::lang::{Atom, Cell, Integer, Outline, Value};

pub struct Bounds {
    /// The values of each of the program's registers.
    pub registers: Vec<Vec<Value>>,
    pub cells: BTreeMap<Cell, CellBounds>,
}

pub struct CellBounds {
    pub values: Vec<Value>,
    /// The most that a history has, with the initial one.
    pub writes: usize,
}

impl Bounds {
    pub fn new(machine: &Machine<'_>, outline: &Outline, range: &BTreeSet<Value>) -> Bounds {
        let program = machine.code.program;
        // A given range may have values that no `int` can hold.
        let fitting = range.iter().copied().filter(|value| Integer::INT.wrap(*value) == *value);
        let range = &BTreeSet::from_iter(fitting);
        let mut registers = vec![range | &BTreeSet::from([0]); program.registers.len()];
        for (thread, stages) in machine.code.threads.iter().zip(&machine.stages) {
            for (slot, register) in thread.registers.iter().enumerate() {
                let Some(register) = register else { continue };
                registers[*register].extend(stages.iter().map(|at| at.registers.values[slot]));
            }
        }
        let named = outline.atoms.iter().filter_map(|atom| match atom {
            Atom::Last(cell) | Atom::View { cell, .. } => Some(cell),
            Atom::Register(_) => None,
        });
        let cells =
            BTreeSet::from_iter(machine.cells.iter().chain(named)).into_iter().map(|cell| {
                let (mut values, mut writes) = (range.clone(), 1);
                values.insert(program.initial_value(*cell));
                for paths in machine.paths {
                    let counts = paths.iter().map(|path| {
                        let own = path.acts.iter().filter(|act| act.is_write && act.cell == *cell);
                        values.extend(own.clone().map(|act| act.value));
                        own.count()
                    });
                    writes += counts.max().unwrap_or(0);
                }
                (*cell, CellBounds { values: Vec::from_iter(values), writes })
            });
        Bounds {
            registers: registers.into_iter().map(Vec::from_iter).collect(),
            cells: cells.collect(),
        }
    }
}
