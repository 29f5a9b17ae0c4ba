//! An older source that does as well as a newer one.
//!
//! In `while (level >= 2) {}`, the values 0 and 1 leave the thread in the same state. If the read can take
//! the initial 0, taking a later write of 1 only adds to happens-before and to what coherence forbids. So
//! each execution that follows has a twin with the same state and at least its races, and is left out.

use smallvec::SmallVec;

use super::search::{Pending, Search};
use crate::code::{Op, Pc};
use crate::graph::Source;
use crate::lang::Value;

/// Where a strand is when it next makes an access or ends, and what its registers that matter hold.
type Arrival = (Pc, SmallVec<[Value; 8]>);

impl Search<'_> {
    /// Whether a source from rank `floor` on does as well for the read as the one of this rank.
    pub(super) fn has_older_source(&self, read: &Pending<'_>, floor: usize, rank: usize) -> bool {
        let (source, value) = self.execution.at_rank(read.location, rank);
        let Source::Write(write) = source else { return false };
        let mut own = None;
        (floor..rank).any(|older| {
            let (older, older_value) = self.execution.at_rank(read.location, older);
            self.views.brings_no_more(older, write)
                && (older_value == value
                    || *own.get_or_insert_with(|| self.arrival_after(read, value))
                        == self.arrival_after(read, older_value))
        })
    }

    fn arrival_after(&self, read: &Pending<'_>, value: Value) -> Arrival {
        let (code, site) = (self.code, &self.code.sites[read.site]);
        let (mut registers, mut pc) = (self.registers_after(read.site, value), site.pc + 1);
        while matches!(code.ops[pc], Op::Assign { .. } | Op::Branch { .. } | Op::Jump(_)) {
            pc = code.ops[pc].step(pc, &mut registers);
        }
        let names = &code.threads[code.thread_of(read.site)].registers;
        // Liveness says nothing of the checks at the end of a turn, or of the other strands of a thread.
        let is_plain =
            matches!(code.ops[pc], Op::Access(_)) && code.strands[site.strand].parent.is_none();
        let matters = |slot: &usize| {
            !is_plain
                || code.live[pc].contains(*slot)
                || names[*slot].is_some_and(|register| self.observed.contains(register))
        };
        (pc, (0..registers.len()).filter(matters).map(|slot| registers[slot]).collect())
    }
}
