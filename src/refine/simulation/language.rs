//! The programs that chapter 4 is about (Fig. 32).

use crate::error::Error;
use crate::lang::{Expr, Litmus, Mode, Program, Scope, Span, Statement, StatementKind};
use crate::refine::contexts::as_fragment;

pub(super) fn refusal(role: &str, what: &str, line: usize) -> Error {
    Error::Usage(format!(
        "refinement under mrd does not cover {what}, which the {role} has on line {line}"
    ))
}

fn uncovered(statement: &Statement, program: &Program) -> Option<&'static str> {
    if statement.address().is_some_and(|at| !program.regions[at.region].kind.is_shown()) {
        return Some("pointers and the heap");
    }
    match statement.kind {
        StatementKind::Read { scope, .. } | StatementKind::Write { scope, .. }
            if scope != Scope::Sys =>
        {
            Some("scopes")
        }
        StatementKind::Read { mode, .. } | StatementKind::Write { mode, .. } => {
            (mode != Mode::Relaxed).then_some("modes other than relaxed")
        }
        StatementKind::Place(_) => Some("scopes"),
        StatementKind::Fence(..) => Some("fences"),
        StatementKind::Update(_) => Some("read-modify-writes"),
        StatementKind::Pointer { .. } => Some("pointers and the heap"),
        StatementKind::Fork { .. } => Some("`fork`"),
        StatementKind::Abort => Some("`abort`"),
        StatementKind::Fault(_) => Some("undefined behaviour"),
        StatementKind::Unsequenced(_) => Some("unsequenced operands"),
        StatementKind::Assign { .. }
        | StatementKind::Lock(_)
        | StatementKind::Unlock(_)
        | StatementKind::If { .. }
        | StatementKind::Loop(_)
        | StatementKind::Turn(_)
        | StatementKind::Parallel(_) => None,
    }
}

/// The program behind an assignment to each register, in order. So it compiles to one thread, in
/// which op `r` gives register `r` its initial value, in slot `r`.
pub(super) fn prepared(litmus: &Litmus, role: &str) -> Result<Program, Error> {
    if litmus.text.is_none() {
        return Err(Error::Usage(format!(
            "refinement under mrd does not cover C litmus tests, and the {role} is one; compare final states with --whole-program -m mrd-c11"
        )));
    }
    let mut program = as_fragment(litmus);
    let found = Statement::all(&program.body)
        .filter_map(|statement| Some((statement.span.line, uncovered(statement, &program)?)));
    if let Some((line, what)) = found.min() {
        return Err(refusal(role, what, line));
    }
    if program.indirection.is_some() {
        return Err(Error::Usage(format!(
            "refinement under mrd does not cover pointers and the heap, which the {role} has"
        )));
    }
    // There has to be at least one, or each outermost thread would stand alone.
    program.registers.push(None);
    let assignments = (0..program.registers.len()).map(|register| Statement {
        kind: StatementKind::Assign { register, value: Expr::Const(0) },
        span: Span::default(),
    });
    program.body.splice(..0, assignments);
    Ok(program)
}
