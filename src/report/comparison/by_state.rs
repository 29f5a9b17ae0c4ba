//! The rows of one test: its states, and below them what holds of it as a whole.

use super::TableFormat;
use super::cell::Cell;
use super::grid::{Grid, Row, by_models, claim_text, failures, shortened};
use crate::compare::{Agreement, Aspect, Digest, Findings, StateTable, Union, UnionRow};
use crate::lang::ClaimKind;
use crate::report::{self, listed, test_name};
use crate::run::Bounds;

pub(super) fn render(
    table: &StateTable,
    format: TableFormat,
    write: fn(&Grid<'_>) -> String,
) -> String {
    let union = Union::new(table);
    let digest = Digest::new(table, &union);
    let rows = Rows { union: &union, digest: &digest, is_csv: format == TableFormat::Csv };
    let name = test_name(digest.test.as_deref(), &table.file);
    let subject = if name == table.file { name } else { format!("{name} ({})", table.file) };
    write(&Grid {
        title: format!("Final states of {subject}"),
        labels: if rows.is_csv { &["kind", "row"] } else { &["State"] },
        columns: &table.columns,
        remark: if rows.is_csv { "claims" } else { "Claims" },
        all_rows: &|| Box::new(union.rows().map(|state| rows.state(state)).chain(rows.footer())),
        only_differences: table.only_differences,
        notes: notes(table, &digest),
    })
}

struct Rows<'a> {
    union: &'a Union<'a>,
    digest: &'a Digest,
    is_csv: bool,
}

impl Rows<'_> {
    fn row(&self, kind: &str, label: String, agreement: Agreement, cells: Vec<Cell>) -> Row {
        Row {
            labels: self.is_csv.then(|| kind.to_owned()).into_iter().chain([label]).collect(),
            cells,
            remark: String::new(),
            agreement,
            bounds: self.digest.bounds(),
            is_footer: true,
        }
    }

    fn cells(&self, cell: impl Fn(&Findings) -> Cell) -> Vec<Cell> {
        self.digest.results.iter().map(cell).collect()
    }

    fn state(&self, state: UnionRow<'_>) -> Row {
        let label = report::state(self.union.names.iter().zip(state.values()));
        let label = if label.is_empty() { "(nothing observed)".into() } else { label };
        let cells = (self.digest.results.iter().enumerate())
            .map(|(column, findings)| Cell::state(state.is_reached_by(column), findings));
        let claims = self.digest.claims();
        let settled = claims.iter().zip(state.matches()).enumerate().filter_map(|(at, pair)| {
            let verb = match (pair.0.kind == ClaimKind::Forall, pair.1) {
                (false, true) => "matches",
                (true, false) => "breaks",
                _ => return None,
            };
            Some(if claims.len() == 1 { verb.to_owned() } else { format!("{verb} {}", at + 1) })
        });
        let row = self.row("state", label, self.digest.on_state(state), cells.collect());
        Row { remark: listed(settled), is_footer: false, bounds: Bounds::default(), ..row }
    }

    fn footer(&self) -> Vec<Row> {
        let (digest, claims) = (self.digest, self.digest.claims());
        // Equal counts say nothing new, unless a search may have missed something.
        let counts = digest.results.iter().map(|findings| findings.state_count);
        let on_counts = match digest.on_the_unseen() {
            Agreement::Same if counts.clone().min() != counts.max() => Agreement::Different,
            agreement => agreement,
        };
        let mut rows =
            vec![self.row("count", "In all".into(), on_counts, self.cells(Cell::state_count))];
        for (at, claim) in claims.iter().enumerate() {
            let label = match claim_text(claim) {
                text if self.is_csv => text,
                text if claims.len() == 1 => shortened(&text),
                text => format!("{}: {}", at + 1, shortened(&text)),
            };
            let cells = self.cells(|findings| Cell::verdict(at, claim.kind, findings));
            rows.push(self.row("claim", label, digest.on_claim(at), cells));
        }
        rows.extend(self.finding("undefined", "Undefined behaviour", Aspect::Undefined, |own| {
            Some(listed(&own.undefined))
        }));
        rows.extend(self.finding("deadlock", "Deadlock", Aspect::Deadlock, |own| {
            Some(if own.deadlock { "possible" } else { "" }.to_owned())
        }));
        rows.extend(self.finding("hang", "Hang", Aspect::Hang, |own| {
            Some(if own.hang { "possible" } else { "" }.to_owned())
        }));
        rows.extend(
            self.finding("flags", "Flags", Aspect::Flags, |own| own.flags.as_ref().map(listed)),
        );
        rows
    }

    /// A row only if some model has such a finding. `describe` gives `None` where there can be none.
    fn finding(
        &self,
        kind: &str,
        label: &str,
        aspect: Aspect,
        describe: impl Fn(&Findings) -> Option<String>,
    ) -> Option<Row> {
        self.digest.results.iter().filter_map(&describe).find(|text| !text.is_empty())?;
        let cells = self.cells(|findings| match describe(findings) {
            None => Cell::plain("n/a"),
            Some(text) if text.is_empty() => Cell::absent("none", findings),
            Some(text) => Cell::plain(text),
        });
        Some(self.row(kind, label.to_owned(), self.digest.on(aspect), cells))
    }
}

fn notes(table: &StateTable, digest: &Digest) -> Vec<String> {
    let outcomes = table.columns.iter().zip(&table.results);
    let outcomes = outcomes.filter_map(|(column, result)| Some((column, result.as_ref().ok()?)));
    let remarks = by_models(outcomes.flat_map(|(column, outcome)| {
        let undefined = outcome.undefined.iter();
        let undefined = undefined.map(|one| format!("Undefined behaviour: {}.", one.example));
        outcome
            .premises()
            .into_iter()
            .chain(undefined)
            .chain(outcome.caveats())
            .map(move |sentence| (column, sentence))
    }));
    let remarks = remarks.into_iter().map(|(models, text)| format!("Under {models}: {text}"));
    remarks.chain(failures(digest, &table.columns)).collect()
}
