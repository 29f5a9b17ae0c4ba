//! Plain data: the non-atomic locations whose values steer nothing, such as a counter under a lock.

use super::{Action, Code, Op, SiteId};
use crate::graph::{BitSet, Kind};
use crate::lang::{Expr, Mode};

impl Code<'_> {
    /// The reads of the regions that have only non-atomic accesses, and whose values reach no branch, no
    /// address and no other region.
    pub fn inert_reads(&self) -> Vec<SiteId> {
        let regions = self.program.regions.len();
        let mut inert = BitSet::of(regions, 0..regions);
        for site in self.sites.iter().filter(|site| site.mode != Mode::NonAtomic) {
            site.address().into_iter().for_each(|address| inert.remove(address.region));
        }
        while self.drop_what_steers(&mut inert) {}
        let is_inert = |id: &SiteId| {
            let site = &self.sites[*id];
            site.kind() == Kind::Read && site.address().is_some_and(|at| inert.contains(at.region))
        };
        (0..self.sites.len()).filter(is_inert).collect()
    }

    /// One backward pass, in which a slot steers from its last such use on. Tells whether a region was dropped.
    fn drop_what_steers(&self, inert: &mut BitSet) -> bool {
        let count = inert.count();
        for thread in &self.threads {
            let mut steering = BitSet::new(thread.registers.len());
            for op in self.ops[thread.entry..thread.end].iter().rev() {
                let used: Vec<&Expr> = match op {
                    Op::Assign { slot, .. } if !steering.contains(*slot) => continue,
                    Op::Access(site) => match &self.sites[*site].action {
                        Action::Write(write) if inert.contains(write.address.region) => {
                            vec![&write.address.index]
                        }
                        Action::Read(read) if steering.contains(read.slot) => {
                            inert.remove(read.address.region);
                            op.expressions(&self.sites).collect()
                        }
                        _ => op.expressions(&self.sites).collect(),
                    },
                    _ => op.expressions(&self.sites).collect(),
                };
                used.iter()
                    .for_each(|expr| expr.for_each_variable(&mut |slot| steering.insert(slot)));
            }
        }
        inert.count() < count
    }
}
