//! What names stand for while a model is checked.

use std::iter;
use std::rc::Rc;

use super::network::{Input, Network};
use super::operators::{Type, Typed};
use super::syntax::{Expr, Pattern, Statement, Unary};
use crate::lang::{Mode, Span};
use crate::parse::{Parsed, Problem};

/// Of bindings and of the values inside them. It bounds the recursion that drops them.
const MAX_DEPTH: usize = 4096;

/// The names that herd7 defines for a C test and the prelude does not: sets, relations, functions,
/// and the helpers of its files for `co`. To take one for undefined would send a `try` the wrong way.
const UNSUPPLIED: &str = "ADDR BCC DATA NDATA PRED Rreg Wreg X \
    aligned control depend equiv-spec iico_ctrl iico_data iico_order partial_po pco rf-reg \
    same-instance same-instr same-low-order-bits same-static success tst \
    as_transitive at-least-one-writable bisimulation classes classes-loc delift deliftinter \
    different-values fail fromto lift linearisations loc2events map partition same-oa \
    tag2events tag2fenced tag2instrs tag2level tag2scope \
    co_locs cross generate_cos generate_orders obsco rmwco";

const SETS: [(&str, Input); 13] = [
    ("_", Input::Identity),
    ("R", Input::Reads),
    ("W", Input::Writes),
    ("F", Input::Fences),
    ("IW", Input::InitialWrites),
    ("FW", Input::FinalWrites),
    ("LK", Input::Locks),
    ("UL", Input::Unlocks),
    ("RLX", Input::Mode(Mode::Relaxed)),
    ("ACQ", Input::Mode(Mode::Acquire)),
    ("REL", Input::Mode(Mode::Release)),
    ("ACQ_REL", Input::Mode(Mode::AcqRel)),
    ("SC", Input::Mode(Mode::SeqCst)),
];

const RELATIONS: [(&str, Input); 10] = [
    ("id", Input::Identity),
    ("loc", Input::SameLocation),
    ("int", Input::SameThread),
    ("po", Input::Po),
    ("rf", Input::Rf),
    ("search-co", Input::Co),
    ("addr", Input::Addr),
    ("data", Input::Data),
    ("ctrl", Input::Ctrl),
    ("sdep", Input::Sdep),
];

#[derive(Clone)]
pub(super) enum Value {
    Events(Typed),
    /// With its [depth](Value::depth).
    Tuple(Rc<[Value]>, usize),
    Operator(Unary),
    Function(Rc<(Pattern, Expr)>, Scope),
    Procedure(Rc<(Pattern, Vec<Statement>)>, Scope),
    /// A parameter, while a definition is checked before any use.
    Unknown,
}

impl Value {
    pub fn tuple(parts: Vec<Value>, span: Span) -> Parsed<Value> {
        let depth = 1 + parts.iter().map(Value::depth).max().unwrap_or(0);
        if depth > MAX_DEPTH {
            return Err(Problem::new(
                span,
                format!("tuples are nested more than {MAX_DEPTH} levels deep"),
            ));
        }
        Ok(Value::Tuple(parts.into(), depth))
    }

    fn depth(&self) -> usize {
        match self {
            Value::Tuple(_, depth)
            | Value::Function(_, Scope { depth, .. })
            | Value::Procedure(_, Scope { depth, .. }) => *depth,
            _ => 0,
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Value::Events(Typed { kind: Type::Set, .. }) => "a set".to_owned(),
            Value::Events(_) => "a relation".to_owned(),
            Value::Tuple(parts, _) => format!("{} values", parts.len()),
            Value::Operator(_) | Value::Function(..) => "a function".to_owned(),
            Value::Procedure(..) => "a procedure".to_owned(),
            Value::Unknown => "a parameter".to_owned(),
        }
    }
}

struct Binding {
    name: String,
    value: Value,
    outer: Scope,
}

/// The latest binding first.
#[derive(Clone, Default)]
pub(super) struct Scope {
    latest: Option<Rc<Binding>>,
    pub len: usize,
    depth: usize,
}

impl Scope {
    /// The names that the prelude cannot define from others.
    pub fn primitive(network: &mut Network) -> Scope {
        let mut scope = Scope::default();
        for (kind, inputs) in [(Type::Set, &SETS[..]), (Type::Relation, &RELATIONS[..])] {
            for (name, input) in inputs {
                scope.push(name, Value::Events(Typed::new(kind, network.input(*input))));
            }
        }
        scope.push("domain", Value::Operator(Unary::Domain));
        scope.push("range", Value::Operator(Unary::Range));
        scope
    }

    pub fn push(&mut self, name: &str, value: Value) {
        let (len, depth) = (self.len + 1, self.depth.max(value.depth()) + 1);
        let binding = Binding { name: name.to_owned(), value, outer: std::mem::take(self) };
        *self = Scope { latest: Some(Rc::new(binding)), len, depth };
    }

    pub fn bind(&mut self, pattern: &Pattern, value: Value) -> Parsed<()> {
        let Pattern { names, span } = pattern;
        if self.depth.max(value.depth()) + names.len() > MAX_DEPTH {
            return Err(Problem::new(
                *span,
                format!("there are more than {MAX_DEPTH} definitions"),
            ));
        }
        match (names.as_slice(), value) {
            ([name], value) => self.push(name, value),
            (_, Value::Unknown) => names.iter().for_each(|name| self.push(name, Value::Unknown)),
            (_, Value::Tuple(parts, _)) if parts.len() == names.len() => {
                names
                    .iter()
                    .zip(parts.iter())
                    .for_each(|(name, part)| self.push(name, part.clone()));
            }
            (_, value) => {
                return Err(Problem::new(
                    *span,
                    format!("expected {} values, found {}", names.len(), value.describe()),
                ));
            }
        }
        Ok(())
    }

    fn bindings(&self) -> impl Iterator<Item = &Binding> {
        iter::successors(self.latest.as_deref(), |binding| binding.outer.latest.as_deref())
    }

    pub fn get(&self, name: &str, span: Span) -> Parsed<Value> {
        if let Some(binding) = self.bindings().find(|binding| binding.name == name) {
            return Ok(binding.value.clone());
        }
        if UNSUPPLIED.split(' ').any(|known| known == name) {
            return Err(Problem::new(span, format!("herd's `{name}` is not supported")));
        }
        let problem = Problem::new(span, format!("`{name}` is not defined"));
        let likeness = |binding: &Binding| {
            (
                strsim::osa_distance(&binding.name.to_lowercase(), &name.to_lowercase()),
                binding.name.clone(),
            )
        };
        let is_short = |binding: &&Binding| binding.name.len().max(name.len()) <= 40;
        Err(match self.bindings().filter(is_short).map(likeness).min() {
            Some((distance, nearest)) if distance <= name.len() / 3 => {
                problem.help(format!("there is `{nearest}`"))
            }
            _ => problem,
        })
    }
}
