//! Declarations in a thread: its parameters and its variables.

use super::Parser;
use super::arithmetic::Typed;
use super::initialiser::{extent, too_many_values};
use super::lvalue::Lvalue;
use super::opencl::Space;
use super::types::{Type, starts_type};
use crate::lang::{Block, Expr, Mode, RegionKind, Span, Value};
use crate::parse::cursor::list;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::Lowered;

const MAX_LOCAL_LENGTH: Value = 1024;

impl<'a> Parser<'a> {
    pub(super) fn parameter_list(&mut self) -> Parsed<()> {
        self.cursor.expect("(")?;
        if self.cursor.at("void") && self.cursor.ahead(1).is(")") {
            self.cursor.next();
        }
        self.parameters.clear();
        list(self, ")", |this| {
            let (space, ty) = (this.address_space(), this.cursor.type_name()?);
            let name = this.cursor.name("a parameter's name")?;
            let is_array = this.array_suffix()?.is_some();
            let pointee = if is_array { Some(ty) } else { ty.pointee() }.ok_or_else(|| {
                Problem::new(name.span, "a parameter has to point to a location")
                    .help(format!("write `*{}`", name.text))
            })?;
            let kind = if is_array { RegionKind::Array } else { RegionKind::Scalar };
            let region = this.location(name.text, kind);
            if space == Some(Space::Local) {
                this.opencl.locals.entry(region).or_insert(name.span);
            }
            this.suggest_type(name.text, pointee);
            this.parameters.insert(name.text, pointee);
            Ok(())
        })
        .map(drop)
    }

    /// `[]` or `[n]`, if there is one.
    pub(super) fn array_suffix(&mut self) -> Parsed<Option<Option<Value>>> {
        if !self.cursor.eat("[") {
            return Ok(None);
        }
        let start = self.cursor.peek().span;
        let number = if self.cursor.at("]") { None } else { Some(self.constant_expression()?) };
        if number.is_some_and(|(value, ty)| ty.is_pointer() || i32::try_from(value).is_err()) {
            return Err(Problem::new(self.cursor.since(start), "expected a constant `int`"));
        }
        self.cursor.expect("]")?;
        if self.cursor.at("[") {
            return Err(Problem::new(
                self.cursor.peek().span,
                "an array has one dimension at most",
            ));
        }
        Ok(Some(number.map(|(value, _)| value)))
    }

    pub(super) fn at_declaration(&self) -> bool {
        starts_type(self.cursor.peek()) || self.cursor.at("memory_order")
    }

    pub(super) fn declaration(&mut self) -> Parsed<Block> {
        let start = self.cursor.peek().span;
        if self.cursor.at("const") && self.cursor.ahead(1).is("memory_order") {
            self.cursor.next();
        }
        let base =
            if self.cursor.eat("memory_order") { None } else { Some(self.cursor.base_type()?) };
        let mut block = Vec::new();
        loop {
            match base {
                Some(base) => block.extend(self.declarator(base, start)?),
                None => self.order_constant()?,
            }
            if !self.cursor.eat(",") {
                return Ok(block);
            }
        }
    }

    /// An access has one order, so a `memory_order` is a constant.
    fn order_constant(&mut self) -> Parsed<()> {
        self.cursor.eat("const");
        let name = self.cursor.name("a variable's name")?;
        self.cursor.expect("=")?;
        let syntax = self.cursor.expression()?;
        let mode = self.memory_order(&syntax)?;
        self.bind_order(name, mode)
    }

    fn declarator(&mut self, base: Type, start: Span) -> Parsed<Block> {
        let element = self.cursor.starred(base);
        let (ty, name) = self.cursor.around(element, |cursor| cursor.name("a variable's name"))?;
        if ty == Type::VOID {
            return Err(Problem::new(name.span, "a variable cannot be `void`"));
        }
        let suffix = self.array_suffix()?;
        let has_initialiser = self.cursor.eat("=");
        let values = match suffix {
            _ if !has_initialiser => Vec::new(),
            None if !self.cursor.at("{") => vec![(0, self.cursor.expression()?)],
            _ => {
                self.cursor.expect("{")?;
                self.initialiser_list(|this| this.cursor.expression())?
            }
        };
        let (span, count) = (self.cursor.since(start), extent(&values));
        let length = suffix.map(|length| length.unwrap_or(count));
        let room = length.unwrap_or(1);
        if !(1..=MAX_LOCAL_LENGTH).contains(&room) {
            let message = format!("a local array has from 1 to {MAX_LOCAL_LENGTH} elements");
            return Err(Problem::new(name.span, message));
        }
        if count > room {
            return Err(too_many_values(name.text, room, count, span));
        }
        let full = self.bind_variable(name, (ty, length))?;
        // The other elements are 0 already, unless this has run before.
        let may_be_used = self.locals.contains_key(&full) || self.is_in_loop();
        self.declare(&full, (ty, length), name.span)?;
        let mut is_left = vec![has_initialiser && may_be_used; room as usize];
        let mut writes = Vec::new();
        for (index, syntax) in values {
            is_left[index as usize] = false;
            let lower =
                if writes.is_empty() { Self::full_expression } else { Self::next_initialiser };
            writes.push((
                index,
                lower(self, syntax.span, |this: &mut Self| this.value_for(ty, &syntax))?,
            ));
        }
        let zeros = (0..room).filter(|index| is_left[*index as usize]);
        self.spend(zeros.clone().count(), span)?;
        let zeros = zeros.map(|index| (index, Lowered::pure(Typed::int(Expr::Const(0)))));
        let (first, mut block) = (self.local_lvalue(&full).object, Vec::new());
        for (index, value) in writes.into_iter().chain(zeros) {
            let lvalue = Lvalue { object: first.clone().at(Expr::Const(index)), ty };
            block.extend(self.write(Lowered::pure(lvalue), value, Mode::NonAtomic, span)?);
        }
        Ok(block)
    }
}
