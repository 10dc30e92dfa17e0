//! A host's relay: it starts the threads, and hands them what comes from the network, the master
//! and the launcher.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use crossbeam::channel::{Receiver, unbounded};
use orrery_actors::process::MasterLink;
use orrery_actors::relay::{Letter, MasterLine, parcel_ends};
use orrery_actors::{Clock, Plan};
use orrery_shm::{Arena, Buffer};

use crate::buffers::Store;
use crate::conversation::{Errand, Frame, converse};
use crate::lane::{Kind, Lane};
use crate::parcels::Delivery;
use crate::peers::{Event, ForMaster, Partner, Peer, Peers, Traffic};
use crate::pulse::{self, Timekeeper};
use crate::{Admission, Cache, FIRST, Network, Terms, greeting, parcels, ports, spawn};

/// How long the last messages are given to leave.
const LINGER: Duration = Duration::from_millis(500);

/// Carries all that passes between this host and the others. Dropping it closes the network.
pub struct Relay {
    network: Arc<Network>,
    peers: Arc<Peers>,
    time: Arc<Timekeeper>,
}

impl Relay {
    /// The first host's. It lets the others in on these terms.
    pub fn lead(
        network: Network,
        arena: &Arena,
        plan: &Plan,
        cache: Cache,
        terms: Terms,
        tell: impl Fn(Event) + Send + Sync + 'static,
    ) -> Result<Self> {
        let run = fastrand::u64(..);
        let relay = Self::start(network, arena, plan, cache, run, Box::new(tell))?;
        greeting::admit(&relay.network, &plan.topology, run, terms)?;
        relay.beat(None)?;
        Ok(relay)
    }

    /// Another host's. When it returns, this host's stamps are those of the first.
    pub fn follow(
        network: Network,
        arena: &Arena,
        plan: &Plan,
        cache: Cache,
        admission: Admission,
        tell: impl Fn(Event) + Send + Sync + 'static,
    ) -> Result<Self> {
        let relay = Self::start(network, arena, plan, cache, admission.run, Box::new(tell))?;
        let began = Instant::now();
        while relay.clock_offset_and_trip_ns().is_none() {
            let first = &plan.topology.hosts[FIRST].name;
            ensure!(
                began.elapsed() < Duration::from_secs(10),
                "the first host, `{first}`, has stopped answering"
            );
            pulse::ask_the_time(&relay.peers);
            std::thread::sleep(Duration::from_millis(3));
        }
        relay.beat(Some(admission))?;
        Ok(relay)
    }

    fn start(
        network: Network,
        arena: &Arena,
        plan: &Plan,
        cache: Cache,
        run: u64,
        launcher: Box<dyn Fn(Event) + Send + Sync>,
    ) -> Result<Self> {
        arena.list_misses()?;
        let (here, mut couriers) = (plan.topology.here(), Vec::new());
        let mut peer = |host: usize| -> Result<Peer> {
            let sent = Arc::new(AtomicU64::new(0));
            let lane =
                |kind: Kind| Lane::new(&network, kind, kind.key(run, here, host), sent.clone());
            let mut partner = None;
            if [here, host].contains(&FIRST) {
                let (errands, given) = unbounded();
                couriers.push((host, given));
                let (talk, bulk) = (lane(Kind::Talk)?, lane(Kind::Bulk)?);
                partner = Some(Partner {
                    talk,
                    bulk,
                    errands,
                    watched: Default::default(),
                    is_sweep_due: false.into(),
                });
            }
            Ok(Peer {
                parcels: lane(Kind::Parcels)?,
                partner,
                sent,
                received: 0.into(),
                snapshots: 0.into(),
            })
        };
        let all = (0..plan.topology.hosts.len())
            .map(|host| (host != here).then(|| peer(host)).transpose());
        let (master, for_master) = unbounded();
        let peers = Arc::new(Peers {
            all: all.collect::<Result<_>>()?,
            arena: arena.clone(),
            plan: plan.clone(),
            store: Store::new(arena, cache)?,
            ports: Default::default(),
            master,
            launcher,
            life: fastrand::u32(..),
            is_closing: false.into(),
        });
        let relay = Self {
            network: Arc::new(network),
            peers,
            time: Arc::default(),
        };
        for (host, errands) in couriers {
            relay.spawn("courier", move |peers| converse(peers, host, &errands))?;
        }
        let (line, (sender, receiver)) = (MasterLine::new(arena)?, parcel_ends(arena, plan)?);
        let delivery = Arc::new(Delivery::new(sender));
        relay.listen(run, &delivery)?;
        relay.spawn("parcels", move |peers| {
            parcels::ship(peers, receiver, &delivery)
        })?;
        relay.spawn("line", move |peers| serve_master(peers, line, &for_master))?;
        relay.spawn("ports", |peers| ports::watch(peers))?;
        Ok(relay)
    }

