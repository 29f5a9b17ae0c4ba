//! What stands between the title and the initial state.

use super::{Parser, thread_number};
use crate::lang::Span;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::{Class, Token};

/// Of the tokens in free text before the initial state.
const MAX_REMARK: usize = 256;

impl Parser<'_> {
    /// Passes over the rest of the title, a description, and `Key=value` lines. Like herd it also
    /// passes over other text before a `{`, but not in silence.
    pub(super) fn preamble(&mut self, title: Span) -> Parsed<()> {
        self.cursor.skip_line(title.line, &["{"]);
        loop {
            let token = self.cursor.peek();
            if token.class == Class::Quoted {
                self.cursor.next();
                continue;
            }
            let is_setting = token.class == Class::Name && self.cursor.ahead(1).is("=");
            if self.cursor.at("{") || !is_setting && !self.is_before_initial_state() {
                return Ok(());
            }
            // herd's keys that take a number start with a capital.
            let is_initial_value = token.text.starts_with(char::is_lowercase)
                && !token.is("unroll")
                && (self.cursor.ahead(2).class == Class::Number || self.cursor.ahead(2).is("-"));
            self.cursor.skip_line(token.span.line, &["{"]);
            if is_setting {
                self.setting(token)?;
            }
            if !is_setting || is_initial_value || self.cursor.previous().is(";") {
                let message = "this is outside the initial state, and is ignored";
                self.builder.warn(self.cursor.since(token.span), message);
            }
        }
    }

    /// After a `Key=value` line. Only two keys bear on what herd7 makes of a C test.
    fn setting(&mut self, key: Token<'_>) -> Parsed<()> {
        let (span, line) = (self.cursor.since(key.span), self.cursor.quote_since(key.span));
        let value = line.split_once('=').map_or("", |(_, value)| value.trim());
        // `S128` only makes room in herd for 128-bit types, which are refused where they are used.
        let is_harmless =
            |variant: &str| variant.is_empty() || variant.eq_ignore_ascii_case("S128");
        if key.text.eq_ignore_ascii_case("Variant")
            && let Some(variant) = value.split([',', ' ']).find(|variant| !is_harmless(variant))
        {
            return Err(Problem::new(span, format!("herd's variant `{variant}` is not supported"))
                .help("it can change the result; delete this line to run the test without it"));
        }
        if key.text.eq_ignore_ascii_case("Unroll") {
            let problem = Problem::new(span, "a test's `Unroll=` is ignored, unlike in herd7");
            self.builder.warn_once(problem.help(format!("run it with `--unroll {value}`")));
        }
        Ok(())
    }

    /// Whether a `{` comes soon, and before any thread.
    fn is_before_initial_state(&self) -> bool {
        let is_landmark = |distance: &usize| {
            let (token, next) = (self.cursor.ahead(*distance), self.cursor.ahead(distance + 1));
            token.is("{")
                || token.is("}")
                || thread_number(token.text).is_some() && (next.is("(") || next.is("@"))
        };
        (0..MAX_REMARK)
            .find(is_landmark)
            .is_some_and(|distance| self.cursor.ahead(distance).is("{"))
    }
}
