//! A table as every format but JSON sees it.

use std::collections::BTreeSet;

use super::cell::{Cell, Mark};
use crate::compare::{Agreement, Column, Digest, Extent};
use crate::report::{counted, listed, model_with_rules, printable};
use crate::run::{Bounds, Observe, Verdict};

/// The most characters of a claim that a table for people shows.
const CLAIM_WIDTH: usize = 48;

pub(super) struct Row {
    pub labels: Vec<String>,
    pub cells: Vec<Cell>,
    pub remark: String,
    pub agreement: Agreement,
    /// Where the models agree, it is only within these.
    pub bounds: Bounds,
    /// The rows about a test as a whole stand below its states.
    pub is_footer: bool,
}

pub(super) struct Grid<'a> {
    pub title: String,
    pub labels: &'a [&'a str],
    pub columns: &'a [Column],
    pub remark: &'a str,
    /// Made anew for each pass, since there may be millions.
    pub all_rows: &'a dyn Fn() -> Box<dyn Iterator<Item = Row> + 'a>,
    pub only_differences: bool,
    pub notes: Vec<String>,
}

/// A grid in printable text, for people.
pub(super) struct Page<'a, 'g> {
    grid: &'a Grid<'g>,
    pub title: String,
    pub header: Vec<String>,
    pub row_count: usize,
    pub notes: Vec<String>,
}

impl<'a> Grid<'a> {
    fn shows(&self, row: &Row) -> bool {
        !self.only_differences || row.agreement != Agreement::Same
    }

    pub fn rows(&self) -> impl Iterator<Item = Row> {
        (self.all_rows)().filter(|row| self.shows(row))
    }

    pub fn header(&self) -> impl Iterator<Item = &str> {
        let models = self.columns.iter().map(|column| column.model.name());
        self.labels.iter().copied().chain(models).chain([self.remark])
    }

    /// The models with the options that bear on each, and then the options of all.
    pub fn settings(&self) -> [String; 2] {
        let general = |Column { options, .. }: &Column| {
            let observe = if options.observe == Observe::All { "all" } else { "claim" };
            let values = match &options.values[..] {
                [] => String::new(),
                values => format!(", values {{{}}}", listed(values)),
            };
            format!("unroll {}, observe {observe}{values}", options.unroll)
        };
        let mut options: Vec<String> = self.columns.iter().map(general).collect();
        if options.iter().all(|own| *own == options[0]) {
            options.truncate(1);
        }
        let models = self.columns.iter().map(|own| model_with_rules(&own.model, &own.options));
        [listed(models), options.join("; ")]
    }

    pub fn page(&self) -> Page<'_, 'a> {
        let (mut marks, mut has_sets, mut has_remarks) = (BTreeSet::new(), false, false);
        let (mut row_count, mut hidden, mut hidden_bounded) = (0, 0, 0);
        let mut bounds = Bounds::default();
        for row in (self.all_rows)() {
            if self.shows(&row) {
                row_count += 1;
                marks.extend(row.cells.iter().flat_map(|cell| cell.marks.iter().copied()));
                has_sets |= row.cells.iter().any(|cell| cell.state_set.is_some());
                has_remarks |= !row.remark.is_empty();
            } else {
                hidden += 1;
                hidden_bounded += usize::from(row.bounds.any());
                bounds = bounds | row.bounds;
            }
        }
        let sets = "(A), (B): models with the same letter found the same final states.";
        let [models, options] = self.settings();
        let notes =
            (self.only_differences.then(|| left_out(row_count, hidden, hidden_bounded, bounds)))
                .into_iter()
                .chain(marks.into_iter().map(Mark::legend))
                .chain(has_sets.then(|| sets.to_owned()))
                .chain(self.notes.iter().cloned())
                .chain([format!("Models: {models}."), format!("Options: {options}.")]);
        let mut header: Vec<String> = self.header().map(printable).collect();
        header.truncate(header.len() - usize::from(!has_remarks));
        Page {
            grid: self,
            title: printable(&self.title),
            header,
            row_count,
            notes: notes.map(|note| printable(&note)).collect(),
        }
    }
}

fn left_out(shown: usize, hidden: usize, bounded: usize, bounds: Bounds) -> String {
    let opening = if shown == 0 { "No differences. " } else { "" };
    let within = match bounded {
        0 => String::new(),
        _ => format!(", {bounded} of them only{}", bounds.proviso()),
    };
    format!(
        "{opening}Left out: {} on which the models agree{within}.",
        counted(hidden, "row", "rows")
    )
}

impl Page<'_, '_> {
    /// Each with whether a rule goes above it.
    pub fn rows(&self) -> impl Iterator<Item = (bool, Vec<String>)> {
        let mut was_footer = None;
        self.grid.rows().map(move |row| {
            let cells = row.cells.iter().map(Cell::with_signs);
            let texts = row.labels.into_iter().chain(cells).chain([row.remark]);
            let texts = texts.take(self.header.len()).map(|text| printable(&text)).collect();
            (was_footer.replace(row.is_footer) == Some(false) && row.is_footer, texts)
        })
    }
}

pub(super) fn claim_text(claim: &Verdict) -> String {
    format!("{} {}", claim.kind, claim.formula)
}

/// A formula can be longer than a page is wide.
pub(super) fn shortened(text: &str) -> String {
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    if text.chars().count() <= CLAIM_WIDTH {
        return text;
    }
    text.chars().take(CLAIM_WIDTH - 3).chain("...".chars()).collect()
}

/// Says each sentence once, with the models of which it is true.
pub(super) fn by_models<'a>(
    sentences: impl Iterator<Item = (&'a Column, String)>,
) -> Vec<(String, String)> {
    let mut groups: Vec<(Vec<&str>, String)> = Vec::new();
    for (column, sentence) in sentences {
        match groups.iter_mut().find(|group| group.1 == sentence) {
            Some(group) => group.0.push(column.model.name()),
            None => groups.push((vec![column.model.name()], sentence)),
        }
    }
    groups.into_iter().map(|(models, sentence)| (listed(models), sentence)).collect()
}

/// Why cells say `error` or `unknown`.
pub(super) fn failures(digest: &Digest, columns: &[Column]) -> Vec<String> {
    let searches = || columns.iter().zip(digest.results.iter().map(|findings| &findings.search));
    let error = searches().find_map(|(_, search)| match search {
        Extent::Error(error) => Some(format!("Error in {}: {error}", digest.file)),
        _ => None,
    });
    let limits = by_models(searches().filter_map(|(column, search)| match search {
        Extent::Limit(reason) => Some((column, reason.clone())),
        _ => None,
    }));
    let limits = limits
        .into_iter()
        .map(|(models, reason)| format!("Cut short: {} under {models}: {reason}.", digest.file));
    error.into_iter().chain(limits).collect()
}
