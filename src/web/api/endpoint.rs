//! What a question is, and the form that all replies share.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use thinair::Test;

use super::failure::Failure;
use super::inputs::{Inputs, Remark};

/// For all the searches of one request together.
pub const MAX_SEARCH_TIME: Duration = Duration::from_secs(60);
/// A browser would choke on more.
const MAX_REPLY_BYTES: usize = 16 << 20;

/// What the work for one request may use.
pub struct Allowance {
    pub cancel: Arc<AtomicBool>,
    pub memory: usize,
}

impl Allowance {
    pub(super) fn is_cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }
}

/// The body of a request.
pub trait Endpoint: DeserializeOwned + Send + 'static {
    type Answer: Serialize;

    fn answer(&self, inputs: &mut Inputs, allowance: &Allowance) -> Answered<Self::Answer>;
}

pub(super) type Answered<Answer> = Result<(Answer, Vec<Download>), Failure>;

/// A file that the user may save.
#[derive(Serialize)]
pub struct Download {
    format: &'static str,
    ending: &'static str,
    text: String,
}

impl Download {
    pub(super) fn new(format: &'static str, ending: &'static str, text: String) -> Self {
        Download { format, ending, text }
    }

    pub(super) fn text_and_json(text: &str, json: &str) -> Vec<Self> {
        vec![Self::new("Text", "txt", text.into()), Self::new("JSON", "json", format!("{json}\n"))]
    }
}

#[derive(Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
enum Body<Answer> {
    Answered { answer: Answer, downloads: Vec<Download> },
    Error { error: String },
    Limit { error: String },
}

#[derive(Serialize)]
struct Reply<'a, Answer> {
    schema: u32,
    #[serde(flatten)]
    body: Body<Answer>,
    diagnostics: &'a [Remark],
}

/// The reply as JSON.
pub fn reply<Q: Endpoint>(question: &Q, allowance: &Allowance) -> String {
    let mut inputs = Inputs::default();
    let answered = question.answer(&mut inputs, allowance);
    let write = |answered: Answered<Q::Answer>| {
        let body = match answered {
            Ok((answer, downloads)) => Body::Answered { answer, downloads },
            Err(Failure::BadInput(error)) => Body::Error { error },
            Err(Failure::Limit(error)) => Body::Limit { error },
        };
        serde_json::to_string(&Reply { schema: 1, body, diagnostics: inputs.remarks() })
            .expect("all keys are strings")
    };
    let json = write(answered);
    if json.len() > MAX_REPLY_BYTES { write(Err(Failure::too_large())) } else { json }
}

/// It stands in for a file's name in reports too.
pub(super) fn name_of(test: &Test) -> &str {
    test.name().unwrap_or("test")
}
