//! Parcels: small messages from one task straight to others, on any host, that wake them.
//!
//! A sender appends to a ring of its own, and rings each receiver's bell, an abstract Unix socket
//! whose datagrams say nothing. The relay of a cluster stands in for the tasks of other hosts.

use std::os::fd::AsFd;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::time::{Duration, Instant};

use anyhow::{Context as _, ensure};
use nix::poll::{PollFd, PollFlags, ppoll};
use orrery_shm::{Arena, Buffer, Handle, RingReader, RingWriter};
use parking_lot::Mutex;

use crate::{Context, Plan, Result};

const RING_BYTES: usize = 256 << 10;
const MAX_HEAD_BYTES: usize = 1024;
/// The relay writes the launcher's segment.
const RELAY: usize = 0;

/// A parcel in a ring: its sender, receivers, body and head.
type Packed<'a> = (u8, &'a serde_bytes::Bytes, Handle, &'a serde_bytes::Bytes);

/// A message from another task.
#[doc(hidden)]
#[derive(Debug)]
pub struct Parcel {
    /// The sender's place in the topology.
    pub from: usize,
    /// Up to 1 KiB.
    pub head: Vec<u8>,
    /// None if it had none, or if the sender had let go of it.
    pub body: Option<Buffer<u8>>,
}

/// A task's means to send and receive parcels. Those of one sender come in order. They are lost
/// when a task or a link dies, or if 256 KiB of heads wait for a receiver. Threads may send
/// while another waits to receive.
#[doc(hidden)]
pub struct Parcels {
    sender: Mutex<ParcelSender>,
    receiver: Mutex<ParcelReceiver>,
}

impl Parcels {
    /// A task has at most one. It gets the parcels that are sent from now on.
    pub fn new(cx: &Context) -> Result<Self> {
        let (sender, receiver) = ends(cx.arena(), cx.plan())?;
        Ok(Self {
            sender: sender.into(),
            receiver: receiver.into(),
        })
    }

    /// Sends to tasks by their places in the topology, without blocking. The body goes by handle,
    /// so the caller holds it for as long as it may be wanted.
    pub fn send(&self, to: &[usize], head: &[u8], body: Option<&Buffer<u8>>) -> Result<()> {
        let mut sender = self.sender.lock();
        let from = sender.me - 1;
        sender.send(from, to, head, body)
    }

    /// The next parcel, if one comes in time.
    pub fn receive(&self, timeout: Duration) -> Option<Parcel> {
        self.receiver.lock().receive(timeout, |_| {})
    }
}

/// The two halves for the writer of a segment: a task, or the relay.
pub fn ends(arena: &Arena, plan: &Plan) -> Result<(ParcelSender, ParcelReceiver)> {
    let me = arena.segment();
    let stand_in = |task| {
        if plan.is_here(task) {
            Plan::segment_of(task).into()
        } else {
            RELAY
        }
    };
    let readers: Vec<usize> = (0..plan.topology.tasks.len()).map(stand_in).collect();
    let bells = (0..=readers.len())
        .map(|segment| {
            SocketAddr::from_abstract_name(format!("orrery-bell/{:x}/{segment}", plan.nonce))
        })
        .collect::<Result<Vec<_>, _>>()?;
    let bell = UnixDatagram::bind_addr(&bells[me]).context("cannot make a socket for parcels")?;
    bell.set_nonblocking(true)?;
    let sender = ParcelSender {
        ring: arena.ring(&ring_of(me), RING_BYTES)?,
        socket: bell.try_clone()?,
        me,
        readers: readers.clone(),
        bells,
        packed: Vec::new(),
        to: Vec::new(),
    };
    let mut receiver = ParcelReceiver {
        arena: arena.clone(),
        rings: (0..=readers.len()).map(|_| None).collect(),
        ports: 0,
        next: 0,
        bell,
        me,
        readers,
    };
    receiver.find_rings();
    receiver
        .rings
        .iter_mut()
        .flatten()
        .for_each(RingReader::skip_to_end);
    Ok((sender, receiver))
}

fn ring_of(segment: usize) -> String {
    format!("host/parcels/{segment}")
}

