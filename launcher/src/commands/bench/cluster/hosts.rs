//! A cluster whose hosts are child processes on loopback.

use std::fmt::Write;
use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::control::Client;
use crate::run::Report;
use crate::signals::Scratch;

/// For the hosts to come, with one driver starting in each.
const PATIENCE: Duration = Duration::from_secs(120);

/// The hosts `h0`, `h1` and so on. Each ends when its input does.
pub(super) struct Hosts {
    launchers: Vec<Child>,
    name: String,
    _folder: Scratch,
}

impl Hosts {
    /// `topology` lacks the hosts' tables.
    pub fn start(count: u8, topology: &str) -> Result<Self> {
        let free = (0..count).map(|_| TcpListener::bind((Ipv4Addr::LOCALHOST, 0)));
        let mut text = topology.to_owned();
        for (host, free) in free.collect::<Result<Vec<_>, _>>()?.into_iter().enumerate() {
            writeln!(text, "host.h{host}.address = '{}'", free.local_addr()?)?;
        }
        let folder = Scratch::new()?;
        let file = folder.path().join("bench.toml");
        std::fs::write(&file, text)?;
        let mut hosts = Self {
            launchers: Vec::new(),
            name: format!("bench-{}", std::process::id()),
            _folder: folder,
        };
        for host in 0..count {
            let launcher = Command::new(std::env::current_exe()?)
                .args(["run", "--attended", "--own-kinds", "--headless"])
                .args(["--name", &hosts.name, "--host", &format!("h{host}")])
                .arg(&file)
                .env("ORRERY_LOG", "error")
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .process_group(0)
                .spawn()?;
            hosts.launchers.push(launcher);
        }
        Ok(hosts)
    }

    /// Stops the launcher and all processes of the second host for a while.
    pub fn freeze_second(&mut self, time: Duration) -> Result<()> {
        let report = self.report_when(|_| true)?;
        let tasks = report.tasks.iter().map(|(_, task)| task);
        let tasks = tasks.filter(|task| task.host.as_deref() == Some("h1") && task.pid > 0);
        let pids = tasks.map(|task| task.pid).chain([self.launchers[1].id()]);
        let signal_all = |signal| {
            pids.clone()
                .for_each(|pid| _ = kill(Pid::from_raw(pid as i32), signal));
        };
        signal_all(Signal::SIGSTOP);
        std::thread::sleep(time);
        signal_all(Signal::SIGCONT);
        Ok(())
    }

    /// The first report of the whole cluster that `is_ready` accepts.
    pub fn report_when(&mut self, is_ready: impl Fn(&Report) -> bool) -> Result<Report> {
        let began = Instant::now();
        loop {
            for (host, launcher) in self.launchers.iter_mut().enumerate() {
                if let Some(status) = launcher.try_wait()? {
                    bail!("host `h{host}` has ended, with {status}");
                }
            }
            let report = Client::connect(Some(&self.name)).and_then(|mut run| run.report());
            let is_whole = |report: &Report| {
                let mut hosts = report.hosts.iter();
                hosts.all(|(_, host)| host.state == "running")
            };
            if let Some(report) = report.ok().filter(is_whole).filter(&is_ready) {
                return Ok(report);
            }
            ensure!(began.elapsed() < PATIENCE, "the hosts draw no frames");
            std::thread::sleep(Duration::from_millis(200));
        }
    }
}

impl Drop for Hosts {
    /// The first goes first, since that ends the run in good order.
    fn drop(&mut self) {
        for launcher in &mut self.launchers {
            let _ = launcher.wait();
        }
    }
}
