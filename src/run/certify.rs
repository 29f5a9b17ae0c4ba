//! A witness for each final state, checked again by the literal rules.

use serde::Serialize;

use super::request::Request;
use super::states::Table;
use crate::budget::Stop;
use crate::graph::Witness;
use crate::lang::{Litmus, Value};
use crate::literal::{Certified, Certifier};

/// A checked witness, in words.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Certificate {
    /// In the pomset's order.
    pub events: Vec<String>,
    pub placement: Vec<PlacedSite>,
    /// Between events.
    pub rmw: Vec<(usize, usize)>,
    /// Between sites, as is `co`.
    pub rf: Vec<(usize, usize)>,
    pub co: Vec<Vec<usize>>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct PlacedSite {
    pub site: usize,
    pub line: usize,
    /// `None` if the run does not come here.
    pub performs: Option<usize>,
    pub holds: Vec<GuardedEvent>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct GuardedEvent {
    pub event: usize,
    pub guard: String,
}

pub(super) struct Certificates<'a> {
    certifier: Certifier<'a>,
    checked: Vec<(Certified, Certificate)>,
}

impl<'a> Certificates<'a> {
    /// `None` unless they are asked for.
    pub fn for_run(request: Request<'a>, litmus: &Litmus) -> Result<Option<Self>, Stop> {
        let Request { model, options, budget, .. } = request;
        if !options.certify {
            return Ok(None);
        }
        let concurrency = model.model.traits().concurrency.ok_or(Stop::Unsupported(
            "only the built-in sc, rc11, rc20, pwt-c11, pwt-c20 and MCA models can be certified",
        ))?;
        let certifier =
            Certifier::new(&litmus.program, options.unroll, concurrency, model.variant(), budget)?;
        Ok(Some(Certificates { certifier, checked: Vec::new() }))
    }

    pub fn add(&mut self, witness: Option<Witness>) -> Result<(), Stop> {
        let witness = witness.ok_or(Stop::Uncertified("the search has no order for it"))?;
        let certified = self.certifier.check(&witness)?.map_err(Stop::Uncertified)?;
        let mut placement = Vec::new();
        for holdings in witness.holdings.chunk_by(|a, b| a.site == b.site) {
            let site = holdings[0].site;
            let holds = holdings.iter().map(|holding| {
                Ok(GuardedEvent {
                    event: holding.event,
                    guard: self.certifier.show_guard(&witness, &holding.guard)?,
                })
            });
            placement.push(PlacedSite {
                site,
                holds: holds.collect::<Result<_, Stop>>()?,
                line: self.certifier.vocabulary.sites[site].span.line,
                performs: certified
                    .accesses
                    .iter()
                    .find(|access| access.0 == site)
                    .map(|access| access.1),
            });
        }
        let events =
            witness.events.iter().map(|label| self.certifier.vocabulary.action(label)).collect();
        let Witness { updates: rmw, reads_from: rf, coherence: co, .. } = witness;
        self.checked.push((certified, Certificate { events, placement, rmw, rf, co }));
        Ok(())
    }

    /// One for each row, matched by the state that the literal rules read off the witness.
    pub fn for_table(self, table: &Table) -> Result<Vec<Certificate>, Stop> {
        let mut found = vec![None; table.rows.len()];
        for (certified, certificate) in self.checked {
            let state: Box<[Value]> =
                table.columns.iter().map(|column| certified.value(*column)).collect();
            if let Some(row) = table.row_of(&state) {
                found[row] = Some(certificate);
            }
        }
        found
            .into_iter()
            .collect::<Option<_>>()
            .ok_or(Stop::Uncertified("it ends in another state"))
    }
}
