//! Declarations in a thread: its parameters and its variables.

use super::Parser;
use super::arithmetic::Typed;
use super::place::{Object, Place};
use super::types::{Type, starts_type};
use crate::lang::{Address, Block, Expr, Mode, RegionKind, Span, Value};
use crate::parse::cursor::list;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Token;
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
            let ty = this.cursor.type_name()?;
            let name = this.cursor.name("a parameter's name")?;
            let is_array = this.array_suffix()?.is_some();
            let pointee = if is_array { Some(ty) } else { ty.pointee() }.ok_or_else(|| {
                Problem::new(name.span, "a parameter has to point to a location")
                    .help(format!("write `*{}`", name.text))
            })?;
            this.location(name.text, if is_array { RegionKind::Array } else { RegionKind::Scalar });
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
        let name = self.new_name()?;
        self.cursor.expect("=")?;
        let syntax = self.cursor.expression()?;
        let mode = self.memory_order(&syntax)?;
        if self.orders.insert(name.text, mode).is_some_and(|earlier| earlier != mode) {
            return Err(Problem::new(
                name.span,
                format!("`{}` is already another order", name.text),
            ));
        }
        Ok(())
    }

    fn declarator(&mut self, base: Type, start: Span) -> Parsed<Block> {
        let (ty, name) = (self.cursor.starred(base), self.new_name()?);
        if ty == Type::VOID {
            return Err(Problem::new(name.span, "a variable cannot be `void`"));
        }
        let (full, suffix) = (self.full_name(name.text), self.array_suffix()?);
        let is_repeated = self.locals.contains_key(&full);
        self.declare(&full, ty, name.span)?;
        let values = match (self.cursor.eat("="), suffix) {
            (false, _) => Vec::new(),
            (true, None) if !self.cursor.at("{") => vec![self.initialiser(ty)?],
            (true, _) => {
                self.cursor.expect("{")?;
                list(self, "}", |this| this.initialiser(ty))?
            }
        };
        let (span, count) = (self.cursor.since(start), values.len() as Value);
        let length = suffix.map(|length| length.unwrap_or(count));
        if is_repeated && length != self.local_array(&full) {
            return Err(Problem::new(name.span, "this variable was declared with another length"));
        }
        match length {
            None => {}
            Some(length @ 1..=MAX_LOCAL_LENGTH) => {
                self.move_to_memory(&full, RegionKind::Array, length)
            }
            Some(_) => {
                let message = format!("a local array has from 1 to {MAX_LOCAL_LENGTH} elements");
                return Err(Problem::new(name.span, message));
            }
        }
        let room = length.unwrap_or(1);
        if count > room {
            return Err(too_many_values(name.text, room, count, span));
        }
        // The other elements are 0 already, unless this has run before.
        let may_be_used = is_repeated || self.is_in_loop();
        let rest = if count > 0 && may_be_used { (room - count) as usize } else { 0 };
        self.spend(rest, span)?;
        let zeros = (0..rest).map(|_| Lowered::pure(Typed::int(Expr::Const(0))));
        let (first, mut block) = (self.local_place(&full), Vec::new());
        for (index, value) in (0..).zip(values.into_iter().chain(zeros)) {
            let object = match first.object.clone() {
                Object::Cell(address) => {
                    Object::Cell(Address { index: Expr::Const(index), ..address })
                }
                register => register,
            };
            block.extend(self.write(
                Lowered::pure(Place { object, ty }),
                value,
                Mode::NonAtomic,
                span,
            )?);
        }
        Ok(block)
    }

    fn initialiser(&mut self, ty: Type) -> Parsed<Lowered<Typed>> {
        let syntax = self.cursor.expression()?;
        self.value_for(ty, &syntax)
    }

    fn new_name(&mut self) -> Parsed<Token<'a>> {
        let name = self.cursor.name("a variable's name")?;
        if self.parameters.contains_key(name.text) {
            return Err(Problem::new(name.span, format!("`{}` is already a parameter", name.text)));
        }
        Ok(name)
    }
}

pub(super) fn too_many_values(name: &str, room: Value, count: Value, span: Span) -> Problem {
    Problem::new(span, format!("`{name}` has room for {room} values, not {count}"))
}
