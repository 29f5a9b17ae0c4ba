//! An unlock is undefined unless its thread holds the lock.

use thinair::Model;

use crate::{run, run_with, undefined};

#[test]
fn only_the_holder_may_unlock() {
    let cases = [
        ("unlock", true),
        ("lock; unlock; unlock", true),
        ("lock(m); unlock(n)", true),
        ("{ lock } ||| { unlock }", true),
        ("{ lock; x := 1 } ||| { r := x; if (r) { unlock } }", true),
        ("lock; { unlock } ||| { skip }", true),
        ("{ x := 1 } ||| { r := x; if (r) { lock }; unlock }", true),
        ("lock; while (r < 2) { unlock; r := r + 1 }", true),
        ("lock; unlock; lock; unlock", false),
        ("lock(m); lock(n); unlock(m); unlock(n)", false),
        ("lock; { x := 1 } ||| { y := 1 }; unlock", false),
        ("{ x := 1 } ||| { r := x; if (r) { lock }; y := 1; if (r) { unlock } }", false),
        ("{ lock; x := 1; x := 0; unlock } ||| { lock; r := x; unlock; if (r) { unlock } }", false),
    ];
    for (program, is_undefined) in cases {
        let source = format!("{program} %% allow (x = 9)");
        for model in Model::all() {
            for verdict_only in [false, true] {
                let outcome = run_with(&source, model.name(), |o| o.verdict_only = verdict_only);
                let expected = Vec::from_iter(is_undefined.then_some("invalid-unlock"));
                assert_eq!(undefined(&outcome), expected, "{}: {program}", model.name());
            }
        }
    }
}

#[test]
fn herds_format_says_undef() {
    let source = "C t\n{ }\nP0(mtx_t *m) {\nmtx_unlock(m);\n}\nexists (true)";
    let example = run(source, "rc11").undefined()[0].example.clone();
    assert_eq!(example, "an unlock by a thread that does not hold the lock on line 4");
    let outcome = run_with(source, "rc11", |options| options.count_executions = true);
    assert!(outcome.to_herd("t").unwrap().contains("\nUndef\n"));
}
