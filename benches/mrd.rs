//! The cost of the MRD models, beside that of MRDer, the tool of *Modular Relaxed Dependencies in
//! Weak Memory Concurrency*.
//!
//! `cargo bench --bench mrd -- [DIR] [--model MODEL]... [--mrder BINARY] [--timeout SECONDS]`

mod cost;
mod peer;
mod suite;

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use clap::Parser;
use cost::Cost;
use peer::Peer;

#[derive(Parser)]
struct Arguments {
    /// The tests. MRDer reads only its own dialect
    #[arg(default_value = "examples/java-causality")]
    folder: PathBuf,

    #[arg(long = "model", default_values = ["mrd-c11", "smrd"])]
    models: Vec<String>,

    /// A binary of MRDer to time as well
    #[arg(long)]
    mrder: Option<PathBuf>,

    /// The seconds that MRDer gets for a test
    #[arg(long, default_value_t = 12)]
    timeout: u64,

    /// Cargo adds it.
    #[arg(long, hide = true)]
    bench: bool,
}

/// The tests that MRDer finishes, with what it and each model cost.
fn print_ratios(models: &[String], finished: &[(Cost, Vec<Cost>)], tests: usize) {
    println!("\nMRDer finishes {} of {tests} tests.", finished.len());
    if finished.is_empty() {
        return;
    }
    let theirs: f64 = finished.iter().map(|(peer, _)| peer.median.as_secs_f64()).sum();
    for (column, model) in models.iter().enumerate() {
        let times = finished
            .iter()
            .map(|(peer, own)| (peer.median.as_secs_f64(), own[column].median.as_secs_f64()));
        let ours: f64 = times.clone().map(|(_, own)| own).sum();
        // One slow test can make the total.
        let mut ratios: Vec<f64> = times.map(|(peer, own)| peer / own).collect();
        ratios.sort_by(f64::total_cmp);
        println!(
            "On those MRDer takes {:.1} ms and {model} {:.1} ms: a ratio of {:.1}. By test, the median is {:.1} and the least {:.1}.",
            theirs * 1e3,
            ours * 1e3,
            theirs / ours,
            ratios[(ratios.len() - 1) / 2],
            ratios[0]
        );
    }
}

fn main() -> io::Result<()> {
    let Arguments { folder, models, mrder, timeout, .. } = Arguments::parse();
    let tests = suite::tests_in(&folder)?;
    let columns = models.iter().map(String::as_str).chain(mrder.as_ref().map(|_| "MRDer"));
    println!("{:24}{}", "file", String::from_iter(columns.map(|name| format!("{name:>21}"))));
    let (mut worst, mut finished) = (vec![Cost::default(); models.len()], Vec::new());
    for test in &tests {
        print!("{:24}", test.strip_prefix(&folder).unwrap_or(test).display());
        let mut costs = Vec::new();
        for (model, worst) in models.iter().zip(&mut worst) {
            let cost = cost::measure(cost::thinair().args(["run", "--model", model]).arg(test))?;
            worst.median = worst.median.max(cost.median);
            worst.peak_bytes = worst.peak_bytes.max(cost.peak_bytes);
            print!("  {cost}");
            costs.push(cost);
        }
        let peer =
            mrder.as_ref().map(|binary| peer::mrder(binary, test, Duration::from_secs(timeout)));
        match peer.transpose()? {
            Some(Peer::Finished(cost)) => {
                println!("  {cost}");
                finished.push((cost, costs));
            }
            Some(Peer::TimedOut) => println!("{:>21}", format!("over {timeout} s")),
            Some(Peer::Failed) => println!("{:>21}", "no verdict"),
            None => println!(),
        }
    }
    println!("{:24}{}", "worst", String::from_iter(worst.iter().map(|cost| format!("  {cost}"))));
    if mrder.is_some() {
        print_ratios(&models, &finished, tests.len());
    }
    Ok(())
}
