//! Tables of states and of tests, by models.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use serde_json::{Value, json};
use thinair::TableFormat::{Csv, Json, Latex, Markdown, Text};
use thinair::{Model, Observe, Options, StateTable, Test, TestTable};
use unicode_width::UnicodeWidthStr;

use crate::{run, run_with};

const LB: &str = "{ r1 := x; y := 1 } ||| { r2 := y; x := r2 }";
const COPIES: &str = "{ r1 := x; y := r1 } ||| { r2 := y; x := r2 } %% forbid (r1 = 1)";
const SPIN: &str = "{ while (r1 = 0) { r1 := x; y := 0 } } ||| { x := 1 } %% forbid (r1 = 2)";

fn table(source: &str, models: &[&str]) -> StateTable {
    named("t.lit", source, models)
}

fn named(file: &str, source: &str, models: &[&str]) -> StateTable {
    let mut table = StateTable::new(file);
    models.iter().for_each(|model| table.push(run(source, model)));
    table
}

fn with_cat(mut table: StateTable, source: &str, model: &str) -> StateTable {
    let model = Model::from_cat("mine", model, |_| Ok(None)).unwrap();
    table.push(Test::parse(source).unwrap().run(&model, &Options::default()));
    table
}

fn tests(tables: &[StateTable]) -> TestTable {
    let mut all = TestTable::new();
    tables.iter().enumerate().for_each(|(position, table)| all.insert(position, table));
    all
}

/// The rows of a text table, with `|` between the cells that are not empty.
fn rows(text: &str) -> Vec<String> {
    let lines = text.split("\n\n").nth(1).unwrap().lines().skip(1);
    let cells = |line: &str| {
        line.split("  ").map(str::trim).filter(|c| !c.is_empty()).collect::<Vec<_>>().join("|")
    };
    lines.filter(|line| !line.starts_with("---")).map(cells).collect()
}

fn differing_states(table: &StateTable) -> Vec<String> {
    rows(&table.clone().only_differences().render(Text))
}

fn differing_tests(table: &StateTable) -> Vec<String> {
    rows(&tests(std::slice::from_ref(table)).only_differences().render(Text))
}

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn the_differences_are_the_states_and_the_claims_that_only_some_models_reach() {
    let source = format!("{LB} %% allow (r1 = 1 && r2 = 1); allow (r1 = 0)");
    let table = table(&source, &["sc", "pwt-c11"]);
    assert_eq!(
        differing_states(&table),
        [
            "r1=1 r2=1|forbidden|allowed|matches 1",
            "In all|2 states|3 states",
            "1: allow (r1 = 1 && r2 = 1)|forbidden!|allowed"
        ]
    );
    assert_eq!(differing_tests(&table), ["t|allow (r1 = 1 && r2 = 1)|forbidden!|allowed|verdict"]);
    assert_eq!(rows(&tests(&[table]).render(Text))[1], "t|allow (r1 = 0)|allowed|allowed");
}

#[test]
fn each_column_has_exactly_the_states_of_its_model() {
    let sources = [
        "{ x := 1; r1 := y } ||| { y := 0 - 1; r2 := x }",
        "{ r1 := x; y := 1 } ||| { r2 := y; x := r2; r3 := x } ||| { x := 10 }",
        include_str!("../../examples/classic/iriw.lit"),
        include_str!("../../examples/classic/corr.lit"),
    ];
    for source in sources {
        let outcomes: Vec<_> = Model::all().map(|model| run(source, model.name())).collect();
        let mut table = StateTable::new("t");
        outcomes.iter().for_each(|outcome| table.push(outcome.clone()));
        let table = parsed(&table.render(Json));
        let states = table["states"].as_array().unwrap();
        for (column, outcome) in outcomes.iter().enumerate() {
            let own = states.iter().filter(|row| row["allowed"][column] == true);
            let own: Value = own.map(|row| row["state"].clone()).collect();
            assert_eq!(own, parsed(&outcome.to_json("t"))["states"], "{source}");
        }
        let distinct: BTreeSet<_> = outcomes.iter().flat_map(|one| one.values()).collect();
        assert_eq!(states.len(), distinct.len());
    }
}

