//! `--ssh`: the first host starts the others. What runs there comes from this host's command line
//! and topology alone.

use std::ffi::{OsStr, OsString};
use std::io::{BufRead, BufReader};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use orrery_config::{Host, Named, Topology};

/// How long the others are given to end by themselves.
const LINGER: Duration = Duration::from_secs(5);

struct Login {
    host: usize,
    ssh: Child,
    log: JoinHandle<()>,
}

/// Each host that is started so ends when its input does, so none outlives this launcher.
#[derive(Default)]
pub(super) struct Logins(Vec<Login>);

impl Logins {
    pub fn start(topology: &Topology, file: &Path, overrides: &[String]) -> Result<Self> {
        let client = std::env::var_os("ORRERY_SSH").unwrap_or("ssh".into());
        let mut logins = Self::default();
        for (index, host) in topology.hosts.iter().enumerate().skip(1) {
            let mut ssh = Command::new(&client)
                .args(["-o", "BatchMode=yes"])
                .arg(host.ssh.as_deref().unwrap_or(host.address.machine()))
                .arg(command_for(host, file, overrides)?)
                .stdin(Stdio::piped())
                .stderr(Stdio::piped())
                // Ctrl-C is for the launcher, which ends the run in good order.
                .process_group(0)
                .spawn()
                .with_context(|| format!("cannot start {}", client.display()))?;
            let (name, lines) = (host.name.clone(), ssh.stderr.take().map(BufReader::new));
            let log = std::thread::spawn(move || {
                let lines = lines.into_iter().flat_map(|lines| lines.split(b'\n'));
                lines
                    .map_while(Result::ok)
                    .for_each(|line| crate::logging::relay(&name, &[], &line));
            });
            logins.0.push(Login {
                host: index,
                ssh,
                log,
            });
        }
        Ok(logins)
    }

    /// A host whose ssh has ended and said all it had to. Each is given once.
    pub fn ended(&mut self) -> Option<(usize, ExitStatus)> {
        let (at, status) = self.0.iter_mut().enumerate().find_map(|(at, login)| {
            let status = login.ssh.try_wait().ok()??;
            login.log.is_finished().then_some((at, status))
        })?;
        Some((self.0.swap_remove(at).host, status))
    }
}

impl Drop for Logins {
    fn drop(&mut self) {
        self.0.iter_mut().for_each(|login| login.ssh.stdin = None);
        let began = Instant::now();
        while !self.0.is_empty() && began.elapsed() < LINGER {
            if self.ended().is_none() {
                std::thread::sleep(Duration::from_millis(5));
            }
        }
        for login in &mut self.0 {
            let _ = (login.ssh.kill(), login.ssh.wait());
        }
    }
}

/// The line for the other host's shell. The program and the topology have the same paths there.
fn command_for(host: &Named<Host>, file: &Path, overrides: &[String]) -> Result<OsString> {
    let mut words: Vec<OsString> = vec!["env".into()];
    words.extend(host.display.iter().map(|at| format!("DISPLAY={at}").into()));
    words.extend([std::env::current_exe()?.into(), "run".into()]);
    words.push(std::path::absolute(file)?.into());
    words.extend([format!("--host={}", host.name).into(), "--attended".into()]);
    words.extend(overrides.iter().map(|set| format!("--set={set}").into()));
    // Paths in overrides start at the current folder, which the other host may lack.
    let mut line = b"cd ".to_vec();
    line.extend(quoted(std::env::current_dir()?.as_os_str()));
    line.extend(b" 2>/dev/null; exec");
    for word in words {
        line.push(b' ');
        line.extend(quoted(&word));
    }
    Ok(OsString::from_vec(line))
}

/// As one word of a POSIX shell.
fn quoted(word: &OsStr) -> Vec<u8> {
    let parts: Vec<_> = word.as_bytes().split(|&byte| byte == b'\'').collect();
    [b"'", &parts.join(&br"'\''"[..])[..], b"'"].concat()
}
