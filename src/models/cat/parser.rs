//! From tokens to statements, with herd's precedence.

use std::rc::Rc;

use super::checks::{Role, Test};
use super::lexer::{Class, Token, tokens};
use super::syntax::{
    Binary, Definitions, Expr, Form, Pattern, Statement, StatementKind, Unary, WrittenCheck,
};
use crate::budget::deeper;
use crate::lang::Span;
use crate::parse::{Parsed, Problem};

const MAX_NESTING: usize = 256;

/// Loosest first.
const LEVELS: [(&str, Binary); 5] = [
    ("|", Binary::Union),
    (";", Binary::Sequence),
    ("\\", Binary::Difference),
    ("&", Binary::Intersection),
    ("*", Binary::Product),
];

const POSTFIX: [(&str, Unary); 5] = [
    ("^-1", Unary::Inverse),
    ("?", Unary::Optional),
    ("+", Unary::Plus),
    ("*", Unary::Star),
    ("^*", Unary::Star),
];

const TESTS: [(&str, Test); 3] =
    [("acyclic", Test::Acyclic), ("irreflexive", Test::Irreflexive), ("empty", Test::Empty)];

/// The file's title and its statements.
pub(super) fn parse(text: &str) -> Parsed<(Option<String>, Vec<Statement>)> {
    let mut parser = Parser { text, tokens: tokens(text)?, position: 0, nesting: 0 };
    // A file that a failed copy left empty would allow everything.
    if parser.peek().class == Class::End {
        return Err(parser.expected("a model"));
    }
    let title = parser.title()?;
    let statements = parser.statements()?;
    if parser.peek().class != Class::End {
        return Err(parser.expected("a statement"));
    }
    Ok((title, statements))
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    position: usize,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn ahead(&self, count: usize) -> Token<'a> {
        self.tokens[(self.position + count).min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn take(&mut self, class: Class) -> Option<Token<'a>> {
        let token = Some(self.peek()).filter(|token| token.class == class)?;
        self.position += 1;
        Some(token)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.peek().is(text) && self.take(Class::Fixed).is_some()
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn name(&mut self) -> Parsed<String> {
        Ok(self.take(Class::Name).ok_or_else(|| self.expected("a name"))?.text.to_owned())
    }

    fn expected(&self, what: &str) -> Problem {
        let Token { class, text, span } = self.peek();
        let found = match (class, text) {
            (Class::End, _) => "the end of the file".to_owned(),
            (Class::Quoted, _) => "a string".to_owned(),
            (_, "with" | "forall" | "match" | "enum" | "instructions" | "assert" | "++" | "'") => {
                return Problem::new(span, format!("`{text}` is not supported in a model")).help(
                    "values are sets of events and relations only; `include \"cos.cat\"` supplies `co`",
                );
            }
            (_, "\\") => "`\\`".to_owned(),
            _ => format!("`{}`", text.escape_debug()),
        };
        Problem::new(span, format!("expected {what}, found {found}"))
    }

    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].span)
    }

    fn expr(&self, start: Span, form: Form) -> Expr {
        Expr { form, span: self.since(start) }
    }

    /// Counts one more level for the rest of the enclosing [`Parser::nested`].
    fn descend(&mut self) -> Parsed<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} levels deep");
            return Err(Problem::new(self.peek().span, message));
        }
        Ok(())
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.nesting;
        self.descend()?;
        let result = deeper(|| parse(self));
        self.nesting = outer;
        result
    }

    /// `"Title"`, `Title`, or either after an architecture.
    fn title(&mut self) -> Parsed<Option<String>> {
        let first = self.take(Class::Name);
        let second = self.take(Class::Quoted).or_else(|| self.take(Class::Name));
        // Otherwise `acylic po` would be a title, and the check would be lost.
        if let Some((first, _)) = first.zip(second)
            && first.text.starts_with(char::is_lowercase)
        {
            return Err(Problem::new(
                first.span,
                format!("expected a statement, found `{}`", first.text),
            )
            .help("write a title in quotes"));
        }
        Ok(second.or(first).map(|token| token.text.to_owned()))
    }

    fn statements(&mut self) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        while self.peek().class != Class::End && !self.peek().is("end") && !self.peek().is("else") {
            let start = self.peek().span;
            if self.eat("if") {
                statements.extend(self.nested(Parser::conditional_statements)?);
            } else if let Some(kind) = self.nested(Parser::statement)? {
                statements.push(Statement { kind, span: self.since(start) });
            }
        }
        Ok(statements)
    }

    fn conditional_statements(&mut self) -> Parsed<Vec<Statement>> {
        let (holds, then) = (self.variant()?, self.statements()?);
        let otherwise = if self.eat("else") { self.statements()? } else { Vec::new() };
        self.expect("end")?;
        Ok(if holds { then } else { otherwise })
    }

    /// A condition on herd's variants, none of which is ever on.
    fn variant(&mut self) -> Parsed<bool> {
        let mut holds = self.variant_literal()?;
        while self.eat("&&") {
            holds &= self.variant_literal()?;
        }
        Ok(holds | (self.eat("||") && self.nested(Parser::variant)?))
    }

    fn variant_literal(&mut self) -> Parsed<bool> {
        if self.eat("not") {
            return Ok(!self.nested(Parser::variant_literal)?);
        }
        if self.eat("(") {
            let holds = self.nested(Parser::variant)?;
            return self.expect(")").map(|()| holds);
        }
        self.position +=
            usize::from(self.peek().text == "variant" && self.peek().class == Class::Name);
        self.take(Class::Quoted)
            .map(|_| false)
            .ok_or_else(|| self.expected("a variant's name in quotes"))
    }

    /// `None` for one that bears on pictures only.
    fn statement(&mut self) -> Parsed<Option<StatementKind>> {
        let kind = if self.eat("let") {
            let definitions = self.definitions()?;
            self.eat("in");
            StatementKind::Let(definitions)
        } else if self.eat("include") {
            let file =
                self.take(Class::Quoted).ok_or_else(|| self.expected("a file's name in quotes"))?;
            StatementKind::Include(file.text.to_owned())
        } else if self.eat("procedure") {
            let (name, parameters) = (self.name()?, self.pattern()?);
            self.expect("=")?;
            let body = self.statements()?;
            self.expect("end")?;
            StatementKind::Procedure(name, Rc::new((parameters, body)))
        } else if self.eat("call") {
            let call = StatementKind::Call(self.primary()?, self.primary()?);
            self.label().map(|_| call)?
        } else if self.eat("show") || self.eat("unshow") || self.eat("debug") {
            self.expression()?;
            return self.label().map(|_| None);
        } else {
            self.check()?
        };
        Ok(Some(kind))
    }

    fn label(&mut self) -> Parsed<Option<String>> {
        self.eat("as").then(|| self.name()).transpose()
    }

    fn check(&mut self) -> Parsed<StatementKind> {
        let start = self.position;
        let roles = [("flag", Role::Flag), ("undefined_unless", Role::UndefinedUnless)];
        let role =
            roles.iter().find(|(word, _)| self.eat(word)).map_or(Role::Constraint, |role| role.1);
        let (first, negated) = (self.peek().span, self.eat("~"));
        let Some((_, test)) = TESTS.into_iter().find(|(word, _)| self.eat(word)) else {
            let has_begun = self.position > start;
            return Err(self.expected(if has_begun {
                "`acyclic`, `irreflexive` or `empty`"
            } else {
                "a statement"
            }));
        };
        let (subject, Span { start, end, .. }, name) =
            (self.expression()?, self.since(first), self.label()?);
        let text = self.text[start..end].split_whitespace().collect::<Vec<_>>().join(" ");
        if role == Role::Flag && name.is_none() {
            return Err(self.expected("`as` and the flag's name"));
        }
        Ok(StatementKind::Check(WrittenCheck { role, negated, test, subject, name, text }))
    }

    fn definitions(&mut self) -> Parsed<Definitions> {
        let recursive = self.eat("rec");
        let mut bindings = vec![self.binding()?];
        while self.eat("and") {
            bindings.push(self.binding()?);
        }
        Ok(Definitions { recursive, bindings })
    }

    /// `x = e`, `(x, y) = e`, or `f x = e`, which defines a function.
    fn binding(&mut self) -> Parsed<(Pattern, Expr)> {
        let mut pattern = self.pattern()?;
        while self.eat(",") {
            pattern.names.push(self.name()?);
        }
        Ok((pattern, self.function_body("=")?))
    }

    /// The parameters up to `arrow`, if there are any, and the body.
    fn function_body(&mut self, arrow: &str) -> Parsed<Expr> {
        let next = self.peek();
        if next.class != Class::Name && !next.is("(") && !next.is("_") {
            self.expect(arrow)?;
            return self.expression();
        }
        let function = (self.pattern()?, self.nested(|this| this.function_body(arrow))?);
        Ok(self.expr(next.span, Form::Function(Rc::new(function))))
    }

    fn pattern(&mut self) -> Parsed<Pattern> {
        let start = self.peek().span;
        let part = |this: &mut Self| if this.eat("_") { Ok(String::new()) } else { this.name() };
        let mut names = Vec::new();
        if !self.eat("(") {
            names.push(part(self)?);
        } else if !self.eat(")") {
            while names.is_empty() || self.eat(",") {
                names.push(part(self)?);
            }
            self.expect(")")?;
        }
        Ok(Pattern { names, span: self.since(start) })
    }

    fn expression(&mut self) -> Parsed<Expr> {
        self.nested(|this| {
            let start = this.peek().span;
            let form = if this.eat("let") {
                let definitions = this.definitions()?;
                this.expect("in")?;
                Form::Let(definitions, this.expression()?.into())
            } else if this.eat("fun") {
                this.function_body("->")?.form
            } else if this.eat("try") {
                let first = this.expression()?;
                this.expect("with")?;
                Form::Try(first.into(), this.expression()?.into())
            } else if this.eat("if") {
                let holds = this.variant()?;
                this.expect("then")?;
                let then = this.expression()?;
                this.expect("else")?;
                return this.expression().map(|otherwise| if holds { then } else { otherwise });
            } else {
                return this.chain(",", Form::Tuple, |this| this.binary(0));
            };
            Ok(this.expr(start, form))
        })
    }

    fn chain(
        &mut self,
        separator: &str,
        form: impl FnOnce(Vec<Expr>) -> Form,
        operand: impl Fn(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Expr> {
        let first = operand(self)?;
        if !self.peek().is(separator) {
            return Ok(first);
        }
        let (start, mut operands) = (first.span, vec![first]);
        while self.eat(separator) {
            operands.push(operand(self)?);
        }
        Ok(self.expr(start, form(operands)))
    }

    fn binary(&mut self, level: usize) -> Parsed<Expr> {
        let Some(&(symbol, op)) = LEVELS.get(level) else { return self.nested(Parser::unary) };
        self.chain(symbol, |operands| Form::Chain(op, operands), |this| this.binary(level + 1))
    }

    fn starts_primary(&self, ahead: usize) -> bool {
        let token = self.ahead(ahead);
        token.class == Class::Name
            || ["(", "[", "{", "_", "0", "begin"].iter().any(|text| token.is(text))
    }

    /// A `*` before an operand is a product. A `~` before a test starts the next check.
    fn at_product(&self) -> bool {
        self.peek().is("*")
            && (self.starts_primary(1) || self.ahead(1).is("~") && self.starts_primary(2))
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let start = self.peek().span;
        if self.eat("~") {
            let operand = self.nested(Parser::unary)?;
            return Ok(self.expr(start, Form::Unary(Unary::Complement, operand.into())));
        }
        let is_name = self.peek().class == Class::Name;
        let mut operand = self.primary()?;
        while is_name && self.starts_primary(0) {
            self.descend()?;
            let form = Form::Apply(operand.into(), self.primary()?.into());
            operand = self.expr(start, form);
        }
        while !self.at_product()
            && let Some((_, op)) = POSTFIX.into_iter().find(|(symbol, _)| self.eat(symbol))
        {
            self.descend()?;
            operand = self.expr(start, Form::Unary(op, operand.into()));
        }
        Ok(operand)
    }

    fn closed_by(&mut self, close: &str) -> Parsed<Expr> {
        let inside = self.expression()?;
        self.expect(close).map(|()| inside)
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let token = self.peek();
        let form = if self.take(Class::Name).is_some() || self.eat("_") {
            Form::Name(token.text.to_owned())
        } else if self.eat("0") {
            Form::NoPairs
        } else if self.eat("{") {
            self.expect("}").map(|()| Form::NoEvents)?
        } else if self.eat("[") {
            Form::Unary(Unary::Identity, self.closed_by("]")?.into())
        } else if self.eat("begin") {
            self.closed_by("end")?.form
        } else if !self.eat("(") {
            return Err(self.expected("a set or a relation"));
        } else if self.eat(")") {
            Form::Tuple(Vec::new())
        } else {
            self.closed_by(")")?.form
        };
        Ok(self.expr(token.span, form))
    }
}
