//! `break`, `continue` and `return`.

use std::time::Duration;

use thinair::Status;

use super::{c, certified, error, exact};
use crate::{is_reachable, run_with};

#[test]
fn jumps_skip_what_c_skips() {
    let cases = [
        ("while (1) { if (++r == 3) break; r += 0; }", 3),
        ("for (r = 0; ; r++) if (r == 2) break;", 2),
        ("for (int i = 0; i < 4; i++) { if (i & 1) continue; r += 10; }", 20),
        ("do { r++; if (r < 3) continue; r += 10; } while (r < 3);", 13),
        ("while ((r += 1) < 9) { break; r = 50; }", 1),
        ("while (atomic_fetch_add(x, 1) < 9) break; r = *x;", 1),
        ("for (int i = 0; i < 2; i++) { while (1) { r++; break; } r += 10; }", 22),
        ("for (;;) { for (;;) { r++; if (r == 2) return; } r = 50; } r = 60;", 2),
        ("if (r) { r = 5; } else return; r = 6;", 0),
        ("if (!r) { if (*x) return; r = 1; } r += 2;", 3),
    ];
    for (body, r) in cases {
        let source = c("", &[&format!("int r = 0; {body}")], "locations [0:r]");
        let outcome =
            run_with(&source, "pwt-c11", |options| (options.unroll, options.certify) = (4, true));
        assert_eq!(
            (outcome.status(), exact(&outcome)),
            (&Status::Complete, vec![format!("0:r={r}")]),
            "{body}"
        );
    }
    assert_eq!(error(&c("", &["break;"], "")), "`break` is not in a loop");
}

#[test]
fn a_compare_exchange_loop_loses_no_update() {
    let add = "int e = atomic_load(x); while (1) { if (atomic_compare_exchange_strong(x, &e, e + 1)) break; }";
    let outcome = certified(&c("", &[add, add], "locations [x]"));
    assert_eq!((outcome.status(), exact(&outcome)), (&Status::Complete, vec!["x=2".to_owned()]));
}

#[test]
fn an_early_return_is_a_dependency_only_if_it_skips_the_write() {
    let store = "atomic_store_explicit(y, 1, @relaxed);";
    let reaches = |early: &str| {
        let first = format!(
            "int r = atomic_load_explicit(x, @relaxed); if (!r) {{ {early} return; }} {store}"
        );
        let second = "atomic_store_explicit(x, atomic_load_explicit(y, @relaxed), @relaxed);";
        is_reachable(&certified(&c("", &[&first, second], "exists (0:r=1)")))
    };
    assert_eq!([reaches(store), reaches("")], [true, false]);
}

#[test]
fn a_certificate_that_grows_exponentially_ends_with_the_time_limit() {
    let step = "if (*x & r) { r += *y; *x = r * 3; } else { r ^= *x; *y = r >> 1; }";
    let source = c("", &[&format!("int r = 1; {}", step.repeat(40))], "");
    let outcome = run_with(&source, "pwt-c11", |options| {
        (options.certify, options.timeout) = (true, Some(Duration::from_millis(200)));
    });
    assert_eq!(*outcome.status(), Status::Limit("the time limit of 0.2 s ran out".to_owned()));
}
