//! Standing in for herd7: its flags, its lists and its search for models.

use std::fs;

use serde_json::json;
use tempfile::TempDir;

use crate::{Run, command, finish, start, thinair};

const LB: &str = "C LB\n{}
P0(int *x, int *y) { int r = atomic_load_explicit(x, memory_order_relaxed); atomic_store_explicit(y, r * 0 + 1, memory_order_relaxed); }
P1(int *x, int *y) { int r = atomic_load_explicit(y, memory_order_relaxed); atomic_store_explicit(x, r, memory_order_relaxed); }
exists (0:r=1)";

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("lb.litmus", LB)].iter().chain(files) {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn within(folder: &TempDir, line: &str) -> Run {
    finish(start(command(&Vec::from_iter(line.split(' '))).current_dir(folder.path())), "")
}

fn observations(run: &Run) -> Vec<&str> {
    run.out.lines().filter_map(|line| line.strip_prefix("Observation ")).collect()
}

#[test]
fn a_script_needs_only_the_name_changed() {
    let folder =
        folder(&[("rc.cfg", "# pictures\ngraph cluster\nmacros c11.def\r\nmodel rc11.cat\n")]);
    let lines = [
        "-c11 -cat rc11.cat lb.litmus",
        "lb.litmus -model sc.cat -unroll 3 -model rc11.cat -timeout none -show prop",
        "-conf rc.cfg lb.litmus",
        "run --format herd -cat rc11.cat lb.litmus",
    ];
    for line in lines {
        let run = within(&folder, line);
        assert_eq!(
            (run.status, observations(&run), run.err.as_str()),
            (0, vec!["LB Never 0 3"], ""),
            "{line}"
        );
    }
}

#[test]
fn c11_alone_says_which_model_ran() {
    let run = within(&folder(&[]), "-c11 lb.litmus");
    assert_eq!(observations(&run), ["LB Sometimes 1 3"]);
    assert!(run.err.contains("not RC11") && run.err.contains("runs under pwt-c11"), "{}", run.err);
}

#[test]
fn a_flag_that_would_change_the_results_is_refused() {
    let folder = folder(&[("bad.cfg", "graph cluster\nbell linux.bell")]);
    let cases = [
        ("-skipchecks sc lb.litmus", "herd7's `-skipchecks sc` is not supported"),
        ("-conf bad.cfg lb.litmus", "bad.cfg, line 2"),
        ("lb.litmus -unroll", "`-unroll` needs a value"),
        ("-cat nowhere.cat lb.litmus", "cannot find the model 'nowhere.cat'"),
        (
            "run --certify -m sc.cat lb.litmus",
            "--certify is for sc, rc11 and the built-in PwT models",
        ),
        ("rnu lb.litmus", "unrecognized subcommand"),
    ];
    for (line, message) in cases {
        let run = within(&folder, line);
        assert!(
            run.status == 2 && run.out.is_empty() && run.err.contains(message),
            "{line}: {}",
            run.err
        );
    }
}

#[test]
fn lists_name_tests_and_lists_relative_to_themselves() {
    let other = LB.replace("C LB", "C Other");
    let folder = folder(&[
        ("suite/@all", "\u{feff}# comment\r\n\r\n../lb.litmus\r\ninner/@more"),
        ("suite/inner/@more", "a b.litmus\n"),
        ("suite/inner/a b.litmus", &other),
        ("plain", "lb.litmus"),
        ("@circle", "lb.litmus\n@circle\n"),
    ]);
    let run = within(&folder, "-cat sc.cat suite/@all @plain");
    assert_eq!(
        (run.status, observations(&run)),
        (0, vec!["LB Never 0 3", "Other Never 0 3", "LB Never 0 3"])
    );
    let run = within(&folder, "-cat sc.cat @circle @missing");
    assert_eq!((run.status, observations(&run).len()), (2, 1));
    assert!(run.err.contains("circle") && run.err.contains("cannot read @missing"));
}

#[test]
fn models_and_their_includes_are_looked_for_before_the_shipped_ones() {
    let folder = folder(&[
        ("lib/rc11.cat", "include \"cos.cat\" include \"part.cat\""),
        ("lib/cos.cat", "with co from somewhere"),
        ("lib/part.cat", "flag ~empty po as mine acyclic sdep | rf"),
        ("typo.cat", "include \"lib/part.cat\"\nacyclic W"),
    ]);
    for line in ["-I lib -cat rc11.cat lb.litmus", "-cat lib/rc11.cat lb.litmus"] {
        assert!(
            within(&folder, line).out.contains("Positive: 1 Negative: 3\nFlag mine\n"),
            "{line}"
        );
    }
    let run = within(&folder, "run --format json -m lib/rc11.cat --dependency syntactic lb.litmus");
    let line = &run.lines()[0];
    assert_eq!(
        [&line["model"], &line["options"], &line["flags"], &line["claims"][0]["reachable"]],
        [
            &json!("lib/rc11.cat"),
            &json!({"dependency": "syntactic", "unroll": 2, "observe": "claim"}),
            &json!(["mine"]),
            &json!(false)
        ]
    );
    assert!(within(&folder, "run -m typo.cat lb.litmus").err.contains("--> typo.cat:2:9"));
    assert!(
        within(&folder, "run --dependency none lb.litmus")
            .err
            .contains("--dependency has no effect")
    );
}

#[test]
fn the_manual_shows_the_real_output() {
    let run = thinair(&["-cat", "rc11.cat", "examples/c/publish.litmus"], "");
    assert!(
        !run.out.is_empty() && include_str!("../../docs/herd.md").contains(&run.out),
        "{}",
        run.out
    );
}
