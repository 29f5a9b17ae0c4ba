//! Lines that start with `#`.

use super::{c, error, exact};
use crate::run;

#[test]
fn macros_and_conditional_text() {
    let cases = [
        ("#define N (1 + 2) // three\nr = N * 2;", 6),
        ("#define A B + \\\n 1\n#define B 4\nr = A;", 5),
        ("#define r r\n#define X (*x)\nX = 2; r = X;", 2),
        ("#define N 1\n#undef N\nint N = 3; r = N;", 3),
        ("#if 0\nit's \"not C\n#if 1\nr = 1;\n#else\nr = 2;\n#endif\n#else\nr += 7;\n#endif", 7),
        (
            "#define V 2\n#if V == 1\nr = 1;\n#elif defined(V) && !defined W\nr = 2;\n#else\nr = 3;\n#endif",
            2,
        ),
        ("#ifndef V\n#define V 4\n#endif\n#ifdef V\nr = V;\n#endif /* V */", 4),
        ("#define F(a) a\n#pragma once\n# a remark, isn't it\nint F = 8; r = F;", 8),
    ];
    for (body, r) in cases {
        let source = c("", &[&format!("int r = 0;\n{body}")], "locations [0:r]");
        assert_eq!(exact(&run(&source, "sc")), [format!("0:r={r}")], "{body}");
    }
}

#[test]
fn a_macro_reaches_from_above_the_title_to_the_condition() {
    let test = c(
        "int a[N] = {N, N + 1};",
        &["int r = atomic_load_explicit(a + 1, RLX);"],
        "exists (0:r=M)",
    );
    let source = format!("#define N 2\n#define M 3\n#define RLX memory_order_relaxed\n{test}");
    let outcome = run(&source, "sc");
    assert_eq!(
        (outcome.verdicts()[0].holds, &*outcome.verdicts()[0].formula),
        (Some(true), "(0:r=M)")
    );
}

#[test]
fn what_cannot_be_expanded_is_refused() {
    let doubling: String = (0..40).map(|n| format!("#define M{n} M{0} M{0}\n", n + 1)).collect();
    let cases = [
        (
            "#define F(a) a\nint r = F(1);",
            "`F` is a macro with parameters, which are not supported",
        ),
        ("#if 1", "this has no `#endif`"),
        ("#endif", "this has no `#if`"),
        ("#if 1 2\n#endif", "expected the end of the `#if` line, found `2`"),
        ("#error no", "the test stops itself with `#error`"),
        (&format!("{doubling}M0"), "this macro's expansion is too large"),
    ];
    for (body, message) in cases {
        assert_eq!(error(&c("", &[body], "")), message);
    }
}

#[test]
fn a_backslash_continues_a_line() {
    let cases = [
        ("r = 1; // a \\\nr = 2; \\\nr = 3;\nr += 4;", 5),
        ("#define N 1 // a \\\n+ 2\nr = N;", 1),
        ("/* a *\\\n/ r = 2; /* b */", 2),
        ("r = 6 /\\\n2 +\\\n1;", 4),
    ];
    for (body, r) in cases {
        let source = c("", &[&format!("int r = 0;\n{body}")], "locations [0:r]");
        assert_eq!(exact(&run(&source, "sc")), [format!("0:r={r}")], "{body}");
    }
    for body in ["int r = -\\\n-r;", "int\\\nr;", "/\\\n/ a"] {
        assert_eq!(error(&c("", &[body], "")), "a `\\` cannot continue a line inside a token");
    }
    let source = c("", &[""], "exists (x=0 /\\\n// x=2 /\\\ny=0)");
    assert_eq!(run(&source, "sc").verdicts()[0].holds, Some(true));
}
