//! The answers of the routes.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::{LB, Server};

fn field<'a>(list: &'a Value, name: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().map(|item| &item[name]).collect()
}

#[test]
fn the_catalog_has_the_models_and_the_examples() {
    let catalog = Server::start().get("/api/catalog").json();
    let models = field(&catalog["models"], "name");
    assert!(models.contains(&&json!("pwt-c11")) && models.contains(&&json!("rc11.cat")));
    let paths = field(&catalog["examples"], "path");
    assert!(paths.contains(&&json!("lb.lit")) && paths.contains(&&json!("c/publish.litmus")));
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    for example in catalog["examples"].as_array().unwrap() {
        let path = example["path"].as_str().unwrap();
        assert_eq!(example["text"], fs::read_to_string(folder.join(path)).unwrap());
        assert_ne!(example["summary"], "", "{path} needs a comment at its top");
    }
}

#[test]
fn a_heap_has_its_pointers_and_its_model() {
    let test = "rp := malloc 1; free rp; rq := malloc 1; r := rp = rq %% allow (r = 1)";
    let request =
        json!({"test": test, "models": ["sc", "smrd"], "options": {"pointers": "integer"}});
    let reply = Server::start().ask("run", request);
    assert_eq!(field(&reply["answer"]["columns"], "status"), ["error", "complete"]);
    let reused =
        json!({"state": "r=1", "marks": ["matches claim"], "cells": ["unknown", "allowed"]});
    assert_eq!(reply["answer"]["rows"][1], reused);
}

#[test]
fn models_stand_side_by_side() {
    let reply = Server::start().ask("run", json!({"test": LB, "models": ["rc11", "pwt-c11"]}));
    let rows = json!([
        {"state": "r1=0 r2=0", "marks": [], "cells": ["allowed", "allowed"]},
        {"state": "r1=0 r2=1", "marks": [], "cells": ["allowed", "allowed"]},
        {"state": "r1=1 r2=1", "marks": ["matches claim"], "cells": ["forbidden", "allowed"]},
    ]);
    assert_eq!(reply["answer"]["rows"], rows);
    let claims = field(&reply["answer"]["columns"], "claims");
    assert_eq!([&claims[0][0]["holds"], &claims[1][0]["holds"]], [false, true]);
    assert_eq!(field(&reply["downloads"], "ending"), ["txt", "json", "csv", "md", "tex"]);
}

#[test]
fn a_state_past_the_loop_bound_is_not_called_forbidden() {
    let test =
        "{ r1 := x; y := 1 } ||| { r2 := y; x := r2 } ||| { while (!z) { w := 1 } } ||| { z := 1 }
                %% allow (r1 = 1)";
    let reply = Server::start().ask("run", json!({"test": test, "models": ["rc11", "pwt-c11"]}));
    assert_eq!(reply["answer"]["rows"][1]["cells"], json!(["bounded", "allowed"]));
}

#[test]
fn options_reach_the_search() {
    let server = Server::start();
    let test = "while (r1 < y + 3) { r1 := r1 + 1 }; x := 1 %% allow (r1 = 3)";
    let run = |options| server.ask("run", json!({"test": test, "options": options}));
    assert_eq!(run(json!({}))["answer"]["columns"][0]["status"], "bounded");
    assert_eq!(run(json!({"unroll": 3}))["answer"]["rows"][0]["state"], "r1=3");
    assert_eq!(
        run(json!({"unroll": 3, "observe": "all"}))["answer"]["rows"][0]["state"],
        "r1=3 x=1 y=0"
    );
    assert_eq!(run(json!({"unroll": u64::MAX}))["answer"]["columns"][0]["status"], "limit");
    for (options, cause) in
        [(json!({"stale": "x"}), "local, any"), (json!({"timeout": 0}), "above 0")]
    {
        assert!(run(options)["error"].as_str().unwrap().contains(cause));
    }
}

#[test]
fn wide_values_are_exact_and_can_be_explained() {
    let server = Server::start();
    let test = "C wide\n{ uint64_t x = 0; }\nP0(uint64_t *x) { *x = 18446744073709551615ULL; }\nlocations [x]";
    let state = &server.ask("run", json!({"test": test}))["answer"]["rows"][0]["state"];
    assert_eq!(state, "x=18446744073709551615");
    let reply = server.ask("explain", json!({"test": test, "outcome": state}));
    assert!(reply["answer"]["graphs"][0].as_str().unwrap().contains("18446744073709551615"));
}

#[test]
fn diagnostics_name_their_input_and_place() {
    let server = Server::start();
    let question =
        json!({"test": "x := 1;\ny := )", "models": ["your.cat"], "cat": "\n\nacyclic nope"});
    let reply = server.ask("run", question);
    assert_eq!(reply["status"], "error");
    assert_eq!(field(&reply["diagnostics"], "input"), ["test", "cat"]);
    assert_eq!(field(&reply["diagnostics"], "line"), [2, 3]);
    assert_eq!(field(&reply["diagnostics"], "column"), [6, 9]);

    let reply = server.ask("run", json!({"test": "x := r1"}));
    assert_eq!(reply["status"], "answered");
    assert_eq!(field(&reply["diagnostics"], "severity"), ["warning"]);
    let reply = server.ask("refine", json!({"source": "x := r1", "target": "x.store(r1)"}));
    assert_eq!(field(&reply["diagnostics"], "input"), ["target"]);
}

