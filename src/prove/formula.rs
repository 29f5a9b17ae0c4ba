//! Assertions as formulas over a few facts about a state.

use rustc_hash::FxHashMap;

use super::bounds::Bounds;
use crate::budget::{Stop, at_most};
use crate::futures::History;
use crate::lang::{Atom, BinaryOp, Cell, Expr, Outline, Register, Sight, UnaryOp, Value};

const MAX_VIEW_SIZE: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    Register(Register),
    Memory(Cell, Aspect),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aspect {
    Last,
    /// This thread can observe the last write only.
    Current(usize),
    /// This thread can observe a write of this value.
    Observable(usize, Value),
}

impl Aspect {
    pub fn of(self, history: &History) -> Value {
        match self {
            Aspect::Last => history.last(),
            Aspect::Current(thread) => (history.observable(thread).len() == 1).into(),
            Aspect::Observable(thread, value) => history.observable(thread).contains(&value).into(),
        }
    }

    pub fn thread(self) -> Option<usize> {
        match self {
            Aspect::Last => None,
            Aspect::Current(thread) | Aspect::Observable(thread, _) => Some(thread),
        }
    }
}

/// Fact `i` is the variable `2i` before a step, and `2i + 1` after it.
#[derive(Default)]
pub struct Facts {
    pub all: Vec<Fact>,
    ids: FxHashMap<Fact, usize>,
}

impl Facts {
    pub fn variable(&mut self, fact: Fact) -> Expr {
        let id = *self.ids.entry(fact).or_insert(self.all.len());
        self.all.extend((id == self.all.len()).then_some(fact));
        Expr::Var(2 * id)
    }

    /// The conjuncts of each clause.
    pub fn translate(
        &mut self,
        outline: &Outline,
        bounds: &Bounds,
    ) -> Result<Vec<Vec<Expr>>, Stop> {
        let (mut atoms, mut size) = (Vec::<Expr>::new(), 0);
        for atom in &outline.atoms {
            let formula = match atom {
                Atom::Register(register) => self.variable(Fact::Register(*register)),
                Atom::Last(cell) => self.variable(Fact::Memory(*cell, Aspect::Last)),
                Atom::View { cell, thread, sight, values } => {
                    let domain = &bounds.cells[cell].values;
                    size += domain.len() * values.len();
                    at_most(MAX_VIEW_SIZE, "cases in the observations", size)?;
                    let values = values.iter().map(|e| e.substitute(&mut |at| atoms[at].clone()));
                    self.view(*cell, thread.number, *sight, &Vec::from_iter(values), domain)
                }
            };
            atoms.push(formula);
        }
        let formulas = outline.clauses.iter().map(|clause| {
            let mut parts = Vec::new();
            split(&clause.formula.substitute(&mut |atom| atoms[atom].clone()), &mut parts);
            parts
        });
        Ok(formulas.collect())
    }

    fn view(
        &mut self,
        cell: Cell,
        thread: usize,
        sight: Sight,
        values: &[Expr],
        domain: &[Value],
    ) -> Expr {
        let is_listed = |value: &Expr| {
            let equal = |e: &Expr| Expr::binary(BinaryOp::Eq, e.clone(), value.clone());
            join(BinaryOp::Or, &Vec::from_iter(values.iter().map(equal)))
        };
        let mut fact = |aspect| self.variable(Fact::Memory(cell, aspect));
        if sight == Sight::Definite {
            let parts = [fact(Aspect::Current(thread)), is_listed(&fact(Aspect::Last))];
            return join(BinaryOp::And, &parts);
        }
        let cases = Vec::from_iter(domain.iter().map(|value| {
            let seen = fact(Aspect::Observable(thread, *value));
            let listed = is_listed(&Expr::Const(*value));
            match sight {
                Sight::Possible => join(BinaryOp::And, &[listed, seen]),
                _ => join(BinaryOp::Or, &[listed, Expr::unary(UnaryOp::Not, seen)]),
            }
        }));
        join(if sight == Sight::Possible { BinaryOp::Or } else { BinaryOp::And }, &cases)
    }
}

/// A shallow conjunction or disjunction of parts that are 0 or 1, without the constant ones.
fn join(op: BinaryOp, parts: &[Expr]) -> Expr {
    let neutral = Expr::Const((op == BinaryOp::And).into());
    let (left, right) = match parts {
        [] => return neutral,
        [only] => return only.clone(),
        _ => parts.split_at(parts.len() / 2),
    };
    match (join(op, left), join(op, right)) {
        (a, b) | (b, a) if a == neutral => b,
        (deciding @ Expr::Const(_), _) | (_, deciding @ Expr::Const(_)) => deciding,
        (a, b) => Expr::binary(op, a, b),
    }
}

fn split(formula: &Expr, parts: &mut Vec<Expr>) {
    match formula {
        Expr::Binary(BinaryOp::And, a, b) => [a, b].into_iter().for_each(|e| split(e, parts)),
        Expr::Const(value) if *value != 0 => {}
        _ => parts.push(formula.clone()),
    }
}

/// Its value, if the variables that are known decide it.
pub fn decide(formula: &Expr, known: &[Option<Value>]) -> Option<Value> {
    match formula {
        Expr::Const(value) => Some(*value),
        Expr::Var(variable) => known[*variable],
        Expr::Unary(op, a) => Some(op.apply(decide(a, known)?)),
        Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b) => {
            let deciding = *op == BinaryOp::Or;
            let truth = |e| decide(e, known).map(|value| value != 0);
            let first = truth(a);
            let second = if first == Some(deciding) { first } else { truth(b) };
            if second == Some(deciding) { second } else { first.and(second) }.map(Value::from)
        }
        Expr::Binary(op, a, b) => Some(op.apply(decide(a, known)?, decide(b, known)?)),
        Expr::Select(c, a, b) => decide(if decide(c, known)? != 0 { a } else { b }, known),
    }
}
