//! Instructions and their operands.

use super::jumps::Listing;
use super::opcode::Opcode;
use super::{Parser, is_register, refusals};
use crate::lang::{BinaryOp, Block, Change, Expr, Mode, Register, Scope, Statement, StatementKind};
use crate::parse::builder::Builder;
use crate::parse::c::register_name;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;
use crate::parse::operators::{Lowered, Lowering};

fn arithmetic(name: &str) -> Option<BinaryOp> {
    Some(match name {
        "add" => BinaryOp::Add,
        "sub" => BinaryOp::Sub,
        "mul" => BinaryOp::Mul,
        "div" => BinaryOp::Div,
        "and" => BinaryOp::BitAnd,
        "or" => BinaryOp::BitOr,
        "xor" => BinaryOp::BitXor,
        _ => return None,
    })
}

fn comparison(name: &str) -> Option<BinaryOp> {
    Some(match name {
        "beq" => BinaryOp::Eq,
        "bne" => BinaryOp::Ne,
        "blt" => BinaryOp::Lt,
        "ble" => BinaryOp::Le,
        "bgt" => BinaryOp::Gt,
        "bge" => BinaryOp::Ge,
        _ => return None,
    })
}

impl Lowering for Parser<'_> {
    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }
}

impl<'a> Parser<'a> {
    pub(super) fn instruction(&mut self, listing: &mut Listing<'a>) -> Parsed<()> {
        let mut opcode = Opcode::read(&mut self.cursor)?;
        refusals::instruction(&opcode).map_or(Ok(()), Err)?;
        let block = match opcode.name {
            "ld" if opcode.is_bare() && self.at_value(2) => self.computation(&opcode, None)?,
            "mov" => self.computation(&opcode, None)?,
            "ld" => self.read(&mut opcode)?,
            "st" => self.write(&mut opcode)?,
            "fence" | "membar" => fence(&mut opcode)?,
            "atom" | "red" => self.atomic(&mut opcode)?,
            "goto" | "bra" => return self.jump(&opcode, None, listing),
            name if comparison(name).is_some() => {
                return self.jump(&opcode, comparison(name), listing);
            }
            name if arithmetic(name).is_some() => self.computation(&opcode, arithmetic(name))?,
            name => {
                let message = format!("the instruction `{name}` is not supported");
                return Err(Problem::new(opcode.span, message).help(
                    "there are ld, st, fence, atom, red, add, sub, mul, div, and, or, xor, goto, \
                     beq, bne, blt, ble, bgt and bge",
                ));
            }
        };
        listing.run(block);
        Ok(())
    }

    fn at_value(&self, distance: usize) -> bool {
        let token = self.cursor.ahead(distance);
        is_register(token) || token.class == Class::Number || token.is("-")
    }

    fn register(&mut self) -> Parsed<Register> {
        let name = self.register_token()?.text;
        Ok(self.builder.register(&register_name(self.thread, name)))
    }

    fn value(&mut self) -> Parsed<Expr> {
        if !self.at_value(0) {
            return Err(self.cursor.expected("a number or a register"));
        }
        match is_register(self.cursor.peek()) {
            true => self.register().map(Expr::Var),
            false => self.cursor.integer().map(Expr::Const),
        }
    }

    fn after_comma<T>(&mut self, operand: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.cursor.expect(",")?;
        operand(self)
    }

    fn computation(&mut self, opcode: &Opcode<'_>, op: Option<BinaryOp>) -> Parsed<Block> {
        opcode.finish()?;
        let (register, mut value) = (self.register()?, self.after_comma(Self::value)?);
        if let Some(op) = op {
            value = Expr::binary(op, value, self.after_comma(Self::value)?);
        }
        Ok(self.assign(register, Lowered::pure(value), self.cursor.since(opcode.span)))
    }

    fn read(&mut self, opcode: &mut Opcode<'_>) -> Parsed<Block> {
        let (mode, scope) = opcode.access(Mode::Acquire)?;
        opcode.finish()?;
        let (register, address) = (self.register()?, self.after_comma(Self::location)?);
        let kind = StatementKind::Read { register, address, mode, scope };
        Ok(vec![Statement { kind, span: self.cursor.since(opcode.span) }])
    }

