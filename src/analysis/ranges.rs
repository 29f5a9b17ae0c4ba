//! The values that the reads of the MRD models range over, and how they are inferred.
//!
//! A search notes the values outside its range that allowed executions have. If the range was
//! inferred, it takes them in, and the search is repeated until it holds.

use std::collections::{BTreeMap, BTreeSet};

use super::Options;
use crate::budget::{Stop, at_most};
use crate::code::{Action, Code, Site};
use crate::dependency::Range;
use crate::graph::{BitSet, Execution, Kind, Label};
use crate::lang::{Cell, DependencySource, Litmus, RegionId, RegionKind, Value};

const MAX_COMMON_VALUES: usize = 256;
/// Of a location with more, nothing is guaranteed.
const MAX_GUARANTEED_VALUES: usize = 32;

pub(super) fn first_range(
    litmus: &Litmus,
    code: &Code<'_>,
    source: DependencySource,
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
    match source {
        DependencySource::Mrd | DependencySource::Smrd if !options.values.is_empty() => {
            given(&options.values)
        }
        DependencySource::Mrd if !litmus.values.is_empty() => given(&litmus.values),
        DependencySource::Mrd => {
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
    code.sites.iter().enumerate().filter(|(_, site)| {
        let region = site.address().map(|address| &code.program.regions[address.region]);
        let has_values = |kind: RegionKind| kind.is_shown() || kind == RegionKind::Pointed;
        site.kind() == Kind::Read && region.is_some_and(|region| has_values(region.kind))
    })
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
    let reads = Vec::from_iter(reads(code));
    let is_readable = |id: &usize| {
        reads.iter().any(|&(read, site)| {
            *id == read
                || code.sites[*id].kind() == Kind::Write
                    && site.may_overlap(&code.sites[*id])
                    && !code.preceding.contains(*id, read)
        })
    };
    BitSet::of(code.sites.len(), (0..code.sites.len()).filter(is_readable))
}

/// What the allowed executions of one search have outside its range.
pub(super) struct Survey<'a> {
    range: &'a Range,
    readable: BitSet,
    /// Each region that has values to be read, with the initial ones, which every next range has.
    initial: BTreeMap<RegionId, BTreeSet<Value>>,
    outside: BTreeSet<(RegionId, Value)>,
    pub first: Option<(Cell, Value)>,
}

impl<'a> Survey<'a> {
    pub fn new(code: &Code<'_>, range: &'a Range) -> Self {
        let mut initial = BTreeMap::<_, BTreeSet<_>>::new();
        initial_values(code)
            .for_each(|(region, value)| initial.entry(region).or_default().extend([value]));
        Survey { range, readable: readable(code), initial, outside: BTreeSet::new(), first: None }
    }

    /// Goes on with the code of another layout.
    pub fn turn_to(&mut self, code: &Code<'_>) {
        self.readable = readable(code);
    }

    fn strays<'x>(&'x self, x: &'x Execution<'_>) -> impl Iterator<Item = &'x Label> {
        let labels = self
            .readable
            .iter()
            .filter(|site| x.present().contains(*site))
            .map(|site| x.label(site));
        labels.filter(|label| {
            *self.range == Range::Any || !self.range.admits(label.cell.region, label.value)
        })
    }

    pub fn has_news(&self, x: &Execution<'_>) -> bool {
        self.strays(x).any(|label| !self.outside.contains(&(label.cell.region, label.value)))
    }

    pub fn add(&mut self, x: &Execution<'_>) {
        for Label { cell, value, .. } in Vec::from_iter(self.strays(x).copied()) {
            self.outside.insert((cell.region, value));
            self.first.get_or_insert((cell, value));
        }
    }

    /// Whether a write of this value could change the next range.
    pub fn lacks(&self, Cell { region, .. }: Cell, value: Value) -> bool {
        let is_known = match self.range {
            Range::Common { values, .. } => {
                values.contains(&value) || self.outside.iter().any(|found| found.1 == value)
            }
            Range::Guaranteed(_) if self.range.admits(region, value) => true,
            Range::Any | Range::Guaranteed(_) => self.outside.contains(&(region, value)),
        };
        !is_known && self.initial.get(&region).is_some_and(|initial| !initial.contains(&value))
    }

    /// Adds the values that another search of the same range has found.
    pub fn add_all(&mut self, other: Survey<'_>) {
        self.outside.extend(other.outside);
        self.first = self.first.or(other.first);
    }

    /// A value that a given range lacks, and where it turns up.
    pub fn lacking(&self) -> Option<(Cell, Value)> {
        self.first.filter(|_| matches!(self.range, Range::Common { is_inferred: false, .. }))
    }

    /// The range for another search, if this one calls for it.
    pub fn next_range(
        &self,
        code: &Code<'_>,
        could_use_guarantees: bool,
    ) -> Result<Option<Range>, Stop> {
        let outside = self.outside.iter().copied();
        let (mut regions, added): (Vec<Option<BTreeSet<Value>>>, Vec<_>) = match self.range {
            Range::Any if could_use_guarantees => {
                let mut regions = vec![None; code.program.regions.len()];
                initial_values(code)
                    .for_each(|(region, _)| regions[region] = Some(BTreeSet::new()));
                (regions, initial_values(code).chain(outside).collect())
            }
            _ if self.outside.is_empty() => return Ok(None),
            Range::Any | Range::Common { is_inferred: false, .. } => return Ok(None),
            Range::Common { values, .. } => {
                let values = values | &outside.map(|(_, value)| value).collect();
                at_most(MAX_COMMON_VALUES, "values in the inferred range", values.len())?;
                return Ok(Some(Range::Common { values, is_inferred: true }));
            }
            Range::Guaranteed(regions) => (regions.clone(), outside.collect()),
        };
        for (region, value) in added {
            regions[region].iter_mut().for_each(|values| values.extend([value]));
            regions[region].take_if(|values| values.len() > MAX_GUARANTEED_VALUES);
        }
        Ok(Some(Range::Guaranteed(regions)))
    }
}

/// Whether the event structure over the range has the execution's reads.
#[inline]
pub(super) fn is_in_range(code: &Code<'_>, range: &Range, x: &Execution<'_>) -> bool {
    range.common().is_none_or(|values| {
        let present = reads(code).filter(|(site, _)| x.present().contains(*site));
        present.into_iter().all(|(site, _)| values.contains(&x.label(site).value))
    })
}

/// Each inferred guarantee, in words.
pub(super) fn describe_guarantees(code: &Code<'_>, range: &Range) -> Vec<String> {
    let (Range::Guaranteed(regions), program) = (range, code.program) else { return Vec::new() };
    let described = regions.iter().zip(&program.regions).filter_map(|(values, region)| {
        let shown = values
            .as_ref()?
            .iter()
            .map(|value| program.targets.show(*value, region.integer).to_string());
        let index = if region.kind == RegionKind::Array { "[…]" } else { "" };
        Some(format!("{}{index} ∈ {{{}}}", region.name, Vec::from_iter(shown).join(", ")))
    });
    described.collect()
}
