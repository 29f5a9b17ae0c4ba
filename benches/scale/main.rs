//! How the cost grows with a test's size, beside that of herd7, MRDer and GenMC.
//!
//! `cargo bench --bench scale -- [FAMILY]... [--herd BINARY] [--mrder BINARY] [--genmc BINARY]
//! [--baseline BINARY] [--corpus DIR]... [--plot FILE]`

#[path = "../cost/mod.rs"]
mod cost;
mod families;
#[path = "../peer/mod.rs"]
mod peer;
mod plot;
#[path = "../suite/mod.rs"]
mod suite;

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use clap::Parser;
use cost::Cost;
use families::{FAMILIES, Family, WAITS};
use peer::Peer;

const MODELS: [&str; 4] = ["rc11", "pwt-c11", "pwt-mca1", "pwt-mca2"];
/// How the last line of a report in herd's format starts.
const VERDICT: &str = "Observation";

#[derive(Parser)]
struct Arguments {
    /// Names of families, `waits`, `directed`, `batches` or `corpus` [default: all]
    only: Vec<String>,

    /// A binary of herd7 that finds rc11.cat, to time and to check the states against
    #[arg(long)]
    herd: Option<PathBuf>,

    /// A binary of MRDer to time as well
    #[arg(long)]
    mrder: Option<PathBuf>,

    /// A binary of GenMC, to time on the algorithms that wait
    #[arg(long)]
    genmc: Option<PathBuf>,

    /// Another build of thinair. Each member of a family is timed under it too
    #[arg(long)]
    baseline: Option<PathBuf>,

    /// The seconds that a peer gets for a test. After a timeout it gets no larger one of that family
    #[arg(long, default_value_t = 30)]
    timeout: u64,

    /// A folder of C tests. All that herd7 decides are run in one process
    #[arg(long)]
    corpus: Vec<PathBuf>,

    /// Draw the tests that herd7 finishes into this SVG file
    #[arg(long)]
    plot: Option<PathBuf>,

    /// Cargo adds it.
    #[arg(long, hide = true)]
    bench: bool,
}

fn run(flags: &[&str], input: &Path) -> io::Result<Cost> {
    cost::measure(cost::thinair().arg("run").args(flags).arg(input))
}

fn herd(binary: &Path) -> Command {
    let mut command = Command::new(binary);
    command.args(["-c11", "-cat", "rc11.cat"]);
    command
}

/// GenMC refuses unordered writes to a location that a loop waits on, unless one of its optimisations is off.
fn genmc(binary: &Path, program: &Path, timeout: Duration) -> io::Result<Peer> {
    let with = |flags: &[&str]| {
        let mut command = Command::new(binary);
        command.args(["-rc11", "-disable-estimation"]).args(flags).arg(program);
        Ok(peer::measure(&mut command, "No errors", timeout)?.0)
    };
    match with(&[]) {
        Ok(Peer::Failed) => with(&["-disable-ipr"]),
        other => other,
    }
}

fn time(cost: Cost) -> String {
    match cost.median.as_secs_f64() {
        seconds if seconds < 1.0 => format!("{:.1} ms", seconds * 1e3),
        seconds => format!("{seconds:.2} s"),
    }
}

fn ratio(slower: Cost, faster: Cost) -> f64 {
    slower.median.div_duration_f64(faster.median)
}

fn beside(peer: Option<Peer>, own: Cost) -> String {
    match peer {
        Some(Peer::Finished(cost)) => format!("{} ({:.0}×)", time(cost), ratio(cost, own)),
        Some(Peer::TimedOut) => "timeout".to_owned(),
        Some(Peer::Failed) => "no verdict".to_owned(),
        None => String::new(),
    }
}

/// The lines of a report in herd's format that pass `keep`. A child's peak memory starts at ours, so
/// a long report is never held whole.
fn report_lines(model: &str, test: &Path, keep: fn(&str) -> bool) -> io::Result<Vec<String>> {
    let mut command = cost::thinair();
    command.args(["run", "--format", "herd", "--timeout", "60", "--model", model]).arg(test);
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let lines = BufReader::new(child.stdout.take().expect("the output is piped")).lines();
    let kept = lines.filter(|line| line.as_deref().map_or(true, keep)).collect();
    child.wait()?;
    kept
}

