//! Why is this outcome allowed or forbidden?

use serde::{Deserialize, Serialize};

use super::endpoint::{Allowance, Answered, Download, Endpoint, name_of};
use super::inputs::Inputs;
use super::settings::Settings;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Explain {
    test: String,
    model: Option<String>,
    cat: Option<String>,
    outcome: Option<String>,
    #[serde(default)]
    options: Settings,
}

#[derive(Serialize)]
pub struct Reason {
    status: &'static str,
    text: String,
    graphs: Vec<String>,
}

impl Endpoint for Explain {
    type Answer = Reason;

    fn answer(&self, inputs: &mut Inputs, allowance: &Allowance) -> Answered<Reason> {
        let test = inputs.test(&self.test)?;
        let model = match &self.model {
            Some(name) => inputs.model(name, self.cat.as_deref())?,
            None => test.default_model(),
        };
        let options = self.options.options(allowance, 1)?;
        let explanation = test.explain(&model, &options, self.outcome.as_deref())?;

        let (text, picture) = (explanation.to_text(name_of(&test)), explanation.picture());
        let graphs = picture.figures().map(|figure| figure.to_svg()).collect();
        let mut downloads = Download::text_and_json(&text, &explanation.to_json(name_of(&test)));
        if !picture.is_empty() {
            downloads.extend([
                Download::new("SVG", "svg", picture.to_svg()),
                Download::new("DOT", "dot", picture.to_dot()),
                Download::new("TikZ", "tex", picture.to_tikz()),
            ]);
        }
        Ok((Reason { status: explanation.status().name(), text, graphs }, downloads))
    }
}
