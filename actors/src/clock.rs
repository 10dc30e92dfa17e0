//! The run's clock: CLOCK_MONOTONIC, which all processes share, counted from the run's start.

use std::time::Duration;

use nix::errno::Errno;
use nix::sys::time::TimeSpec;
use nix::time::{ClockId, ClockNanosleepFlags, clock_gettime, clock_nanosleep};
use orrery_shm::Arena;

const CELL: &str = "clock";

/// The real clock of a run. Its methods neither allocate nor lock, so any thread may use them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Clock {
    epoch_ns: u64,
}

impl Clock {
    /// A clock whose time is zero now.
    pub fn starting_now() -> Self {
        Self {
            epoch_ns: Self::stamp_ns(),
        }
    }

    /// Starts a run's clock, and puts it in the arena: a tick of the first task to hear of it can
    /// reach another before the launcher's own word does.
    #[doc(hidden)]
    pub fn start_in(arena: &Arena) -> Result<Self, orrery_shm::Error> {
        let (mut cell, clock) = (arena.cell(CELL)?, Self::starting_now());
        cell.write(&clock.epoch_ns);
        Ok(clock)
    }

    /// The run's clock, if it has started.
    pub(crate) fn find(arena: &Arena) -> Option<Self> {
        Some(Self {
            epoch_ns: arena.find_cell(CELL).ok()??.read()?,
        })
    }

    /// CLOCK_MONOTONIC in nanoseconds, which is what every stamp is.
    pub fn stamp_ns() -> u64 {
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
        let deadline = TimeSpec::from(Duration::from_nanos(self.epoch_ns + time_ns));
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
