//! `futures` and `prove`.

use serde_json::json;

use crate::thinair;

const FILE: &str = "examples/proofs/lb-sdep.lit";
const TEXT: &str = include_str!("../../examples/proofs/lb-sdep.lit");

#[test]
fn the_manual_shows_the_real_output() {
    let manual = include_str!("../../docs/futures.md");
    let weakened = TEXT.replace("after 1: unwritten", "after 1: [y = 0]_1");
    for (arguments, input, status) in [
        (&["futures", FILE][..], "", 0),
        (&["futures", FILE, "--trace", "r1=1 r2=2"], "", 0),
        (&["prove", FILE], "", 0),
        (&["prove", "-"], &weakened, 1),
    ] {
        let run = thinair(arguments, input);
        assert_eq!((run.status, run.err.as_str()), (status, ""));
        let shown = if status == 0 { &run.out } else { run.out.split_once("\n\n").unwrap().1 };
        assert!(manual.contains(shown), "{shown}");
    }
    assert!(manual.contains(&TEXT[TEXT.find("outline {").unwrap()..]));
}

#[test]
fn a_skeleton_for_too_few_values_says_so() {
    let arguments = ["prove", "-", "--skeleton", "--values", "0,1", "--format", "json"];
    let object = &thinair(&arguments, "{ x := 2 } ||| { r := x }").lines()[0];
    assert_eq!(object["status"], "bounded");
    assert!(object["skeleton"].as_str().unwrap().contains("leaves out 2, which x can hold"));
}

#[test]
fn a_skeleton_can_be_piped_back() {
    let skeleton = thinair(&["prove", "--skeleton", "examples/lb.lit"], "");
    let run = thinair(&["prove", "-", "--format", "json"], &skeleton.out);
    let object = &run.lines()[0];
    assert_eq!((skeleton.status, run.status), (0, 0));
    assert_eq!(
        json!([object["schema"], object["file"], object["status"], object["holds"]]),
        json!([1, "-", "complete", true])
    );
    assert_eq!(thinair(&["run", "-", "--check"], &skeleton.out).status, 0);
}

#[test]
fn the_exit_status_tells_no_from_bad_input_and_from_a_limit() {
    let reads = Vec::from_iter((0..20).map(|n| format!("r{n} := x{n}"))).join("; ");
    let misnumbered = TEXT.replace("once 4", "once 1");
    for (arguments, input, status, name, cause) in [
        (&["futures", "--trace", "r1=1 r2=1"][..], TEXT, 1, "complete", ""),
        (&["futures", "--trace", "r1=1 r2=2", "--values", "0,1"], TEXT, 1, "bounded", ""),
        (&["prove", "--values", "0,1"], TEXT, 0, "bounded", ""),
        (&["futures", "--trace", "r9=1"], TEXT, 2, "error", "--trace:1:1"),
        (&["futures"], "x := ", 2, "error", "expected an expression"),
        (&["prove"], &misnumbered, 2, "error", "once 1"),
        (
            &["prove", "--unroll", "1"],
            "while (r < 2) { r := r + 1 } %% outline { post: true }",
            2,
            "error",
            "--unroll",
        ),
        (&["futures"], &reads, 3, "limit", "more than"),
        (&["prove", "--timeout", "1e-9"], TEXT, 3, "limit", "time limit"),
    ] {
        let run = thinair(&[arguments, &["-", "--format", "json"]].concat(), input);
        let object = &run.lines()[0];
        assert_eq!(
            (run.status, &object["status"], &object["file"]),
            (status, &json!(name), &json!("-"))
        );
        assert!(run.err.contains(cause), "{}", run.err);
    }
}
