//! Scopes and places in `.lit`, PTX litmus, and OpenCL's additions to C.

use std::time::Duration;

use serde_json::{Value, json};
use thinair::{Model, Observe, Options, Status, Test};

use crate::{is_reachable, run, run_with, states, undefined};

const PTX: &str = "PTX all
\"Two lines
 of {remarks}\"
{ x = 3; y=0; P0:r1=5; 1:r2 = -1; }
P0@cta 0,gpu 0                        | P1@cta 1, gpu 2                   ;
ld r0, 1                              | LC00:                             ;
atom.acq_rel.gpu.cas r2, x, 3, r1     | ld.acquire.sys r0, y              ;
red.relaxed.cta.add x, r0             | bne r0, 0, LC01                   ;
fence.sc.gpu                          | goto LC00                         ;
st.release.sys y, 1                   | LC01:                             ;
                                      | ld.weak r1, x                     ;
mul r3, r2, -2                        |                                   ;
locations [P1:r2; x;]
filter (P0:r2 == 3)
forall (P1:r1 == 6 /\\ not (0:r3 != -6))
";

const OPENCL: &str = "OpenCL mp
{ [x] = 0; }
P0@wg 0, dev 0 (global int* x, volatile global atomic_int* y) {
  *x = 1;
  atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, memory_order_release, memory_scope_all_svm_devices);
  atomic_store_explicit(y, atomic_load(y) + 1, memory_order_relaxed, memory_scope_work_group);
}
P1@wg 1, dev 2 (global int* x, global atomic_int* y) {
  int local = atomic_fetch_add_explicit(y, 0, memory_order_acquire, memory_scope_device);
}
exists (1:local = 1)
";

fn one_thread(instructions: &str) -> String {
    format!("PTX t\n{{ x = 6; }}\nP0@cta 0,gpu 0;\n{instructions};\n")
}

fn final_state(source: &str) -> String {
    let outcome = run_with(source, "sc", |options| options.observe = Observe::All);
    assert_eq!(*outcome.status(), Status::Complete, "{source}");
    states(&outcome).join(" / ")
}

/// The execution that reaches the test's claim under its default model.
fn witness(source: &str) -> Value {
    let test = Test::parse(source).unwrap();
    let explanation = test.explain(&test.default_model(), &Options::default(), None).unwrap();
    let line: Value = serde_json::from_str(&explanation.to_json("t")).unwrap();
    line["answers"][0]["witness"].clone()
}

fn actions(witness: &Value) -> Vec<&str> {
    let events = witness["events"].as_array().unwrap().iter();
    let own = events.filter(|event| !event["thread"].is_null());
    own.map(|event| event["action"].as_str().unwrap()).collect()
}

#[test]
fn a_ptx_test_has_the_state_keys_of_c() {
    let outcome = run(PTX, "sc");
    assert_eq!(states(&outcome), ["0:r3=-6 1:r1=6 1:r2=-1 x=6"]);
    assert_eq!((outcome.verdicts()[0].holds, outcome.status()), (Some(true), &Status::Complete));
    assert!(Test::parse(PTX).unwrap().warnings().is_empty());
}

#[test]
fn instructions_compute_what_they_say() {
    for (instructions, expected) in [
        ("ld r0, 1; ld r1, r0; sub r1, r1, 8; div r2, r1, 2", "0:r0=1 0:r1=-7 0:r2=-3 x=6"),
        ("ld.weak r0, x; add r0, r0, r0; st.weak [x], r0", "0:r0=12 x=12"),
        ("ld r0, 4; atom.relaxed.gpu.sub r0, x, r0", "0:r0=6 x=2"),
        ("atom.relaxed.gpu.mul r0, x, 3; red.release.sys.div x, 4", "0:r0=6 x=4"),
        ("red.relaxed.cta.and x, 3; red.relaxed.cta.or x, 8; red.relaxed.cta.xor x, 3", "x=9"),
        ("atom.acquire.cta.exch r0, x, 1", "0:r0=6 x=1"),
        ("atom.relaxed.sys.cas r0, x, 6, 1; atom.relaxed.sys.cas r1, x, 6, 2", "0:r0=6 0:r1=1 x=1"),
    ] {
        assert_eq!(final_state(&one_thread(instructions)), expected);
    }
    let by_zero = one_thread("ld r0, 0; red.relaxed.gpu.div x, r0");
    assert_eq!(undefined(&run(&by_zero, "sc")), ["division-by-zero"]);
}

#[test]
fn empty_cells_keep_instructions_in_their_threads() {
    let source = "PTX t\n{}\nP0|P1|P2|P3;\n|||ld r0, 3;\n||ld r0, 2|;\nld r0, 1|||;";
    assert_eq!(final_state(source), "0:r0=1 2:r0=2 3:r0=3");
}

