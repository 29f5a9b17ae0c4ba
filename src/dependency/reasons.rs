//! What a notion of dependency can tell a user about one read and one write.

use std::collections::BTreeSet;

use crate::budget::Stop;
use crate::code::SiteId;
use crate::graph::{Execution, Label, Relation};
use crate::lang::{Cell, Span, Value};

/// Why a write cannot do without a read.
pub enum Need {
    Path(Counterfactual),
    /// A lock, an unlock, a fork or a join stands between them.
    Frozen,
    /// After this other reading no path has such a write.
    NoWrite(Label),
    /// After another reading, no such write has a justifying set like this one's.
    NoMatch(Option<Label>),
    /// The justifying set has this later access to the read's location.
    Closure(SiteId),
}

/// A way the thread could go instead, in which the write does not happen.
#[derive(Default)]
pub struct Counterfactual {
    /// The reads that differ from the run's, in order.
    pub reads: Vec<OtherRead>,
    /// What the write's site does, if it is reached.
    pub written: Option<(Cell, Value)>,
    /// The write is a release that waits for termination, and this site performs no event.
    pub held_back_by: Option<SiteId>,
    pub cut_loop: Option<Span>,
}

#[derive(Default)]
pub struct OtherRead {
    pub site: SiteId,
    pub cell: Cell,
    pub value: Value,
    /// The thread's own write that has this value there.
    pub source: Option<SiteId>,
    /// An acquire or a join has taken away the local value, so the read may return anything.
    pub is_forgotten: bool,
}

/// Why a write happens whatever a read may return.
pub enum Independence {
    Worlds(Worlds),
    Justified(Justification),
}

/// A justifying set of MRD that lacks the read.
pub struct Justification {
    pub members: Vec<SiteId>,
    /// The access that the read is forwarded from. Otherwise a coproduct takes it out.
    pub forwarder: Option<SiteId>,
}

/// The worlds of PwT in which the read deviates.
pub struct Worlds {
    /// The sites that share the read's event, itself among them.
    pub readers: Vec<SiteId>,
    /// Likewise for the write.
    pub writers: Vec<SiteId>,
    pub takes_any_value: bool,
    /// What the read may return besides its own value. `None` stands for one that is not a constant.
    pub local_values: BTreeSet<Option<Value>>,
    /// A later reader that cannot return this value again, since the location then holds that one.
    pub impossible: Option<(SiteId, Value, Value)>,
    /// A later reader that need not agree with the others, since the location is stale there.
    pub stands_alone: Option<SiteId>,
}

/// A `choice` is a valid one, and a pair is a read and a write.
pub trait Reasons {
    /// For a pair that the choice cannot do without.
    fn need(
        &mut self,
        execution: &Execution<'_>,
        choice: &Relation,
        pair: (SiteId, SiteId),
    ) -> Result<Option<Need>, Stop>;

    /// For a pair that is not in the choice.
    fn independence(
        &mut self,
        execution: &Execution<'_>,
        choice: &Relation,
        pair: (SiteId, SiteId),
    ) -> Result<Option<Independence>, Stop>;

    /// Each access that has to be one event with an earlier one, and the earliest.
    fn merges(
        &mut self,
        execution: &Execution<'_>,
        choice: &Relation,
    ) -> Result<Vec<(SiteId, SiteId)>, Stop>;
}
