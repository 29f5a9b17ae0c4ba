//! The layouts that can make a difference under `integer` and `vip`.
//!
//! The first has all objects far apart. Wherever an execution finds two addresses unequal that
//! could be equal, the layout in which they are is added. An execution of any layout agrees with
//! one of these up to each of its comparisons, so none is missed.

use std::collections::BTreeSet;

use crate::budget::{Stop, at_most};
use crate::lang::{Layout, Operation, Placement, Pointers, Spot, Tag, Targets, Value};
use crate::sorting::Arrange;

const MAX_LAYOUTS: usize = 1024;

#[derive(Clone, Debug)]
pub struct Layouts {
    /// In the order in which they were found.
    pub all: Vec<Layout>,
    seen: BTreeSet<Layout>,
}

impl Default for Layouts {
    fn default() -> Self {
        Layouts { all: vec![Layout::default()], seen: BTreeSet::from([Layout::default()]) }
    }
}

fn value_of(spot: Spot) -> Value {
    Targets::address(spot.window) + spot.offset + spot.tag.shift()
}

impl Layouts {
    /// Adds the layout in which `operation`, or else a claim, finds two values equal.
    /// `can_overlap` tells whether two blocks can, which is when one is freed in time.
    pub fn add(
        &mut self,
        placement: &Placement,
        operation: Option<Operation>,
        [a, b]: [Spot; 2],
        can_overlap: impl Fn(usize, usize) -> bool,
    ) -> Result<(), Stop> {
        let Some(mut layout) = joined(placement, [a, b], can_overlap)? else { return Ok(()) };
        let has_provenance = [a, b].iter().any(|side| side.tag == Tag::Pointer)
            && [a, b].iter().all(|side| !side.tag.is_integer());
        match operation.filter(|_| placement.pointers == Pointers::Vip) {
            Some(Operation::Equality(number)) if has_provenance => {
                layout.by_address.insert(number, 0);
            }
            Some(Operation::Exchange(number)) => {
                layout.by_address.insert(number, value_of(a) - value_of(b));
            }
            _ => {}
        }
        if self.seen.insert(layout.clone()) {
            self.all.push(layout);
        }
        at_most(MAX_LAYOUTS, "layouts of objects that make a difference", self.all.len())
    }
}

/// The layout with both spots at one address, if there is one.
fn joined(
    placement: &Placement,
    mut spots: [Spot; 2],
    can_overlap: impl Fn(usize, usize) -> bool,
) -> Result<Option<Layout>, Stop> {
    spots.arrange_by_key(|spot| placement.group(spot.window));
    let [fixed, moving] = spots.map(|spot| placement.group(spot.window));
    let distance = placement.address(spots[0]) - placement.address(spots[1]);
    let mut layout = placement.layout.clone();
    if fixed == moving {
        return Ok((distance == 0).then_some(layout));
    }
    let objects = &placement.objects;
    let members = |group| (0..objects.len()).filter(move |at| placement.group(*at) == group);
    // A block of unknown size is checked in each execution.
    let size = |object: usize| objects[object].size.unwrap_or(0);
    for (old, new) in members(fixed).flat_map(|old| members(moving).map(move |new| (old, new))) {
        let gap = placement.base(new) + distance - placement.base(old);
        let overlaps = gap == 0 || -size(new) < gap && gap < size(old);
        let are_blocks = placement.is_block(old) && placement.is_block(new);
        if gap % objects[old].alignment.min(objects[new].alignment) != 0
            || overlaps && !(are_blocks && can_overlap(old, new))
        {
            return Ok(None);
        }
    }
    for object in members(moving) {
        let offset = placement.base(object) + distance - Targets::address(fixed);
        if offset <= -Placement::REACH || offset + size(object) >= Placement::REACH {
            return Err(Stop::Unsupported("an object is too large to be laid beside another"));
        }
        layout.moved.insert(object, Targets::address(fixed) + offset);
    }
    Ok(Some(layout))
}
