//! The values that reads range over.

use std::collections::BTreeSet;

use crate::lang::{RegionId, Value};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Range {
    /// All values of each location's type.
    #[default]
    Any,
    /// The same for every location. No execution reads another.
    Common { values: BTreeSet<Value>, is_inferred: bool },
    /// A program-wide guarantee (§6.4.5): for each region, the values that it may hold, if they are few.
    Guaranteed(Vec<Option<BTreeSet<Value>>>),
}

impl Range {
    pub fn of(&self, region: RegionId) -> Option<&BTreeSet<Value>> {
        match self {
            Range::Any => None,
            Range::Common { values, .. } => Some(values),
            Range::Guaranteed(regions) => regions[region].as_ref(),
        }
    }

    pub fn admits(&self, region: RegionId, value: Value) -> bool {
        self.of(region).is_none_or(|values| values.contains(&value))
    }

    pub fn is_inferred(&self) -> bool {
        matches!(self, Range::Guaranteed(_) | Range::Common { is_inferred: true, .. })
    }

    pub fn common(&self) -> Option<&BTreeSet<Value>> {
        if let Range::Common { values, .. } = self { Some(values) } else { None }
    }
}
