//! The variables of a thread: their scopes, and when they live in memory.

use super::{c, certified, error, exact, rc11_states, typed, warnings};
use crate::{is_reachable, run, run_with, undefined};

const PARAMETERS: &str = "int *x, int *y, int *z, int **p";

/// Whether the `ST` after a load into `r` can be seen by that load.
fn is_independent(body: &str) -> bool {
    let body = body.replace("ST(", "atomic_store_explicit(y, ").replace(")!", ", @relaxed);");
    let first = format!("int r = atomic_load_explicit(x, @relaxed); {body}");
    let second = "atomic_store_explicit(x, atomic_load_explicit(y, @relaxed), @relaxed);";
    let outcome = certified(&typed("p = z;", PARAMETERS, &[&first, second], "exists (0:r=1)"));
    assert!(undefined(&outcome).is_empty(), "{body}");
    is_reachable(&outcome)
}

fn assert_results(cases: &[(&str, i64)]) {
    for (body, r) in cases {
        let source = c("int g = 7;", &[body], "locations [0:r]");
        let outcome = run_with(&source, "pwt-c11", |o| (o.unroll, o.certify) = (4, true));
        assert_eq!(
            (exact(&outcome), undefined(&outcome)),
            (vec![format!("0:r={r}")], vec![]),
            "{body}"
        );
    }
}

#[test]
fn a_private_array_carries_only_real_dependencies() {
    let cases = [
        ("int v[1] = {1}; if (!r) ST(v[0])! else ST(1)!", true),
        ("int v[2] = {1, 1}; ST(v[r & 1])!", true),
        ("int v[2] = {0, 1}; ST(v[r & 1])!", false),
        ("int v[2] = {0}; v[r & 1] = 1; ST(v[0] + v[1])!", true),
        ("int v[2] = {0}; v[r & 1] = 1; ST(v[1])!", false),
        ("int v[2] = {1, 1}, *q = v; ST(q[r & 1])!", true),
        ("int v[2] = {1, 1}, *q = v + 1; *z = q - v; ST(v[r & 1])!", true),
        ("int v[64] = {1, 1}; ST(v[r & 1])!", true),
    ];
    for (body, is_allowed) in cases {
        assert_eq!(is_independent(body), is_allowed, "{body}");
    }
}

#[test]
fn a_local_stays_private_when_another_escapes() {
    for other in [
        "int s; atomic_store_explicit(p, &s, @relaxed);",
        "int s, *u = &s; atomic_store_explicit(u, 1, @relaxed);",
        "int *u = z; atomic_store_explicit(u, 1, @relaxed);",
        "int **u = p, **w = &q; *w = &t; *u = z;",
    ] {
        let body = format!("int t = 1, *q = &t; {other} if (!r) ST(*q)! else ST(1)!");
        assert!(is_independent(&body), "{other}");
    }
}

#[test]
fn a_local_escapes_by_any_route() {
    let cases = [
        ("int *q = &t; atomic_store(p, (int *) &q);", "*(int **) s"),
        ("int *q, **u = &q; *u = &t; atomic_store(p, (int *) u);", "*(int **) s"),
        ("int *v[2] = {0, &t}; atomic_store(p, (int *) v);", "((int **) s)[1]"),
        ("int *v[2]; v[*x] = &t; atomic_store(p, v[*y]);", "s"),
        ("int *v[2], **u = v; u[1] = &t; atomic_exchange(p, u[1]);", "s"),
        ("int **u = p; atomic_store(u, &t);", "s"),
        ("int **u = (int **) ((long) p << 1 >> 1); atomic_store(u, &t);", "s"),
        ("atomic_store(p, (int *) ~(long) &t);", "(int *) ~(long) s"),
    ];
    for (publish, pointer) in cases {
        let first = format!("int t = 1; {publish}");
        let second = format!("int *s = atomic_load(p); if (s) *({pointer}) += 1;");
        let outcome = run(&typed("", PARAMETERS, &[&first, &second], "locations [0:t]"), "rc11");
        assert_eq!(exact(&outcome), ["0:t=1", "0:t=2"], "{publish}");
        assert!(undefined(&outcome).is_empty(), "{publish}");
    }
}

#[test]
fn local_arrays_compute_as_in_c() {
    assert_results(&[
        ("int v[3] = {0, 5, 6}; v[v[0]] = 1; int r = v[0] * 10 + v[1];", 15),
        ("int v[2] = {1, 2}, i = 0; v[i] = v[0] + v[1]; int r = v[0] * 10 + v[1];", 32),
        ("int v[2], i = 0; int r = (v[i] = 1) + (v[i + 1] = 2); r += v[0] * 10 + v[1];", 15),
        ("int v[2] = {1, 2}, i = 1; int r = v[i]++; r = r * 10 + v[i];", 23),
        ("char v[2] = {0}; int i = 1; v[i] = 200; int r = v[1];", -56),
        ("int v[3] = {1, 2, 3}, *q = v + 1; q[1] += *q; int r = v[2];", 5),
        ("int v[2] = {1, 2}; atomic_fetch_add(&v[1], 3); int r = v[1];", 5),
        ("int v[2] = {1, 2}, *q = v; atomic_fetch_add(q + 1, 3); int r = v[1];", 5),
        ("int v[2] = {1, 2}, i = 1; SCAS(x, &v[i], 9); int r = v[0] * 10 + v[1];", 10),
        ("int v[100] = {1}; v[99] = 4; int r = v[0] + v[99];", 5),
        ("int r = 0; for (int i = 0; i < 2; i++) { int v[2] = {}; r += ++v[1]; }", 2),
    ]);
    for access in ["v[2] = 1;", "v[*x - 1];", "int *q = v; q[2];"] {
        let outcome = run(&c("", &[&format!("int v[2]; {access}")], ""), "pwt-c11");
        assert_eq!(undefined(&outcome), ["out-of-bounds"], "{access}");
    }
}

