//! The one program form that every input syntax lowers to.

mod claim;
mod expr;
mod indirection;
mod outline;
mod placement;
mod pointee;
mod pointer;
mod program;
mod scope;
mod value;
mod variant;
mod walk;

pub use claim::{Claim, ClaimKind, Link, Litmus, Observable};
pub use expr::{BinaryOp, Expr, UnaryOp};
pub use indirection::{Indirection, PointerOp, Pointers};
pub use outline::{Atom, Attachment, Clause, Numbered, Outline, Selector, Sight, StepPattern};
pub use placement::{Layout, Object, Operation, Placement, Probe, Spot, Tag};
pub use pointee::Pointee;
pub use pointer::{Target, Targets};
pub use program::{
    Address, Alarm, Block, Cell, Change, Fault, Guarantee, Loop, Mode, Program, Region, RegionId,
    RegionKind, Register, Span, Statement, StatementKind, Turn, Update,
};
pub use scope::{Group, Place, Scope};
pub use value::{Datum, Integer, Value};
pub use variant::{DependencySource, Merge, Reads, ReleaseSequences, Sequencing, Stale, Variant};