/// The sending half.
pub struct ParcelSender {
    ring: RingWriter,
    socket: UnixDatagram,
    me: usize,
    /// By task: the segment whose writer takes its parcels on this host.
    readers: Vec<usize>,
    /// By segment.
    bells: Vec<SocketAddr>,
    packed: Vec<u8>,
    to: Vec<u8>,
}

impl ParcelSender {
    /// Sends in the name of the task `from`.
    pub fn send(
        &mut self,
        from: usize,
        to: &[usize],
        head: &[u8],
        body: Option<&Buffer<u8>>,
    ) -> Result<()> {
        ensure!(
            head.len() <= MAX_HEAD_BYTES,
            "a parcel's head has at most {MAX_HEAD_BYTES} bytes"
        );
        let is_task = |&task: &usize| task < self.readers.len();
        ensure!(
            to.iter().chain([&from]).all(is_task),
            "a parcel names a task that there is not"
        );
        self.to.clear();
        self.to.extend(to.iter().map(|&task| task as u8));
        let body = body.map_or(Handle::EMPTY, Buffer::handle);
        let packed: Packed = (
            from as u8,
            serde_bytes::Bytes::new(&self.to),
            body,
            serde_bytes::Bytes::new(head),
        );
        self.packed.clear();
        postcard::to_io(&packed, &mut self.packed)?;
        self.ring.push(&self.packed)?;
        let mut relay_is_rung = false;
        for reader in to.iter().map(|&task| self.readers[task]) {
            if reader != RELAY || !std::mem::replace(&mut relay_is_rung, true) {
                // A bell that is full has been rung, and one that is missing has nobody to wake.
                let _ = self.socket.send_to_addr(&[0], &self.bells[reader]);
            }
        }
        Ok(())
    }
}

/// The receiving half.
pub struct ParcelReceiver {
    arena: Arena,
    /// By segment.
    rings: Vec<Option<RingReader>>,
    /// How many ports the arena had when rings were last looked for.
    ports: usize,
    /// The ring whose turn it is.
    next: usize,
    bell: UnixDatagram,
    me: usize,
    readers: Vec<usize>,
}

impl ParcelReceiver {
    /// The next parcel, if one comes in time. `each_to` is told which of its receivers are meant here.
    pub fn receive(&mut self, timeout: Duration, mut each_to: impl FnMut(usize)) -> Option<Parcel> {
        let began = Instant::now();
        loop {
            if let Some(parcel) = self.take(&mut each_to) {
                return Some(parcel);
            }
            let left = timeout
                .checked_sub(began.elapsed())
                .filter(|left| !left.is_zero())?;
            // A signal only makes the loop go round once more.
            let _ = ppoll(
                &mut [PollFd::new(self.bell.as_fd(), PollFlags::POLLIN)],
                Some(left.into()),
                None,
            );
            while self.bell.recv(&mut [0]).is_ok() {}
        }
    }

    fn find_rings(&mut self) {
        let ports = self.arena.port_count();
        if std::mem::replace(&mut self.ports, ports) != ports {
            for (segment, ring) in self
                .rings
                .iter_mut()
                .enumerate()
                .filter(|(_, ring)| ring.is_none())
            {
                *ring = self.arena.find_ring(&ring_of(segment));
            }
        }
    }

    fn take(&mut self, each_to: &mut impl FnMut(usize)) -> Option<Parcel> {
        self.find_rings();
        for _ in 0..self.rings.len() {
            self.next = (self.next + 1) % self.rings.len();
            while let Some(packed) = self.rings[self.next].as_mut().and_then(RingReader::pop) {
                let Ok((from, to, body, head)) = postcard::from_bytes::<Packed>(packed) else {
                    continue;
                };
                let meant = to
                    .iter()
                    .map(|&task| usize::from(task))
                    .filter(|&task| self.readers.get(task) == Some(&self.me));
                if meant.map(&mut *each_to).count() > 0 {
                    return Some(Parcel {
                        from: from.into(),
                        head: head.to_vec(),
                        body: self.arena.open(body).ok().filter(|_| body != Handle::EMPTY),
                    });
                }
            }
        }
        None
    }
}
