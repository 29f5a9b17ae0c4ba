//! The values that the reads of the MRD models range over, and how they are inferred.
//!
//! A search notes the values outside its range that allowed executions have. If the range was
//! inferred, it takes them in, and the search is repeated until it holds.

use std::collections::BTreeSet;

use super::options::Options;
use crate::budget::{Stop, at_most};
use crate::code::{Action, Code, Site, SiteId};
use crate::dependency::{Guarantees, Range, ReadId};
use crate::explore::Contents;
use crate::graph::{BitSet, Execution, Kind, Label};
use crate::lang::{Address, Cell, Litmus, RegionId, RegionKind, Value};
use crate::models::Ranging;

const MAX_COMMON_VALUES: usize = 256;

pub(crate) fn first_range(
    litmus: &Litmus,
    code: &Code<'_>,
    ranging: Ranging,
    options: &Options,
) -> Range {
    let given = |values: &[Value]| Range::Common {
        // Without the initial values, a write of what was read could count as a constant.
        values: values
            .iter()
            .copied()
            .chain(initial_values(code).map(|(_, value)| value))
            .collect(),
        is_inferred: false,
    };
    match ranging {
        Ranging::Common | Ranging::Guaranteed if !options.values.is_empty() => {
            given(&options.values)
        }
        Ranging::Common if !litmus.values.is_empty() => given(&litmus.values),
        Ranging::Common => {
            let mut values = BTreeSet::from_iter(initial_values(code).map(|(_, value)| value));
            values.extend(readable(code).iter().filter_map(
                |site| match &code.sites[site].action {
                    Action::Write(write) => write.value.constant(),
                    _ => None,
                },
            ));
            // With a single value nothing would depend on anything.
            for value in [0, 1] {
                values.extend((values.len() < 2).then_some(value));
            }
            Range::Common { values, is_inferred: true }
        }
        _ => Range::Any,
    }
}

fn reads<'a>(code: &'a Code<'_>) -> impl Iterator<Item = (usize, &'a Site)> {
    code.sites.iter().enumerate().filter(|(_, site)| reads_a_value(code, site))
}

fn reads_a_value(code: &Code<'_>, site: &Site) -> bool {
    let region = site.address().map(|address| &code.program.regions[address.region]);
    let has_values = |kind: RegionKind| kind.is_shown() || kind == RegionKind::Pointed;
    site.kind() == Kind::Read && region.is_some_and(|region| has_values(region.kind))
}

/// Those that some read may get.
fn initial_values<'a>(code: &'a Code<'_>) -> impl Iterator<Item = (RegionId, Value)> + 'a {
    reads(code).filter_map(|(_, site)| site.address()).flat_map(|address| {
        let listed = code.program.initial.iter().filter(|(cell, _)| cell.region == address.region);
        let values = match address.fixed() {
            Some(cell) => vec![code.program.initial_value(cell)],
            None => listed.map(|(_, value)| *value).chain([0]).collect(),
        };
        values.into_iter().map(|value| (address.region, value))
    })
}

/// The reads, and the writes that one of them may take.
fn readable(code: &Code<'_>) -> BitSet {
    let mut readable = BitSet::of(code.sites.len(), reads(code).map(|(id, _)| id));
    let mut by_region = vec![Vec::new(); code.program.regions.len()];
    for (id, site) in reads(code) {
        site.address().into_iter().for_each(|address| by_region[address.region].push((id, site)));
    }
    for (id, site) in code.sites.iter().enumerate() {
        let Action::Write(write) = &site.action else { continue };
        let may_take = |&(read, reader): &(SiteId, &Site)| {
            reader.may_overlap(site) && !code.preceding.contains(id, read)
        };
        if by_region[write.address.region].iter().any(may_take) {
            readable.insert(id);
        }
    }
    readable
}

/// What the allowed executions of one search have outside its range.
pub(super) struct Survey<'a> {
    range: &'a Range,
    /// For a common range: the sites whose values it has to have, their regions, and what it lacks.
    readable: BitSet,
    regions: BTreeSet<RegionId>,
    outside: BTreeSet<Value>,
    pub first: Option<(Cell, Value)>,
    /// For any other: each read, with its cell if that is fixed, and the guarantees with all that was read.
    reads: Vec<(SiteId, ReadId, Option<Cell>)>,
    guarantees: Guarantees,
}

impl<'a> Survey<'a> {
    pub fn new(code: &Code<'_>, range: &'a Range) -> Self {
        let guarantees = match range {
            Range::Guaranteed(guarantees) => guarantees.clone(),
            _ => Guarantees::default(),
        };
        let (readable, regions, outside, first, reads) = Default::default();
        let mut survey = Survey { range, readable, regions, outside, first, reads, guarantees };
        survey.turn_to(code);
        survey
    }

    /// Goes on with the code of another layout.
    pub fn turn_to(&mut self, code: &Code<'_>) {
        if self.range.common().is_some() {
            self.readable = readable(code);
            self.regions = initial_values(code).map(|(region, _)| region).collect();
        } else {
            let ids = ReadId::all(code);
            let reads = reads(code)
                .map(|(id, site)| (id, ids[id], site.address().and_then(Address::fixed)));
            self.reads = reads.collect();
            self.reads.iter().for_each(|(_, read, _)| self.guarantees.add(*read, []));
        }
    }

