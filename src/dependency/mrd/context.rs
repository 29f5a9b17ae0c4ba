//! What both kinds of event structure are built from.

use std::collections::BTreeSet;

use super::Range;
use super::segment::Freezes;
use crate::budget::Budget;
use crate::code::{Action, Code, Pc, Site, SiteId, Thread};
use crate::graph::{Kind, Label};
use crate::lang::{Cell, Value};

pub(super) struct Context<'a> {
    pub code: &'a Code<'a>,
    pub range: &'a Range,
    pub freezes: Freezes,
    pub budget: &'a Budget,
}

impl Context<'_> {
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

        let readings = values
            .iter()
            .filter(|value| {
                integer.wrap(**value) == **value && self.range.admits(cell.region, **value)
            })
            .flat_map(|value| read.readings(*value, registers));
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
