//! Rule M9c for the dependency order of `pwt-scoped`: no access to its location comes after the read
//! of a read-modify-write and before its write.

use super::Context;
use super::grounding::{self, Solution};
use super::justify::Analysis;
use crate::budget::{Stop, deeper};
use crate::dependency::Order;
use crate::graph::{EventId, Execution};

/// [`grounding::solve`], again with each access that intrudes put before the read or after the write.
pub(super) fn solve(
    context: &mut Context<'_>,
    analyses: &mut [Analysis],
    threads: &[usize],
    x: &Execution<'_>,
    order: &Order<'_>,
) -> Result<Option<Solution>, Stop> {
    let Some(solution) = grounding::solve(context, analyses, threads, x, order)? else {
        return Ok(None);
    };
    let Some([read, intruder, write]) = intrusion(analyses, x, &solution) else {
        return Ok(Some(solution));
    };
    for (from, to) in [(intruder, read), (write, intruder)] {
        let mut edges = order.edges.clone();
        edges.insert(from, to);
        let order = Order { edges: &edges, ..*order };
        if let Some(solution) = deeper(|| solve(context, analyses, threads, x, &order))? {
            return Ok(Some(solution));
        }
    }
    Ok(None)
}

fn intrusion(
    analyses: &[Analysis],
    x: &Execution<'_>,
    solution: &Solution,
) -> Option<[EventId; 3]> {
    let mut positions = vec![0; x.size()];
    for (position, &(thread, event)) in solution.order.iter().enumerate() {
        let analysis = &analyses[solution.threads[thread]];
        for access in analysis.plan(solution.plans[thread]).members(event) {
            positions[analysis.run.accesses[access].site] = position;
        }
    }
    x.rmw().pairs().find_map(|(read, write)| {
        let is_between = |other: &&EventId| {
            (positions[read] + 1..positions[write]).contains(&positions[**other])
        };
        Some([read, *x.accesses(x.event(read).location).iter().find(is_between)?, write])
    })
}
