//! A formula of the final condition, together with the way that herd prints it.

use crate::lang::{BinaryOp, Expr, UnaryOp};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Connective {
    Or,
    And,
    Implies,
}

pub(super) struct Proposition {
    pub formula: Expr,
    pub text: String,
    outermost: Option<Connective>,
}

impl Proposition {
    pub fn atom(formula: Expr, text: String) -> Self {
        Proposition { formula, text, outermost: None }
    }

    pub fn negated(self) -> Self {
        Proposition::atom(Expr::unary(UnaryOp::Not, self.formula), format!("not ({})", self.text))
    }

    /// An implication has two parts.
    pub fn joined(connective: Connective, mut parts: Vec<Proposition>) -> Self {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let (texts, mut formulas): (Vec<_>, Vec<_>) =
            parts.into_iter().map(|part| (part.text_under(connective), part.formula)).unzip();
        let (op, symbol) = match connective {
            Connective::Or => (BinaryOp::Or, " \\/ "),
            Connective::And => (BinaryOp::And, " /\\ "),
            Connective::Implies => {
                formulas[0] = Expr::unary(UnaryOp::Not, formulas[0].clone());
                (BinaryOp::Or, " => ")
            }
        };
        let (formula, text) = (balanced(op, &formulas), texts.join(symbol));
        Proposition { formula, text, outermost: Some(connective) }
    }

    fn text_under(&self, outer: Connective) -> String {
        let is_bare = self.outermost.is_none_or(|inner| {
            inner == outer || (outer, inner) == (Connective::Or, Connective::And)
        });
        if is_bare { self.text.clone() } else { format!("({})", self.text) }
    }
}

/// Generated conditions list thousands of states, so the tree is kept shallow.
fn balanced(op: BinaryOp, parts: &[Expr]) -> Expr {
    match parts {
        [only] => only.clone(),
        _ => {
            let (left, right) = parts.split_at(parts.len() / 2);
            Expr::binary(op, balanced(op, left), balanced(op, right))
        }
    }
}
