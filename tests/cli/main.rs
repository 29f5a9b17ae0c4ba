//! The command line: output, order and exit status.

mod chains;
mod compare;
mod futures;
mod gpu;
mod heap;
mod herd;
mod limits;
mod pictures;

use std::fs;
use std::io::Write;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

const LB: &str = "examples/lb.lit";
const FAILING: &str = "x := 1 %% forbid (x = 1)";

struct Run {
    status: i32,
    out: String,
    err: String,
}

impl Run {
    fn lines(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_thinair"));
    command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR")).env_remove("HERDLIB");
    command
}

fn start(command: &mut Command) -> Child {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn thinair(arguments: &[&str], input: &str) -> Run {
    finish(start(&mut command(arguments)), input)
}

fn finish(mut child: Child, input: &str) -> Run {
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run {
        status: output.status.code().unwrap(),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

#[test]
fn each_command_warns_of_a_slip() {
    let slip = "{ x := 1 } { y := 1 }";
    for arguments in [
        &["run", "--format", "json", "-"][..],
        &["compare", "-"],
        &["explain", "-"],
        &["futures", "-"],
        &["denote", "-e", slip],
        &["refine", "-e", "x := 1; y := 1", slip],
    ] {
        let err = thinair(arguments, if arguments.contains(&"-") { slip } else { "" }).err;
        assert_eq!(err.matches("put `|||` between them").count(), 1, "{arguments:?}: {err}");
    }
    assert_eq!(thinair(&["denote", "-e", "x := r1"], "").err, "");
}

#[test]
fn each_command_s_help_starts_with_its_summary() {
    let overview = thinair(&["-h"], "").out;
    for name in ["run", "compare", "explain", "denote", "refine", "futures", "prove", "serve"] {
        let help = thinair(&[name, "-h"], "").out;
        let start = Vec::from_iter(help.split_whitespace().take(4)).join(" ");
        let line = overview.lines().find(|line| line.trim_start().starts_with(name)).unwrap();
        assert!(line.contains(&start), "{name}: {start}");
    }
}

#[test]
fn the_readme_shows_the_real_output() {
    let run = thinair(&["run", LB], "");
    assert_eq!((run.status, run.err.as_str()), (0, ""));
    assert!(run.out.contains("r1=1  r2=1  <- matches claim"));
    assert!(include_str!("../../README.md").contains(&run.out), "{}", run.out);
}

#[test]
fn the_readme_shows_a_real_explanation_and_its_picture() {
    let text = thinair(&["explain", LB], "").out;
    assert!(include_str!("../../README.md").contains(text.split_once("\n\n").unwrap().1), "{text}");
    assert_eq!(
        thinair(&["explain", LB, "--format", "svg"], "").out,
        include_str!("../../docs/lb.svg")
    );
}

#[test]
fn explain_has_the_exit_statuses_of_run() {
    let status = |arguments: &[&str]| thinair(&[&["explain", LB], arguments].concat(), "").status;
    assert_eq!(status(&["--outcome", "r1=7"]), 0);
    assert_eq!(status(&["--outcome", "r7=1"]), 2);
    assert_eq!(status(&["-m", "sc", "-m", "rc11", "--format", "dot"]), 2);
    assert_eq!(status(&["--timeout", "0.000000001"]), 3);
    let lines =
        thinair(&["explain", LB, "--format=json", "-m", "sc", "-m", "pwt-c20.cat"], "").lines();
    assert_eq!(
        lines.iter().map(|line| &line["answers"][0]["allowed"]).collect::<Vec<_>>(),
        [false, true]
    );
    assert_eq!(
        thinair(&["explain", "--format=json", "missing.lit"], "").lines()[0]["status"],
        "error"
    );
}

#[test]
fn json_has_the_documented_fields() {
    let expected = json!({
        "schema": 1, "file": LB, "test": "LB", "model": "pwt-c11",
        "options": {"stale": "local", "merge": "coherent", "reads": "keep", "unroll": 2, "observe": "claim"},
        "status": "complete",
        "states": [{"r1": 0, "r2": 0}, {"r1": 0, "r2": 1}, {"r1": 1, "r2": 1}],
        "claims": [{"kind": "allow", "reachable": true, "holds": true, "formula": "(r1 = 1 && r2 = 1)"}],
        "undefined": [], "deadlock": false, "hang": false,
    });
    assert_eq!(thinair(&["run", "--format", "json", LB], "").lines(), [expected]);
}

#[test]
fn results_come_in_the_order_given_whatever_the_jobs() {
    let with_jobs = |jobs| {
        thinair(&["run", "--format=json", "-m", "rc11", "-m", "sc", "-j", jobs, LB, "examples"], "")
    };
    let run = with_jobs("4");
    assert_eq!(run.out, with_jobs("1").out);
    let order: Vec<String> =
        run.lines().iter().map(|line| format!("{} {}", line["file"], line["model"])).collect();
    assert_eq!(order[..2], [format!("\"{LB}\" \"rc11\""), format!("\"{LB}\" \"sc\"")]);
    assert!(order.len() > 100 && order[2..].is_sorted());
}

#[test]
fn a_failing_claim_matters_only_with_check() {
    assert_eq!(thinair(&["run", "-"], FAILING).status, 0);
    let run = thinair(&["run", "--check", "-", LB], FAILING);
    assert_eq!(run.status, 1);
    assert!(run.out.ends_with(
        "  Claims that hold: 1; that fail: 1\n  With a failing claim: 1\n    - under pwt-c11\n"
    ));
    assert_eq!(thinair(&["run", "--check", LB], "").status, 0);
}

#[test]
fn a_bad_file_does_not_stop_a_batch() {
    let run = thinair(&["run", "--format=json", "-", "missing.lit", LB], "x :=");
    let statuses: Vec<Value> = run.lines().iter().map(|line| line["status"].clone()).collect();
    assert_eq!(
        (run.status, statuses),
        (2, vec![json!("error"), json!("error"), json!("complete")])
    );
    assert_eq!(
        run.lines()[0]["error"],
        "line 1, column 5: expected an expression, found the end of the file"
    );
    assert!(run.err.contains("1 | x :=") && run.err.contains("cannot read missing.lit"));
}

#[test]
fn a_test_without_a_final_state_fails_the_check() {
    let never_ends = "{ while (!x) { skip } } ||| { y := 1 } %% forbid (y = 77)";
    for command in [&["run"][..], &["run", "--verdict-only"], &["compare"]] {
        let status = |more: &[&str], test| thinair(&[command, more, &["-"]].concat(), test).status;
        assert_eq!([status(&[], never_ends), status(&["--check"], never_ends)], [0, 1]);
        assert_eq!(status(&["--check"], &never_ends.replace("y := 1", "x := 1")), 0);
    }
}

#[test]
fn a_limit_is_never_a_verdict() {
    let threads: Vec<&str> = vec!["{ FADD(x, 1) }"; 14];
    let run = thinair(
        &["run", "--check", "--format=json", "--timeout", "0.05", "-"],
        &format!("{} %% forbid (x = 0)", threads.join("|||")),
    );
    let line = &run.lines()[0];
    assert_eq!(
        (run.status, &line["status"], &line["error"]),
        (3, &json!("limit"), &json!("the time limit of 0.05 s ran out"))
    );
    assert!(line["claims"][0]["reachable"].is_null() && line["claims"][0]["holds"].is_null());
}

#[test]
fn flags_reach_the_search_and_are_named_in_the_result() {
    let line = |arguments: &[&str]| {
        thinair(&[&["run", "--format=json"], arguments].concat(), "").lines().remove(0)
    };
    let strict = line(&["--stale", "any", "--observe", "all", "examples/java-causality/tc17.lit"]);
    assert_eq!(
        (&strict["options"]["stale"], &strict["claims"][0]["reachable"]),
        (&json!("any"), &json!(false))
    );
    assert_eq!(strict["states"][0].as_object().unwrap().len(), 5);
    assert_eq!(
        line(&["--merge", "any", "examples/pwt/merge-around-write.lit"])["claims"][0]["reachable"],
        true
    );
    let spin = line(&["-m", "SC", "--unroll", "1", "examples/algorithms/spinlock.lit"]);
    assert_eq!(
        (&spin["options"], &spin["status"]),
        (&json!({"unroll": 1, "observe": "claim"}), &json!("complete"))
    );
}

#[test]
fn published_is_a_name_for_stale_any() {
    let file = "examples/repairs/acquire.lit";
    let published = thinair(&["run", "--check", "--published", file], "");
    assert_eq!(published.out, thinair(&["run", "--stale", "any", file], "").out);
    assert_eq!((published.status, thinair(&["run", "--check", file], "").status), (1, 0));
    assert_eq!(thinair(&["run", "--published", "--stale", "local", file], "").status, 2);
}

#[test]
fn bad_usage_is_refused() {
    for arguments in [
        &["run"][..],
        &["run", "-m", "tso", LB],
        &["run", "--timeout", "0", LB],
        &["run", "-j", "0", LB],
    ] {
        let run = thinair(arguments, "");
        assert_eq!((run.status, run.out.as_str()), (2, ""), "{arguments:?}");
    }
    assert!(thinair(&["run", "-m", "tso", LB], "").err.contains("sc, rc11, pwt-c11"));
}

#[test]
fn a_folder_gives_its_tests_and_content_decides_the_format() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().to_str().unwrap();
    assert_eq!(thinair(&["run", path], "").status, 2);
    fs::write(folder.path().join("LICENSE"), "not a test").unwrap();
    fs::write(folder.path().join("a b.litmus"), "name = \"<b>\\\"\u{1b}[2J\" %% x := 1").unwrap();
    let run = thinair(&["run", "--format=json", path], "");
    assert_eq!(
        (run.status, run.lines().len(), &run.lines()[0]["test"]),
        (0, 1, &json!("<b>\"\u{1b}[2J"))
    );
    assert!(!thinair(&["run", path], "").out.contains('\u{1b}'));
}

#[test]
fn certify_adds_a_witness_for_each_state() {
    let line = thinair(&["run", "--certify", "--format=json", LB], "").lines().remove(0);
    assert_eq!(line["witnesses"].as_array().unwrap().len(), 3);
    assert_eq!(line["witnesses"][2]["events"], json!(["W y 1", "R y 1", "W x 1", "R x 1"]));
    assert_eq!(
        line["witnesses"][2]["placement"][1],
        json!({"site": 1, "line": 7, "performs": 0, "holds": [{"event": 0, "guard": "tt"}]})
    );
    assert!(
        thinair(&["run", "--certify", LB], "")
            .out
            .contains("order: e0: W y 1 < e1: R y 1 < e2: W x 1 < e3: R x 1")
    );
}

#[test]
fn refine_answers_with_its_exit_status() {
    let status = |arguments: &[&str]| thinair(&[&["refine"], arguments].concat(), "").status;
    assert_eq!(status(&["-e", "x := 1; x := 1", "x := 1"]), 0);
    assert_eq!(status(&["-e", "x := 1", "-e", "skip"]), 1);
    assert_eq!(status(&["-e", "r := x", "skip", "--live", ""]), 0);
    assert_eq!(status(&["-e", "x := 1; x := 2", "x := 2", "--eliminate"]), 0);
    assert_eq!(status(&["--whole-program", "-m", "sc", LB, LB]), 0);
    assert_eq!(status(&["-e", "x := 1", "x :="]), 2);
    assert_eq!(status(&["-e", "skip", &"r := x; ".repeat(13)]), 3);
    let line =
        thinair(&["refine", "-e", "--format=json", "--values", "-1,4", "x := 1", "skip"], "")
            .lines()
            .remove(0);
    assert_eq!(
        [&line["model"], &line["holds"], &line["values"]],
        [&json!("pwt-mca1"), &json!(false), &json!([-1, 4])]
    );
}

#[test]
fn the_manual_shows_the_real_output_of_denote_and_refine() {
    let manual = include_str!("../../docs/fragments.md");
    let denote = thinair(&["denote", "--complete", "--values", "1", "-"], "r := x; y := r");
    let refine =
        thinair(&["refine", "-e", "r := y; x.store(1, rel)", "x.store(1, rel); r := y"], "");
    for run in [denote, refine] {
        assert!(!run.out.is_empty() && manual.contains(&run.out), "{}", run.out);
    }
}

#[test]
fn races_are_listed_for_the_locations_asked_about() {
    let test = "{ x := 1; y.store(1, rel) } |||\n{ r1 := y.load(acq); r2 := x }";
    let run = thinair(&["run", "-", "--races", "x,y"], test);
    let expected = "  Local race on x between the write on line 1 and the read on line 2.\n  No local race on y.\n";
    assert!(run.status == 0 && run.out.ends_with(expected), "{}", run.out);
    let lines = thinair(&["run", "-", "--races", "y", "--format", "json"], test).lines();
    assert_eq!(
        lines[0]["races"],
        serde_json::json!([{"location": "y", "found": false, "pairs": []}])
    );
    let run = thinair(&["run", "-", "--races", "z"], test);
    assert!(run.status == 2 && run.err.contains("no location `z`"), "{}", run.err);
}

#[test]
fn pwt_c20_with_other_dependencies_is_its_cat_twin() {
    let model = |flags: &[&str]| {
        let run = thinair(&[&["run", "--format=json", "-m", "pwt-c20", LB], flags].concat(), "");
        run.lines()[0]["model"].clone()
    };
    assert_eq!([model(&[]), model(&["--dependency", "none"])], ["pwt-c20", "pwt-c20.cat"]);
}

#[test]
fn models_are_listed() {
    let names: Vec<Value> = thinair(&["models", "--format", "json"], "")
        .lines()
        .iter()
        .map(|m| m["model"].clone())
        .collect();
    assert_eq!(names[..5], ["sc", "rc11", "pwt-c11", "pwt-mca1", "pwt-mca2"]);
    assert_eq!(names[5..9], ["mrd", "mrd-c11", "smrd", "pwt-scoped"]);
    assert_eq!(names[9..11], ["rc20", "pwt-c20"]);
    assert_eq!(names[11..], ["sc.cat", "rc11.cat", "pwt-c11.cat", "pwt-c20.cat"]);
    assert!(thinair(&["models"], "").out.contains("pwt-c11 (default)"));
}

#[test]
fn completions_and_the_manual_page_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(thinair(&["completions", shell], "").out.contains("dependency"), "{shell}");
    }
    let page = thinair(&["man"], "").out;
    for part in
        [".TH thinair 1", ".SH \"THINAIR REFINE\"", "\\-\\-dependency", ".SH \"EXIT STATUS\""]
    {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn shards_together_give_each_result_once() {
    let lines = |shard: &[&str]| {
        let run = thinair(&[&["run", "--format", "json", "examples/classic"], shard].concat(), "");
        assert_eq!(run.status, 0, "{}", run.err);
        Vec::from_iter(run.out.lines().map(str::to_owned))
    };
    let mut parts = ["1/3", "2/3", "3/3"].map(|shard| lines(&["--shard", shard])).concat();
    let mut whole = lines(&[]);
    [&mut parts, &mut whole].into_iter().for_each(|lines| lines.sort());
    assert!(parts == whole && lines(&["--shard", "99/99"]).is_empty());
    assert_eq!(thinair(&["run", "--shard", "0/3", "examples/classic"], "").status, 2);
}

#[test]
fn verdicts_alone_are_marked_as_such() {
    let run = thinair(&["run", "--verdict-only", "--format", "json", "examples/lb.lit"], "");
    let line = &run.lines()[0];
    assert!(
        line["verdict_only"] == true && line["states"].as_array().unwrap().len() == 1,
        "{line}"
    );
    assert_eq!(
        thinair(&["run", "--verdict-only", "--format", "herd", "examples/lb.lit"], "").status,
        2
    );
}
