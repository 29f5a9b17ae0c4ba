//! Which futures does this test have, and which schedule reaches this outcome?

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::endpoint::{Allowance, Answered, Download, Endpoint, name_of};
use super::inputs::Inputs;
use super::settings::Settings;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Futures {
    test: String,
    outcome: Option<String>,
    #[serde(default)]
    options: Settings,
}

#[derive(Serialize)]
pub struct Schedule {
    text: String,
    /// As the command line prints it.
    report: Box<RawValue>,
}

impl Endpoint for Futures {
    type Answer = Schedule;

    fn answer(&self, inputs: &mut Inputs, allowance: &Allowance) -> Answered<Schedule> {
        let test = inputs.test(&self.test)?;
        let futures =
            test.futures(&self.options.options(allowance, 1)?, self.outcome.as_deref())?;
        let (text, json) = (futures.to_text(name_of(&test)), futures.to_json(name_of(&test)));
        let downloads = Download::text_and_json(&text, &json);
        let report = RawValue::from_string(json).expect("the library writes JSON");
        Ok((Schedule { text, report }, downloads))
    }
}
