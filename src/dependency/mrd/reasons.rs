//! Justifications, as an explanation shows them.

use super::{Mrd, chosen, positions};
use crate::budget::Stop;
use crate::code::SiteId;
use crate::dependency::{Independence, Justification, Need, Reasons};
use crate::graph::{Execution, Relation};

impl Reasons for Mrd<'_> {
    fn need(
        &mut self,
        execution: &Execution<'_>,
        choice: &Relation,
        (read, write): (SiteId, SiteId),
    ) -> Result<Option<Need>, Stop> {
        let run = self.run_of(execution, self.context.code.thread_of(write));
        let found = run
            .find(write)
            .and_then(|(segment, write)| Some((segment, segment.position(read)?, write)));
        let Some((segment, read_at, write_at)) = found else { return Ok(Some(Need::Frozen)) };
        let allowed = positions(segment, &chosen(execution, choice, write));
        self.justifier.need(segment, (read_at, write_at), &allowed)
    }

    fn independence(
        &mut self,
        execution: &Execution<'_>,
        choice: &Relation,
        (read, write): (SiteId, SiteId),
    ) -> Result<Option<Independence>, Stop> {
        let run = self.run_of(execution, self.context.code.thread_of(write));
        let Some((segment, write_at)) = run.find(write) else { return Ok(None) };
        let allowed = positions(segment, &chosen(execution, choice, write));
        let set = self.justifier.justify(segment, write_at, &allowed)?;
        let (Ok(set), Some(read_at)) = (set, segment.position(read)) else { return Ok(None) };
        let site = |index: usize| segment.accesses[index].site;
        let forwarder = segment
            .forwarder(&self.context, read_at)
            .filter(|source| set.contains(*source) || segment.accesses[*source].label.is_read());
        let mut members: Vec<SiteId> = self.frozen(execution, &run, write).collect();
        members.extend(set.iter().map(site));
        Ok(Some(Independence::Justified(Justification { members, forwarder: forwarder.map(site) })))
    }

    fn merges(&mut self, _: &Execution<'_>, _: &Relation) -> Result<Vec<(SiteId, SiteId)>, Stop> {
        Ok(Vec::new())
    }
}
