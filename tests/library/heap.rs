//! Pointers in `.lit`, the heap, and the three pointer models.

use std::collections::BTreeSet;

use thinair::{Model, Options, Outcome, Pointers, Status, Test};

use super::{is_reachable, run, run_with, undefined};

const MODELS: [Pointers; 3] = [Pointers::Compcert, Pointers::Integer, Pointers::Vip];

fn under(source: &str, pointers: Pointers) -> Outcome {
    run_with(source, "smrd", |options| options.pointers = pointers)
}

/// The states of a finished search, and its kinds of undefined behaviour after a `!`.
fn summary(outcome: &Outcome) -> String {
    assert_eq!(*outcome.status(), Status::Complete);
    let states: BTreeSet<String> = (outcome.values())
        .map(|state| Vec::from_iter(state.iter().map(ToString::to_string)).join(" "))
        .collect();
    let kinds = undefined(outcome).into_iter().map(|kind| format!("!{kind}"));
    Vec::from_iter(states.into_iter().chain(kinds)).join(" | ")
}

/// Under `compcert`, `integer` and `vip`.
fn summaries(source: &str) -> [String; 3] {
    MODELS.map(|pointers| summary(&under(source, pointers)))
}

/// The same under each pointer model.
#[track_caller]
fn assert_undefined(source: &str, kinds: &[&str]) {
    for pointers in MODELS {
        let outcome = under(source, pointers);
        assert_eq!(*outcome.status(), Status::Complete, "{source} with {pointers}");
        assert_eq!(undefined(&outcome), kinds, "{source} with {pointers}");
    }
}

fn c(body: &str, rest: &str) -> String {
    format!("C test\n{{ x = 0; y = 0; }}\nP0(int *x, int *y, int **g) {{ {body} }}\n{rest}")
}

fn handover(store: &str, load: &str) -> String {
    format!(
        "p := malloc 1; {{ rp := p; *rp := 1; {store} }} ||| {{ {load}; if (r2 = 1) {{ free p }} }}"
    )
}

#[test]
fn free_race_is_undefined() {
    assert_undefined(&handover("x := 1", "r2 := x"), &["use-after-free"]);
    assert_undefined(&handover("x := 1", "r2 := x.load(acq)"), &["use-after-free"]);
}

#[test]
fn a_synchronised_free_is_defined() {
    assert_undefined(&handover("x.store(1, rel)", "r2 := x.load(acq)"), &[]);
    assert_undefined(&handover("fence(rel); x := 1", "r2 := x; fence(acq)"), &[]);
    assert_undefined(&handover("lock; x := 1; unlock", "lock; r2 := x; unlock"), &[]);
    assert_undefined("rp := malloc 1; { *rp := 1 } ||| { *rp := 2 }; free rp", &[]);
}

#[test]
fn only_a_semantic_dependency_orders_a_free() {
    let test = |flag: &str, guard: &str| {
        format!(
            "rp := malloc 1; *rp := 0;
             {{ r1 := *rp; x.store({flag}) }} ||| {{ r2 := x; {guard} }} ||| {{ skip }}"
        )
    };
    assert_undefined(&handover("x.store(1, rel)", "r2 := x"), &[]);
    assert_undefined(&test("1, rel", "if (r2 = 1) { free rp }"), &[]);
    assert_undefined(
        &test("1, rel", "if (r2 = 1) { free rp } else { free rp }"),
        &["use-after-free"],
    );
    assert_undefined(&test("r1 - r1 + 1", "if (r2 = 1) { free rp }"), &["use-after-free"]);
}

#[test]
fn a_release_that_the_execution_has_reordered_orders_no_free() {
    let test = |second: &str| {
        format!(
            "rp := malloc 1; *rp := 0;
             {{ r1 := g; if (r1 = 1) {{ *rp := 1 }}; f.store(1, rel) }} ||| {{ r2 := f; {second} }}"
        )
    };
    assert_undefined(&test("if (r2 = 1) { free rp; g.store(1, rel) }"), &["use-after-free"]);
    assert_undefined(&test("g.store(1, rel); if (r2 = 1) { free rp }"), &["use-after-free"]);
    // Only a dependency closes this cycle.
    assert_undefined(&test("if (r2 = 1) { free rp; g := 1 }"), &["use-after-free"]);
    assert_undefined(&test("if (r2 = 1) { free rp }; g := 1"), &[]);
    // Happens-before holds whatever the cycles.
    let synchronised = "rp := malloc 1;
        { r1 := h; fence(rel); *rp := 1; f.store(1, rel) }
        ||| { r2 := f.load(acq); if (r2 = 1) { free rp; g.store(1, rel) } } ||| { r3 := g; h.store(1, rel) }";
    assert_undefined(synchronised, &[]);
}

