//! Type-checks a model, and expands its definitions, functions and includes into a network.
//!
//! A function's body is checked where it is defined, with its parameters unknown, and again at each call.

use super::checks::{Check, Test};
use super::network::{Input, Network, Node, NodeId};
use super::operators::{Type, Typed};
use super::parser::parse;
use super::scope::{Scope, Value};
use super::syntax::{Definitions, Expr, Form, Pattern, Statement, StatementKind, WrittenCheck};
use super::{Include, library};
use crate::budget::deeper;
use crate::lang::Span;
use crate::parse::{Diagnostic, Parsed, Problem, Severity, decode};

/// Functions can double the work with each line, so it is counted.
const MAX_STEPS: usize = 1 << 20;
const MAX_NODES: usize = 1 << 14;
const MAX_CALL_DEPTH: usize = 256;
const MAX_INCLUDES: usize = 256;

pub(super) struct Elaborated {
    pub title: Option<String>,
    pub network: Network,
    pub checks: Vec<Check>,
    pub synchronisation: Option<NodeId>,
}

pub(super) fn elaborate(text: &str, include: Include<'_>) -> Result<Elaborated, Diagnostic> {
    let mut network = Network::new();
    let mut scope = Scope::primitive(&mut network);
    let mut elaborator = Elaborator {
        network,
        checks: Vec::new(),
        include,
        open: Vec::new(),
        includes: 0,
        steps: 0,
        calls: 0,
    };
    elaborator.file(library::PRELUDE, &mut scope)?;
    let title = elaborator.file(text, &mut scope)?;
    let synchronisation = match scope.get("sw", Span::default()) {
        Ok(Value::Events(Typed { node, kind: Type::Relation, .. })) => Some(node),
        _ => None,
    };
    Ok(Elaborated {
        title,
        synchronisation,
        network: elaborator.network,
        checks: elaborator.checks,
    })
}

struct Elaborator<'a> {
    network: Network,
    checks: Vec<Check>,
    include: Include<'a>,
    /// The included files that are being read, outermost first.
    open: Vec<String>,
    includes: usize,
    steps: usize,
    calls: usize,
}