#[test]
fn a_cell_that_only_some_models_write_is_zero_in_the_others() {
    let source = "{ r1 := x; y := 1; [r1 + 1] := 7 } ||| { r2 := y; x := r2 }";
    let mut table = StateTable::new("t");
    for model in ["sc", "pwt-c11"] {
        table.push(run_with(source, model, |options| options.observe = Observe::All));
    }
    assert!(!run(source, "sc").names().contains(&"[2]".to_owned()));
    let table = parsed(&table.render(Json));
    let row = |row: &Value| json!([row["state"]["[1]"], row["state"]["[2]"], row["allowed"]]);
    let found: Value = table["states"].as_array().unwrap().iter().map(row).collect();
    assert_eq!(found, json!([[7, 0, [true, true]], [7, 0, [true, true]], [0, 7, [false, true]]]));
}

#[test]
fn a_search_that_was_cut_short_forbids_nothing_and_agrees_with_nothing() {
    let mut table = table(COPIES, &["sc"]);
    let cancel = Some(Arc::new(AtomicBool::new(true)));
    table.push(run_with(COPIES, "rc11", |options| options.cancel = cancel));
    table.push_unfinished(&Model::default(), &Options::default(), "no time");
    assert_eq!(
        differing_states(&table),
        [
            "r1=0|allowed|unknown|unknown",
            "In all|1 state|unknown|unknown",
            "forbid (r1 = 1)|forbidden|unknown|unknown"
        ]
    );
    assert_eq!(differing_tests(&table), ["t|forbid|forbidden|unknown|unknown|unknown"]);
    assert!(table.render(Text).contains("Cut short: t.lit under pwt-c11: no time."));
    let json = parsed(&table.only_differences().render(Json));
    assert_eq!(json["states"][0]["allowed"], json!([true, null, null]));
    assert_eq!((&json["agree"], &json["results"][2]["status"]), (&Value::Null, &json!("limit")));
}

#[test]
fn searches_that_are_all_cut_short_after_the_same_states_may_still_differ() {
    let ring = (0..8).map(|n| format!("{{ x{n} := 1; r{n} := x{} }}", (n + 1) % 8));
    let source = format!("{} %% allow (x0 = 1)", Vec::from_iter(ring).join(" ||| "));
    let outcome = run_with(&source, "rc11", |options| {
        (options.observe, options.memory) = (Observe::All, Some(100_000));
    });
    let (mut table, count) = (StateTable::new("t"), outcome.states().len());
    table.push(outcome.clone());
    table.push(outcome);
    assert_eq!(differing_states(&table), [format!("In all|{count} states+|{count} states+")]);
    assert_eq!(differing_tests(&table), ["t|allow|allowed+|allowed+|unknown"]);
}

#[test]
fn agreement_within_the_loop_bound_is_marked_and_counted() {
    let all = tests(&[table(SPIN, &["sc", "rc11"]), table(COPIES, &["sc", "rc11"])]);
    let text = all.render(Text);
    assert_eq!(rows(&text)[0], "t (t.lit)|forbid|forbidden*|forbidden*");
    assert!(text.contains("\n* bounded: "));
    assert!(all.render(Csv).contains("forbidden (bounded)"));
    let note = "No differences. Left out: 2 rows on which the models agree, 1 of them only within";
    assert!(all.only_differences().render(Text).contains(note));
}

#[test]
fn a_hang_is_a_difference() {
    let source = "{ r1 := x; y := 1; while (r1 = 1) { skip } } ||| { r2 := y; x := r2 }
                  %% forbid (r1 = 1)";
    let table = table(source, &["sc", "pwt-c11"]);
    assert_eq!(differing_states(&table), ["Hang|none|possible"]);
    assert_eq!(differing_tests(&table), ["t|forbid|forbidden|forbidden HG|hang"]);
}

#[test]
fn a_loop_that_only_one_model_cuts_leaves_agreement_open() {
    let source = "{ r1 := x; y := 1; while (r1 = 1) { z := 1 } } ||| { r2 := y; x := r2 }
                  %% forbid (r1 = 1)";
    let table = table(source, &["sc", "pwt-c11"]);
    assert_eq!(differing_tests(&table), ["t|forbid|forbidden|forbidden*|unknown"]);
}

