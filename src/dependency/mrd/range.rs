//! The values that reads range over.

use std::collections::BTreeSet;

use super::{Guarantees, ReadId};
use crate::lang::Value;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Range {
    /// All values of each location's type.
    #[default]
    Any,
    /// The same for every location. No execution reads another.
    Common { values: BTreeSet<Value>, is_inferred: bool },
    /// Inferred for each read.
    Guaranteed(Guarantees),
}

impl Range {
    pub fn of(&self, read: ReadId) -> Option<&BTreeSet<Value>> {
        match self {
            Range::Any => None,
            Range::Common { values, .. } => Some(values),
            Range::Guaranteed(guarantees) => guarantees.of(read),
        }
    }

    pub fn is_inferred(&self) -> bool {
        matches!(self, Range::Guaranteed(_) | Range::Common { is_inferred: true, .. })
    }

    pub fn common(&self) -> Option<&BTreeSet<Value>> {
        if let Range::Common { values, .. } = self { Some(values) } else { None }
    }
}
