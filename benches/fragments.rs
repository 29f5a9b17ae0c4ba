//! The cost of `thinair denote` and `thinair refine`: `cargo bench --bench fragments`.

mod cost;

use std::io;

/// Six accesses each.
const FRAGMENTS: [&str; 7] = [
    "r1 := x; y := r1; r2 := z; w := r2; r3 := a; b := r3",
    "r1 := x; x := r1; r2 := x; x := r2; r3 := x; x := r3",
    "r1 := x; if (r1 = 1) { r2 := y; z := r2 } else { r3 := y; if (r3) { z := 1 } }; x := r1",
    "r1 := FADD(x, 1); r2 := CAS(y, 0, r1); r3 := EXCHG(x, r2)",
    "r1 := x; r2 := x; r3 := x; r4 := x; r5 := x; r6 := x",
    "r1 := x; r2 := x; r3 := x; r4 := x; r5 := x; y := r1 + r2 + r3 + r4 + r5",
    "r1 := x; r2 := [r1]; [r2] := 1; r3 := [0]; y := r3; [r3] := r1",
];

const TRANSFORMATIONS: [[&str; 2]; 4] = [
    ["r1 := x; r2 := y", "r2 := y; r1 := x"],
    ["r1 := y; x.store(1, rel)", "x.store(1, rel); r1 := y"],
    [
        "if (r1) { x := 1; z := 1 } else { y := 1; z := 1 }",
        "if (r1) { x := 1 } else { y := 1 }; z := 1",
    ],
    ["x := 1; x := 2", "x := 2"],
];

fn main() -> io::Result<()> {
    for fragment in FRAGMENTS {
        let cost =
            cost::measure(cost::thinair().args(["denote", "--values", "0,1", "-e", fragment]))?;
        println!("denote {cost}  {fragment}");
    }
    for [source, target] in TRANSFORMATIONS {
        let cost = cost::measure(cost::thinair().args(["refine", "-e", source, target]))?;
        println!("refine {cost}  {source}  to  {target}");
    }
    Ok(())
}
