//! C's block scope, and which variable of a name a condition means by `0:r`.
//!
//! herd gives a thread one variable of each name. So declarations of one shape share the name for as
//! long as C cannot tell, and any other gets a variable of its own, such as `0:r.2`.

use rustc_hash::FxHashMap;

use super::Parser;
use super::names::register_name;
use super::types::Type;
use crate::lang::{Mode, Span, Value};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Token;

/// A variable's type, and its length if it is an array.
pub(super) type Shape = (Type, Option<Value>);

/// What a declaration makes of a name.
#[derive(PartialEq, Eq)]
pub(super) enum Binding {
    /// By its full name.
    Variable(String, Shape),
    Order(Mode),
}

/// The declarations of one name in one thread.
#[derive(Clone, Debug)]
pub(super) struct Namesakes {
    /// Of the variable that conditions mean.
    shape: Shape,
    others: usize,
    is_shadowed: bool,
    /// Another has as good a right to the name.
    is_ambiguous: bool,
}

impl<'a> Parser<'a> {
    pub(super) fn in_block<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        self.blocks.push(FxHashMap::default());
        let result = parse(self);
        self.blocks.pop();
        result
    }

    fn binding(&self, name: &str) -> Option<&Binding> {
        self.blocks.iter().rev().find_map(|block| block.get(name))
    }

    fn plain_name(&self, name: &str) -> String {
        register_name(self.threads.last().copied().unwrap_or(0), name)
    }

    /// The full name of the local that this name stands for here.
    pub(super) fn full_name(&self, name: &str) -> String {
        match self.binding(name) {
            Some(Binding::Variable(full, _)) => full.clone(),
            _ => self.plain_name(name),
        }
    }

    /// As in herd, a variable can be used after its block, unless C has another meaning for the name.
    pub(super) fn is_local(&self, name: &str) -> bool {
        if let Some(binding) = self.binding(name) {
            return matches!(binding, Binding::Variable(..));
        }
        let full = self.plain_name(name);
        !self.threads.is_empty()
            && self.locals.contains_key(&full)
            && !(self.is_shared(name) && self.namesakes.contains_key(&full))
    }

    fn is_shared(&self, name: &str) -> bool {
        self.parameters.contains_key(name) || self.globals.contains(name)
    }

    /// The array that this name stands for here, by its length.
    pub(super) fn array_named(&self, name: &str) -> Option<Value> {
        self.local_array(&self.full_name(name)).filter(|_| self.is_local(name))
    }

    pub(super) fn order_named(&self, name: &str) -> Option<Mode> {
        match self.binding(name) {
            Some(Binding::Order(mode)) => Some(*mode),
            Some(Binding::Variable(..)) => None,
            None => self.orders.get(name).copied().filter(|_| !self.is_shared(name)),
        }
    }

    pub(super) fn bind_order(&mut self, name: Token<'a>, mode: Mode) -> Parsed<()> {
        self.orders.insert(name.text, mode);
        self.bind(name, Binding::Order(mode))
    }

    /// Declares a variable in the innermost block, and gives its full name.
    pub(super) fn bind_variable(&mut self, name: Token<'a>, shape: Shape) -> Parsed<String> {
        let full = match self.blocks.last().and_then(|block| block.get(name.text)) {
            Some(Binding::Variable(full, _)) => full.clone(),
            _ => self.new_variable(name.text, shape),
        };
        self.bind(name, Binding::Variable(full.clone(), shape)).map(|()| full)
    }

    fn new_variable(&mut self, name: &str, shape: Shape) -> String {
        let plain = self.plain_name(name);
        let shadows =
            self.blocks.iter().any(|block| matches!(block.get(name), Some(Binding::Variable(..))));
        let outermost = self.layout.outermost.get(&plain).copied();
        let all = self.namesakes.entry(plain.clone()).or_insert(Namesakes {
            shape: outermost.unwrap_or(shape),
            others: 0,
            is_shadowed: false,
            is_ambiguous: false,
        });
        if !shadows && all.shape == shape {
            return plain;
        }
        if self.blocks.len() == 1 {
            self.layout.outermost.insert(plain.clone(), shape);
            self.layout.is_void = true;
        }
        all.others += 1;
        all.is_shadowed |= shadows;
        all.is_ambiguous |= !shadows && outermost.is_none();
        format!("{plain}.{}", all.others + 1)
    }

    fn bind(&mut self, name: Token<'a>, binding: Binding) -> Parsed<()> {
        let problem = |message: &str| Err(Problem::new(name.span, message));
        if self.blocks.len() == 1 && self.parameters.contains_key(name.text) {
            return problem(&format!("`{}` is already a parameter", name.text));
        }
        let block = self.blocks.last_mut().expect("a declaration is in a block");
        match (block.get(name.text), &binding) {
            (None, _) => drop(block.insert(name.text, binding)),
            // C refuses this, and herd does not.
            (Some(earlier), _) if *earlier == binding => {
                let message = format!(
                    "this block has declared `{}` already; this is the same one",
                    name.text
                );
                self.builder.warn(name.span, message);
            }
            (Some(Binding::Order(_)), Binding::Order(_)) => {
                return problem(&format!("`{}` is already another order", name.text));
            }
            (Some(Binding::Variable(_, old)), Binding::Variable(_, new)) if old.0 == new.0 => {
                return problem("this variable was declared with another length");
            }
            _ => return problem("this variable was declared with another type"),
        }
        Ok(())
    }

    /// For a local that a condition names.
    pub(super) fn check_namesakes(&mut self, full: &str, span: Span) -> Parsed<()> {
        let Some(all) = self.namesakes.get_mut(full) else { return Ok(()) };
        if all.is_ambiguous {
            let message = format!("`{full}` could be any of several variables of different types");
            return Err(Problem::new(span, message).help("rename one, or give them one type"));
        }
        if std::mem::take(&mut all.is_shadowed) {
            let message = format!("`{full}` is the outer variable, not the one that shadows it");
            self.builder.warn(span, message);
        }
        Ok(())
    }
}
