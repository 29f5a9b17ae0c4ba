//! Statements.

use super::Parser;
use crate::lang::{Block, Expr, Span, StatementKind};
use crate::parse::cursor::nested;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;
use crate::parse::operators::Lowered;

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Parsed<Block> {
        let open = self.cursor.peek().span;
        self.cursor.expect("{")?;
        self.in_block(|this| this.rest_of_block(open))
    }

    fn rest_of_block(&mut self, open: Span) -> Parsed<Block> {
        let mut block = Vec::new();
        while !self.cursor.eat("}") {
            let is_next_thread =
                self.at_thread() && self.cursor.ahead(1).is("(") && !self.cursor.ahead(2).is("*");
            if self.cursor.at_end() || self.cursor.at("exists") || is_next_thread {
                return Err(Problem::new(open, "this `{` is never closed"));
            }
            let jumps = self.jumps_so_far();
            block.extend(self.statement()?);
            if self.jumps_so_far() > jumps {
                let rest = nested(self, |this| this.rest_of_block(open))?;
                self.unless_jumped(&mut block, rest);
                break;
            }
        }
        Ok(block)
    }

    pub(super) fn statement(&mut self) -> Parsed<Block> {
        nested(self, |this| {
            let first = this.cursor.peek();
            this.spend(1, first.span)?;
            match first.text {
                _ if first.class == Class::Quoted => Err(this.cursor.expected("a statement")),
                "{" => this.block(),
                "if" => this.conditional(),
                "while" => {
                    this.cursor.next();
                    let (condition, body) = (this.condition()?, this.loop_body()?);
                    Ok(this.repeat(condition, body, Vec::new(), false, first.span))
                }
                "do" => this.do_loop(),
                "for" => this.in_block(Parser::for_loop),
                "break" | "continue" | "return" => {
                    let block = this.jump()?;
                    this.semicolon().map(|()| block)
                }
                "goto" | "switch" | "static" | "extern" | "asm" | "__asm__" => {
                    Err(Problem::new(first.span, format!("`{}` is not supported", first.text)))
                }
                _ => this.simple(),
            }
        })
    }

    /// A declaration or an expression, with its `;`.
    fn simple(&mut self) -> Parsed<Block> {
        let block = if self.at_declaration() { self.declaration()? } else { self.effects(";")? };
        self.semicolon()?;
        Ok(block)
    }

    fn semicolon(&mut self) -> Parsed<()> {
        if self.cursor.eat(";") { Ok(()) } else { Err(self.cursor.missing_semicolon()) }
    }

    /// Expressions with commas between them, if there are any before `end`.
    pub(super) fn effects(&mut self, end: &str) -> Parsed<Block> {
        let (mut block, mut more) = (Vec::new(), !self.cursor.at(end));
        while more {
            let syntax = self.cursor.expression()?;
            let lower =
                |this: &mut Self| Ok(Lowered { effects: this.for_effect(&syntax)?, value: () });
            block.extend(self.full_expression(syntax.span, lower)?.effects);
            more = self.cursor.eat(",");
        }
        Ok(block)
    }

    fn condition(&mut self) -> Parsed<Lowered> {
        self.cursor.expect("(")?;
        self.test_closed_by(")")
    }

    fn test_closed_by(&mut self, close: &str) -> Parsed<Lowered> {
        let syntax = self.cursor.closed_by(close)?;
        self.full_expression(syntax.span, |this| this.truth(&syntax))
    }

    fn conditional(&mut self) -> Parsed<Block> {
        let span = self.cursor.next().span;
        let (condition, then) = (self.condition()?, self.statement()?);
        let otherwise = if self.cursor.eat("else") { self.statement()? } else { Vec::new() };
        Ok(condition.finish(span, |condition| StatementKind::If { condition, then, otherwise }))
    }

    fn do_loop(&mut self) -> Parsed<Block> {
        let span = self.cursor.next().span;
        let body = self.loop_body()?;
        self.cursor.expect("while")?;
        let condition = self.condition()?;
        self.semicolon()?;
        Ok(self.repeat(condition, body, Vec::new(), true, span))
    }

    fn for_loop(&mut self) -> Parsed<Block> {
        let span = self.cursor.next().span;
        self.cursor.expect("(")?;
        let mut block = self.simple()?;
        let condition = if self.cursor.eat(";") {
            Lowered::pure(Expr::Const(1))
        } else {
            self.test_closed_by(";")?
        };
        let step = self.effects(")")?;
        self.cursor.expect(")")?;
        let body = self.loop_body()?;
        block.extend(self.repeat(condition, body, step, false, span));
        Ok(block)
    }
}
