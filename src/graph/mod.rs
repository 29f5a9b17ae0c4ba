//! Events, bit-matrix relations and executions.

mod bits;
mod event;
mod execution;
mod relation;
mod witness;

pub use bits::BitSet;
pub use event::{Event, EventId, Kind, Label, LocationId, Source};
pub use execution::Execution;
pub use relation::Relation;
pub use witness::{Holding, Probe, Witness};