#[test]
fn a_free_that_happens_before_does_not_order_gets_a_warning() {
    let warnings = |store, load| {
        let outcome = run(&handover(store, &format!("\n{load}")), "smrd");
        let line: serde_json::Value = serde_json::from_str(&outcome.to_json("test")).unwrap();
        assert_eq!(outcome.to_text("test").contains("Warning: "), line["warnings"].is_array());
        line["warnings"][0].as_str().map(str::to_owned)
    };
    let warning = warnings("x.store(1, rel)", "r2 := x").unwrap();
    assert!(
        warning.contains("access on line 1") && warning.contains("`free` on line 2"),
        "{warning}"
    );
    assert_eq!(warnings("x.store(1, rel)", "r2 := x.load(acq)"), None);
    assert_eq!(warnings("x.store(1, rel)", "r2 := x; fence(acq)"), None);
    // That one is a use after free.
    assert_eq!(warnings("x := 1", "r2 := x"), None);
}

#[test]
fn a_guarantee_has_no_value_that_a_cell_never_holds() {
    let test = |second| {
        format!(
            "rp := malloc 1; *rp := 1; {{ r1 := *rp; if (r1 != 0) {{ y := 1 }} }} ||| {{ r2 := y; {second} }}"
        )
    };
    assert_undefined(&test("if (r2 = 1) { free rp }"), &["use-after-free"]);
    assert_eq!(summaries(&(test("*rp := r2 + 1") + "%% locations [r1]")), ["1 | 2"; 3]);
    assert_eq!(summaries(&(test("*rp := 2 * r2") + "%% locations [r1]")), ["0 | 1"; 3]);
}

#[test]
fn java_test_12_stays_forbidden_on_the_heap() {
    let test = "a := malloc 2; *a := 1; *(a + 1) := 2;
        { r1 := x; *(a + r1) := 0; r2 := *a; y := r2 } ||| { r3 := y; x := r3 }
        %% forbid (r1 = 1 && r2 = 1 && r3 = 1)";
    assert_eq!(summaries(test), ["0 0 0"; 3]);
    // As the thesis prints it, the block is too small.
    assert_undefined(&test.replace("malloc 2", "malloc 1"), &["out-of-bounds"]);
}

#[test]
fn an_access_that_could_stray_is_no_dependency() {
    let test = "rp := malloc 2; { r1 := x; *(rp + r1) := 0; y := 1 } ||| { r2 := y; x := r2 }
        %% allow (r1 = 1)";
    assert_eq!(summaries(test), ["0 | 1"; 3]);
    assert_undefined(&test.replace("malloc 2", "malloc 1"), &["out-of-bounds"]);
}

#[test]
fn thin_air_causes_no_undefined_behaviour() {
    for (fault, kind) in [
        ("r3 := 1 / (r1 - 1)", "division-by-zero"),
        ("*(rp + r1) := 1", "out-of-bounds"),
        ("free rp; free rp", "double-free"),
        ("r3 := *rp", "uninitialised-read"),
    ] {
        let test = |written| {
            format!(
                "rp := malloc 1;
                 {{ r1 := x; y := {written}; if (r1 = 1) {{ {fault} }} }} ||| {{ r2 := y; x := r2 }}"
            )
        };
        assert_undefined(&test("r1"), &[]);
        assert_undefined(&test("1"), &[kind]);
    }
}

