//! The end of a search, and of the server.

use serde_json::json;

use crate::{LB, Response, Server, command, endless};

#[test]
fn a_port_that_is_taken_is_a_clear_error() {
    let server = Server::start();
    let output = command(server.port).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(2) && output.stdout.is_empty());
    assert!(message.contains(&format!("port {} is already in use", server.port)), "{message}");
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_server_during_a_search() {
    let mut server = Server::start();
    let _waiting = server.begin("run", &json!({"test": endless(), "options": {"timeout": 60}}));
    assert_eq!(server.get("/").code, 200);
    let kill = format!("kill -INT {}", server.child.id());
    std::process::Command::new("sh").args(["-c", &kill]).status().unwrap();
    assert_eq!(server.child.wait().unwrap().code(), Some(0));
}

#[test]
fn searches_are_few_at_a_time_and_stop_when_nobody_waits() {
    let server = Server::start();
    let (test, options) = (endless(), json!({"timeout": 60}));
    let endless_questions = [
        ("run", json!({"test": test, "options": options})),
        ("run", json!({"test": test, "models": ["sc", "rc11"], "options": options})),
        ("explain", json!({"test": test, "options": options})),
        (
            "refine",
            json!({"source": test, "target": test, "whole_program": true, "options": options}),
        ),
    ];
    let quick = || Response::read(server.begin("run", &json!({"test": LB})));
    let mut waiting: Vec<_> =
        endless_questions.iter().map(|(route, question)| server.begin(route, question)).collect();
    // A quick request may overtake one of those.
    let refused = (0..100).map(|_| quick()).find(|response| response.code != 200).unwrap();
    assert_eq!((refused.code, &refused.json()["status"]), (503, &json!("limit")));
    assert_eq!(server.get("/").code, 200);

    // The other three workers stay taken, so only the one that is given up can answer.
    for (route, question) in &endless_questions {
        drop(waiting.remove(0));
        assert_eq!(quick().code, 200, "after {route}");
        waiting.push(server.begin(route, question));
    }
}

#[test]
fn a_search_that_is_cut_short_forbids_nothing() {
    let server = Server::start();
    let options = json!({"timeout": 0.05});
    let reply = server.ask("run", json!({"test": endless(), "options": options}));
    let column = &reply["answer"]["columns"][0];
    assert_eq!(column["status"], "limit");
    assert!(column["error"].as_str().unwrap().contains("time limit"));
    assert!(column["claims"][0]["holds"].is_null() && column["claims"][0]["reachable"].is_null());

    let question = json!({"test": endless(), "outcome": "x=0", "options": options});
    let reply = server.ask("explain", question);
    assert!(reply["status"] == "limit" || reply["answer"]["status"] == "limit", "{reply}");

    let question = json!({"source": endless(), "target": endless(), "whole_program": true, "options": options});
    let reply = server.ask("refine", question);
    assert!(reply["status"] == "limit" && reply["answer"].is_null(), "{reply}");
}