/// Each step adds its number to a trace in `r0`, or jumps by a count of steps in `r1`.
#[test]
fn random_jumps_go_where_an_interpreter_goes() {
    type Holds = fn(&i32, &i32) -> bool;
    let branches: [(&str, Holds); 6] = [
        ("beq", i32::eq),
        ("bne", i32::ne),
        ("blt", i32::lt),
        ("ble", i32::le),
        ("bgt", i32::gt),
        ("bge", i32::ge),
    ];
    let (mut rng, mut looping) = (fastrand::Rng::with_seed(11), 0);
    for _ in 0..4000 {
        let length = rng.usize(1..11);
        let steps: Vec<_> = (0..length)
            .map(|_| (rng.usize(..13), rng.i32(..4).rem_euclid(4), rng.usize(..=length)))
            .collect();
        let lines = steps.iter().enumerate().map(|(at, (kind, bound, target))| match kind {
            0..6 => format!("LC{at}:; {} r1, {bound}, LC{target};", branches[*kind].0),
            6..8 => format!("LC{at}:; goto LC{target};"),
            _ => format!("LC{at}:; mul r0, r0, 11; add r0, r0, {}; add r1, r1, 1;", at + 1),
        });
        let source =
            one_thread(&format!("{} LC{length}:; locations [0:r0]", String::from_iter(lines)));
        let (mut at, mut trace, mut count, mut backward) = (0, 0i32, 0, 0);
        while at < length && backward < 200 {
            let (kind, bound, target) = steps[at];
            let jumps =
                kind < 8 && branches.get(kind).is_none_or(|branch| branch.1(&count, &bound));
            if kind >= 8 {
                (trace, count) = (trace.wrapping_mul(11).wrapping_add(at as i32 + 1), count + 1);
            }
            backward += usize::from(jumps && target <= at);
            at = if jumps { target } else { at + 1 };
        }
        if at == length && backward < 3 {
            let outcome = run_with(&source, "sc", |options| options.unroll = backward + 1);
            assert_eq!(states(&outcome), [format!("0:r0={trace}")], "{source}");
            assert_eq!(*outcome.status(), Status::Complete, "{source}");
            looping += usize::from(backward > 0);
        } else {
            let outcome = run_with(&source, "sc", |options| options.unroll = 1);
            // It is cut, unless its trip count is a constant or its turns are idle.
            let is_complete = *outcome.status() == Status::Complete;
            let expected = (is_complete && at == length).then(|| format!("0:r0={trace}"));
            assert_eq!(states(&outcome), Vec::from_iter(expected), "{source}");
            assert_eq!(outcome.can_hang(), is_complete && at < length, "{source}");
            assert!(is_complete || *outcome.status() == Status::Bounded, "{source}");
        }
    }
    assert!(looping > 50);
}

#[test]
fn jumps_add_no_dependency_and_lose_none() {
    let store = "st.relaxed.sys y, 1";
    for (middle, is_independent) in [
        (format!("beq r0, 0, A; ld r2, 1; A:; {store}"), true),
        (format!("beq r0, 0, A; {store}; goto B; A:; {store}; B:"), true),
        // The two jumps cross.
        (format!("beq r0, 0, A; beq r0, 1, B; ld r2, 1; A:; ld r2, 2; B:; {store}"), true),
        (
            format!("beq r0, 0, A; beq r0, 1, B; {store}; goto C; A:; ld r2, 2; B:; {store}; C:"),
            true,
        ),
        (format!("beq r0, 0, A; {store}; A:"), false),
        (format!("beq r0, 1, A; beq r0, 0, B; ld r2, 1; A:; {store}; B:"), false),
    ] {
        let rows = String::from_iter(middle.split(';').map(|cell| format!("{cell} | ;\n")));
        let source = format!(
            "PTX lb\n{{}}\nP0 | P1;\nld.relaxed.sys r0, x | ld.relaxed.sys r1, y;\n| st.relaxed.sys x, r1;\n{rows}exists (0:r0 = 1)"
        );
        for model in ["pwt-c11", "pwt-mca1", "pwt-scoped", "smrd"] {
            assert_eq!(is_reachable(&run(&source, model)), is_independent, "{model}: {middle}");
        }
    }
}

