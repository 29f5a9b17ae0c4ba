//! The `.lit` format of PwTer and MRDer, and our additions to it.

mod access;
mod claims;
mod expression;
mod guarantees;
mod header;
mod statement;

use super::builder::Builder;
use super::cursor::Cursor;
use super::diagnostic::{Parsed, Problem};
use crate::lang::{Block, Expr, Litmus, StatementKind};

struct Parser<'a> {
    cursor: Cursor<'a>,
    builder: Builder,
}

impl<'a> AsMut<Cursor<'a>> for Parser<'a> {
    fn as_mut(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

pub(super) fn parse(text: &str) -> Parsed<(Litmus, Vec<Problem>)> {
    let cursor = Cursor::lit(text)?;
    let mut parser = Parser { cursor, builder: Builder::default() };
    let guarantees = parser.header()?;
    if parser.cursor.at_end() || parser.cursor.at("%%") {
        return Err(parser.cursor.expected("a program"));
    }
    let start = parser.cursor.peek().span;
    let body = parser.sequence()?;
    parser.builder.litmus.text = Some(parser.cursor.quote_since(start));
    parser.set_body(body);
    guarantees.into_iter().try_for_each(|stated| parser.guarantee(stated))?;
    if parser.cursor.eat("%%") {
        parser.claims()?;
    }
    if !parser.cursor.at_end() {
        return Err(parser.cursor.expected("a statement, or `%%` and the claims"));
    }
    let (mut litmus, warnings) = parser.builder.finish();
    litmus.observes_all = litmus.claims.is_empty() && litmus.listed.is_empty();
    Ok((litmus, warnings))
}

/// A formula as in a claim, and a test without a program for the names in it.
pub(super) fn formula(text: &str) -> Parsed<(Litmus, Expr)> {
    let cursor = Cursor::lit(text)?;
    let mut parser = Parser { cursor, builder: Builder::default() };
    let syntax = parser.cursor.expression()?;
    if !parser.cursor.at_end() {
        return Err(parser.cursor.expected("the end of the formula"));
    }
    let formula = parser.formula(&syntax)?;
    Ok((parser.builder.litmus, formula))
}

impl Parser<'_> {
    /// Leading stores of constants before the threads are initialisation.
    fn set_body(&mut self, mut body: Block) {
        let program = &mut self.builder.litmus.program;
        let has_threads =
            body.iter().any(|statement| matches!(statement.kind, StatementKind::Parallel(_)));
        let stores = body.iter().map_while(|statement| match &statement.kind {
            StatementKind::Write { address, value, .. } if has_threads => {
                address.fixed().zip(value.constant())
            }
            _ => None,
        });
        let stores: Vec<_> = stores.collect();
        program.body = body.split_off(stores.len());
        program.initial.extend(stores);
        self.builder.litmus.initial_stores = body;
    }
}

fn is_register(name: &str) -> bool {
    name.starts_with('r')
}
