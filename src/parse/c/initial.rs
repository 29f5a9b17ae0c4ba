//! The initial state: `{ [x] = 1; int a[2] = {1, 2}; [b[0]] = 3; int *p = &x; 0:r1 = 4; }`.

use std::collections::BTreeSet;

use super::arithmetic::Typed;
use super::comparison::no_element;
use super::initialiser::{extent, too_many_values};
use super::lvalue::Object;
use super::names::{Origin, register_name};
use super::types::{Type, starts_type};
use super::{Parser, thread_number};
use crate::lang::{Block, Cell, Expr, Integer, RegionId, RegionKind, Span, Value};
use crate::parse::cursor::Cursor;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::assignment;

/// A value as it is written. The type that it is converted to may only come with a thread.
#[derive(Clone, Copy)]
pub(super) struct Initial {
    value: Value,
    ty: Type,
    pub span: Span,
}

impl Cursor<'_> {
    /// The `0:` or `P0:` before a register.
    pub(in crate::parse) fn thread_prefix(&mut self) -> Option<usize> {
        let token = self.peek();
        let number = token.text.parse().ok().or(thread_number(token.text));
        let number = number.filter(|_| self.ahead(1).is(":"))?;
        self.next();
        self.next();
        Some(number)
    }
}

/// The braces and semicolons of the initial state, which herd's formats share.
pub(in crate::parse) fn initial_block<'a, P: AsMut<Cursor<'a>>>(
    parser: &mut P,
    entry: fn(&mut P) -> Parsed<()>,
) -> Parsed<()> {
    if !parser.as_mut().eat("{") {
        return Err(parser.as_mut().expected("the initial state in `{ }`"));
    }
    while !parser.as_mut().eat("}") {
        if !parser.as_mut().eat(";") {
            entry(parser)?;
            if !parser.as_mut().at_any(&[";", "}"]) {
                return Err(parser.as_mut().missing_semicolon());
            }
        }
    }
    parser.as_mut().eat(";");
    Ok(())
}

