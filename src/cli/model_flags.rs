//! From the names on the command line to models, and the flags that only some models take.

use std::path::PathBuf;

use clap::{Args, ValueHint};
use thinair::{DependencySource, Model, Options};

use super::exit::tell;
use super::files::{self, SearchPath};
use super::flags::{Rules, one_of};
use crate::front::choices;

// The flags that go with .cat models.
#[derive(Args)]
pub(super) struct CatFlags {
    /// Where the relation sdep of a .cat model comes from [default: pwt]
    #[arg(long, value_parser = one_of(choices::DEPENDENCY))]
    dependency: Option<DependencySource>,

    /// A folder in which to look for .cat files; repeat it for several
    #[arg(short = 'I', long = "include", value_name = "DIR", value_hint = ValueHint::DirPath)]
    folders: Vec<PathBuf>,
}

impl CatFlags {
    /// The error is ready to be printed.
    pub fn load_all(&self, names: &[String]) -> Result<Vec<Model>, String> {
        let search_path = SearchPath::new(&self.folders);
        let load = |name: &String| {
            let model = load(name, &search_path)?;
            Ok(if self.dependency.is_some() { model.for_other_dependencies() } else { model })
        };
        let models: Vec<Model> = names.iter().map(load).collect::<Result<_, String>>()?;
        if self.dependency.is_some() && !models.iter().any(Model::uses_dependency) {
            tell(
                "warning: --dependency has no effect: it is for .cat models that use sdep, such as pwt-c11.cat",
            );
        }
        Ok(models)
    }

    pub fn options(&self, rules: &Rules) -> Options {
        let mut options = rules.options();
        options.dependency = self.dependency.unwrap_or_default();
        options
    }
}

// Those, and the flag that goes with the MRD models.
#[derive(Args)]
pub(super) struct ModelFlags {
    #[command(flatten)]
    pub cat: CatFlags,

    /// The values that reads range over, in the MRD models [default: the header's, or inferred; smrd needs none]
    #[arg(long, value_name = "N,…", value_delimiter = ',', allow_hyphen_values = true)]
    values: Vec<i64>,
}

impl ModelFlags {
    pub fn options(&self, rules: &Rules) -> Options {
        let mut options = self.cat.options(rules);
        options.values.clone_from(&self.values);
        options
    }
}

/// A name that ends in `.cat` is a file before it is a shipped model. Any other is a file last.
/// The error is ready to be printed.
fn load(name: &str, search_path: &SearchPath) -> Result<Model, String> {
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
