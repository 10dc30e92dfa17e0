//! Serves clients over TCP, each on its own thread, and keeps strangers out with a token.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::thread::{Builder, JoinHandle};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::conversation::Conversation;
use super::{Handler, limits};

/// Why a service cannot listen.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum ListenError {
    #[error("{0:?} is no address to listen on: give PORT or HOST:PORT")]
    Address(String),
    #[error("{0} can be reached from other machines, so it needs a token: set {var} or name a token file", var = Token::VARIABLE)]
    NeedsToken(SocketAddr),
    #[error("cannot use the token: {0}")]
    Token(String),
    #[error("cannot listen on {0}: {1}")]
    Bind(SocketAddr, io::Error),
}

/// The secret that a client must give in its first request. It travels unencrypted.
#[derive(Clone)]
pub struct Token(String);

impl Token {
    const VARIABLE: &str = "ORRERY_TOKEN";
    const LENGTHS: std::ops::RangeInclusive<usize> = 8..=1024;

    /// Blanks around the secret are dropped.
    pub fn new(secret: &str) -> Result<Self, ListenError> {
        let (secret, lengths) = (secret.trim(), Self::LENGTHS);
        let wrong = || {
            ListenError::Token(format!(
                "it must have from {} to {} bytes",
                lengths.start(),
                lengths.end()
            ))
        };
        lengths
            .contains(&secret.len())
            .then(|| Self(secret.into()))
            .ok_or_else(wrong)
    }

    /// The token in `file`, or else in the variable `ORRERY_TOKEN`, if that is set.
    pub fn find(file: Option<&Path>) -> Result<Option<Self>, ListenError> {
        let read = |file: &Path| {
            orrery_config::text::read(file, 4096)
                .map_err(|error| ListenError::Token(format!("{file:?}: {error}")))
        };
        let variable = || {
            std::env::var(Self::VARIABLE)
                .ok()
                .filter(|secret| !secret.is_empty())
        };
        file.map(read)
            .transpose()?
            .or_else(variable)
            .map(|secret| Self::new(&secret))
            .transpose()
    }

    /// Takes the same time wherever the first difference is.
    pub(super) fn matches(&self, offered: &str) -> bool {
        let differences = self
            .0
            .bytes()
            .zip(offered.bytes())
            .fold(0, |all, (a, b)| std::hint::black_box(all | a ^ b));
        differences == 0 && offered.len() == self.0.len()
    }
}

/// A service on a TCP port. Dropping it closes the port and every client's connection.
pub struct Listener {
    address: SocketAddr,
    shared: Arc<Shared>,
    acceptor: Option<JoinHandle<()>>,
}

struct Shared {
    handler: Arc<dyn Handler>,
    token: Option<Token>,
    stopping: AtomicBool,
    clients: Mutex<Vec<Weak<TcpStream>>>,
}

impl Listener {
    /// Reads `PORT`, which means loopback, or `HOST:PORT`. Beyond loopback there must be a token.
    pub fn check(address: &str, token: Option<&Token>) -> Result<SocketAddr, ListenError> {
        let local = address
            .trim_start_matches(':')
            .parse()
            .ok()
            .map(|port| (Ipv4Addr::LOCALHOST, port).into());
        let resolved = local.or_else(|| {
            address
                .to_socket_addrs()
                .ok()?
                .min_by_key(SocketAddr::is_ipv6)
        });
        let resolved: SocketAddr = resolved.ok_or_else(|| ListenError::Address(address.into()))?;
        if token.is_none() && !resolved.ip().to_canonical().is_loopback() {
            return Err(ListenError::NeedsToken(resolved));
        }
        Ok(resolved)
    }

