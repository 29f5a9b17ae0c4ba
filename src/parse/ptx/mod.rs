//! PTX litmus tests as Dartagnan has them: a column of instructions for each thread.

mod instruction;
mod jumps;
mod opcode;
mod refusals;
mod structure;

use std::collections::BTreeMap;

use super::builder::Builder;
use super::c::{self, register_name, thread_number};
use super::cursor::Cursor;
use super::diagnostic::{Parsed, Problem};
use super::lexer::{Class, Title, Token};
use crate::lang::{Address, Block, Cell, Expr, RegionKind, Span, Statement, StatementKind, Value};
use crate::parse::operators::assignment;
use jumps::Listing;

struct Parser<'a> {
    cursor: Cursor<'a>,
    builder: Builder,
    /// The registers' initial values, by thread and name.
    presets: BTreeMap<(usize, &'a str), (Value, Span)>,
    /// The number of the thread whose column is being read.
    thread: usize,
}

struct Column<'a> {
    thread: usize,
    /// Its place and its registers' initial values.
    prologue: Block,
    listing: Listing<'a>,
}

pub(super) fn parse(text: &str, title: &Title<'_>) -> Parsed<c::HerdTest> {
    let (cursor, builder, macros) = c::after_preamble(text, title)?;
    let mut parser = Parser { cursor, builder, presets: BTreeMap::new(), thread: 0 };
    parser.initial_state()?;
    let mut columns = parser.heading()?;
    while !parser.at_conditions() {
        parser.row(&mut columns)?;
    }
    let numbers = columns.iter().map(|column| column.thread).collect();
    let mut threads = Vec::new();
    for Column { mut prologue, listing, .. } in columns {
        prologue.extend(listing.structured(&mut parser.builder)?);
        threads.push(prologue);
    }
    let litmus = &mut parser.builder.litmus;
    litmus.program.body =
        vec![Statement { kind: StatementKind::Parallel(threads), span: title.span }];
    (litmus.name, litmus.is_scoped) = (title.test_name(), true);
    c::conditions_alone(parser.cursor, parser.builder, macros, numbers)
}

fn is_register(token: Token<'_>) -> bool {
    let digits = token.text.strip_prefix('r').filter(|_| token.class == Class::Name);
    digits.is_some_and(|digits| !digits.is_empty() && digits.bytes().all(|c| c.is_ascii_digit()))
}

/// How many columns a token ends. Empty cells can make it `||`.
fn bars(token: Token<'_>) -> usize {
    if ["|", "||", "|||"].iter().any(|bars| token.is(bars)) { token.text.len() } else { 0 }
}

