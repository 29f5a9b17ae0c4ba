//! herd's C format.

mod arrays;
mod control;
mod locals;
mod macros;
mod pointers;
mod sequencing;
mod types;

use thinair::{Outcome, Status, Test};

use crate::{is_reachable, run, run_with, states, undefined};

/// A test whose threads can all use `x`, `y` and `a`, with the `memory_order_` left out.
fn c(initial: &str, threads: &[&str], condition: &str) -> String {
    let thread =
        |(n, body)| format!("P{n}(atomic_int *x, volatile int* y, int a[]) {{\n{body}\n}}\n");
    let threads: String = threads.iter().enumerate().map(thread).collect();
    format!("C t\n{{ {initial} }}\n{}{condition}", threads.replace('@', "memory_order_"))
}

/// A test whose threads all have these parameters.
fn typed(initial: &str, parameters: &str, threads: &[&str], condition: &str) -> String {
    c(initial, threads, condition).replace("atomic_int *x, volatile int* y, int a[]", parameters)
}

/// The states as `0:r=x y=1`, with exact numbers and named pointers.
fn exact(outcome: &Outcome) -> Vec<String> {
    let spell = |state: Vec<_>| {
        let pairs = outcome.names().iter().zip(state);
        pairs.map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
    };
    outcome.values().map(spell).collect()
}

/// The outcome under `pwt-c11`, which the literal rules have to accept.
fn certified(source: &str) -> Outcome {
    let outcome = run_with(source, "pwt-c11", |options| options.certify = true);
    assert!(!matches!(outcome.status(), Status::Limit(_)), "{:?}: {source}", outcome.status());
    outcome
}

fn warnings(source: &str) -> Vec<String> {
    let test = Test::parse(source).unwrap_or_else(|error| panic!("{}", error.render("test")));
    test.warnings().iter().map(|warning| warning.message().to_owned()).collect()
}

fn error(source: &str) -> String {
    Test::parse(source).expect_err(source).message().to_owned()
}

fn rc11_states(initial: &str, threads: &[&str], shown: &str) -> Vec<String> {
    exact(&run(&c(initial, threads, &format!("locations [{shown}]")), "rc11"))
}

#[test]
fn statements_and_assignments() {
    let cases = [
        ("int r = 1, s = r + 1; r += s * 2; r <<= 1;", 10),
        ("int s = 5; int r = s++; r = r * 10 + --s;", 55),
        ("int r; int s; if ((s = 3) > 2) r = s; else r = 9;", 3),
        ("int r = 0; if (0) if (1) r = 1; else r = 2;", 0),
        ("int r = 0; for (int i = 0; i < 2; i++) r += 10;", 20),
        ("int r = 0; do r++; while (r < 2); while (0);", 2),
        ("*y = 4; (*y)++; *y *= 2; int r = (int) *y;", 10),
        ("*y = 2; int r = 0; if (*y) r = (*y) * 3; (* a comment *)", 6),
        ("(* 1) first (* nested *) *) int r = 1; /* r = 2; */ // r = 3;", 1),
        ("(* y) = 2; (*a comment*) int r = 0; if (*y == 2 /* :( */) r = 5;", 5),
        ("int point_t = 2; int r = point_t;", 2),
        ("atomic_store(x, 6); int r = atomic_fetch_sub(x, 2); r = r * 10 + atomic_load(x);", 64),
        ("int r = atomic_exchange_explicit(x, 3, @acq_rel) ? 1 : atomic_fetch_or(x, 4);", 3),
    ];
    for (body, r) in cases {
        assert_eq!(rc11_states("", &[body], "0:r"), [format!("0:r={r}")], "{body}");
    }
}

#[test]
fn arrays_have_three_initialisers() {
    for initial in ["int a[2] = {1, 2};", "[a] = {1, 2};", "[a[0]] = 1; [a[1]] = 2;"] {
        let body =
            "int i = *a; int r = atomic_load(&a[i]) + *(a + 1) + a[0]; atomic_store(a + i, 7);";
        assert_eq!(rc11_states(initial, &[body], "0:r; a"), ["0:r=5 a[0]=1 a[1]=7"], "{initial}");
    }
}

#[test]
fn the_initial_state_sets_locations_and_registers() {
    assert_eq!(
        rc11_states("x = -3; int y = 4; 0:r = 5", &["r++;"], "0:r; x; y;"),
        ["0:r=6 x=-3 y=4"]
    );
}

#[test]
fn an_access_outside_an_array_is_undefined() {
    let source =
        c("int a[2];", &["a[atomic_load(x)] = 1;", "atomic_store(x, 2);"], "locations [a[0]]");
    let outcome = run(&source, "pwt-c11");
    assert_eq!(
        (states(&outcome), undefined(&outcome)),
        (vec!["a[0]=1".to_owned()], vec!["out-of-bounds".to_owned()])
    );
}

