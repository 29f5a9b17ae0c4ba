//! `locations`, `filter` and the final condition.

use super::Parser;
use super::proposition::{Connective, Proposition};
use crate::lang::{Claim, ClaimKind, Expr};
use crate::parse::cursor::nested;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;
use crate::sorting::Arrange;

pub(in crate::parse) const KEYWORDS: [&str; 9] =
    ["locations", "filter", "exists", "∃", "forall", "∀", "~", "!", "not"];

/// Loosest first, each with its spellings.
const CONNECTIVES: [(&[&str], Connective); 2] =
    [(&["\\/", "||"], Connective::Or), (&["/\\", "&&"], Connective::And)];

impl Parser<'_> {
    pub(super) fn conditions(&mut self) -> Parsed<()> {
        self.threads.arrange();
        while !self.cursor.at_end() {
            if self.cursor.at_any(&["regions", "scopes"]) && self.cursor.ahead(1).is(":") {
                self.placement()?;
            } else if self.cursor.eat("locations") {
                self.locations()?;
            } else if self.cursor.eat("filter") {
                let (earlier, filter) = (self.builder.litmus.filter.take(), self.proposition()?);
                if earlier.is_some() {
                    return Err(Problem::new(
                        self.cursor.previous().span,
                        "a test has at most one filter",
                    ));
                }
                self.builder.litmus.filter = Some(filter.formula);
            } else if !self.cursor.eat(";") {
                self.claim()?;
            }
        }
        Ok(())
    }

    fn locations(&mut self) -> Parsed<()> {
        self.cursor.expect("[")?;
        while !self.cursor.eat("]") {
            let start = self.cursor.peek().span;
            let sides = match self.whole_array() {
                Some(cells) => cells.into_iter().map(|cell| self.cell_side(cell)).collect(),
                None => vec![self.observable()?],
            };
            self.spend(sides.len() - usize::from(!sides.is_empty()), start)?;
            for side in sides {
                side.expr.for_each_variable(&mut |index| self.builder.litmus.listed.push(index));
            }
            // herd's mark for a pointer, which changes nothing here.
            self.cursor.eat("*");
            self.cursor.eat_any(&[";", ","]);
        }
        Ok(())
    }

    /// `regions:` and `scopes:` are for models with several kinds of memory or of thread.
    fn placement(&mut self) -> Parsed<()> {
        let word = self.cursor.next();
        if self.builder.litmus.is_scoped {
            return Err(Problem::new(
                word.span,
                format!("`{}:` is not supported in a test with scopes", word.text),
            )
            .help("place each thread at its name, as in `P0@wg 0, dev 0`"));
        }
        while !self.cursor.at_end() && !self.cursor.at_any(&KEYWORDS) {
            self.cursor.next();
        }
        self.builder.warn(
            word.span,
            format!("`{}` means nothing to C's models, and is ignored", word.text),
        );
        Ok(())
    }

    fn claim(&mut self) -> Parsed<()> {
        let kind = if self.cursor.eat_any(&["exists", "∃"]) {
            ClaimKind::Exists
        } else if self.cursor.eat_any(&["forall", "∀"]) {
            ClaimKind::Forall
        } else if self.cursor.eat_any(&["~", "!", "not"]) {
            if !self.cursor.eat("∃") {
                self.cursor.expect("exists")?;
            }
            ClaimKind::NotExists
        } else {
            return Err(self
                .cursor
                .expected("a thread, `locations`, `filter`, `exists`, `~exists` or `forall`"));
        };
        self.claim_of_kind(kind)?;
        self.trailing_remark()
    }

    pub(super) fn claim_of_kind(&mut self, kind: ClaimKind) -> Parsed<()> {
        let start = self.cursor.peek().span;
        let Proposition { formula, text: herd_text, .. } = self.proposition()?;
        let text = self.cursor.quote_since(start);
        self.builder.litmus.claims.push(Claim {
            kind,
            formula,
            text,
            herd_text,
            overrides: Vec::new(),
            asks_undefined: false,
        });
        Ok(())
    }

    /// Words on the condition's line. Anything that could be part of a formula is an error.
    fn trailing_remark(&mut self) -> Parsed<()> {
        let (first, line) = (self.cursor.peek(), self.cursor.previous().span.line);
        if first.class != Class::Name || first.span.line != line || self.cursor.at_any(&KEYWORDS) {
            return Ok(());
        }
        self.cursor.skip_line(line, &["=", "==", "!=", "<", ">", "<=", ">=", "(", "["]);
        if !self.cursor.at_end() && self.cursor.peek().span.line == line {
            return Err(Problem::new(
                first.span,
                format!("expected `/\\` or `\\/`, found `{}`", first.text),
            ));
        }
        self.builder
            .warn(self.cursor.since(first.span), "the words after the condition are ignored");
        Ok(())
    }

    fn proposition(&mut self) -> Parsed<Proposition> {
        self.connected(0)
    }

    /// As in herd, `=>` binds tighter than `/\`.
    fn implication(&mut self) -> Parsed<Proposition> {
        let mut parts = vec![self.atom()?];
        if self.cursor.eat("=>") {
            parts.push(nested(self, Parser::implication)?);
        }
        Ok(Proposition::joined(Connective::Implies, parts))
    }

    fn connected(&mut self, level: usize) -> Parsed<Proposition> {
        let Some((spellings, connective)) = CONNECTIVES.get(level) else {
            return nested(self, Parser::implication);
        };
        let mut parts = vec![self.connected(level + 1)?];
        while self.cursor.eat_any(spellings) {
            parts.push(self.connected(level + 1)?);
        }
        Ok(Proposition::joined(*connective, parts))
    }

    fn atom(&mut self) -> Parsed<Proposition> {
        if self.cursor.eat_any(&["~", "not", "!"]) {
            return Ok(nested(self, Parser::atom)?.negated());
        }
        if self.cursor.eat("(") {
            let inside = self.proposition()?;
            return self.cursor.expect(")").map(|()| inside);
        }
        // Only an execution that terminates has a final state.
        if self.cursor.eat_any(&["true", "terminates", "false"]) {
            let truth = !self.cursor.previous().is("false");
            return Ok(Proposition::atom(Expr::Const(truth.into()), truth.to_string()));
        }
        self.comparison()
    }
}
