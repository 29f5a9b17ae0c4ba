//! A file that is a chain of programs, under each command.

use serde_json::json;

use super::thinair;

fn extra_store(tag: &str) -> String {
    format!(
        "{{ x := 1 }} ||| {{ r1 := x }}\n%% ~~> [{tag}] %%\n{{ x := 2; x := 1 }} ||| {{ r1 := x }}"
    )
}

#[test]
fn run_reports_each_link_and_checks_its_tag() {
    let run = thinair(&["run", "-", "--check", "--format", "json"], &extra_store("_=forbid"));
    let link = json!({
        "line": 2, "status": "complete", "adds_outcome": true, "new_states": [{"r1": 2, "x": 1}],
        "expected": "forbid", "holds": true,
    });
    assert_eq!((run.status, run.lines().len(), &run.lines()[0]["links"]), (0, 1, &json!([link])));
    let run = thinair(&["run", "-", "--check"], &extra_store("_=allow"));
    assert_eq!(run.status, 1);
    assert!(run.out.contains("line 2: adds the outcome r1=2 x=1, so its tag `allow` FAILS."));
    assert_eq!(thinair(&["run", "-", "--check"], &extra_store("")).status, 0);
}

#[test]
fn refine_takes_a_chain_link_by_link() {
    let run = thinair(&["refine", "-", "-m", "rc11", "--format", "json"], &extra_store("_=forbid"));
    let line = &run.lines()[0];
    assert_eq!(run.status, 1);
    assert_eq!([&line["holds"], &line["whole_program"], &line["as_expected"]], [false, true, true]);
    assert_eq!(thinair(&["refine", "-", "--check"], &extra_store("_=forbid")).status, 0);
    assert_eq!(thinair(&["refine", "-", "--check"], &extra_store("_=allow")).status, 1);

    let stores = "x := 2; x := 1; x := 1 %% ~~> %% x := 2; x := 1 %% ~~> %% x := 1";
    let verdicts = |flags: &[&str]| {
        let run = thinair(&[&["refine", "-e", stores, "--format", "json"], flags].concat(), "");
        (run.status, Vec::from_iter(run.lines().iter().map(|line| line["holds"] == true)))
    };
    assert_eq!(verdicts(&[]), (1, vec![true, false]));
    assert_eq!(verdicts(&["--eliminate"]), (0, vec![true, true]));
    let run = thinair(&["refine", "-e", "x := 1"], "");
    assert!(run.status == 2 && run.err.contains("no `~~>`"), "{}", run.err);
}

#[test]
fn no_command_passes_over_the_rest_of_a_chain_in_silence() {
    let chain = extra_store("_=forbid");
    assert!(thinair(&["compare", "-", "-m", "sc"], &chain).err.contains("Link on line 2"));
    assert!(thinair(&["run", "-", "--format", "herd"], &chain).err.contains("Link on line 2"));
    assert!(thinair(&["denote", "-"], &chain).err.contains("only the first program"));
    assert!(thinair(&["explain", "-"], &chain).out.contains("first program of a chain"));
}

#[test]
fn a_link_and_the_summary_say_which_bound_was_met() {
    let chain = "{ x := 1 } ||| { r := x } %% ~~> [] %% { x := 7 } ||| { r := x }";
    let run = thinair(&["run", "-mmrd", "-mmrd-c11", "--values=0,1", "-"], chain);
    let text = run.out + &run.err;
    assert!(text.contains(" within the range of values"), "{text}");
    assert!(text.contains("Bounded by the range of values: 2"), "{text}");
    assert!(!text.contains("loop") && !text.contains("--unroll"), "{text}");
}

#[test]
fn refine_takes_the_forms_of_mrd() {
    let chain = "r1 := z; r2 := x; y := 1 %% ~~> %% y := 1; r1 := z; r2 := x %% ~~> %% y := 1; r2 := x; r1 := z";
    let verdicts = |flags: &[&str]| {
        let usual = ["refine", "-e", chain, "--values", "0,1", "--format", "json"];
        let run = thinair(&[&usual, flags].concat(), "");
        (run.status, Vec::from_iter(run.lines().iter().map(|line| line["holds"] == true)))
    };
    assert_eq!(verdicts(&["-m", "mrd"]), (1, vec![true, false]));
    assert_eq!(verdicts(&["--divergence", "register-order"]), (0, vec![true, true]));
    assert_eq!(verdicts(&["-m", "mrd", "--whole-program"]), (0, vec![true, true]));
    assert_eq!(verdicts(&["--observable", "y"]), (0, vec![true, true]));
    assert_eq!(verdicts(&["--observable", "y", "-m", "rc11"]).0, 2);
}
