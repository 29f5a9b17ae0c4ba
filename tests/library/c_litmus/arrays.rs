//! Pointers to whole arrays. The results are those of gcc on x86-64.

use thinair::Pointers;

use super::{error, exact, typed};
use crate::{run_with, undefined};

fn source(body: &str) -> String {
    let body = format!("int v[3] = {{1, 2, 3}}; long r; {body}");
    typed("short g[5] = {4, 5, 6, 7, 8}; int a[2];", "int a[]", &[&body], "locations [0:r]")
}

#[test]
fn a_pointer_to_an_array_has_the_arrays_size() {
    let cases = [
        ("r = (char *) (&v + 1) - (char *) v;", 12),
        ("r = sizeof(*&v) * 100 + sizeof(&v);", 1208),
        ("r = sizeof((&v)[0]) * 100 + sizeof(**&v);", 1204),
        ("r = sizeof(*&v + 0) * 100 + sizeof(*&*&v);", 812),
        ("r = (&v + 1) - &v;", 1),
        ("r = *(&v + 1) - v;", 3),
        ("r = ((int *) (&v + 1))[-1] * 10 + (&v)[1][-2];", 32),
        ("(*&v)[1] = 7; r = v[1] + **&v;", 8),
        ("int (*p)[3] = &v; r = (*p)[2] * 100 + sizeof *p; p++; r += (int *) p - v;", 315),
        ("r = (*((int (*)[2]) v + 1))[0] * 10 + sizeof(int (*)[2]);", 38),
        ("int *w[2] = {v, v + 1}; r = sizeof(*&w) * 10 + *(*&w)[1];", 162),
        ("r = sizeof(g) * 100 + sizeof(*&g);", 1010),
        ("r = ((short *) (&g + 1))[-1];", 8),
        ("r = sizeof(a);", 8),
    ];
    for (body, r) in cases {
        for pointers in [Pointers::Compcert, Pointers::Vip] {
            let outcome = run_with(&source(body), "rc11", |options| options.pointers = pointers);
            let expected = (vec![format!("0:r={r}")], vec![]);
            assert_eq!((exact(&outcome), undefined(&outcome)), expected, "{body}");
        }
    }
}

#[test]
fn the_array_after_an_array_is_out_of_bounds() {
    let outcome = run_with(&source("r = (&v)[1][0];"), "rc11", |_| {});
    assert_eq!(undefined(&outcome), ["out-of-bounds"]);
}

#[test]
fn misuse_of_an_array_is_an_error() {
    for (body, message) in [
        ("*&v = 1;", "an array cannot be assigned to"),
        ("int (*p)[0];", "an array's length is an `int` above 0"),
        ("int (*p[2])[3];", "expected `)`, found `[`"),
    ] {
        assert_eq!(error(&source(body)), message);
    }
}
