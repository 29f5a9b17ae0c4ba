//! `thinair serve`.

use std::io::{self, ErrorKind, Write};
use std::net::{Ipv4Addr, TcpListener};

use clap::Args;

use super::exit::{Exit, tell};
use super::interrupt::Interrupt;
use crate::front::memory::memory_limit;
use crate::web;

#[derive(Args)]
pub(super) struct Serve {
    /// The port on 127.0.0.1, or 0 for any that is free
    #[arg(short, long, value_name = "N", default_value_t = 7411)]
    port: u16,
}

pub(super) fn serve(&Serve { port }: &Serve) -> Exit {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
        let problem = match error.kind() {
            ErrorKind::AddrInUse => format!("port {port} is already in use"),
            _ => format!("cannot listen on port {port}: {error}"),
        };
        format!("error: {problem}\n  choose another with --port N, or any free one with --port 0")
    })?;
    let interrupt = Interrupt::catch()?;
    writeln!(io::stdout(), "http://{}/", listener.local_addr()?)?;
    tell("Open that address in a browser. Ctrl-C stops the server.");
    web::serve(listener, memory_limit(), &interrupt.is_requested)
        .map_err(|error| format!("error: cannot start the server: {error}"))?;
    Ok(0)
}
