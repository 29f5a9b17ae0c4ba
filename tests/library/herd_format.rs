//! Results as herd7 prints them. The expected blocks were checked against herd7 7.58.

use std::time::Duration;

use thinair::Error;

use crate::{run, run_with};

fn herd(source: &str) -> String {
    run_with(source, "rc11", |options| options.count_executions = true).to_herd("a b.lit").unwrap()
}

/// Two executions of three end with `1:r=1`.
fn two_writers(condition: &str) -> String {
    herd(&format!(
        "C T\n{{}}\nP0(int *x) {{ atomic_store(x, 1); atomic_store(x, 1); }}\nP1(int *x) {{ int r = atomic_load(x); }}\n{condition}"
    ))
}

#[test]
fn counts_are_of_executions_and_the_quantifier_swaps_only_the_witnesses() {
    let states = "States 2\n1:r=0;\n1:r=1;";
    let cases = [
        ("exists", "Allowed", "Ok", "2 Negative: 1"),
        ("~exists", "Forbidden", "No", "1 Negative: 2"),
        ("forall", "Required", "No", "2 Negative: 1"),
    ];
    for (quantifier, kind, verdict, witnesses) in cases {
        assert_eq!(
            two_writers(&format!("{quantifier} 1:r=1")),
            format!(
                "Test T {kind}\n{states}\n{verdict}\nWitnesses\nPositive: {witnesses}\n\
                 Condition {quantifier} (1:r=1)\nObservation T Sometimes 2 1\n\n"
            )
        );
    }
}

#[test]
fn a_filter_leaves_executions_out_and_no_condition_is_true() {
    assert_eq!(
        two_writers("filter (1:r=1)"),
        "Test T Required\nStates 1\n\nOk\nWitnesses\nPositive: 2 Negative: 0\n\
         Condition forall (true)\nObservation T Always 2 0\n\n"
    );
}

#[test]
fn undef_replaces_the_verdict() {
    let block = herd("C T\n{}\nP0(int *x) { *x = 1; }\nP1(int *x) { *x = 2; }\nexists (x=3)");
    assert!(block.contains("[x]=2;\nUndef\nWitnesses\nPositive: 0 Negative: 2\nFlag *undef*\nCondition exists ([x]=3)\n"), "{block}");
}

#[test]
fn loop_marks_a_cut_in_any_candidate() {
    let verdict = |body: &str| {
        let block = herd(&format!(
            "C T\n{{}}\nP0(int *x) {{ {body} }}\nP1(int *x) {{ atomic_store(x, 1); }}\nexists (x=1)"
        ));
        block.lines().nth(3).unwrap().to_owned()
    };
    assert_eq!(verdict("while (atomic_load(x) == 0) {}"), "Loop Ok");
    assert_eq!(verdict("atomic_store(x, 1); while (atomic_load(x) == 0) {}"), "Loop Ok");
    assert_eq!(verdict("int i = 0; while (i < 2) { atomic_load(x); i = i + 1; }"), "Ok");
}

#[test]
fn names_are_in_herds_order() {
    let block = herd(
        "C T\n{ int a[2] = {1, 2}; x2 = 3; x10 = 4; }\nP0() { int r2 = -1; int r10 = 5; }\nlocations [x2; x10; a[1]; 0:r2; 0:r10]",
    );
    assert_eq!(block.lines().nth(2), Some("0:r10=5; 0:r2=-1; a[1]=2; [x10]=4; [x2]=3;"));
    let whole = herd("C T\n{ int a[2] = {1, 2}; }\nP0(int *a) { *a = 5; }\nlocations [a]");
    assert_eq!(whole.lines().nth(2), Some("a={5,2};"));
}

#[test]
fn each_claim_of_a_lit_test_gets_a_block() {
    let blocks = herd("r := 1 %% allow (r = 1) forbid (r = 2) [rc11=allow]");
    let lines: Vec<&str> =
        blocks.lines().filter(|line| line.starts_with(['T', 'O', 'N'])).collect();
    assert_eq!(
        lines,
        [
            "Test a_b Allowed",
            "Ok",
            "Observation a_b Always 1 0",
            "Test a_b Allowed",
            "No",
            "Observation a_b Never 0 1"
        ]
    );
}

#[test]
fn no_block_is_made_of_missing_states_or_counts() {
    assert!(matches!(run("x := 1", "sc").to_herd("t"), Err(Error::Usage(_))));
    let stopped = run_with("x := 1", "sc", |options| {
        (options.count_executions, options.timeout) = (true, Some(Duration::ZERO));
    });
    assert!(matches!(stopped.to_herd("t"), Err(Error::Limit(_))));
}
