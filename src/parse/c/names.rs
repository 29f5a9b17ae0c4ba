//! What names stand for: shared locations, and the variables of a thread.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Parser;
use super::arithmetic::common_type;
use super::blocks::Shape;
use super::elements::MAX_REGISTER_LENGTH;
use super::lvalue::{Lvalue, Object};
use super::types::Type;
use crate::lang::{Address, Expr, RegionId, RegionKind, Span, Target, Targets, Value};
use crate::parse::diagnostic::{Parsed, Problem};

/// An access through a pointer has a case for each.
pub(super) const MAX_TARGETS: usize = 128;

/// What the text says of its variables, wherever it says it. Code that was lowered before a fact
/// was known has to be lowered again.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    /// By a location's name, or a local's full name. For an array, the type of an element.
    types: FxHashMap<String, Type>,
    /// The number of cells of each region whose declaration tells.
    pub lengths: FxHashMap<RegionId, Value>,
    /// The names of all whose address is used as a value, in the order of their addresses.
    pub targets: Vec<String>,
    /// The length of each local array, by its full name.
    arrays: FxHashMap<String, Value>,
    /// The variables of a thread's outermost block that take their name from an earlier one.
    pub outermost: FxHashMap<String, Shape>,
    /// Where each expression starts that may have an unsequenced race.
    pub watched: FxHashSet<usize>,
    /// The test has a heap or `copy_alloc_id`, or is movable, so it has to go through `heap/`.
    pub is_indirect: bool,
    /// A layout may put variables side by side. So addresses are not folded, a pointer may leave its
    /// variable, and all that it can point to lives in memory.
    pub is_movable: bool,
    /// The format has no pointers.
    pub has_no_addresses: bool,
    pub has_news: bool,
    /// A name has passed to another variable, so what is known by names no longer holds.
    pub is_void: bool,
}

impl Layout {
    pub fn anew(self) -> Layout {
        let Layout { outermost, is_indirect, is_movable, .. } = self;
        Layout { outermost, is_indirect, is_movable, ..Layout::default() }
    }

    pub fn without_addresses() -> Layout {
        Layout { has_no_addresses: true, ..Layout::default() }
    }

    pub fn movable() -> Layout {
        Layout { is_indirect: true, is_movable: true, ..Layout::default() }
    }
}

/// Where a local's type comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    /// herd lets a test use a register without declaring it.
    Assignments,
    InitialState,
    Declaration,
}

pub(in crate::parse) fn register_name(thread: usize, name: &str) -> String {
    format!("{thread}:{name}")
}