    fn write(&mut self, opcode: &mut Opcode<'_>) -> Parsed<Block> {
        let (mode, scope) = opcode.access(Mode::Release)?;
        opcode.finish()?;
        let (address, value) = (self.location()?, self.after_comma(Self::value)?);
        let kind = StatementKind::Write { address, value, mode, scope };
        Ok(vec![Statement { kind, span: self.cursor.since(opcode.span) }])
    }

    /// `atom`, and `red`, which drops the old value and acquires nothing.
    fn atomic(&mut self, opcode: &mut Opcode<'_>) -> Parsed<Block> {
        opcode.take_word("global");
        let mode = opcode.order(&[Mode::Relaxed, Mode::Acquire, Mode::Release, Mode::AcqRel])?;
        // PTX's default.
        let scope = opcode.take(Scope::named).unwrap_or(Scope::Gpu);
        let (op, returns) = (opcode.take(arithmetic), opcode.name == "atom");
        let compares = op.is_none() && returns && opcode.take_word("cas");
        let is_known = op.is_some() || compares || returns && opcode.take_word("exch");
        opcode.finish()?;
        if !is_known {
            let message = format!("`{}` needs an operation, such as `.add`", opcode.text);
            return Err(Problem::new(opcode.span, message));
        }
        let target = returns.then(|| self.register()).transpose()?;
        let address = if returns { self.after_comma(Self::location) } else { self.location() }?;
        let operand = self.after_comma(Self::value)?;
        let desired = compares.then(|| self.after_comma(Self::value)).transpose()?;
        let (span, mut effects) = (self.cursor.since(opcode.span), Vec::new());
        let change = match (op, desired) {
            (Some(op), _) => {
                // Only an expression is checked for a division by zero.
                let trial = Expr::binary(op, Expr::Const(1), operand.clone());
                effects = self.discard(Lowered::pure(trial), span);
                Change::Fetch(op, operand)
            }
            (None, None) => Change::Exchange(operand),
            (None, Some(desired)) => Change::CompareExchange {
                expected: operand,
                desired,
                failure_mode: mode.for_read(),
                weak: false,
                succeeded: self.builder.temporary(),
            },
        };
        let operands = Lowered { effects, value: (address, change) };
        if let Some(target) = target {
            let old = self.update(operands, (mode, mode), scope, span);
            return Ok(self.assign(target, old, span));
        }
        if mode.acquires() {
            let problem = Problem::new(span, "in PTX a `red` acquires nothing");
            self.builder.warn_once(problem.help("use `atom` to acquire"));
        }
        let mut effects = self.update(operands, (Mode::Relaxed, mode), scope, span).effects;
        if let Some(Statement { kind: StatementKind::Update(update), .. }) = effects.last_mut() {
            update.is_reduction = true;
        }
        Ok(effects)
    }

    fn jump(
        &mut self,
        opcode: &Opcode<'_>,
        op: Option<BinaryOp>,
        listing: &mut Listing<'a>,
    ) -> Parsed<()> {
        opcode.finish()?;
        let mut condition = None;
        if let Some(op) = op {
            condition = Some(Expr::binary(op, self.value()?, self.after_comma(Self::value)?));
            self.cursor.expect(",")?;
        }
        let label = self.cursor.name("a label")?;
        listing.jump(condition, label, self.cursor.since(opcode.span))
    }
}

/// `membar` is the older name of `fence.sc`, and has `.gl` for `.gpu`.
fn fence(opcode: &mut Opcode<'_>) -> Parsed<Block> {
    let is_old = opcode.name == "membar";
    let orders = [Mode::AcqRel, Mode::SeqCst, Mode::Acquire, Mode::Release];
    let mode = if is_old { Mode::SeqCst } else { opcode.order(&orders)? };
    let scope = if is_old && opcode.take_word("gl") { Scope::Gpu } else { opcode.scope()? };
    opcode.finish()?;
    Ok(vec![Statement { kind: StatementKind::Fence(mode, scope), span: opcode.span }])
}
