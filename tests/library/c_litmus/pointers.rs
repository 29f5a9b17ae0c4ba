//! Pointers as values.

use super::{c, certified, error, exact, typed, warnings};
use crate::{is_reachable, run, run_with, undefined};

const PARAMETERS: &str = "int *x, int *y, int *a, int **p";

fn with_pointers(initial: &str, threads: &[&str], condition: &str) -> String {
    typed(&format!("int a[3] = {{1, 2, 3}}; x = 7; {initial}"), PARAMETERS, threads, condition)
}

#[test]
fn pointers_are_followed_stored_and_computed_with() {
    let cases = [
        ("", "int *q = x; int r = *q;", "7"),
        ("", "int *q = *x ? y : x; *q = 5; int r = *y;", "5"),
        ("", "int r = 1; int *q = &r; *q += 2;", "3"),
        ("", "int r, *q = &r, **s = &q; **s = 4;", "4"),
        ("", "int s = 2; int *q = &s; int r = atomic_fetch_add(q, 1); r += s;", "5"),
        ("", "int b[3] = {4, 5}; int r = b[1] + b[2] + sizeof b;", "17"),
        ("", "int *q = a; q++; int r = q[1] * 10 + *(q - 1);", "31"),
        ("", "int *q = &a[2]; int r = (q - a) * 10 + (q > a) + (q == x);", "21"),
        ("", "int r = 0; for (int *q = a + 1; q != a + 3; q++) r += *q;", "5"),
        ("", "uintptr_t s = (uintptr_t) x | 1UL << 63; int r = *(int *) (s << 1 >> 1);", "7"),
        ("", "void *q = a; int r = *(int *) ((char *) q + 4);", "2"),
        ("", "int *r = &a[1];", "a[1]"),
        ("", "int *r = NULL;", "0"),
        ("p = x;", "int r = **p;", "7"),
        ("p = x;", "int s = *p; int r = *s + *(int *) s;", "14"),
        ("p = x;", "r = *p;", "x"),
        ("int *p = &a[1];", "int r = *atomic_fetch_add(p, 1); r = r * 10 + **p;", "23"),
        ("p = x;", "int *r = atomic_exchange(p, y); r = r == x ? *p : 0;", "y"),
        ("p = x;", "int *r = y; atomic_compare_exchange_strong(p, &r, a);", "x"),
        ("p = x;", "int *e = x; atomic_compare_exchange_strong(p, &e, a); int r = **p;", "1"),
        ("", "int r = 0, *e = &r; atomic_compare_exchange_strong(x, e, 1);", "7"),
        ("0:q = x;", "int r = *q;", "7"),
        ("long z = 1L << 32; long *0:q = z;", "long r = *q;", "4294967296"),
        ("int *b[2] = {x, &a[2]};", "int r = atomic_load(b[1]) + *b[0];", "10"),
    ];
    for (initial, body, r) in cases {
        let outcome = certified(&with_pointers(initial, &[body], "locations [0:r]"));
        assert_eq!(
            (exact(&outcome), undefined(&outcome)),
            (vec![format!("0:r={r}")], vec![]),
            "{body}"
        );
    }
}

#[test]
fn a_bad_pointer_is_undefined() {
    let cases = [
        ("int r = **p;", "invalid-pointer"),
        ("int *q = x; *(int *) ((long) q + 1) = 1;", "invalid-pointer"),
        ("int *q = a; q[3] = 1;", "out-of-bounds"),
        ("int *q = x, *s = y; q[16384] = 1;", "out-of-bounds"),
    ];
    for (body, kind) in cases {
        let outcome = run(&with_pointers("", &[body], ""), "pwt-c11");
        assert_eq!(
            (outcome.values().len(), undefined(&outcome)),
            (0, vec![kind.to_owned()]),
            "{body}"
        );
    }
}

#[test]
fn a_pointer_publishes_what_it_points_to() {
    let outcome = |order: &str| {
        let writer = format!("*y = 1; atomic_store_explicit(p, y, @{order});");
        let reader = "int *q = atomic_load_explicit(p, @consume); int r = *q;";
        certified(&with_pointers("p = x;", &[&writer, reader], "exists (1:q=y /\\ 1:r=0)"))
    };
    assert_eq!(exact(&outcome("release")), ["1:q=x 1:r=7", "1:q=y 1:r=1"]);
    assert!(undefined(&outcome("release")).is_empty() && !is_reachable(&outcome("release")));
    assert_eq!(undefined(&outcome("relaxed")), ["data-race"]);
    assert!(outcome("release").to_json("t").contains(r#"{"1:q":"y","1:r":1}"#));
}

#[test]
fn a_published_local_is_shared_and_still_shown() {
    let threads =
        ["int r = 1; int *q = &r; atomic_store(p, q);", "int *q = atomic_load(p); if (q) *q += 1;"];
    let source = with_pointers("", &threads, "locations [0:r; 1:q]");
    assert_eq!(exact(&certified(&source)), ["0:r=1 1:q=0", "0:r=2 1:q=0:r"]);
    let all = run_with(&source, "rc11", |options| options.observe = thinair::Observe::All);
    assert_eq!(all.names()[..3], ["0:q", "0:r", "1:q"]);
}

#[test]
fn a_pointer_does_not_come_out_of_thin_air() {
    let copy = |from, to| {
        format!(
            "int *r = atomic_load_explicit({from}, @relaxed); atomic_store_explicit({to}, r, @relaxed);"
        )
    };
    let constant =
        "int *r = atomic_load_explicit(q, @relaxed); atomic_store_explicit(p, x, @relaxed);";
    let reaches = |second: &str| {
        let threads = [&copy("p", "q"), second, "int *r = x;"];
        is_reachable(&certified(&typed("", "int **p, int **q, int *x", &threads, "exists (1:r=x)")))
    };
    assert_eq!([reaches(constant), reaches(&copy("q", "p"))], [true, false]);
}

#[test]
fn conditions_name_addresses_and_whole_arrays() {
    let formula = "forall (0:r=a[1] /\\ p=&x /\\ 0:s=NULL /\\ 0:r!=a /\\ a={1,2,3} /\\ a!={1,2,4})";
    let source = with_pointers("p = x;", &["int *r = a + 1, *s = 0;"], formula);
    assert_eq!(run(&source, "sc").verdicts()[0].holds, Some(true));
}

#[test]
fn a_forgotten_star_is_pointed_out() {
    let cases = [
        ("int r = x;", "", "this is a pointer, and its address is taken for an integer"),
        ("if (x) {}", "", "`x` is a pointer and never null; `*x` is its value"),
        ("if (x == 1) {}", "", "this compares a pointer with an integer"),
        (
            "int r = 0;",
            "exists (0:r=x)",
            "this is the address of `x`, which the program never uses; `[x]` is its value",
        ),
    ];
    for (body, condition, message) in cases {
        assert_eq!(warnings(&c("", &[body], condition)), [message]);
    }
    let cases = [
        ("x = 1;", "`x` points to a location, and cannot be changed"),
        ("int r = x * 2;", "this operator cannot be applied to a pointer"),
        (
            "int e = 0; atomic_compare_exchange_strong(x, e, 1);",
            "expected a pointer, found an integer",
        ),
        ("void *q = x; *q = 1;", "a `void` pointer cannot be followed"),
        ("int *q = x; *(char *) q = 1;", "nothing that a pointer can point to holds 8 bits"),
        ("mtx_t *m = x; mtx_lock(m);", "expected the name of a shared mutex"),
    ];
    for (body, message) in cases {
        assert_eq!(error(&c("", &[body], "")), message);
    }
}