impl<'a> AsMut<Cursor<'a>> for Parser<'a> {
    fn as_mut(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

impl<'a> Parser<'a> {
    fn initial_state(&mut self) -> Parsed<()> {
        if thread_number(self.cursor.peek().text).is_some() {
            return Ok(());
        }
        c::initial_block(self, Self::initial_entry)
    }

    /// `x = 1` or `P0:r1 = 1`.
    fn initial_entry(&mut self) -> Parsed<()> {
        let start = self.cursor.peek().span;
        let (earlier, value) = if let Some(thread) = self.cursor.thread_prefix() {
            let (name, value) = (self.register_token()?.text, self.initial_value()?);
            let earlier = self.presets.insert((thread, name), (value, self.cursor.since(start)));
            (earlier.map(|(value, _)| value), value)
        } else {
            let region = self.location()?.region;
            if self.cursor.eat("@") {
                return Err(refusals::alias(&mut self.cursor, start));
            }
            let value = self.initial_value()?;
            (self.builder.litmus.program.initial.insert(Cell { region, index: 0 }, value), value)
        };
        if earlier.is_some_and(|earlier| earlier != value) {
            return Err(Problem::new(
                self.cursor.since(start),
                "this already has another initial value",
            ));
        }
        Ok(())
    }

    fn initial_value(&mut self) -> Parsed<Value> {
        self.cursor.expect("=")?;
        if self.cursor.at("&") || self.cursor.peek().class == Class::Name {
            return Err(refusals::address(self.cursor.peek().span));
        }
        self.cursor.integer()
    }

    /// `P0@cta 0,gpu 0 | P1@cta 1,gpu 0 ;`
    fn heading(&mut self) -> Parsed<Vec<Column<'a>>> {
        let mut columns = BTreeMap::new();
        loop {
            let name = self.cursor.peek();
            let thread = thread_number(name.text)
                .ok_or_else(|| self.cursor.expected("a thread, such as `P0@cta 0,gpu 0`"))?;
            self.cursor.next();
            let column =
                Column { thread, prologue: self.prologue(thread)?, listing: Listing::default() };
            if columns.insert(thread, column).is_some() {
                return Err(Problem::new(name.span, format!("`{}` is defined twice", name.text)));
            }
            // Reports number the threads by their position.
            if thread + 1 != columns.len() {
                let message =
                    format!("expected `P{}`: threads are numbered from 0", columns.len() - 1);
                return Err(Problem::new(name.span, message));
            }
            if self.cursor.eat(";") {
                break;
            }
            if !self.cursor.eat("|") {
                return Err(self.cursor.expected("`|` or `;`"));
            }
        }
        match self.presets.values().next() {
            Some((_, span)) => Err(Problem::new(*span, "there is no thread with this number")),
            None => Ok(columns.into_values().collect()),
        }
    }

    fn prologue(&mut self, thread: usize) -> Parsed<Block> {
        let (start, mut block) = (self.cursor.peek().span, Vec::new());
        if self.cursor.eat("@") {
            let kind = StatementKind::Place(self.cursor.place(["cta", "gpu"], 0)?);
            block.push(Statement { kind, span: self.cursor.since(start) });
        }
        while let Some(entry) = self.presets.first_entry().filter(|entry| entry.key().0 == thread) {
            let ((_, name), (value, span)) = entry.remove_entry();
            let register = self.builder.register(&register_name(thread, name));
            block.push(assignment(register, Expr::Const(value), span));
        }
        Ok(block)
    }

    fn at_conditions(&self) -> bool {
        self.cursor.at_end()
            || self.cursor.at_any(&c::CONDITION_KEYWORDS) && !self.cursor.ahead(1).is(":")
    }

    /// A row with too few cells would move instructions to other threads, so it is an error.
    fn row(&mut self, columns: &mut [Column<'a>]) -> Parsed<()> {
        let (start, mut index) = (self.cursor.peek().span, 0);
        while let Some(column) = columns.get_mut(index) {
            self.thread = column.thread;
            self.cell(&mut column.listing)?;
            match bars(self.cursor.peek()) {
                0 if self.cursor.at(";") => break,
                0 if index + 1 == columns.len() => return Err(self.cursor.missing_semicolon()),
                0 => return Err(self.cursor.expected("`|`")),
                count => index += count,
            }
            self.cursor.next();
        }
        if index + 1 != columns.len() {
            let (amount, threads) =
                (if index < columns.len() { "few" } else { "many" }, columns.len());
            let message = format!("this row has too {amount} cells: the heading has {threads}");
            return Err(Problem::new(start.to(self.cursor.peek().span), message));
        }
        self.cursor.expect(";")
    }

    fn cell(&mut self, listing: &mut Listing<'a>) -> Parsed<()> {
        while self.cursor.peek().class == Class::Name && self.cursor.ahead(1).is(":") {
            listing.label(self.cursor.next())?;
            self.cursor.next();
        }
        if bars(self.cursor.peek()) == 0 && !self.cursor.at(";") {
            self.instruction(listing)?;
        }
        Ok(())
    }

    fn register_token(&mut self) -> Parsed<Token<'a>> {
        if !is_register(self.cursor.peek()) {
            return Err(self.cursor.expected("a register, such as `r0`"));
        }
        Ok(self.cursor.next())
    }

    /// `x` or `[x]`.
    fn location(&mut self) -> Parsed<Address> {
        let is_bracketed = self.cursor.eat("[");
        if is_register(self.cursor.peek()) {
            return Err(refusals::address(self.cursor.peek().span));
        }
        let name = self.cursor.name("a location")?.text;
        if is_bracketed {
            self.cursor.expect("]")?;
        }
        Ok(Address::scalar(self.builder.region(name, RegionKind::Scalar)))
    }
}
