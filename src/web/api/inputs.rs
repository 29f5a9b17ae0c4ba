//! Reads the tests and models in a request, and collects what is wrong with them.

use serde::Serialize;
use thinair::{Diagnostic, Model, Test};

use super::failure::Failure;

/// The name of the model whose text is in the request.
const OWN_MODEL: &str = "your.cat";
const MAX_WARNINGS: usize = 50;

/// A diagnostic, and the field of the request that it is about.
#[derive(Serialize)]
pub struct Remark {
    input: &'static str,
    severity: &'static str,
    line: usize,
    column: usize,
    message: String,
}

#[derive(Default)]
pub struct Inputs {
    remarks: Vec<Remark>,
}

impl Inputs {
    pub fn remarks(&self) -> &[Remark] {
        &self.remarks
    }

    pub fn test(&mut self, text: &str) -> Result<Test, Failure> {
        self.parse("test", text, |_| true)
    }

    pub fn fragment(&mut self, input: &'static str, text: &str) -> Result<Test, Failure> {
        self.parse(input, text, Diagnostic::applies_to_fragments)
    }

    fn parse(
        &mut self,
        input: &'static str,
        text: &str,
        is_shown: fn(&Diagnostic) -> bool,
    ) -> Result<Test, Failure> {
        let test = Test::parse(text).map_err(|error| {
            self.note(input, "error", &error);
            Failure::BadInput(format!("in the {input}, {error}"))
        })?;
        for warning in test.warnings().iter().filter(|warning| is_shown(warning)).take(MAX_WARNINGS)
        {
            self.note(input, "warning", warning);
        }
        Ok(test)
    }

    /// A name never stands for a file, and `cat` can include only the shipped models.
    pub fn model(&mut self, name: &str, cat: Option<&str>) -> Result<Model, Failure> {
        let Some(text) = cat.filter(|_| name == OWN_MODEL) else {
            return Model::named(name).ok_or_else(|| no_such_model(name));
        };
        Model::from_cat(OWN_MODEL, text, |_| Ok(None)).map_err(|error| {
            self.note("cat", "error", &error);
            Failure::BadInput(format!("in your model, {error}"))
        })
    }

    fn note(&mut self, input: &'static str, severity: &'static str, diagnostic: &Diagnostic) {
        let (line, column, whole) =
            (diagnostic.line(), diagnostic.column(), diagnostic.to_string());
        // Only the displayed form has the advice.
        let message = whole.strip_prefix(&format!("line {line}, column {column}: "));
        self.remarks.push(match message {
            Some(message) => Remark { input, severity, line, column, message: message.to_owned() },
            // The place is in an included model.
            None => Remark { input, severity, line: 1, column: 1, message: whole },
        });
    }
}

fn no_such_model(name: &str) -> Failure {
    let names: Vec<String> =
        Model::all().chain(Model::shipped()).map(|model| model.name().to_owned()).collect();
    Failure::BadInput(format!(
        "there is no model '{name}'; the models are {}, and {OWN_MODEL} with its text as `cat`",
        names.join(", ")
    ))
}
