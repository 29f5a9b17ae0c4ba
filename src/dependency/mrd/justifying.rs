//! The justifying sets of the writes in one run, for refinement (chapter 4).

use std::rc::Rc;

use super::Mrd;
use super::segment::segments;
use crate::budget::Stop;
use crate::code::{Access, SiteId};
use crate::graph::Label;

/// A write, and justifying sets among which are its least ones. None reaches past a freezing point.
type Justifications = (SiteId, Vec<Vec<SiteId>>);

impl Mrd<'_> {
    /// The run is a thread's accesses in the order of the text, those of its locks included.
    pub fn justifying_sets(
        &mut self,
        thread: usize,
        run: &[(SiteId, Label)],
    ) -> Result<Vec<Justifications>, Stop> {
        let Mrd { context, justifier, .. } = self;
        let run = Vec::from_iter(run.iter().map(|&(site, label)| Access { site, label }));
        let mut found = Vec::new();
        for segment in segments(context.code, &context.freezes, thread, &run) {
            let segment = Rc::new(segment);
            for (write, access) in segment.accesses.iter().enumerate() {
                if access.label.is_write() {
                    let sets = justifier.least_sets(&segment, write)?;
                    let site = |member: usize| segment.accesses[member].site;
                    let sets = sets.iter().map(|set| set.iter().map(site).collect());
                    found.push((access.site, sets.collect()));
                }
            }
        }
        Ok(found)
    }
}
