//! Statements.

use super::Parser;
use super::types::{is_type_word, stored_pointer};
use crate::lang::{Block, Expr, Loop, Span, Statement, StatementKind};
use crate::parse::cursor::nested;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;
use crate::parse::operators::{Lowered, Lowering};

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Parsed<Block> {
        let open = self.cursor.peek().span;
        self.cursor.expect("{")?;
        let mut block = Vec::new();
        while !self.cursor.eat("}") {
            let is_next_thread = self.at_thread() && self.cursor.ahead(1).is("(");
            if self.cursor.at_end() || self.cursor.at("exists") || is_next_thread {
                return Err(Problem::new(open, "this `{` is never closed"));
            }
            block.extend(self.statement()?);
        }
        Ok(block)
    }

    fn statement(&mut self) -> Parsed<Block> {
        nested(self, |this| {
            let first = this.cursor.peek();
            match first.text {
                _ if first.class == Class::Quoted => Err(this.cursor.expected("a statement")),
                "{" => this.block(),
                "if" => this.conditional(),
                "while" => {
                    this.cursor.next();
                    let condition = this.condition()?;
                    Ok(repeat(condition, this.statement()?, false, first.span))
                }
                "do" => this.do_loop(),
                "for" => this.for_loop(),
                "break" | "continue" | "goto" | "return" | "switch" | "static" => {
                    Err(Problem::new(first.span, format!("`{}` is not supported", first.text)))
                }
                _ => this.simple(),
            }
        })
    }

    /// A declaration or an expression, with its `;`.
    fn simple(&mut self) -> Parsed<Block> {
        let block = if is_type_word(self.cursor.peek().text) {
            self.declaration()?
        } else {
            self.effects(";")?
        };
        self.semicolon()?;
        Ok(block)
    }

    fn semicolon(&mut self) -> Parsed<()> {
        if self.cursor.eat(";") { Ok(()) } else { Err(self.cursor.missing_semicolon()) }
    }

    /// Expressions with commas between them, if there are any before `end`.
    fn effects(&mut self, end: &str) -> Parsed<Block> {
        let (mut block, mut more) = (Vec::new(), !self.cursor.at(end));
        while more {
            let syntax = self.cursor.expression()?;
            block.extend(self.for_effect(&syntax)?);
            more = self.cursor.eat(",");
        }
        Ok(block)
    }

    /// A thread has one register of each name, whatever block declares it.
    fn declaration(&mut self) -> Parsed<Block> {
        let start = self.cursor.peek().span;
        self.cursor.c_type()?;
        let mut block = Vec::new();
        loop {
            if self.cursor.stars() > 0 {
                return Err(stored_pointer(self.cursor.since(start)));
            }
            let name = self.cursor.name("a variable's name")?;
            if self.parameters.contains(name.text) {
                return Err(Problem::new(
                    name.span,
                    format!("`{}` is already a parameter", name.text),
                ));
            }
            if self.cursor.at("[") {
                return Err(Problem::new(
                    name.span,
                    "an array has to be declared in the initial state",
                ));
            }
            let register = self.local(name.text);
            if self.cursor.eat("=") {
                let syntax = self.cursor.expression()?;
                let value = self.value(&syntax)?;
                block.extend(self.assign(register, value, self.cursor.since(start)));
            }
            if !self.cursor.eat(",") {
                return Ok(block);
            }
        }
    }

    fn condition(&mut self) -> Parsed<Lowered> {
        self.cursor.expect("(")?;
        let syntax = self.cursor.closed_by(")")?;
        self.value(&syntax)
    }

    fn conditional(&mut self) -> Parsed<Block> {
        let span = self.cursor.next().span;
        let (condition, then) = (self.condition()?, self.statement()?);
        let otherwise = if self.cursor.eat("else") { self.statement()? } else { Vec::new() };
        Ok(condition.finish(span, |condition| StatementKind::If { condition, then, otherwise }))
    }

    fn do_loop(&mut self) -> Parsed<Block> {
        let span = self.cursor.next().span;
        let body = self.statement()?;
        self.cursor.expect("while")?;
        let condition = self.condition()?;
        self.semicolon()?;
        Ok(repeat(condition, body, true, span))
    }

    fn for_loop(&mut self) -> Parsed<Block> {
        let span = self.cursor.next().span;
        self.cursor.expect("(")?;
        let mut block = self.simple()?;
        let condition = if self.cursor.eat(";") {
            Lowered::pure(Expr::Const(1))
        } else {
            let syntax = self.cursor.closed_by(";")?;
            self.value(&syntax)?
        };
        let step = self.effects(")")?;
        self.cursor.expect(")")?;
        let mut body = self.statement()?;
        body.extend(step);
        block.extend(repeat(condition, body, false, span));
        Ok(block)
    }
}

fn repeat(condition: Lowered, body: Block, body_first: bool, span: Span) -> Block {
    let Lowered { effects: test, value: condition } = condition;
    vec![Statement { kind: StatementKind::Loop(Loop { test, condition, body, body_first }), span }]
}
