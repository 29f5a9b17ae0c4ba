//! The source keeps to its floors, and some of its folders have no circle among their files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The top-level modules, lowest floor first. Each may import from its own floor and those below.
/// The last floor is the binary, which the compiler holds to the library's public interface.
const FLOORS: [&str; 8] = [
    "budget sorting lang logic graph",
    "parse heap code loops error",
    "explore dependency literal models",
    "run",
    "compare denote executions explain futures prove refine",
    "report",
    "lib link",
    "main cli web front",
];

const FOLDERS_WITHOUT_CIRCLES: [&str; 7] =
    ["cli", "web", "refine", "compare", "denote", "futures", "prove"];

/// For each module, such as `refine::chain`, those that it imports from.
type Imports = BTreeMap<String, BTreeSet<String>>;

/// The text of each module. `lib.rs` is `lib`, and `refine/mod.rs` is `refine`.
fn read_modules(folder: &Path, parent: &str, modules: &mut BTreeMap<String, String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let name = if stem == "mod" { parent.to_owned() } else { child(parent, stem) };
        if path.is_dir() {
            read_modules(&path, &name, modules);
        } else if path.extension().is_some_and(|ending| ending == "rs") && stem != "tests" {
            modules.insert(name, fs::read_to_string(&path).unwrap());
        }
    }
}

fn child(parent: &str, name: &str) -> String {
    if parent == "lib" || parent == "main" { name.to_owned() } else { format!("{parent}::{name}") }
}

fn top(module: &str) -> &str {
    module.split("::").next().unwrap()
}

/// Words, `::` and single marks, less comments and test-only items. It relies on rustfmt's layout.
fn tokens(text: &str) -> Vec<&str> {
    let (mut lines, mut tokens) = (text.lines(), Vec::new());
    let indent = |line: &str| line.len() - line.trim_start().len();
    while let Some(line) = lines.next() {
        if line.trim() == "#[cfg(test)]" {
            lines.find(|last| indent(last) == indent(line) && last.ends_with([';', '}', ',']));
            continue;
        }
        let mut rest = line.split("//").next().unwrap().trim();
        while let Some(first) = rest.chars().next() {
            let word = rest.find(|c| !is_letter(c)).unwrap_or(rest.len());
            let length = if rest.starts_with("::") { 2 } else { word.max(first.len_utf8()) };
            tokens.push(&rest[..length]);
            rest = rest[length..].trim_start();
        }
    }
    tokens
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// A path in a `use` line or anywhere else.
struct Mention<'a> {
    path: Vec<&'a str>,
    is_use: bool,
    /// In a `pub use`, of a name that the file does nothing else with.
    is_only_exported: bool,
}

/// `a::{b, c::d}` gives `a::b` and `a::c::d`.
fn mentions<'a>(tokens: &[&'a str]) -> Vec<Mention<'a>> {
    let (mut found, mut prefixes, mut path) = (Vec::new(), Vec::<Vec<&str>>::new(), Vec::new());
    let (mut is_use, mut is_public, mut previous) = (false, false, "");
    for &token in tokens {
        match token {
            "::" => {}
            "{" if previous == "::" => prefixes.push(path.clone()),
            _ if previous == "::" => path.push(token),
            _ => {
                if let [_, .., name] = path[..] {
                    let is_used = || tokens.iter().filter(|token| **token == name).count() > 1;
                    let is_only_exported = is_use && is_public && !is_used();
                    found.push(Mention { path, is_use, is_only_exported });
                }
                path = Vec::new();
                match token {
                    "use" => (is_use, is_public) = (true, previous == "pub" || previous == ")"),
                    ";" => is_use = false,
                    "}" => _ = prefixes.pop(),
                    _ if token.starts_with(is_letter) => {
                        path.extend(prefixes.last().into_iter().flatten().chain([&token]));
                    }
                    _ => {}
                }
            }
        }
        previous = token;
    }
    found
}

/// The module that defines what `path` names in module `from`, if that is ours.
fn resolve(from: &str, path: &[&str], all: &BTreeMap<&str, Vec<Mention>>) -> Option<String> {
    let is_ours = ["crate", "super", "self"].contains(&path[0]);
    if !is_ours && !all.contains_key(&*child(from, path[0])) {
        return None;
    }
    let mut module = from.to_owned();
    for &name in path {
        module = match name {
            "self" => module,
            "crate" => "lib".to_owned(),
            "super" => module.rsplit_once("::").map_or("lib", |(parent, _)| parent).to_owned(),
            _ if all.contains_key(&*child(&module, name)) => child(&module, name),
            _ => {
                let mut uses = all[&*module].iter().filter(|mention| mention.is_use);
                let passed_on = uses.find(|mention| mention.path.last() == Some(&name));
                let origin = passed_on.and_then(|mention| resolve(&module, &mention.path, all));
                return origin.or(Some(module));
            }
        };
    }
    Some(module)
}

