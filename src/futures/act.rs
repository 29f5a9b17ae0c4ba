//! One access that a thread makes.

use crate::code::SiteId;
use crate::lang::{Cell, Value};

/// `i: R x v` or `i: W x v`
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Act {
    pub site: SiteId,
    pub is_write: bool,
    pub cell: Cell,
    pub value: Value,
}