#[test]
fn scopes_and_places_reach_the_events() {
    let ptx = "PTX t\n{}\nP0@cta 3,gpu 1 | P1;\nst.weak x, 1 | membar.gl;\nfence.acq_rel.cta | st.volatile z, 1;
        atom.release.gpu.add r0, y, 1 | ld.acquire.cta r0, z;\nexists 0==0";
    let lit =
        "@cta 3, gpu 1 { x.store(1, wk); fence(acq_rel, cta); r := FADD(y, rlx, rel, gpu, 1) }
        ||| { fence(sc, gpu); z.store(1, rlx, sys); r2 := z.load(acq, cta) } %% allow (r = 0)";
    for witness in [ptx, lit].map(witness) {
        let expected = [
            "W.na x 1",
            "F.acq_rel.cta",
            "R.gpu y 0",
            "W.rel.gpu y 1",
            "F.sc.gpu",
            "W z 1",
            "R.acq.cta z 1",
        ];
        assert_eq!(actions(&witness), expected);
        assert_eq!(witness["places"], json!([{"cta": 3, "gpu": 1}, {"cta": null, "gpu": 0}]));
    }
    let alone = witness("PTX t\n{}\nP0 | P1;\nst.weak x, 1 | ld r0, 1;\nexists 0==0");
    assert_eq!(alone["events"][0]["source"], "st.weak x, 1");
    let opencl = witness(&OPENCL.replace("local = 1", "local = 0"));
    let expected = ["W.na x 1", "F.rel", "R.sc.gpu y 0", "W.cta y 1", "R.acq.gpu y 0", "W.gpu y 0"];
    assert_eq!(actions(&opencl), expected);
    assert_eq!(opencl["places"], json!([{"cta": 0, "gpu": 0}, {"cta": 1, "gpu": 2}]));
}

#[test]
fn a_thread_inherits_the_place_around_it() {
    let source = "@cta 1, gpu 2 { { a := 1 } ||| @cta 5 { b := 1 } } ||| { { c := 1 } ||| @cta 0 { d := 1 } }
        %% allow (a = 1)";
    let expected = json!([
        {"cta": 1, "gpu": 2}, {"cta": 5, "gpu": 2}, {"cta": null, "gpu": 0}, {"cta": 0, "gpu": 0}
    ]);
    assert_eq!(witness(source)["places"], expected);
}

#[test]
fn the_new_words_are_still_locations() {
    let source = "gpu := 2; wk := 3; r1 := FADD(wk, rlx, gpu); r2 := CAS(cta, rlx, sys, wk)";
    assert_eq!(final_state(source), "r1=3 r2=0 cta=5 gpu=2 sys=0 wk=5");
    assert_eq!(Test::parse(source).unwrap().default_model().name(), "pwt-c11");
    assert_eq!(final_state("ptx // a location\n:= 1"), "ptx=1");
}