    fn lacks(&self, value: Value) -> bool {
        self.range.common().is_some_and(|values| !values.contains(&value))
            && !self.outside.contains(&value)
    }

    fn strays<'x>(&'x self, x: &'x Execution<'_>) -> impl Iterator<Item = &'x Label> {
        let lacking = x.present().iter().filter(|site| self.lacks(x.label(*site).value));
        lacking.filter(|site| self.readable.contains(*site)).map(|site| x.label(site))
    }

    fn unforeseen<'x>(&'x self, x: &'x Execution<'_>) -> impl Iterator<Item = (ReadId, Value)> {
        let present = x.present().iter().filter(|id| x.label(*id).is_read()).filter_map(|id| {
            Some(&self.reads[self.reads.binary_search_by_key(&id, |read| read.0).ok()?])
        });
        let readings = present.map(|(site, read, _)| (*read, x.label(*site).value));
        readings.filter(|(read, value)| self.guarantees.excludes(*read, *value))
    }

    pub fn has_news(&self, x: &Execution<'_>) -> bool {
        self.strays(x).next().is_some() || self.unforeseen(x).next().is_some()
    }

    pub fn add(&mut self, x: &Execution<'_>) {
        for Label { cell, value, .. } in Vec::from_iter(self.strays(x).copied()) {
            self.outside.insert(value);
            self.first.get_or_insert((cell, value));
        }
        for (read, value) in Vec::from_iter(self.unforeseen(x)) {
            self.guarantees.add(read, [value]);
        }
    }

    /// Whether a completion of the execution, which writes only these contents, could have news.
    pub fn may_grow(&self, contents: &Contents<'_>, x: &Execution<'_>) -> bool {
        let is_stray =
            |(cell, value): (Cell, Value)| self.regions.contains(&cell.region) && self.lacks(value);
        let mut ahead = self.reads.iter().filter(|(site, ..)| !x.present().contains(*site));
        contents.written().any(is_stray)
            || self.unforeseen(x).next().is_some()
            || ahead.any(|&(_, read, cell)| {
                let values =
                    cell.map_or_else(|| contents.of_region(read.region), |cell| contents.of(cell));
                self.guarantees.of(read).is_some_and(|known| !values.is_subset(known))
            })
    }

    /// Adds the values that another search of the same range has found.
    pub fn add_all(&mut self, other: Survey<'_>) {
        self.outside.extend(other.outside);
        self.first = self.first.or(other.first);
        self.guarantees.add_all(other.guarantees);
    }

    /// A value that a given range lacks, and where it turns up.
    pub fn lacking(&self) -> Option<(Cell, Value)> {
        self.first.filter(|_| matches!(self.range, Range::Common { is_inferred: false, .. }))
    }

    /// The range for another search, if this one calls for it.
    pub fn next_range(&self, could_use_guarantees: bool) -> Result<Option<Range>, Stop> {
        let guaranteed = || Range::Guaranteed(self.guarantees.clone());
        Ok(match self.range {
            Range::Any => could_use_guarantees.then(guaranteed),
            Range::Guaranteed(assumed) => (*assumed != self.guarantees).then(guaranteed),
            Range::Common { values, is_inferred: true } if !self.outside.is_empty() => {
                let values = values | &self.outside;
                at_most(MAX_COMMON_VALUES, "values in the inferred range", values.len())?;
                Some(Range::Common { values, is_inferred: true })
            }
            Range::Common { .. } => None,
        })
    }
}

/// Whether the event structure over the range has the execution's reads.
#[inline]
pub(crate) fn is_in_range(code: &Code<'_>, range: &Range, x: &Execution<'_>) -> bool {
    range.common().is_none_or(|values| {
        let is_outside =
            |id: &SiteId| x.label(*id).is_read() && !values.contains(&x.label(*id).value);
        !x.present().iter().filter(is_outside).any(|id| reads_a_value(code, &code.sites[id]))
    })
}

/// The inferred guarantees in words: one for a location whose reads agree, and else one for each line.
pub(super) fn describe_guarantees(code: &Code<'_>, range: &Range) -> Vec<String> {
    let (Range::Guaranteed(guarantees), program) = (range, code.program) else { return Vec::new() };
    let made =
        guarantees.iter().filter(|(_, values)| values.is_none_or(|values| !values.is_empty()));
    let (made, mut described) = (Vec::from_iter(made), Vec::new());
    for of_region in made.chunk_by(|a, b| a.0.region == b.0.region) {
        let region = &program.regions[of_region[0].0.region];
        let index = if region.kind == RegionKind::Array { "[…]" } else { "" };
        let show = |values: Option<&BTreeSet<Value>>| {
            let Some(values) = values else { return "anything".to_owned() };
            let shown =
                values.iter().map(|value| program.targets.show(*value, region.integer).to_string());
            format!("{{{}}}", Vec::from_iter(shown).join(", "))
        };
        let all_agree = of_region.iter().all(|(_, values)| *values == of_region[0].1);
        for reads in of_region.chunk_by(|a, b| all_agree || a.0.line == b.0.line) {
            if reads.iter().any(|(_, values)| values.is_some()) {
                let mut sets = Vec::from_iter(reads.iter().map(|(_, values)| show(*values)));
                sets.dedup();
                let place =
                    if all_agree { String::new() } else { format!(" on line {}", reads[0].0.line) };
                described.push(format!("{}{index} ∈ {}{place}", region.name, sets.join(" then ")));
            }
        }
    }
    described
}
