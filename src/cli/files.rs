//! Finding and reading files.

use std::env;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::UTF_8;

const MAX_FILE_BYTES: u64 = 4 << 20;
const USUAL_FILE_BYTES: usize = 8 << 10;

pub(super) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(super) fn read(path: &Path) -> io::Result<Vec<u8>> {
    let reader: Box<dyn Read> =
        if is_standard_input(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut bytes = Vec::with_capacity(USUAL_FILE_BYTES);
    reader.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20)));
    }
    Ok(bytes)
}

/// A list or a configuration: UTF-8, or what its byte-order mark says.
pub(super) fn read_text(path: &Path) -> io::Result<String> {
    Ok(UTF_8.decode(&read(path)?).0.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Where models are looked for, in herd's order: here, in each `-I` folder, and in `$HERDLIB`.
#[derive(Clone)]
pub(super) struct SearchPath(Vec<PathBuf>);

impl SearchPath {
    pub fn new(folders: &[PathBuf]) -> Self {
        let library = env::var_os("HERDLIB").map(PathBuf::from);
        SearchPath(
            [PathBuf::new()].into_iter().chain(folders.iter().cloned()).chain(library).collect(),
        )
    }

    pub fn add_folder_of(&mut self, file: &Path) {
        self.0.extend(file.parent().map(Path::to_owned));
    }

    pub fn find(&self, name: &str) -> Option<PathBuf> {
        self.0.iter().map(|folder| folder.join(name)).find(|path| path.exists() && !path.is_dir())
    }
}