#[test]
fn each_misuse_has_its_kind() {
    for (code, kinds) in [
        ("*(rp + 1) := 1; r := *(rp + 1); free rp; free 0", &[][..]),
        ("free rp; r := *rp", &["use-after-free"]),
        ("free rp; *rp := 1", &["use-after-free"]),
        ("{ free rp } ||| { free rp }", &["double-free"]),
        ("free(rp + 1)", &["invalid-free"]),
        ("free &x", &["invalid-free"]),
        ("*(rp + 2) := 1", &["out-of-bounds"]),
        ("r := *(rp - 1)", &["out-of-bounds"]),
        ("r := *(&x + 1)", &["out-of-bounds"]),
        ("*rp := 1; r := *(rp + 1)", &["uninitialised-read"]),
        ("r := FADD(*rp, 1)", &["uninitialised-read"]),
        ("rq := x; *rq := 1", &["invalid-pointer"]),
        ("r := 3; rq := malloc r; *(rq + 2) := 1", &[]),
        ("x := 2; rq := malloc x; *(rq + 2) := 1", &["out-of-bounds"]),
    ] {
        assert_undefined(&format!("rp := malloc 2; {code}"), kinds);
    }
    let far = under("rp := malloc 1; rq := malloc 1; *(rp + 65536) := 1", Pointers::Compcert);
    assert_eq!(undefined(&far), ["out-of-bounds"]);
}

#[test]
fn a_block_has_to_be_published_with_a_release() {
    let test = |store| {
        format!(
            "{{ rp := malloc 1; *rp := 1; {store} }} ||| {{ rq :acq= p; if (rq) {{ r := *rq }} }}"
        )
    };
    assert_undefined(&test("p := rp"), &["uninitialised-read"]);
    assert_undefined(&test("p.store(rp, rel)"), &[]);
}

#[test]
fn a_block_is_not_used_before_its_allocation() {
    let test = "{ rq := p; if (rq) { *rq := 1 }; rp := malloc 1; q := rp } ||| { r := q; p := r }
        %% locations [rq]";
    assert_eq!(summaries(test), ["0"; 3]);
}

#[test]
fn each_turn_of_a_loop_has_its_own_block() {
    let test = "while (ri < 2) { rn := malloc 1; *rn := rlist; rlist := rn; ri := ri + 1 };
        rnext := *rlist; rend := *rnext; free rlist; free rnext %% locations [rend; rlist; rnext]";
    assert_eq!(summaries(test), ["0 heap#2 heap#1"; 3]);
    assert_eq!(*run(&test.replace("< 2", "< 3"), "smrd").status(), Status::Complete);
    assert_eq!(*run(&test.replace("< 2", "< x + 3"), "smrd").status(), Status::Bounded);
}

#[test]
fn the_one_past_pointer() {
    let expected = ["0", "0 | 1", "0 | !out-of-bounds"];
    assert_eq!(summaries("rp := &x + 1; if (rp = &y) { *rp := 1 } %% locations [y]"), expected);
    assert_eq!(summaries(&c("int *p = x + 1; if (p == y) *p = 1;", "locations [y]")), expected);
    assert_eq!(summaries(&c("if (x + 1 == y) x[1] = 1;", "locations [y]")), expected);
}

#[test]
fn the_one_past_pointer_with_casts() {
    let lit = |pointer| {
        format!(
            "rp := &x + 1; r1 := cast_pval_to_ival rp; r2 := cast_pval_to_ival &y;
             if (r1 = r2) {{ rp := {pointer}; *rp := 1 }} %% locations [y]"
        )
    };
    assert_eq!(summaries(&lit("copy_alloc_id (r1, &y)")), ["0", "0 | 1", "0 | 1"]);
    assert_eq!(summaries(&lit("cast_ival_to_pval r2")), ["0", "0 | 1", "0 | 1"]);
    assert_eq!(summaries(&lit("cast_ival_to_pval r1")), ["0", "0 | 1", "0 | !out-of-bounds"]);
    let body = "uintptr_t i = (uintptr_t) x + sizeof(int);
        if (i == (uintptr_t) y) { int *p = copy_alloc_id(i, y); *p = 1; }";
    assert_eq!(summaries(&c(body, "locations [y]")), ["0", "0 | 1", "0 | 1"]);
}

#[test]
fn arithmetic_on_an_integer_drops_its_provenance() {
    let test = |pointer: &str| {
        let body = format!(
            "int *p = malloc(2 * sizeof(int)); uintptr_t i = (uintptr_t) p + sizeof(int);
             int *q = {pointer}; *q = 1;"
        );
        summaries(&c(&body, "locations [x]"))
    };
    assert_eq!(test("(int *) i"), ["0", "0", "0 | !invalid-pointer"]);
    assert_eq!(test("copy_alloc_id(i, p)"), ["0"; 3]);
    let dead = "rp := malloc 1; free rp; r := cast_pval_to_ival rp %% locations [r]";
    assert_eq!(summaries(dead), ["heap#1", "heap#1", "heap#1 | !use-after-free"]);
}