#[test]
fn a_failed_compare_exchange_writes_back() {
    let body = "int r = atomic_compare_exchange_strong(x, y, 9);";
    assert_eq!(rc11_states("x = 5; y = 4;", &[body], "0:r; x; y"), ["0:r=0 x=5 y=5"]);
    assert_eq!(rc11_states("x = 5; y = 5;", &[body], "0:r; x; y"), ["0:r=1 x=9 y=5"]);
    let local = "int e = 4; int r = atomic_compare_exchange_strong(x, &e, e + 1);";
    assert_eq!(rc11_states("x = 5;", &[local], "0:e; 0:r; x"), ["0:e=5 0:r=0 x=5"]);
}

#[test]
fn a_weak_compare_exchange_may_fail_anyway() {
    assert_eq!(
        rc11_states("", &["int r = atomic_compare_exchange_weak(x, y, 1);"], "0:r; x"),
        ["0:r=0 x=0", "0:r=1 x=1"]
    );
}

#[test]
fn a_failed_compare_exchange_reads_with_its_failure_order() {
    let races = |failure| {
        let reader = format!(
            "int e = 0; if (!atomic_compare_exchange_strong_explicit(x, &e, 2, @acquire, @{failure})) *y;"
        );
        !undefined(&run(
            &c("", &["*y = 1; atomic_store_explicit(x, 1, @release);", &reader], ""),
            "rc11",
        ))
        .is_empty()
    };
    assert_eq!([races("relaxed"), races("acquire"), races("consume")], [true, false, false]);
}

#[test]
fn atomicity_comes_from_the_operation() {
    assert_eq!(undefined(&run(&c("", &["*x = 1;", "*x = 2;"], ""), "rc11")), ["data-race"]);
    assert!(
        undefined(&run(&c("", &["atomic_store(y, 1);", "atomic_store(y, 2);"], ""), "rc11"))
            .is_empty()
    );
}

#[test]
fn the_operands_of_one_expression_are_unsequenced() {
    let writer = "atomic_store_explicit(y, 2, @relaxed); atomic_store_explicit(x, 1, @release);";
    let (acquire, data) =
        ("atomic_load_explicit(x, @acquire)", "atomic_load_explicit(y, @relaxed)");
    let sees_only_the_flag =
        |reader: String| is_reachable(&run(&c("", &[writer, &reader], "exists (1:r=1)"), "rc11"));
    assert!(sees_only_the_flag(format!("int r = {acquire} + {data};")));
    assert!(!sees_only_the_flag(format!("int r = {acquire}; r += {data};")));
    // Either operand may go first, and they do not race with each other.
    let both = c("", &["int r = atomic_fetch_add(x, 1) * 10 + *x;"], "locations [0:r]");
    assert_eq!(
        (states(&run(&both, "sc")), undefined(&run(&both, "rc11"))),
        (vec!["0:r=0".to_owned(), "0:r=1".to_owned()], vec![])
    );
}

#[test]
fn mutexes() {
    let thread = "mtx_lock(x); *y += 1; mtx_unlock(x);";
    let outcome = run(&c("", &[thread, thread], "forall (y=2)"), "pwt-c11");
    assert_eq!((outcome.verdicts()[0].holds, undefined(&outcome)), (Some(true), vec![]));
}

#[test]
fn quantifiers_and_connectives() {
    let cases = [
        ("exists (0:r=1)", true, true),
        ("~exists (0:r=1)", true, false),
        ("~exists (0:r=2)", false, true),
        ("forall (0:r=1)", true, false),
        ("forall (0:r=0 \\/ 0:r=1 /\\ [x]=1)", true, true),
        ("forall (0:r=1 => [x]=1)", true, true),
        ("exists (~0:r=0 /\\ not (0:r != [x]))", true, true),
        ("forall (0:r=1 /\\ 0:r=2 => 0:r=3)", true, false),
        ("exists (0:r<>0)", true, true),
        ("filter (0:r=1) forall (0:r=1)", true, true),
    ];
    for (condition, reachable, holds) in cases {
        let outcome =
            run(&c("", &["int r = atomic_load(x);", "atomic_store(x, 1);"], condition), "sc");
        let verdict = &outcome.verdicts()[0];
        assert_eq!(
            (verdict.reachable, verdict.holds),
            (Some(reachable), Some(holds)),
            "{condition}"
        );
    }
}

#[test]
fn a_test_may_have_no_condition_and_a_register_no_assignment() {
    let outcome = run(&c("", &["int r = 1;"], ""), "sc");
    assert_eq!((outcome.verdicts().len(), states(&outcome)), (0, vec![String::new()]));
    let source = c("", &["int r = s + 1;"], "exists (0:r=1 /\\ 0:t=0)");
    assert!(is_reachable(&run(&source, "sc")));
    assert_eq!(
        Test::parse(&source).unwrap().warnings()[0].message(),
        "the program never assigns `0:t`, so it is 0"
    );
}

#[test]
fn the_preamble_of_generated_tests_is_passed_over() {
    let source = "(* first *)\nC LB+poonceonce.litmus\n\"PodRW Rfe\"\nCycle=Rfe PodRW\nPrefetch=0:x=F,0:y=W\n#include <stdatomic.h>\n{}\nP0(int *x) { *x = 1; }\nexists x=1";
    assert_eq!(Test::parse(source).unwrap().name(), Some("LB+poonceonce"));
    assert!(is_reachable(&run(source, "sc")));
}

