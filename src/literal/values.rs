//! The values that a fragment names, and those that it computes from them.

use std::collections::{BTreeMap, BTreeSet};

use super::command::{Action, Command, Fragment, Site, Vocabulary};
use crate::budget::{Stop, at_most, deeper};
use crate::lang::{Address, BinaryOp, Expr, Integer, Register, Value};

const MAX_COMBINATIONS: usize = 1 << 16;

/// What a site can write, and where it can point, besides the given values.
#[derive(Clone, Debug, Default)]
pub struct Computed {
    pub written: BTreeSet<Value>,
    pub indices: BTreeSet<Value>,
}

/// The values of each register that has been assigned.
type Ranges = BTreeMap<Register, BTreeSet<Value>>;

struct Flow<'a> {
    vocabulary: &'a mut Vocabulary,
    inputs: BTreeSet<Value>,
}

impl Vocabulary {
    /// Lets the fragment's sites have all that they compute when registers and reads range over
    /// `values`. An access without a label would have no event, and so could not be compared.
    pub fn add_computed(&mut self, fragment: &Fragment, values: &[Value]) -> Result<(), Stop> {
        let inputs = values.iter().copied().collect();
        Flow { vocabulary: self, inputs }.through(&fragment.command, &mut Ranges::new())
    }

    /// Whether some site may compute a value or an index that is not among `values`.
    pub fn computes_others(&self, fragment: &Fragment, values: &[Value]) -> bool {
        let mut wider = Vocabulary { sites: self.sites.clone(), ..Vocabulary::default() };
        let has_others =
            |site: &Site| !(site.computed.written.is_empty() && site.computed.indices.is_empty());
        wider.add_computed(fragment, values).is_err() || wider.sites.iter().any(has_others)
    }
}

impl Flow<'_> {
    fn through(&mut self, command: &Command, ranges: &mut Ranges) -> Result<(), Stop> {
        match command {
            Command::Assign(register, value) => {
                ranges.insert(*register, self.range(value, ranges)?);
            }
            &Command::Access(id) => {
                let site = self.vocabulary.sites[id].clone();
                let mut computed = Computed::default();
                if let Some(address) = site.address().filter(|address| address.fixed().is_none()) {
                    computed.indices = &self.range(&address.index, ranges)? - &self.inputs;
                }
                match &site.action {
                    Action::Write { value, .. } => {
                        computed.written = &self.range(value, ranges)? - &self.inputs;
                    }
                    Action::Read { register, comparison, .. } => {
                        ranges.insert(*register, self.inputs.clone());
                        ranges.extend(comparison.iter().map(|c| (c.succeeded, [0, 1].into())));
                    }
                    Action::Fence => {}
                }
                self.vocabulary.sites[id].computed = computed;
            }
            Command::If(_, then, otherwise) => {
                let mut other = ranges.clone();
                deeper(|| self.through(then, ranges))?;
                deeper(|| self.through(otherwise, &mut other))?;
                for register in ranges.keys().chain(other.keys()).copied().collect::<Vec<_>>() {
                    let either = self.of(register, ranges) | self.of(register, &other);
                    ranges.insert(register, either);
                }
            }
            Command::Seq(parts) | Command::Unsequenced(parts) => {
                parts.iter().try_for_each(|part| deeper(|| self.through(part, ranges)))?;
            }
            Command::Par(threads) => {
                let start = ranges.clone();
                for thread in threads {
                    ranges.clone_from(&start);
                    deeper(|| self.through(thread, ranges))?;
                }
            }
            Command::Fork { body, .. } => deeper(|| self.through(body, &mut ranges.clone()))?,
            Command::Abort | Command::Fault => {}
        }
        Ok(())
    }

    fn of<'a>(&'a self, register: Register, ranges: &'a Ranges) -> &'a BTreeSet<Value> {
        ranges.get(&register).unwrap_or(&self.inputs)
    }

    fn range(&self, expr: &Expr, ranges: &Ranges) -> Result<BTreeSet<Value>, Stop> {
        let mut registers = Vec::new();
        let expr = expr.rename(&mut |register| {
            registers.iter().position(|known| *known == register).unwrap_or_else(|| {
                registers.push(register);
                registers.len() - 1
            })
        });
        let mut states = vec![Vec::new()];
        for register in registers {
            let values = self.of(register, ranges);
            let count = states.len() * values.len();
            at_most(MAX_COMBINATIONS, "combinations of values for one expression", count)?;
            let longer = |state: &Vec<Value>| {
                values.iter().map(|value| [&state[..], &[*value]].concat()).collect::<Vec<_>>()
            };
            states = states.iter().flat_map(longer).collect();
        }
        Ok(states.iter().map(|state| expr.evaluate(state)).collect())
    }
}

impl Fragment {
    /// The constants in the text. One that is compared by order brings its neighbours.
    pub fn constants(&self, vocabulary: &Vocabulary) -> Vec<Value> {
        let mut found: Vec<Value> = self.initial.values().copied().collect();
        // An index counts where it is computed, or where a computed one may alias it.
        let addresses = || vocabulary.sites.iter().filter_map(|site| site.address());
        let is_computed = |address: &Address| address.fixed().is_none();
        for address in vocabulary.sites[self.sites.clone()].iter().filter_map(|site| site.address())
        {
            if addresses().any(|other| other.region == address.region && is_computed(other)) {
                add_constants(&address.index, &mut found);
            }
        }
        for command in self.command.all() {
            match command {
                Command::Assign(_, value) | Command::If(value, ..) => {
                    add_constants(value, &mut found)
                }
                Command::Access(site) => match &vocabulary.sites[*site].action {
                    Action::Write { value, .. } => add_constants(value, &mut found),
                    Action::Read { comparison: Some(comparison), .. } => {
                        add_constants(&comparison.expected, &mut found)
                    }
                    _ => {}
                },
                _ => {}
            }
        }
        found
    }
}

/// Those of an `int` are `int`s, so that a program without wider values gets none.
fn neighbours(value: Value) -> [Value; 2] {
    let integer = if Integer::INT.wrap(value) == value { Integer::INT } else { Integer::LONG };
    [-1, 1].map(|step| integer.wrap(value.wrapping_add(step)))
}

fn add_constants(expr: &Expr, found: &mut Vec<Value>) {
    match expr {
        Expr::Const(value) => found.push(*value),
        Expr::Var(_) => {}
        Expr::Unary(_, a) => add_constants(a, found),
        Expr::Binary(op, a, b) => {
            if matches!(op, BinaryOp::Lt | BinaryOp::Le | BinaryOp::Gt | BinaryOp::Ge) {
                found.extend(a.constant().or(b.constant()).iter().flat_map(|c| neighbours(*c)));
            }
            [a, b].iter().for_each(|operand| add_constants(operand, found));
        }
        Expr::Select(c, a, b) => [c, a, b].iter().for_each(|operand| add_constants(operand, found)),
    }
}