#[test]
fn a_freed_address_may_come_back() {
    let test = |between, then| {
        format!(
            "rp := malloc 1; p := rp; {between}; rq := malloc 1; q := rq;
             if (rp = rq) {{ {then}; x := 1 }} else {{ y := 1 }} %% locations [x; y]"
        )
    };
    assert_eq!(summaries(&test("free(rp)", "skip")), ["0 1", "0 1 | 1 0", "0 1 | 1 0"]);
    assert_eq!(summaries(&test("skip", "skip")), ["0 1"; 3]);
    let through_old = summaries(&test("free(rp)", "*rp := 1"));
    assert_eq!(through_old, ["0 1", "0 1 | 1 0", "0 1 | 1 0 | !use-after-free"]);
    let freed_again = summaries(&test("free(rp)", "free(rp)"));
    assert_eq!(freed_again, ["0 1", "0 1 | 1 0", "0 1 | 1 0 | !double-free"]);
    let stale = summaries(&test("*rp := 1; free(rp)", "r := *rq"));
    assert_eq!(stale[1..], ["0 1 | 1 0 | !uninitialised-read"; 2]);
}

#[test]
fn reuse_comes_after_the_free() {
    let test = |guard| {
        format!(
            "rp := malloc 1;
             {{ rq := malloc 1; if (rp = rq) {{ x := 1 }} }} ||| {{ r := x; if ({guard}) {{ free rp }} }}
             %% locations [x]"
        )
    };
    assert_eq!(summaries(&test("r = 0")), ["0", "0 | 1", "0 | 1"]);
    assert_eq!(summaries(&test("r = 1")), ["0"; 3]);
}

#[test]
fn only_vip_may_answer_one_comparison_in_two_ways() {
    let test = "rp := &x + 1; r1 := rp = &y; r2 := rp = &y %% locations [r1; r2]";
    assert_eq!(summaries(test), ["0 0", "0 0 | 1 1", "0 0 | 0 1 | 1 0 | 1 1"]);
    let integers = "rp := cast_pval_to_ival(&x) + 1; rq := cast_pval_to_ival &y;
        r1 := rp = rq; r2 := rp = rq %% locations [r1; r2]";
    assert_eq!(summaries(integers), ["0 0", "0 0 | 1 1", "0 0 | 1 1"]);
    let both = "r := &x + 1 = &y && &x + 1 = &z || &x + 1 = &y && &y + 1 = &x %% locations [r]";
    assert_eq!(summaries(both), ["0"; 3]);
}

#[test]
fn a_compare_exchange_can_meet_a_reused_address() {
    let body = "int *p = malloc(sizeof(int)); atomic_store(g, p); free(p);
        int *q = malloc(sizeof *q); int r = atomic_compare_exchange_strong(g, &q, NULL);";
    assert_eq!(summaries(&c(body, "locations [0:r]")), ["0", "0 | 1", "0 | 1"]);
}

#[test]
fn claims_compare_addresses() {
    let test = "rp := malloc 1; free rp; rq := malloc 1 %% allow (rp = rq)";
    assert_eq!(MODELS.map(|pointers| is_reachable(&under(test, pointers))), [false, true, true]);
    assert!(is_reachable(&run("rp := &a[1] + 1 %% allow (rp = &a[2])", "sc")));
}

#[test]
fn the_size_of_calloc_does_not_wrap() {
    let outcome = run(&c("int *p = calloc(1UL << 32, 1UL << 32); *p = 1;", ""), "smrd");
    assert!(matches!(outcome.status(), Status::Limit(why) if why.contains("size")));
}

