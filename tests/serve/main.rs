//! `thinair serve`, through a socket. Each test starts a server of its own on a free port.

mod guards;
mod questions;
mod stopping;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

const LB: &str = "{ r1 := x; y := 1 } ||| { r2 := y; x := r2 } %% allow (r1 = 1 && r2 = 1)";
const JSON: &str = "Content-Type: application/json";

/// It has 16! executions.
fn endless() -> String {
    format!("{} %% forbid (x = 0)", ["{ FADD(x, 1) }"; 16].join(" ||| "))
}

fn command(port: u16) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_thinair"));
    command.args(["serve", "--port", &port.to_string()]);
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

struct Server {
    child: Child,
    port: u16,
}

struct Response {
    code: u16,
    head: String,
    body: String,
}

impl Response {
    fn read(mut stream: TcpStream) -> Response {
        let mut text = String::new();
        stream.read_to_string(&mut text).unwrap();
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        Response { code: head[9..12].parse().unwrap(), head: head.into(), body: body.into() }
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

impl Server {
    fn start() -> Server {
        Server::spawn(&mut command(0))
    }

    fn spawn(command: &mut Command) -> Server {
        let (mut child, mut url) = (command.spawn().unwrap(), String::new());
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut url).unwrap();
        let port = url.strip_prefix("http://127.0.0.1:").and_then(|rest| rest.strip_suffix("/\n"));
        Server { port: port.unwrap().parse().unwrap(), child }
    }

    fn host(&self) -> String {
        format!("Host: 127.0.0.1:{}", self.port)
    }

    /// Sends exactly these headers, and does not wait.
    fn open(&self, line: &str, headers: &[&str], body: &str) -> TcpStream {
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        let headers: String = headers.iter().map(|header| format!("{header}\r\n")).collect();
        let request = format!("{line} HTTP/1.1\r\nConnection: close\r\n{headers}\r\n{body}");
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    fn send(&self, line: &str, headers: &[&str], body: &str) -> Response {
        let length = format!("Content-Length: {}", body.len());
        Response::read(self.open(line, &[headers, &[&length]].concat(), body))
    }

    fn get(&self, path: &str) -> Response {
        self.send(&format!("GET {path}"), &[&self.host()], "")
    }

    fn begin(&self, route: &str, question: &Value) -> TcpStream {
        let body = question.to_string();
        let length = format!("Content-Length: {}", body.len());
        self.open(&format!("POST /api/{route}"), &[&self.host(), JSON, &length], &body)
    }

    fn ask(&self, route: &str, question: Value) -> Value {
        let response = Response::read(self.begin(route, &question));
        assert_eq!(response.code, 200, "{}", response.body);
        response.json()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
