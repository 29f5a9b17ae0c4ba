//! The atoms of a final condition, such as `0:r1=1`, `[x]!=0`, `1:p=x` and `a={1,2}`.

use super::Parser;
use super::arithmetic::compare;
use super::elements::element_name;
use super::literal::standard_constant;
use super::names::register_name;
use super::proposition::{Connective, Proposition};
use crate::lang::{BinaryOp, Cell, Expr, Integer, Observable, RegionKind, Span, Targets, Value};
use crate::parse::cursor::list;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;

/// A longer array has to be shown element by element.
const MAX_SHOWN_CELLS: Value = 1024;

const COMPARISONS: [(&str, BinaryOp); 8] = [
    ("=", BinaryOp::Eq),
    ("==", BinaryOp::Eq),
    ("!=", BinaryOp::Ne),
    ("<>", BinaryOp::Ne),
    ("<", BinaryOp::Lt),
    ("<=", BinaryOp::Le),
    (">", BinaryOp::Gt),
    (">=", BinaryOp::Ge),
];

/// One side of a comparison.
pub(super) struct Side {
    pub expr: Expr,
    integer: Integer,
    /// As herd prints it.
    text: String,
}

impl Side {
    fn number(number: i128) -> Side {
        let integer = if number > Value::MAX.into() { Integer::ULONG } else { Integer::LONG };
        Side { expr: Expr::Const(number as Value), integer, text: number.to_string() }
    }

    /// By the numbers themselves, without C's conversions.
    fn compared(self, op: BinaryOp, other: Side) -> Expr {
        let (left, right) = (self.integer == Integer::ULONG, other.integer == Integer::ULONG);
        if left == right {
            return compare(op, self.integer, self.expr, other.expr);
        }
        // With a top bit set, one is negative or the other is huge: the unsigned one is greater.
        let either = Expr::binary(BinaryOp::BitOr, self.expr.clone(), other.expr.clone());
        Expr::select(
            either.with(BinaryOp::Lt, 0),
            Expr::Const(op.apply(left.into(), right.into())),
            Expr::binary(op, self.expr, other.expr),
        )
    }
}