/// A module that only passes on its children's names does not import them. Those who take the names do.
fn imports(modules: &BTreeMap<String, String>) -> Imports {
    let all: BTreeMap<&str, Vec<Mention>> =
        modules.iter().map(|(name, text)| (&**name, mentions(&tokens(text)))).collect();
    let of = |module: &str| {
        let is_passed_on = |mention: &Mention| {
            mention.is_only_exported && all.contains_key(&*child(module, mention.path[0]))
        };
        let used = all[module].iter().filter(|mention| !is_passed_on(mention));
        let origins = used.filter_map(|mention| resolve(module, &mention.path, &all));
        origins.filter(|origin| origin != module).collect()
    };
    modules.keys().map(|module| (module.clone(), of(module))).collect()
}

/// Some circle that can be reached from the end of `trail`.
fn circle<'a>(imports: &'a Imports, trail: &[&'a str], seen: &mut Vec<&'a str>) -> Option<String> {
    let (last, before) = trail.split_last()?;
    if let Some(start) = before.iter().position(|module| module == last) {
        return Some(format!("circle: {}", trail[start..].join(" -> ")));
    } else if seen.contains(last) {
        return None;
    }
    seen.push(last);
    imports.get(*last)?.iter().find_map(|next| circle(imports, &[trail, &[next]].concat(), seen))
}

fn violations(modules: &BTreeMap<String, String>) -> Vec<String> {
    let floor = |module| FLOORS.iter().position(|all| all.split(' ').any(|own| own == top(module)));
    let (imports, mut found) = (imports(modules), Vec::new());
    let (mut among_tops, mut among_files) = (Imports::new(), Imports::new());
    for (module, origins) in &imports {
        if floor(module).is_none() {
            found.push(format!("{module} has no floor: add it to FLOORS"));
            continue;
        }
        for origin in origins {
            if floor(origin) > floor(module) {
                found.push(format!("{module} imports from {origin}, which is on a higher floor"));
            } else if top(origin) != top(module) {
                among_tops.entry(top(module).into()).or_default().insert(top(origin).into());
            } else if FOLDERS_WITHOUT_CIRCLES.contains(&top(module)) {
                among_files.entry(module.clone()).or_default().insert(origin.clone());
            }
        }
    }
    for graph in [&among_tops, &among_files] {
        found.extend(graph.keys().find_map(|start| circle(graph, &[start], &mut Vec::new())));
    }
    found
}

#[test]
fn the_source_keeps_to_its_floors_and_has_no_circles() {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "lib", &mut modules);
    assert!(imports(&modules)["refine::chain"].contains("refine::whole_program"));
    let found = violations(&modules);
    assert!(found.is_empty(), "\n{}\n", found.join("\n"));
}

#[test]
fn each_kind_of_violation_is_found() {
    let check = |changed: &str, text: &str| {
        let modules = [
            ("lib", "pub use run::Options;"),
            ("lang", ""),
            ("graph", "use crate::lang::Value;"),
            ("run", ""),
            ("cli", "pub(crate) use a::A; pub use b::B;"),
            ("cli::a", "use super::{B, b::{self, C}};"),
            ("cli::b", ""),
            (changed, text),
        ];
        let modules = modules.map(|(name, text)| (name.to_owned(), text.to_owned()));
        violations(&modules.into_iter().collect()).join("\n")
    };
    assert_eq!(check("lang", "// crate::run\n#[cfg(test)]\nmod t {\n    use crate::run;\n}"), "");
    let upwards = "lang imports from run, which is on a higher floor";
    assert_eq!(check("lang", "use crate::{Options};"), upwards);
    assert_eq!(check("lang", "pub use crate::run::Options;"), upwards);
    assert_eq!(check("lang", "fn f() { crate::graph::g() }"), "circle: graph -> lang -> graph");
    assert_eq!(check("cli::b", "use super::A;"), "circle: cli::a -> cli::b -> cli::a");
    assert_eq!(check("cli", "struct B; fn f() { a::g() }"), "circle: cli -> cli::a -> cli");
    assert_eq!(check("attic", ""), "attic has no floor: add it to FLOORS");
}
