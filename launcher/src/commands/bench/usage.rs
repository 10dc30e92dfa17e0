//! What the processes of a run use of the processor and of memory, as Linux counts it.

use std::time::Duration;

use nix::time::{ClockId, clock_getcpuclockid};
use nix::unistd::{Pid, getppid};

fn number(pid: Pid, file: &str, key: &str) -> Option<u64> {
    let text = std::fs::read_to_string(format!("/proc/{pid}/{file}")).ok()?;
    text.lines().find_map(|line| {
        line.strip_prefix(key)?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    })
}

/// In a task's process: the launcher, and all that it has started.
pub(super) fn family() -> Vec<Pid> {
    let (launcher, entries) = (
        getppid(),
        std::fs::read_dir("/proc").into_iter().flatten().flatten(),
    );
    let all =
        entries.filter_map(|entry| Some(Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)));
    all.filter(|&pid| {
        pid == launcher || number(pid, "status", "PPid:") == Some(launcher.as_raw() as u64)
    })
    .collect()
}

/// Of all its threads together.
pub(super) fn processor_ns(pid: Pid) -> u64 {
    clock_getcpuclockid(pid)
        .and_then(|clock| clock.now())
        .map_or(0, |time| Duration::from(time).as_nanos() as u64)
}

/// Of this thread alone.
pub(super) fn thread_ns() -> u64 {
    let used = ClockId::CLOCK_THREAD_CPUTIME_ID.now();
    used.map_or(0, |time| Duration::from(time).as_nanos() as u64)
}

/// Its resident memory, with each shared page divided among its users.
pub(super) fn proportional_bytes(pid: Pid) -> u64 {
    1024 * number(pid, "smaps_rollup", "Pss:").unwrap_or(0)
}

/// The most that this process has had resident, which for the launcher is while it loads a scene.
pub(super) fn own_peak_bytes() -> u64 {
    1024 * number(Pid::this(), "status", "VmHWM:").unwrap_or(0)
}
