//! The launcher's end of the control socket. Each client has a thread, so none delays the supervisor.

use std::io::{BufReader, ErrorKind, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::Arc;
use std::time::Duration;

use super::{LONGEST_NAME, Reply, Request, address, is_same_user, read_line};
use crate::failure::Failure;
use crate::run::{Event, Events};

const MOST_CLIENTS: usize = 32;
const LONGEST_REQUEST: u64 = 4 << 20;

pub(crate) struct Listener(Arc<UnixListener>);

impl Listener {
    /// Takes the name that the user gave, or else the first free one of `default`, `default-2` and so on.
    pub fn bind(given: Option<&str>, default: &str) -> Result<Self, Failure> {
        let default: String = default
            .trim()
            .chars()
            .filter(|letter| !letter.is_control())
            .collect();
        let default = &default[..default.floor_char_boundary(LONGEST_NAME - 8)];
        for number in 1.. {
            let name = given.map_or_else(
                || {
                    if number == 1 {
                        default.into()
                    } else {
                        format!("{default}-{number}")
                    }
                },
                String::from,
            );
            match address(&name).and_then(|address| UnixListener::bind_addr(&address)) {
                Ok(listener) => {
                    if number > 1 {
                        tracing::info!(
                            "this run is named `{name}`, as another is named `{default}`"
                        );
                    }
                    return Ok(Self(Arc::new(listener)));
                }
                Err(error) if error.kind() != ErrorKind::AddrInUse => {
                    return Err(Failure::running(format!(
                        "cannot open the control socket: {error}"
                    )));
                }
                Err(_) if given.is_some() => break,
                Err(_) => {}
            }
        }
        let name = given.unwrap_or(default);
        Err(Failure::input(format!(
            "a run named `{name}` is going on: end it with `orrery stop {name}`, or choose another --name"
        )))
    }

    /// Passes requests to the supervisor until the result is dropped.
    pub fn serve(self, events: Events) -> Self {
        let listener = self.0.clone();
        std::thread::spawn(move || {
            let clients = Arc::new(());
            loop {
                match listener.accept() {
                    Ok((stream, _)) => {
                        let refusal = match (
                            is_same_user(&stream),
                            Arc::strong_count(&clients) <= MOST_CLIENTS,
                        ) {
                            (false, _) => "only the user who started a run may control it",
                            (_, false) => "the run has too many control clients",
                            _ => {
                                let (seat, events) = (clients.clone(), events.clone());
                                let _ = std::thread::Builder::new()
                                    .spawn(move || (converse(&stream, &events), drop(seat)));
                                continue;
                            }
                        };
                        let _ = write_reply(&stream, &Err(refusal.into()));
                    }
                    Err(error) if error.kind() == ErrorKind::InvalidInput => return,
                    Err(_) => std::thread::sleep(Duration::from_millis(100)),
                }
            }
        });
        self
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        // This ends the thread's wait for a client.
        let _ = nix::sys::socket::shutdown(self.0.as_raw_fd(), nix::sys::socket::Shutdown::Both);
    }
}

fn converse(stream: &UnixStream, events: &Events) -> std::io::Result<()> {
    stream.set_write_timeout(Some(Duration::from_secs(10)))?;
    let mut reader = BufReader::new(stream);
    while let Some(line) = read_line(&mut reader, LONGEST_REQUEST)
        .inspect_err(|error| drop(write_reply(stream, &Err(error.to_string()))))?
    {
        let reply = serde_json::from_slice::<Request>(&line)
            .map_err(|error| format!("not a request: {error}"))
            .and_then(|request| {
                let (reply, replied) = crossbeam::channel::bounded(1);
                let _ = events.send(Event::Asked(request, reply));
                replied
                    .recv()
                    .unwrap_or_else(|_| Err("the run has ended".into()))
            });
        write_reply(stream, &reply)?;
    }
    Ok(())
}

fn write_reply(mut stream: &UnixStream, reply: &Reply) -> std::io::Result<()> {
    let line = match reply {
        Ok(json) => format!("{{\"ok\":{json}}}\n"),
        Err(error) => format!("{}\n", serde_json::json!({ "error": error })),
    };
    stream.write_all(line.as_bytes())
}
