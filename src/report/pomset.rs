//! One pomset, as text and as JSON.

use std::collections::BTreeSet;
use std::fmt;

use serde::Serialize;

use super::listed;
use crate::denote::{Described, EventText, ProgramOrder, TransformerText};

fn edges(pairs: &[(usize, usize)], name: impl Fn(usize) -> String, symbol: &str) -> String {
    listed(pairs.iter().map(|&(a, b)| format!("{} {symbol} {}", name(a), name(b))))
}

fn event(id: usize) -> String {
    format!("e{id}")
}

impl fmt::Display for Described {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let common = &*self.common;
        if common.events.is_empty() {
            writeln!(f, "  no events")?;
        }
        for (id, (text, precondition)) in common.events.iter().zip(&self.preconditions).enumerate()
        {
            let lines: BTreeSet<_> = text.lines.iter().collect();
            let [s1, s2] = [text.sites.len(), lines.len()].map(|n| if n > 1 { "s" } else { "" });
            writeln!(
                f,
                "  e{id}: {} (site{s1} {}, line{s2} {})  κ: {precondition}",
                text.action,
                listed(&text.sites),
                listed(lines)
            )?;
        }
        for (name, pairs, symbol) in [("order", &self.order, "<"), ("rmw", &common.rmw, "→")] {
            if !pairs.is_empty() {
                writeln!(f, "  {name}: {}", edges(pairs, event, symbol))?;
            }
        }
        if let Some(ProgramOrder { phantoms, po }) = &common.program_order {
            for phantom in phantoms {
                writeln!(
                    f,
                    "  p{}: phantom of e{}  κ: {}",
                    phantom.site, phantom.event, phantom.precondition
                )?;
            }
            let simple =
                |site: usize| match common.events.iter().position(|text| text.sites == [site]) {
                    Some(id) => event(id),
                    None => format!("p{site}"),
                };
            if !po.is_empty() {
                writeln!(f, "  po: {}", edges(po, simple, "→"))?;
            }
        }
        writeln!(f, "  ✓: {}", common.termination)?;
        for TransformerText { dependent, formula, applied } in &common.transformers {
            let index = dependent
                .as_ref()
                .map_or("D".to_owned(), |reads| listed(reads.iter().map(|read| event(*read))));
            writeln!(f, "  τ{{{index}}}(ψ): {formula}")?;
            applied.iter().try_for_each(|applied| writeln!(f, "    of the formula: {applied}"))?;
        }
        Ok(())
    }
}

#[derive(Serialize)]
pub(super) struct PomsetJson<'a> {
    events: Vec<EventJson<'a>>,
    order: &'a [(usize, usize)],
    rmw: &'a [(usize, usize)],
    termination: &'a str,
    transformers: &'a [TransformerText],
    #[serde(flatten)]
    program_order: Option<&'a ProgramOrder>,
}

#[derive(Serialize)]
struct EventJson<'a> {
    #[serde(flatten)]
    text: &'a EventText,
    precondition: &'a str,
}

impl<'a> From<&'a Described> for PomsetJson<'a> {
    fn from(pomset: &'a Described) -> Self {
        let common = &*pomset.common;
        PomsetJson {
            events: common
                .events
                .iter()
                .zip(&pomset.preconditions)
                .map(|(text, precondition)| EventJson { text, precondition })
                .collect(),
            order: &pomset.order,
            rmw: &common.rmw,
            termination: &common.termination,
            transformers: &common.transformers,
            program_order: common.program_order.as_ref(),
        }
    }
}
