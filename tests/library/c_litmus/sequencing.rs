//! The order of accesses in one expression, and the warnings where it is not C's.

use thinair::{Model, Pointers, Status, Test};

use super::{c, certified, exact, typed, warnings};
use crate::{is_reachable, run, run_with, undefined};

const PARAMETERS: &str = "int *x, int *y, int a[]";
const LOCALS: &str = "int r = 0, s = 0, zero = 0, one = 1, v[2] = {0, 0}, *p = &s, *q = y;";

fn alone(body: &str, condition: &str) -> String {
    typed("int a[2];", PARAMETERS, &[&format!("{LOCALS}\n{body}")], condition)
}

const RACES: [&str; 33] = [
    "s = (*x = 1) + (*x = 2);",
    "s = (*x = 1) + *x;",
    "s = *x + (*x)++;",
    "*x = (*x)++;",
    "s = r++ + r;",
    "s = r + --r;",
    "r = r++;",
    "r = ++r + 1;",
    "r = r = 1;",
    "r += r++;",
    "r += (r++, 1);",
    "r = one ? r++ : 0;",
    "r = one && r++;",
    "s = (r++, 0) + r;",
    "a[r] = r++;",
    "v[r++] = r;",
    "s = a[a[0]++];",
    "s = v[zero]++ + v[0];",
    "s = a[one]++ + a[zero + 1];",
    "r = (*p)++ + s;",
    "r = (*q)++ + *y;",
    "r = (*q)++ + *q;",
    "s = atomic_exchange(y, r) + r++;",
    "atomic_store(a + r, r++);",
    "s = atomic_exchange(y, r++) + r;",
    "int t = r++ + r++;",
    "int t[2] = {0, r++ + r};",
    "if (r++ == r) {}",
    "while (r++ < r - 9) {}",
    "for (; r < 1; r = r++ + 1) {}",
    "do s = (r ? one++ : 0) + one; while (!r++);",
    "return r++ + r;",
    "(void) (r++ + r);",
];

const DEFINED: [&str; 26] = [
    "r = r + 1; r += r; s = r + r;",
    "*x = *x + *x;",
    "s = (*x = 1) + (*y = 2);",
    "r = s++;",
    "r = (r++, r);",
    "r = r++ && r;",
    "r = r++ || r;",
    "r = r++ ? r : 0;",
    "s = one ? r++ : r--;",
    "r++, r++;",
    "s = (zero && r++) + r;",
    "r = zero ? r++ : 1;",
    "s = v[zero]++ + v[one];",
    "s = a[zero]++ + a[one];",
    "a[a[0]] = 1;",
    "r = (*p)++ + one;",
    "r = (*q)++ + *x;",
    "*q++ = *p++;",
    "r = atomic_exchange(x, r++);",
    "atomic_store(x, (*x)++);",
    "*x = atomic_fetch_add(x, 1);",
    "s = atomic_fetch_add(x, 1) + (*x = 5);",
    "r = atomic_compare_exchange_strong(x, &r, 1);",
    "s = sizeof(r++ + r) + sizeof(r++) + r;",
    "int t[2] = {r++, r++};",
    // The write and the read are in different turns.
    "do s = (r ? 0 : one++) + (r ? one : 0); while (!r++);",
];

#[test]
fn an_unsequenced_write_and_access_of_one_object_are_undefined() {
    for (bodies, expected) in [(&RACES[..], &["unsequenced-race"][..]), (&DEFINED, &[])] {
        for body in bodies {
            let source = alone(body, "");
            assert_eq!(undefined(&certified(&source)), expected, "{body}");
            for pointers in [Pointers::Integer, Pointers::Vip] {
                let outcome = run_with(&source, "rc11", |options| options.pointers = pointers);
                assert_eq!(undefined(&outcome), expected, "{pointers:?}: {body}");
                assert_eq!(*outcome.status(), Status::Complete, "{pointers:?}: {body}");
            }
        }
    }
}

#[test]
fn every_model_finds_an_unsequenced_race() {
    for body in ["int s = (*x = 1) + (*x = 2);", "int r = 0; int s = r++ + r;"] {
        let source = typed("", PARAMETERS, &[body], "exists (0:s=9)");
        for model in Model::all() {
            for verdict_only in [false, true] {
                let outcome = run_with(&source, model.name(), |o| o.verdict_only = verdict_only);
                assert_eq!(undefined(&outcome), ["unsequenced-race"], "{}", model.name());
            }
        }
    }
}

#[test]
fn cells_of_the_heap_can_have_an_unsequenced_race() {
    for (index, expected) in [(0, &["unsequenced-race"][..]), (1, &[])] {
        let body = format!("int *h = calloc(2, 4), *g = h + {index}; r = (*h)++ + *g;");
        assert_eq!(undefined(&run(&alone(&body, ""), "smrd")), expected);
    }
}

#[test]
fn only_an_allowed_execution_has_an_unsequenced_race() {
    let reader = "int r = 0; int f = atomic_load_explicit(x, @acquire);
        int d = atomic_load_explicit(y, @relaxed); int s = (f > d && r++) + r;";
    for (order, expected) in [("relaxed", &["unsequenced-race"][..]), ("release", &[])] {
        let writer = format!(
            "atomic_store_explicit(y, 1, @relaxed); atomic_store_explicit(x, 1, @{order});"
        );
        assert_eq!(undefined(&run(&c("", &[&writer, reader], ""), "pwt-c11")), expected);
    }
}

