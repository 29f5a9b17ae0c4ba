//! Errors and warnings about the text of a test or a model.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::lang::Span;

pub type Parsed<T> = Result<T, Problem>;

/// A diagnostic that does not know its source line yet.
#[derive(Clone, Debug)]
pub struct Problem {
    span: Span,
    message: String,
    help: Option<String>,
    is_about_whole_file: bool,
    /// A warning that a claim names what the test does not have.
    pub(super) is_slip: bool,
    applies_to_fragments: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

impl Problem {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        Problem {
            span,
            message,
            help: None,
            is_about_whole_file: false,
            is_slip: false,
            applies_to_fragments: true,
        }
    }

    pub(super) fn is_at(&self, span: Span) -> bool {
        self.span == span
    }

    /// A slip as an error, which does not go on to say what becomes of the name.
    pub(super) fn refused(self) -> Self {
        Problem { message: self.message.replace(", so it is 0", ""), ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Problem { help: Some(help.into()), ..self }
    }

    /// A warning about claims, or about a register that a fragment's context could assign.
    pub(super) fn for_whole_programs(self) -> Self {
        Problem { applies_to_fragments: false, ..self }
    }

    pub(super) fn repeats(&self, other: &Problem) -> bool {
        self.message == other.message
    }

    pub fn says(&self, words: &str) -> bool {
        self.message.contains(words)
    }

    /// The same problem, blamed on another place.
    pub fn moved(self, span: Span, context: &str) -> Self {
        Problem { span, message: format!("{context}, {}", self.message), ..self }
    }

    /// No line is to blame, so none is shown.
    pub fn about_whole_file(self) -> Self {
        Problem { is_about_whole_file: true, ..self }
    }

    pub fn locate(self, text: &str, severity: Severity) -> Diagnostic {
        let Span { start, end, .. } = self.span;
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |newline| start + newline);
        Diagnostic(Box::new(Located {
            severity,
            file: None,
            problem: self,
            is_in_gpu_format: false,
            source_line: text[line_start..line_end].to_owned(),
            marked: start - line_start..end.min(line_end) - line_start,
        }))
    }
}

#[derive(Clone, Debug)]
struct Located {
    severity: Severity,
    /// An included file, if the place is in one.
    file: Option<String>,
    problem: Problem,
    /// The text starts as a PTX or an OpenCL test.
    is_in_gpu_format: bool,
    source_line: String,
    marked: Range<usize>,
}

/// An error or a warning, with its place in the text of a test or a model.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Located>);

impl Diagnostic {
    pub(crate) fn in_file(mut self, file: Option<&str>) -> Self {
        self.0.file = file.map(str::to_owned);
        self
    }

    pub(super) fn in_gpu_format(mut self, is_so: bool) -> Self {
        self.0.is_in_gpu_format = is_so;
        self
    }

    pub(crate) fn is_in_gpu_format(&self) -> bool {
        self.0.is_in_gpu_format
    }

    /// The cause, in one line.
    pub fn message(&self) -> &str {
        &self.0.problem.message
    }

    /// Whether a warning also holds if the test is taken as a fragment, which has no claims and may
    /// leave registers for its context to assign.
    pub fn applies_to_fragments(&self) -> bool {
        self.0.problem.applies_to_fragments
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.0.problem.span.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.0.source_line[..self.0.marked.start].chars().count() + 1
    }

    /// The message with the source line and a marker under the place, for a file of this name.
    pub fn render(&self, file: &str) -> String {
        let located = &self.0;
        if located.problem.is_about_whole_file {
            return format!("error: {file}: {}", self.message());
        }
        let level = if located.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let snippet = Snippet::source(&located.source_line)
            .line_start(self.line())
            .path(located.file.as_deref().unwrap_or(file))
            .annotation(AnnotationKind::Primary.span(located.marked.clone()));
        let help = located.problem.help.iter().map(|help| Level::HELP.message(help));
        Renderer::plain()
            .render(&[level.primary_title(self.message()).element(snippet).elements(help)])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.file.iter().try_for_each(|file| write!(f, "{file}, "))?;
        write!(f, "line {}, column {}: {}", self.line(), self.column(), self.message())?;
        self.0.problem.help.iter().try_for_each(|help| write!(f, " ({help})"))
    }
}

impl std::error::Error for Diagnostic {}