#[test]
fn sampled_thin_air_values_leave_agreement_open() {
    let source = COPIES.replace("r1 = 1", "r1 * r1 = 49");
    let table = with_cat(table(&source, &["sc"]), &source, "acyclic po-loc | rf | co | fr");
    assert!(
        differing_states(&table).contains(&"forbid (r1 * r1 = 49)|forbidden|forbidden~".into())
    );
    assert!(table.render(Text).contains("Under mine: Thin air"));
}

#[test]
fn models_that_agree_on_the_claim_can_differ_in_states() {
    let table = table(&format!("{LB} %% forbid (r1 = 2 && r2 = 2)"), &["sc", "pwt-c11", "rc11"]);
    let row = "t|forbid|forbidden (A)|forbidden (B)|forbidden (A)|states";
    assert_eq!(differing_tests(&table), [row]);
}

#[test]
fn a_test_without_a_claim_is_compared_by_its_states() {
    let row = "t|2 states (A)|3 states (B)|states";
    assert_eq!(differing_tests(&table(LB, &["sc", "pwt-c11"])), [row]);
    assert!(differing_tests(&table(LB, &["sc", "rc11"])).is_empty());
}

#[test]
fn undefined_behaviour_is_a_difference() {
    let source = "C race\n{}\nP0(int *x) { *x = 1; }\nP1(int *x) { *x = 1; }\nforall (x = 1)";
    let table = table(source, &["rc11", "pwt-mca1"]);
    assert_eq!(differing_states(&table), ["Undefined behaviour|data-race|none"]);
    assert_eq!(differing_tests(&table), ["race|forall|always UB|always|undefined"]);
}

#[test]
fn a_deadlock_is_a_difference() {
    let source = "{ r1 := x; y := 1; if (r1 = 1) { lock(m); lock(m) } } ||| { r2 := y; x := r2 }";
    let table = table(source, &["sc", "pwt-c11"]);
    assert_eq!(differing_states(&table), ["Deadlock|none|possible"]);
    assert_eq!(differing_tests(&table), ["t|2 states|2 states DL|deadlock"]);
}

#[test]
fn flags_are_compared_among_cat_models_only() {
    let sc = "acyclic po | rf | co | fr";
    let one = with_cat(table(LB, &["sc"]), LB, &format!("{sc}\nflag ~empty rf as reads"));
    assert!(differing_tests(&one).is_empty());
    assert_eq!(differing_states(&with_cat(one, LB, sc)), ["Flags|n/a|reads|none"]);
}

#[test]
fn forall_is_compared_by_whether_it_holds() {
    let source = "C sb\n{}
        P0(atomic_int *x, atomic_int *y) { atomic_store_explicit(x, 1, memory_order_relaxed);
          int r = atomic_load_explicit(y, memory_order_relaxed); }
        P1(atomic_int *x, atomic_int *y) { atomic_store_explicit(y, 1, memory_order_relaxed);
          int r = atomic_load_explicit(x, memory_order_relaxed); }
        forall (0:r = 1 \\/ 1:r = 1)";
    let table = table(source, &["sc", "rc11"]);
    assert_eq!(differing_tests(&table), ["sb|forall|always|not always!|verdict"]);
    assert_eq!(differing_states(&table)[0], "0:r=0 1:r=0|forbidden|allowed|breaks");
}

#[test]
fn tests_are_in_the_order_of_their_positions() {
    let mut all = TestTable::new();
    all.insert(7, &named("a", "x := 1", &["sc"]));
    all.insert(2, &named("b", "x := 1", &["sc"]));
    assert_eq!(rows(&all.render(Text)), ["b|1 state", "a|1 state"]);
}

#[test]
fn empty_tables_can_be_written() {
    for format in [Text, Markdown, Latex, Csv, Json] {
        assert!(StateTable::new("t").render(format).ends_with('\n'));
        assert!(TestTable::new().render(format).ends_with('\n'));
    }
}

fn with_names(names: &[&str]) -> TestTable {
    tests(&names.iter().map(|name| named(name, "x := 1", &["sc"])).collect::<Vec<_>>())
}

