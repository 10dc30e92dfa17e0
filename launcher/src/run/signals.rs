//! The launcher's own process set-up: the signals that ask it to end a run.

#![allow(unsafe_code)]

use std::sync::atomic::{AtomicU32, Ordering};

use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};

static RECEIVED: AtomicU32 = AtomicU32::new(0);

extern "C" fn count(_: i32) {
    RECEIVED.fetch_add(1, Ordering::Relaxed);
}

/// While this lives, Ctrl-C, SIGTERM and SIGHUP are counted and do not end the launcher.
pub(crate) struct Signals(Vec<(Signal, SigAction)>);

impl Signals {
    pub fn catch() -> Self {
        let action = SigAction::new(
            SigHandler::Handler(count),
            SaFlags::SA_RESTART,
            SigSet::empty(),
        );
        // SAFETY: the handler only adds to an atomic.
        let install = |signal| Some((signal, unsafe { sigaction(signal, &action) }.ok()?));
        let (kept, caught): (Vec<_>, _) = [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP]
            .into_iter()
            .filter_map(install)
            // As `nohup` leaves it.
            .partition(|(signal, before)| {
                *signal == Signal::SIGHUP && matches!(before.handler(), SigHandler::SigIgn)
            });
        drop(Self(kept));
        Self(caught)
    }

    pub fn received(&self) -> u32 {
        RECEIVED.load(Ordering::Relaxed)
    }
}

impl Drop for Signals {
    fn drop(&mut self) {
        for (signal, before) in &self.0 {
            // SAFETY: this puts back the action that was there.
            let _ = unsafe { sigaction(*signal, before) };
        }
    }
}
