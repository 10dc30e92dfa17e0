//! The commands' end of the control socket.

use std::collections::BTreeSet;
use std::io::{BufReader, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use serde_json::Value;

use super::{Request, address, is_same_user, prefix, read_line};
use crate::failure::Failure;
use crate::run::Report;

const LONGEST_REPLY: u64 = 1 << 30;
const PATIENCE: Duration = Duration::from_secs(40);

/// The names of this user's runs.
pub(crate) fn running() -> BTreeSet<String> {
    let (table, marker) = (
        std::fs::read("/proc/net/unix").unwrap_or_default(),
        format!(" @{}", prefix()),
    );
    let names = String::from_utf8_lossy(&table)
        .lines()
        .filter_map(|line| Some(line.split_once(&marker)?.1.to_owned()))
        .collect::<BTreeSet<_>>();
    names
        .into_iter()
        .filter(|name| open(name).is_some())
        .collect()
}

fn open(name: &str) -> Option<UnixStream> {
    UnixStream::connect_addr(&address(name).ok()?)
        .ok()
        .filter(is_same_user)
}

pub(crate) struct Client {
    pub name: String,
    reader: BufReader<UnixStream>,
}

impl Client {
    /// Connects to the run of this name, or with none to the only run.
    pub fn connect(name: Option<&str>) -> Result<Self, Failure> {
        let only = || Some(running()).filter(|runs| runs.len() == 1)?.pop_first();
        let found = name
            .map(String::from)
            .or_else(only)
            .and_then(|name| Some((open(&name)?, name)));
        let Some((stream, name)) = found else {
            let runs = running().into_iter().collect::<Vec<_>>().join(", ");
            return Err(Failure::input(match (name, runs.is_empty()) {
                (None, true) => "you have no run going on".into(),
                (None, false) => format!("name one of your runs: {runs}"),
                (Some(name), true) => format!("no run is named `{name}`: you have none going on"),
                (Some(name), false) => format!("no run is named `{name}`: yours are {runs}"),
            }));
        };
        stream
            .set_read_timeout(Some(PATIENCE))
            .map_err(Failure::running)?;
        Ok(Self {
            name,
            reader: BufReader::new(stream),
        })
    }

    /// Makes a request. A refusal is bad input, and a lost connection a failure.
    pub fn ask(&mut self, request: &Request) -> Result<Value, Failure> {
        let line = serde_json::to_string(request).map_err(Failure::input)? + "\n";
        // If the run has closed the socket, its reason may still be there to read.
        let _ = self.reader.get_mut().write_all(line.as_bytes());
        let silent = || {
            Failure::running(format!(
                "the run `{}` has ended, or does not answer",
                self.name
            ))
        };
        let line = read_line(&mut self.reader, LONGEST_REPLY)
            .ok()
            .flatten()
            .ok_or_else(silent)?;
        let mut reply: serde_json::Map<String, Value> =
            serde_json::from_slice(&line).map_err(Failure::running)?;
        reply.remove("ok").ok_or_else(|| {
            Failure::input(
                reply
                    .get("error")
                    .and_then(Value::as_str)
                    .unwrap_or("no answer"),
            )
        })
    }

    pub fn report(&mut self) -> Result<Report, Failure> {
        serde_json::from_value(self.ask(&Request::Status)?).map_err(Failure::running)
    }

    /// Waits until the launcher has gone.
    pub fn wait_for_end(mut self) -> Result<(), Failure> {
        match read_line(&mut self.reader, LONGEST_REPLY) {
            Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => Err(Failure::running(
                format!("the run `{}` has not ended yet", self.name),
            )),
            _ => Ok(()),
        }
    }
}
