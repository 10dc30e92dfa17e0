//! Orrery's end of the UDP protocol: a device that is reached through a bridge.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};

use super::datagram::{BUFFER, ForceDatagram, Link, MAX_READS, PoseDatagram};
use super::{Command, Device, Sample};
use crate::safety::{Fault, Limits};

/// The device behind a bridge. The bridge may start late, or stop and come back.
pub struct UdpDevice {
    socket: UdpSocket,
    link: Link,
    newest: Option<PoseDatagram>,
    sent: u32,
}

impl UdpDevice {
    /// Talks to the bridge at `address`, and hears no one else.
    pub fn connect(address: SocketAddr) -> io::Result<Self> {
        let local = match address.ip() {
            ip if ip.is_loopback() => ip,
            IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let socket = UdpSocket::bind((local, 0))?;
        socket.connect(address)?;
        socket.set_nonblocking(true)?;
        Ok(Self {
            socket,
            link: Link::default(),
            newest: None,
            sent: 0,
        })
    }
}

impl Device for UdpDevice {
    fn read(&mut self, now: f64) -> Result<Sample, Fault> {
        let mut bytes = [0; BUFFER];
        for _ in 0..MAX_READS {
            match self.socket.recv(&mut bytes) {
                Ok(length) => {
                    let pose = PoseDatagram::decode(&bytes[..length], now);
                    if let Some(pose) = pose.filter(|pose| self.link.accept(pose.number, now)) {
                        self.newest = Some(pose);
                    }
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                // A refusal only echoes an earlier send. The time-out decides.
                Err(_) => {}
            }
        }
        match &self.newest {
            Some(pose) if self.link.is_up(now) => {
                pose.live.then_some(pose.sample).ok_or(Fault::Stopped)
            }
            _ => Err(Fault::LinkLost),
        }
    }

    fn write(&mut self, _: f64, command: &Command) {
        self.sent = self.sent.wrapping_add(1);
        // A datagram that cannot be sent is one that was lost, and the bridge's time-out covers both.
        let _ = self.socket.send(
            ForceDatagram {
                number: self.sent,
                command: *command,
            }
            .encode()
            .as_flattened(),
        );
    }

    fn limits(&self) -> Limits {
        self.newest
            .as_ref()
            .map_or(Limits::NONE, |pose| pose.limits)
    }
}
