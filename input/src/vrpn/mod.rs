//! VRPN's wire protocol over TCP, for both ends: trackers, buttons, analogs and force devices.
//! [`Encoder`] and [`Decoder`] work on bytes, and a [`Connection`] joins them to a socket.

mod client;
mod connection;
mod decoder;
mod encoder;
mod message;
mod sensor;

pub(crate) use client::Client;
pub use connection::Connection;
pub use decoder::Decoder;
pub use encoder::Encoder;
pub use message::{Field, Message, Plane};
pub use sensor::Sensor;

const COOKIE: &[u8; 24] = b"vrpn: ver. 07.38  0\0\0\0\0\0";
const HEADER: usize = 24;
const SENDER_DESCRIPTION: i32 = -1;
const TYPE_DESCRIPTION: i32 = -2;
const DISCONNECT: i32 = -5;

/// Why a VRPN connection cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The other end does not speak VRPN 7.
    #[error("the other end greeted with {0:?}, which is not VRPN version 7")]
    Cookie(String),
    /// The stream breaks the protocol.
    #[error("damaged VRPN stream: {0}")]
    Damaged(&'static str),
    /// The other end has closed the connection.
    #[error("the other end closed the VRPN connection")]
    Closed,
    /// The other end has stopped reading.
    #[error("the other end has stopped reading the VRPN connection")]
    Stalled,
    /// The server no longer answers pings.
    #[error("the VRPN server has stopped answering")]
    Silent,
    /// The socket failed.
    #[error("the VRPN connection failed: {0}")]
    Io(#[from] std::io::Error),
}
