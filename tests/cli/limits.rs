//! Ending early: on a signal, on a closed pipe, and when memory is short.

#![cfg(unix)]

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use serde_json::Value;

use crate::{LB, command, finish, start, thinair};

/// It has 16! executions.
fn endless() -> String {
    format!("{} %% forbid (x = 0)", ["{ FADD(x, 1) }"; 16].join(" ||| "))
}

#[test]
fn ctrl_c_keeps_the_results_so_far() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("endless.lit");
    fs::write(&path, endless()).unwrap();
    let mut child =
        start(&mut command(&["run", "--format=json", "-j1", LB, path.to_str().unwrap(), LB]));
    let (mut out, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    out.read_line(&mut text).unwrap();
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    out.read_to_string(&mut text).unwrap();
    let output = child.wait_with_output().unwrap();
    let lines: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((output.status.signal(), &lines[0]["status"]), (Some(2), &Value::from("complete")));
    // The signal may come before the second search starts.
    assert!(
        lines[1..]
            .iter()
            .all(|line| line["error"] == "it was interrupted"
                && line["claims"][0]["holds"].is_null())
    );
    assert!(String::from_utf8_lossy(&output.stderr).contains("of 3 searches have no result"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child = start(&mut command(&[&["run"][..], &[LB; 5000]].concat()));
    drop(child.stdout.take());
    let run = finish(child, "");
    assert_eq!((run.status, run.err.as_str()), (0, ""));
}

#[test]
fn herds_format_has_no_block_for_a_search_that_was_cut_short() {
    let run = thinair(&["-timeout", "0.05", "-cat", "sc", "-"], &endless());
    assert!(run.status == 3 && run.out.is_empty() && run.err.contains("time limit"), "{}", run.err);
}

#[cfg(target_os = "linux")]
#[test]
fn too_many_states_for_the_memory_are_a_limit() {
    let threads: Vec<String> =
        (0..40).map(|n| format!("{{ x{n} := 1; r{n} := x{} }}", (n + 1) % 40)).collect();
    let script = "ulimit -d 100000 && exec \"$0\" run --format=json -";
    let child = start(Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_thinair")]));
    let run = finish(child, &threads.join(" ||| "));
    assert!(run.status == 3 && run.out[..400].contains("do not fit in the memory"), "{}", run.err);
}

#[cfg(target_os = "linux")]
#[test]
fn every_command_stops_before_the_memory_runs_out() {
    let each = |text: fn(usize) -> String| Vec::from_iter((0..20).map(text));
    let (reads, sum) = (each(|n| format!("r{n} := x{n}")), each(|n| format!("r{n}")).join(" + "));
    let copies = each(|n| format!("x{n} := r")).join("; ");
    let sets =
        format!("{{ {}; y := {sum} }} ||| {{ r := y; {copies}; x0 := 1 }}", reads.join("; "));
    let pomsets = reads[..10].join("; ");
    for (command, input) in [
        ("run -m mrd", &sets),
        ("explain -m mrd-c11", &sets),
        ("denote -m mrd", &sets),
        ("futures", &sets),
        ("denote --values 0,1,2,3", &pomsets),
    ] {
        let script = format!("ulimit -d 60000 && exec \"$0\" {command} -");
        let child = start(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_thinair")]));
        let run = finish(child, input);
        let said = run.out + &run.err;
        assert!(run.status == 3 && said.contains("do not fit in the memory"), "{command}: {said}");
    }
}