    /// Starts to serve, at an address as [`check`](Self::check) takes it. Port 0 is any free port.
    pub fn start(
        address: &str,
        token: Option<Token>,
        handler: Arc<dyn Handler>,
    ) -> Result<Self, ListenError> {
        let wanted = Self::check(address, token.as_ref())?;
        let shared = Arc::new(Shared {
            handler,
            token,
            stopping: false.into(),
            clients: Mutex::default(),
        });
        let start = || {
            let (socket, own) = (TcpListener::bind(wanted)?, shared.clone());
            let address = socket.local_addr()?;
            let acceptor = Builder::new()
                .name("listener".into())
                .spawn(move || accept(&socket, &own))?;
            Ok(Self {
                address,
                shared,
                acceptor: Some(acceptor),
            })
        };
        start().map_err(|error| ListenError::Bind(wanted, error))
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves until the process ends.
    pub fn wait(mut self) {
        self.acceptor.take().map(JoinHandle::join);
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.shared.stopping.store(true, Relaxed);
        let mut own = self.address;
        if own.ip().is_unspecified() {
            own.set_ip(if own.is_ipv4() {
                Ipv4Addr::LOCALHOST.into()
            } else {
                Ipv6Addr::LOCALHOST.into()
            });
        }
        // Only a connection wakes the thread from `accept`.
        if TcpStream::connect_timeout(&own, Duration::from_secs(1)).is_ok() {
            self.acceptor.take().map(JoinHandle::join);
        }
        for client in self.shared.clients.lock().iter().filter_map(Weak::upgrade) {
            client.shutdown(Shutdown::Both).ok();
        }
    }
}

fn accept(socket: &TcpListener, shared: &Arc<Shared>) {
    for client in socket
        .incoming()
        .take_while(|_| !shared.stopping.load(Relaxed))
    {
        let Ok(client) = client.map(Arc::new) else {
            // Most likely out of descriptors, until a client leaves.
            std::thread::sleep(Duration::from_millis(20));
            continue;
        };
        let mut clients = shared.clients.lock();
        clients.retain(|client| client.strong_count() > 0);
        if clients.len() >= limits::CLIENTS {
            let refusal = format!(
                "{{\"error\":\"the service has its limit of {} clients\"}}\n",
                limits::CLIENTS
            );
            (&*client).write_all(refusal.as_bytes()).ok();
            continue;
        }
        clients.push(Arc::downgrade(&client));
        let shared = shared.clone();
        // Whatever goes wrong with one client, closing its connection is all there is to do.
        Builder::new()
            .name("client".into())
            .spawn(move || serve(&client, &shared).ok())
            .ok();
    }
}

fn serve(client: &TcpStream, shared: &Shared) -> io::Result<()> {
    client.set_nodelay(true)?;
    client.set_write_timeout(Some(limits::STALL_TIME))?;
    let deadline = std::cell::Cell::new(
        shared
            .token
            .as_ref()
            .map(|_| Instant::now() + limits::GREETING_TIME),
    );
    let admitted = || {
        deadline.set(None);
        client.set_read_timeout(None).ok();
    };
    let conversation = Conversation {
        handler: &*shared.handler,
        token: shared.token.as_ref(),
        admitted: &admitted,
    };
    conversation.run(
        Until {
            client,
            deadline: &deadline,
        },
        HangUpOnError(client),
    )?;
    // Closing with unread input would reset the connection, and could lose the last reply.
    client.shutdown(Shutdown::Write)?;
    deadline.set(Some(Instant::now() + Duration::from_secs(1)));
    io::copy(
        &mut Until {
            client,
            deadline: &deadline,
        },
        &mut io::sink(),
    )
    .map(drop)
}

/// Reads until a deadline, which a trickle of bytes does not put off.
struct Until<'a> {
    client: &'a TcpStream,
    deadline: &'a std::cell::Cell<Option<Instant>>,
}

impl Read for Until<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if let Some(deadline) = self.deadline.get() {
            let left = deadline
                .checked_duration_since(Instant::now())
                .ok_or(io::ErrorKind::TimedOut)?;
            self.client.set_read_timeout(Some(left))?;
        }
        self.client.read(into)
    }
}

/// Ends the reading side too, so that a stalled client gives up its place.
struct HangUpOnError<'a>(&'a TcpStream);

impl Write for HangUpOnError<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let fatal = |error: &io::Error| error.kind() != io::ErrorKind::Interrupted;
        self.0
            .write(bytes)
            .inspect_err(|error| drop(fatal(error).then(|| self.0.shutdown(Shutdown::Both))))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
