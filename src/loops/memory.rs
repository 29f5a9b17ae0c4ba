//! What the whole text says of each region: whether it can race, and which values it can hold.

use std::collections::BTreeSet;

use super::{Racy, Rules};
use crate::lang::{Change, Mode, Program, RegionId, Scope, Statement, StatementKind, Value};

/// More values than this are of no use in a proof.
const MAX_VALUES: usize = 8;

#[derive(Clone, Default)]
struct Region {
    is_written: bool,
    has_plain_access: bool,
    is_watched: bool,
    scopes: BTreeSet<Scope>,
    constants: BTreeSet<Value>,
    has_other_values: bool,
}

pub(super) struct Memory<'a> {
    rules: Rules<'a>,
    regions: Vec<Region>,
    /// Then an access may reach any region, and any read may be a fault.
    has_pointers: bool,
}

impl<'a> Memory<'a> {
    pub fn of(program: &Program, rules: Rules<'a>) -> Self {
        let mut regions = vec![Region::default(); program.regions.len()];
        for (region, own) in program.regions.iter().zip(&mut regions) {
            let names_it = |name: &String| name.split('[').next() == Some(&region.name);
            own.is_watched = rules.watched.iter().any(names_it);
            own.constants.insert(0);
        }
        for (cell, value) in &program.initial {
            regions[cell.region].constants.insert(*value);
        }
        for statement in Statement::all(&program.body) {
            let (mode, scope, written) = match &statement.kind {
                StatementKind::Read { mode, scope, .. } => (*mode, *scope, None),
                StatementKind::Write { value, mode, scope, .. } => {
                    (*mode, *scope, Some(value.constant()))
                }
                StatementKind::Update(update) => {
                    let is_fetch = matches!(update.change, Change::Fetch(..));
                    let constant = update.change.operand().constant().filter(|_| !is_fetch);
                    (update.read_mode, update.scope, Some(constant))
                }
                _ => continue,
            };
            let Some(address) = statement.address() else { continue };
            let region = &mut regions[address.region];
            region.is_written |= written.is_some();
            region.has_plain_access |= mode == Mode::NonAtomic;
            region.scopes.insert(if rules.leeway.racy == Racy::Scoped {
                scope
            } else {
                Scope::Sys
            });
            region.constants.extend(written.flatten());
            region.has_other_values |= written == Some(None);
        }
        Memory { rules, regions, has_pointers: program.indirection.is_some() }
    }

    /// Whether an access to it can be part of a race or a fault, and so matters even in an idle turn.
    pub fn is_racy(&self, region: RegionId) -> bool {
        let own = &self.regions[region];
        let is_narrow = own.scopes.iter().any(|scope| *scope != Scope::Sys);
        let may_conflict = own.is_written || self.rules.leeway.racy == Racy::Plain;
        self.is_all_racy() || may_conflict && (own.has_plain_access || own.is_watched || is_narrow)
    }

    /// The same for a statement, without those inside it.
    pub fn may_race(&self, statement: &Statement) -> bool {
        match statement.address() {
            Some(address) => self.is_racy(address.region),
            None => matches!(statement.kind, StatementKind::Fence(..)) && self.is_all_racy(),
        }
    }

    fn is_all_racy(&self) -> bool {
        self.has_pointers || self.rules.leeway.racy == Racy::All
    }

    /// Whether a read-modify-write that writes what it read changes nothing there. With two scopes, it
    /// could pass a value on between accesses that are out of each other's scope.
    pub fn drops_exchanges(&self, region: RegionId) -> bool {
        self.rules.leeway.drops_exchanges
            && !self.has_pointers
            && self.regions[region].scopes.len() == 1
    }

    /// All that it ever holds, if that is a few constants, as with a lock's flag.
    pub fn values(&self, region: RegionId) -> Option<&BTreeSet<Value>> {
        let own = &self.regions[region];
        let are_few = !own.has_other_values && own.constants.len() <= MAX_VALUES;
        (are_few && !self.has_pointers).then_some(&own.constants)
    }
}
