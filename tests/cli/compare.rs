//! `thinair compare`.

use std::fs;

use serde_json::{Value, json};

use crate::{FAILING, LB, thinair};

const MANUAL: &str =
    concat!(include_str!("../../docs/compare.md"), include_str!("../../docs/loops.md"));

/// It has 16! executions.
fn endless() -> String {
    format!("{} %% forbid (x = 0)", ["{ FADD(x, 1) }"; 16].join(" ||| "))
}

fn column(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|entry| entry[key].clone()).collect()
}

#[test]
fn the_manual_shows_real_output() {
    let manual = MANUAL.replace("\r\n", "\n");
    let examples: Vec<&str> = manual.split("```console\n$ thinair ").skip(1).collect();
    assert!(examples.len() >= 3);
    for example in examples {
        let (command, output) = example.split("```").next().unwrap().split_once('\n').unwrap();
        let run = thinair(&command.split(' ').collect::<Vec<_>>(), "");
        assert_eq!((run.status, run.err.as_str(), run.out.as_str()), (0, "", output));
    }
}

#[test]
fn table_1_has_javas_verdicts_and_no_gaps() {
    let run = thinair(&["compare", "--format=json", "-mpwt-c11", "examples/java-causality"], "");
    let tests = &run.lines()[0]["tests"];
    for number in (1..=13).chain([17, 18]) {
        let result = &tests[number - 1]["results"][0];
        assert_eq!(result["status"], "complete");
        assert_eq!(result["claims"][0]["reachable"], ![4, 5, 10, 12, 13].contains(&number));
    }
}

#[test]
fn the_default_is_the_built_in_models_less_those_of_cpp20() {
    let table = &thinair(&["compare", "--format=json", LB], "").lines()[0];
    let names: Value = thinair::Model::compared().map(|model| model.name().to_owned()).collect();
    assert_eq!(column(&table["models"], "model"), names);
}

#[test]
fn only_a_single_file_gets_a_table_of_states() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("only.lit"), "x := 1").unwrap();
    let folder = folder.path().to_str().unwrap();
    let rows = |arguments: &[&str]| {
        thinair(&[&["compare", "--format=json"], arguments].concat(), "").lines()[0]["rows"].clone()
    };
    assert_eq!([rows(&[LB]), rows(&["--rows=states", folder])], ["states"; 2]);
    assert_eq!([rows(&[LB, LB]), rows(&[folder]), rows(&["--rows=tests", LB])], ["tests"; 3]);
    let refused = thinair(&["compare", "--rows=states", LB, LB], "");
    assert!(refused.status == 2 && refused.err.contains("for one test"), "{}", refused.err);
}

#[test]
fn a_folder_is_in_natural_order_and_a_list_in_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let names = ["MP", "MP+fences", "t2", "T9", "t010"];
    for name in names {
        fs::write(folder.path().join(format!("{name}.lit")), "x := 1").unwrap();
    }
    let list = folder.path().join("@some");
    fs::write(&list, "t010.lit\nt2.lit").unwrap();
    for (path, expected) in [(folder.path(), json!(names)), (&list, json!(["t010", "t2"]))] {
        let run = thinair(&["compare", "--format=json", "-j4", path.to_str().unwrap()], "");
        assert_eq!(column(&run.lines()[0]["tests"], "test"), expected);
    }
}

#[test]
fn bad_files_and_limits_stay_among_the_differences() {
    let arguments = ["compare", "-d", "--format=json", "-msc", "-mrc11", "--timeout=0.1"];
    let run = thinair(&[&arguments[..], &["-", "missing.lit"]].concat(), &endless());
    let tests = &run.lines()[0]["tests"];
    assert_eq!(column(&tests[0]["results"], "status"), json!(["limit", "limit"]));
    assert_eq!(column(&tests[1]["results"], "status"), json!(["error", "error"]));
    assert_eq!((run.status, run.err.matches("missing.lit").count()), (2, 1));
    assert_eq!(thinair(&[&arguments[..], &["-"]].concat(), &endless()).status, 3);
}

#[test]
fn only_a_check_makes_a_failing_claim_a_failure() {
    assert_eq!(thinair(&["compare", "-"], FAILING).status, 0);
    assert_eq!(thinair(&["compare", "--check", "-"], FAILING).status, 1);
    assert_eq!(thinair(&["compare", "--check", LB], "").status, 0);
    assert_eq!(thinair(&["compare", "-m", "tso", LB], "").status, 2);
}

#[test]
fn every_format_names_the_models_and_their_options() {
    let flags = ["-Imodels", "-mpwt-c11.cat", "--dependency=syntactic", "--unroll=3", LB];
    let table = |format| thinair(&[&["compare", "--format", format], &flags[..]].concat(), "").out;
    for format in ["text", "markdown", "latex", "csv"] {
        let table = table(format);
        let parts = ["pwt-c11.cat", "dependency syntactic", "unroll 3"];
        assert!(parts.iter().all(|part| table.contains(part)), "{table}");
    }
    assert!(table("json").contains(r#"{"dependency":"syntactic","unroll":3,"observe":"claim"}"#));
    assert_eq!([table("md"), table("tex")], [table("markdown"), table("latex")]);
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_is_quiet() {
    let mut child = crate::start(&mut crate::command(&["compare", "-"]));
    drop(child.stdout.take());
    let run = crate::finish(child, "x := 1");
    assert_eq!((run.status, run.err.as_str()), (0, ""));
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_the_table_with_the_rest_unknown() {
    use std::io::{BufRead, BufReader};
    use std::os::unix::process::ExitStatusExt;

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("endless.lit");
    fs::write(&path, endless()).unwrap();
    let arguments =
        ["compare", "-d", "--format=json", "-j1", "missing", path.to_str().unwrap(), LB];
    let mut child = crate::start(&mut crate::command(&arguments));
    // The first file's error shows that the signal will be caught.
    let mut errors = BufReader::new(child.stderr.take().unwrap());
    errors.read_line(&mut String::new()).unwrap();
    let kill = format!("kill -INT {}", child.id());
    std::process::Command::new("sh").args(["-c", &kill]).status().unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(2));
    let table: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(column(&table["tests"], "agree"), json!([null, null, null]));
    assert_eq!(table["tests"][2]["results"][0]["error"], "it was interrupted");
}
