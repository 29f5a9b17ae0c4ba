//! The forms in which MoRDor's dialect differs.

use super::access::{halves, mode, mode_named};
use super::{Parser, is_register};
use crate::lang::{Address, BinaryOp, Block, Change, Expr, Mode, Scope, Span};
use crate::parse::cursor::Cursor;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::{Form, Syntax, misuse};

/// `ra` is a register to MoRDor.
fn is_mode(syntax: &Syntax<'_>) -> bool {
    matches!(syntax.form, Form::Name("relacq"))
        || mode_named(syntax).is_some() && !matches!(syntax.form, Form::Name("ra"))
}

/// The arguments from the first mode on, if the call is in MoRDor's order.
pub(super) fn modes_first<'s, 'a>(
    name: &str,
    arguments: &'s [Syntax<'a>],
) -> Option<&'s [Syntax<'a>]> {
    let from_modes = match arguments {
        [Syntax { form: Form::Name("strong" | "normal"), .. }, rest @ ..]
            if rest.len() == 4 && name.eq_ignore_ascii_case("FADD") =>
        {
            rest
        }
        _ => arguments,
    };
    let is_in_order = matches!(name, "FADD" | "CAS") && from_modes.first().is_some_and(is_mode);
    (is_in_order || matches!(name, "fadd" | "cas")).then_some(from_modes)
}

impl Parser<'_> {
    /// `FADD(read mode, write mode, x, e)`, which yields the old value, or
    /// `CAS(read mode, write mode, x, old, new)`, which yields whether it wrote.
    pub(super) fn update_with_modes_first(
        &mut self,
        name: &str,
        arguments: &[Syntax<'_>],
        span: Span,
    ) -> Parsed<Lowered> {
        let is_cas = name.eq_ignore_ascii_case("CAS");
        let (count, usage) = if is_cas { (5, "old, new") } else { (4, "value") };
        if arguments.len() != count || !arguments[..2].iter().all(is_mode) || is_mode(&arguments[2])
        {
            return Err(misuse(span, name, &format!("{name}(read mode, write mode, x, {usage})")));
        }
        let modes = halves(&arguments[0], &arguments[1])?;
        let address = self.updated_location(&arguments[2])?;
        let change =
            self.change((!is_cas).then_some(BinaryOp::Add), &arguments[3..], modes.0, span)?;
        let succeeded = match change.value {
            Change::CompareExchange { succeeded, .. } => Some(Expr::Var(succeeded)),
            _ => None,
        };
        let update = self.update(Self::both(address, change, span), modes, Scope::Sys, span);
        Ok(update.map(|old| succeeded.unwrap_or(old)))
    }

    /// MoRDor gives an address here, so a register or a sum is a pointer to the location.
    fn updated_location(&mut self, argument: &Syntax<'_>) -> Parsed<Lowered<Address>> {
        match argument.form {
            Form::Name(name) if is_register(name) => self.pointee(argument),
            Form::Binary(..) | Form::AddressOf(_) => self.pointee(argument),
            _ => self.location(argument),
        }
    }

    /// Whether `:mode=` is ahead.
    pub(super) fn at_assignment_with_mode(&self) -> bool {
        self.cursor.at(":")
            && self.cursor.ahead(1).class == Class::Name
            && self.cursor.ahead(2).is("=")
    }

    /// `r :acq= x` is a load and `x :rel= e` a store. A `v` before the mode says volatile.
    pub(super) fn assignment_with_mode(&mut self, target: &Syntax<'_>) -> Parsed<Block> {
        let (_, word, _) = (self.cursor.next(), self.cursor.next(), self.cursor.next());
        let name = match word.text.strip_prefix('v') {
            Some(name) => {
                self.builder.warn(word.span, "no model treats a volatile access specially");
                if name.is_empty() { "rlx" } else { name }
            }
            None => word.text,
        };
        let order = Syntax { form: Form::Name(name), span: word.span };
        let value = self.cursor.expression()?;
        let span = self.cursor.since(target.span);
        match target.form {
            Form::Name(name) if is_register(name) => {
                let mode = mode(&order, "load", |mode: Mode| mode == mode.for_read())?;
                let (register, address) = (self.builder.register(name), self.location(&value)?);
                let loaded = self.load(address, mode, Scope::Sys, value.span);
                Ok(self.assign(register, loaded, span))
            }
            _ => {
                let mode = mode(&order, "store", |mode| mode == mode.for_write())?;
                self.write(target, &value, mode, Scope::Sys, span)
            }
        }
    }

    /// Passes over the labels in backticks before a statement.
    pub(super) fn labels(&mut self) -> Parsed<()> {
        while self.cursor.at("`") {
            let open = self.cursor.next().span;
            if self.cursor.at("`") && self.cursor.ahead(1).is("`") {
                return Err(Problem::new(open, "this is a code fence of Markdown")
                    .help("delete this line, and the one that closes it"));
            }
            self.cursor.skip_line(open.line, &["`"]);
            if self.cursor.peek().span.line != open.line || !self.cursor.eat("`") {
                return Err(Problem::new(open, "this label is never closed"));
            }
        }
        Ok(())
    }
}

/// The refusal for the claim at which the cursor is stuck, if it is like `(2,3) ∉ .dp`.
pub(super) fn claim_on_event_numbers(cursor: &Cursor<'_>) -> Option<Problem> {
    let is_in_claim = |distance: &usize| {
        let token = cursor.ahead(*distance);
        token.class != Class::End && !["%%", "allow", "forbid"].iter().any(|word| token.is(word))
    };
    let distance = (0..).take_while(is_in_claim).find(|distance| {
        let (token, next) = (cursor.ahead(*distance), cursor.ahead(distance + 1));
        token.is("∈") || token.is("∉") || (token.is("in") || token.is("notin")) && next.is(".")
    })?;
    let (operator, relation) = (cursor.ahead(distance), cursor.ahead(distance + 2));
    let (span, named) = if cursor.ahead(distance + 1).is(".") && relation.class == Class::Name {
        (operator.span.to(relation.span), format!(" (here in `.{}`)", relation.text))
    } else {
        (operator.span, String::new())
    };
    let message = format!("claims on MoRDor's event numbers{named} are not supported");
    Some(Problem::new(span, message).help(
        "claim a final state instead; `thinair explain` shows the dependencies of an execution",
    ))
}
