//! The optional header, up to the first `%%`.

use super::Parser;
use super::guarantees::Stated;
use super::tags::{kind_named, refuse_exploiting_model};
use crate::parse::cursor::{Cursor, list};
use crate::parse::diagnostic::Parsed;
use crate::parse::lexer::Class;

const FIELDS: [&str; 4] = ["name", "values", "comment", "exec"];

impl<'a> Parser<'a> {
    pub(super) fn header(&mut self) -> Parsed<Vec<Stated<'a>>> {
        let (second, mut guarantees) = (self.cursor.ahead(1), Vec::new());
        let at_field =
            self.cursor.at_any(&FIELDS) && (second.is("=") || second.class == Class::Quoted);
        if !at_field && !self.at_model() && !self.at_guarantee() {
            self.cursor.eat("%%");
            return Ok(guarantees);
        }
        while !self.cursor.eat("%%") {
            if self.cursor.at("[") {
                guarantees.push(self.stated_guarantee()?);
                continue;
            }
            if self.at_model() {
                let (_, _, name) = (self.cursor.next(), self.cursor.next(), self.cursor.next());
                refuse_exploiting_model(name.text, name.span)?;
                continue;
            }
            if !self.cursor.at_any(&FIELDS) {
                return Err(self
                    .cursor
                    .expected("`name`, `values`, `comment` or the `%%` that ends the header"));
            }
            let field = self.cursor.next();
            self.cursor.eat("=");
            match field.text {
                "name" => self.builder.litmus.name = Some(self.text()?),
                "values" => {
                    self.cursor.expect("{")?;
                    self.builder.litmus.values = list(&mut self.cursor, "}", Cursor::integer)?;
                }
                // MRDer's choice of an execution to draw.
                "exec" => {
                    self.cursor.expect("{")?;
                    list(&mut self.cursor, "}", Cursor::integer)?;
                }
                _ => drop(self.text()?),
            }
        }
        Ok(guarantees)
    }

    /// MoRDor's `model = name`, which is a note here. A store to `model` would be followed otherwise.
    fn at_model(&self) -> bool {
        let [equals, name, next, second] = [1, 2, 3, 4].map(|distance| self.cursor.ahead(distance));
        let ends_header = next.is("%%")
            && second.class != Class::End
            && kind_named(second.text).is_none()
            && !second.is("locations");
        let is_field = FIELDS.iter().any(|field| next.is(field));
        self.cursor.at("model")
            && equals.is("=")
            && name.class == Class::Name
            && (ends_header || is_field || next.is("[") && next.span.start > name.span.end)
    }

    /// A string, or the rest of the line up to the next field.
    fn text(&mut self) -> Parsed<String> {
        let first = self.cursor.peek();
        if self.cursor.at_end()
            || self.cursor.at("%%")
            || first.span.line != self.cursor.previous().span.line && first.class != Class::Quoted
        {
            return Err(self.cursor.expected("a name or a string"));
        }
        self.cursor.next();
        if first.class == Class::Quoted {
            return Ok(first.text.replace("\\\"", "\""));
        }
        loop {
            self.cursor
                .skip_line(first.span.line, &["%%", "values", "comment", "exec", "model", "["]);
            let is_in_name = self.cursor.peek().span.line == first.span.line
                && self.cursor.at_any(&["model", "["])
                && !self.at_model()
                && !self.at_comparison_in_brackets();
            if !is_in_name {
                break;
            }
            self.cursor.next();
        }
        Ok(self.cursor.quote_since(first.span))
    }
}
