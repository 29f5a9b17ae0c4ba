//! The initial state: `{ [x] = 1; int a[2] = {1, 2}; [b[0]] = 3; 0:r1 = 4; }`.

use super::types::{is_type_word, stored_pointer};
use super::{Parser, register_name, thread_number};
use crate::lang::{Cell, Expr, RegionKind, Span, Statement, StatementKind, Value};
use crate::parse::cursor::Cursor;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;

impl Parser<'_> {
    pub(super) fn initial_state(&mut self) -> Parsed<()> {
        if self.at_thread() {
            return Ok(());
        }
        if !self.cursor.eat("{") {
            return Err(self.cursor.expected("the initial state in `{ }`"));
        }
        while !self.cursor.eat("}") {
            if !self.cursor.eat(";") {
                self.initial_entry()?;
                if !self.cursor.at_any(&[";", "}"]) {
                    return Err(self.cursor.missing_semicolon());
                }
            }
        }
        self.cursor.eat(";");
        Ok(())
    }

    /// The `0:` or `P0:` before a register.
    pub(super) fn thread_prefix(&mut self) -> Option<usize> {
        let token = self.cursor.peek();
        let number = token.text.parse().ok().or(thread_number(token.text));
        let number = number.filter(|_| self.cursor.ahead(1).is(":"))?;
        self.cursor.next();
        self.cursor.next();
        Some(number)
    }

    fn initial_entry(&mut self) -> Parsed<()> {
        let start = self.cursor.peek().span;
        let is_declaration = is_type_word(self.cursor.peek().text);
        if is_declaration {
            self.cursor.c_type()?;
        }
        if self.cursor.stars() > 0 && is_declaration {
            return Err(stored_pointer(self.cursor.since(start)));
        }
        if let Some(thread) = self.thread_prefix() {
            return self.preset(thread, start);
        }
        let is_bracketed = self.cursor.eat("[");
        let name = self.cursor.name("a location")?.text;
        let suffix = self.cursor.array_suffix()?;
        if is_bracketed {
            self.cursor.expect("]")?;
        }
        let has_value = self.cursor.eat("=");
        let is_list = has_value && self.cursor.eat("{");
        let values = if is_list {
            self.cursor.list("}", initial_value)?
        } else {
            Vec::from_iter(has_value.then(|| initial_value(&mut self.cursor)).transpose()?)
        };
        let span = self.cursor.since(start);
        let count = Value::try_from(values.len()).unwrap_or(Value::MAX);
        let (kind, first, length) = match suffix {
            // One element says nothing of the array's length.
            Some(Some(index)) if !is_declaration && !is_list => (RegionKind::Array, index, None),
            Some(Some(length)) if count > length => {
                return Err(Problem::new(
                    span,
                    format!("`{name}` has room for {length} values, not {count}"),
                ));
            }
            Some(length) => (RegionKind::Array, 0, length.or(is_list.then_some(count))),
            None if is_list && !(is_declaration && count == 1) => {
                (RegionKind::Array, 0, Some(count))
            }
            None => (RegionKind::Scalar, 0, Some(1)),
        };
        let region = self.builder.region(name, kind);
        self.lengths.extend(length.map(|length| (region, length)));
        for (index, value) in (first..=Value::MAX).zip(values) {
            if index < 0 || self.lengths.get(&region).is_some_and(|length| index >= *length) {
                return Err(Problem::new(span, format!("`{name}` has no element {index}")));
            }
            let earlier = self.builder.litmus.program.initial.insert(Cell { region, index }, value);
            if earlier.is_some_and(|earlier| earlier != value) {
                return Err(Problem::new(
                    span,
                    format!("`{name}` already has another initial value"),
                ));
            }
        }
        Ok(())
    }

    fn preset(&mut self, thread: usize, start: Span) -> Parsed<()> {
        let name = self.cursor.name("a register")?.text;
        let value = if self.cursor.eat("=") { initial_value(&mut self.cursor)? } else { 0 };
        let register = self.builder.register(&register_name(thread, name));
        let kind = StatementKind::Assign { register, value: Expr::Const(value) };
        self.presets
            .entry(thread)
            .or_default()
            .push(Statement { kind, span: self.cursor.since(start) });
        Ok(())
    }
}

fn initial_value(cursor: &mut Cursor<'_>) -> Parsed<Value> {
    if cursor.eat("ATOMIC_VAR_INIT") {
        cursor.expect("(")?;
        let value = cursor.integer()?;
        return cursor.expect(")").map(|()| value);
    }
    if cursor.peek().class == Class::Name || cursor.at("&") {
        return Err(stored_pointer(cursor.peek().span));
    }
    cursor.integer()
}
