//! May the source become the target?

use serde::{Deserialize, Serialize};
use thinair::RefineOptions;

use super::endpoint::{Allowance, Answered, Download, Endpoint};
use super::inputs::Inputs;
use super::settings::{Settings, one_of};
use crate::front::{choices, refinement_model};

/// The lines at the top of a report that only name the two sides.
const NAMING_LINES: usize = 2;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Refine {
    source: String,
    target: String,
    model: Option<String>,
    cat: Option<String>,
    live: Option<Vec<String>>,
    #[serde(default)]
    values: Vec<i32>,
    #[serde(default)]
    eliminate: bool,
    #[serde(default)]
    whole_program: bool,
    observable: Option<Vec<String>>,
    divergence: Option<String>,
    #[serde(default)]
    options: Settings,
}

#[derive(Serialize)]
pub struct Verdict {
    holds: bool,
    text: String,
}

impl Endpoint for Refine {
    type Answer = Verdict;

    fn answer(&self, inputs: &mut Inputs, allowance: &Allowance) -> Answered<Verdict> {
        let source = inputs.fragment("source", &self.source);
        let target = inputs.fragment("target", &self.target);
        let (source, target) = (source?, target?);
        let model = self.model.as_ref().map(|name| inputs.model(name, self.cat.as_deref()));
        let model = model.transpose()?;
        let is_whole = self.whole_program || self.observable.is_some();
        let options = self.options.options(allowance, if is_whole { 2 } else { 1 })?;
        let mut settings = RefineOptions::default();
        settings.live.clone_from(&self.live);
        settings.values.clone_from(&self.values);
        settings.eliminate = self.eliminate;
        settings.whole_program = self.whole_program;
        settings.observable.clone_from(&self.observable);
        settings.divergence = one_of("divergence", &self.divergence, choices::DIVERGENCE)?;
        let usual = || refinement_model(&settings, self.divergence.is_some(), &[&source, &target]);
        let model = model.unwrap_or_else(usual);
        let refinement = source.refine(&target, &model, &options, &settings)?;

        let report = refinement.to_text(&self.source, &self.target);
        let text = report.split_inclusive('\n').skip(NAMING_LINES).collect();
        let downloads =
            Download::text_and_json(&report, &refinement.to_json(&self.source, &self.target));
        Ok((Verdict { holds: refinement.holds(), text }, downloads))
    }
}
