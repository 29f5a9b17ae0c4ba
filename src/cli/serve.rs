//! `thinair serve`.

use std::io::{self, ErrorKind, Write};
use std::net::{Ipv4Addr, TcpListener};

use clap::Args;

use super::process::{self, Interrupt};
use super::{refuse, tell};
use crate::web;

#[derive(Args)]
pub(super) struct Serve {
    /// The port on 127.0.0.1, or 0 for any that is free
    #[arg(short, long, value_name = "N", default_value_t = 7411)]
    port: u16,
}

/// Returns the exit status.
pub(super) fn serve(&Serve { port }: &Serve) -> io::Result<u8> {
    let listener = match TcpListener::bind((Ipv4Addr::LOCALHOST, port)) {
        Ok(listener) => listener,
        Err(error) => {
            let problem = match error.kind() {
                ErrorKind::AddrInUse => format!("port {port} is already in use"),
                _ => format!("cannot listen on port {port}: {error}"),
            };
            return Ok(refuse(format_args!(
                "error: {problem}\n  choose another with --port N, or any free one with --port 0"
            )));
        }
    };
    let interrupt = Interrupt::catch()?;
    writeln!(io::stdout(), "http://{}/", listener.local_addr()?)?;
    tell("Open that address in a browser. Ctrl-C stops the server.");
    Ok(match web::serve(listener, process::memory_limit(), &interrupt.is_requested) {
        Ok(()) => 0,
        Err(error) => refuse(format_args!("error: cannot start the server: {error}")),
    })
}