fn is_state(line: &str) -> bool {
    line.ends_with(';')
}

fn has_our_states(report: &str, test: &Path) -> io::Result<bool> {
    let own = BTreeSet::from_iter(report_lines("rc11", test, is_state)?);
    Ok(own == report.lines().filter(|line| is_state(line)).map(str::to_owned).collect())
}

/// The allowed ones, if they can be counted in time.
fn executions(test: &Path) -> io::Result<Option<u64>> {
    let counts = report_lines("pwt-c11", test, |line| line.starts_with(VERDICT))?.concat();
    Ok(counts.rsplit(' ').take(2).map(|count| count.parse::<u64>().ok()).sum())
}

fn write_member(
    folder: &Path,
    family: &Family,
    size: usize,
) -> io::Result<(PathBuf, Option<PathBuf>)> {
    let (program, name) = ((family.member)(size), format!("{}-{size}", family.name));
    let [c, lit] = ["litmus", "lit"].map(|ending| folder.join(format!("{name}.{ending}")));
    fs::write(&c, format!("C {name}\n{}", program.c))?;
    Ok((c, program.lit.map(|text| fs::write(&lit, text).map(|()| lit)).transpose()?))
}

impl Arguments {
    fn wants(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|only| only == name)
    }

    fn herd(&self, binary: &Path, tests: &[PathBuf]) -> io::Result<(Peer, String)> {
        peer::measure(herd(binary).args(tests), VERDICT, Duration::from_secs(self.timeout))
    }

    fn family(
        &self,
        folder: &Path,
        family: &Family,
        points: &mut Vec<plot::Point>,
        ratios: &mut Vec<f64>,
    ) -> io::Result<()> {
        let (mut herd, mut mrder) = (self.herd.as_ref(), self.mrder.as_ref());
        for &size in family.sizes {
            let (c, lit) = write_member(folder, family, size)?;
            let costs = MODELS.iter().map(|model| run(&["--jobs", "1", "--model", model], &c));
            let costs: Vec<Cost> = costs.collect::<io::Result<_>>()?;
            let (own, name) = (costs[1], format!("{} {size}", family.name));
            let of_herd =
                herd.map(|binary| self.herd(binary, std::slice::from_ref(&c))).transpose()?;
            if let Some((Peer::Finished(cost), report)) = &of_herd {
                if !has_our_states(report, &c)? {
                    return Err(io::Error::other(format!(
                        "{name}: rc11 and herd7 have different states"
                    )));
                }
                points.push(plot::Point { name: name.clone(), own: own.median, herd: cost.median });
            }
            let of_herd = of_herd.map(|(peer, _)| peer);
            let of_mrder = mrder
                .zip(lit)
                .map(|(binary, lit)| peer::mrder(binary, &lit, Duration::from_secs(self.timeout)))
                .transpose()?;
            herd.take_if(|_| !matches!(of_herd, Some(Peer::Finished(_))));
            mrder.take_if(|_| !matches!(of_mrder, Some(Peer::Finished(_))));
            let [executions, rate] =
                executions(&c)?.map_or(["–", "–"].map(String::from), |all| {
                    [
                        all.to_string(),
                        format!("{:.0}k", all as f64 / own.median.as_secs_f64() / 1e3),
                    ]
                });
            let of_baseline = self.baseline.as_ref().map(|binary| {
                cost::measure(cost::silent(binary).args(["run", "--jobs", "1"]).arg(&c))
            });
            let against = of_baseline.transpose()?.map(|baseline| ratio(own, baseline));
            ratios.extend(against);
            println!(
                "| {name} | {executions} | {} | {rate} | {:.0} MB | {} | {:.1} | {} | {} |{}",
                time(own),
                own.peak_bytes as f64 / 1e6,
                [0, 2, 3].map(|model| format!("{:.1}", ratio(costs[model], own))).join(" | "),
                ratio(own, run(&["--jobs", "2"], &c)?),
                beside(of_herd, own),
                beside(of_mrder, own),
                against.map_or(String::new(), |ratio| format!(" {ratio:.2} |")),
            );
        }
        Ok(())
    }

    /// No loop is cut here, so herd7 has nothing to compare with.
    fn waits(&self, folder: &Path) -> io::Result<()> {
        println!("\n| Test | Time | Memory | rc11 | GenMC |\n{}|", "|---".repeat(5));
        for family in WAITS.iter().filter(|family| self.wants("waits") || self.wants(family.name)) {
            for &size in family.sizes {
                let (test, _) = write_member(folder, family, size)?;
                let [own, rc11] =
                    ["pwt-c11", "rc11"].map(|m| run(&["--jobs", "1", "--model", m], &test));
                let (own, program) = (own?, test.with_extension("c"));
                fs::write(&program, (family.member)(size).with_pthreads())?;
                let timeout = Duration::from_secs(self.timeout);
                let of_genmc = self.genmc.as_ref().map(|it| genmc(it, &program, timeout));
                println!(
                    "| {} {size} | {} | {:.0} MB | {:.1} | {} |",
                    family.name,
                    time(own),
                    own.peak_bytes as f64 / 1e6,
                    ratio(rc11?, own),
                    beside(of_genmc.transpose()?, own),
                );
            }
        }
        Ok(())
    }

    fn corpus(&self) -> io::Result<()> {
        let mut tests = Vec::new();
        for folder in &self.corpus {
            tests.extend(suite::tests_in(folder)?);
        }
        // One test that herd7 cannot take may end its whole run.
        if let Some(binary) = &self.herd {
            for test in std::mem::take(&mut tests) {
                let timeout = Duration::from_secs(self.timeout);
                let (_, report) = peer::run_once(herd(binary).arg(&test), timeout)?;
                tests.extend(report.contains(VERDICT).then_some(test));
            }
        }
        let own = cost::measure(cost::thinair().args(["run", "--jobs", "1"]).args(&tests))?;
        let of_herd = self.herd.as_ref().map(|binary| self.herd(binary, &tests)).transpose()?;
        let of_herd = beside(of_herd.map(|(peer, _)| peer), own);
        println!("\n{} tests in one process: {own}. herd7: {of_herd}", tests.len());
        Ok(())
    }
}

