//! Ten times a second each host asks the first for the time. The answers keep its clock, and both
//! ends notice when the other falls silent.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::Result;
use orrery_actors::Clock;
use orrery_actors::relay::News;
use orrery_shm::{Arena, CountersWriter};
use parking_lot::Mutex;

use crate::conversation::{Errand, Frame};
use crate::network::{Network, is_listening};
use crate::peers::{Event, Peers};
use crate::{Admission, FIRST};

const ROUND: Duration = Duration::from_millis(100);
/// Silence is counted in rounds, so that a host that was itself frozen blames nobody. After the
/// first number frames go on without the other host, and after the second the conversation ends.
const SILENT: u64 = 6;
const ABSENT: u64 = 30;
/// The clock is set from the quickest of this many answers, and first once there are a quarter.
const SAMPLES: usize = 32;
/// It moves by at most this in a round, which makes up for a drift of 500 parts in a million.
const SLEW_NS: i64 = 50_000;
/// Unless it is further off than this, as after the machine has slept.
const JUMP_NS: i64 = 20_000_000;

/// What this host knows of the first one's clock.
#[derive(Default)]
pub(crate) struct Timekeeper(Mutex<Readings>);

#[derive(Default)]
struct Readings {
    /// Round trips, and the offsets that they gave.
    samples: VecDeque<(u64, u64)>,
    offset: Option<CountersWriter>,
}

impl Timekeeper {
    /// Takes the first host's stamp, which was made between `asked_ns` and now.
    pub fn take(&self, arena: &Arena, asked_ns: u64, stamp_ns: u64) -> Result<()> {
        let trip = Clock::own_ns().saturating_sub(asked_ns);
        let Readings { samples, offset } = &mut *self.0.lock();
        if samples.len() == SAMPLES {
            samples.pop_front();
        }
        samples.push_back((trip, stamp_ns.wrapping_sub(asked_ns + trip / 2)));
        let (trip, best) = samples.iter().copied().min().unwrap_or_default();
        match offset {
            Some(offset) => {
                let error = best.wrapping_sub(offset.get(0)).cast_signed();
                let is_far = error.unsigned_abs() > JUMP_NS.unsigned_abs() + trip;
                offset.add(
                    0,
                    if is_far {
                        error
                    } else {
                        error.clamp(-SLEW_NS, SLEW_NS)
                    }
                    .cast_unsigned(),
                );
            }
            None if samples.len() >= SAMPLES / 4 => *offset = Some(Clock::offset_in(arena, best)?),
            None => {}
        }
        Ok(())
    }

    /// The first host's clock less this machine's, and the quickest round trip of late, once they are known.
    pub fn offset_and_trip_ns(&self) -> Option<(i64, u64)> {
        let Readings { samples, offset } = &*self.0.lock();
        Some((
            offset.as_ref()?.get(0).cast_signed(),
            samples.iter().min()?.0,
        ))
    }
}

pub(crate) fn ask_the_time(peers: &Peers) {
    if let Some(first) = peers.partner(FIRST) {
        first.talk.send(&Frame::Ping(Clock::own_ns()));
    }
}

/// Runs until the relay closes. Every host but the first has an admission.
pub(crate) fn beat(peers: &Peers, network: &Network, admission: Option<Admission>) {
    // By host: the bytes that have come from it, and for how many rounds no more have.
    let mut heard = vec![(0, ABSENT); peers.all.len()];
    while peers.is_open() {
        std::thread::sleep(ROUND);
        ask_the_time(peers);
        peers.arena.collect();
        for (host, _) in peers.partners() {
            let received = peers.all[host]
                .as_ref()
                .map_or(0, |peer| peer.received.load(Relaxed));
            let (before, quiet) = &mut heard[host];
            let was_silent = *quiet >= SILENT;
            *quiet = if std::mem::replace(before, received) == received {
                *quiet + 1
            } else {
                0
            };
            if was_silent != (*quiet >= SILENT) {
                peers.tell_master(host, News::Silent(!was_silent));
            }
            if *quiet == ABSENT {
                peers.errand(host, Errand::Absent);
            }
        }
        let quiet = heard[FIRST].1;
        if let Some(admission) = admission
            .as_ref()
            .filter(|_| quiet >= SILENT && quiet.is_multiple_of(SILENT))
            && let Some(end) = end_of_first(peers, network, admission, ROUND * quiet as u32)
        {
            return (peers.launcher)(Event::Failed(format!(
                "the first host, `{}`, {end}",
                peers.name_of(FIRST)
            )));
        }
    }
}

/// Why there is no more point in waiting for the first host.
fn end_of_first(
    peers: &Peers,
    network: &Network,
    admission: &Admission,
    silence: Duration,
) -> Option<String> {
    let topology = &peers.plan.topology;
    let patience = topology.cluster.patience;
    if admission.is_outdated(network) {
        Some("has begun another run".into())
    } else if is_listening(&topology.hosts[FIRST].address) == Some(false) {
        Some("has ended".into())
    } else {
        (silence.as_secs_f64() >= patience)
            .then(|| format!("has been silent for {patience} s, which is `cluster.patience`"))
    }
}
