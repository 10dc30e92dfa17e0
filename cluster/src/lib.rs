//! Links between the hosts of a cluster, on zenoh. Each host's launcher has one [`Relay`].
//!
//! - `network` opens the one session, on the topology's addresses only, with the `keys`.
//! - `greeting` lets a host in, if it has the same Orrery and topology as the first.
//! - `conversation` is the numbered stream between the first host and each other one. It carries the
//!   masters' letters, the launchers' notes, and cells and rings. Any gap ends it, and the next
//!   begins with a snapshot.
//! - `buffers` go by content hash, in pieces, and are kept on disk.
//! - `parcels` go straight from any host to any other.
//! - `pulse` measures the clocks, and notices a host that has fallen silent.
//!
//! No thread that serves one host ever waits for another host. For the launcher only.

#![forbid(unsafe_code)]

mod blob;
mod buffers;
mod conversation;
mod greeting;
pub mod keys;
mod lane;
mod network;
mod parcels;
mod peers;
mod ports;
mod pulse;
mod relay;

pub use buffers::Cache;
pub use greeting::{Admission, Terms, join};
pub use network::Network;
pub use peers::{Event, Traffic};
pub use relay::Relay;

/// The place of the first host.
const FIRST: usize = 0;

fn spawn(name: &str, body: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    std::thread::Builder::new()
        .name(name.into())
        .spawn(body)
        .map(drop)
}
