//! Where the objects of an expanded program lie, and what its executions are to be checked for.
//!
//! Each object has a [window](Targets) of numbers. Under `integer` a pointer is an address, and
//! objects that touch share a window. Otherwise a pointer stays in the window of its own object.

use std::collections::BTreeMap;

use super::{BinaryOp, Pointers, RegionId, Register, Span, Targets, Value};

/// What a value in a window is. Only `vip` has more than the first, each in its own copy of the windows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    Pointer,
    /// An integer straight from a cast, which still has the provenance.
    Cast,
    /// An integer that arithmetic has made of one.
    Integer,
    /// A pointer without provenance.
    Empty,
}

impl Tag {
    pub const ALL: [Tag; 4] = [Tag::Pointer, Tag::Cast, Tag::Integer, Tag::Empty];
    /// From one copy of the windows to the next.
    pub const STEP: Value = 1 << 24;

    pub fn shift(self) -> Value {
        self as Value * Tag::STEP
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Tag::Cast | Tag::Integer)
    }
}

/// A value that stands for an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spot {
    pub tag: Tag,
    pub window: usize,
    pub offset: Value,
}

/// A variable whose address is taken, or the block of one unrolled `malloc`.
#[derive(Clone, Debug)]
pub struct Object {
    /// A block has none, and neither has a register that only a claim points to.
    pub region: Option<RegionId>,
    /// `None` if only the run can tell.
    pub size: Option<Value>,
    pub alignment: Value,
    pub zeroed: bool,
}

/// One of the ways that addresses can turn out. By default no two objects are near each other.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Layout {
    /// The address of each object that lies in the window of an earlier one.
    pub moved: BTreeMap<usize, Value>,
    /// Under `vip`, the comparisons that overlook provenance. A compare-exchange has the difference
    /// between the value that it reads and the one that it expects.
    pub by_address: BTreeMap<usize, Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// With its number, which is the same in every layout.
    Equality(usize),
    /// That of a compare-exchange: the value read, and the one expected.
    Exchange(usize),
    Binary(BinaryOp),
    /// A read-modify-write, which keeps the tag.
    Fetch(BinaryOp),
    /// Anything that has no answer for an address.
    Opaque,
    Size,
    ToPointer,
    Rebuild,
}

/// Two registers that keep the operands of an operation, and are 0 unless it ran. A check that
/// branched instead would make later writes depend on them.
#[derive(Clone, Debug)]
pub struct Probe {
    pub operation: Operation,
    pub operands: [Register; 2],
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub struct Placement {
    pub pointers: Pointers,
    pub counts_bytes: bool,
    /// One for each target.
    pub objects: Vec<Object>,
    /// So many of them, at the front, are no blocks.
    pub named: usize,
    pub layout: Layout,
    pub probes: Vec<Probe>,
}

impl Placement {
    /// How far a pointer can be from the start of its window, in either direction.
    pub const REACH: Value = Targets::WINDOW / 2;
    /// Added to a pointer, it gives the cell whose read marks a cast in an execution.
    pub const MARK: Value = 4 * Tag::STEP;

    pub fn locate(&self, value: Value) -> Option<Spot> {
        let distance = value.checked_sub(Targets::address(0) - Placement::REACH)?;
        let tag = *Tag::ALL.get(usize::try_from(distance.div_euclid(Tag::STEP)).ok()?)?;
        let window = (distance % Tag::STEP / Targets::WINDOW) as usize;
        let offset = distance % Targets::WINDOW - Placement::REACH;
        let size_before = window.checked_sub(1).and_then(|before| self.objects.get(before)?.size);
        let spot = match size_before {
            Some(size) if size >= offset + Targets::WINDOW => {
                Spot { tag, window: window - 1, offset: offset + Targets::WINDOW }
            }
            _ => Spot { tag, window, offset },
        };
        let is_used = tag == Tag::Pointer || self.pointers == Pointers::Vip;
        (is_used && spot.window < self.objects.len()).then_some(spot)
    }

    pub fn is_block(&self, object: usize) -> bool {
        object >= self.named
    }

    pub fn base(&self, object: usize) -> Value {
        self.layout.moved.get(&object).copied().unwrap_or(Targets::address(object))
    }

    pub fn address(&self, spot: Spot) -> Value {
        self.base(spot.window) + spot.offset
    }

    /// The first of the objects that lie near this one.
    pub fn group(&self, object: usize) -> usize {
        ((self.base(object) - Targets::address(0) + Placement::REACH) / Targets::WINDOW) as usize
    }

    pub fn has_block_near_variable(&self) -> bool {
        let mut moved = self.layout.moved.keys();
        moved.any(|&object| self.is_block(object) && !self.is_block(self.group(object)))
    }

    /// The value of a pointer to the start of the object.
    pub fn pointer_to(&self, object: usize) -> Value {
        if self.pointers == Pointers::Integer {
            self.base(object)
        } else {
            Targets::address(object)
        }
    }

    /// The window of that value.
    pub fn window_of(&self, object: usize) -> usize {
        if self.pointers == Pointers::Integer { self.group(object) } else { object }
    }

    /// What a pointer that is given in its object's own window is in this layout.
    pub fn placed(&self, value: Value) -> Value {
        self.locate(value).map_or(value, |spot| self.pointer_to(spot.window) + spot.offset)
    }

    /// One value for each address, in the window of an object that is there.
    pub fn normal(&self, value: Value) -> Value {
        let Some(spot) = self.locate(value) else { return value };
        let (address, group) = (self.address(spot), self.group(spot.window));
        let near = || (0..self.objects.len()).filter(|object| self.group(*object) == group);
        let offset = |object: usize| address - self.base(object);
        let has_it = |object: &usize| {
            (0..self.objects[*object].size.unwrap_or(1).max(1)).contains(&offset(*object))
        };
        let below =
            near().filter(|object| offset(*object) >= 0).min_by_key(|object| offset(*object));
        let object = near().find(has_it).or(below).unwrap_or(group);
        Targets::address(object) + offset(object)
    }
}
