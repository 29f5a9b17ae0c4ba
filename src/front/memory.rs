//! The memory that the operating system leaves the process.

use std::fs;

use thinair::Options;

/// The default options, within the memory that the process may take.
pub fn limited_options() -> Options {
    let mut options = Options::default();
    options.memory = memory_limit();
    options.memory_use = options.memory.and(Some(memory_use));
    options
}

/// The bytes that `ulimit -v` and `ulimit -d` leave the process.
pub fn memory_limit() -> Option<usize> {
    limits().into_iter().flatten().min()
}

/// The size of the process's data, and how far it is from those limits. Only Linux tells.
fn memory_use() -> (usize, usize) {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let [size, data] = ["VmSize:", "VmData:"].map(|field| {
        let entry = status.lines().find_map(|line| line.strip_prefix(field));
        let kibibytes = entry.and_then(|entry| entry.trim_end_matches("kB").trim().parse().ok());
        kibibytes.unwrap_or(0_usize).saturating_mul(1024)
    });
    let left = limits()
        .into_iter()
        .zip([size, data])
        .filter_map(|(limit, taken)| Some(limit?.saturating_sub(taken)));
    (data, left.min().unwrap_or(usize::MAX))
}

/// On the address space, and on data.
#[cfg(unix)]
fn limits() -> [Option<usize>; 2] {
    [rlimit::Resource::AS, rlimit::Resource::DATA].map(|resource| {
        resource.get_soft().ok().filter(|limit| *limit != rlimit::INFINITY)?.try_into().ok()
    })
}

#[cfg(not(unix))]
fn limits() -> [Option<usize>; 2] {
    [None; 2]
}
