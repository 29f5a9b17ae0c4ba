//! What a model took for granted about values and scopes, in sentences and as JSON.

use serde::Serialize;

use super::{listed, printable};
use crate::lang::Datum;
use crate::run::{Assumptions, Bounds};

pub(super) const SCOPES_IGNORED: &str =
    "Scopes ignored: only pwt-scoped has them, so every scope counts as sys.";

impl Assumptions {
    pub(super) fn premises(&self) -> Vec<String> {
        let how = if self.is_inferred { ", inferred" } else { "" };
        let range = self.values.as_ref().map(|values| format!("Values{how}: {}.", listed(values)));
        let guarantees = (!self.guarantees.is_empty())
            .then(|| format!("Guarantees: {}.", printable(&self.guarantees.join("; "))));
        range.into_iter().chain(guarantees).collect()
    }

    /// Where the program does not keep to them.
    pub(super) fn caveats(&self) -> Vec<String> {
        let lacking = self.lacking_value.as_ref().map(|(location, value)| {
            format!("Bounded: {} can hold {value}, which no read returns since it is not in the range {}; a wider one may give other states.", printable(location), self.range())
        });
        let broken = self.broken_guarantee.as_ref().map(|guarantee| {
            format!("Broken guarantee: `{}` is false in an allowed execution, so states that rely on it may be impossible.", printable(guarantee))
        });
        let scopes = self.ignores_scopes.then(|| SCOPES_IGNORED.to_owned());
        let warnings = self.warnings().into_iter().map(|warning| format!("Warning: {warning}."));
        lacking.into_iter().chain(broken).chain(warnings).chain(scopes).collect()
    }

    /// Where the model's verdict is not that of C.
    pub(super) fn warnings(&self) -> Vec<String> {
        let free = self.unsynchronised_free.map(|[access, free]| {
            format!("the access on line {access} is ordered before the `free` on line {free} in smrd, but not by happens-before, so C11 makes it a use after free; release after the access, and acquire before the `free`")
        });
        Vec::from_iter(free)
    }

    pub(super) fn range(&self) -> String {
        format!("{{{}}}", listed(self.values.iter().flatten()))
    }

    pub(super) fn json(&self) -> AssumptionsJson<'_> {
        AssumptionsJson {
            values: self.values.as_deref(),
            lacking_value: (self.lacking_value.as_ref())
                .map(|(location, value)| LackingValue { location, value }),
            guarantees: &self.guarantees,
            broken_guarantee: self.broken_guarantee.as_deref(),
            warnings: self.warnings(),
            scopes_ignored: self.ignores_scopes,
        }
    }
}

#[derive(Default, Serialize)]
pub(super) struct AssumptionsJson<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<&'a [Datum]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lacking_value: Option<LackingValue<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    guarantees: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    broken_guarantee: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    scopes_ignored: bool,
}

#[derive(Serialize)]
struct LackingValue<'a> {
    location: &'a str,
    value: &'a Datum,
}

/// The options that set the bounds.
pub(super) fn bounded_by(bounds: Bounds) -> Vec<&'static str> {
    let options = [bounds.loops.then_some("unroll"), bounds.values.then_some("values")];
    options.into_iter().flatten().collect()
}
