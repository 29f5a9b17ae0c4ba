//! The one program form that every input syntax lowers to.

mod claim;
mod expr;
mod program;
mod variant;

pub use claim::{Claim, ClaimKind, Litmus, Observable};
pub use expr::{BinaryOp, Expr, UnaryOp, Value};
pub use program::{
    Address, Block, Cell, Change, Fault, Loop, Mode, Program, Region, RegionId, RegionKind,
    Register, Span, Statement, StatementKind, Update,
};
pub use variant::{Merge, Reads, Stale, Variant};
