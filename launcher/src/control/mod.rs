//! The control socket, through which `status`, `top`, `get`, `set`, `save` and `stop` reach a run.
//!
//! It is a Unix socket in the abstract namespace, so it has no file that a crash could leave. Each
//! end checks that the other belongs to the same user. A request and a reply are a line of JSON each.

mod client;
mod listener;

use std::io::{BufRead, Read};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixStream};
use std::path::PathBuf;

use nix::sys::socket::{getsockopt, sockopt::PeerCredentials};
use nix::unistd::geteuid;
use serde::{Deserialize, Serialize};

pub(crate) use client::{Client, running};
pub(crate) use listener::Listener;

const LONGEST_NAME: usize = 64;

#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "op", rename_all = "lowercase", deny_unknown_fields)]
pub(crate) enum Request {
    /// The report as it stands.
    Status,
    Get {
        path: String,
    },
    Set {
        path: String,
        json: String,
    },
    /// The container at a path, or the root, with its children from this one on.
    Browse {
        path: String,
        from: usize,
    },
    Save {
        file: PathBuf,
    },
    Stop,
}

/// JSON, or a sentence on what is wrong.
pub(crate) type Reply = Result<String, String>;

pub(crate) fn parse_name(name: &str) -> Result<String, String> {
    let is_fit = (1..=LONGEST_NAME).contains(&name.len())
        && !name.chars().any(char::is_control)
        && name.trim() == name;
    is_fit
        .then(|| name.into())
        .ok_or_else(|| format!("a name has 1 to {LONGEST_NAME} bytes of printable text"))
}

fn prefix() -> String {
    format!("orrery/{}/", geteuid())
}

fn address(name: &str) -> std::io::Result<SocketAddr> {
    SocketAddr::from_abstract_name(prefix() + name)
}

fn is_same_user(stream: &UnixStream) -> bool {
    getsockopt(stream, PeerCredentials).is_ok_and(|peer| peer.uid() == geteuid().as_raw())
}

/// The next whole line, unless the other end has closed or passes the limit.
fn read_line(reader: &mut impl BufRead, limit: u64) -> std::io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    reader.take(limit).read_until(b'\n', &mut line)?;
    if line.len() as u64 == limit {
        return Err(std::io::Error::other(format!(
            "a line has at most {limit} bytes"
        )));
    }
    Ok(line.ends_with(b"\n").then_some(line))
}
