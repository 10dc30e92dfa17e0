//! How a command meets Ctrl-C, SIGTERM and SIGHUP. Work that can end in good order holds
//! [`Signals`] and looks at them. At any other time the command runs each [`Cleanup`] and dies of
//! the signal, so that a shell's loop ends too.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

/// Signals this close together are one: `timeout` sends its own to the command and then to its group.
const ECHO: Duration = Duration::from_millis(100);
/// How long a process of a run outlives a SIGTERM.
const GRACE: Duration = Duration::from_secs(2);

static STATE: Mutex<State> = Mutex::new(State {
    holders: 0,
    received: 0,
    cleanups: BTreeMap::new(),
});

struct State {
    holders: u32,
    received: u32,
    cleanups: BTreeMap<u64, Box<dyn FnOnce() + Send>>,
}

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the signals over for the rest of the process. Unless they `may_wait`, nothing holds them up.
pub(crate) fn watch(may_wait: bool) -> std::io::Result<()> {
    let wanted = [SIGINT, SIGTERM, SIGHUP].into_iter();
    let wanted = wanted.filter(|&signal| signal != SIGHUP || !is_under_nohup());
    let mut signals = signal_hook::iterator::Signals::new(wanted)?;
    let attend = move || {
        let mut last: Option<Instant> = None;
        for signal in signals.forever() {
            if last.is_some_and(|last| last.elapsed() < ECHO) {
                continue;
            }
            last = Some(Instant::now());
            let mut state = state();
            state.received += 1;
            if state.holders == 0 || !may_wait {
                crate::progress::abandon();
                while let Some((_, cleanup)) = state.cleanups.pop_last() {
                    cleanup();
                }
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        }
    };
    std::thread::Builder::new().spawn(attend).map(drop)
}

/// In a process of a run: puts off dying of SIGTERM. `timeout` and systemd send it to all processes
/// at once, and the launcher is then ending the run in good order. The channel says when it has come.
pub(crate) fn delay_termination() -> std::io::Result<mpsc::Receiver<()>> {
    let (warn, doom) = mpsc::channel();
    let mut signals = signal_hook::iterator::Signals::new([SIGTERM])?;
    let attend = move || {
        signals.forever().next();
        let _ = warn.send(());
        std::thread::sleep(GRACE);
        signal_hook::low_level::emulate_default_handler(SIGTERM)
    };
    let thread = std::thread::Builder::new().stack_size(64 << 10);
    thread.spawn(attend).map(|_| doom)
}

fn is_under_nohup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = ignored.and_then(|bits| u64::from_str_radix(bits.trim(), 16).ok());
    ignored.is_some_and(|bits| bits >> (SIGHUP - 1) & 1 == 1)
}

/// While the result lives, a signal waits. This is for a moment in which a file has a name that is
/// about to go. No [`Cleanup`] may be made or dropped meanwhile.
#[must_use]
pub(crate) fn postpone() -> impl Sized {
    state()
}

/// While this lives, the signals are counted and do not end the command.
#[must_use]
pub(crate) struct Signals(());

impl Signals {
    pub fn hold() -> Self {
        state().holders += 1;
        Self(())
    }

    pub fn received(&self) -> u32 {
        state().received
    }
}

impl Drop for Signals {
    fn drop(&mut self) {
        state().holders -= 1;
    }
}

/// Something to do when this is dropped, or before the command dies of a signal.
#[must_use]
pub(crate) struct Cleanup(u64);

impl Cleanup {
    pub fn new(cleanup: impl FnOnce() + Send + 'static) -> Self {
        Self::add(&mut state(), cleanup)
    }

    /// Makes a file or folder and arranges for its removal, with no signal between the two.
    pub fn removing<T>(
        make: impl FnOnce() -> std::io::Result<(T, PathBuf)>,
    ) -> std::io::Result<(T, Self)> {
        let mut state = state();
        let (made, path) = make()?;
        let remove = move || match path.is_dir() {
            true => drop(std::fs::remove_dir_all(path)),
            false => drop(std::fs::remove_file(path)),
        };
        Ok((made, Self::add(&mut state, remove)))
    }

    fn add(state: &mut State, cleanup: impl FnOnce() + Send + 'static) -> Self {
        let last = state.cleanups.last_key_value();
        let number = last.map_or(0, |(number, _)| number + 1);
        state.cleanups.insert(number, Box::new(cleanup));
        Self(number)
    }

    pub fn cancel(self) {
        state().cleanups.remove(&self.0);
        std::mem::forget(self);
    }
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        let mut state = state();
        if let Some(cleanup) = state.cleanups.remove(&self.0) {
            cleanup();
        }
    }
}

/// A temporary folder that no signal but SIGKILL leaves behind.
pub(crate) struct Scratch {
    path: PathBuf,
    _removal: Cleanup,
}

impl Scratch {
    pub fn new() -> std::io::Result<Self> {
        let (path, _removal) = Cleanup::removing(|| {
            let path = tempfile::tempdir()?.keep();
            Ok((path.clone(), path))
        })?;
        Ok(Self { path, _removal })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}
