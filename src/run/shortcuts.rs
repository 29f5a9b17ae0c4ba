//! What a search may leave out because of the question that is asked, where threads wait for each other.
//!
//! Two of these shortcuts hold only if the search finds no race, or no cycle. It hopes so, and starts again
//! if it was wrong.

use std::collections::BTreeSet;

use super::options::Observe;
use super::pass::Pass;
use super::request::Request;
use crate::code::{Action, Site, SiteId};
use crate::explore::Shortcuts;
use crate::graph::Kind;
use crate::lang::{Mode, Register};

#[derive(Clone, Copy)]
pub(super) struct Hopes {
    pub has_no_race: bool,
    pub has_no_cycle: bool,
}

impl Hopes {
    pub const ALL: Hopes = Hopes { has_no_race: true, has_no_cycle: true };
    pub const NONE: Hopes = Hopes { has_no_race: false, has_no_cycle: false };
}

impl Pass<'_, '_, '_> {
    pub fn shortcuts(self) -> Shortcuts {
        let (code, Request { model, options, watcher, .. }) = (self.code, self.request);
        let sees_sites = watcher.is_some() || options.count_executions || !options.races.is_empty();
        // A guarantee is about one read, and a layout may come from any candidate.
        let needs_all = sees_sites || model.uses_guarantees() || code.program.placement.is_some();
        if needs_all || !code.has_waits {
            return Shortcuts::default();
        }
        let observed = self.litmus.observed_registers(options.observe == Observe::All);
        let twin_reads = code.twin_reads(|register| observed.contains(&register));
        // A directed search may not come to what would prove a hope wrong.
        if !model.model.traits().has_c11_races || options.verdict_only {
            return Shortcuts { twin_reads, ..Shortcuts::default() };
        }
        let (prompt_reads, content_reads) = (self.prompt_reads(), self.content_reads(&observed));
        Shortcuts { twin_reads, prompt_reads, content_reads, observed }
    }

    /// A read of plain data that waits for a later write races with it. Give all such reads the last writes
    /// that happen before them: since they steer nothing, that execution has the same race. So while no race
    /// is found, they need not wait.
    fn prompt_reads(self) -> Vec<SiteId> {
        // These could rule that execution out.
        let is_sc_fence = |site: &Site| (site.kind(), site.mode) == (Kind::Fence, Mode::SeqCst);
        let may_hide_race = self.litmus.filter.is_some()
            || self.code.sites.iter().any(is_sc_fence)
            || self.code.operands_interfere();
        if self.hopes.has_no_race && !may_hide_race { self.code.inert_reads() } else { Vec::new() }
    }

    /// The loads of waits. An older source has more `fr` edges, which matter to `seq_cst`, and another value
    /// could matter to a dependency. A load that is confirmed needs its newer sources.
    fn content_reads(self, observed: &BTreeSet<Register>) -> Vec<SiteId> {
        let code = self.code;
        // Of a register that several threads have, it also matters which of them assign it.
        let owners = code.strands.iter().enumerate().filter(|(id, strand)| strand.owner == *id);
        let copies =
            owners.flat_map(|(_, strand)| code.threads[strand.thread].registers.iter().flatten());
        let mut seen = BTreeSet::new();
        let is_shared = copies.filter(|own| observed.contains(own)).any(|own| !seen.insert(own));
        if !self.hopes.has_no_cycle || code.has_seq_cst || is_shared {
            return Vec::new();
        }
        let is_content = |id: &SiteId| {
            let later = &code.sites[*id..code.threads[code.thread_of(*id)].sites.end];
            let may_confirm = |other: &Site| {
                matches!(&other.action, Action::Read(read) if read.confirms)
                    && other.may_overlap(&later[0])
            };
            matches!(&later[0].action, Action::Read(read) if !read.exclusive)
                && later[0].turn.is_some()
                && !later.iter().any(may_confirm)
        };
        (0..code.sites.len()).filter(is_content).collect()
    }
}