#[test]
fn wide_characters_and_controls_do_not_break_the_alignment() {
    let text = with_names(&["試験試験", "e\u{301}", "a\n\u{1b}[2Jb"]).render(Text);
    let starts: Vec<usize> =
        text.lines().filter_map(|line| Some(line[..line.find("1 state")?].width())).collect();
    assert_eq!(starts, [17; 3]);
    assert!(!text.contains('\u{1b}'));
}

#[test]
fn names_stay_text_in_markdown_and_latex() {
    let table = with_names(&["[a]|<b>_*`&", "\\input{x}%$#^~--é試"]);
    assert!(table.render(Markdown).contains(r"| \[a\]\|\<b\>\_\*\`\& "));
    let latex = table.render(Latex);
    assert!(latex.contains(r"{}[a]\textbar{}\textless{}b\textgreater{}\_*\textasciigrave{}\& &"));
    let second = r"\textbackslash{}input\{x\}\%\$\#\textasciicircum{}\textasciitilde{}-{}-é";
    assert!(latex.contains(&format!("{second}\\texttt{{<U+8A66>}} &")), "{latex}");
}

#[test]
fn a_long_latex_table_can_break_across_pages() {
    let (short, long) =
        (with_names(&["t"; 20]).render(Latex), with_names(&["t"; 60]).render(Latex));
    assert!(short.starts_with("% Needs \\usepackage{booktabs}\n") && !short.contains("longtable"));
    assert!(long.contains("{booktabs,longtable}") && long.contains("\\end{longtable}"));
}

#[test]
fn no_csv_field_is_a_formula() {
    let text = with_names(&["=1+1", "\t@a", "-b", "+c", "d,\"e\""]).render(Csv);
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let files: Vec<String> = reader.records().map(|record| record.unwrap()[0].into()).collect();
    assert_eq!(files, ["'=1+1", "' @a", "'-b", "'+c", "d,\"e\""]);
}

fn ranged(source: &str, columns: &[(&str, &[i64])]) -> StateTable {
    let mut table = StateTable::new("t.lit");
    for (model, values) in columns {
        table.push(run_with(source, model, |options| options.values = values.to_vec()));
    }
    table
}

const SEVEN: &str = "{ x := 7 } ||| { r1 := x } %% forbid (r1 = 7)";

#[test]
fn every_format_tells_a_lacking_value_from_a_cut_loop() {
    let table = ranged(SEVEN, &[("rc11", &[0, 1]), ("mrd-c11", &[0, 1])]);
    let all = tests(std::slice::from_ref(&table));
    for format in [Text, Markdown, Latex, Csv] {
        for text in [table.render(format), all.render(format)] {
            let text = text.replace('\\', "");
            let words = if format == Csv { "by the values {0, 1}" } else { "x can hold 7" };
            assert!(text.contains(words) && text.contains("{0, 1}"), "{text}");
            assert!(!text.contains("loop"), "{text}");
        }
    }
    let result = &parsed(&table.render(Json))["results"][1];
    assert_eq!([&result["bounded_by"], &result["values"]], [&json!(["values"]), &json!([0, 1])]);
    assert_eq!(result["lacking_value"], json!({"location": "x", "value": 7}));

    let both = ranged(&SPIN.replace("x := 1", "x := 7"), &[("mrd", &[0, 1])]);
    assert_eq!(parsed(&both.render(Json))["results"][0]["bounded_by"], json!(["unroll", "values"]));
}

#[test]
fn a_state_outside_one_models_range_is_no_known_difference() {
    let agree = |source, columns| parsed(&ranged(source, columns).render(Json))["agree"].clone();
    assert_eq!(agree(SEVEN, &[("rc11", &[]), ("mrd-c11", &[0, 1])]), Value::Null);
    assert_eq!(agree(SEVEN, &[("mrd", &[0, 2]), ("mrd-c11", &[0, 1])]), Value::Null);
    assert_eq!(agree(SEVEN, &[("rc11", &[]), ("mrd-c11", &[])]), true);
    let same: &[(&str, &[i64])] = &[("mrd", &[0, 1]), ("mrd-c11", &[0, 1])];
    let published = "{ x := 1; y.store(1, rel); x := 7 } ||| { r1 := y.load(acq); r2 := x }";
    assert_eq!(agree(published, same), false);
    let text = ranged(SEVEN, same).only_differences().render(Text);
    assert!(text.contains("only within the range of values"), "{text}");
}
