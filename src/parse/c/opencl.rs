//! OpenCL's additions to C: scopes, the places of threads, and address spaces.

use std::collections::BTreeMap;

use super::Parser;
use super::types::starts_type;
use crate::lang::{BinaryOp, Group, Mode, Place, RegionId, Scope, Span, Statement, StatementKind};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Token;
use crate::parse::syntax::{Form, Syntax, misuse};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Space {
    Global,
    Local,
}

#[derive(Default)]
pub(super) struct OpenCl {
    /// Of an atomic operation that names none.
    pub default_scope: Scope,
    /// Of the atomic operation that is being lowered.
    pub scope: Scope,
    /// The locations declared `local`, each with its first such declaration.
    pub locals: BTreeMap<RegionId, Span>,
    /// Each fence that leaves an address space out.
    partial_fences: Vec<(Space, Span)>,
}

impl OpenCl {
    pub fn scope_of(&self, mode: Mode) -> Scope {
        if mode == Mode::NonAtomic { Scope::Sys } else { self.scope }
    }
}

fn space_named(token: Token<'_>) -> Option<Space> {
    match token.text.trim_start_matches("__") {
        "global" => Some(Space::Global),
        "local" => Some(Space::Local),
        _ => None,
    }
}

/// Looked for ahead of parsing, since tests put a label before a barrier and C here has none.
pub(super) fn refuse_barriers(tokens: &[Token<'_>]) -> Parsed<()> {
    let is_barrier = |call: &&[Token<'_>]| {
        call[0].text.ends_with("barrier") && call[1].is("(") && call[2].text.starts_with("CLK_")
    };
    tokens.windows(3).find(is_barrier).map_or(Ok(()), |call| {
        let message = format!("OpenCL's barriers (`{}`) are not supported", call[0].text);
        Err(Problem::new(call[0].span, message)
            .help("no model has them; a flag with a release and an acquire can stand in"))
    })
}

/// The address spaces that `CLK_GLOBAL_MEM_FENCE | …` names.
fn fenced_spaces(flags: &Syntax<'_>) -> Parsed<Vec<Space>> {
    match &flags.form {
        Form::Name("CLK_GLOBAL_MEM_FENCE") => Ok(vec![Space::Global]),
        Form::Name("CLK_LOCAL_MEM_FENCE") => Ok(vec![Space::Local]),
        Form::Name("CLK_IMAGE_MEM_FENCE") => Ok(Vec::new()),
        Form::Binary(BinaryOp::BitOr, a, b) => Ok([fenced_spaces(a)?, fenced_spaces(b)?].concat()),
        _ => Err(Problem::new(flags.span, "these are not a fence's flags")
            .help("use CLK_GLOBAL_MEM_FENCE, CLK_LOCAL_MEM_FENCE, or both with `|`")),
    }
}

impl Parser<'_> {
    /// `@wg 0, dev 0` after a thread's name.
    pub(super) fn thread_place(&mut self) -> Parsed<Option<Statement>> {
        let start = self.cursor.peek().span;
        if !self.cursor.eat("@") {
            return Ok(None);
        }
        if self.cursor.at("sg") {
            return Err(Problem::new(
                self.cursor.peek().span,
                "sub-groups (`sg`) are not supported",
            )
            .help("place a thread by `@wg 0, dev 0`"));
        }
        let kind = StatementKind::Place(self.cursor.place(["wg", "dev"], 0)?);
        self.builder.litmus.is_scoped = true;
        Ok(Some(Statement { kind, span: self.cursor.since(start) }))
    }

    /// The `global` or `local` before a parameter's type. Anywhere else they are names.
    pub(super) fn address_space(&mut self) -> Option<Space> {
        let before = usize::from(self.cursor.at_any(&["volatile", "const"]));
        let space = space_named(self.cursor.ahead(before));
        let space = space.filter(|_| starts_type(self.cursor.ahead(before + 1)))?;
        (0..=before).for_each(|_| _ = self.cursor.next());
        Some(space)
    }

    pub(super) fn memory_scope(&mut self, syntax: Option<&Syntax<'_>>) -> Parsed<Scope> {
        let Some(syntax) = syntax else { return Ok(self.opencl.default_scope) };
        self.builder.litmus.is_scoped = true;
        let name = if let Form::Name(name) = syntax.form { name } else { "" };
        let message = match name.strip_prefix("memory_scope_") {
            Some("work_group") => return Ok(Scope::Cta),
            Some("device") => return Ok(Scope::Gpu),
            Some("all_svm_devices" | "all_devices") => return Ok(Scope::Sys),
            Some("work_item" | "sub_group") => format!("the scope `{name}` is not supported"),
            _ => "this is not a memory scope".to_owned(),
        };
        Err(Problem::new(syntax.span, message)
            .help("use memory_scope_ with work_group, device or all_svm_devices"))
    }

    pub(super) fn work_item_fence(
        &mut self,
        arguments: &[Syntax<'_>],
        span: Span,
    ) -> Parsed<StatementKind> {
        let [flags, order, scope] = arguments else {
            let name = "atomic_work_item_fence";
            return Err(misuse(span, name, &format!("{name}(flags, order, scope)")));
        };
        let (spaces, mode) = (fenced_spaces(flags)?, self.fence_order(order)?);
        for space in [Space::Global, Space::Local] {
            if mode != Mode::Relaxed && !spaces.contains(&space) {
                self.opencl.partial_fences.push((space, flags.span));
            }
        }
        Ok(StatementKind::Fence(mode, self.memory_scope(Some(scope))?))
    }

    /// The models have one address space. That is exact only while a test cannot tell.
    pub(super) fn check_address_spaces(&mut self) -> Parsed<()> {
        let program = &self.builder.litmus.program;
        let (mut used, mut owners) = (BTreeMap::new(), BTreeMap::new());
        for (index, thread) in program.body.iter().flat_map(Statement::blocks).enumerate() {
            let place = match thread.first().map(|first| &first.kind) {
                Some(StatementKind::Place(place)) => *place,
                _ => Place { processor: 0, group: Group::Alone(index) },
            };
            for statement in Statement::all(thread) {
                let Some(region) = statement.address().map(|address| address.region) else {
                    continue;
                };
                if let Some(declared) = self.opencl.locals.get(&region) {
                    used.entry(Space::Local).or_insert(*declared);
                    if *owners.entry(region).or_insert(place) != place {
                        let name = &program.regions[region].name;
                        let message = format!("`{name}` is `local`, but two work-groups access it");
                        return Err(Problem::new(statement.span, message)
                            .help("declare it `global`, or place the threads in one work-group"));
                    }
                } else if !program.regions[region].is_local() {
                    used.entry(Space::Global).or_insert(statement.span);
                }
            }
        }
        if let Some((space, span)) =
            self.opencl.partial_fences.iter().find(|(space, _)| used.contains_key(space))
        {
            let space = if *space == Space::Local { "local" } else { "global" };
            let message = format!(
                "a fence that leaves out `{space}` memory is not supported in a test that uses it"
            );
            return Err(Problem::new(*span, message).help(
                "the models have one address space: use CLK_GLOBAL_MEM_FENCE | CLK_LOCAL_MEM_FENCE",
            ));
        }
        if used.len() == 2 {
            self.builder.warn(
                used[&Space::Local],
                "the models have one address space, so synchronising on `local` memory also \
                 orders `global` memory and the reverse, which OpenCL does not promise",
            );
        }
        Ok(())
    }
}
