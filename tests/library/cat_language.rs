//! The `.cat` language: its operators, its predefined names and its errors.

use thinair::{Diagnostic, Model, Options, Test};

/// One execution with an event of each kind.
const PROGRAM: &str = "
    { x.store(1, rel); fence(sc); d.store(1, na); r0 := x }
    ||| { r1 := FADD(x, acq, rel, 1); if (r1 = 1) { y := r1 }; r2 := a[r1]; z := 1 }";

fn load(text: &str) -> Result<Model, Diagnostic> {
    Model::from_cat("test.cat", text, |name| match name {
        "lib.cat" => Ok(Some(b"\"Library\" let twice r = r; r".to_vec())),
        "broken.cat" => Ok(Some(b"\nlet a = b".to_vec())),
        "circle.cat" => Ok(Some(b"include \"circle.cat\"".to_vec())),
        "locked.cat" => Err("permission denied".to_owned()),
        _ => Ok(None),
    })
}

/// Whether the two expressions differ in some sequentially consistent execution of the program.
fn differ(definitions: &str, a: &str, b: &str) -> bool {
    let text = format!(
        "acyclic po | rf | co | fr\n{definitions}\nflag ~empty ({a}) \\ ({b}) | ({b}) \\ ({a}) as differ"
    );
    let model = load(&text).unwrap_or_else(|error| panic!("{}", error.render(&text)));
    !Test::parse(PROGRAM).unwrap().run(&model, &Options::default()).flags().is_empty()
}

#[test]
fn operators_bind_as_in_herd() {
    let cases = [
        ("po | rf; po", "po | (rf; po)", "(po | rf); po"),
        ("po; po \\ loc", "po; (po \\ loc)", "(po; po) \\ loc"),
        ("po \\ loc & ext", "po \\ (loc & ext)", "(po \\ loc) & ext"),
        ("po \\ loc \\ po", "0", "po \\ (loc \\ po)"),
        ("po & W * R", "[W]; po; [R]", "[R]; po; [W]"),
        ("rf; po?", "rf | rf; po", "(rf; po)?"),
        ("po; rf^-1", "po; invrf", "(po; rf)^-1"),
        ("rf*; [W]", "(rf+ | id); [W]", "rf+; [W]"),
        ("~W * ~R", "(_ \\ W) * (_ \\ R)", "~(W * R)"),
        ("_ \\ po", "~po", "id \\ po"),
        ("po ∪ rf⁻¹ ∩ ext", "po | rfe^-1", "po | rf^-1"),
    ];
    for (written, meant, other) in cases {
        assert!(!differ("", written, meant), "{written}");
        assert!(differ("", written, other), "{written}");
    }
}

#[test]
fn predefined_names_are_herds() {
    let equal = [
        ("RMW", "R & W & ACQ_REL"),
        ("NA", "IW | F | W & range([F]; singlestep(po))"),
        ("SC", "F"),
        ("rmw | [CON]", "0"),
        ("FW", "W \\ domain(co)"),
        ("IW", "W \\ range(co)"),
        ("int", "po | po^-1 | [~IW]"),
        ("ext & IW * _", "IW * ~IW"),
        ("fencerel(F)", "[REL]; po; [M]"),
        ("[range(rf)]", "(rf^-1; rf) & id"),
        ("data", "ctrl"),
        ("addr", "[RMW]; po; [R]"),
        ("data", "[RMW]; singlestep(po); [W]"),
    ];
    for (a, b) in equal {
        assert!(!differ("", a, b), "{a}");
    }
    for name in ["RMW", "REL", "RLX", "addr", "data", "ctrl", "rfi", "rfe", "coe", "fre", "po-loc"]
    {
        assert!(differ("", name, "0"), "{name}");
    }
}

#[test]
fn definitions_functions_and_recursion() {
    let cases = [
        ("let rec r = rf | po | r; r", "r", "(rf | po)+"),
        ("let rec odd = step | even; step and even = odd; step", "odd | even", "po"),
        ("let rec S = IW | range([S]; (rf | po))", "S", "range([IW]; (rf | po)*)"),
        ("let rec a = b and b = W", "a", "W"),
        ("let rec a = let rec b = a | b; rf in po | b", "a", "po; rf*"),
        ("let a = po let a = rf and b = a", "b", "po"),
        ("let f(a, b) = a; b", "f(rf, po)", "rf; po"),
        ("let f a b = a \\ b", "f M W", "R \\ W"),
        ("let on f = fun r -> f(f r)", "on (fun r -> r; step) rf", "rf; step; step"),
        ("let f(x) = (x | _) & rf", "f(po)", "rf"),
        ("let co = po include \"cos.cat\"", "co", "coi | coe"),
        ("let (a, b) = (R, rf)", "b; [a]", "rf"),
        ("let r = po let f x = r let r = rf", "f r", "po"),
        ("include \"lib.cat\"", "twice(po)", "po; po"),
        ("include \"pwt-c20.cat\"", "hb", "(po | sw)+"),
        ("include \"cos.cat\"", "try ca with 0", "fr | co"),
        ("", "try PTE | EX | SPURIOUS with W", "{}"),
        ("if \"deps\" let r = rf else let r = po end", "r", "po"),
        ("show po, nothing show rf; po as x unshow po", "try nothing with W", "W"),
        ("(* a (* nested *) comment *) # hash\n// slashes", "{} | W", "W"),
    ];
    for (definitions, a, b) in cases {
        assert!(
            !differ(&format!("let step = singlestep(po)\n{definitions}"), a, b),
            "{definitions}"
        );
    }
}

