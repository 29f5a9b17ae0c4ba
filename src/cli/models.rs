//! `thinair models`.

use std::io::{self, Write};

use clap::Args;
use thinair::Model;

use super::exit::Exit;
use super::format::Format;

#[derive(Args)]
pub(super) struct Models {
    /// How to print the list
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

pub(super) fn list(&Models { format }: &Models) -> Exit {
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
    Ok(0)
}