    fn spawn(&self, name: &str, body: impl FnOnce(&Arc<Peers>) + Send + 'static) -> Result<()> {
        let peers = self.peers.clone();
        Ok(spawn(name, move || body(&peers))?)
    }

    fn beat(&self, admission: Option<Admission>) -> Result<()> {
        let network = self.network.clone();
        self.spawn("pulse", move |peers| {
            pulse::beat(peers, &network, admission)
        })
    }

    fn listen(&self, run: u64, delivery: &Arc<Delivery>) -> Result<()> {
        for host in (0..self.peers.all.len()).filter(|&host| host != self.peers.here()) {
            let lanes = if self.peers.partner(host).is_some() {
                3
            } else {
                1
            };
            for kind in [Kind::Parcels, Kind::Talk, Kind::Bulk]
                .into_iter()
                .take(lanes)
            {
                let (peers, time, delivery) =
                    (self.peers.clone(), self.time.clone(), delivery.clone());
                self.network
                    .listen(kind.key(run, host, peers.here()), move |bytes| {
                        peers.all[host].iter().for_each(|peer| {
                            _ = peer.received.fetch_add(bytes.len() as u64, Relaxed)
                        });
                        let outcome = match kind {
                            Kind::Parcels => delivery.deliver(&peers, host, bytes),
                            Kind::Talk => hear(&peers, &time, host, bytes),
                            Kind::Bulk => postcard::from_bytes(bytes)
                                .map(|(conversation, piece)| {
                                    peers.errand(host, Errand::Piece(conversation, piece))
                                })
                                .map_err(Into::into),
                        };
                        if let Err(error) = outcome {
                            tracing::warn!(
                                "a message from host `{}` is dropped: {error:#}",
                                peers.name_of(host)
                            );
                        }
                    })?;
            }
        }
        Ok(())
    }

    /// This host has a new master or deputy.
    pub fn connect(&self, master: MasterLink) {
        let _ = self.peers.master.send(ForMaster::Connect(master));
    }

    /// Sends a note to a host's launcher. Without a conversation it is lost.
    pub fn note(&self, host: usize, bytes: Vec<u8>, enclosure: Option<Buffer<u8>>) {
        let buffers = enclosure
            .into_iter()
            .filter(|buffer| !buffer.is_empty())
            .map(|buffer| (buffer.handle(), buffer));
        self.peers.errand(
            host,
            Errand::Note(Letter {
                bytes,
                buffers: buffers.collect(),
                is_snapshot: false,
            }),
        );
    }

    /// What has passed between this host and another.
    pub fn traffic(&self, host: usize) -> Traffic {
        self.peers.traffic(host)
    }

    /// On every host but the first: the first one's clock less this machine's, and the quickest
    /// round trip of late. The offset is right to within half of that.
    pub fn clock_offset_and_trip_ns(&self) -> Option<(i64, u64)> {
        self.time.offset_and_trip_ns()
    }
}

/// Times are taken here, before any queue.
fn hear(peers: &Peers, time: &Timekeeper, host: usize, bytes: &[u8]) -> Result<()> {
    match postcard::from_bytes(bytes)? {
        Frame::Ping(asked_ns) => peers
            .partner(host)
            .into_iter()
            .for_each(|partner| partner.talk.send(&Frame::Pong(asked_ns, Clock::stamp_ns()))),
        Frame::Pong(asked_ns, stamp_ns) if host == FIRST => {
            time.take(&peers.arena, asked_ns, stamp_ns)?
        }
        frame => peers.errand(host, Errand::Heard(frame)),
    }
    Ok(())
}

