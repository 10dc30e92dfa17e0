//! Starting one process, and the threads that listen to it.

#![allow(unsafe_code)]

use std::io::{BufRead, BufReader, Read, Seek};
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context as _, Result};
use ipc_channel::ipc::{IpcOneShotServer, IpcSender};
use nix::errno::Errno;
use nix::fcntl::{OFlag, open};
use nix::libc;
use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::signal::{SigHandler, Signal, signal};
use nix::sys::stat::Mode;
use nix::sys::wait::{Id, WaitPidFlag, waitid};
use nix::unistd::{Pid, getpid, getppid};
use orrery_actors::Plan;
use orrery_actors::process::{FromProcess, messages};
use orrery_shm::Segments;

use super::member::Member;
use super::{Event, Events};
use crate::child::{Description, FLAG, VERSION};

const LONGEST_LOG_LINE: u64 = 16 << 10;

/// Forks and execs a process. All that it does from then on comes as events, of which its exit is
/// the last. Call this on the thread that lasts as long as the run: the process dies with that thread.
pub(super) fn spawn(
    index: usize,
    member: &Member,
    plan: &Plan,
    segments: &Segments,
    events: &Events,
) -> Result<Child> {
    let (server, socket) = nameless_server()?;
    let description = Description {
        version: VERSION.into(),
        name: member.name.clone(),
        tasks: member.tasks.clone(),
        life: member.restarts,
        segments: segments
            .descriptors()
            .map(|file| file.as_raw_fd())
            .collect(),
        server: socket.as_raw_fd(),
        plan,
    };
    let mut file = std::fs::File::from(memfd_create("orrery", MFdFlags::MFD_CLOEXEC)?);
    std::io::Write::write_all(&mut file, &serde_json::to_vec(&description)?)?;
    file.rewind()?;

    // This very binary, even if its file has been rebuilt since.
    let mut command = Command::new(
        member
            .program
            .as_deref()
            .unwrap_or("/proc/self/exe".as_ref()),
    );
    if member.program.is_none() {
        command.arg0(
            std::env::args_os()
                .next()
                .unwrap_or_else(|| "orrery".into()),
        );
    }
    command
        .args([FLAG, &member.name, &file.as_raw_fd().to_string()])
        .stdin(Stdio::null())
        .stderr(Stdio::piped());
    #[cfg(feature = "cluster")]
    super::cluster::network::spare(&mut command);
    let kept = [
        &description.segments[..],
        &[description.server, file.as_raw_fd()],
    ]
    .concat();
    let launcher = getpid();
    // SAFETY: between fork and exec the closure makes only system calls, and does not allocate.
    unsafe { command.pre_exec(move || Ok(set_up(launcher, &kept)?)) };
    let program = member
        .program
        .as_ref()
        .map_or("this program".into(), |path| path.display().to_string());
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot start {program} for `{}`", member.name))?;

    let names = member
        .tasks
        .iter()
        .map(|&task| plan.topology.tasks[task].name.clone())
        .collect();
    if let Err(error) = watch(
        index,
        (member.name.clone(), names),
        &mut child,
        (server, socket),
        events.clone(),
    ) {
        let _ = child.kill();
        let _ = child.wait();
        return Err(error).context("cannot start a thread");
    }
    Ok(child)
}

/// A one-shot server, and a descriptor through which to connect to it. Its folder is removed at
/// once, so that SIGKILL cannot leave it behind.
fn nameless_server() -> Result<(IpcOneShotServer<FromProcess>, OwnedFd)> {
    let _whole = crate::signals::postpone();
    let (server, path) = IpcOneShotServer::new()
        .context("cannot make a socket in the folder for temporary files")?;
    let socket = open(
        path.as_str(),
        OFlag::O_PATH | OFlag::O_CLOEXEC,
        Mode::empty(),
    )?;
    std::fs::remove_file(&path)?;
    std::path::Path::new(&path)
        .parent()
        .map_or(Ok(()), std::fs::remove_dir)?;
    Ok((server, socket))
}

fn set_up(launcher: Pid, kept: &[RawFd]) -> Result<(), Errno> {
    nix::sys::prctl::set_pdeathsig(Signal::SIGKILL)?;
    if getppid() != launcher {
        return Err(Errno::ESRCH);
    }
    // SAFETY: these calls change only signal dispositions and descriptors' flags.
    unsafe {
        // A terminal sends these to every process. The launcher ends the run in good order.
        signal(Signal::SIGINT, SigHandler::SigIgn)?;
        signal(Signal::SIGHUP, SigHandler::SigIgn)?;
        // ipc-channel accepts without close-on-exec. Kernels before 5.11 leave those few open.
        libc::syscall(
            libc::SYS_close_range,
            3,
            u32::MAX,
            libc::CLOSE_RANGE_CLOEXEC,
        );
        kept.iter().try_for_each(|&descriptor| {
            Errno::result(libc::fcntl(descriptor, libc::F_SETFD, 0)).map(drop)
        })
    }
}

fn watch(
    index: usize,
    (process, tasks): (String, Vec<String>),
    child: &mut Child,
    (server, socket): (IpcOneShotServer<FromProcess>, OwnedFd),
    events: Events,
) -> std::io::Result<()> {
    let (pid, said) = (Pid::from_raw(child.id() as i32), events.clone());
    let listener = small_thread().spawn(move || {
        if let Ok((link, hello)) = server.accept() {
            [hello]
                .into_iter()
                .chain(messages(&link))
                .for_each(|message| drop(said.send(Event::Said(index, message))));
        }
    })?;
    let (log_open, log_closed) = crossbeam::channel::bounded::<()>(0);
    let mut log = child.stderr.take().map(BufReader::new);
    small_thread().spawn(move || {
        let (_open, mut line) = (log_open, Vec::new());
        while log.as_mut().is_some_and(|log| {
            log.take(LONGEST_LOG_LINE)
                .read_until(b'\n', &mut line)
                .is_ok_and(|len| len > 0)
        }) {
            crate::logging::relay(&process, &tasks, &std::mem::take(&mut line));
        }
    })?;
    small_thread().spawn(move || {
        // The supervisor reaps it, so until then its id names no other process.
        while waitid(Id::Pid(pid), WaitPidFlag::WEXITED | WaitPidFlag::WNOWAIT) == Err(Errno::EINTR)
        {
        }
        // If it died before it connected, this ends the wait for that.
        drop(IpcSender::<FromProcess>::connect(format!(
            "/proc/self/fd/{}",
            socket.as_raw_fd()
        )));
        let _ = listener.join();
        // A program that the task started may hold the log open.
        let _ = log_closed.recv_timeout(Duration::from_millis(50));
        let _ = events.send(Event::Exited(index));
    })?;
    Ok(())
}

pub(super) fn small_thread() -> std::thread::Builder {
    std::thread::Builder::new().stack_size(256 << 10)
}