#[test]
fn a_condition_names_the_elements_of_a_local_array() {
    let body = "unsigned v[3]; v[*y + 1] = -1; unsigned *q = &v[2];";
    assert_eq!(
        rc11_states("", &[body], "0:v[1]; 0:v[2]; 0:q"),
        ["0:q=0:v[2] 0:v[1]=4294967295 0:v[2]=0"]
    );
    assert!(warnings(&c("", &[body], "exists (0:v[0]=0 /\\ 0:q=&0:v[2])")).is_empty());
    assert_eq!(error(&c("", &[body], "exists (0:v=0)")), "`0:v` is an array");
    assert_eq!(error(&c("", &[body], "exists (0:v[3]=0)")), "`0:v` has no element 3");
}

#[test]
fn blocks_have_their_own_variables() {
    assert_results(&[
        ("int r = 1; { int r = 2; r++; }", 1),
        ("int r, s = 1; { s++; long s = 5; { char s[2] = {9}; } r = s; } r = r * 10 + s;", 52),
        ("int r = 0; for (int i = 0; i < 2; i++) for (int i = 0; i < 3; i++) r++;", 6),
        ("int r = 0; for (int i = 0; i < 2; i++) { int i = 7; r += i; }", 14),
        ("int r = 0; for (int i = 0; i < 2; i++) r++; for (size_t i = 0; i < 2; i++) r++;", 4),
        ("int r = 1, *q = &r; { int r = 2; *q += r; q = &r; *q = 9; }", 3),
        ("int r = 0; while (1) { if (r) break; int r = 0; break; } r += 3;", 3),
        ("int r; { int x[1] = {2}; r = x[0]; } *x = 3; r += *x;", 5),
        ("{ int g = 1; } int r = atomic_load(&g);", 7),
        ("{ long r[2] = {2}; } int r = 1;", 1),
        ("memory_order o = @relaxed; int r; { int o = 4; r = o; } atomic_load_explicit(x, o);", 4),
    ]);
}

#[test]
fn a_block_has_its_own_memory_orders() {
    let writer = "memory_order o = @release; { memory_order o = @relaxed; } *y = 1; atomic_store_explicit(x, 1, o);";
    assert!(undefined(&run(&c("", &[writer, "if (atomic_load(x)) *y;"], ""), "rc11")).is_empty());
}

#[test]
fn a_condition_names_a_variable_of_any_block() {
    let body = "if (atomic_load(x)) { int r = 1; } else { int r = 2; { int r = 3; } }";
    assert_eq!(rc11_states("", &[body, "atomic_store(x, 1);"], "0:r"), ["0:r=1", "0:r=2"]);
    assert_eq!(
        warnings(&c("", &[body], "exists (0:r=1)")),
        ["`0:r` is the outer variable, not the one that shadows it"]
    );
    assert_eq!(
        rc11_states("0:r = 5;", &["{ int r = 1; } int s = r;"], "0:r; 0:s"),
        ["0:r=1 0:s=1"]
    );
    assert_eq!(
        error(&c("", &["if (*x) { int r = 1; } else { long r = 2; }"], "exists (0:r=2)")),
        "`0:r` could be any of several variables of different types"
    );
    assert_eq!(
        warnings(&c("", &["int r = 1; int r = 2;"], "")),
        ["this block has declared `r` already; this is the same one"]
    );
    assert_eq!(error(&c("", &["int x;"], "")), "`x` is already a parameter");
}

#[test]
fn designated_initialisers() {
    assert_eq!(
        rc11_states("int a[] = {[1] = 5, 6, [1] = 4};", &[""], "a"),
        ["a[0]=0 a[1]=4 a[2]=6"]
    );
    assert_results(&[
        (
            "int v[] = {[2] = 5, 6, [0] = 1}; int r = sizeof v * 100 + v[3] * 10 + v[0] + v[1];",
            1661,
        ),
        (
            "int r = 0; for (int i = 0; i < 2; i++) { int v[2] = {[1] = 5}; r += ++v[0] + v[1]; }",
            12,
        ),
    ]);
    let cases = [
        ("int v[2] = {[2] = 1};", "`v` has room for 2 values, not 3"),
        ("int v[2] = {[-1] = 1};", "expected an index of 0 or more"),
        ("int v[2] = {.a = 1};", "designators of members are not supported"),
    ];
    for (body, message) in cases {
        assert_eq!(error(&c("", &[body], "")), message);
    }
}
