//! What a thread forgets when it synchronises.
//!
//! The thesis has no release and acquire, and forwards a read from the latest access to its location
//! whatever lies between. But after a release another thread may write the location without a race,
//! and after an acquire that write has to be seen.

use crate::code::Site;

/// How an access or a fence synchronises.
#[derive(Clone, Copy, Default)]
pub struct Role {
    pub acquires: bool,
    releases: bool,
}

impl Role {
    /// A compare-exchange acquires if it may, whichever way it goes.
    pub fn of(site: &Site) -> Role {
        Role { acquires: site.may_acquire(), releases: site.releases() }
    }
}

/// How long a location is known to keep the value of the thread's latest access to it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Hold {
    /// Another thread that wrote it now would race.
    Owned,
    /// The access acquires, so other threads are meant to write the location at any time.
    Contended,
    /// The access, or something since, releases.
    Released,
}

impl Hold {
    pub fn of(access: Role) -> Hold {
        match access {
            Role { releases: true, .. } => Hold::Released,
            Role { acquires: true, .. } => Hold::Contended,
            _ => Hold::Owned,
        }
    }

    /// Goes past a fence or an access to another location, and tells whether the value is still
    /// known. A fence that does both acquires first.
    pub fn outlasts(&mut self, event: Role) -> bool {
        let is_lost = event.acquires && *self != Hold::Owned;
        if event.releases {
            *self = Hold::Released;
        }
        !is_lost
    }

    /// Whether this read of the location can be forwarded. It acquires before it reads.
    pub fn serves(self, read: Role) -> bool {
        !(read.acquires && self == Hold::Released)
    }
}
