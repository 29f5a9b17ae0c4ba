//! One test for each file under `examples/`: its claims hold, by their tags, under every model,
//! the literal rules accept a witness for each state, and `pwt-c11.cat` gives the same states.

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Failed, Trial};
use thinair::{Model, Options, Status, Test};

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

fn check(path: &Path) -> Result<(), Failed> {
    let test = Test::parse(fs::read(path)?)?;
    if let Some(warning) = test.warnings().first() {
        return Err(warning.into());
    }
    let mut options = Options::default();
    // A C or PTX test has no tags, and states the verdict of its default model.
    let is_c = path.extension().is_some_and(|ending| ending == "litmus");
    for model in if is_c { vec![test.default_model()] } else { Model::compared().collect() } {
        options.certify = model.can_certify();
        let outcome = test.run(&model, &options);
        let verdicts = outcome.verdicts();
        if verdicts.is_empty()
            || verdicts.iter().any(|verdict| verdict.holds != Some(true))
            || matches!(outcome.status(), Status::Limit(_))
            || !outcome.undefined().is_empty()
        {
            return Err(outcome.to_text(&path.to_string_lossy()).into());
        }
    }
    let [built_in, shipped] = ["pwt-c11", "pwt-c11.cat"]
        .map(|name| test.run(&Model::named(name).unwrap(), &Options::default()));
    if !built_in.values().eq(shipped.values()) || built_in.status() != shipped.status() {
        return Err(shipped.to_text(&path.to_string_lossy()).into());
    }
    Ok(())
}

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let mut paths = files(&root);
    paths.sort();
    assert!(!paths.is_empty(), "no examples were found");
    let trials = paths.into_iter().map(|path| {
        let name = path.strip_prefix(&root).unwrap().to_string_lossy().into_owned();
        Trial::test(name, move || check(&path))
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}
