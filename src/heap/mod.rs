//! Pointers and the heap, expanded to plain reads and writes for one pointer model and one layout.
//!
//! The heap is a region whose indices are addresses, so an access through a pointer is one site.
//! `malloc` and `free` are writes to regions of their own. An access that may be to a block
//! stops no thread: `models/heap/` finds its faults in each execution afterwards.

mod access;
mod blocks;
mod expander;
mod flow;
mod layouts;
mod operators;
mod values;

pub use layouts::Layouts;
pub use operators::{Finding, inspect, inspect_claim};

use std::borrow::Cow;

use crate::budget::Stop;
use crate::lang::{Layout, Litmus, Pointers};
use expander::Expander;

/// The test in a form that can be compiled. Only the program's body and its hidden parts differ
/// from one layout to another.
pub fn expand<'a>(
    litmus: &'a Litmus,
    pointers: Pointers,
    unroll: usize,
    layout: &Layout,
) -> Result<Cow<'a, Litmus>, Stop> {
    let litmus = if litmus.program.has_fixed_variables() && pointers != Pointers::Compcert {
        let too_large =
            Stop::Unsupported("this test is too large for `integer` and `vip` pointers");
        litmus.movable.as_deref().ok_or(too_large)?
    } else {
        litmus
    };
    let Some(indirection) = &litmus.program.indirection else { return Ok(Cow::Borrowed(litmus)) };
    let program = Expander::new(&litmus.program, indirection, pointers, unroll, layout).finish()?;
    Ok(Cow::Owned(Litmus { program, links: Vec::new(), ..litmus.clone() }))
}
