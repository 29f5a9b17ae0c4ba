//! The integer types.

use thinair::{DenoteOptions, Model, Options, Test};

use super::{c, certified, error, exact, rc11_states, typed, warnings};
use crate::{is_reachable, run, states};

/// The right values are gcc's, on x86-64.
#[test]
fn expressions_have_the_values_that_c_gives_them() {
    let cases = [
        ("char r = 200;", "-56"),
        ("unsigned char r = 255; r++;", "0"),
        ("uint8_t s = 200; int r = s + s;", "400"),
        ("uint8_t s = 1; int r = ~s;", "-2"),
        ("short r = 32767; r += 1;", "-32768"),
        ("unsigned short s = 65535; long r = s * 2 - 131071;", "-1"),
        ("bool r = 256;", "1"),
        ("_Bool r = 1; r++;", "1"),
        ("unsigned r = -1;", "4294967295"),
        ("unsigned s = 1; int r = s > -1;", "0"),
        ("unsigned s = 1; int r = s > -1L;", "1"),
        ("unsigned s = -2; long r = s / 2 + (s >> 31) + s % 5;", "2147483652"),
        ("unsigned s = 0; long r = s - 1;", "4294967295"),
        ("int s = -1; unsigned long long r = s;", "18446744073709551615"),
        ("size_t s = -1; int r = s > 0 && s / 2 == LONG_MAX && s >> 63 == 1;", "1"),
        ("long long r = 1LL << 40; r *= -3;", "-3298534883328"),
        ("int64_t s = INT64_MIN; int64_t r = s >> 62;", "-2"),
        ("long s = 0x100000000; int r = s ? (int) s + 1 : 7;", "1"),
        ("int s = 1; long r = s ? -1 : 1u;", "4294967295"),
        ("long r = -2147483648 - 1;", "-2147483649"),
        ("long r = -0x80000000;", "2147483648"),
        ("int r = 'a' + '\\n' + '\\xff' + 0b11;", "109"),
        ("char s; int r = sizeof(long) * 100 + sizeof s * 10 + sizeof(+s);", "814"),
        ("uint32_t r = UINT32_MAX + 2;", "1"),
        ("r = 0; r = 1L << 33;", "8589934592"),
    ];
    for (body, r) in cases {
        assert_eq!(rc11_states("", &[body], "0:r"), [format!("0:r={r}")], "{body}");
    }
}

#[test]
fn a_location_wraps_at_its_width() {
    let cases = [
        ("atomic_uchar", "255", "0"),
        ("_Atomic(signed char)", "127", "-128"),
        ("_Atomic unsigned short", "-1", "0"),
        ("std::atomic<unsigned>", "0x7fffffff", "2147483648"),
        ("atomic_int", "INT_MAX", "-2147483648"),
        ("atomic_llong", "INT_MAX", "2147483648"),
        ("atomic_uint_least64_t", "LONG_MAX", "9223372036854775808"),
    ];
    for (name, start, end) in cases {
        let (initial, parameter) = (format!("x = {start};"), format!("{name} *x"));
        let source = typed(&initial, &parameter, &["atomic_fetch_add(x, 1);"], "locations [x]");
        assert_eq!(exact(&certified(&source)), [format!("x={end}")], "{name}");
    }
}

#[test]
fn a_compare_exchange_compares_all_bits() {
    let body = "long e = 1; int r = atomic_compare_exchange_strong(x, &e, 2);";
    let source = typed("x = 0x100000001;", "atomic_long *x", &[body], "locations [0:e; 0:r]");
    assert_eq!(exact(&certified(&source)), ["0:e=4294967297 0:r=0"]);
}

/// Without a dependency, the read of a read-modify-write may give any value of its type.
#[test]
fn a_test_that_the_type_decides_is_no_dependency() {
    let cases = [
        ("uint8_t", "r < 256", true),
        ("uint8_t", "r < 255", false),
        ("bool", "r == 0 || r == 1", true),
        ("short", "r >= -32768", true),
        ("int", "r <= 2147483647", true),
        ("unsigned", "r >= 0", true),
        ("long", "r <= 2147483647", false),
        ("long", "r * 3 - r == r + r", true),
    ];
    for (name, test, is_allowed) in cases {
        let first = format!(
            "long r = atomic_fetch_or_explicit(x, 0, @relaxed); if ({test}) atomic_store_explicit(y, 1, @relaxed);"
        );
        let second = "atomic_store_explicit(x, atomic_load_explicit(y, @relaxed), @relaxed);";
        let parameters = format!("_Atomic {name} *x, atomic_int *y");
        let source = typed("", &parameters, &[&first, second], "exists (0:r=1)");
        assert_eq!(is_reachable(&certified(&source)), is_allowed, "{name}: {test}");
    }
}

#[test]
fn conditions_compare_numbers() {
    let cases = [
        ("0:u=18446744073709551615", true),
        ("0:u=-1", false),
        ("0:s=-1 /\\ 0:w=0xffffffff", true),
        ("0:u=0:s \\/ 0:w=0:s", false),
        ("0:u>0:s /\\ 0:s<0:u /\\ 0:u>0:w /\\ 0:u>9223372036854775808", true),
    ];
    for (formula, is_true) in cases {
        let body = "uint64_t u = -1; long s = -1; unsigned w = -1;";
        let source = c("", &[body], &format!("exists ({formula})"));
        assert_eq!(is_reachable(&run(&source, "sc")), is_true, "{formula}");
    }
}

#[test]
fn wide_values_are_shown_exactly_and_in_order() {
    let threads = ["uint64_t r = atomic_load(x);", "atomic_store(x, -2);"];
    let outcome = certified(&typed("x = 1;", "atomic_ulong *x", &threads, "locations [0:r]"));
    assert_eq!(states(&outcome), ["0:r=1", "0:r=-2"]);
    assert!(outcome.to_json("t").contains(r#"[{"0:r":1},{"0:r":18446744073709551614}]"#));
    assert!(outcome.to_text("t").contains("0:r=18446744073709551614"));
}

#[test]
fn slips_with_widths_are_pointed_out() {
    assert_eq!(
        error(&typed("long x;", "int *x", &["*x = 1;"], "")),
        "`x` holds 64 bits, and this accesses 32 bits"
    );
    assert_eq!(
        error(&c("", &["*(char *) x = 1;"], "")),
        "`x` holds 32 bits, and this accesses 8 bits"
    );
    assert_eq!(
        error(&c("", &["int r; long r;"], "")),
        "this variable was declared with another type"
    );
    assert_eq!(error(&c("", &["short long r;"], "")), "these words make no type");
    assert_eq!(error(&c("__int128 x;", &[""], "")), "the type `__int128` is not supported");
    assert_eq!(error(&c("", &["int r = 1.5;"], "")), "floating-point numbers are not supported");
    assert_eq!(
        warnings(&typed("x = 300;", "uint8_t *x", &[""], "exists (x=-1)")),
        [
            "this does not fit in `x`, which starts at 44",
            "`[x]` has the type `uint8_t`, so it is never -1"
        ]
    );
}

#[test]
fn a_denotation_has_no_event_that_the_type_rules_out() {
    let test = Test::parse(typed("", "uint8_t *x", &["atomic_load(x);"], "")).unwrap();
    let count = |values: &[i32]| {
        let mut settings = DenoteOptions::default();
        settings.values = values.to_vec();
        test.denote(&Model::default(), &Options::default(), &settings).unwrap().count()
    };
    assert_eq!([count(&[0]), count(&[0, 255]), count(&[0, 256, -1])], [2, 3, 2]);
}
