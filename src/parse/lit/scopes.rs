//! Scopes, and where a thread runs.

use super::Parser;
use crate::lang::{Place, Scope};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::syntax::{Form, Syntax};

fn scope_named(syntax: &Syntax<'_>) -> Option<Scope> {
    match syntax.form {
        Form::Name(name) => Scope::named(name),
        _ => None,
    }
}

/// The modes of a read-modify-write, and the scope that may follow them.
pub(super) fn split_scope<'s, 'a>(
    arguments: &'s [Syntax<'a>],
) -> (&'s [Syntax<'a>], &'s [Syntax<'a>]) {
    let has_scope = matches!(arguments, [_, .., last] if scope_named(last).is_some());
    arguments.split_at(arguments.len() - usize::from(has_scope))
}

impl Parser<'_> {
    /// The scope among the arguments after a mode, of which there is at most one.
    pub(super) fn scope(&mut self, after_mode: &[Syntax<'_>]) -> Parsed<Scope> {
        let Some(syntax) = after_mode.first() else { return Ok(Scope::Sys) };
        self.builder.litmus.is_scoped = true;
        scope_named(syntax).ok_or_else(|| {
            Problem::new(syntax.span, "this is not a scope").help("use one of cta, gpu, sys")
        })
    }

    /// `@cta 0, gpu 1`, if it is ahead. Without `gpu`, the processor is that of the thread around.
    pub(super) fn thread_place(&mut self) -> Parsed<Option<Place>> {
        if !self.cursor.eat("@") {
            return Ok(None);
        }
        let usage = |problem: Problem| problem.help("a thread is placed by `@cta 0, gpu 0 { … }`");
        let place = self.cursor.place(["cta", "gpu"], self.processor).map_err(usage)?;
        self.builder.litmus.is_scoped = true;
        Ok(Some(place))
    }
}
