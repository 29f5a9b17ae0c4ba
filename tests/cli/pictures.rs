//! `denote`'s pictures.

use super::{LB, thinair};

fn draw(fragment: &str, flags: &[&str]) -> String {
    let run = thinair(&[&["denote", "-e", fragment, "--format", "svg"], flags].concat(), "");
    assert_eq!((run.status, run.err.as_str()), (0, ""));
    run.out
}

fn edges(svg: &str) -> Vec<&str> {
    svg.lines()
        .filter_map(|line| line.strip_prefix("<g class=\"edge ")?.strip_suffix("\">"))
        .collect()
}

/// Where a line of text is.
fn place(svg: &str, text: &str) -> (f64, f64) {
    let line = svg.lines().find(|line| line.ends_with(&format!(">{text}</text>"))).expect(text);
    let values: Vec<&str> = line.split('"').collect();
    (values[1].parse().unwrap(), values[3].parse().unwrap())
}

const ONES: [&str; 3] = ["--complete", "--values", "1"];

#[test]
fn threads_are_columns() {
    let svg = draw("{ r1 := x; y := r1 } ||| { r2 := y; x := r2 }", &ONES);
    let [a, b, c, d] =
        ["e0: R x 1", "e1: W y 1", "e2: R y 1", "e3: W x 1"].map(|text| place(&svg, text));
    assert_eq!([a.0, b.0], [place(&svg, "Thread 0").0; 2]);
    assert_eq!([c.0, d.0], [place(&svg, "Thread 1").0; 2]);
    assert!(a.0 < c.0 && a.1 < b.1 && c.1 < d.1);
    assert_eq!(edges(&svg), ["dep", "dep"]);
}

#[test]
fn the_order_is_drawn_by_its_cause() {
    let under_mca = [&ONES[..], &["--model", "pwt-mca1"]].concat();
    assert_eq!(edges(&draw("x := 1; y.store(1, rel)", &ONES)), [""; 0]);
    assert_eq!(edges(&draw("x := 1; y.store(1, rel)", &under_mca)), ["delay"]);
    assert_eq!(edges(&draw("r := x; y := r", &under_mca)), ["dep"]);
    assert_eq!(edges(&draw("r := EXCHG(x, rlx, rlx, 1)", &ONES)), ["rmw"]);
}

#[test]
fn merges_preconditions_and_phantoms_are_shown() {
    let fragment = "if (r) { x := 1 } else { x := 1 }; y := 1";
    let svg = draw(fragment, &["--values", "1"]);
    assert!(svg.contains("class=\"event merged\"") && svg.contains(">merges sites 0, 1<"));
    assert!(svg.contains(">κ: r=0<") && !svg.contains("phantom") && edges(&svg).is_empty());
    let svg = draw(fragment, &["--values", "1", "--po"]);
    assert!(svg.contains(">phantom of e0<") && edges(&svg).contains(&"po"));
}

#[test]
fn a_picture_of_some_pomsets_says_so() {
    let count = thinair(&["denote", LB, "--format", "json"], "").lines()[0]["pomsets"]
        .as_array()
        .unwrap()
        .len();
    for format in ["svg", "dot", "tikz"] {
        let run = thinair(&["denote", LB, "--format", format], "");
        assert_eq!(run.status, 0);
        assert!(run.out.contains(&format!("Only 24 of the {count} are drawn")), "{format}");
        assert!(run.err.contains(&format!("only 24 of the {count} pomsets")), "{format}");
    }
}

#[test]
fn pomsets_are_chosen_by_number() {
    let svg = draw("x := 1; y := 1", &["--pomsets", "3"]);
    assert!(svg.contains(">Pomset 3<") && svg.contains("Only 1 of the"));
    assert_eq!(svg.matches("class=\"figure\"").count(), 1);
    for (number, format, cause) in [
        ("0", "svg", "no pomset 0"),
        ("999", "dot", "no pomset 999"),
        ("1", "text", "--format svg"),
    ] {
        let run = thinair(&["denote", LB, "--pomsets", number, "--format", format], "");
        assert_eq!((run.status, run.out.as_str()), (2, ""));
        assert!(run.err.contains(cause), "{}", run.err);
    }
}
