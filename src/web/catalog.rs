//! What the page offers: the models, and the examples that are part of the binary.

use std::path::Path;

use include_dir::{Dir, File, include_dir};
use serde::Serialize;
use serde_json::json;
use thinair::{Model, Test};

use super::api::MAX_SEARCH_TIME;

static EXAMPLES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/examples");

#[derive(Serialize)]
struct Example {
    path: String,
    name: String,
    summary: String,
    text: &'static str,
}

pub(super) fn json() -> String {
    let models: Vec<_> = Model::all()
        .chain(Model::shipped())
        .map(|model| json!({"name": model.name(), "summary": model.summary()}))
        .collect();
    let mut examples: Vec<Example> = files(&EXAMPLES).into_iter().filter_map(example).collect();
    // Without the ending, `mp` comes before `mp-fences`.
    examples.sort_by_key(|example| Path::new(&example.path).with_extension(""));
    let max_timeout = MAX_SEARCH_TIME.as_secs();
    json!({"schema": 1, "models": models, "examples": examples, "max_timeout": max_timeout})
        .to_string()
}

fn files(folder: &'static Dir<'_>) -> Vec<&'static File<'static>> {
    folder.files().chain(folder.dirs().flat_map(files)).collect()
}

/// `None` for a file that is no test.
fn example(file: &'static File<'_>) -> Option<Example> {
    let (path, text) = (file.path(), file.contents_utf8()?);
    path.extension().filter(|ending| *ending == "lit" || *ending == "litmus")?;
    let test = Test::parse(text).ok()?;
    Some(Example {
        path: path.to_str()?.replace('\\', "/"),
        name: test.name().or(path.file_stem()?.to_str())?.to_owned(),
        summary: first_comment(text),
        text,
    })
}

fn first_comment(text: &str) -> String {
    let leading: Vec<&str> = text.lines().map_while(|line| line.strip_prefix("//")).collect();
    let comment = if leading.is_empty() {
        let block = text.split_once("\n(*").and_then(|(_, rest)| rest.split_once("*)"));
        let field = || text.split_once("\ncomment \"").and_then(|(_, rest)| rest.split_once('"'));
        block.or_else(field).unwrap_or_default().0.to_owned()
    } else {
        leading.join(" ")
    };
    comment.split_whitespace().collect::<Vec<_>>().join(" ")
}
