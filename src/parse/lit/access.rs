//! Places, modes, and the reads and read-modify-writes inside expressions.

use super::expression::Evaluation;
use super::mordor::modes_first;
use super::scopes::split_scope;
use super::{Parser, is_register};
use crate::lang::{Address, BinaryOp, Change, Expr, Mode, RegionKind, Scope, Span};
use crate::parse::builder::Builder;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::{Form, Syntax, misuse};

pub(super) fn mode_named(syntax: &Syntax<'_>) -> Option<Mode> {
    let Form::Name(name) = syntax.form else { return None };
    Some(match name {
        "na" | "nonatomic" => Mode::NonAtomic,
        "rlx" | "relaxed" => Mode::Relaxed,
        "acq" | "acquire" => Mode::Acquire,
        "rel" | "release" => Mode::Release,
        "acq_rel" | "ra" => Mode::AcqRel,
        "sc" | "seq_cst" | "sequentially_consistent" => Mode::SeqCst,
        _ => return None,
    })
}

/// The mode of an `operation`, which takes only those that are `valid`.
pub(super) fn mode(
    syntax: &Syntax<'_>,
    operation: &str,
    valid: impl Fn(Mode) -> bool,
) -> Parsed<Mode> {
    let named = match syntax.form {
        // Anywhere else, MoRDor's `relacq` is a register and `wk` a location.
        Form::Name("relacq") => Some(Mode::AcqRel),
        Form::Name("wk") => Some(Mode::NonAtomic),
        _ => mode_named(syntax),
    };
    named.filter(|mode| valid(*mode)).ok_or_else(|| {
        let named = |name| mode_named(&Syntax { form: Form::Name(name), span: syntax.span });
        let mut names = vec!["na", "rlx", "acq", "rel", "acq_rel", "sc"];
        names.retain(|name| named(name).is_some_and(&valid));
        Problem::new(syntax.span, format!("this is not a mode for a {operation}"))
            .help(format!("use one of {}", names.join(", ")))
    })
}

/// The modes of the read and of the write of a read-modify-write.
pub(super) fn halves(read: &Syntax<'_>, write: &Syntax<'_>) -> Parsed<(Mode, Mode)> {
    let half = |order, own: fn(Mode) -> Mode, what| {
        mode(order, what, |mode| {
            mode != Mode::NonAtomic && (own(mode) == mode || mode == Mode::AcqRel)
        })
    };
    Ok((half(read, Mode::for_read, "read")?, half(write, Mode::for_write, "write")?))
}

/// The name and kind of a location's region, and its index if it has one.
pub(super) fn split_location<'s, 'a>(
    location: &'s Syntax<'a>,
) -> Parsed<(&'a str, RegionKind, Option<&'s Syntax<'a>>)> {
    let (named, kind, index) = match &location.form {
        Form::Index(None, index) => return Ok(("", RegionKind::Array, Some(index))),
        Form::Index(Some(array), index) => (&**array, RegionKind::Array, Some(&**index)),
        _ => (location, RegionKind::Scalar, None),
    };
    match named.form {
        Form::Name(name) if !is_register(name) => Ok((name, kind, index)),
        Form::Name(name) => {
            Err(Problem::new(named.span, format!("`{name}` is a register, not a location"))
                .help("every name that starts with `r` is a register"))
        }
        _ => Err(Problem::new(named.span, "expected a location: `x`, `[address]` or `a[index]`")),
    }
}

impl Lowering for Parser<'_> {
    /// A location in an expression is short for a read just before it (The Leaky Semicolon, §3.1).
    const UNSEQUENCED: bool = false;

    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }
}

impl Evaluation for Parser<'_> {
    fn operand(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered> {
        let (location, mode, scope) = match &syntax.form {
            Form::Name(name) if is_register(name) => {
                return Ok(Lowered::pure(Expr::Var(self.builder.register(name))));
            }
            Form::Call("load", arguments) => match arguments.as_slice() {
                [location] => {
                    self.warn_of_default_mode("load", "", syntax.span);
                    (location, Mode::Relaxed, Scope::Sys)
                }
                [location, order, rest @ ..] if rest.len() < 2 => (
                    location,
                    mode(order, "load", |mode| mode == mode.for_read())?,
                    self.scope(rest)?,
                ),
                _ => return Err(misuse(syntax.span, "load", "x.load(mode)")),
            },
            Form::Call("@", _) => {
                return Err(Problem::new(syntax.span, "`@` is for a final value in a claim")
                    .help("a location's name alone reads it"));
            }
            Form::AddressOf(location) => return self.address_of(location),
            Form::Call(name, arguments) => {
                if let Some(value) = self.pointer_call(name, arguments, syntax.span)? {
                    return Ok(value);
                }
                if let Some(arguments) = modes_first(name, arguments) {
                    return self.update_with_modes_first(name, arguments, syntax.span);
                }
                return self.read_modify_write(name, arguments, syntax.span);
            }
            _ => (syntax, Mode::Relaxed, Scope::Sys),
        };
        let address = self.location(location)?;
        Ok(self.load(address, mode, scope, syntax.span))
    }
}

