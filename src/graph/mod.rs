//! Events, bit-matrix relations and executions.

mod bits;
mod edge;
mod event;
mod execution;
mod numbering;
mod relation;
mod witness;

pub use bits::BitSet;
pub use edge::{Edge, Link, Point, shortest_cycle};
pub use event::{Event, EventId, Kind, Label, LocationId, Source};
pub use execution::Execution;
pub use relation::Relation;
pub use witness::{Holding, Probe, Witness};
