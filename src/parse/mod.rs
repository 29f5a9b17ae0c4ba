//! From text to [`Litmus`]. The content decides the format.

mod builder;
mod c;
mod cursor;
mod decode;
mod diagnostic;
mod lexer;
mod lit;
mod operators;
mod registers;
mod syntax;

pub use decode::decode;
pub use diagnostic::{Diagnostic, Parsed, Problem, Severity};

use crate::lang::{Expr, Litmus};

/// The first words of herd tests that are not C.
const ARCHITECTURES: [&str; 15] = [
    "AArch64", "ARM", "ASL", "BPF", "JAVA", "Java", "LISA", "MIPS", "OPENCL", "PPC", "PTX",
    "RISCV", "VULKAN", "X86", "X86_64",
];

/// The test and its warnings, or the first error.
pub fn parse(text: &str) -> Result<(Litmus, Vec<Diagnostic>), Diagnostic> {
    let parsed = match lexer::title(text) {
        Some(title) if title.word == "C" => c::parse(text, &title),
        Some(title) if ARCHITECTURES.contains(&title.word) => Err(Problem::new(
            title.span,
            format!(
                "this is a test for {}; only `.lit` and C litmus tests can be read",
                title.word
            ),
        )),
        _ => lit::parse(text),
    };
    match parsed {
        Ok((litmus, warnings)) => {
            Ok((litmus, warnings.into_iter().map(|w| w.locate(text, Severity::Warning)).collect()))
        }
        Err(problem) => Err(problem.locate(text, Severity::Error)),
    }
}

/// A `.lit` formula, over the observables of a test that has nothing else.
pub fn formula(text: &str) -> Result<(Litmus, Expr), Diagnostic> {
    lit::formula(text).map_err(|problem| problem.locate(text, Severity::Error))
}
