//! Threads and sites in words.

use super::{Code, Site, SiteId, StrandId};
use crate::graph::Kind;

impl Code<'_> {
    /// `Thread 1`, and `Thread 1.0` for the first that it starts.
    pub fn thread_name(&self, strand: StrandId) -> String {
        let parent_of = |strand: StrandId| {
            self.strands[strand].parent.map(|(parent, _)| self.strands[parent].owner)
        };
        let is_sibling = |other: &StrandId| {
            self.strands[*other].owner == *other && parent_of(*other) == parent_of(strand)
        };
        let number = (0..strand).filter(is_sibling).count();
        match parent_of(strand) {
            Some(parent) if self.threads.len() > 1 || parent_of(parent).is_some() => {
                format!("{}.{number}", self.thread_name(parent))
            }
            None if self.threads.len() == 1
                && self.strands.iter().any(|other| other.owner != strand) =>
            {
                "Main thread".to_owned()
            }
            _ => format!("Thread {number}"),
        }
    }

    /// Such as "the write on line 3", with "in thread 1" if other threads have sites on that line.
    pub fn describe(&self, site: SiteId) -> String {
        let (site, owner) = (&self.sites[site], |site: &Site| self.strands[site.strand].owner);
        let kind = match site.kind() {
            Kind::Read => "read",
            Kind::Write => "write",
            Kind::Fence => "fence",
        };
        let words = format!("the {kind} on line {}", site.span.line);
        let shares_line =
            |other: &Site| other.span.line == site.span.line && owner(other) != owner(site);
        if self.sites.iter().any(shares_line) {
            let thread = self.thread_name(owner(site)).to_lowercase();
            format!("{words} in {}", thread.replace("main", "the main"))
        } else {
            words
        }
    }
}
