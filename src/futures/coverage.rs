//! What chapter 5 has no rules for is refused, by name.

use super::paths::Path;
use crate::code::{Cause, Code, Halt};
use crate::error::Error;
use crate::lang::{Litmus, Statement, StatementKind};
use crate::run::describe_fault;
use crate::sorting::Arrange;

fn refusal(what: &str, line: Option<usize>) -> Error {
    let place = line.map_or(String::new(), |line| format!(" (line {line})"));
    Error::Usage(format!("futures do not cover {what}{place}; `thinair run` does"))
}

pub(crate) fn check_can_have_outline(litmus: &Litmus) -> Result<(), Error> {
    check_program(litmus)?;
    let refusal = || Error::Usage("only a .lit test can have an outline".to_owned());
    litmus.text.as_ref().map(drop).ok_or_else(refusal)
}

pub(super) fn check_program(litmus: &Litmus) -> Result<(), Error> {
    let program = &litmus.program;
    if !litmus.links.is_empty() {
        return Err(refusal("a chain of programs", Some(litmus.links[0].span.line)));
    }
    if program.has_heap() {
        return Err(refusal("the heap", None));
    }
    if program.indirection.is_some() || !program.targets.0.is_empty() {
        return Err(refusal("pointers", None));
    }
    let mut blocks = vec![&program.body[..]];
    while let Some(block) = blocks.pop() {
        if let [Statement { kind: StatementKind::Place(_), .. }, rest @ ..] = block {
            blocks.push(rest);
            continue;
        }
        if let [Statement { kind: StatementKind::Parallel(threads), .. }] = block {
            blocks.extend(threads.iter().rev().map(Vec::as_slice));
            continue;
        }
        let found = Statement::all(block).filter_map(|s| Some((s.span.line, uncovered(&s.kind)?)));
        if let Some((line, what)) = found.min() {
            return Err(refusal(what, Some(line)));
        }
    }
    Ok(())
}

fn uncovered(statement: &StatementKind) -> Option<&'static str> {
    use StatementKind::*;
    match statement {
        Assign { .. }
        | Read { .. }
        | Write { .. }
        | Fence(..)
        | If { .. }
        | Loop(_)
        | StatementKind::Turn(_) => None,
        Place(_) => None,
        // A fault counts only where a path comes to it.
        Unsequenced(_) | Fault(_) => None,
        Update(_) => Some("read-modify-writes"),
        Lock(_) | Unlock(_) => Some("locks"),
        Parallel(_) => Some("threads with code around them, other than initial stores"),
        Fork { .. } => Some("`fork`"),
        Abort => Some("`abort`"),
        Pointer { .. } => Some("pointers"),
    }
}

pub(super) fn halts(paths: &[Vec<Path>]) -> impl Iterator<Item = Halt> {
    paths.iter().flatten().filter_map(|path| path.halt)
}

pub(super) fn check_faults(paths: &[Vec<Path>]) -> Result<(), Error> {
    halts(paths).try_for_each(|halt| match halt.cause {
        Cause::Fault(fault) => {
            let what =
                format!("{}, which some values in the range lead to", describe_fault(fault).1);
            Err(refusal(&what, Some(halt.span.line)))
        }
        _ => Ok(()),
    })
}

/// What only a proof cannot have.
pub(crate) fn check_provable(
    code: &Code<'_>,
    paths: &[Vec<Path>],
    unroll: usize,
) -> Result<(), Error> {
    if let Some(halt) = halts(paths).next() {
        return Err(Error::Usage(format!(
            "the loop on line {} can run more than {unroll} times, and outlines have no loop invariants; if it has a bound, raise --unroll",
            halt.span.line
        )));
    }
    let mut used = Vec::from_iter(code.threads.iter().flat_map(|t| t.registers.iter().flatten()));
    used.arrange();
    match used.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(Error::Usage(format!(
            "several threads use the register `{}`; an outline needs each to have its own",
            code.program.registers[*pair[0]].as_deref().unwrap_or_default()
        ))),
        None => Ok(()),
    }
}