impl Elaborator<'_> {
    /// Returns the title.
    fn file(&mut self, text: &str, scope: &mut Scope) -> Result<Option<String>, Diagnostic> {
        let file = self.open.last().cloned();
        let locate =
            |problem: Problem| problem.locate(text, Severity::Error).in_file(file.as_deref());
        let (title, statements) = parse(text).map_err(locate)?;
        for statement in &statements {
            if let StatementKind::Include(name) = &statement.kind {
                let text = self
                    .read(name)
                    .map_err(|reason| locate(Problem::new(statement.span, reason)))?;
                self.open.push(name.clone());
                deeper(|| self.file(&text, scope))?;
                self.open.pop();
            } else {
                self.statement(statement, scope).map_err(locate)?;
            }
        }
        Ok(title)
    }

    fn read(&mut self, name: &str) -> Result<String, String> {
        self.includes += 1;
        if self.includes > MAX_INCLUDES {
            return Err(format!("there are more than {MAX_INCLUDES} includes"));
        }
        if self.open.iter().any(|open| open == name) {
            return Err(format!("`{name}` includes itself"));
        }
        if let Some(text) = library::supplied(name) {
            return Ok(text.to_owned());
        }
        match (self.include)(name).map_err(|reason| format!("cannot read `{name}`: {reason}"))? {
            Some(bytes) => Ok(decode(&bytes)),
            None => {
                library::shipped(name).map(str::to_owned).ok_or(format!("cannot find `{name}`"))
            }
        }
    }

    fn statement(&mut self, statement: &Statement, scope: &mut Scope) -> Parsed<()> {
        match &statement.kind {
            StatementKind::Let(definitions) => self.define(definitions, scope),
            StatementKind::Check(check) => self.check(check, statement.span.line, scope),
            StatementKind::Include(_) => {
                Err(Problem::new(statement.span, "a procedure cannot include a file"))
            }
            StatementKind::Procedure(name, procedure) => {
                let checks = self.checks.len();
                self.perform(procedure, scope.clone(), Value::Unknown)?;
                self.checks.truncate(checks);
                let pattern = Pattern { names: vec![name.clone()], span: statement.span };
                scope.bind(&pattern, Value::Procedure(procedure.clone(), scope.clone()))
            }
            StatementKind::Call(callee, argument) => {
                match (self.value(callee, scope)?, self.value(argument, scope)?) {
                    (Value::Procedure(procedure, scope), argument) => {
                        self.call(statement.span, |this| this.perform(&procedure, scope, argument))
                    }
                    (Value::Unknown, _) => Ok(()),
                    (other, _) => Err(mismatch("a procedure", &other, callee.span)),
                }
            }
        }
    }

    fn perform(
        &mut self,
        (parameters, body): &(Pattern, Vec<Statement>),
        mut scope: Scope,
        argument: Value,
    ) -> Parsed<()> {
        scope.bind(parameters, argument)?;
        body.iter().try_for_each(|statement| deeper(|| self.statement(statement, &mut scope)))
    }

    /// The body has been checked by itself, so an error in it is the arguments' fault.
    fn call<T>(&mut self, span: Span, body: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.calls == MAX_CALL_DEPTH {
            return Err(Problem::new(
                span,
                format!("calls are nested more than {MAX_CALL_DEPTH} levels deep"),
            ));
        }
        self.calls += 1;
        let result = body(self);
        self.calls -= 1;
        result.map_err(
            |problem| if self.calls == 0 { problem.moved(span, "in this call") } else { problem },
        )
    }

    fn check(&mut self, check: &WrittenCheck, line: usize, scope: &Scope) -> Parsed<()> {
        let &WrittenCheck { role, negated, mut test, subject: ref expr, .. } = check;
        let name = check.name.clone().unwrap_or_else(|| format!("line {line}"));
        let typed = self.events(expr, scope)?;
        let mut subject = if test == Test::Empty {
            typed.node
        } else {
            typed.as_type(Type::Relation, expr.span)?
        };
        if let (Test::Acyclic | Test::Irreflexive, Node::Closure(inner)) =
            (test, self.network.nodes[subject])
        {
            (test, subject) = (Test::Acyclic, inner);
        }
        self.checks.push(Check { role, negated, test, subject, name, text: check.text.clone() });
        Ok(())
    }

    fn define(&mut self, definitions: &Definitions, scope: &mut Scope) -> Parsed<()> {
        let bindings = &definitions.bindings;
        let values = if definitions.recursive {
            self.least_solution(bindings, scope)?
        } else {
            bindings.iter().map(|(_, expr)| self.value(expr, scope)).collect::<Parsed<_>>()?
        };
        bindings.iter().zip(values).try_for_each(|((pattern, _), value)| scope.bind(pattern, value))
    }

    /// The definitions of a `let rec`, when its names have these values.
    fn unfold(
        &mut self,
        bindings: &[(Pattern, Expr)],
        values: &[Value],
        scope: &Scope,
    ) -> Parsed<Vec<Typed>> {
        let mut scope = scope.clone();
        for ((pattern, expr), value) in bindings.iter().zip(values) {
            if matches!(expr.form, Form::Function(_)) || pattern.names.len() != 1 {
                return Err(Problem::new(
                    pattern.span,
                    "`let rec` can define only sets and relations",
                ));
            }
            scope.bind(pattern, value.clone())?;
        }
        bindings.iter().map(|(_, expr)| self.events(expr, &scope)).collect()
    }

    fn least_solution(
        &mut self,
        bindings: &[(Pattern, Expr)],
        scope: &Scope,
    ) -> Parsed<Vec<Value>> {
        let mut types = self.unfold(bindings, &vec![Value::Unknown; bindings.len()], scope)?;
        // One name's type can settle another's.
        for _ in 1..bindings.len() {
            if types.iter().any(|typed| typed.is_flexible) {
                types = self.unfold(
                    bindings,
                    &Vec::from_iter(types.into_iter().map(Value::Events)),
                    scope,
                )?;
            }
        }
        let number = self.network.open_recursion(bindings.len());
        let names = self.network.recursions[number].names.clone();
        let values: Vec<Value> = types
            .iter()
            .zip(names.clone())
            .map(|(typed, node)| Value::Events(Typed { node, ..*typed }))
            .collect();
        let definitions = self.unfold(bindings, &values, scope);
        let nodes = definitions.iter().flatten().map(|typed| typed.node).collect();
        self.network.close_recursion(number, nodes);
        self.steps += self.network.nodes.len() - names.start;
        let influence = self.network.influence(names.start, |id| names.contains(&id));
        for ((definition, typed), (_, expr)) in definitions?.iter().zip(types).zip(bindings) {
            let node = definition.as_type(typed.kind, expr.span)?;
            if node >= names.start && influence[node - names.start].may_shrink {
                return Err(Problem::new(expr.span, "this definition may have no least solution")
                    .help("a name that `let rec` defines cannot stand after `\\` or `~` in its definitions"));
            }
        }
        Ok(values)
    }

    fn events(&mut self, expr: &Expr, scope: &Scope) -> Parsed<Typed> {
        let value = self.value(expr, scope)?;
        self.as_events(&value, expr.span)
    }

    fn as_events(&mut self, value: &Value, span: Span) -> Parsed<Typed> {
        match value {
            Value::Events(typed) => Ok(*typed),
            Value::Unknown => Ok(self.flexible(Type::Relation, Input::Identity)),
            other => Err(mismatch("a set or a relation", other, span)),
        }
    }

    fn flexible(&mut self, kind: Type, input: Input) -> Typed {
        Typed { node: self.network.input(input), kind, is_flexible: true }
    }

    fn value(&mut self, expr: &Expr, scope: &Scope) -> Parsed<Value> {
        self.steps += 1 + scope.len / 256;
        if self.steps > MAX_STEPS || self.network.nodes.len() > MAX_NODES {
            return Err(Problem::new(
                expr.span,
                "the model is too large once its functions are expanded",
            ));
        }
        deeper(|| match &expr.form {
            Form::Name(name) => scope.get(name, expr.span).inspect_err(|_| self.steps += scope.len),
            Form::NoEvents => Ok(Value::Events(self.flexible(Type::Set, Input::Nothing))),
            Form::NoPairs => Ok(Value::Events(self.flexible(Type::Relation, Input::Nothing))),
            Form::Unary(op, operand) => {
                let typed = self.events(operand, scope)?;
                self.network.unary(*op, typed, operand.span).map(Value::Events)
            }
            Form::Chain(op, operands) => {
                let mut left = (self.events(&operands[0], scope)?, operands[0].span);
                for operand in &operands[1..] {
                    let right = (self.events(operand, scope)?, operand.span);
                    left = (self.network.binary(*op, left, right)?, left.1.to(right.1));
                }
                Ok(Value::Events(left.0))
            }
            Form::Tuple(parts) => parts
                .iter()
                .map(|part| self.value(part, scope))
                .collect::<Parsed<_>>()
                .and_then(|parts| Value::tuple(parts, expr.span)),
            Form::Apply(callee, argument) => self.apply(callee, argument, scope),
            Form::Function(function) => {
                self.evaluate_body(function, scope.clone(), Value::Unknown)?;
                Ok(Value::Function(function.clone(), scope.clone()))
            }
            Form::Let(definitions, body) => {
                let mut scope = scope.clone();
                self.define(definitions, &mut scope)?;
                self.value(body, &scope)
            }
            Form::Try(first, second) => self.value(first, scope).or_else(|problem| {
                if is_refusal(&problem) { Err(problem) } else { self.value(second, scope) }
            }),
        })
    }

    fn evaluate_body(
        &mut self,
        (parameters, body): &(Pattern, Expr),
        mut scope: Scope,
        argument: Value,
    ) -> Parsed<Value> {
        scope.bind(parameters, argument)?;
        self.value(body, &scope)
    }

    fn apply(&mut self, callee: &Expr, argument: &Expr, scope: &Scope) -> Parsed<Value> {
        match (self.value(callee, scope)?, self.value(argument, scope)?) {
            (Value::Function(function, scope), value) => self
                .call(callee.span.to(argument.span), |this| {
                    this.evaluate_body(&function, scope, value)
                }),
            (Value::Operator(op), value) => {
                let typed = self.as_events(&value, argument.span)?;
                self.network.unary(op, typed, argument.span).map(Value::Events)
            }
            (Value::Unknown, _) => Ok(Value::Unknown),
            (other, _) => Err(mismatch("a function", &other, callee.span)
                .help("an operator or a keyword may be missing after this")),
        }
    }
}

fn mismatch(wanted: &str, found: &Value, span: Span) -> Problem {
    Problem::new(span, format!("expected {wanted}, found {}", found.describe()))
}

/// `try` is for what herd fails on too: a name that is not defined, or a value of the wrong kind.
fn is_refusal(problem: &Problem) -> bool {
    !problem.says("is not defined") && !problem.says("expected ")
}