/// Rings of 64 threads, with `--verdict-only`.
fn directed(folder: &Path) -> io::Result<()> {
    println!();
    for family in &FAMILIES[..4] {
        let (test, _) = write_member(folder, family, 64)?;
        for model in ["sc", "pwt-c11", "pwt-mca1", "mrd", "mrd-c11", "smrd"] {
            println!(
                "{} 64 under {model}, the verdict only: {}",
                family.name,
                run(&["--verdict-only", "--model", model], &test)?
            );
        }
    }
    Ok(())
}

fn batches(folder: &Path) -> io::Result<()> {
    let (test, _) = write_member(folder, &FAMILIES[1], 4)?;
    println!();
    for count in [1_000, 10_000] {
        let batch = folder.join(count.to_string());
        fs::create_dir(&batch)?;
        (0..count).try_for_each(|index| {
            fs::copy(&test, batch.join(format!("{index}.litmus"))).map(drop)
        })?;
        println!("{count} files: {}", run(&["--format", "json"], &batch)?);
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let (arguments, folder, mut points) = (Arguments::parse(), tempfile::tempdir()?, Vec::new());
    println!(
        "Times are of pwt-c11 on one thread. Those of the other models are multiples of it.\n"
    );
    println!(
        "| Test | Executions | Time | A second | Memory | rc11 | pwt-mca1 | pwt-mca2 | Gain from 2 threads | herd7 | MRDer |{}",
        if arguments.baseline.is_some() { " Of the baseline's time |" } else { "" }
    );
    println!("{}|", "|---".repeat(11 + usize::from(arguments.baseline.is_some())));
    let mut ratios = Vec::new();
    for family in FAMILIES.iter().filter(|family| arguments.wants(family.name)) {
        arguments.family(folder.path(), family, &mut points, &mut ratios)?;
    }
    if !ratios.is_empty() {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        println!("\nThe geometric mean is {mean:.2} times the baseline's time.");
    }
    if arguments.wants("waits") || WAITS.iter().any(|family| arguments.wants(family.name)) {
        arguments.waits(folder.path())?;
    }
    if arguments.wants("directed") {
        directed(folder.path())?;
    }
    if arguments.wants("batches") {
        batches(folder.path())?;
    }
    if arguments.wants("corpus") && !arguments.corpus.is_empty() {
        arguments.corpus()?;
    }
    arguments.plot.iter().try_for_each(|file| fs::write(file, plot::svg(&points)))
}
