//! One end of a VRPN connection on a socket that never blocks, for clients and servers alike.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use super::{Decoder, Encoder, Error, Message};

/// Unsent bytes at which the other end counts as stalled.
const MAX_BACKLOG: usize = 1 << 20;
/// Reads in one call, so that a flood cannot hold the caller.
const MAX_READS: usize = 16;

/// A connection whose calls all return at once. After an error, drop it.
#[derive(Debug)]
pub struct Connection {
    stream: TcpStream,
    encoder: Encoder,
    decoder: Decoder,
}

impl Connection {
    /// Connects to a server and pings the device, waiting at most `timeout` for each of the host's addresses.
    pub fn open(host: &str, port: u16, device: &str, timeout: Duration) -> Result<Self, Error> {
        let mut failure = io::Error::from(ErrorKind::AddrNotAvailable);
        for socket in (host, port).to_socket_addrs()? {
            match TcpStream::connect_timeout(&socket, timeout) {
                Ok(stream) => {
                    let mut connection = Self::new(stream)?;
                    connection.push(device, &Message::Ping);
                    connection.flush()?;
                    return Ok(connection);
                }
                Err(error) => failure = error,
            }
        }
        Err(failure.into())
    }

    /// Takes over a stream on which nothing has been said yet.
    pub fn new(stream: TcpStream) -> Result<Self, Error> {
        stream.set_nodelay(true)?;
        stream.set_nonblocking(true)?;
        Ok(Self {
            stream,
            encoder: Encoder::default(),
            decoder: Decoder::default(),
        })
    }

    /// Calls `each` with the device and message of what has arrived.
    pub fn receive(&mut self, mut each: impl FnMut(&str, Message)) -> Result<(), Error> {
        self.receive_stamped(|device, message, _| each(device, message))
    }

    /// The same, with each message's time in seconds on the sender's clock.
    pub(super) fn receive_stamped(
        &mut self,
        mut each: impl FnMut(&str, Message, f64),
    ) -> Result<(), Error> {
        let mut bytes = [0; 8192];
        for _ in 0..MAX_READS {
            match self.stream.read(&mut bytes) {
                Ok(0) => return Err(Error::Closed),
                Ok(count) => self.decoder.feed_stamped(&bytes[..count], &mut each)?,
                Err(error) if is_transient(&error) => break,
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// Queues a message for the next [`flush`](Self::flush).
    pub fn push(&mut self, device: &str, message: &Message) {
        self.encoder.push(device, message);
    }

    /// Sends what the socket will take. It fails when over 1 MiB is left.
    pub fn flush(&mut self) -> Result<(), Error> {
        if !self.is_flushed() {
            match self.stream.write(self.encoder.pending()) {
                Ok(count) => self.encoder.consume(count),
                Err(error) if is_transient(&error) => {}
                Err(error) => return Err(error.into()),
            }
        }
        if self.encoder.pending().len() > MAX_BACKLOG {
            return Err(Error::Stalled);
        }
        Ok(())
    }

    /// Whether the socket has taken everything that was queued.
    pub fn is_flushed(&self) -> bool {
        self.encoder.pending().is_empty()
    }
}

impl AsFd for Connection {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.stream.as_fd()
    }
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
