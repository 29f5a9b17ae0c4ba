//! `--pointers`, and the models that have no heap.

use serde_json::json;

use super::thinair;

const TWICE: &str = "rp := malloc 1; free rp; free rp";

#[test]
fn a_model_without_a_heap_refuses_in_one_line() {
    let run = thinair(&["run", "-", "-m", "smrd", "-m", "sc", "--format", "json"], TWICE);
    assert_eq!((run.status, run.err.lines().count()), (2, 1));
    assert!(run.err.contains("under sc") && run.err.contains("smrd"), "{}", run.err);
    let lines = run.lines();
    assert_eq!(lines[0]["undefined"], json!(["double-free"]));
    assert_eq!(lines[1]["status"], "error");
    assert_eq!(thinair(&["explain", "-"], TWICE).status, 2);
    assert_eq!(thinair(&["denote", "-"], TWICE).status, 2);
    assert_eq!(thinair(&["denote", "-", "-m", "smrd"], TWICE).status, 0);
}

#[test]
fn a_comparison_goes_on_after_a_refusal() {
    let run = thinair(&["compare", "-", "-m", "sc", "-m", "smrd"], TWICE);
    assert!(run.out.contains("error") && run.out.contains("double-free"), "{}", run.out);
}

#[test]
fn a_result_names_its_pointers() {
    let test = "r := &x + 1 = &y %% locations [r]";
    let run = thinair(&["run", "-", "--pointers", "integer", "--format", "json"], test);
    let line = &run.lines()[0];
    assert_eq!(line["options"]["pointers"], "integer");
    assert_eq!(line["states"], json!([{"r": 0}, {"r": 1}]));
}
