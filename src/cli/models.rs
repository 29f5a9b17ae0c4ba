//! From the names on the command line to models, and the list of them.

use std::io::{self, Write};

use thinair::Model;

use super::arguments::Format;
use super::files::{self, SearchPath};

/// A name that ends in `.cat` is a file before it is a shipped model. Any other is a file last.
/// The error is ready to be printed.
pub(super) fn load(name: &str, search_path: &SearchPath) -> Result<Model, String> {
    let is_file_name = name.to_ascii_lowercase().ends_with(".cat");
    let path = search_path.find(name);
    if let Some(model) = (path.is_none() || !is_file_name).then(|| Model::named(name)).flatten() {
        return Ok(model);
    }
    let Some(path) = path else {
        let names: Vec<String> =
            Model::all().chain(Model::shipped()).map(|model| model.name().to_owned()).collect();
        let hint = if is_file_name { "; -I names a folder to look in" } else { ", or a .cat file" };
        return Err(format!(
            "error: cannot find the model '{name}'\n  the models are {}{hint}",
            names.join(", ")
        ));
    };
    let shown = path.to_string_lossy();
    let source =
        files::read(&path).map_err(|error| format!("error: cannot read {shown}: {error}"))?;
    let mut search_path = search_path.clone();
    search_path.add_folder_of(&path);
    let include = |name: &str| {
        let Some(path) = search_path.find(name) else { return Ok(None) };
        search_path.add_folder_of(&path);
        files::read(&path).map(Some).map_err(|error| error.to_string())
    };
    Model::from_cat(name, source, include).map_err(|diagnostic| diagnostic.render(&shown))
}

pub(super) fn list(format: Format) -> io::Result<()> {
    let mut out = io::stdout().lock();
    for model in Model::all().chain(Model::shipped()) {
        let (name, summary, source) = (model.name(), model.summary(), model.source());
        let is_default = name == Model::default().name();
        let flags = [
            (model.uses_dependency(), "--dependency"),
            (model.uses_stale(), "--stale"),
            (model.uses_merge(), "--merge"),
            (model.uses_stale(), "--reads"),
            (model.is_scoped(), "--draft"),
            (model.has_heap(), "--pointers"),
            (model.uses_values(), "--values"),
        ];
        let flags: Vec<&str> = flags.iter().filter(|flag| flag.0).map(|flag| flag.1).collect();
        if format == Format::Json {
            let line = serde_json::json!({
                "schema": 1, "model": name, "default": is_default, "summary": summary, "source": source, "flags": flags,
            });
            writeln!(out, "{line}")?;
            continue;
        }
        let role = match (is_default, model.is_scoped()) {
            (true, _) => " (default)",
            (_, true) => " (default for a test with scopes)",
            _ => "",
        };
        writeln!(out, "{name}{role}\n  {summary}")?;
        if model.is_built_in() {
            writeln!(out, "  From: {source}.")?;
        }
        if !flags.is_empty() {
            writeln!(out, "  Flags: {}.", flags.join(", "))?;
        }
    }
    Ok(())
}
