//! From text to [`Litmus`]. The content decides the format.

mod addresses;
mod assertion;
mod builder;
mod c;
mod cursor;
mod decode;
mod diagnostic;
mod foreign;
mod lexer;
mod lit;
mod operators;
mod outcome;
mod ptx;
mod registers;
mod sharing;
mod spelling;
mod syntax;

pub use decode::decode;
pub use diagnostic::{Diagnostic, Parsed, Problem, Severity};
pub use outcome::{Namespace, with_outcome};

use crate::lang::{Expr, Litmus};

/// The test and its warnings, or the first error.
pub fn parse(text: &str) -> Result<(Litmus, Vec<Diagnostic>, Namespace), Diagnostic> {
    let (litmus, warnings, namespace) = parse_any(text)?;
    let lookalike = addresses::lookalike(text, &litmus.program);
    let line_ends = is_herd(text).then(|| decode::doubtful_line_ends(text)).into_iter().flatten();
    let shown = line_ends.chain(warnings).take(builder::MAX_WARNINGS).chain(lookalike);
    Ok((litmus, shown.map(|warning| warning.locate(text, Severity::Warning)).collect(), namespace))
}

fn parse_any(text: &str) -> Result<(Litmus, Vec<Problem>, Namespace), Diagnostic> {
    let title = lexer::title(text);
    let is_for_gpus = title.as_ref().is_some_and(|title| title.is_ptx() || title.is_opencl());
    let lit = || lit::parse(text).map(|(litmus, warnings)| (litmus, warnings, Namespace(None)));
    let herd = |(litmus, warnings, names)| (litmus, warnings, Namespace(Some(Box::new(names))));
    // A program may start with a store to `ptx` that goes on in the next line.
    let as_lit = |problem| lit().or(Err(problem));
    let parsed = match &title {
        Some(title) if title.word == "C" => c::parse(text, title).map(herd),
        Some(title) if title.is_opencl() => c::parse(text, title).map(herd).or_else(as_lit),
        Some(title) if title.is_ptx() => ptx::parse(text, title).map(herd).or_else(as_lit),
        _ => lit(),
    };
    parsed.map_err(|problem| {
        let refusal = title.and_then(|title| foreign::refusal(text, &title, &problem));
        refusal.unwrap_or(problem).locate(text, Severity::Error).in_gpu_format(is_for_gpus)
    })
}

fn is_herd(text: &str) -> bool {
    lexer::title(text).is_some_and(|title| title.is_c() || title.is_ptx())
}

pub fn is_ptx(text: &str) -> bool {
    lexer::title(text).is_some_and(|title| title.is_ptx())
}

/// A `.lit` formula, over the observables of a test that has nothing else.
pub fn formula(text: &str) -> Result<(Litmus, Expr), Diagnostic> {
    lit::formula(text).map_err(|problem| problem.locate(text, Severity::Error))
}
