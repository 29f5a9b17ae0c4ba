//! The `.lit` format of PwTer, MRDer and MoRDor, and our additions to it.

mod access;
mod claims;
mod expression;
mod guarantees;
mod header;
mod mordor;
mod outline;
mod pointer;
mod scopes;
mod statement;
mod tags;

use super::builder::Builder;
use super::cursor::Cursor;
use super::diagnostic::{Parsed, Problem};
use crate::lang::{Block, ClaimKind, Expr, Link, Litmus, StatementKind};

/// Each program of a chain is searched, and copied for each link.
const MAX_LINKS: usize = 256;

struct Parser<'a> {
    cursor: Cursor<'a>,
    builder: Builder,
    /// That of the thread being read.
    processor: u32,
}

impl<'a> AsMut<Cursor<'a>> for Parser<'a> {
    fn as_mut(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

pub(super) fn parse(text: &str) -> Parsed<(Litmus, Vec<Problem>)> {
    let cursor = Cursor::lit(text)?;
    let mut parser = Parser { cursor, builder: Builder::default(), processor: 0 };
    let (mut first, mut warnings) = test(&mut parser)?;
    while parser.cursor.at("~~>") {
        let arrow = parser.cursor.next().span;
        if first.links.len() == MAX_LINKS {
            return Err(Problem::new(arrow, format!("a chain has at most {MAX_LINKS} links")));
        }
        let tags = tags::tags(&mut parser)?;
        parser.cursor.expect("%%")?;
        let span = parser.cursor.since(arrow);
        let (target, more) = test(&mut parser)?;
        warnings.extend(more);
        if !target.claims.is_empty() {
            let message = "the claims of the program after this link are not judged";
            let problem = Problem::new(arrow, message).help("only a chain's first program's are");
            warnings.push(problem.for_whole_programs());
        }
        first.is_scoped |= target.is_scoped;
        first.links.push(Link { span, tags, target });
    }
    Ok((first, warnings))
}

/// A header, a program and its claims, up to the end of the file or the next link.
fn test(parser: &mut Parser<'_>) -> Parsed<(Litmus, Vec<Problem>)> {
    let guarantees = parser.header()?;
    if parser.cursor.at_end() || parser.cursor.at_any(&["%%", "~~>"]) {
        return Err(parser.cursor.expected("a program"));
    }
    let start = parser.cursor.peek().span;
    let body = parser.sequence()?;
    parser.builder.litmus.text = Some(parser.cursor.quote_since(start));
    parser.set_body(body);
    guarantees.into_iter().try_for_each(|stated| parser.guarantee(stated))?;
    if parser.cursor.eat("%%") {
        parser.claims()?;
    } else if parser.cursor.at("~~>") {
        return Err(parser.cursor.expected("`%%`").help("a link is written `%% ~~> [tags] %%`"));
    } else if !parser.cursor.at_end() {
        return Err(parser.cursor.expected("a statement, or `%%` and the claims"));
    }
    let (mut litmus, warnings) = std::mem::take(&mut parser.builder).finish();
    litmus.observes_all =
        litmus.claims.iter().all(|claim| claim.asks_undefined) && litmus.listed.is_empty();
    Ok((litmus, warnings))
}

/// The test with the formula under the cursor as its only claim.
pub(super) fn with_outcome(litmus: &Litmus, cursor: Cursor<'_>) -> Parsed<Litmus> {
    let mut parser = Parser { cursor, builder: Builder::for_outcome(litmus), processor: 0 };
    let ub_is_location = parser.builder.find_region("ub").is_some();
    let claim = parser.untagged_claim(ClaimKind::Allow, ub_is_location);
    let read = claim.map(|claim| parser.builder.litmus.claims.push(claim));
    parser.builder.finish_outcome(read, &parser.cursor)
}

/// A formula as in a claim, and a test without a program for the names in it.
pub(super) fn formula(text: &str) -> Parsed<(Litmus, Expr)> {
    let cursor = Cursor::lit(text)?;
    let mut parser = Parser { cursor, builder: Builder::default(), processor: 0 };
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
            StatementKind::Write { address, value, .. }
                if has_threads && program.regions[address.region].kind.is_shown() =>
            {
                address.fixed().zip(value.constant().or(value.as_address()))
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
