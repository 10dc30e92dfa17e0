//! The device's end of the UDP protocol, for a program that owns the hardware.

use std::io;
use std::net::{SocketAddr, UdpSocket};

use super::datagram::{BUFFER, ForceDatagram, Link, MAX_READS, PoseDatagram, TIMEOUT};
use super::{Command, Device};
use crate::safety::Limits;

/// Serves a device to one Orrery at a time, and gives it zero force whenever that falls silent.
pub struct Bridge<D: Device> {
    device: D,
    socket: UdpSocket,
    link: Link,
    peer: Option<SocketAddr>,
    command: Command,
    sent: u32,
    now: f64,
    /// Whether the socket may still hold datagrams that waited through a pause.
    has_backlog: bool,
}

impl<D: Device> Bridge<D> {
    /// Listens at `address`. The protocol has no authentication, so keep to loopback or a private link.
    pub fn listen(address: SocketAddr, device: D) -> io::Result<Self> {
        let socket = UdpSocket::bind(address)?;
        socket.set_nonblocking(true)?;
        Ok(Self {
            device,
            socket,
            link: Link::default(),
            peer: None,
            command: Command::default(),
            sent: 0,
            now: 0.0,
            has_backlog: false,
        })
    }

    /// Where it listens.
    pub fn address(&self) -> io::Result<SocketAddr> {
        self.socket.local_addr()
    }

    /// Passes on one pose and one force, and returns that force. Call it at the device's rate, with the time in seconds.
    pub fn step(&mut self, now: f64) -> Command {
        self.has_backlog |= now - std::mem::replace(&mut self.now, now) > TIMEOUT;
        let is_drained = self.receive();
        if self.has_backlog {
            // What waited in the socket through a pause is as old as the pause.
            (self.link, self.has_backlog) = (Link::default(), !is_drained);
        }
        let limits = self.device.limits().and(Limits::NONE);
        let sample = self
            .device
            .read(now)
            .ok()
            .filter(|sample| now - sample.time <= TIMEOUT);
        let sound = self.command.force.is_finite() && self.command.torque.is_finite();
        let live = self.link.is_up(now) && sound && sample.is_some_and(|sample| sample.is_valid());
        let mut command = Command::default();
        if live {
            command.force = self.command.force.clamp_length_max(limits.force);
            command.torque = self.command.torque.clamp_length_max(limits.torque);
        }
        self.device.write(now, &command);

        if let Some(peer) = self.peer.filter(|_| self.link.is_up(now)) {
            self.sent = self.sent.wrapping_add(1);
            let pose = PoseDatagram {
                number: self.sent,
                live,
                sample: sample.unwrap_or_default(),
                limits,
            };
            // A datagram that cannot be sent is one that was lost, and Orrery's time-out covers both.
            let _ = self.socket.send_to(pose.encode().as_flattened(), peer);
        }
        command
    }

    /// Says whether it has read all that there is.
    fn receive(&mut self) -> bool {
        let mut bytes = [0; BUFFER];
        for _ in 0..MAX_READS {
            let Ok((length, from)) = self.socket.recv_from(&mut bytes) else {
                return true;
            };
            let Some(datagram) = ForceDatagram::decode(&bytes[..length]) else {
                continue;
            };
            let welcome = self.peer == Some(from) || !self.link.is_up(self.now);
            if welcome && self.link.accept(datagram.number, self.now) {
                (self.peer, self.command) = (Some(from), datagram.command);
            }
        }
        false
    }
}

impl<D: Device> Drop for Bridge<D> {
    fn drop(&mut self) {
        self.device.write(self.now, &Command::default());
    }
}
