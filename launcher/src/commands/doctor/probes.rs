//! The questions that `orrery doctor` asks of the machine, each with the fix for a bad answer.

use std::time::Duration;

use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
use nix::sys::statvfs::statvfs;
use nix::time::{ClockId, ClockNanosleepFlags, clock_gettime, clock_nanosleep};

use super::Finding;

const MIB: u64 = 1 << 20;

pub(super) fn shared_memory() -> Finding {
    const FIX: &str =
        "run `mount -o remount,size=4G /dev/shm`, or start the container with --shm-size=4g";
    if let Err(error) = orrery_shm::Segments::create(1) {
        return Finding::failed("no arena can be made", error.to_string());
    }
    match statvfs("/dev/shm") {
        Ok(space) => {
            let mib = |blocks: u64| blocks * space.fragment_size() / MIB;
            let free = mib(space.blocks_available());
            let found = format!("{free} of {} MiB free", mib(space.blocks()));
            if free >= 512 {
                Finding::good(found)
            } else {
                Finding::warning(format!("{found}, which large models will fill"), FIX)
            }
        }
        Err(error) => Finding::failed(error.desc(), "mount a tmpfs on /dev/shm"),
    }
}

pub(super) fn real_time() -> Finding {
    // Asking is the only sure test: limits, capabilities and control groups each have a say.
    match std::thread::spawn(raise_priority).join() {
        Ok(true) => Finding::good("priority is allowed"),
        _ => Finding::warning(
            "priority is refused, so haptics shares its processor with everything else",
            "add `USER - rtprio 95` to /etc/security/limits.conf and log in again, or start the container with --ulimit rtprio=95",
        ),
    }
}

/// Sets the calling thread up as a servo's is. Returns whether all of that was allowed.
fn raise_priority() -> bool {
    orrery_actors::schedule_thread(None, Some(80)).is_empty()
}

pub(super) fn memory_lock() -> Finding {
    match limit(Resource::RLIMIT_MEMLOCK) {
        RLIM_INFINITY => Finding::good("unlimited"),
        bytes if bytes >= 256 * MIB => Finding::good(format!("{} MiB", bytes / MIB)),
        bytes => Finding::warning(
            format!(
                "{} KiB, so what haptics reads can be swapped out",
                bytes >> 10
            ),
            "add `USER - memlock unlimited` to /etc/security/limits.conf and log in again, or turn swap off",
        ),
    }
}

pub(super) fn descriptors() -> Finding {
    match limit(Resource::RLIMIT_NOFILE) {
        count if count >= 1024 => Finding::good(format!("{count} open files")),
        count => Finding::warning(
            format!("{count} open files, which is few for many tasks"),
            "run `ulimit -n 4096`",
        ),
    }
}

/// Sleeps to a second's worth of 1 kHz deadlines, as the haptics thread does.
pub(super) fn timer() -> Finding {
    const PERIOD: Duration = Duration::from_millis(1);
    let measure = || -> nix::Result<Vec<Duration>> {
        raise_priority();
        let now = || clock_gettime(ClockId::CLOCK_MONOTONIC).map(Duration::from);
        let start = now()?;
        let lateness = |tick: u32| {
            let deadline = start + PERIOD * tick;
            clock_nanosleep(
                ClockId::CLOCK_MONOTONIC,
                ClockNanosleepFlags::TIMER_ABSTIME,
                &deadline.into(),
            )?;
            Ok(now()?.saturating_sub(deadline))
        };
        (1..=1000).map(lateness).collect()
    };
    let Ok(Ok(mut late)) = std::thread::spawn(measure).join() else {
        return Finding::failed(
            "the monotonic clock cannot be slept on",
            "allow clock_nanosleep in this sandbox",
        );
    };
    late.sort();
    let [median, rare, worst] = [499, 989, 999].map(|rank| late[rank].as_micros());
    let found = format!(
        "1 kHz wake-ups are {median} µs late at the median, {rare} at the 99th percentile, {worst} at worst"
    );
    match late[989] < PERIOD / 4 {
        true => Finding::good(found),
        false => Finding::warning(
            found,
            "allow real-time priority, choose the `performance` governor, and give haptics a `cpu` of its own; virtual machines stall whatever you do",
        ),
    }
}

fn limit(resource: Resource) -> u64 {
    getrlimit(resource).map_or(0, |(soft, _)| soft)
}
