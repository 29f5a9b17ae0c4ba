//! The justifications of MRD, in sentences.

use super::words::{Words, series};
use crate::code::SiteId;
use crate::dependency::{Justification, Need, Range, ReadId};
use crate::graph::{Execution, Label};

/// Longer lists of values are left out.
const MAX_LISTED: usize = 8;

impl Words<'_> {
    pub fn need(&self, x: &Execution<'_>, (read, write): (SiteId, SiteId), need: &Need) -> String {
        let written = self.equation(x.label(write).cell, x.label(write).value);
        let had = |other: Option<&Label>| match other {
            Some(other) if other.value == x.label(read).value => {
                "had the compare-exchange gone the other way".to_owned()
            }
            Some(other) => {
                format!("had {} read {}", self.line(read), self.value(other.cell, other.value))
            }
            None => format!("for some other value of {}", self.line(read)),
        };
        match need {
            Need::Path(path) => self.counterfactual(x, write, path),
            Need::Frozen => "a lock, an unlock, a fork or a join stands between them, and no write moves across one".to_owned(),
            Need::NoWrite(other) => format!("{}, nothing after it would write {written}", had(Some(other))),
            Need::NoMatch(other) => format!(
                "{}, {written} could be written too, but its justifying set would not match this one's, so there is no coproduct",
                had(other.as_ref())
            ),
            Need::Closure(later) => format!(
                "its justifying set has {}, and with it every earlier access to {} (upward closure)",
                self.event(x, *later),
                self.cell(x.label(read).cell)
            ),
        }
    }

    pub fn justification(
        &self,
        x: &Execution<'_>,
        (read, write): (SiteId, SiteId),
        found: &Justification,
        is_syntactic: bool,
        range: &Range,
    ) -> Vec<String> {
        let (label, line) = (x.label(read), self.line(read));
        let written = self.equation(x.label(write).cell, x.label(write).value);
        let values = range
            .of(ReadId::all(self.code)[read])
            .filter(|values| (1..=MAX_LISTED).contains(&values.len()));
        let step = match (found.forwarder, values) {
            _ if !is_syntactic => format!("{} does not use what {line} reads", self.line(write)),
            (Some(source), _) => {
                format!("{line} is forwarded from {}, which has the same value", self.line(source))
            }
            (None, Some(values)) => format!(
                "{written} is written whether {line} reads {} (coproduct{})",
                series(values.iter().map(|value| self.value(label.cell, *value)), "or"),
                if range.common().is_some() { "" } else { ", by the guarantee" }
            ),
            (None, None) if self.code.program.guarantees.is_empty() => {
                format!("{written} is written whatever {line} reads (coproduct)")
            }
            (None, None) => {
                format!("{written} is written whatever the guarantees let {line} read (coproduct)")
            }
        };
        let members: Vec<String> = found.members.iter().map(|site| self.event(x, *site)).collect();
        let set = if members.is_empty() {
            "∅".to_owned()
        } else {
            format!("{{{}}}", members.join(", "))
        };
        vec![step, format!("its justification is {set} ⊢ {}", self.event(x, write))]
    }
}