/// The one thread that may wait for the master.
fn serve_master(peers: &Arc<Peers>, mut line: MasterLine, orders: &Receiver<ForMaster>) {
    while peers.is_open() {
        let outcome = match orders.recv_timeout(Duration::from_millis(100)) {
            Ok(ForMaster::News(host, news)) => line.tell(host, news),
            Ok(ForMaster::Connect(master)) => line.connect(master).and_then(|letters| {
                peers
                    .partners()
                    .for_each(|(host, _)| peers.errand(host, Errand::NewMaster));
                let peers = peers.clone();
                Ok(spawn("letters", move || {
                    letters.for_each(|host, conversation, letter| {
                        peers.errand(host, Errand::Letter(conversation, letter))
                    })
                })?)
            }),
            Err(_) => Ok(()),
        };
        line.clear();
        if let Err(error) = outcome {
            return (peers.launcher)(Event::Failed(format!("{error:#}")));
        }
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.peers.is_closing.store(true, Relaxed);
        self.peers
            .partners()
            .for_each(|(host, _)| self.peers.errand(host, Errand::Close));
        let (began, is_done) = (Instant::now(), |(_, partner): (usize, &Partner)| {
            partner.errands.is_empty() && partner.talk.is_idle()
        });
        while !self.peers.partners().all(is_done) && began.elapsed() < LINGER {
            std::thread::sleep(Duration::from_millis(2));
        }
        self.peers.store.close();
        // Closing waits for a frozen host, which the run's end must not.
        let (network, (closed, closing)) = (self.network.clone(), unbounded::<()>());
        let _ = spawn("closing", move || {
            network.close();
            drop(closed);
        });
        let _ = closing.recv_timeout(LINGER);
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use orrery_config::{Options, Topology};
    use orrery_shm::Segments;

    use super::*;
    use crate::conversation::Message;

    const PATIENCE: Duration = Duration::from_secs(60);

    /// Two relays on loopback, each with what its launcher hears.
    fn linked(folder: &Path) -> [(Relay, Receiver<Event>); 2] {
        let net = [(); 2].map(|()| fastrand::u8(1..255));
        let port = fastrand::u16(10_000..30_000);
        let text = format!(
            "[task.app]\n[host.a]\naddress = '127.{0}.{1}.1:{port}'\n[host.b]\naddress = '127.{0}.{1}.2:{port}'",
            net[0], net[1]
        );
        let mut hosts = ["a", "b"].into_iter().map(|name| {
            let topology = Topology::parse(&text, folder, &Options::default().host(name)).unwrap();
            let plan = Plan::new(topology);
            let segments = Segments::private(plan.topology.tasks.len() + 1, 1 << 26).unwrap();
            let (arena, network) = (
                Arena::attach(&segments, 0).unwrap(),
                Network::open(&plan.topology).unwrap(),
            );
            let cache = Cache {
                folder: folder.into(),
                limit: 0,
            };
            let (told, heard) = unbounded();
            let tell = move |event| _ = told.send(event);
            let relay = if name == "a" {
                let terms = Terms {
                    overrides: Vec::new(),
                    options: Default::default(),
                };
                Relay::lead(network, &arena, &plan, cache, terms, tell)
            } else {
                let admission = greeting::join(&network, &plan.topology, &[]).unwrap();
                Relay::follow(network, &arena, &plan, cache, admission, tell)
            };
            (relay.unwrap(), heard)
        });
        [(); 2].map(|()| hosts.next().unwrap())
    }

    #[test]
    fn a_gap_in_the_numbers_of_a_live_link_begins_a_new_conversation() {
        let folder = tempfile::tempdir().unwrap();
        let hosts = linked(folder.path());
        // The first messages are lost if they leave before zenoh knows the way, and a conversation with them.
        for (from, to) in [(0, 1), (1, 0)] {
            let mut tries = (0..60).map(|_| {
                hosts[from].0.note(to, b"early".to_vec(), None);
                let next = || hosts[to].1.recv_timeout(Duration::from_secs(1)).ok();
                std::iter::from_fn(next).any(|event| matches!(event, Event::Note(..)))
            });
            assert!(tries.any(|has_come| has_come));
        }
        let next = |host: usize| {
            let is_early =
                |event: &Event| matches!(event, Event::Note(_, bytes, _) if bytes == b"early");
            std::iter::from_fn(|| hosts[host].1.recv_timeout(PATIENCE).ok())
                .find(|event| !is_early(event))
        };
        hosts
            .iter()
            .for_each(|(_, heard)| heard.try_iter().for_each(drop));
        let both_join_and_talk = || {
            for host in [0, 1] {
                assert!(matches!(next(host), Some(Event::Joined(_))));
            }
            for (from, to) in [(0, 1), (1, 0)] {
                hosts[from].0.note(to, b"hello".to_vec(), None);
                assert!(matches!(next(to), Some(Event::Note(_, bytes, _)) if bytes == b"hello"));
            }
        };
        for (from, to) in [(0, 1), (1, 0)] {
            let after_a_gap = Frame::Numbered(1000, Message::Credit(0));
            hosts[from]
                .0
                .peers
                .partner(to)
                .unwrap()
                .talk
                .send(&after_a_gap);
            both_join_and_talk();
        }
    }
}