impl Parser<'_> {
    pub(super) fn comparison(&mut self) -> Parsed<Proposition> {
        if self.cursor.ahead(2).is("{") && self.cursor.ahead(1).text != "=>" {
            return self.array_comparison();
        }
        let start = self.cursor.peek().span;
        let left = if self.at_number() { self.number()? } else { self.observable()? };
        let (symbol, op) = self.comparator()?;
        let right = self.right_side()?;
        if let Some(value) = right.expr.constant()
            && matches!(op, BinaryOp::Eq | BinaryOp::Ne)
            && left.expr.constant().is_none()
            && left.integer.number(left.integer.wrap(value)) != right.integer.number(value)
        {
            let message = format!(
                "`{}` has the type `{}`, so it is never {}",
                left.text, left.integer, right.text
            );
            self.builder.warn_of_slip(self.cursor.since(start), message);
        }
        let text = format!("{}{symbol}{}", left.text, right.text);
        let positive = if op == BinaryOp::Ne { BinaryOp::Eq } else { op };
        let atom = Proposition::atom(left.compared(positive, right), text);
        Ok(if op == BinaryOp::Ne { atom.negated() } else { atom })
    }

    /// The operator, and its symbol once herd has taken a negation out of it.
    fn comparator(&mut self) -> Parsed<(&'static str, BinaryOp)> {
        match COMPARISONS.iter().find(|(symbol, _)| self.cursor.eat(symbol)) {
            None => Err(self.cursor.expected("`=` or another comparison")),
            Some(&(_, op @ (BinaryOp::Eq | BinaryOp::Ne))) => Ok(("=", op)),
            Some(found) => Ok(*found),
        }
    }

    fn array_comparison(&mut self) -> Parsed<Proposition> {
        let name = self.cursor.peek();
        let cells = self.whole_array().ok_or_else(|| self.cursor.expected("an array"))?;
        let (symbol, op) = self.comparator()?;
        self.cursor.expect("{")?;
        let values = list(self, "}", Parser::right_side)?;
        if symbol != "=" || values.len() != cells.len() || cells.is_empty() {
            let message =
                format!("`{}` can only be equal to a list of {} values", name.text, cells.len());
            return Err(Problem::new(self.cursor.since(name.span), message));
        }
        let texts: Vec<&str> = values.iter().map(|value| value.text.as_str()).collect();
        let text = format!("{}={{{}}}", name.text, texts.join(","));
        let parts = cells.into_iter().zip(values).map(|(cell, value)| {
            Proposition::atom(self.cell_side(cell).compared(BinaryOp::Eq, value), String::new())
        });
        let atom =
            Proposition::atom(Proposition::joined(Connective::And, parts.collect()).formula, text);
        Ok(if op == BinaryOp::Ne { atom.negated() } else { atom })
    }

    /// The cells of the array whose bare name is next, which is taken.
    pub(super) fn whole_array(&mut self) -> Option<Vec<Cell>> {
        let program = &self.builder.litmus.program;
        let region = self.builder.find_region(self.cursor.peek().text)?;
        if program.regions[region].kind != RegionKind::Array || self.cursor.ahead(1).is("[") {
            return None;
        }
        let cell = |index| Cell { region, index };
        let last = program.initial.range(cell(0)..=cell(Value::MAX)).next_back();
        let initialised = last.map_or(1, |(cell, _)| cell.index + 1);
        let length = self.layout.lengths.get(&region).copied().unwrap_or(initialised);
        (length <= MAX_SHOWN_CELLS).then(|| {
            self.cursor.next();
            self.builder.litmus.whole_arrays.push(region);
            (0..length).map(cell).collect()
        })
    }

    fn at_number(&self) -> bool {
        self.cursor.peek().class == Class::Number && !self.cursor.ahead(1).is(":")
            || self.cursor.at("-")
    }

    fn number(&mut self) -> Parsed<Side> {
        let (start, is_negative) = (self.cursor.peek().span, self.cursor.eat("-"));
        let (value, integer) = self.cursor.literal()?;
        let number = if is_negative { -integer.number(value) } else { integer.number(value) };
        if number < Value::MIN.into() {
            return Err(Problem::new(self.cursor.since(start), "this does not fit in 64 bits"));
        }
        Ok(Side::number(number))
    }

    /// To herd a bare name on the right is the location's address.
    fn right_side(&mut self) -> Parsed<Side> {
        let token = self.cursor.peek();
        if self.at_number() {
            return self.number();
        }
        if self.cursor.at("(") {
            let (value, ty) = self.cursor.postfix().and_then(|syntax| self.constant(&syntax))?;
            return Ok(Side::number(ty.integer().number(value)));
        }
        let is_bare = token.class == Class::Name && !self.cursor.ahead(1).is(":");
        if !is_bare && !self.cursor.eat("&") {
            return self.observable();
        }
        let constant = match token.text {
            "true" | "false" => Some(token.is("true").into()),
            name => standard_constant(name).map(|(value, ty)| ty.integer().number(value)),
        };
        if let Some(number) = constant {
            self.cursor.next();
            return Ok(Side::number(number));
        }
        let (name, index) = (self.variable_name()?, self.index()?.unwrap_or(0));
        let span = self.cursor.since(token.span);
        if self.layout.has_no_addresses {
            return Err(Problem::new(span, "addresses as values are not supported in PTX")
                .help(format!("`[{name}]` is the value of `{name}`")));
        }
        if !self.builder.warn_of_missing_thread(&name, span) && !self.layout.targets.contains(&name)
        {
            let message = format!(
                "this is the address of `{name}`, which the program never uses; `[{name}]` is its value"
            );
            self.builder.warn_of_slip(span, message);
        }
        let offset = index * self.type_of(&name).bytes();
        if !(0..Targets::WINDOW).contains(&offset) {
            return Err(no_element(&name, index, span));
        }
        let address = self.take_address(&name, span)? + offset;
        let text = if index == 0 { name } else { format!("{name}+{index}") };
        Ok(Side { expr: Expr::Const(address), integer: Integer::LONG, text })
    }

    /// `x`, or `0:r1`.
    fn variable_name(&mut self) -> Parsed<String> {
        let start = self.cursor.peek().span;
        let Some(thread) = self.cursor.thread_prefix() else {
            return Ok(self
                .cursor
                .name("a register such as `0:r1`, or a location")?
                .text
                .to_owned());
        };
        if self.threads.binary_search(&thread).is_err() {
            return Err(Problem::new(start, format!("there is no thread P{thread}")));
        }
        let mut full = register_name(thread, self.cursor.name("a register")?.text);
        // A variable that shadows another, as a state shows it.
        if self.cursor.ahead(1).class == Class::Number && self.cursor.eat(".") {
            full = format!("{full}.{}", self.cursor.next().text);
        }
        self.check_namesakes(&full, self.cursor.since(start)).map(|()| full)
    }

    fn index(&mut self) -> Parsed<Option<Value>> {
        let is_indexed = self.cursor.at("[") && self.cursor.ahead(1).class == Class::Number;
        if is_indexed && !self.cursor.ahead(2).is(":") {
            Ok(self.array_suffix()?.flatten())
        } else {
            Ok(None)
        }
    }

    /// `0:r1`, `x`, `[x]`, `*x` or `a[1]`.
    pub(super) fn observable(&mut self) -> Parsed<Side> {
        let start = self.cursor.peek().span;
        let is_bracketed = self.cursor.eat("[");
        let is_followed = is_bracketed || self.cursor.eat("*");
        let name_start = self.cursor.peek().span;
        let name = self.variable_name()?;
        let name_span = self.cursor.since(name_start);
        let is_local = name.contains(':');
        if is_local && is_followed {
            return Err(Problem::new(name_span, "a condition cannot follow a pointer")
                .help("name the register or the location itself"));
        }
        let is_register = is_local && self.builder.find_region(&name).is_none();
        let length = self.local_array(&name);
        if is_register && length.is_none() {
            return Ok(self.register_side(name, name_span));
        }
        let index = self.index()?;
        if is_bracketed {
            self.cursor.expect("]")?;
        }
        let unindexed = || {
            Problem::new(name_span, format!("`{name}` is an array"))
                .help(format!("name one element, such as `{name}[0]`"))
        };
        if let Some(length) = length.filter(|_| is_register) {
            let index = index.ok_or_else(unindexed)?;
            if !(0..length).contains(&index) {
                return Err(no_element(&name, index, self.cursor.since(start)));
            }
            return Ok(self.register_side(element_name(&name, index), name_span));
        }
        let region = self.builder.claimed_region(&name, RegionKind::Scalar, name_span);
        if index.is_none() && self.builder.litmus.program.regions[region].kind == RegionKind::Array
        {
            return Err(unindexed());
        }
        let index = index.unwrap_or(0);
        if index < 0 || self.layout.lengths.get(&region).is_some_and(|length| index >= *length) {
            return Err(no_element(&name, index, self.cursor.since(start)));
        }
        Ok(self.cell_side(Cell { region, index }))
    }

    fn register_side(&mut self, name: String, span: Span) -> Side {
        let expr = self.builder.observe_register(&name, span);
        Side { expr, integer: self.type_of(&name).integer(), text: name }
    }

    pub(super) fn cell_side(&mut self, cell: Cell) -> Side {
        let expr = Expr::Var(self.builder.observe(Observable::Cell(cell)));
        let program = &self.builder.litmus.program;
        let (name, region) = (program.cell_name(cell), &program.regions[cell.region]);
        let text =
            if name.ends_with(']') || region.is_local() { name } else { format!("[{name}]") };
        Side { expr, integer: region.integer, text }
    }
}

pub(super) fn no_element(name: &str, index: Value, span: Span) -> Problem {
    Problem::new(span, format!("`{name}` has no element {index}"))
}