#[test]
fn a_pasted_model_runs_and_may_include_a_shipped_one() {
    let server = Server::start();
    for (cat, holds) in [("acyclic sdep | rf", true), ("\"mine\"\ninclude \"sc.cat\"", false)] {
        let reply = server.ask("run", json!({"test": LB, "models": ["your.cat"], "cat": cat}));
        assert_eq!(reply["answer"]["columns"][0]["claims"][0]["holds"], holds, "{cat}");
    }
}

#[test]
fn a_long_table_is_truncated_but_keeps_the_state_that_settles_the_claim() {
    let reads: Vec<String> = (0..10).map(|n| format!("{{ r{n} := x }}")).collect();
    let all_one: Vec<String> = (0..10).map(|n| format!("r{n} = 1")).collect();
    let test =
        format!("{{ x := 1 }} ||| {} %% allow ({})", reads.join(" ||| "), all_one.join(" && "));
    let reply = Server::start().ask("run", json!({"test": test, "models": ["sc"]}));
    let rows = reply["answer"]["rows"].as_array().unwrap();
    assert!(rows.len() <= 500 && reply["answer"]["omitted"] == 1024 - rows.len());
    assert_eq!(rows.last().unwrap()["marks"], json!(["matches claim"]));
    assert_eq!(reply["answer"]["columns"][0]["states"], 1024);
}

#[test]
fn a_state_is_explained_where_it_is_allowed_and_where_it_is_not() {
    let server = Server::start();
    for (model, word) in [("pwt-c11", "allowed"), ("rc11", "forbidden")] {
        let reply =
            server.ask("explain", json!({"test": LB, "model": model, "outcome": "r1=1 r2=1"}));
        assert!(reply["answer"]["text"].as_str().unwrap().to_lowercase().contains(word), "{reply}");
        assert!(reply["answer"]["graphs"][0].as_str().unwrap().contains("<svg"));
        assert_eq!(field(&reply["downloads"], "format"), ["Text", "JSON", "SVG", "DOT", "TikZ"]);
    }
    assert_eq!(server.ask("explain", json!({"test": LB, "outcome": "r1 ="}))["status"], "error");
}

#[test]
fn refinement_is_decided_with_its_settings() {
    let server = Server::start();
    let dead_store = |eliminate| {
        let question =
            json!({"source": "x := 1;\nx := 2", "target": "x := 2", "eliminate": eliminate});
        server.ask("refine", question)["answer"].take()
    };
    for (eliminate, word) in [(false, "No: "), (true, "Yes: ")] {
        let answer = dead_store(eliminate);
        assert!(answer["holds"] == eliminate && answer["text"].as_str().unwrap().starts_with(word));
    }
    let reordered = "{ y := 1; r1 := x } ||| { r2 := y; x := r2 }";
    for (model, holds) in [("rc11", false), ("pwt-c11", true)] {
        let question =
            json!({"source": LB, "target": reordered, "whole_program": true, "model": model});
        assert_eq!(server.ask("refine", question)["answer"]["holds"], holds);
    }
    let reply = server.ask("refine", json!({"source": "x := r", "target": "x :="}));
    assert_eq!(field(&reply["diagnostics"], "input"), ["target"]);
}

#[test]
fn the_mrd_models_take_values_and_name_them() {
    let (server, test) = (Server::start(), "{ x := 7 } ||| { r := x }");
    let ask = |options| {
        server.ask("run", json!({"test": test, "models": ["rc11", "mrd"], "options": options}))
    };
    assert_eq!(ask(json!({}))["answer"]["columns"][1]["notes"], json!(["Values, inferred: 0, 7."]));
    let narrow = &ask(json!({"values": [0, 1]}))["answer"];
    assert_eq!(narrow["rows"][1]["cells"], json!(["allowed", "bounded"]));
    assert!(narrow["columns"][1]["notes"][1].as_str().unwrap().contains("x can hold 7"));
}

#[test]
fn all_the_models_of_the_page_fit_in_one_request() {
    let server = Server::start();
    let (catalog, own) = (server.get("/api/catalog").json(), json!("your.cat"));
    let models = [field(&catalog["models"], "name"), vec![&own]].concat();
    let reply = server.ask("run", json!({"test": LB, "models": models, "cat": "acyclic po | rf"}));
    assert_eq!(field(&reply["answer"]["columns"], "model"), models);
}

#[test]
fn a_test_with_scopes_has_its_own_default_model() {
    let (server, test) = (Server::start(), include_str!("../../examples/gpu/handover.litmus"));
    let answer = &server.ask("run", json!({"test": test}))["answer"];
    assert_eq!(answer["default_model"], "pwt-scoped");
    assert_eq!(field(&answer["columns"], "model"), ["pwt-scoped"]);
    let reply = server.ask("explain", json!({"test": test, "outcome": "1:r1=1"}));
    assert!(reply["answer"]["text"].as_str().unwrap().contains("under pwt-scoped"));
}

#[test]
fn a_schedule_comes_with_the_state_after_each_step() {
    let server = Server::start();
    let reply = server.ask("futures", json!({"test": LB, "outcome": "r1=1 r2=1"}));
    let steps = &reply["answer"]["report"]["trace"]["schedule"];
    assert_eq!(field(steps, "action"), ["W y 1", "R y 1", "W x 1", "R x 1"]);
    assert_eq!(steps[3]["state"]["registers"], json!({"r1": 1, "r2": 1}));
    let refused = server.ask("futures", json!({"test": "r := FADD(x, 1)"}));
    assert_eq!(refused["status"], "error");
}
