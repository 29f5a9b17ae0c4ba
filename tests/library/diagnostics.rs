//! Bad input gets its place and cause, and files are read as people save them.

use std::time::{Duration, Instant};

use thinair::{Model, Options, Test};

const LIT: &str = include_str!("../../examples/algorithms/seqlock.lit");
const C: &str = include_str!("../../examples/c/publish.litmus");
const TYPED_C: &str = "C t
#define N 2
{ int a[N] = {1, 'a'}; int *p = &a[1]; uint8_t x = 0xffu; 0:q = a; }
P0(int **p, int a[], _Atomic(unsigned char) *x) {
  long r = sizeof(short), b[2] = {3}, *s = &r;
  while (1) { if (atomic_compare_exchange_weak(p, &q, a + 1)) break; *s += (char) *q; }
#if N > 1
  atomic_fetch_add(x, (r, b[1]) << 2);
#endif
}
P1(int **p) { int r = 0, *q = atomic_exchange(p, &r); if (!q) return; r = q[-1]; }
exists (0:q=a[1] /\\ x=255 \\/ a={1,97})
";

#[test]
fn errors_name_the_place_and_the_cause() {
    let cases = [
        ("", 1, 1, "expected a program, found the end of the file"),
        ("x := 1\ny := 2", 1, 7, "expected `;` after this statement"),
        ("x := 1;\ny := ", 2, 5, "expected an expression, found the end of the file"),
        ("{ x := 1 } ||| {\n y := 1", 1, 16, "this `{` is never closed"),
        ("x := 1 }", 1, 8, "expected a statement, or `%%` and the claims, found `}`"),
        ("{ x := 1 } || { y := 1 }", 1, 12, "expected `;`, found `||`"),
        ("r := x.load(rel)", 1, 13, "this is not a mode for a load"),
        ("x.store(1, acq)", 1, 12, "this is not a mode for a store"),
        ("ready.store(1, rel)", 1, 1, "`ready` is a register, not a location"),
        ("r := CAS(x, rlx, rlx, 1)", 1, 6, "wrong arguments for `CAS`"),
        ("r := SWAP(x, 1)", 1, 6, "there is no operation `SWAP`"),
        ("x := 2147483648", 1, 6, "`2147483648` does not fit in a 32-bit integer"),
        ("x := 010", 1, 6, "`010` could be octal or decimal"),
        ("x := 1.5", 1, 8, "expected `load` or `store`, found `5`"),
        ("é := 1 /* open", 1, 8, "this comment is never closed"),
        ("a := 1; a[0] := 1", 1, 9, "`a` is used both with and without an index"),
        ("x := 1;\nallow (x = 1)", 2, 1, "a claim stands in the program"),
        ("x := 1 %% permit (x = 1)", 1, 11, "expected `allow` or `forbid`, found `permit`"),
        ("r := 1 %% allow ([r] = 1)", 1, 19, "an address in a claim has to be a constant"),
        (
            "AArch64 MP\n{}",
            1,
            1,
            "this is a test for AArch64; only `.lit`, C and PTX litmus tests can be read",
        ),
        ("C t\n{}\nP0(int *x) { *x = 1 }", 3, 21, "expected `;`, found `}`"),
        (
            "C t\n{}\nP0(int *x) { atomic_load_explicit(x); }",
            3,
            14,
            "wrong arguments for `atomic_load_explicit`",
        ),
        ("C t\n{}\nP0(int *x) { atomic_thread_fence(1); }", 3, 34, "this is not a memory order"),
        ("C t\n{}\nP0() { }\nP0() { }", 4, 1, "`P0` is defined twice"),
        ("C t\n{}\nP0() { }\nexists (1:r=0)", 4, 9, "there is no thread P1"),
        ("C t\n{ x = 1; x = 2; }\nP0() { }", 2, 10, "`x` already has another initial value"),
        (
            "C t\n{}\nP0(int *x) { }\nexists (x=0) and (x=1)",
            4,
            14,
            "expected `/\\` or `\\/`, found `and`",
        ),
        ("C t\n{}\nP0() { int r; # r = 2;\n}", 3, 15, "expected an expression, found `#`"),
        ("C t\n{}\nP0() { static int c = 0; }", 3, 8, "`static` is not supported"),
        ("C t\n{ int a[2]; }\nP0() { }\nexists (a=0)", 4, 9, "`a` is an array"),
        ("```c\nC t\n{} P0() { }\n```", 1, 1, "this is a code fence of Markdown"),
        ("c t\n{} P0() { }", 1, 1, "a C test starts with a capital `C`"),
        ("r := y^acq", 1, 8, "`acq` is a mode, not a value"),
        ("r := y^sc", 1, 8, "`sc` is a mode, not a value"),
        ("x.store(rel)", 1, 9, "`rel` is a mode, not a value"),
        ("x = y = 0", 1, 7, "this could be a second assignment or a comparison"),
    ];
    for (source, line, column, message) in cases {
        let error = Test::parse(source).expect_err(source);
        assert_eq!(
            (error.line(), error.column(), error.message()),
            (line, column, message),
            "{source}"
        );
    }
}

