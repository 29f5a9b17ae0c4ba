//! What would give a confident wrong verdict is refused, or gets a warning that names the fix.

use thinair::{Model, Options, Test};

use crate::is_reachable;

fn warnings(source: impl AsRef<[u8]>) -> Vec<String> {
    Test::parse(source).unwrap().warnings().iter().map(ToString::to_string).collect()
}

#[track_caller]
fn assert_warns(source: &str, words: &str) {
    let found = warnings(source);
    assert!(matches!(&found[..], [only] if only.contains(words)), "{source}: {found:?}");
}

#[track_caller]
fn assert_quiet(source: &str) {
    assert_eq!(warnings(source), [""; 0], "{source}");
}

#[test]
fn a_register_is_used_as_a_shared_location() {
    for source in [
        "ready := 0; { data := 42; ready := 1 } ||| { r1 := ready; r2 := data }",
        "{ ready := 1 } ||| { r1 := ready }",
        "{ x := 1 } ||| { r1 := ready }",
        "ready := 0; { while (ready = 0) { skip } } ||| { ready := 1; x := ready }",
        "{ ready := 0; while (ready = 0) { skip } } ||| { ready := 1 }",
        "ready := 2; { ready := ready - 1 } ||| { ready := ready - 1 }",
        "ready := 0; { ready := 1 } ||| { x := 1 }; r1 := ready",
        "ready := 0; { { ready := 1 } ||| { skip } } ||| { { skip } ||| { x := ready } }",
        "ready := 0; fork { x := ready }; ready := 1",
        "ready := 0; fork { ready := 1 }; x := ready",
        "{ ready := 1 } ||| { ready := 2 } %% allow (ready = 1)",
    ] {
        assert_warns(source, "for a shared location, rename it, say to `the_ready`");
    }
    for source in [
        "ready := x; { y := ready } ||| { z := ready }",
        "{ result := x; y := result } ||| { result := y; x := result }",
        "{ while (ready = 0) { ready := x } } ||| { do { ready := y } while (ready = 0) }",
        "{ x := 1 } ||| { result := x }; y := result",
        "{ result := x } ||| { x := 1 }; result := 2; y := result",
        "ready := 1; fork { x := ready }; join; ready := 2",
        "r1 := 5; { r1 := 1 } ||| { x := r1 }",
    ] {
        assert_quiet(source);
    }
}

#[test]
fn a_location_is_misspelt() {
    let test = |written: &str, read: &str| format!("{{ {written} := 1 }} ||| {{ r1 := {read} }}");
    for (written, read) in [
        ("flag", "flga"),
        ("flag", "flg"),
        ("flag", "flah"),
        ("flag", "flag2"),
        ("flag1", "falg1"),
        ("top", "tpo"),
        ("x", "X"),
        ("data_is_there", "dataisthere"),
    ] {
        let words = format!("`{read}` is read but never written, unlike `{written}`");
        assert_warns(&test(written, read), &words);
    }
    for (written, read) in [
        ("x", "y"),
        ("x", "x2"),
        ("bar", "baz"),
        ("flag1", "flag2"),
        ("flag1", "flag10"),
        ("t0_flag", "t1_flag"),
        ("flag_l", "flag_h"),
        ("flagL", "flagR"),
        ("xflag", "yflag"),
        ("data", "flag"),
    ] {
        assert_quiet(&test(written, read));
    }
    assert_warns(&test("slot[0]", "slto[0]"), "unlike `slot`");
    assert_warns(&format!("flag := 0; {}", test("flga", "flag")), "unlike `flga`");
    assert_warns("C t\n{} P0(int *flag) { *flag = 1; } P1(int *flga) { int r = *flga; }", "`flga`");
    assert_quiet(&format!("tail := 0; fail := 0; {}", test("fail", "tail")));
    assert_quiet("r := &tail; { *r := 1; fail := 1 } ||| { r1 := tail }");
}

#[test]
fn blocks_have_nothing_between_them() {
    for source in [
        "{ x := 1 }\n{ y := 1 }",
        "{ x := 1 } ||| { y := 1 }\n{ z := 1 }",
        "x := 0; `a` { x := 1 }\n{ y := 1 } ||| { z := 1 } { skip }",
    ] {
        assert_warns(source, "line 2, column 1: this block runs after the one before it");
        assert_warns(source, "put `|||` between them");
    }
    assert_quiet("{ x := 1 }; { y := 1 }");
    assert_quiet("if (x) { y := 1 } { x := 1 } ||| { y := 2 } z := 1");
}

