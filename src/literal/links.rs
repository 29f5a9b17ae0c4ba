//! How the text relates two sites.

use std::collections::BTreeMap;

use super::command::{Command, Fragment, SiteId};
use crate::budget::deeper;

/// Sites in the two branches of a conditional have no link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    Sequenced,
    /// Sequenced across the edge of a fork-join.
    Fenced,
    /// The second is in a thread that is forked after the first.
    Spawned,
    Concurrent,
}

/// Where a site or an event stands, seen from outside a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exposure {
    Plain,
    Joined,
    Detached,
}

impl Exposure {
    pub fn inside_fork(self, joined: bool) -> Exposure {
        self.max(if joined { Exposure::Joined } else { Exposure::Detached })
    }

    /// The link across a `;`.
    pub fn then(self, later: Exposure) -> Link {
        match (self, later) {
            (Exposure::Detached, _) => Link::Concurrent,
            (_, Exposure::Detached) => Link::Spawned,
            (Exposure::Plain, Exposure::Plain) => Link::Sequenced,
            _ => Link::Fenced,
        }
    }
}

impl Fragment {
    /// Each linked pair once, the earlier in the text first.
    pub fn links(&self) -> Vec<(SiteId, SiteId, Link)> {
        let mut links = Vec::new();
        visit(&self.command, &mut links);
        links
    }

    /// For each site, the threads that it is in, from the outermost, each numbered among its siblings.
    pub fn threads(&self) -> Vec<Vec<usize>> {
        let mut threads = vec![Vec::new(); self.sites.len()];
        let mut started: BTreeMap<Vec<usize>, usize> = BTreeMap::new();
        let mut pending = vec![(&self.command, Vec::new(), false)];
        while let Some((command, mut thread, starts_thread)) = pending.pop() {
            if starts_thread {
                let siblings = started.entry(thread.clone()).or_default();
                thread.push(*siblings);
                *siblings += 1;
            }
            let (parts, are_threads): (Vec<&Command>, bool) = match command {
                Command::Access(site) => {
                    threads[site - self.sites.start] = thread;
                    continue;
                }
                Command::Seq(parts) | Command::Unsequenced(parts) => {
                    (parts.iter().collect(), false)
                }
                Command::If(_, then, otherwise) => (vec![then, otherwise], false),
                Command::Par(parts) => (parts.iter().collect(), true),
                Command::Fork { body, .. } => (vec![body], true),
                Command::Assign(..) | Command::Abort | Command::Fault => continue,
            };
            pending.extend(parts.into_iter().rev().map(|part| (part, thread.clone(), are_threads)));
        }
        threads
    }
}

fn visit(command: &Command, links: &mut Vec<(SiteId, SiteId, Link)>) -> Vec<(SiteId, Exposure)> {
    deeper(|| match command {
        Command::Assign(..) | Command::Abort | Command::Fault => Vec::new(),
        Command::Access(site) => vec![(*site, Exposure::Plain)],
        Command::If(_, then, otherwise) => [visit(then, links), visit(otherwise, links)].concat(),
        Command::Fork { body, joined } => visit(body, links)
            .into_iter()
            .map(|(site, exposure)| (site, exposure.inside_fork(*joined)))
            .collect(),
        Command::Seq(parts) | Command::Par(parts) | Command::Unsequenced(parts) => {
            let mut earlier: Vec<(SiteId, Exposure)> = Vec::new();
            for part in parts {
                let later = visit(part, links);
                for (a, b) in earlier.iter().flat_map(|a| later.iter().map(move |b| (a, b))) {
                    links.push((
                        a.0,
                        b.0,
                        if matches!(command, Command::Seq(_)) {
                            a.1.then(b.1)
                        } else {
                            Link::Concurrent
                        },
                    ));
                }
                earlier.extend(later);
            }
            earlier
        }
    })
}
