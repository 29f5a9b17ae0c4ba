//! What is served, and what is refused.

use std::fs;

use serde_json::json;

use crate::{JSON, LB, Response, Server, command};

#[test]
fn the_page_needs_nothing_but_the_binary() {
    let empty = tempfile::tempdir().unwrap();
    let server = Server::spawn(command(0).current_dir(&empty));
    let page = server.get("/");
    assert!(page.code == 200 && page.head.contains("text/html"), "{}", page.head);
    let links = page.body.split(" href=\"").skip(1).chain(page.body.split(" src=\"").skip(1));
    let paths: Vec<&str> = links.map(|rest| rest.split('"').next().unwrap()).collect();
    assert!(paths.contains(&"assets/main.js"));
    for path in paths {
        assert_eq!(server.get(&format!("/{path}")).code, 200, "{path}");
    }
    assert!(server.get("/assets/main.js").head.contains("text/javascript"));
}

#[test]
fn every_response_has_the_protective_headers() {
    let server = Server::start();
    let refused = server.send("GET /", &["Host: example.invalid"], "");
    for response in [server.get("/"), server.get("/api/catalog"), server.get("/none"), refused] {
        for header in ["default-src 'none'", "frame-ancestors 'none'", "nosniff", "no-store"] {
            assert!(response.head.contains(header), "{}", response.head);
        }
        assert!(!response.head.contains("unsafe-") && !response.head.contains("access-control"));
    }
}

#[test]
fn the_host_must_be_this_server() {
    let server = Server::start();
    let port = server.port;
    for host in [format!("127.0.0.1:{port}"), format!("LocalHost:{port}")] {
        assert_eq!(server.send("GET /", &[&format!("Host: {host}")], "").code, 200, "{host}");
    }
    for host in [
        format!("example.invalid:{port}"),
        format!("localhost.example.invalid:{port}"),
        format!("127.0.0.1:{port}.example.invalid"),
        format!("127.0.0.1:{}", port ^ 1),
        "localhost".to_owned(),
        String::new(),
    ] {
        assert_eq!(server.send("GET /", &[&format!("Host: {host}")], "").code, 403, "{host}");
    }
    assert_eq!(server.send("GET /", &[], "").code, 403);
    assert_eq!(server.send("GET /", &[&server.host(), "Host: example.invalid"], "").code, 403);
    assert_eq!(server.send("GET http://example.invalid/", &[&server.host()], "").code, 403);
}

#[test]
fn the_origin_must_be_this_page() {
    let server = Server::start();
    let (port, body) = (server.port, json!({"test": LB}).to_string());
    let from = |line, origin: &str| {
        server.send(line, &[&server.host(), JSON, &format!("Origin: {origin}")], &body).code
    };
    assert_eq!(from("POST /api/run", &format!("http://127.0.0.1:{port}")), 200);
    for origin in [
        "null".to_owned(),
        "http://example.invalid".to_owned(),
        format!("http://127.0.0.1:{}", port ^ 1),
        format!("https://127.0.0.1:{port}"),
    ] {
        for line in ["POST /api/run", "OPTIONS /api/run", "GET /api/catalog"] {
            assert_eq!(from(line, &origin), 403, "{line} from {origin}");
        }
    }
}

#[test]
fn a_malformed_request_is_told_why() {
    let server = Server::start();
    let host = server.host();
    assert_eq!(server.send("POST /api/run", &[&host, "Content-Type: text/plain"], "{}").code, 415);
    let wrong_method = server.get("/api/run");
    assert!(wrong_method.code == 405 && wrong_method.head.contains("allow: POST"));
    assert_eq!(server.send("POST /", &[&host], "").code, 405);
    for (body, cause) in [
        ("{", "EOF"),
        ("{}", "missing field `test`"),
        (r#"{"test": "", "file": "a.lit"}"#, "unknown field `file`"),
        (r#"{"test": "", "options": {"unroll": -1}}"#, "invalid value"),
    ] {
        let response = server.send("POST /api/run", &[&host, JSON], body);
        assert!(response.code == 400 && response.body.contains(cause), "{}", response.body);
    }
}

#[test]
fn a_request_has_a_size_limit_however_it_is_sent() {
    let server = Server::start();
    let host = server.host();
    let padded = |bytes| json!({"test": LB}).to_string() + &" ".repeat(bytes);
    assert_eq!(server.send("POST /api/run", &[&host, JSON], &padded(250 << 10)).code, 200);

    let large = padded(257 << 10);
    assert_eq!(server.send("POST /api/run", &[&host, JSON], &large).code, 413);
    let chunked = format!("{:x}\r\n{large}\r\n0\r\n\r\n", large.len());
    for (framing, body) in
        [("Transfer-Encoding: chunked", &*chunked), ("Content-Length: 999999999", "")]
    {
        let response = Response::read(server.open("POST /api/run", &[&host, JSON, framing], body));
        assert!(response.code == 413 && response.body.contains("256 KiB"), "{framing}");
    }
}

#[test]
fn no_request_reads_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.cat");
    fs::write(&path, "acyclic po | rf").unwrap();
    let server = Server::spawn(command(0).current_dir(&folder).env("HERDLIB", folder.path()));
    for path in ["/mine.cat", "/assets/mine.cat", "/assets/../mine.cat", "/assets/%2e%2e/mine.cat"]
    {
        assert_eq!(server.get(path).code, 404, "{path}");
    }
    for name in ["mine.cat", path.to_str().unwrap()] {
        let by_name = server.ask("run", json!({"test": LB, "models": [name]}));
        assert!(by_name["error"].as_str().unwrap().starts_with("there is no model"), "{by_name}");
        let cat = format!("\"title\"\ninclude \"{name}\"");
        let included = server.ask("run", json!({"test": LB, "models": ["your.cat"], "cat": cat}));
        assert_eq!(included["status"], "error");
        assert_eq!(included["diagnostics"][0]["line"], 2);
    }
}
