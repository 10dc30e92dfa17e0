//! The bytes that wait for one client. A thread of its own writes them, so a client that does not
//! read holds up nobody else.

use std::io::{self, Write};
use std::sync::Arc;

use parking_lot::{Condvar, Mutex};

use super::limits;

/// A stream that is this far behind loses lines: old state is of no use to it.
const STREAM_BACKLOG: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Outbox {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    bytes: Vec<u8>,
    closed: bool,
}

impl Outbox {
    /// Waits while the outbox is full.
    pub fn send(&self, bytes: &[u8]) -> io::Result<()> {
        let full = |state: &mut State| !state.closed && state.bytes.len() >= limits::UNREAD_BYTES;
        let mut state = self.state.lock();
        self.changed.wait_while(&mut state, full);
        if state.closed {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        state.bytes.extend_from_slice(bytes);
        drop(state);
        self.changed.notify_all();
        Ok(())
    }

    /// Takes no more. What is there is still written.
    pub fn close(&self) {
        self.state.lock().closed = true;
        self.changed.notify_all();
    }

    /// Writes until the outbox is closed and empty.
    pub fn drain(&self, mut output: impl Write) -> io::Result<()> {
        loop {
            let idle = |state: &mut State| !state.closed && state.bytes.is_empty();
            let mut state = self.state.lock();
            self.changed.wait_while(&mut state, idle);
            let bytes = std::mem::take(&mut state.bytes);
            drop(state);
            if bytes.is_empty() {
                return Ok(());
            }
            if bytes.len() >= limits::UNREAD_BYTES {
                self.changed.notify_all();
            }
            output
                .write_all(&bytes)
                .and_then(|()| output.flush())
                .inspect_err(|_| self.close())?;
        }
    }
}

/// Sends lines to a client that it did not ask for one by one. They come between replies.
#[derive(Clone)]
pub struct Stream(pub(super) Arc<Outbox>);

impl Stream {
    /// Queues a line and says so, unless the client is gone or a mebibyte behind. It never waits
    /// for the client, but it locks and allocates.
    pub fn push(&self, line: &serde_json::Value) -> bool {
        let line = format!("{line}\n");
        let mut state = self.0.state.lock();
        let room = !state.closed && state.bytes.len() < STREAM_BACKLOG;
        if room {
            state.bytes.extend_from_slice(line.as_bytes());
            self.0.changed.notify_all();
        }
        room
    }

    /// Whether the client is still there.
    pub fn is_open(&self) -> bool {
        !self.0.state.lock().closed
    }
}

/// Streams are equal when they lead to the same client.
impl PartialEq for Stream {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
