//! Statements.

use super::access::mode;
use super::expression::Evaluation;
use super::{Parser, is_register};
use crate::lang::{Block, Loop, Mode, RegionKind, Scope, Span, Statement, StatementKind};
use crate::parse::cursor::nested;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::{Form, Syntax, misuse};

impl Parser<'_> {
    /// Statements with `;` between them. It is optional at the end, and after a `}`.
    pub(super) fn sequence(&mut self) -> Parsed<Block> {
        let mut block = Vec::new();
        let is_over = |this: &Self| this.cursor.at_end() || this.cursor.at_any(&["}", "%%", "~~>"]);
        let mut follows_block = false;
        while !is_over(self) {
            if self.cursor.eat(";") {
                follows_block = false;
                continue;
            }
            self.labels()?;
            let is_block = self.cursor.at_any(&["{", "@"]);
            if std::mem::replace(&mut follows_block, is_block) && is_block {
                let message = "this block runs after the one before it, and not beside it";
                self.builder.warn_once(
                    Problem::new(self.cursor.peek().span, message)
                        .help("put `|||` between them for threads, or `;` for a sequence"),
                );
            }
            block.extend(nested(self, Parser::statement)?);
            if self.cursor.at_any(&["|||", "||"]) {
                let problem = self.cursor.expected("`;`");
                return Err(problem.help("threads are written `{ … } ||| { … }`"));
            }
            if !self.cursor.at(";")
                && !self.cursor.previous().is("}")
                && !self.cursor.previous().is(";")
                && !is_over(self)
            {
                return Err(self.cursor.missing_semicolon());
            }
        }
        Ok(block)
    }

    fn block(&mut self) -> Parsed<Block> {
        let open = self.cursor.peek().span;
        self.cursor.expect("{")?;
        let block = self.sequence()?;
        if !self.cursor.eat("}") {
            return Err(Problem::new(open, "this `{` is never closed"));
        }
        Ok(block)
    }

    /// What an `if` or a loop governs: a block, or one statement.
    fn body(&mut self) -> Parsed<Block> {
        let may_be_bare = ["do", "else", ")"].iter().any(|text| self.cursor.previous().is(text));
        if may_be_bare && !self.cursor.at("{") {
            nested(self, Parser::statement)
        } else {
            self.block()
        }
    }

    fn statement(&mut self) -> Parsed<Block> {
        self.labels()?;
        let first = self.cursor.peek();
        let span = first.span;
        let kind = match first.text {
            "@" if self.cursor.ahead(2).class == Class::Number => return self.threads(false),
            "*" | "(" if self.at_pointee() => return self.simple(),
            _ if first.class != Class::Name && !first.is("{") && !first.is("[") => {
                return Err(self.cursor.expected("a statement"));
            }
            "{" => return self.threads(false),
            "if" => return self.conditional(),
            "while" | "do" => self.repetition()?,
            "abort" if !self.is_assigned() => {
                self.cursor.next();
                StatementKind::Abort
            }
            "fork" if self.cursor.ahead(1).is("{") || self.cursor.ahead(1).is("@") => {
                self.fork()?
            }
            "join" if !self.is_assigned() => {
                return Err(Problem::new(span, "`join` has to follow `fork { … }` directly"));
            }
            "else" => {
                return Err(Problem::new(span, "this `else` has no `if`")
                    .help("no `;` stands before `else`"));
            }
            "free" if !self.is_assigned() => return self.free(),
            "skip" => {
                self.cursor.next();
                return Ok(Vec::new());
            }
            "lock" | "unlock" if !self.is_assigned() => self.locking()?,
            "allow" | "forbid" if self.cursor.ahead(1).is("(") => {
                return Err(Problem::new(span, "a claim stands in the program")
                    .help("put a line with `%%` before the claims"));
            }
            _ => return self.simple(),
        };
        Ok(vec![Statement { kind, span }])
    }

    /// Whether the word ahead names a location, although it could be a keyword.
    fn is_assigned(&self) -> bool {
        [":=", "=", ":", ".", "["].iter().any(|text| self.cursor.ahead(1).is(text))
    }

    fn fork(&mut self) -> Parsed<StatementKind> {
        self.cursor.next();
        let body = self.threads(true)?;
        if self.cursor.at(";") && self.cursor.ahead(1).is("join") {
            self.cursor.next();
        }
        let joined = !self.is_assigned() && self.cursor.eat("join");
        Ok(StatementKind::Fork { body, joined })
    }

    fn thread(&mut self) -> Parsed<Block> {
        let start = self.cursor.peek().span;
        let Some(place) = self.thread_place()? else { return self.block() };
        let span = self.cursor.since(start);
        let outer = std::mem::replace(&mut self.processor, place.processor);
        let mut block = self.block()?;
        self.processor = outer;
        block.insert(0, Statement { kind: StatementKind::Place(place), span });
        Ok(block)
    }

    /// A block alone is no thread, unless it `is_forked`.
    fn threads(&mut self, is_forked: bool) -> Parsed<Block> {
        let (span, is_placed) = (self.cursor.peek().span, self.cursor.at("@"));
        let mut branches = vec![self.thread()?];
        while self.cursor.eat("|||") {
            branches.push(self.thread()?);
        }
        if branches.len() == 1 {
            if is_placed && !is_forked {
                return Err(Problem::new(span, "this block is no thread, so it cannot be placed")
                    .help("threads are written `@cta 0 { … } ||| @cta 1 { … }`"));
            }
            return Ok(branches.remove(0));
        }
        Ok(vec![Statement { kind: StatementKind::Parallel(branches), span }])
    }

    fn condition(&mut self) -> Parsed<Lowered> {
        let condition = self.cursor.expression()?;
        self.value(&condition)
    }

    fn conditional(&mut self) -> Parsed<Block> {
        let span = self.cursor.next().span;
        let (condition, then) = (self.condition()?, self.body()?);
        let otherwise = match self.cursor.eat("else") {
            true if self.cursor.at("if") => nested(self, Parser::conditional)?,
            true => self.body()?,
            false => Vec::new(),
        };
        Ok(condition.finish(span, |condition| StatementKind::If { condition, then, otherwise }))
    }

    fn repetition(&mut self) -> Parsed<StatementKind> {
        let first = if self.cursor.eat("do") { Some(self.body()?) } else { None };
        self.cursor.expect("while")?;
        let (Lowered { effects: test, value: condition }, body_first) =
            (self.condition()?, first.is_some());
        let body = first.map_or_else(|| self.body(), Ok)?;
        Ok(StatementKind::Loop(Loop { test, condition, body, body_first }))
    }

    /// `lock`, `lock(m)` or `lock m`. All that have no name use one lock.
    fn locking(&mut self) -> Parsed<StatementKind> {
        let takes = self.cursor.next().is("lock");
        let mut name = "";
        if self.cursor.eat("(") && !self.cursor.eat(")") {
            name = self.cursor.name("the name of a lock")?.text;
            self.cursor.expect(")")?;
        } else if self.at_bare_lock() {
            name = self.cursor.next().text;
        }
        let lock = self.builder.region(name, RegionKind::Lock);
        Ok(if takes { StatementKind::Lock(lock) } else { StatementKind::Unlock(lock) })
    }

    /// A name on the line of `lock` or `unlock`, and no statement that lacks its `;`.
    fn at_bare_lock(&self) -> bool {
        let (keyword, name) = (self.cursor.previous(), self.cursor.peek());
        keyword.class == Class::Name
            && name.class == Class::Name
            && name.span.line == keyword.span.line
            && !self.cursor.at_any(&["else", "while", "skip", "abort", "lock", "unlock"])
            && !self.is_assigned()
    }

    /// An assignment, a store or a call.
    fn simple(&mut self) -> Parsed<Block> {
        let target = if self.cursor.at("*") { self.cursor.unary() } else { self.cursor.postfix() }?;
        if let Form::Call(name, arguments) = &target.form {
            return self.call_statement(name, arguments, &target);
        }
        if self.at_assignment_with_mode() {
            return self.assignment_with_mode(&target);
        }
        if !self.cursor.eat_any(&[":=", "="]) {
            return Err(match target.form {
                Form::Name("fence") => misuse(target.span, "fence", "fence(mode)"),
                _ => self.cursor.expected("`:=`"),
            });
        }
        if self.cursor.previous().is("=") && self.cursor.ahead(1).is("=") {
            return Err(Problem::new(
                self.cursor.ahead(1).span,
                "this could be a second assignment or a comparison",
            )
            .help("write two statements, or `:=` and `==`"));
        }
        let value = self.cursor.expression()?;
        let span = self.cursor.since(target.span);
        match target.form {
            Form::Name(name) if is_register(name) => {
                let (register, value) = (self.builder.register(name), self.value(&value)?);
                Ok(self.assign(register, value, span))
            }
            _ => self.write(&target, &value, Mode::Relaxed, Scope::Sys, span),
        }
    }

    pub(super) fn write(
        &mut self,
        location: &Syntax<'_>,
        value: &Syntax<'_>,
        mode: Mode,
        scope: Scope,
        span: Span,
    ) -> Parsed<Block> {
        let operands = Self::both(self.location(location)?, self.value(value)?, span);
        Ok(operands.finish(span, |(address, value)| StatementKind::Write {
            address,
            value,
            mode,
            scope,
        }))
    }

    fn call_statement(
        &mut self,
        name: &str,
        arguments: &[Syntax<'_>],
        call: &Syntax<'_>,
    ) -> Parsed<Block> {
        let span = call.span;
        let unused = match (name, arguments) {
            ("store", [location, value]) => {
                self.warn_of_default_mode("store", "value, ", span);
                return self.write(location, value, Mode::Relaxed, Scope::Sys, span);
            }
            ("store", [location, value, order, rest @ ..]) if rest.len() < 2 => {
                let (mode, scope) =
                    (mode(order, "store", |m| m == m.for_write())?, self.scope(rest)?);
                return self.write(location, value, mode, scope, span);
            }
            ("store", _) => return Err(misuse(span, name, "x.store(value, mode)")),
            ("fence", [order, rest @ ..]) if rest.len() < 2 => {
                let mode = mode(order, "fence", |mode| mode != Mode::NonAtomic)?;
                return Ok(vec![Statement {
                    kind: StatementKind::Fence(mode, self.scope(rest)?),
                    span,
                }]);
            }
            ("fence", _) => return Err(misuse(span, name, "fence(mode)")),
            // Output is no part of a final state.
            ("print", [value]) => self.value(value)?,
            _ => self.value(call)?,
        };
        Ok(self.discard(unused, span))
    }
}
