//! Why a write does or does not depend on a read, in sentences.

use super::words::{Words, series};
use crate::code::SiteId;
use crate::dependency::{Counterfactual, OtherRead, Worlds};
use crate::graph::Execution;

impl Words<'_> {
    /// "had line 3 read 0, line 5 would not write y = 1"
    pub fn counterfactual(
        &self,
        x: &Execution<'_>,
        write: SiteId,
        world: &Counterfactual,
    ) -> String {
        let what = |&OtherRead { site, cell, value, .. }: &OtherRead| {
            let is_as_in_run = x.present().contains(site) && x.label(site).cell == cell;
            if is_as_in_run {
                self.value(cell, value).to_string()
            } else {
                self.equation(cell, value)
            }
        };
        // A later read of the thread's own write follows from the first difference.
        let (mut premises, mut consequences) = (Vec::new(), String::new());
        for read in &world.reads {
            match read.source.filter(|_| !premises.is_empty()) {
                Some(source) => {
                    consequences += &format!(
                        "{} could read {} from {}, and ",
                        self.line(read.site),
                        what(read),
                        self.line(source)
                    )
                }
                None => premises.push(format!("{} read {}", self.line(read.site), what(read))),
            }
        }
        // Only a weak compare-exchange can go another way on the same value.
        premises.extend(
            premises.is_empty().then(|| "the compare-exchange gone the other way".to_owned()),
        );
        let premise = series(premises, "and");
        let label = x.label(write);
        let instead = match (world.written, world.cut_loop) {
            (Some(written), _) if written == (label.cell, label.value) => {
                world.held_back_by.map_or(" as this event".to_owned(), |site| {
                    format!(
                        " as this event: a release waits for {}, which would match no event",
                        self.line(site)
                    )
                })
            }
            (Some((cell, value)), _) => format!(" (it would write {})", self.equation(cell, value)),
            (None, Some(cut)) => format!(" before --unroll cuts the loop on line {}", cut.line),
            (None, None) => String::new(),
        };
        let forgotten = world.reads.iter().find(|read| read.is_forgotten).map(|read| {
            format!("; after an acquire or a join, {} may hold any value", self.cell(read.cell))
        });
        format!(
            "had {premise}, {consequences}{} would not write {}{instead}{}",
            self.line(write),
            self.equation(label.cell, label.value),
            forgotten.unwrap_or_default()
        )
    }

    pub fn independence(
        &self,
        x: &Execution<'_>,
        (read, write): (SiteId, SiteId),
        found: &Worlds,
    ) -> Vec<String> {
        let (label, readers) = (x.label(read), &found.readers);
        let written = self.equation(x.label(write).cell, x.label(write).value);
        let mut sentences = Vec::new();
        if readers.len() > 1 {
            sentences.push(format!(
                "the reads on {} are merged, so they return the same value",
                self.lines(readers)
            ));
        }
        let mut values = found.local_values.clone();
        values.insert(Some(label.value));
        let cell = self.cell(label.cell);
        if !found.takes_any_value {
            let shown = values.iter().map(|value| {
                value.map_or("what this thread last wrote".to_owned(), |value| {
                    self.value(label.cell, value).to_string()
                })
            });
            sentences.push(match values.len() {
                1 => format!(
                    "{cell} is {} here, which is also the thread's own value of it",
                    series(shown, "or")
                ),
                _ => format!(
                    "{cell} is {} here: the value read, or the thread's own",
                    series(shown, "or")
                ),
            });
        }
        if let Some((site, bound, local)) = found.impossible.filter(|_| !found.takes_any_value) {
            let [bound, local] = [bound, local].map(|value| self.value(label.cell, value));
            sentences.push(format!("they cannot return {bound}, since the thread would then have set {cell} to {local} before {}", self.line(site)));
        }
        if let Some(site) = found.stands_alone.filter(|_| !found.takes_any_value) {
            sentences.push(format!(
                "where the thread has since written {cell}, {} gets that value or {} instead",
                self.line(site),
                self.value(label.cell, label.value)
            ));
        }
        let cases = match (found.takes_any_value, readers.len()) {
            (true, 1) => format!(" whatever {} reads", self.line(read)),
            (true, _) => " whatever that value is".to_owned(),
            _ if values.len() == 1 => String::new(),
            _ if found.impossible.is_some() => " in every case that is left".to_owned(),
            _ => " either way".to_owned(),
        };
        sentences.push(self.writing(x, &found.writers, &written, &cases));
        sentences
    }

    /// Who makes the write in all `cases`.
    fn writing(&self, x: &Execution<'_>, writers: &[SiteId], written: &str, cases: &str) -> String {
        let (lines, order) = (self.lines(writers), &self.code.preceding);
        let are_exclusive = writers.iter().all(|a| writers.iter().all(|b| !order.contains(*a, *b)));
        match writers.len() {
            1 => format!("{lines} writes {written}{cases}"),
            2 if are_exclusive => {
                format!("both branches write {written}, on {lines}, so it happens{cases}")
            }
            _ if writers.iter().all(|site| {
                x.present().contains(*site) && x.label(*site) == x.label(writers[0])
            }) =>
            {
                format!("the writes on {lines} are merged, and one of them writes {written}{cases}")
            }
            _ => format!("one of {lines} writes {written}{cases}, and they count as one event"),
        }
    }
}