#[test]
fn the_heap_in_c() {
    for (body, kinds) in [
        ("int *p = calloc(2, sizeof(int)); *x = p[1]; free(p); free(NULL);", &[][..]),
        ("int *p = malloc(2 * sizeof(int)); *x = p[1];", &["uninitialised-read"]),
        ("long *p = malloc(sizeof(int)); *p = 1;", &["out-of-bounds"]),
        ("int *p = malloc(8); *(int *) ((char *) p + 1) = 1;", &["invalid-pointer"]),
        ("int a; int *p = &a; *p = 1; free(p);", &["invalid-free"]),
        ("int **p = malloc(8); *p = malloc(4); **p = 1; free(*p); **p = 2;", &["use-after-free"]),
    ] {
        assert_undefined(&c(body, ""), kinds);
    }
    let reader = |order| {
        let second = format!(
            "P1(int **g) {{ int *q = atomic_load_explicit(g, memory_order_{order});
             if (q) {{ int r = *q; free(q); }} }} locations [1:r]"
        );
        c("int *p = malloc(sizeof(int)); *p = 7; atomic_store(g, p);", &second)
    };
    assert_eq!(summaries(&reader("acquire")), ["0 | 7"; 3]);
    assert!(undefined(&run(&reader("relaxed"), "smrd")).contains(&"data-race".to_owned()));
}

#[test]
fn what_depends_on_the_layout_is_a_limit() {
    for (code, reason) in [
        ("r := &x < &y", "ordered"),
        ("r := &x - &y", "subtracted"),
        ("r := cast_pval_to_ival(&x) & 3", "bits"),
        ("r := malloc(-1)", "size"),
    ] {
        for pointers in MODELS {
            let Status::Limit(given) = under(code, pointers).status().clone() else {
                panic!("{code} is answered with {pointers}");
            };
            assert!(given.contains(reason) && given.contains("line 1"), "{given}");
        }
    }
    let within = "rp := malloc 3; r1 := rp < rp + 1; r2 := rp + 2 - rp; r3 := r1 || &x < &y
        %% locations [r1; r2; r3]";
    assert_eq!(summaries(within), ["1 2 1"; 3]);
    let mixed = c("int *p = malloc(4); *p = 1; char r = *(char *) p;", "");
    assert!(matches!(run(&mixed, "smrd").status(), Status::Limit(why) if why.contains("sizes")));
}

#[test]
fn a_fill_pattern_is_no_address() {
    let filled =
        "rp := malloc 1; *rp := 0x5a5a5a5a; r1 := *rp; r2 := r1 + 65536 %% locations [r1; r2]";
    assert_eq!(summaries(filled), ["1515870810 1515936346"; 3]);
    assert_undefined("rp := malloc 1; rq := 0x5a5a5a5a; *rq := 1", &["invalid-pointer"]);
}

#[test]
fn a_number_among_the_addresses_gets_a_warning() {
    let is_warned_of = |source: &str| {
        let test = Test::parse(source).unwrap();
        test.warnings().iter().any(|warning| warning.message().contains("taken for an address"))
    };
    assert!(is_warned_of("rp := malloc 1; *rp := 0x5a610000"));
    assert!(is_warned_of("rp := &x; *rp := 1516240896"));
    assert!(is_warned_of(&c("*g = x; *y = 0x5a600004u;", "")));
    assert!(!is_warned_of("rp := &x; *rp := 0x5a700000 // 0x5a600000"));
    assert!(!is_warned_of("rp := malloc 1; *rp := 0x5a5a5a5a"));
    assert!(!is_warned_of("x := 0x5a600000"));
    assert!(!is_warned_of(&c("*y = 0x5a600000;", "")));
}

#[test]
fn only_smrd_has_a_heap() {
    let test = Test::parse("rp := malloc 1").unwrap();
    for model in Model::all().chain(Model::shipped()) {
        let is_refused = test.check(&model).is_err_and(|error| error.to_string().contains("smrd"));
        assert_eq!(is_refused, model.name() != "smrd");
        assert_eq!(*test.run(&model, &Options::default()).status() != Status::Complete, is_refused);
    }
}

#[test]
fn every_model_follows_pointers_to_variables() {
    let test = "p := &x; y := 1; { p.store(&y, rel) } ||| { rp :acq= p; r := *rp; (*rp).store(2) }
        %% locations [r; rp]";
    for model in Model::all() {
        assert_eq!(summary(&run(test, model.name())), "0 x | 1 y", "{}", model.name());
        assert_eq!(summary(&run("rp := x; r := *rp", model.name())), "!invalid-pointer");
    }
}

