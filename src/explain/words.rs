//! Sites, values and actions in the terms of the user's text.

use crate::code::{Code, SiteId};
use crate::executions::{NamedLabel, SourceSpan, is_heap_record, location_name};
use crate::graph::{Execution, Kind, Label};
use crate::lang::{Cell, Datum, Span, Value};
use crate::parse::is_ptx;

/// Of the source that is quoted for an event.
const MAX_QUOTE: usize = 72;

pub(super) struct Words<'a> {
    pub code: &'a Code<'a>,
    pub text: &'a str,
}

/// `a`, `a and b`, `a, b and c`.
pub(super) fn series(items: impl IntoIterator<Item = impl ToString>, last: &str) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((end, rest)) if !rest.is_empty() => format!("{} {last} {end}", rest.join(", ")),
        _ => items.concat(),
    }
}

impl<'a> Words<'a> {
    pub fn new(code: &'a Code<'a>, text: &'a str) -> Self {
        Words { code, text }
    }

    pub fn value(&self, cell: Cell, value: Value) -> Datum {
        let program = self.code.program;
        program.show(value, program.regions[cell.region].integer)
    }

    pub fn cell(&self, cell: Cell) -> String {
        location_name(self.code.program, cell)
    }

    /// `y = 1`
    pub fn equation(&self, cell: Cell, value: Value) -> String {
        let written = Label { kind: Kind::Write, cell, value, ..Label::default() };
        if is_heap_record(self.code.program, &written) {
            return self.action(&written);
        }
        format!("{} = {}", self.cell(cell), self.value(cell, value))
    }

    pub fn action(&self, label: &Label) -> String {
        NamedLabel::new(self.code.program, label).to_string()
    }

    /// `a`, `b`, … in the order of the text. Where the letters run out or name locations, `e1`, `e2`, ….
    pub fn event(&self, execution: &Execution<'_>, site: SiteId) -> String {
        let index = execution.present().iter().take_while(|other| *other < site).count();
        let count = execution.present().iter().count();
        let letters: Vec<String> = ('a'..='z').take(count).map(String::from).collect();
        let is_taken =
            self.code.program.regions.iter().any(|region| letters.contains(&region.name));
        if count > letters.len() || is_taken {
            format!("e{}", index + 1)
        } else {
            letters[index].clone()
        }
    }

    /// The sites on the same line.
    fn neighbours(&self, site: SiteId) -> impl Iterator<Item = SiteId> {
        let sites = &self.code.sites;
        (0..sites.len()).filter(move |other| sites[*other].span.line == sites[site].span.line)
    }

    fn line_start(&self, offset: usize) -> usize {
        self.text[..offset].rfind('\n').map_or(0, |newline| newline + 1)
    }

    /// The line, and where that does not tell, the column and the turn of the loop.
    pub fn position(&self, site: SiteId) -> String {
        let (sites, span) = (&self.code.sites, self.code.sites[site].span);
        let alike =
            || self.neighbours(site).filter(|other| sites[*other].kind() == sites[site].kind());
        let mut position = span.line.to_string();
        if alike().any(|other| sites[other].span.start != span.start) {
            position += &format!(":{}", SourceSpan::new(self.text, span).column);
        }
        let is_copy =
            |other: &SiteId| sites[*other].span == span && sites[*other].may_overlap(&sites[site]);
        match alike().filter(is_copy).position(|copy| copy == site) {
            Some(earlier) if earlier > 0 => format!("{position} (turn {})", earlier + 1),
            _ => position,
        }
    }

    pub fn line(&self, site: SiteId) -> String {
        self.lines(&[site])
    }

    pub fn lines(&self, sites: &[SiteId]) -> String {
        format!(
            "line{} {}",
            if sites.len() > 1 { "s" } else { "" },
            series(sites.iter().map(|site| self.position(*site)), "and")
        )
    }

    /// The site's line, or its own text if the line holds much more.
    pub fn quote(&self, site: SiteId) -> String {
        let span = self.code.sites[site].span;
        let line = self.text[self.line_start(span.start)..].lines().next().unwrap_or("");
        let line = line.split("//").next().unwrap_or(line).trim().trim_end_matches(';');
        let is_alone = self.neighbours(site).all(|other| self.code.sites[other].span == span);
        // A line of PTX belongs to all the threads.
        let is_alone = is_alone && !is_ptx(self.text);
        if is_alone && line.len() <= MAX_QUOTE { shortened(line) } else { self.quote_span(span) }
    }

    pub fn quote_span(&self, span: Span) -> String {
        shortened(&self.text[span.start..span.end])
    }
}

/// On one line.
fn shortened(text: &str) -> String {
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    match text.char_indices().nth(MAX_QUOTE) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
