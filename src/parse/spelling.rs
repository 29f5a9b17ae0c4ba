//! Any name is a location, so a misspelt one is another location, which nothing else touches.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::diagnostic::Problem;
use crate::lang::{Litmus, Observable, Program, Span, Statement, StatementKind};

/// Comparing names is quadratic in their number and in their length.
const MAX_SUSPECTS: usize = 64;
const MAX_LENGTH: usize = 40;

#[derive(Clone, Copy, Default)]
struct Uses {
    first_read: Option<Span>,
    is_written: bool,
    is_initialised: bool,
    is_observed: bool,
}

/// A warning for each location that is read and never written, if its name is close to that of one
/// that is written.
pub(super) fn misspelt_locations(litmus: &Litmus) -> Vec<Problem> {
    let locations = named_locations(litmus);
    let unwritten = locations.iter().filter(|(_, uses)| !uses.is_written);
    let suspects = unwritten.filter_map(|(name, uses)| Some((name, uses, uses.first_read?)));
    let warnings = suspects.take(MAX_SUSPECTS).filter_map(|(name, own, span)| {
        // An initial value shows that the name is meant, so then the other has to look like the slip.
        let could_be_meant = |other: &Uses| match own.is_initialised {
            true => {
                other.is_written
                    && !(other.first_read.is_some() || other.is_initialised || other.is_observed)
            }
            false => other.is_written || other.is_initialised,
        };
        let (other, _) =
            locations.iter().find(|(other, uses)| could_be_meant(uses) && are_close(name, other))?;
        let message = format!("`{name}` is read but never written, unlike `{other}`");
        Some(Problem::new(span, message).help(format!(
            "if they are one location, write `{other}` for `{name}` or the reverse; if not, give both an initial value"
        )))
    });
    warnings.collect()
}

fn named_locations(litmus: &Litmus) -> Vec<(&str, Uses)> {
    let program = &litmus.program;
    let mut all = vec![Uses::default(); program.regions.len()];
    for statement in Statement::all(&program.body) {
        let Some(address) = statement.address() else { continue };
        let uses = &mut all[address.region];
        uses.is_written |= !matches!(statement.kind, StatementKind::Read { .. });
        if !matches!(statement.kind, StatementKind::Write { .. }) {
            let reads = uses.first_read.into_iter().chain([statement.span]);
            uses.first_read = reads.min_by_key(|span| span.start);
        }
    }
    program.initial.keys().for_each(|cell| all[cell.region].is_initialised = true);
    for observable in &litmus.observables {
        if let Observable::Cell(cell) = observable {
            all[cell.region].is_observed = true;
        }
    }
    let pointed_to: FxHashSet<_> = program.targets.0.iter().map(|target| &target.name).collect();
    let named = program.regions.iter().zip(all).filter(|(region, _)| {
        region.kind.is_shown() && !region.is_local() && region.name.len() <= MAX_LENGTH
    });
    named
        .map(|(region, uses)| {
            let is_written = uses.is_written || pointed_to.contains(&region.name);
            (region.name.as_str(), Uses { is_written, ..uses })
        })
        .collect()
}

/// Whether a slip of the fingers explains the difference. It does not for `x` and `y`, `bar` and
/// `baz`, or `flag0` and `flag1`.
pub(super) fn are_close(a: &str, b: &str) -> bool {
    if a.eq_ignore_ascii_case(b) {
        return a != b;
    }
    let edits = match a.len().max(b.len()) {
        0..3 => return false,
        3 if a.len() == b.len() && !a.chars().all(|letter| b.contains(letter)) => return false,
        3..10 => 1,
        _ => 2,
    };
    a.len().abs_diff(b.len()) <= edits
        && !are_kin(a, b)
        && strsim::osa_distance(&a.to_ascii_lowercase(), &b.to_ascii_lowercase()) <= edits
}

/// Whether they differ only in a label, as do `t0_flag` and `t1_flag`, or `flag_a` and `flag_b`.
fn are_kin(a: &str, b: &str) -> bool {
    let is_numbered = |name: &str| name.contains(char::is_numeric);
    if is_numbered(a) && is_numbered(b) {
        return a.replace(char::is_numeric, "") == b.replace(char::is_numeric, "");
    }
    let is_label = |letter: u8| letter.is_ascii_uppercase() || b"abcxyz".contains(&letter);
    let are_labels =
        |a: u8, b: u8, beside: Option<&u8>| beside == Some(&b'_') || is_label(a) && is_label(b);
    match (a.as_bytes(), b.as_bytes()) {
        ([a, stem @ ..], [b, same @ ..]) if stem == same => are_labels(*a, *b, stem.first()),
        ([stem @ .., a], [same @ .., b]) if stem == same => are_labels(*a, *b, stem.last()),
        _ => false,
    }
}

/// How a condition spells the variables of threads, by their names without the thread. A name that
/// is also that of a location in use is left out.
pub(super) fn locals_by_bare_name(program: &Program) -> FxHashMap<String, Vec<String>> {
    let mut locals = FxHashMap::<_, Vec<_>>::default();
    let in_memory = program.regions.iter().map(|region| &region.name);
    for full in BTreeSet::from_iter(program.registers.iter().flatten().chain(in_memory)) {
        if let Some((_, bare)) = full.split_once(':') {
            locals.entry(bare.to_owned()).or_default().push(format!("`{full}`"));
        }
    }
    for address in Statement::all(&program.body).filter_map(Statement::address) {
        locals.remove(&program.regions[address.region].name);
    }
    locals
}