impl Parser<'_> {
    pub(super) fn initial_state(&mut self) -> Parsed<()> {
        if self.at_thread() {
            return Ok(());
        }
        initial_block(self, Self::initial_entries)
    }

    /// Those with commas between them, which share a type.
    fn initial_entries(&mut self) -> Parsed<()> {
        let mut start = self.cursor.peek().span;
        let base = starts_type(self.cursor.peek()).then(|| self.cursor.base_type()).transpose()?;
        loop {
            // To herd, `*x` is another way to write `[x]`.
            let starred = self.cursor.starred(base.unwrap_or(Type::INT));
            let ty = base.map(|_| starred).filter(|ty| *ty != Type::VOID);
            match self.cursor.thread_prefix() {
                Some(thread) => self.preset(thread, ty, start)?,
                None => self.initial_location(ty, start)?,
            }
            if !self.cursor.eat(",") {
                return Ok(());
            }
            start = self.cursor.peek().span;
        }
    }

    fn initial_value(&mut self) -> Parsed<Initial> {
        let start = self.cursor.peek().span;
        let (value, ty) = self.constant_expression()?;
        Ok(Initial { value, ty, span: self.cursor.since(start) })
    }

    fn initial_location(&mut self, ty: Option<Type>, start: Span) -> Parsed<()> {
        let is_bracketed = self.cursor.eat("[");
        let name = self.cursor.name("a location")?.text;
        let suffix = self.array_suffix()?;
        if is_bracketed {
            self.cursor.expect("]")?;
        }
        let has_value = self.cursor.eat("=");
        let is_list = has_value && self.cursor.eat("{");
        let values = if is_list {
            self.initialiser_list(Parser::initial_value)?
        } else {
            Vec::from_iter(
                has_value.then(|| self.initial_value()).transpose()?.map(|only| (0, only)),
            )
        };
        let (span, count) = (self.cursor.since(start), extent(&values));
        let (kind, first, length) = match suffix {
            // One element says nothing of the array's length.
            Some(Some(index)) if ty.is_none() && !is_list => (RegionKind::Array, index, None),
            Some(Some(length)) if count > length => {
                return Err(too_many_values(name, length, count, span));
            }
            Some(length) => (RegionKind::Array, 0, length.or(is_list.then_some(count))),
            None if is_list && !(ty.is_some() && count <= 1) => (RegionKind::Array, 0, Some(count)),
            None => (RegionKind::Scalar, 0, Some(1)),
        };
        let region = self.location(name, kind);
        if kind == RegionKind::Array {
            self.builder.litmus.program.regions[region].kind = kind;
        }
        if let Some(ty) = ty {
            self.suggest_type(name, ty);
            if self.type_of(name) != ty {
                return Err(Problem::new(span, format!("`{name}` already has another type")));
            }
        }
        if let Some(length) = length
            && *self.layout.lengths.entry(region).or_insert(length) != length
        {
            return Err(Problem::new(span, format!("`{name}` already has another length")));
        }
        for (index, value) in values {
            let index = first + index;
            if index < 0 || self.layout.lengths.get(&region).is_some_and(|length| index >= *length)
            {
                return Err(no_element(name, index, span));
            }
            let earlier = self.initial.insert(Cell { region, index }, value);
            if earlier.is_some_and(|earlier| earlier.value != value.value) {
                return Err(Problem::new(
                    span,
                    format!("`{name}` already has another initial value"),
                ));
            }
        }
        Ok(())
    }

    fn preset(&mut self, thread: usize, ty: Option<Type>, start: Span) -> Parsed<()> {
        let full = register_name(thread, self.cursor.name("a register")?.text);
        let zero = Initial { value: 0, ty: Type::INT, span: start };
        let value = if self.cursor.eat("=") { self.initial_value()? } else { zero };
        match ty {
            Some(ty) => {
                self.locals.insert(full.clone(), Origin::InitialState);
                self.set_type(&full, ty);
            }
            None => self.widen(&full, value.ty),
        }
        self.local_lvalue(&full);
        let span = self.cursor.since(start);
        self.presets.entry(thread).or_default().push((full, Initial { span, ..value }));
        Ok(())
    }

    /// The assignments that the initial state makes to the registers of a thread that has been read.
    pub(super) fn take_presets(&mut self, thread: usize) -> Block {
        let mut block = Vec::new();
        for (full, initial) in self.presets.remove(&thread).unwrap_or_default() {
            match self.object_named(&full) {
                Object::Cell(address) => {
                    self.initial.insert(Cell { region: address.region, index: 0 }, initial);
                }
                Object::Register(register) => {
                    let value = Expr::Const(self.converted(initial, &full));
                    block.push(assignment(register, value, initial.span));
                }
                _ => unreachable!("a preset is for a scalar, by its name"),
            }
        }
        block
    }

    /// A location that only an initial pointer names has the type that the pointer says, or `int`.
    pub(super) fn type_initial_targets(&mut self) {
        let targets = self.targets();
        let pointers = self.initial.iter().filter(|(_, initial)| initial.ty.is_pointer());
        let links: BTreeSet<(RegionId, usize)> = pointers
            .filter_map(|(cell, initial)| Some((cell.region, targets.locate(initial.value)?.0)))
            .collect();
        let mut is_growing = true;
        while std::mem::take(&mut is_growing) {
            for &(region, index) in &links {
                let (holder, name) =
                    (&self.builder.litmus.program.regions[region].name, &targets.0[index].name);
                if let Some(ty) = self.type_of(holder).pointee().filter(|ty| *ty != Type::VOID)
                    && self.known_type(name).is_none()
                {
                    self.set_type(name, ty);
                    (is_growing, self.layout.has_news) = (true, true);
                }
            }
        }
        targets.0.iter().for_each(|target| self.suggest_type(&target.name, Type::INT));
    }

    pub(super) fn store_initial_values(&mut self) {
        for (cell, initial) in std::mem::take(&mut self.initial) {
            let name = self.builder.litmus.program.regions[cell.region].name.clone();
            let value = self.converted(initial, &name);
            self.builder.litmus.program.initial.insert(cell, value);
        }
    }

    fn converted(&mut self, Initial { value, ty, span }: Initial, name: &str) -> Value {
        let to = self.type_of(name);
        let kept = Typed::new(Expr::Const(value), ty).converted(to).expr.evaluate(&[]);
        // `-1` and `0xff` are both usual ways to set all bits.
        let fits = |signed| Integer { signed, ..to.integer() }.wrap(value) == value;
        if !fits(true) && !fits(false) {
            let message = format!("this does not fit in `{name}`, which starts at {kept}");
            self.builder.warn(span, message);
        }
        kept
    }
}