#[test]
fn a_procedure_checks_where_it_is_called() {
    let test = Test::parse("{ x := 1; r1 := y } ||| { y := 1; r2 := x }").unwrap();
    let count = |call: &str| {
        let model =
            load(&format!("procedure ordered(r) = acyclic r | rf | co | fr end {call}")).unwrap();
        test.run(&model, &Options::default()).states().len()
    };
    assert_eq!([count(""), count("call ordered(po) as sc")], [4, 3]);
}

#[test]
fn errors_name_the_place_and_the_cause() {
    let cases = [
        ("acyclic po | W", "line 1, column 14: expected a relation, found a set"),
        ("\"t\"\nlet a = [po]", "line 2, column 10: expected a set, found a relation"),
        ("acyclic W", "line 1, column 9: expected a relation, found a set"),
        ("let f r = r | sdpe", "line 1, column 15: `sdpe` is not defined (there is `sdep`)"),
        (
            "let f(a, b) = a | b\nempty f(po)",
            "line 2, column 7: in this call, expected 2 values, found a relation",
        ),
        ("empty fencerel(po)", "line 1, column 7: in this call, expected a set, found a relation"),
        ("acyclic fencerel", "line 1, column 9: expected a set or a relation, found a function"),
        ("acyclic po\nacylic rf", "line 2, column 1: `acylic` is not defined"),
        ("acylic rf", "line 1, column 1: expected a statement, found `acylic`"),
        ("let rec r = po \\ r", "line 1, column 13: this definition may have no least solution"),
        ("let rec f x = f x", "line 1, column 9: `let rec` can define only sets and relations"),
        ("let rec r = W | r; po", "line 1, column 17: expected a set, found a relation"),
        ("flag ~empty po", "line 1, column 15: expected `as` and the flag's name"),
        (
            "with S from linearisations(SC, po)",
            "line 1, column 1: `with` is not supported in a model",
        ),
        ("acyclic (po | rf", "line 1, column 17: expected `)`, found the end of the file"),
        ("", "line 1, column 1: expected a model, found the end of the file"),
        (
            "empty try different-values(fr) with 0",
            "line 1, column 11: herd's `different-values` is",
        ),
        ("let f(r) = try map r with 0", "line 1, column 16: herd's `map` is not supported"),
        ("empty try po | rf-reg with 0", "line 1, column 16: herd's `rf-reg` is not supported"),
        ("empty try NDATA with {}", "line 1, column 11: herd's `NDATA` is not supported"),
        (
            "empty try (let rec x = po \\ x in x) with 0",
            "line 1, column 24: this definition may have no least",
        ),
        ("(* open", "line 1, column 1: this comment is never closed"),
        ("include \"nowhere.cat\"", "line 1, column 1: cannot find `nowhere.cat`"),
        ("include \"locked.cat\"", "line 1, column 1: cannot read `locked.cat`: permission denied"),
        ("include \"broken.cat\"", "broken.cat, line 2, column 9: `b` is not defined"),
        ("include \"circle.cat\"", "circle.cat, line 1, column 1: `circle.cat` includes itself"),
    ];
    for (text, message) in cases {
        let error = load(text).expect_err(text).to_string();
        assert!(error.starts_with(message), "{text}: {error}");
    }
}

#[test]
fn a_model_that_would_take_for_ever_to_expand_is_refused() {
    let doubling: String = (0..40).map(|n| format!("let f{} r = f{n}(f{n}(r))\n", n + 1)).collect();
    let cases = [
        (format!("let f0 r = r; r\n{doubling}"), "too large"),
        (format!("let f0 x = {}x{}\n{doubling}", "(".repeat(50), ", 0)".repeat(50)), "nested"),
        (format!("let f0 x = fun y -> x\n{doubling}"), "definitions"),
        ("let f x = x x let r = f f".to_owned(), "nested"),
        (format!("empty {}", "(".repeat(50_000)), "nested"),
        (format!("empty po{}", "+ ".repeat(50_000)), "nested"),
        (format!("empty {}", "~".repeat(50_000)), "nested"),
        ("let a = po ".repeat(5000), "definitions"),
        (format!("empty {}po", "let rec a = ".repeat(60)) + &" in a".repeat(60), "too large"),
    ];
    for (text, cause) in cases {
        assert!(load(&text).unwrap_err().message().contains(cause), "{}", &text[..24]);
    }
}

#[test]
fn damaged_models_never_panic() {
    let text = concat!(
        include_str!("../../models/pwt-c11.cat"),
        "let rec a = po | a; b and b = f(a) flag ~empty sdep as d"
    );
    let text = format!("let f r = r?\n{}", text.split_once('\n').unwrap().1);
    let pieces = [
        "(", ")", "[", "]", "*", "~", "\\", "\"", "(*", "⁻¹", ",", "_", "0", " let ", " rec ",
        " in ", " sdep ", " W ", "|",
    ];
    let test = Test::parse("{ r1 := x; y := r1 } ||| { r2 := FADD(y, 1); x := 1 }").unwrap();
    let (mut rng, mut accepted) = (fastrand::Rng::with_seed(9), 0);
    for _ in 0..2000 {
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..rng.usize(1..3) {
            let start = rng.usize(..bytes.len());
            let end = bytes.len().min(start + rng.usize(..6));
            let piece = if rng.u8(..4) > 0 {
                pieces[rng.usize(..pieces.len())].as_bytes()
            } else {
                &[rng.u8(..)]
            };
            bytes.splice(start..end, piece.iter().copied());
        }
        match Model::from_cat("m", &bytes, |_| Ok(None)) {
            Ok(model) => {
                accepted += usize::from(
                    test.run(&model, &Options::default()).to_text("t").contains("under m"),
                )
            }
            Err(error) => assert!(error.render("m").starts_with("error")),
        }
    }
    assert!((200..1800).contains(&accepted), "{accepted}");
}
