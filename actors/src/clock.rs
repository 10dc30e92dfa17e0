//! The run's clock: CLOCK_MONOTONIC, which all processes share, counted from the run's start.
//! In a cluster it is the first host's, and the others add an offset that their relay measures.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use nix::errno::Errno;
use nix::sys::time::TimeSpec;
use nix::time::{ClockId, ClockNanosleepFlags, clock_gettime, clock_nanosleep};
use orrery_shm::{Arena, CountersReader, CountersWriter};

const CELL: &str = "host/clock";
const OFFSET: &str = "clock-offset";

/// On every host but the first: what to add to this machine's clock, modulo 2^64.
static FOLLOWED: OnceLock<CountersReader> = OnceLock::new();
/// The process's last stamp there. The offset moves in steps, and stamps must not go back.
static LAST_STAMP: AtomicU64 = AtomicU64::new(0);

/// The real clock of a run. Its methods neither allocate nor lock, so any thread may use them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Clock {
    epoch_ns: u64,
}

impl Clock {
    /// A clock whose time is zero now.
    #[doc(hidden)]
    pub fn starting_now() -> Self {
        Self {
            epoch_ns: Self::stamp_ns(),
        }
    }

    /// Puts a run's clock in the arena: a tick of the first task to hear of it can reach another
    /// before the launcher's own word does.
    #[doc(hidden)]
    pub fn publish(self, arena: &Arena) -> Result<Self, orrery_shm::Error> {
        arena.cell(CELL)?.write(&self.epoch_ns);
        Ok(self)
    }

    /// For a relay: the offset of this host's stamps, which it keeps up to date in counter 0.
    #[doc(hidden)]
    pub fn offset_in(arena: &Arena, offset_ns: u64) -> Result<CountersWriter, orrery_shm::Error> {
        let offset = arena.counters(OFFSET, 1)?;
        offset.set(0, offset_ns);
        Self::follow(arena);
        Ok(offset)
    }

    /// Makes this process's stamps those of the first host, if the arena has an offset.
    pub(crate) fn follow(arena: &Arena) {
        if let Some(offset) = arena.find_counters(OFFSET) {
            FOLLOWED.get_or_init(|| offset);
        }
    }

    /// The run's clock, if it has started.
    pub(crate) fn find(arena: &Arena) -> Option<Self> {
        Some(Self {
            epoch_ns: arena.find_cell(CELL).ok()??.read()?,
        })
    }

    /// CLOCK_MONOTONIC in nanoseconds, which is what every stamp is. In a cluster it is the first host's.
    pub fn stamp_ns() -> u64 {
        let Some(offset) = FOLLOWED.get() else {
            return Self::own_ns();
        };
        let stamp = Self::own_ns().wrapping_add(offset.get(0));
        LAST_STAMP.fetch_max(stamp, Ordering::Relaxed).max(stamp)
    }

    /// This machine's own CLOCK_MONOTONIC.
    #[doc(hidden)]
    pub fn own_ns() -> u64 {
        let now = clock_gettime(ClockId::CLOCK_MONOTONIC).expect("Linux has a monotonic clock");
        Duration::from(now).as_nanos() as u64
    }

    /// The stamp of time zero.
    pub fn epoch_ns(self) -> u64 {
        self.epoch_ns
    }

    /// Nanoseconds since time zero.
    pub fn now_ns(self) -> u64 {
        Self::stamp_ns().saturating_sub(self.epoch_ns)
    }

    /// Sleeps until this many nanoseconds after time zero. The deadline is absolute, so errors do
    /// not add up from tick to tick.
    pub fn sleep_until(self, time_ns: u64) {
        let offset = FOLLOWED.get().map_or(0, |offset| offset.get(0));
        // It is below zero for a time before this machine was started.
        let own_ns = (self.epoch_ns + time_ns)
            .wrapping_sub(offset)
            .cast_signed()
            .max(0);
        let deadline = TimeSpec::from(Duration::from_nanos(own_ns.cast_unsigned()));
        let sleep = || {
            clock_nanosleep(
                ClockId::CLOCK_MONOTONIC,
                ClockNanosleepFlags::TIMER_ABSTIME,
                &deadline,
            )
        };
        while sleep() == Err(Errno::EINTR) {}
    }
}

/// The time of the `number`th tick at a rate.
pub(crate) fn time_of(number: u64, rate: f64) -> u64 {
    (number as f64 * 1e9 / rate).round() as u64
}
