//! Process set-up: asking the kernel to treat a thread as its topology says, and ending at once.

#![allow(unsafe_code)]

use nix::errno::Errno;
use nix::libc;
use nix::sched::{CpuSet, sched_setaffinity};
use nix::unistd::Pid;

/// Gives the calling thread exact timers, and pins and raises it if asked. Returns what the system
/// refused, with the remedy; the thread runs on without it.
#[doc(hidden)]
pub fn schedule_thread(cpu: Option<usize>, priority: Option<i32>) -> Vec<String> {
    let mut refusals = Vec::new();
    // The default slack of 50 µs would double the lateness of every tick.
    let _ = nix::sys::prctl::set_timerslack(1);
    if let Some(cpu) = cpu {
        let mut only = CpuSet::new();
        if let Err(errno) = only
            .set(cpu)
            .and_then(|()| sched_setaffinity(Pid::from_raw(0), &only))
        {
            refusals.push(format!(
                "cannot run on processor {cpu} ({}): choose another `cpu`",
                errno.desc()
            ));
        }
    }
    if let Some(priority) = priority.filter(|&priority| priority > 0) {
        let parameters = libc::sched_param {
            sched_priority: priority,
        };
        // SAFETY: the call only reads `parameters`, and 0 names the calling thread.
        let outcome = unsafe {
            libc::sched_setscheduler(0, libc::SCHED_FIFO | libc::SCHED_RESET_ON_FORK, &parameters)
        };
        if let Err(errno) = Errno::result(outcome) {
            let cause = errno.desc();
            refusals.push(format!(
                "running without real-time priority ({cause}): `orrery doctor` says how to allow it"
            ));
        }
    }
    refusals
}

/// Ends the process without running exit handlers, which a driver's other threads may be using.
pub(crate) fn exit_at_once(status: i32) -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(status) }
}
