//! A formula that the final state has to satisfy, and what it rules out before the end.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Contents;
use super::machine::Machine;
use crate::code::{Action, Code, Op, Pc, SiteId, StrandId};
use crate::graph::{Execution, Kind};
use crate::lang::{BinaryOp, Expr, Observable, UnaryOp, Value};

/// Past this many values, a part of the formula counts as unknown.
const MAX_OUTCOMES: usize = 64;

pub struct Direction {
    formula: Expr,
    /// For each of the formula's variables, the ops that can change it.
    observed: Vec<(Observable, Vec<(StrandId, Pc)>)>,
    /// The reads that have to return one value.
    wanted: FxHashMap<SiteId, Value>,
}

impl Direction {
    pub fn new(code: &Code<'_>, formula: Expr, observables: &[Observable]) -> Direction {
        let mut strand_at = vec![0; code.ops.len()];
        for (id, strand) in code.strands.iter().enumerate() {
            strand_at[strand.entry..=code.end_of_strand(strand.entry)].fill(id);
        }
        let mut setters = FxHashMap::<Observable, Vec<(StrandId, Pc)>>::default();
        for (pc, strand) in strand_at.into_iter().enumerate() {
            let registers = &code.threads[code.strands[strand].thread].registers;
            for register in code.slots_set(pc).into_iter().filter_map(|slot| registers[slot]) {
                setters.entry(Observable::Register(register)).or_default().push((strand, pc));
            }
        }
        let observe = |observable: &Observable| match *observable {
            Observable::Register(_) => {
                (*observable, setters.get(observable).cloned().unwrap_or_default())
            }
            Observable::Cell(cell) => {
                let writes = code
                    .sites
                    .iter()
                    .filter(|site| site.kind() == Kind::Write && site.may_access(cell));
                (*observable, writes.map(|site| (site.strand, site.pc)).collect())
            }
        };
        let mut direction = Direction {
            formula,
            observed: observables.iter().map(observe).collect(),
            wanted: FxHashMap::default(),
        };
        direction.wanted = direction
            .equations()
            .filter_map(|(variable, value)| Some((direction.only_read(code, variable)?, value)))
            .collect();
        direction
    }

    /// Those that the formula needs whatever else holds.
    fn equations(&self) -> impl Iterator<Item = (usize, Value)> {
        let (mut parts, mut equations) = (vec![(&self.formula, true)], Vec::new());
        while let Some((part, holds)) = parts.pop() {
            match (part, holds) {
                (Expr::Unary(UnaryOp::Not, a), _) => parts.push((a, !holds)),
                (Expr::Binary(BinaryOp::And, a, b), true)
                | (Expr::Binary(BinaryOp::Or, a, b), false) => {
                    parts.extend([(&**a, holds), (&**b, holds)])
                }
                (Expr::Binary(BinaryOp::Eq, a, b), true)
                | (Expr::Binary(BinaryOp::Ne, a, b), false) => {
                    if let (Expr::Var(variable), Expr::Const(value))
                    | (Expr::Const(value), Expr::Var(variable)) = (&**a, &**b)
                    {
                        equations.push((*variable, *value));
                    }
                }
                _ => {}
            }
        }
        equations.into_iter()
    }

    /// The read whose value is the variable's whenever it is made.
    fn only_read(&self, code: &Code<'_>, variable: usize) -> Option<SiteId> {
        let (Observable::Register(_), [(_, pc)]) =
            (self.observed[variable].0, &self.observed[variable].1[..])
        else {
            return None;
        };
        let Op::Access(site) = code.ops[*pc] else { return None };
        matches!(&code.sites[site].action, Action::Read(read) if read.comparison.is_none())
            .then_some(site)
    }

    pub(super) fn wanted(&self, read: SiteId) -> Option<Value> {
        self.wanted.get(&read).copied()
    }

    /// Whether the formula is false in every state, given all that each cell can still hold.
    pub(super) fn is_hopeless(
        &self,
        code: &Code<'_>,
        contents: &Contents<'_>,
        execution: &Execution<'_>,
    ) -> bool {
        let assigned = |pc: Pc| match &code.ops[pc] {
            Op::Assign { value, .. } => Some(BTreeSet::from([value.constant()?])),
            Op::Access(site) => match &code.sites[*site].action {
                Action::Read(read) if read.comparison.is_none() => {
                    Some(match execution.present().contains(*site) {
                        true => BTreeSet::from([execution.label(*site).value]),
                        false => contents.of(read.address.fixed()?),
                    })
                }
                _ => None,
            },
            _ => None,
        };
        let possible = |variable: usize| match &self.observed[variable] {
            (Observable::Cell(cell), _) => Some(contents.of(*cell)),
            (Observable::Register(_), setters) => setters
                .iter()
                .try_fold(BTreeSet::from([0]), |all, (_, pc)| Some(&all | &assigned(*pc)?)),
        };
        outcomes(&self.formula, &possible) == Some(BTreeSet::from([0]))
    }

    /// Whether the values that can no longer change make the formula false.
    pub(super) fn excludes(
        &self,
        code: &Code<'_>,
        machine: &Machine<'_>,
        execution: &Execution<'_>,
    ) -> bool {
        let settled = |variable: usize| {
            let (observable, setters) = &self.observed[variable];
            let is_settled = setters.iter().all(|(strand, pc)| !machine.may_reach(*strand, *pc));
            is_settled.then(|| match *observable {
                Observable::Register(register) => machine.final_value(register),
                Observable::Cell(cell) => code.final_value(execution, cell),
            })
        };
        self.formula.evaluate_known(&settled) == Some(0)
    }
}

/// At least the values that `expr` can have. `None` stands for all.
fn outcomes(
    expr: &Expr,
    variables: &impl Fn(usize) -> Option<BTreeSet<Value>>,
) -> Option<BTreeSet<Value>> {
    let values = match expr {
        Expr::Const(value) => BTreeSet::from([*value]),
        Expr::Var(variable) => variables(*variable)?,
        Expr::Unary(op, a) => outcomes(a, variables)?.into_iter().map(|a| op.apply(a)).collect(),
        Expr::Binary(op, a, b) => {
            let truths = matches!(op, BinaryOp::And | BinaryOp::Or).then(|| BTreeSet::from([0, 1]));
            let a = outcomes(a, variables).or(truths.clone())?;
            let b = outcomes(b, variables).or(truths)?;
            a.iter().flat_map(|a| b.iter().map(|b| op.apply(*a, *b))).collect()
        }
        Expr::Select(_, a, b) => &outcomes(a, variables)? | &outcomes(b, variables)?,
    };
    (values.len() <= MAX_OUTCOMES).then_some(values)
}