impl Parser<'_> {
    pub(super) fn known_type(&self, name: &str) -> Option<Type> {
        self.layout.types.get(name).copied()
    }

    pub(super) fn type_of(&self, name: &str) -> Type {
        self.known_type(name).unwrap_or(Type::INT)
    }

    pub(super) fn set_type(&mut self, name: &str, ty: Type) {
        self.layout.types.insert(name.to_owned(), ty);
        if let Some(region) = self.builder.find_region(name) {
            self.builder.litmus.program.regions[region].integer = ty.integer();
        }
    }

    /// A location keeps the first type that it is given.
    pub(super) fn suggest_type(&mut self, name: &str, ty: Type) {
        if ty != Type::VOID && self.known_type(name).is_none() {
            self.set_type(name, ty);
        }
    }

    pub(super) fn location(&mut self, name: &str, kind: RegionKind) -> RegionId {
        if !self.locations.contains(name) {
            self.locations.insert(name.to_owned());
        }
        self.builder.region(name, kind)
    }

    /// The first cell of a location, at the type that the current thread has for it.
    pub(super) fn location_lvalue(&mut self, name: &str) -> Lvalue {
        let own = self.parameters.get(name).copied().filter(|ty| *ty != Type::VOID);
        let address = Address::scalar(self.location(name, RegionKind::Scalar));
        // The initial state may name a location whose type only a later pass knows.
        let unknown = if self.threads.is_empty() { Type::VOID } else { Type::INT };
        Lvalue {
            object: Object::Cell(address),
            ty: own.or(self.known_type(name)).unwrap_or(unknown),
        }
    }

    /// The length of the array that a name stands for here. A parameter is a pointer, and no array.
    pub(super) fn length_of(&self, name: &str) -> Option<Value> {
        if self.is_local(name) || self.parameters.contains_key(name) {
            return self.array_named(name);
        }
        let region = self.builder.find_region(name)?;
        let is_array = self.builder.litmus.program.regions[region].kind == RegionKind::Array;
        self.layout.lengths.get(&region).copied().filter(|_| is_array)
    }

    pub(super) fn declare(&mut self, full: &str, (ty, length): Shape, span: Span) -> Parsed<()> {
        let is_new = self.locals.insert(full.to_owned(), Origin::Declaration).is_none();
        if !is_new && length != self.local_array(full) {
            return Err(Problem::new(span, "this variable was declared with another length"));
        }
        self.set_type(full, ty);
        let Some(length) = length else { return Ok(()) };
        self.layout.arrays.insert(full.to_owned(), length);
        if length > MAX_REGISTER_LENGTH || self.builder.find_region(full).is_some() {
            self.give_region(full);
        } else if is_new {
            self.spend(length as usize, span)?;
            self.register_arrays.push((full.to_owned(), span));
        }
        Ok(())
    }

    /// Makes an undeclared variable wide enough for a value of this type.
    pub(super) fn widen(&mut self, full: &str, ty: Type) {
        let old = self.type_of(full);
        let new = common_type(old, ty);
        if new != old
            && *self.locals.get(full).unwrap_or(&Origin::Assignments) == Origin::Assignments
        {
            self.set_type(full, new);
            self.layout.has_news = true;
        }
    }

    /// A local by its full name, or the first element of a local array.
    pub(super) fn local_lvalue(&mut self, full: &str) -> Lvalue {
        self.locals.entry(full.to_owned()).or_insert(Origin::Assignments);
        Lvalue { object: self.object_named(full), ty: self.type_of(full) }
    }

    pub(super) fn object_named(&mut self, name: &str) -> Object {
        match self.builder.find_region(name) {
            Some(region) => Object::Cell(Address::scalar(region)),
            None if self.local_array(name).is_some() => {
                Object::Element { array: name.to_owned(), index: Expr::Const(0) }
            }
            None => Object::Register(self.builder.register(name)),
        }
    }

    /// The length of the local array of this full name, if there is one.
    pub(super) fn local_array(&self, full: &str) -> Option<Value> {
        self.layout.arrays.get(full).copied()
    }

    /// Gives a local a region in place of its registers.
    pub(super) fn move_to_memory(&mut self, full: &str) {
        self.give_region(full);
        self.layout.has_news = true;
    }

    fn give_region(&mut self, full: &str) {
        let length = self.local_array(full);
        let kind = if length.is_some() { RegionKind::Array } else { RegionKind::Scalar };
        let region = self.builder.region(full, kind);
        self.layout.lengths.insert(region, length.unwrap_or(1));
        self.set_type(full, self.type_of(full));
    }

    /// The targets that are registers of the current thread, by their indices.
    pub(super) fn register_targets(&self) -> Vec<usize> {
        let (prefix, targets) = (self.full_name(""), &self.layout.targets);
        let is_register =
            |name: &str| name.starts_with(&prefix) && self.builder.find_region(name).is_none();
        (0..targets.len()).filter(|index| is_register(&targets[*index])).collect()
    }

    /// The address of a location or a local, which pointers may have from now on.
    pub(super) fn take_address(&mut self, name: &str, span: Span) -> Parsed<Value> {
        let known = self.layout.targets.iter().position(|target| target == name);
        let index = known.unwrap_or(self.layout.targets.len());
        if index == MAX_TARGETS {
            let message = format!("pointers can point to at most {MAX_TARGETS} variables");
            return Err(Problem::new(span, message));
        }
        if known.is_none() {
            self.layout.targets.push(name.to_owned());
            self.layout.has_news = true;
        }
        let Target { stride, length, .. } = self.target(index);
        if length.saturating_mul(stride) >= Targets::WINDOW {
            let message = format!("`{name}` is too large for a pointer into it to be a value");
            return Err(Problem::new(span, message).help("the limit is 65535 bytes"));
        }
        Ok(Targets::address(index))
    }

    pub(super) fn targets(&self) -> Targets {
        Targets((0..self.layout.targets.len()).map(|index| self.target(index)).collect())
    }

    /// A region of unknown length fills its window.
    pub(super) fn target(&self, index: usize) -> Target {
        let name = self.layout.targets[index].clone();
        let stride = self.type_of(&name).bytes();
        let in_registers = self.local_array(&name).unwrap_or(1);
        let length = self.builder.find_region(&name).map_or(in_registers, |region| {
            self.layout.lengths.get(&region).copied().unwrap_or(Targets::WINDOW / stride - 1)
        });
        Target { name, stride, length }
    }
}
