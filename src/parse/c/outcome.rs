//! Another condition on a test that has been read.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Parser;
use super::blocks::Namesakes;
use super::names::{Layout, Origin};
use super::preprocess::Macros;
use crate::lang::{ClaimKind, Litmus};
use crate::parse::builder::Builder;
use crate::parse::cursor::Cursor;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::{Dialect, Token};

/// What a [`Parser`] knows of names at the end of the text.
#[derive(Clone, Debug)]
pub(in crate::parse) struct Declarations {
    macros: Macros,
    layout: Layout,
    locations: FxHashSet<String>,
    locals: FxHashMap<String, Origin>,
    namesakes: FxHashMap<String, Namesakes>,
    threads: Vec<usize>,
    /// Those of [`Litmus::movable`].
    pub(super) movable: Option<Box<Declarations>>,
}

/// A test in one of herd's formats, with its warnings.
pub(in crate::parse) type HerdTest = (Litmus, Vec<Problem>, Declarations);

impl Parser<'_> {
    pub(super) fn into_test(self, macros: Macros) -> HerdTest {
        let Parser { builder, layout, locations, locals, namesakes, threads, .. } = self;
        let (litmus, warnings) = builder.finish();
        let declarations =
            Declarations { macros, layout, locations, locals, namesakes, threads, movable: None };
        (litmus, warnings, declarations)
    }
}

impl Declarations {
    /// The test with the condition that the tokens of `text` spell as its only claim.
    pub fn with_outcome(
        &self,
        litmus: &Litmus,
        text: &str,
        tokens: &[Token<'_>],
    ) -> Parsed<Litmus> {
        let cursor = Cursor::over(text, Dialect::C, self.macros.expand(tokens)?);
        let mut parser = Parser {
            locations: self.locations.clone(),
            locals: self.locals.clone(),
            namesakes: self.namesakes.clone(),
            threads: self.threads.clone(),
            ..Parser::new(cursor, Builder::for_outcome(litmus), self.layout.clone())
        };
        let read = parser.claim_of_kind(ClaimKind::Exists);
        parser.store_types();
        let mut asking = parser.builder.finish_outcome(read, &parser.cursor)?;
        let other = self.movable.as_ref().zip(litmus.movable.as_ref());
        let other = other.and_then(|(names, litmus)| names.with_outcome(litmus, text, tokens).ok());
        asking.movable = other.map(Box::new);
        Ok(asking)
    }
}
