//! Tables that line up in a fixed-width font: for the terminal, and in Markdown.

use unicode_width::UnicodeWidthStr;

use super::grid::{Grid, Page};

/// One long name must not push every other row off the screen.
const MAX_PADDED_WIDTH: usize = 120;

fn widths(page: &Page<'_, '_>, escape: fn(&str) -> String) -> Vec<usize> {
    let mut widths = vec![3; page.header.len()];
    for row in page.rows().map(|(_, row)| row).chain([page.header.clone()]) {
        for (width, text) in widths.iter_mut().zip(&row) {
            *width = escape(text).width().min(MAX_PADDED_WIDTH).max(*width);
        }
    }
    widths
}

fn padded(row: &[String], widths: &[usize], escape: fn(&str) -> String) -> Vec<String> {
    let pad = |(text, width): (&String, &usize)| {
        let text = escape(text);
        let padding = " ".repeat(width.saturating_sub(text.width()));
        text + &padding
    };
    row.iter().zip(widths).map(pad).collect()
}

fn dashes(widths: &[usize]) -> Vec<String> {
    widths.iter().map(|width| "-".repeat(*width)).collect()
}

pub(super) fn text(grid: &Grid<'_>) -> String {
    let page = grid.page();
    let widths = widths(&page, str::to_owned);
    let line =
        |row: &[String]| format!("{}\n", padded(row, &widths, str::to_owned).join("  ").trim_end());
    let rule = line(&dashes(&widths));
    let mut out = format!("{}\n\n{}{rule}", page.title, line(&page.header));
    for (is_ruled, row) in page.rows() {
        out.extend([if is_ruled { &rule } else { "" }, &line(&row)]);
    }
    out.push('\n');
    out.extend(page.notes.iter().flat_map(|note| [note, "\n"]));
    out
}

pub(super) fn markdown(grid: &Grid<'_>) -> String {
    let page = grid.page();
    let widths = widths(&page, escaped);
    let line = |row: &[String]| format!("| {} |\n", padded(row, &widths, escaped).join(" | "));
    let mut out =
        format!("{}\n\n{}{}", escaped(&page.title), line(&page.header), line(&dashes(&widths)));
    out.extend(page.rows().map(|(_, row)| line(&row)));
    out.push('\n');
    for note in &page.notes {
        // A leading plus would open a list of its own.
        let guard = if note.starts_with('+') { "\\" } else { "" };
        out.extend(["- ", guard, &escaped(note), "\n"]);
    }
    out
}

/// No user's text starts a line, so only what is special within one matters.
fn escaped(text: &str) -> String {
    let escape = |c: char| "\\`*_[]<>|&~$^@".contains(c).then_some('\\').into_iter().chain([c]);
    text.chars().flat_map(escape).collect()
}
