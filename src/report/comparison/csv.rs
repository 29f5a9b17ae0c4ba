//! A table for spreadsheets and scripts. Each record stands on its own, without a legend.

use csv::Writer;

use super::cell::Cell;
use super::grid::Grid;
use crate::compare::Agreement;
use crate::report::printable;

pub(super) fn csv(grid: &Grid<'_>) -> String {
    let mut writer = Writer::from_writer(Vec::new());
    let mut write = |record: Vec<String>| {
        let fields = record.iter().map(|field| inert(field));
        writer.write_record(fields).expect("the records are equally long, and go to memory");
    };
    write(grid.header().chain(["agree", "options"]).map(str::to_owned).collect());
    let settings = grid.settings().join("; ");
    for row in grid.rows() {
        let agree = match row.agreement {
            Agreement::Same => "yes",
            Agreement::Unknown => "unknown",
            Agreement::Different => "no",
        };
        let cells = row.cells.iter().map(Cell::in_words);
        let ending = [row.remark, agree.to_owned(), settings.clone()];
        write(row.labels.into_iter().chain(cells).chain(ending).collect());
    }
    let bytes = writer.into_inner().expect("the records go to memory");
    String::from_utf8(bytes).expect("the fields are text")
}

/// A spreadsheet takes a field for a formula by its first character, unless an apostrophe leads.
fn inert(field: &str) -> String {
    let field = printable(field);
    let is_formula = field.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if is_formula { format!("'{field}") } else { field }
}
