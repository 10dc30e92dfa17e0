//! What this program does when the launcher has started it as a process of a run.

#![allow(unsafe_code)]

use std::os::fd::{AsFd, FromRawFd, OwnedFd, RawFd};

use anyhow::{Context as _, Result, ensure};
use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use orrery_actors::Plan;
use orrery_actors::process::{self, Assignment};
use orrery_shm::Segments;
use serde::{Deserialize, Serialize};

use crate::failure::Failure;
use crate::launcher::Program;

/// The first argument of a process. The others are its name, for `ps`, and its description's descriptor.
pub(crate) const FLAG: &str = "--orrery-process";
/// Programs of one run must agree on every message and layout.
pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// What the launcher tells a process, as JSON in a file that has no name.
#[derive(Serialize, Deserialize)]
pub(crate) struct Description<P> {
    pub version: String,
    pub name: String,
    pub tasks: Vec<usize>,
    pub life: u32,
    pub segments: Vec<RawFd>,
    /// The launcher's socket, which has no name either.
    pub server: RawFd,
    pub plan: P,
}

/// The descriptor of this process's description, if it is a process of a run.
pub(crate) fn description() -> Option<RawFd> {
    let mut arguments = std::env::args_os().skip(1);
    arguments.next().filter(|first| first == FLAG)?;
    arguments.nth(1)?.to_str()?.parse().ok()
}

fn inherited(descriptor: RawFd) -> Result<OwnedFd> {
    ensure!(
        descriptor > 2 && std::fs::exists(format!("/proc/self/fd/{descriptor}"))?,
        "{FLAG} is for the launcher only"
    );
    // SAFETY: the descriptor is open, and the launcher left it for this one call to own.
    let owned = unsafe { OwnedFd::from_raw_fd(descriptor) };
    fcntl(&owned, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
    Ok(owned)
}

pub(crate) fn run(description: RawFd, program: Program) -> Result<(), Failure> {
    let text = std::io::read_to_string(std::fs::File::from(inherited(description)?))
        .map_err(Failure::running)?;
    let description: Description<serde_json::Value> =
        serde_json::from_str(&text).map_err(Failure::running)?;
    let Description {
        version,
        name,
        tasks,
        life,
        segments,
        server,
        plan,
    } = description;
    if version != VERSION {
        return Err(Failure::running(format!(
            "this program has Orrery {VERSION}, and the launcher {version}: build both with one"
        )));
    }
    let plan: Plan = serde_json::from_value(plan).context("cannot read the launcher's plan")?;
    // Started through /proc/self/exe, it would be listed as "exe".
    let program_name = std::env::args_os()
        .next()
        .and_then(|path| Some(std::path::Path::new(&path).file_name()?.to_owned()));
    if let Some(program_name) =
        program_name.and_then(|name| std::ffi::CString::new(name.into_encoded_bytes()).ok())
    {
        let _ = nix::sys::prctl::set_name(&program_name);
    }
    crate::logging::start(
        &name,
        tasks
            .iter()
            .map(|&task| plan.topology.tasks[task].name.clone())
            .collect(),
    );
    let launcher = {
        let _server = inherited(server)?;
        process::Launcher::connect(format!("/proc/self/fd/{server}"))?
    };
    report_panics(launcher.clone());
    let doom = crate::signals::delay_termination().context("cannot watch for signals")?;
    if tasks.contains(&0) {
        return_large_blocks();
    }
    let segments =
        Segments::from_descriptors(segments.into_iter().map(inherited).collect::<Result<_>>()?);
    let mut kinds = program.kinds;
    kinds.extend(
        crate::recording::input_kind(&plan).map(|kind| (orrery_config::kind::INPUT.into(), kind)),
    );
    let assignment = Assignment {
        plan,
        tasks,
        life,
        segments,
        kinds,
        factory: program.factory,
        doom,
    };
    process::run(assignment, &launcher)
        .unwrap_or_else(|error| launcher.fail(&name, &format!("{error:#}")));
    Ok(())
}

/// The master encodes the whole scene for each task that starts. Left to itself, the C library
/// learns to expect such blocks, and keeps the memory of one for good.
fn return_large_blocks() {
    #[cfg(target_env = "gnu")]
    for threshold in [nix::libc::M_MMAP_THRESHOLD, nix::libc::M_TRIM_THRESHOLD] {
        // SAFETY: `mallopt` takes plain numbers, under the allocator's own lock.
        unsafe { nix::libc::mallopt(threshold, 4 << 20) };
    }
}

fn is_output_closed() -> bool {
    let output = std::io::stdout();
    // With no events asked for, only an error or a hang-up counts.
    let mut polled = [PollFd::new(output.as_fd(), PollFlags::empty())];
    poll(&mut polled, PollTimeout::ZERO) == Ok(1)
}

/// A panic on any thread ends the process at once, so no task goes on without part of itself.
fn report_panics(launcher: process::Launcher) {
    std::panic::set_hook(Box::new(move |panic| {
        let said = panic.payload_as_str().unwrap_or("no message");
        // `println!` panics when its reader has gone, as `head` does. The run has then served.
        if said.contains("stdout") && is_output_closed() {
            launcher.leave();
        }
        let trace = std::backtrace::Backtrace::capture();
        if trace.status() == std::backtrace::BacktraceStatus::Captured {
            tracing::info!("{trace}");
        }
        let place = panic
            .location()
            .map(|place| format!(" at {place}"))
            .unwrap_or_default();
        let message = format!("panicked{place}: {said}");
        launcher.fail(std::thread::current().name().unwrap_or_default(), &message)
    }));
}
