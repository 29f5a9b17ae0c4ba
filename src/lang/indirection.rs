//! Pointers and the heap as the text has them, before a run gives them a meaning.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::{Expr, Integer, Program, Register, Statement, StatementKind, UnaryOp, Value};

/// What a pointer is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pointers {
    /// An address, and nothing else.
    Integer,
    /// An object and an offset, as in CompCert. Pointers to different objects are never equal.
    #[default]
    Compcert,
    /// An address with the object that it came from, as in VIP.
    Vip,
}

impl fmt::Display for Pointers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Pointers::Integer => "integer",
            Pointers::Compcert => "compcert",
            Pointers::Vip => "vip",
        })
    }
}

#[derive(Clone, Debug)]
pub enum PointerOp {
    Allocate {
        size: Expr,
        zeroed: bool,
    },
    Free(Expr),
    ToInteger(Expr),
    ToPointer(Expr),
    /// `copy_alloc_id`
    Rebuild {
        address: Expr,
        pointer: Expr,
    },
}

/// What `heap/` needs to know of a program's pointers.
#[derive(Clone, Debug, Default)]
pub struct Indirection {
    /// Sizes and offsets count bytes, as in C, and not cells.
    pub counts_bytes: bool,
    /// The addresses of variables are plain numbers, as they are for C under `compcert`.
    pub has_fixed_variables: bool,
    /// C's copies of the pointers that it follows or moves. What is computed from one only finds
    /// its object, so it has an answer in every layout.
    pub followed: BTreeSet<Register>,
}

impl Expr {
    /// A constant that is not folded, since operators on addresses have no meaning yet.
    pub fn address(address: Value) -> Expr {
        Expr::Unary(UnaryOp::Wrap(Integer::LONG), Arc::new(Expr::Const(address)))
    }

    pub fn as_address(&self) -> Option<Value> {
        match self {
            Expr::Unary(UnaryOp::Wrap(Integer::LONG), inner) => inner.constant(),
            _ => None,
        }
    }

    /// The variables, constants and addresses in it from which its value may have an address.
    /// Anything computed from an address may give it back, except a truth value.
    pub fn address_sources(&self) -> Vec<&Expr> {
        let (mut parts, mut found) = (vec![self], Vec::new());
        while let Some(part) = parts.pop() {
            match part {
                _ if part.as_address().is_some() => found.push(part),
                Expr::Var(_) | Expr::Const(_) => found.push(part),
                Expr::Unary(UnaryOp::Not, _) => {}
                Expr::Binary(op, ..) if op.is_test() => {}
                Expr::Unary(_, a) => parts.push(a),
                Expr::Binary(_, a, b) | Expr::Select(_, a, b) => parts.extend([&**a, &**b]),
            }
        }
        found
    }
}

impl Program {
    /// Whether it has pointers, and only `compcert` can give them a meaning.
    pub fn has_fixed_variables(&self) -> bool {
        self.indirection.as_ref().map_or(!self.targets.0.is_empty(), |own| own.has_fixed_variables)
    }

    pub fn pointer_operations(&self) -> impl Iterator<Item = &PointerOp> {
        Statement::all(&self.body).filter_map(|statement| match &statement.kind {
            StatementKind::Pointer { operation, .. } => Some(operation),
            _ => None,
        })
    }

    pub fn has_heap(&self) -> bool {
        self.pointer_operations()
            .any(|operation| matches!(operation, PointerOp::Allocate { .. } | PointerOp::Free(_)))
    }
}
