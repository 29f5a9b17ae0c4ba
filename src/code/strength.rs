//! Which sites are strong with each other (A Unified Memory Model for Heterogenous Systems, §1.2).

use super::{Code, SiteId};
use crate::graph::{BitSet, Kind};
use crate::lang::{Mode, Scope};

impl Code<'_> {
    pub fn have_one_thread_id(&self, a: SiteId, b: SiteId) -> bool {
        let identity = |site: SiteId| self.strands[self.sites[site].strand].identity;
        identity(a) == identity(b)
    }

    /// The narrowest scope that includes the threads of both sites.
    pub fn common_scope(&self, a: SiteId, b: SiteId) -> Scope {
        let includes = |scope: &Scope| self.place_of(a).reaches(self.place_of(b), *scope);
        [Scope::Cta, Scope::Gpu].into_iter().find(includes).unwrap_or(Scope::Sys)
    }

    /// Clauses 1 and 2 of strong overlap, whatever the sites access.
    pub fn are_strong(&self, a: SiteId, b: SiteId) -> bool {
        self.have_one_thread_id(a, b)
            || self.are_atomic(a, b)
                && self.sites[a].scope.min(self.sites[b].scope) >= self.common_scope(a, b)
    }

    pub fn are_atomic(&self, a: SiteId, b: SiteId) -> bool {
        self.sites[a].mode != Mode::NonAtomic && self.sites[b].mode != Mode::NonAtomic
    }

    /// Whether some two atomic sites are out of each other's scope.
    pub fn has_narrow_scope(&self) -> bool {
        let mut narrow = (0..self.sites.len()).filter(|site| self.sites[*site].scope != Scope::Sys);
        narrow
            .any(|a| (0..self.sites.len()).any(|b| self.are_atomic(a, b) && !self.are_strong(a, b)))
    }

    /// The regions in which two accesses that are not strong with each other may conflict, with no
    /// program order between them.
    pub fn weak_regions(&self) -> BitSet {
        let mut by_region = vec![Vec::new(); self.program.regions.len()];
        for (id, site) in self.sites.iter().enumerate() {
            site.address().into_iter().for_each(|address| by_region[address.region].push(id));
        }
        let is_system_atomic = |site: &SiteId| {
            self.sites[*site].mode != Mode::NonAtomic && self.sites[*site].scope == Scope::Sys
        };
        let is_weak = |a: SiteId, b: SiteId| {
            self.concurrent.contains(a, b)
                && [a, b].iter().any(|site| self.sites[*site].kind() == Kind::Write)
                && self.sites[a].may_overlap(&self.sites[b])
                && !self.are_strong(a, b)
        };
        let regions = (0..by_region.len()).filter(|region| {
            let sites = &by_region[*region];
            let mut suspects = sites.iter().filter(|site| !is_system_atomic(site));
            suspects.any(|a| sites.iter().any(|b| is_weak(*a, *b)))
        });
        BitSet::of(self.program.regions.len(), regions)
    }
}
