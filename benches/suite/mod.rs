//! Finds the tests to time.

use std::io;
use std::path::PathBuf;

use walkdir::WalkDir;

pub fn tests_in(folder: &PathBuf) -> io::Result<Vec<PathBuf>> {
    let entries: Result<Vec<_>, _> = WalkDir::new(folder).sort_by_file_name().into_iter().collect();
    let paths = entries?.into_iter().map(walkdir::DirEntry::into_path);
    Ok(paths
        .filter(|path| path.extension().is_some_and(|ending| ending == "lit" || ending == "litmus"))
        .collect())
}
