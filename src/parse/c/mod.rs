//! herd's C litmus format.

mod calls;
mod condition;
mod expression;
mod initial;
mod proposition;
mod statement;
mod types;

pub(super) use types::is_type_word;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::cursor::Cursor;
use super::diagnostic::{Parsed, Problem};
use super::lexer::{Class, Dialect, Title};
use crate::lang::{
    Block, Litmus, RegionId, RegionKind, Register, Span, Statement, StatementKind, Value,
};

struct Parser<'a> {
    cursor: Cursor<'a>,
    builder: Builder,
    /// The number of cells of each region whose declaration tells.
    lengths: FxHashMap<RegionId, Value>,
    /// For each thread, the assignments that the initial state makes to its registers.
    presets: BTreeMap<usize, Block>,
    /// The threads' numbers, in order. The last one is being read.
    threads: Vec<usize>,
    /// The current thread's parameters, which point to locations.
    parameters: FxHashSet<&'a str>,
}

impl<'a> AsMut<Cursor<'a>> for Parser<'a> {
    fn as_mut(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

pub(super) fn parse(text: &str, title: &Title<'_>) -> Parsed<(Litmus, Vec<Problem>)> {
    let mut parser = Parser {
        cursor: Cursor::new(text, Dialect::C, title.span)?,
        builder: Builder::default(),
        lengths: FxHashMap::default(),
        presets: BTreeMap::new(),
        threads: Vec::new(),
        parameters: FxHashSet::default(),
    };
    // herd drops a file ending from the name.
    let name = title.name.strip_suffix(".litmus").unwrap_or(title.name);
    parser.builder.litmus.name = (!name.is_empty()).then(|| name.to_owned());
    parser.preamble(title.span);
    parser.initial_state()?;
    let mut threads = vec![parser.thread()?];
    while parser.at_thread() {
        threads.push(parser.thread()?);
    }
    if let Some(preset) = parser.presets.values().flatten().next() {
        return Err(Problem::new(preset.span, "there is no thread with this number"));
    }
    parser.builder.litmus.program.body =
        vec![Statement { kind: StatementKind::Parallel(threads), span: title.span }];
    parser.conditions()?;
    Ok(parser.builder.finish())
}

fn thread_number(name: &str) -> Option<usize> {
    name.strip_prefix('P')?.parse().ok()
}

fn register_name(thread: usize, name: &str) -> String {
    format!("{thread}:{name}")
}

impl Parser<'_> {
    /// Passes over the rest of the title, a description, and `Key=value` lines.
    fn preamble(&mut self, title: Span) {
        self.cursor.skip_line(title.line, &["{"]);
        loop {
            let token = self.cursor.peek();
            if token.class == Class::Quoted {
                self.cursor.next();
            } else if token.class == Class::Name && self.cursor.ahead(1).is("=") {
                self.cursor.skip_line(token.span.line, &["{"]);
            } else {
                return;
            }
        }
    }

    fn at_thread(&self) -> bool {
        self.cursor.at_any(&["void", "static"]) || thread_number(self.cursor.peek().text).is_some()
    }

    fn thread(&mut self) -> Parsed<Block> {
        while self.cursor.eat_any(&["static", "void"]) {}
        let name = self.cursor.peek();
        let number = thread_number(name.text)
            .ok_or_else(|| self.cursor.expected("a thread, such as `P0`"))?;
        if self.threads.contains(&number) {
            return Err(Problem::new(name.span, format!("`{}` is defined twice", name.text)));
        }
        self.cursor.next();
        self.threads.push(number);
        self.parameter_list()?;
        let mut body = self.presets.remove(&number).unwrap_or_default();
        body.extend(self.block()?);
        self.cursor.eat(";");
        Ok(body)
    }

    fn parameter_list(&mut self) -> Parsed<()> {
        self.cursor.expect("(")?;
        if self.cursor.at("void") && self.cursor.ahead(1).is(")") {
            self.cursor.next();
        }
        let parameters = self.cursor.list(")", |cursor| {
            let start = cursor.peek().span;
            cursor.c_type()?;
            let stars = cursor.stars();
            let name = cursor.name("a parameter's name")?;
            let is_array = cursor.array_suffix()?.is_some();
            match stars + usize::from(is_array) {
                1 => Ok((name.text, is_array)),
                0 => Err(Problem::new(name.span, "a parameter has to point to a location")
                    .help(format!("write `*{}`", name.text))),
                _ => Err(types::stored_pointer(cursor.since(start))),
            }
        })?;
        self.parameters.clear();
        for (name, is_array) in parameters {
            self.builder
                .region(name, if is_array { RegionKind::Array } else { RegionKind::Scalar });
            self.parameters.insert(name);
        }
        Ok(())
    }

    fn local_name(&self, name: &str) -> String {
        register_name(self.threads.last().copied().unwrap_or(0), name)
    }

    fn local(&mut self, name: &str) -> Register {
        self.builder.register(&self.local_name(name))
    }
}
