//! What names stand for: shared locations, and the variables of a thread.

use rustc_hash::FxHashMap;

use super::Parser;
use super::arithmetic::common_type;
use super::place::{Object, Place};
use super::types::Type;
use crate::lang::{Address, RegionId, RegionKind, Span, Target, Targets, Value};
use crate::parse::diagnostic::{Parsed, Problem};

/// An access through a pointer has a case for each.
const MAX_TARGETS: usize = 128;

/// What the text says of its variables, wherever it says it. Code that was lowered before a fact
/// was known has to be lowered again.
#[derive(Default)]
pub(super) struct Layout {
    /// By a location's name, or a local's full name. For an array, the type of an element.
    types: FxHashMap<String, Type>,
    /// The number of cells of each region whose declaration tells.
    pub lengths: FxHashMap<RegionId, Value>,
    /// The names of all whose address is used as a value, in the order of their addresses.
    pub targets: Vec<String>,
    pub has_news: bool,
}

/// Where a local's type comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// herd lets a test use a register without declaring it.
    Assignments,
    InitialState,
    Declaration,
}

pub(super) fn register_name(thread: usize, name: &str) -> String {
    format!("{thread}:{name}")
}

impl Parser<'_> {
    pub(super) fn full_name(&self, name: &str) -> String {
        register_name(self.threads.last().copied().unwrap_or(0), name)
    }

    pub(super) fn is_local(&self, name: &str) -> bool {
        !self.threads.is_empty() && self.locals.contains_key(&self.full_name(name))
    }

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
    pub(super) fn location_place(&mut self, name: &str) -> Place {
        let own = self.parameters.get(name).copied().filter(|ty| *ty != Type::VOID);
        let address = Address::scalar(self.location(name, RegionKind::Scalar));
        // The initial state may name a location whose type only a later pass knows.
        let unknown = if self.threads.is_empty() { Type::VOID } else { Type::INT };
        Place {
            object: Object::Cell(address),
            ty: own.or(self.known_type(name)).unwrap_or(unknown),
        }
    }

    /// A thread has one variable of each name, whatever block declares it.
    pub(super) fn declare(&mut self, full: &str, ty: Type, span: Span) -> Parsed<()> {
        let earlier = self.locals.insert(full.to_owned(), Origin::Declaration);
        if earlier == Some(Origin::Declaration) && self.type_of(full) != ty {
            return Err(Problem::new(span, "this variable was declared with another type")
                .help("a thread has one variable of each name, so rename one of the two"));
        }
        self.set_type(full, ty);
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
    pub(super) fn local_place(&mut self, full: &str) -> Place {
        self.locals.entry(full.to_owned()).or_insert(Origin::Assignments);
        Place { object: self.object_named(full), ty: self.type_of(full) }
    }

    pub(super) fn object_named(&mut self, name: &str) -> Object {
        match self.builder.find_region(name) {
            Some(region) => Object::Cell(Address::scalar(region)),
            None => Object::Register(self.builder.register(name)),
        }
    }

    /// The length of the local array of this full name, if there is one.
    pub(super) fn local_array(&self, full: &str) -> Option<Value> {
        let region = self.builder.find_region(full)?;
        let is_array = self.builder.litmus.program.regions[region].kind == RegionKind::Array;
        self.layout.lengths.get(&region).copied().filter(|_| is_array)
    }

    /// Gives a local a region in place of its register.
    pub(super) fn move_to_memory(&mut self, full: &str, kind: RegionKind, length: Value) {
        let region = self.builder.region(full, kind);
        self.layout.lengths.insert(region, length);
        self.set_type(full, self.type_of(full));
        self.layout.has_news |= self.builder.find_register(full).is_some();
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

    /// A region of unknown length fills its window.
    pub(super) fn target(&self, index: usize) -> Target {
        let name = self.layout.targets[index].clone();
        let stride = self.type_of(&name).bytes();
        let length = self.builder.find_region(&name).map_or(1, |region| {
            self.layout.lengths.get(&region).copied().unwrap_or(Targets::WINDOW / stride - 1)
        });
        Target { name, stride, length }
    }
}
