//! The cycle that rules an execution out, with each edge named after its rule.

use super::Scoped;
use super::conditions::Conditions;
use super::orders::{Flaw, INHERITED, PartialOrder};
use crate::budget::Stop;
use crate::code::{Action, Code};
use crate::dependency::Shape;
use crate::explore::Candidate;
use crate::graph::{Edge, EventId, Link, Relation, shortest_cycle};
use crate::models::{Critic, Objection};

impl Critic for Scoped {
    fn chooses_dependencies(&self) -> bool {
        true
    }

    fn objection(
        &self,
        candidate: &Candidate<'_>,
        choice: &Relation,
        _: bool,
    ) -> Result<Option<Objection>, Stop> {
        let shape = Shape::plain(candidate.code, candidate.execution);
        let Some(conditions) = Conditions::new(*self, candidate, &shape) else { return Ok(None) };
        let solved = conditions.solve(&conditions.fulfilments(), &|_| true)?;
        let flaw = solved.err().flatten().or_else(|| order_dependencies(&conditions, choice).err());
        Ok(flaw.map(|flaw| Objection {
            axiom: flaw.axiom.to_owned(),
            rule: String::new(),
            edges: cycle(flaw),
        }))
    }

    fn synchronisation(&self, candidate: &Candidate<'_>, _: &Relation) -> Result<Vec<Edge>, Stop> {
        let shape = Shape::plain(candidate.code, candidate.execution);
        let least = Conditions::new(*self, candidate, &shape)
            .and_then(|conditions| conditions.least_synchronisation().ok());
        let edges = least.into_iter().flat_map(|order| order.edges);
        Ok(edges.filter(|edge| edge.link == Link::Synchronisation).collect())
    }
}

/// Rules M6, c6 and M9c.
fn order_dependencies(conditions: &Conditions<'_>, choice: &Relation) -> Result<(), Flaw> {
    let mut order = PartialOrder::new("dependency-order", choice.emptied());
    let updates = conditions.updates.iter().copied();
    order.add_all(updates.filter(|(read, _)| uses_its_read(conditions.code, *read)), Link::Rmw)?;
    order.add_all(conditions.rf.iter().copied(), Link::Rf)?;
    order.add_all(choice.pairs(), Link::Dependency)?;
    while order.keep_atomic(conditions)? {}
    Ok(())
}

/// A choice leaves out the read-modify-writes. All but an exchange need their reads (R4d).
fn uses_its_read(code: &Code<'_>, read: EventId) -> bool {
    let (Action::Read(read), Action::Write(write)) =
        (&code.sites[read].action, &code.sites[read + 1].action)
    else {
        return false;
    };
    let mut is_used = read.comparison.is_some();
    write.value.for_each_variable(&mut |slot| is_used |= slot == read.slot);
    is_used
}

/// Each edge that ⊑ has from ≤ is spelt out.
fn cycle(Flaw { closing, mut edges, synchronisation, .. }: Flaw) -> Vec<Edge> {
    edges.push(closing);
    let spell_out = |edge: Edge| {
        if edge.link != INHERITED {
            return vec![edge];
        }
        let back = Edge { from: edge.to, to: edge.from, link: INHERITED };
        let mut path =
            shortest_cycle(&[&synchronisation[..], &[back]].concat()).unwrap_or_default();
        let start = path.iter().position(|edge| *edge == back).unwrap_or(0);
        path.rotate_left(start);
        path.into_iter().skip(1).collect()
    };
    shortest_cycle(&edges).into_iter().flatten().flat_map(spell_out).collect()
}
