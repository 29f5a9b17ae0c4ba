//! From the paths on the command line to tests.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use thinair::{Diagnostic, Test};

const MAX_FILE_BYTES: u64 = 4 << 20;

/// A file to run, or a folder that gave none.
pub(super) struct Input {
    path: PathBuf,
    problem: Option<String>,
}

/// Why an input gave no test.
pub(super) enum Failure {
    Unreadable(String),
    Invalid(Diagnostic),
}

/// Each file as given, and the `.lit` and `.litmus` files under each folder in order of name.
pub(super) fn expand(paths: &[PathBuf]) -> Vec<Input> {
    let mut inputs = Vec::new();
    for path in paths {
        if is_standard_input(path) || !path.is_dir() {
            inputs.push(Input::file(path));
            continue;
        }
        let before = inputs.len();
        let entries = WalkDir::new(path).follow_links(true).sort_by_file_name().into_iter();
        for entry in entries.filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry)) {
            match entry {
                Ok(entry) if is_test(&entry) => {
                    inputs.push(Input { path: entry.into_path(), problem: None })
                }
                Ok(_) => {}
                Err(error) => inputs.push(Input {
                    path: error.path().unwrap_or(path).to_owned(),
                    problem: Some(
                        error.io_error().map_or_else(|| error.to_string(), ToString::to_string),
                    ),
                }),
            }
        }
        if inputs.len() == before {
            let problem = Some("there is no .lit or .litmus file in this folder".to_owned());
            inputs.push(Input { path: path.clone(), problem });
        }
    }
    inputs
}

fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn is_hidden(entry: &DirEntry) -> bool {
    entry.file_name().as_encoded_bytes().starts_with(b".")
}

fn is_test(entry: &DirEntry) -> bool {
    let ending = entry.path().extension().unwrap_or_default();
    entry.file_type().is_file()
        && (ending.eq_ignore_ascii_case("lit") || ending.eq_ignore_ascii_case("litmus"))
}

impl Input {
    pub fn file(path: &Path) -> Self {
        Input { path: path.to_owned(), problem: None }
    }

    pub fn name(&self) -> String {
        self.path.to_string_lossy().into_owned()
    }

    pub fn load(&self) -> Result<Test, Failure> {
        if let Some(problem) = &self.problem {
            return Err(Failure::Unreadable(problem.clone()));
        }
        let bytes = self.read().map_err(|error| Failure::Unreadable(error.to_string()))?;
        Test::parse(bytes).map_err(Failure::Invalid)
    }

    fn read(&self) -> io::Result<Vec<u8>> {
        let reader: Box<dyn Read> = if is_standard_input(&self.path) {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(&self.path)?)
        };
        let mut bytes = Vec::new();
        reader.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(io::Error::other(format!(
                "it is larger than {} MiB",
                MAX_FILE_BYTES >> 20
            )));
        }
        Ok(bytes)
    }
}

impl Failure {
    pub fn one_line(&self) -> String {
        match self {
            Failure::Unreadable(reason) => format!("cannot read it: {reason}"),
            Failure::Invalid(diagnostic) => diagnostic.to_string(),
        }
    }

    pub fn render(&self, file: &str) -> String {
        match self {
            Failure::Unreadable(reason) => format!("error: cannot read {file}: {reason}"),
            Failure::Invalid(diagnostic) => diagnostic.render(file),
        }
    }
}