impl Parser<'_> {
    /// The call looks like C++, whose default is the strongest mode.
    pub(super) fn warn_of_default_mode(&mut self, method: &str, operands: &str, span: Span) {
        let message =
            format!("a `{method}` without a mode is relaxed, and not `seq_cst` as in C++");
        let help = format!("write `.{method}({operands}sc)` or `.{method}({operands}rlx)`");
        self.builder.warn_once(Problem::new(span, message).help(help));
    }

    pub(super) fn location(&mut self, location: &Syntax<'_>) -> Parsed<Lowered<Address>> {
        if let Form::Dereference(pointer) = &location.form {
            return self.pointee(pointer);
        }
        let (name, kind, index) = split_location(location)?;
        let region = self.builder.region(name, kind);
        self.check_kind(region, kind, location.span)?;
        let index = index.map_or(Ok(Lowered::pure(Expr::Const(0))), |index| self.value(index))?;
        Ok(index.map(|index| Address { region, index }))
    }

    pub(super) fn check_kind(&self, region: usize, kind: RegionKind, span: Span) -> Parsed<()> {
        let region = &self.builder.litmus.program.regions[region];
        if region.kind != kind {
            return Err(Problem::new(
                span,
                format!("`{}` is used both with and without an index", region.name),
            ));
        }
        Ok(())
    }

    /// `OP(location, read mode, write mode, scope, operands…)`. Without modes it is relaxed.
    fn read_modify_write(
        &mut self,
        name: &str,
        arguments: &[Syntax<'_>],
        span: Span,
    ) -> Parsed<Lowered> {
        let fetch = match name {
            "FADD" | "FAA" => Some(BinaryOp::Add),
            "FSUB" => Some(BinaryOp::Sub),
            "FAND" => Some(BinaryOp::BitAnd),
            "FOR" => Some(BinaryOp::BitOr),
            "FXOR" => Some(BinaryOp::BitXor),
            "EXCHG" | "CAS" => None,
            "store" | "fence" | "print" => {
                return Err(Problem::new(span, format!("`{name}` has no value")));
            }
            _ => {
                return Err(Problem::new(span, format!("there is no operation `{name}`")).help(
                    "there are load, store, fence, CAS, EXCHG, FADD, FSUB, FAND, FOR and FXOR",
                ));
            }
        };
        let (count, usage) = if name == "CAS" { (2, "old, new") } else { (1, "value") };
        let wrong = || misuse(span, name, &format!("{name}(x, read mode, write mode, {usage})"));
        let (location, rest) = arguments.split_first().ok_or_else(wrong)?;
        let (modes, operands) = rest.split_at(rest.len().checked_sub(count).ok_or_else(wrong)?);
        if mode_named(location).is_some()
            || operands.iter().any(|operand| mode_named(operand).is_some())
        {
            return Err(wrong());
        }
        let atomic = |order| mode(order, "read-modify-write", |mode| mode != Mode::NonAtomic);
        let (modes, after_modes) = split_scope(modes);
        let scope = self.scope(after_modes)?;
        let modes = match modes {
            [] => (Mode::Relaxed, Mode::Relaxed),
            [both] => (atomic(both)?, atomic(both)?),
            // MRDer's `strong` and `normal` choose an Arm mapping, which these models do not have.
            [read, write] | [Syntax { form: Form::Name("strong" | "normal"), .. }, read, write] => {
                halves(read, write)?
            }
            _ => return Err(wrong()),
        };
        let (address, change) =
            (self.location(location)?, self.change(fetch, operands, modes.0, span)?);
        Ok(self.update(Self::both(address, change, span), modes, scope, span))
    }

    /// Without an operator, one operand makes an exchange, and two a compare-exchange.
    pub(super) fn change(
        &mut self,
        fetch: Option<BinaryOp>,
        operands: &[Syntax<'_>],
        read_mode: Mode,
        span: Span,
    ) -> Parsed<Lowered<Change>> {
        let first = self.value(&operands[0])?;
        let desired = match (fetch, operands.get(1)) {
            (Some(op), _) => return Ok(first.map(|operand| Change::Fetch(op, operand))),
            (None, None) => return Ok(first.map(Change::Exchange)),
            (None, Some(desired)) => desired,
        };
        let (failure_mode, succeeded) = (read_mode.for_read(), self.builder.temporary());
        Ok(Self::both(first, self.value(desired)?, span).map(|(expected, desired)| {
            Change::CompareExchange { expected, desired, failure_mode, weak: false, succeeded }
        }))
    }
}