#[test]
fn likely_slips_are_warned_of() {
    let cases = [
        (
            "{ ready := 1 } ||| { x := ready }",
            "no assignment to the register `ready` reaches this, so it is 0",
        ),
        ("r := 0 %% allow (1 / r)", "this may divide by zero, which in a claim gives 0"),
        ("x := 1 %% allow (r1 = 0 || r1 = 1)", "the program never assigns `r1`, so it is 0"),
        ("x := 1 %% allow (y = 0)", "the program never uses this location, so it is 0"),
        (
            "{ r := x } ||| { r := y } %% allow (r)",
            "several threads assign `r`; the last assignment in the text counts",
        ),
        (
            "C t\n{} P0(int *x) { } exists (x=0) forbidden, surely",
            "the words after the condition are ignored",
        ),
        (
            "C t\n{} P0() { atomic_store(x, 1); }",
            "`x` is not declared, and is taken for a location",
        ),
        (
            "C t\n{} P0(int *x) { atomic_load_explicit(x, memory_order_release); }",
            "C does not allow this order here; only the half that applies is used",
        ),
    ];
    for (source, message) in cases {
        let test = Test::parse(source).unwrap();
        assert_eq!(
            test.warnings().iter().map(|warning| warning.message()).collect::<Vec<_>>(),
            [message]
        );
    }
}

#[test]
fn an_error_shows_its_line() {
    let error = Test::parse("x := 1;\nr := x.load(rel)").unwrap_err();
    let expected = "\
error: this is not a mode for a load
 --> bad.lit:2:13
  |
2 | r := x.load(rel)
  |             ^^^
  |
  = help: use one of na, rlx, acq, sc";
    assert_eq!(error.render("bad.lit"), expected);
}

#[test]
fn a_test_for_another_machine_gets_one_line() {
    let cases = [
        ("X86_64 SB\n\"it's open\n{}", "X86_64"),
        ("SPARC MP\n{}\n P0 | P1 ;", "SPARC"),
        (
            "C t\n{}\nP0(struct s *x) { WRITE_ONCE(*x, 1); }",
            "the Linux kernel (it uses `WRITE_ONCE`)",
        ),
        (
            "C t\n{ atomic_t v = ATOMIC_INIT(1); }\nP0() { }",
            "the Linux kernel (it uses `atomic_t`)",
        ),
    ];
    for (source, subject) in cases {
        assert_eq!(
            Test::parse(source).unwrap_err().render("a b.litmus"),
            format!(
                "error: a b.litmus: this is a test for {subject}; only `.lit`, C and PTX litmus tests can be read"
            )
        );
    }
    let broken = Test::parse("C t\n{}\nP0() { int rcu_count = ; /* smp_mb() */ }").unwrap_err();
    assert_eq!(broken.message(), "expected an expression, found `;`");
}

#[test]
fn deep_nesting_is_refused() {
    let n = 50_000;
    let sources = [
        format!("r := {}1", "(".repeat(n)),
        format!("r := {}1", "!".repeat(n)),
        format!("r := 1{}", "+r".repeat(n)),
        format!("r := x{}", ".load()".repeat(n)),
        "{".repeat(n),
        format!("if (1) {{}}{}", " else if (1) {}".repeat(n)),
        format!("C t\n{{}} P0() {}", "{".repeat(n)),
        format!("C t\n{{}} P0() {{}} exists {}", "~(".repeat(n)),
    ];
    for source in sources {
        assert!(
            Test::parse(&source).unwrap_err().message().contains("nested"),
            "{}",
            &source[..20]
        );
    }
}

