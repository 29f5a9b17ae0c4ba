//! The commands on tests with scopes.

use crate::{LB, thinair};

const FENCES: &str = "examples/gpu/narrow-fences.lit";
const RELAY: &str = "examples/gpu/relay.litmus";

#[test]
fn each_test_gets_its_own_default_model() {
    let lines = thinair(&["run", "--format", "json", RELAY, LB, FENCES], "").lines();
    let models = Vec::from_iter(lines.iter().map(|line| &line["model"]));
    assert_eq!(models, ["pwt-scoped", "pwt-c11", "pwt-scoped"]);
    for arguments in [&["explain", RELAY][..], &["refine", "--whole-program", FENCES, FENCES]] {
        assert!(thinair(arguments, "").out.contains("under pwt-scoped"), "{arguments:?}");
    }
}

#[test]
fn a_refused_file_has_the_default_model_of_its_format() {
    for (source, model) in [
        ("PTX t\nP0;\nbar.sync 0;", "pwt-scoped"),
        ("OpenCL t\n{}\nP0() { barrier(CLK_GLOBAL_MEM_FENCE); }", "pwt-scoped"),
        ("x := )", "pwt-c11"),
    ] {
        for command in ["run", "explain"] {
            let line = &thinair(&[command, "--format", "json", "-"], source).lines()[0];
            assert!(line["status"] == "error" && line["model"] == model, "{line}");
        }
        let asked = thinair(&["run", "-m", "sc", "--format", "json", "-"], source).lines();
        assert_eq!(asked[0]["model"], "sc");
    }
}

#[test]
fn no_command_drops_scopes_in_silence() {
    for arguments in [
        &["run", "-m", "rc11", FENCES][..],
        &["explain", "-m", "rc11", FENCES],
        &["compare", FENCES],
        &["compare", FENCES, RELAY],
        &["denote", "-e", "fence(sc, cta)"],
    ] {
        assert_eq!(
            thinair(arguments, "").out.matches("Scopes ignored").count(),
            1,
            "{arguments:?}"
        );
    }
    let narrowed = thinair(&["refine", "-e", "fence(sc)", "fence(sc, cta)"], "");
    assert!(narrowed.status == 2 && narrowed.err.contains("fragments have no scopes"));
}

#[test]
fn the_manuals_tests_hold() {
    let blocks = Vec::from_iter(include_str!("../../docs/gpu.md").split("```").skip(1).step_by(2));
    assert_eq!(blocks.len(), 2);
    for test in blocks {
        let run = thinair(&["run", "--check", "-"], test);
        assert_eq!((run.status, run.err.as_str()), (0, ""), "{test}");
    }
}
