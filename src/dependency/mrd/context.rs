//! What both kinds of event structure are built from.

use std::collections::BTreeSet;

use super::handover::Role;
use super::segment::Freezes;
use super::{Range, ReadId};
use crate::budget::Budget;
use crate::code::{Action, Code, Pc, Site, SiteId, Thread};
use crate::graph::{Kind, Label};
use crate::lang::{Cell, Value};

pub(super) struct Context<'a> {
    pub code: &'a Code<'a>,
    pub range: &'a Range,
    pub freezes: Freezes,
    pub budget: &'a Budget,
    /// For each site.
    pub roles: Vec<Role>,
    reads: Vec<ReadId>,
}

impl<'a> Context<'a> {
    /// No site releases or acquires.
    pub fn new(code: &'a Code<'a>, range: &'a Range, budget: &'a Budget) -> Self {
        let (roles, reads) = (vec![Role::default(); code.sites.len()], ReadId::all(code));
        Context { code, range, freezes: Freezes::of(code), budget, roles, reads }
    }

    /// Each site releases and acquires as its mode says.
    pub fn synchronising(self) -> Self {
        Context { roles: self.code.sites.iter().map(Role::of).collect(), ..self }
    }

    /// What the read can get, unless that is anything.
    pub fn values_of(&self, read: SiteId) -> Option<&'a BTreeSet<Value>> {
        self.range.of(self.reads[read])
    }

    pub fn thread_at(&self, pc: Pc) -> &Thread {
        &self.code.threads[self.code.threads.partition_point(|thread| thread.end < pc)]
    }

    /// The sites of its thread from this op on.
    pub fn sites_from(&self, pc: Pc) -> impl Iterator<Item = &Site> {
        let sites = &self.code.sites[self.thread_at(pc).sites.clone()];
        sites[sites.partition_point(|site| site.pc < pc)..].iter()
    }

    /// The events that a site can make with these registers. A read has one for each value in the range and in `values`.
    pub fn labels(&self, id: SiteId, registers: &[Value], values: &BTreeSet<Value>) -> Vec<Label> {
        let site = &self.code.sites[id];
        let cell = site.address().map_or(Cell::default(), |address| address.evaluate(registers));
        let label = Label { kind: site.kind(), mode: site.mode, cell, ..Label::default() };
        let read = match &site.action {
            Action::Read(read) => read,
            Action::Write(write) => {
                return vec![Label { value: write.value.evaluate(registers), ..label }];
            }
            Action::Fence => return vec![label],
        };
        let integer = self.code.program.regions[cell.region].integer;
        // A read that can get none of `values` still needs a branch.
        let values = match self.values_of(id).filter(|own| !own.is_empty()) {
            Some(own) if own.is_disjoint(values) => own.first().copied().into_iter().collect(),
            Some(own) => own & values,
            None => values.clone(),
        };
        let fitting = values.into_iter().filter(|value| integer.wrap(*value) == *value);
        let readings = fitting.flat_map(|value| read.readings(value, registers));
        let labels = readings.map(|reading| Label {
            kind: Kind::Read,
            mode: if reading.writes { site.mode } else { site.failure_mode() },
            cell,
            value: reading.value,
            spurious: reading.spurious,
            ..Label::default()
        });
        labels.collect()
    }
}
