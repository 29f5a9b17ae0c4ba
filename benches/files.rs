//! The cost of `thinair run`.
//!
//! `cargo bench --bench files -- [--each DIR]... [--together DIR]...`
//!
//! `--each` runs every file of a folder on its own under each PwT model. All `--together` folders
//! go into one run under `pwt-c11`, and another under `pwt-c11.cat`. Without arguments it uses `examples/`.

mod cost;
mod suite;

use std::env;
use std::ffi::OsString;
use std::io;
use std::path::PathBuf;

use cost::Cost;
use suite::tests_in;

const MODELS: [&str; 3] = ["pwt-c11", "pwt-mca1", "pwt-mca2"];

fn measure(model: &str, paths: &[PathBuf]) -> io::Result<Cost> {
    cost::measure(cost::thinair().args(["run", "--model", model]).args(paths))
}

fn each(folder: &PathBuf) -> io::Result<()> {
    println!("{:24}{}", "file", MODELS.map(|model| format!("{model:>21}")).concat());
    let mut worst = Cost::default();
    for path in tests_in(folder)? {
        print!("{:24}", path.strip_prefix(folder).unwrap_or(&path).display());
        for model in MODELS {
            let cost = measure(model, std::slice::from_ref(&path))?;
            worst = Cost {
                median: worst.median.max(cost.median),
                peak_bytes: worst.peak_bytes.max(cost.peak_bytes),
            };
            print!("  {cost}");
        }
        println!();
    }
    println!("{:24}  {worst}\n", "worst");
    Ok(())
}

fn main() -> io::Result<()> {
    // Cargo adds `--bench`.
    let mut arguments: Vec<OsString> =
        env::args_os().skip(1).filter(|argument| argument != "--bench").collect();
    if arguments.is_empty() {
        arguments = ["--each", "examples/java-causality", "--together", "examples"]
            .map(OsString::from)
            .into();
    }
    let mut together = Vec::new();
    for pair in arguments.chunks(2) {
        match pair {
            [flag, folder] if flag == "--each" => each(&folder.into())?,
            [flag, folder] if flag == "--together" => together.extend(tests_in(&folder.into())?),
            _ => return Err(io::Error::other("usage: [--each DIR]... [--together DIR]...")),
        }
    }
    if !together.is_empty() {
        for model in ["pwt-c11", "pwt-c11.cat"] {
            println!(
                "{} files in one run under {model}: {}",
                together.len(),
                measure(model, &together)?
            );
        }
    }
    Ok(())
}