#[test]
fn watching_for_a_race_adds_no_dependency() {
    let first = "int r = atomic_load_explicit(x, @relaxed), v[3] = {0};
        int s = v[r & 1]++ + v[2]; atomic_store_explicit(y, 1, @relaxed);";
    let second = "atomic_store_explicit(x, atomic_load_explicit(y, @relaxed), @relaxed);";
    assert!(is_reachable(&certified(&c("", &[first, second], "exists (0:r=1)"))));
}

#[test]
fn a_call_that_writes_a_local_runs_before_or_after_the_other_operand() {
    let cas = "atomic_compare_exchange_strong(x, &e, 1)";
    let cases = [
        (format!("atomic_exchange(y, e) + {cas};"), &["y=0", "y=5"][..]),
        (format!("{cas} + atomic_exchange(y, e);"), &["y=0", "y=5"]),
        (format!("*y = e + {cas};"), &["y=0", "y=5"]),
        (format!("int *p = &e; *y = {cas} + *p;"), &["y=0", "y=5"]),
        (format!("*y = (e = 0) + {cas};"), &["y=0", "y=1"]),
        (format!("e += {cas}; *y = e;"), &["y=0"]),
        (format!("*y = ({cas}, e);"), &["y=0"]),
    ];
    for (body, expected) in cases {
        let source = typed("", PARAMETERS, &[&format!("int e = 5; {body}")], "locations [y]");
        for model in Model::all() {
            let outcome = run(&source, model.name());
            assert_eq!(exact(&outcome), expected, "{}: {body}", model.name());
            assert!(undefined(&outcome).is_empty(), "{}: {body}", model.name());
        }
    }
}

#[test]
fn a_compound_assignment_reads_after_the_calls_in_its_operands() {
    let source = alone("*x += atomic_fetch_add(x, 1);", "locations [x]");
    assert_eq!(exact(&run(&source, "rc11")), ["x=1"]);
}

#[test]
fn explain_quotes_the_expression() {
    let test = Test::parse(alone("s = r++ + r;", "exists (0:s=1)")).unwrap();
    let explanation = test.explain(&Model::default(), &Default::default(), None).unwrap();
    let text = explanation.to_text("t");
    assert!(text.contains("its thread evaluates `s = r++ + r`"), "{text}");
}

/// For each body, how many warnings have the words.
fn assert_warnings(parameters: &str, words: &str, cases: &[(&str, usize)]) {
    for (body, expected) in cases {
        let all = warnings(&typed("", parameters, &[body, body], ""));
        assert_eq!(all.iter().filter(|text| text.contains(words)).count(), *expected, "{body}");
    }
}

#[test]
fn an_order_that_is_not_cs_gets_one_warning() {
    let calls = [
        ("int r = atomic_load(x) + atomic_load(y);", 1),
        ("atomic_store(x + atomic_load(y), atomic_load(y));", 1),
        ("int r = (atomic_thread_fence(@seq_cst), 0) + atomic_load(y);", 1),
        ("atomic_store(x, atomic_load(y));", 0),
        ("int r = atomic_load(x) && atomic_load(y);", 0),
        ("int r = atomic_load(x) ? atomic_load(y) : atomic_load(x);", 0),
        ("int r = atomic_load(x), s = atomic_load(y);", 0),
        ("int r = atomic_load(x) + sizeof(atomic_load(y)) + *y;", 0),
    ];
    assert_warnings(PARAMETERS, "the calls of one expression", &calls);
    let compound = [("(*x)++ + atomic_load(x);", 1), ("*x += atomic_fetch_add(x, 1);", 0)];
    assert_warnings(PARAMETERS, "compound assignment", &compound);
    let lists = [
        ("int r = 0, v[2] = {r++, r};", 1),
        ("int v[2] = {atomic_load(x), *y};", 1),
        ("int r = 0, v[3] = {r, r, atomic_load(x)};", 0),
    ];
    assert_warnings(PARAMETERS, "initialisers", &lists);
}

#[test]
fn a_plain_access_to_an_atomic_object_gets_one_warning() {
    let parameters = "atomic_int *x, _Atomic long *y, int *z, int * _Atomic *p, _Atomic(int) **q";
    let cases = [
        ("*x = 1; int r = *x;", 1),
        ("(*y)++;", 1),
        ("int r = x[0];", 1),
        ("*p = z;", 1),
        ("atomic_int *own = x; *own = 1;", 1),
        ("*q = x; **q = 1;", 1),
        ("*q = x; *z = 1;", 0),
        ("atomic_store(p, z); *atomic_load(p) = 1;", 0),
        ("atomic_init(x, 1); atomic_load(x); int r = sizeof(*x);", 0),
        ("*(int *) x = 1;", 0),
        ("atomic_int own = 1; atomic_load(&own);", 0),
    ];
    assert_warnings(parameters, "plain access to an atomic object", &cases);
}

#[test]
fn consume_gets_one_warning() {
    let cases = [
        ("atomic_load_explicit(x, @consume); atomic_load_explicit(y, @consume);", 1),
        ("memory_order o = std::memory_order::consume; atomic_load_explicit(x, o);", 1),
        ("atomic_compare_exchange_strong_explicit(x, y, 1, @acquire, @consume);", 1),
        ("atomic_thread_fence(@consume); atomic_load_explicit(x, @acquire);", 0),
    ];
    assert_warnings(PARAMETERS, "consume is taken for acquire", &cases);
}