#[test]
fn a_call_has_no_mode() {
    assert_warns("r1 := x.load(); r2 := y.load()", "write `.load(sc)` or `.load(rlx)`");
    assert_warns("x.store(1); y.store(1)", "write `.store(value, sc)` or `.store(value, rlx)`");
    assert_quiet("x.store(1, rlx); r1 := x.load(rlx); x := 2; r2 := x");
}

#[test]
fn a_register_in_a_condition_has_no_thread() {
    let test = |initial: &str, rest: &str| {
        format!(
            "C t\n{{ {initial} }} P0(int *x) {{ int r0 = *x; }} P1(int *x) {{ int r0 = 1, r1 = *x; }} {rest}"
        )
    };
    for condition in ["exists (r1=1 \\/ r1=2)", "exists (0:r0=r1)", "locations [r1]", "filter r1=0"]
    {
        assert_warns(&test("", condition), "for the register, write `1:r1`");
    }
    assert_warns(&test("r1 = 0;", "exists (r1=1)"), "for the register, write `1:r1`");
    assert_warns(&test("", "exists (r0=1)"), "write `0:r0` or `1:r0`");
    assert_warns("PTX t\n{ x=0; }\nP0@cta 0,gpu 0 ;\nld.weak r0, x ;\nexists (r0=1)", "`0:r0`");
    assert_quiet("C t\n{} P0(int *x) { *x = 1; } P1() { int x = 2; } exists (x=1 /\\ 1:x=2)");
    let test = Test::parse(test("", "")).unwrap();
    let refusal = test.explain(&Model::default(), &Options::default(), Some("r1=1"));
    assert!(refusal.err().unwrap().to_string().contains("write `1:r1`"));
}

#[test]
fn a_tag_is_misspelt() {
    assert_warns("x := 1 %% allow (x = 1) [sc=forbd]", "write `forbid`");
    assert_warns("x := 1 %% ~~> [_=alow] %% x := 1", "write `allow`");
    assert_quiet("x := 1 %% allow (x = 1) [sc=Forbid, Power=unknown]");
}

#[test]
fn only_some_warnings_apply_to_fragments() {
    let applies = |source: &str| Test::parse(source).unwrap().warnings()[0].applies_to_fragments();
    assert!(applies("x.store(1)") && applies("{ ready := 1 } ||| { x := ready }"));
    assert!(!applies("x := ready") && !applies("x := 1 %% allow (y = 1)"));
}

#[test]
fn a_setting_that_changes_herds_result_is_not_passed_over() {
    let test = |setting: &str| format!("C t\n\"about\"\n{setting}\n{{}} P0() {{ }}");
    for source in [
        test("Variant=normw"),
        test("Hash=1f\nvariant = S128, normw"),
        "PTX t\nVariant=normw\n{}\nP0@cta 0,gpu 0 ;".to_owned(),
    ] {
        let error = Test::parse(&source).expect_err(&source);
        assert_eq!(error.message(), "herd's variant `normw` is not supported");
    }
    assert_warns(&test("Unroll=5"), "run it with `--unroll 5`");
    assert_warns(&test("x=1"), "this is outside the initial state");
    assert_quiet(&test("Variant=\nVariant=S128\nCom=Rf Fr\nOrig=Variant=normw"));
}

#[test]
fn half_a_character_is_no_backslash() {
    let test = |line: &[u8]| {
        let end = b"\r\n*y = 1;\r\n}\r\nexists (y=1)";
        [b"C t\r\n{}\r\nP0(int *y) {\r\n", line, end].concat()
    };
    let stores = |source: &[u8]| {
        is_reachable(&Test::parse(source).unwrap().run(&Model::default(), &Options::default()))
    };
    // Shift-JIS, the same after a half-width letter, GBK, Big5, and bytes that start as UTF-8 would.
    for line in [
        &b"// \x95\\"[..],
        b"// \xb1\x95\\",
        b"// \xd6\xd0\xd5\\",
        b"#pragma \xb3\\",
        b"// \xe3\x81\x95\x41\x95\\",
    ] {
        assert!(stores(&test(line)), "{line:?}");
        let found = warnings(test(line));
        assert!(
            matches!(&found[..], [only] if only.starts_with("line 4") && only.contains("UTF-8"))
        );
    }
    for line in ["// 表\\".as_bytes(), b"// \x93\xfa\\", b"// \x95\\\\", b"// caf\xe9 \\"] {
        assert!(!stores(&test(line)) && warnings(test(line)).is_empty(), "{line:?}");
    }
    for quoted in [&b"\"\x95\\\""[..], b"\"\\\"caf\xe9\\\"\""] {
        let source = [b"x := 1 %% allow (x = 1) ", quoted, b"\nallow (x = 2) ", quoted].concat();
        let outcome = Test::parse(source).unwrap().run(&Model::default(), &Options::default());
        assert_eq!(outcome.verdicts().len(), 2);
    }
}