#[test]
fn the_initial_state_may_share_a_line_with_the_preamble() {
    for start in ["C t{x=1;}", "C t\nCom=Rf { int x = {1}; }"] {
        assert_eq!(
            states(&run(&format!("{start}\nP0(int *x) {{ }};\nlocations [x]"), "sc")),
            ["x=1"]
        );
    }
}

#[test]
fn other_text_before_the_initial_state_is_ignored_with_a_warning() {
    for start in ["Tests P0's store.\n{}", "x = 2;", "int x = 2; {}"] {
        let source = format!("C t\n{start}\nP0(int *x) {{ }}");
        assert_eq!(warnings(&source), ["this is outside the initial state, and is ignored"]);
    }
}

#[test]
fn the_condition_is_printed_as_herd_prints_it() {
    let cases = [
        ("x=0x10 /\\ (P0:r!=y /\\ a[1]<>-1)", "[x]=16 /\\ not (0:r=y) /\\ not (a[1]=-1)"),
        ("~(x=1 \\/ false) \\/ (true /\\ 0:r=[x])", "not ([x]=1 \\/ false) \\/ true /\\ 0:r=[x]"),
        (
            "(x=1 /\\ x=2) => x=3 => x=4 \\/ a={0, 1}",
            "(([x]=1 /\\ [x]=2) => [x]=3 => [x]=4) \\/ a={0,1}",
        ),
    ];
    for (written, printed) in cases {
        let source = c("int a[2];", &["int *r = y;"], &format!("exists ({written})"));
        let outcome = run_with(&source, "rc11", |options| options.count_executions = true);
        let report = outcome.to_herd("t").unwrap();
        assert!(report.contains(&format!("Condition exists ({printed})\n")), "{report}");
    }
}

#[test]
fn sections_for_other_tools_are_passed_over() {
    let source = c("", &["*y = 1;"], "regions: x:PROP\nforall (y=1)\n<<\nshow \" 0\n>>\n");
    assert_eq!(run(&source, "sc").verdicts()[0].holds, Some(true));
    assert_eq!(warnings(&source), ["`regions` means nothing to C's models, and is ignored"]);
    let source = "C t\n{ int 0:r; }\nvoid *P0(int *x) { r = 2; return NULL; }\nlocations [0:r]";
    assert_eq!(exact(&run(source, "sc")), ["0:r=2"]);
}

#[test]
fn the_rest_of_stdatomic() {
    let cases = [
        ("atomic_init(x, 3); int r = *x;", 3),
        ("int r = atomic_flag_test_and_set(x); r = r * 10 + atomic_flag_test_and_set(x);", 1),
        ("*x = 1; atomic_flag_clear_explicit(x, @release); int r = *x + 4;", 4),
        ("atomic_flag f = ATOMIC_FLAG_INIT; atomic_flag_test_and_set(&f); int r = f;", 1),
        ("int r = atomic_is_lock_free(x) + kill_dependency(2);", 3),
        ("int r = SCAS(x, y, 5); r += *x;", 6),
        ("const memory_order o = @relaxed; int r = std::atomic_exchange_explicit(x, 1, o) + 2;", 2),
        ("int s, r = (s = 2, (void) atomic_store(x, s), *x + 1);", 3),
        ("*y ? atomic_store(x, 1) : atomic_store(x, 2); int r = *x;", 2),
    ];
    for (body, r) in cases {
        assert_eq!(rc11_states("", &[body], "0:r"), [format!("0:r={r}")], "{body}");
    }
    let racing = c("", &["atomic_init(x, 1);", "atomic_load(x);"], "");
    assert_eq!(undefined(&run(&racing, "rc11")), ["data-race"]);
}

#[test]
fn a_spin_loop_is_complete() {
    let source = c(
        "",
        &["while (!atomic_load(x)) {} int r = *y;", "*y = 1; atomic_store(x, 1);"],
        "locations [0:r]",
    );
    let outcome = run_with(&source, "pwt-c11", |options| options.unroll = 1);
    assert_eq!(
        (outcome.status(), states(&outcome), undefined(&outcome)),
        (&Status::Complete, vec!["0:r=1".to_owned()], vec![])
    );
}

#[test]
fn memory_orders_may_be_spelt_as_in_cpp() {
    let prefixes =
        ["memory_order::", "std::@", "std::memory_order::", "::std :: @", "memory_order::@"];
    for prefix in prefixes {
        let races = |order| {
            let writer = format!(
                "std::memory_order o = {prefix}{order}; *y = 1; atomic_store_explicit(x, 1, o);"
            );
            let reader = format!("if (atomic_load_explicit(x, {prefix}acquire)) *y;");
            !undefined(&run(&c("", &[&writer, &reader], ""), "rc11")).is_empty()
        };
        assert_eq!([races("relaxed"), races("release")], [true, false], "{prefix}");
    }
}