#[test]
fn a_bracket_and_a_star_are_still_a_comment() {
    let test = "(*a*) rp := &x; (*b (c) *) *rp := 2 (*d*); if (*rp = 2) { free := (*rp) * 3 }
        %% locations [free]";
    assert_eq!(summary(&run(test, "sc")), "6");
}

#[test]
fn an_explanation_shows_the_faulty_access() {
    let smrd = Model::named("smrd").unwrap();
    let explain = |source: &str, pointers, outcome| {
        let mut options = Options::default();
        options.pointers = pointers;
        Test::parse(source).unwrap().explain(&smrd, &options, outcome).unwrap().to_text("test")
    };
    let text = explain(&handover("x := 1", "r2 := x"), Pointers::Compcert, None);
    for part in ["Alloc heap#1 1", "Free heap#1", "W heap#1 1", "A use after free", "no path"] {
        assert!(text.contains(part), "{part} is not in {text}");
    }
    let reuse = "rp := malloc 1; free rp; rq := malloc 1; r := rp = rq";
    let text = explain(reuse, Pointers::Integer, Some("r=1 rq=heap#1"));
    assert!(text.contains("heap#2 lies at heap#1") && text.contains("Reuse heap#1"), "{text}");
}

/// The first thread's `r` can be 1 only if the store of `y` does not depend on its load.
fn load_buffering(body: &str) -> String {
    let body =
        body.replace("ST(", "atomic_store_explicit(y, ").replace(")!", ", memory_order_relaxed);");
    c(
        &format!("int r = atomic_load_explicit(x, memory_order_relaxed); {body}"),
        "P1(int *x, int *y) {
            atomic_store_explicit(x, atomic_load_explicit(y, memory_order_relaxed), memory_order_relaxed);
         } locations [0:r]",
    )
}

#[test]
fn an_unrelated_malloc_changes_no_result() {
    for (body, expected) in [
        ("int v, *p = &v; *p = r; ST(1 + v - r)!", "0 | 1"),
        ("int v, *p = &v; *p = r; ST(v)!", "0"),
        ("int v, *p, **q = &p; *q = &v; **q = r; ST(1 + v - r)!", "0 | 1"),
        ("int v[2] = {0}, *p = v; p[r & 1] = 1; ST(v[0] + v[1])!", "0 | 1"),
        ("int v, w; ST((&v < &w) + (&w < &v))!", "0 | 1"),
        ("int v = 1; ST(*(int *) ~~(long) &v)!", "0 | 1"),
        ("int v[2], *p = v; p--; ST(1)!", "!out-of-bounds"),
        ("int v[2], *p = v; p[2] = 1; ST(1)!", "!out-of-bounds"),
        ("int v, *p = r ? &v : NULL; *p = 1; ST(0)!", "!invalid-pointer"),
        ("int v = 0, *p = &v; ST(*p + v++)!", "0 | !unsequenced-race"),
    ] {
        let [plain, with_heap] = ["", "int *h = malloc(sizeof(int)); *h = 1; free(h);"]
            .map(|heap| summaries_or_limits(&load_buffering(&format!("{heap} {body}"))));
        assert_eq!((&*plain[0], &*with_heap[0]), (expected, expected), "{body}");
        assert_eq!(plain, with_heap, "{body}");
    }
}

fn summaries_or_limits(source: &str) -> [String; 3] {
    MODELS.map(|pointers| match under(source, pointers) {
        outcome if matches!(outcome.status(), Status::Limit(_)) => "limit".to_owned(),
        outcome => summary(&outcome),
    })
}

#[test]
fn one_pointer_reaches_a_local_or_a_block() {
    let body = "int v = 0, *h = calloc(1, sizeof(int)), *p = *x ? h : &v, *q = *y ? &v : h;
        *p = 1; *q = 2; int r = v * 10 + *h;";
    assert_eq!(summaries(&c(body, "locations [0:r]")), ["12"; 3]);
    // Its address is in the heap, so the other thread can have it.
    let first = "int v = 1, **h = malloc(sizeof *h); *h = &v; atomic_store(g, (int *) h);";
    let second =
        "P1(int **g) { int **h = (int **) atomic_load(g); if (h) **h = 2; } locations [0:v]";
    assert_eq!(summaries(&c(first, second)), ["1 | 2"; 3]);
}