#[test]
fn a_model_without_scopes_takes_all_as_sys_and_says_so() {
    // The writes are one event only if their scopes are the same.
    let lit =
        "{ r1 := x; if (r1) { y.store(1, rlx, cta) } else { y := 1 } } ||| { r2 := y; x := r2 }
        %% allow (r1 = 1)";
    assert!(is_reachable(&run(lit, "pwt-c11")));
    for source in [lit, PTX, OPENCL, "fence(sc, sys)", "@cta 0 { } ||| { }"] {
        let test = Test::parse(source).unwrap();
        assert_eq!(test.default_model().name(), "pwt-scoped");
        for model in Model::all() {
            let outcome = test.run(&model, &Options::default());
            assert_eq!(outcome.to_text("t").contains("Scopes ignored"), !model.is_scoped());
            assert_eq!(
                outcome.to_json("t").contains(r#""scopes_ignored":true"#),
                !model.is_scoped()
            );
        }
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let ptx = [
        ("bar.cta.sync 1", "barriers (`bar.cta.sync`) are not supported"),
        ("fence.proxy.alias", "proxy fences (`fence.proxy.alias`) are not supported"),
        ("sust.weak s, 1", "surface proxies (`sust.weak`) are not supported"),
        ("tld.weak r0, t", "texture proxies (`tld.weak`) are not supported"),
        ("cold.weak r0, c", "constant proxies (`cold.weak`) are not supported"),
        ("shfl r0, r1", "the instruction `shfl` is not supported"),
        ("atom.relaxed.gpu.max r0, x, 1", "`.max` is not supported in `atom.relaxed.gpu.max`"),
        ("red.relaxed.gpu.exch x, 1", "`.exch` is not supported in `red.relaxed.gpu.exch`"),
        ("fence.sc.cluster", "the scope `.cluster` is not supported"),
        ("ld.release.gpu r0, x", "`ld` cannot be `.release`"),
        ("st.relaxed x, 1", "`st.relaxed` needs a scope"),
        ("st.weak.gpu x, 1", "a weak access has no scope"),
        ("ld.weak r0, [r1]", "addresses as values are not supported in PTX"),
        ("ld r0, 1; exists (0:r0 = x)", "addresses as values are not supported in PTX"),
        ("st.weak x, y", "expected a number or a register, found `y`"),
        ("goto LC00", "this thread has no label `LC00`"),
        ("A:; A:", "this thread already has a label `A`"),
        ("ld r0, 1 | ld r0, 2", "this row has too many cells: the heading has 1"),
    ];
    let others = [
        (PTX.replace("y=0", "s @ surface aliases x"), "proxy aliases (`s @ surface aliases x`)"),
        (PTX.replace("| LC00:", ""), "this row has too few cells: the heading has 2"),
        (PTX.replace("1:r2 =", "2:r2 ="), "there is no thread with this number"),
        (OPENCL.replace("*x = 1", "B: barrier(CLK_GLOBAL_MEM_FENCE)"), "barriers (`barrier`)"),
        (
            "C t\n{} P0@wg 0, dev 0 () { barrier(CLK_LOCAL_MEM_FENCE); }".to_owned(),
            "OpenCL's barriers",
        ),
        (OPENCL.replace("work_group", "work_item"), "`memory_scope_work_item` is not supported"),
        (OPENCL.replace("P0@", "P0@sg 0, "), "sub-groups"),
        (OPENCL.replace("CLK_GLOBAL", "CLK_LOCAL"), "a fence that leaves out `global` memory"),
        (OPENCL.replace("global atomic", "local atomic"), "`y` is `local`, but two work-groups"),
        (OPENCL.replace("exists", "scopes: (device P0 P1) exists"), "`scopes:` is not supported"),
        ("x.store(1, rel, warp)".to_owned(), "this is not a scope"),
        ("@cta 0 { x := 1 }".to_owned(), "this block is no thread"),
    ];
    for (source, cause) in
        ptx.map(|(text, cause)| (one_thread(text), cause)).into_iter().chain(others)
    {
        let error = Test::parse(&source).unwrap_err();
        assert!(error.message().contains(cause), "{source}\n{error}");
    }
}

#[test]
fn damaged_files_never_panic() {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut options = Options::default();
    options.timeout = Some(Duration::from_millis(50));
    let pieces = [
        "|",
        "||",
        ";",
        ":",
        ".",
        ",",
        "@",
        "{",
        "}",
        "[",
        "\"",
        "(*",
        "\n",
        "#",
        "-",
        "∧",
        "0",
        "r1",
        "LC00",
        "LC01:",
        "goto LC01",
        "P1",
        "99999999999",
        ".weak",
        "local ",
        "exists",
    ];
    let lit = "@cta 0, gpu 1 { x.store(1, rel, gpu); fork @cta 1 { fence(sc, cta) } } ||| @cta 2 { r := FADD(x, acq, sys, 1) }";
    let (mut accepted, mut refused) = (0, 0);
    for text in [PTX, PTX, OPENCL, lit].repeat(2500) {
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..rng.usize(1..3) {
            let start = rng.usize(..bytes.len());
            let end = bytes.len().min(start + rng.usize(..6));
            let piece =
                if rng.bool() { rng.choice(pieces).unwrap().as_bytes() } else { &[rng.u8(..)] };
            bytes.splice(start..end, piece.iter().copied());
        }
        match Test::parse(&bytes) {
            Ok(test) => {
                let report = test.run(&test.default_model(), &options).to_text("t");
                accepted += usize::from(report.contains("under"));
            }
            Err(error) => refused += usize::from(error.render("t").starts_with("error")),
        }
    }
    assert!(accepted > 100 && refused > 100, "{accepted} and {refused}");
    assert_eq!(accepted + refused, 10_000);
}

#[test]
fn a_reduction_starts_no_acquire_pattern() {
    let sees_old_data = |[first, second, third]: [&str; 3], last: i32| {
        let source = format!(
            "PTX t\n{{ }}\nP0@cta 0,gpu 0 | P1@cta 1,gpu 0 ;
            st.relaxed.gpu x, 1 | {first} ;
            st.release.gpu y, 1 | {second} ;
            | {third} ;
            | ld.relaxed.gpu r1, x ;
            exists (y == {last} /\\ P1:r1 == 0)"
        );
        crate::is_reachable(&run(&source, "pwt-scoped"))
    };
    let (red, fence) = ("red.relaxed.gpu.add y, 1", "fence.acq_rel.gpu");
    assert!(sees_old_data([red, fence, ""], 2));
    assert!(sees_old_data(["red.acq_rel.gpu.add y, 1", "", ""], 2));
    assert!(!sees_old_data(["atom.relaxed.gpu.add r0, y, 1", fence, ""], 2));
    // A later load still observes the release through the reduction.
    assert!(!sees_old_data([red, "ld.relaxed.gpu r0, y", fence], 2));
}