fn json(bytes: &[u8]) -> String {
    Test::parse(bytes).unwrap().run(&Model::default(), &Options::default()).to_json("t")
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    for text in [LIT, C] {
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let marked = format!("\u{feff}{text}");
        let variants: [Vec<u8>; 8] = [
            marked.clone().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace("  ", "\t\u{a0}").trim_end().into(),
            [text.as_bytes(), b"// caf\xe9"].concat(),
        ];
        for (index, variant) in variants.iter().enumerate() {
            assert_eq!(json(variant), json(text.as_bytes()), "variant {index}");
        }
    }
}

#[test]
fn symbols_and_quotes_from_a_paper_mean_the_same() {
    let cases = [
        (
            "name = “T” %% { r ≔ x } ∥ { x = −1 } %% forbidden (r ≠ 0 ∧ ¬(r ≤ −1)) ‘a note’",
            "name = \"T\" %% { r := x } ||| { x := -1 } %% forbid (r != 0 && !(r <= -1))",
        ),
        (
            "# a remark\nname = 'T' %% r := 1 %% allow (r)[sc=forbid] „a note“",
            "name = T %% r := 1 %% allow (r)",
        ),
        (
            "C T\n“it’s”\n{ x = −1; }\nP0(int *x) { int r = ‘a’; } ¬∃ (x ≠ −1 ∨ (x = −1 ⇒ 0:r ≠ 97))",
            "C T\n{ x = -1; }\nP0(int *x) { int r = 97; } ~exists (x != -1 \\/ 0:r != 97)",
        ),
    ];
    for (pasted, clean) in cases {
        let [pasted, clean] = [pasted, clean].map(|source| {
            let outcome = crate::run(source, "rc11");
            let name = Test::parse(source).unwrap().name().map(str::to_owned);
            (name, crate::states(&outcome), outcome.verdicts()[0].holds)
        });
        assert_eq!(pasted, clean);
    }
}

/// Each of these would take minutes if its time were quadratic.
#[test]
fn large_files_are_read_in_linear_time() {
    let many = |piece: fn(usize) -> String| (0..40_000).map(piece).collect::<String>();
    let assignments = many(|n| format!("r{n} := 1;"));
    let targets: String = (0..100).map(|n| format!("p{n} = x{n};")).collect();
    let started = Instant::now();
    for source in [
        format!("{assignments} {} {{}}", many(|_| "{} |||".to_owned())),
        format!("{assignments} %% {}", many(|n| format!("allow (r{n} = 1)\n"))),
    ] {
        assert!(Test::parse(source).unwrap().warnings().is_empty());
    }
    let cases =
        format!("C t\n{{ {targets} }} P0() {{ int *q; {} }}", many(|_| "*q = 1;".to_owned()));
    assert_eq!(
        Test::parse(cases).unwrap_err().message(),
        "this test comes to more than 262144 statements"
    );
    assert!(started.elapsed() < Duration::from_secs(60));
}

#[test]
fn damaged_files_never_panic() {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut options = Options::default();
    options.timeout = Some(Duration::from_millis(50));
    let pieces = [
        "(", ")", "{", "}", "[", "]", ";", "\"", "“", "(*", "*", "&", "-", "%%", "|||", "\n", "∧",
        "0", "x", "r1", ",", ".", ":", "=", "'", "#", "\\", "long ", "void ", "break;", "N",
    ];
    let (mut accepted, mut refused) = (0, 0);
    for text in [LIT, C, TYPED_C].repeat(2000) {
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..rng.usize(1..3) {
            let start = rng.usize(..bytes.len());
            let end = bytes.len().min(start + rng.usize(..6));
            let piece = if rng.bool() {
                pieces[rng.usize(..pieces.len())].as_bytes()
            } else {
                &[rng.u8(..)]
            };
            bytes.splice(start..end, piece.iter().copied());
        }
        match Test::parse(&bytes) {
            Ok(test) => {
                accepted += usize::from(
                    test.run(&Model::default(), &options).to_text("t").contains("under"),
                )
            }
            Err(error) => refused += usize::from(error.render("t").starts_with("error")),
        }
    }
    assert!(accepted > 100 && refused > 100 && accepted + refused == 6000);
}
