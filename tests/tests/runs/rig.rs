//! A folder for one test, and the ways to run the command in it.

#![allow(dead_code)]

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

pub const ORRERY: &str = env!("CARGO_BIN_EXE_orrery-test");
/// Long enough for anything on a loaded machine. Passing it means a hang.
const PATIENCE: Duration = Duration::from_secs(180);

/// A file of the test data. Without the data the test is skipped, except in CI.
pub fn data(path: &str) -> Option<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let file = root
        .join(std::env::var_os("ORRERY_TEST_DATA").unwrap_or("../shared".into()))
        .join(path);
    assert!(
        file.exists() || std::env::var_os("CI").is_none(),
        "{} is missing",
        file.display()
    );
    file.canonicalize()
        .inspect_err(|_| eprintln!("skipped: {} is missing", file.display()))
        .ok()
}

/// Waits until `look` finds something.
pub fn until<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub fn signal(pid: u32, signal: Signal) {
    kill(Pid::from_raw(pid as i32), signal).unwrap();
}

/// Whether a process is there and is no zombie.
pub fn is_alive(pid: u32) -> bool {
    std::fs::read_to_string(format!("/proc/{pid}/stat"))
        .is_ok_and(|stat| !stat.rsplit(')').next().unwrap().starts_with(" Z"))
}

pub struct Lab(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    /// None if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        self
    }

    /// The lines of standard error that have all these parts.
    pub fn lines_with(&self, parts: &[&str]) -> usize {
        self.stderr
            .lines()
            .filter(|line| parts.iter().all(|part| line.contains(part)))
            .count()
    }

    #[track_caller]
    pub fn says_once(self, parts: &[&str]) -> Self {
        assert_eq!(self.lines_with(parts), 1, "{parts:?} in:\n{}", self.stderr);
        self
    }
}

impl Lab {
    pub fn new() -> Self {
        let lab = Self(tempfile::Builder::new().prefix("lab").tempdir().unwrap());
        std::fs::create_dir(lab.path("tmp")).unwrap();
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// A name for its run that no other test has.
    pub fn name(&self) -> &str {
        self.0.path().file_name().unwrap().to_str().unwrap()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&std::fs::read(self.path(name)).unwrap()).unwrap()
    }

    pub fn picture(&self, name: &str) -> image::RgbImage {
        image::open(self.path(name)).unwrap().into_rgb8()
    }

    /// A program in this folder, with no display, and with Vulkan's validation on.
    pub fn program(&self, program: &str, args: &[&str]) -> Command {
        let mut command = Command::new(program);
        command
            .args(args)
            .current_dir(self.0.path())
            .stdin(Stdio::null());
        command
            .env("TMPDIR", self.path("tmp"))
            .env("ORRERY_CACHE", self.path("cache"))
            .env("ORRERY_VALIDATE", "1");
        command
            .env_remove("DISPLAY")
            .env_remove("WAYLAND_DISPLAY")
            .env_remove("RUST_BACKTRACE");
        command
    }

    /// The same in the user and network namespaces of a process that the test has started.
    pub fn program_inside(&self, keeper: u32, words: &[&str]) -> Command {
        let target = keeper.to_string();
        let options = ["-t", &target, "-U", "-n", "--preserve-credentials"];
        self.program("nsenter", &[&options, words].concat())
    }

    pub fn command(&self, args: &[&str]) -> Command {
        self.program(ORRERY, args)
    }

    /// Runs the command to its end.
    pub fn orrery(&self, args: &[&str]) -> Outcome {
        self.spawn(&mut self.command(args)).wait()
    }

    pub fn spawn(&self, command: &mut Command) -> Running<'_> {
        let [stdout, stderr] =
            [(); 2].map(|()| tempfile::NamedTempFile::new_in(self.0.path()).unwrap());
        let child = command
            .stdout(stdout.reopen().unwrap())
            .stderr(stderr.reopen().unwrap())
            .spawn()
            .unwrap();
        Running {
            lab: self,
            child,
            stdout,
            stderr,
            keeper: None,
        }
    }

    /// The command that runs a topology under this lab's name, and writes `report.json`.
    pub fn run_command(&self, topology: &str, args: &[&str]) -> Command {
        self.write("lab.toml", topology);
        self.command(
            &[
                &[
                    "run",
                    "lab.toml",
                    "--name",
                    self.name(),
                    "--report",
                    "report.json",
                ],
                args,
            ]
            .concat(),
        )
    }

    pub fn launch(&self, topology: &str, args: &[&str]) -> Running<'_> {
        self.spawn(&mut self.run_command(topology, args))
    }

    /// Runs a topology that must end well with every aspect in sync, and returns its report.
    #[track_caller]
    pub fn run(&self, topology: &str, args: &[&str]) -> Value {
        self.launch(topology, args).wait().expect(0);
        self.report_in_sync()
    }

    #[track_caller]
    pub fn report_in_sync(&self) -> Value {
        let report = self.json("report.json");
        assert!(
            tasks(&report).all(|(_, task)| task["in_sync"] == true),
            "{report:#}"
        );
        report
    }

    /// Checks that a run has left no process, segment, socket or temporary file.
    #[track_caller]
    pub fn assert_nothing_is_left(&self, launcher: u32, report: &Value) {
        for (name, task) in tasks(report) {
            until(&format!("{name} has gone"), || {
                (!is_alive(number(&task["pid"]) as u32)).then_some(())
            });
        }
        let segments = std::fs::read_dir("/dev/shm")
            .unwrap()
            .map(|entry| entry.unwrap().file_name());
        assert_eq!(
            segments
                .filter(|name| name.to_string_lossy().contains(&format!("-{launcher}-")))
                .count(),
            0
        );
        assert!(
            !std::fs::read_to_string("/proc/net/unix")
                .unwrap()
                .contains(self.name())
        );
        assert_eq!(std::fs::read_dir(self.path("tmp")).unwrap().count(), 0);
    }
}

pub fn tasks(report: &Value) -> impl Iterator<Item = (&String, &Value)> {
    report["tasks"].as_object().unwrap().iter()
}

#[track_caller]
pub fn number(value: &Value) -> u64 {
    value
        .as_u64()
        .unwrap_or_else(|| panic!("{value} is no count"))
}

/// A command that is under way. Dropping it kills it.
pub struct Running<'a> {
    lab: &'a Lab,
    child: Child,
    stdout: tempfile::NamedTempFile,
    stderr: tempfile::NamedTempFile,
    /// A process in its namespaces, if those are not the test's.
    keeper: Option<u32>,
}

impl Running<'_> {
    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    /// Says that it runs in this process's namespaces, where its control socket is too.
    pub fn inside(mut self, keeper: u32) -> Self {
        self.keeper = Some(keeper);
        self
    }

    fn control(&self, verb: &str) -> Command {
        match self.keeper {
            Some(keeper) => self
                .lab
                .program_inside(keeper, &[ORRERY, verb, self.lab.name()]),
            None => self.lab.command(&[verb, self.lab.name()]),
        }
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(self.stderr.path()).unwrap()).into_owned()
    }

    /// Waits until the log has this text.
    pub fn await_log(&self, text: &str) {
        until(text, || self.log().contains(text).then_some(()));
    }

    /// The report as it stands, once it passes a test.
    pub fn report_when(&self, what: &str, test: impl Fn(&Value) -> bool) -> Value {
        until(what, || {
            assert!(
                is_alive(self.pid()),
                "the run ended before {what}:\n{}",
                self.log()
            );
            let status = self.control("status").arg("--json").output().unwrap();
            serde_json::from_slice(&status.stdout).ok().filter(&test)
        })
    }

    /// The report once the clock runs and every task with it.
    pub fn ready(&self) -> Value {
        self.report_when("all tasks run", |report| {
            report["seconds"] != 0.0 && tasks(report).all(|(_, task)| task["state"] == "running")
        })
    }

    /// The report once a task has made this many more ticks.
    pub fn after_ticks(&self, task: &str, ticks: u64) -> Value {
        let made = |report: &Value| number(&report["tasks"][task]["ticks"]);
        let before = made(&self.report_when("it answers", |_| true));
        self.report_when(&format!("{task} has made {ticks} more ticks"), |report| {
            made(report) >= before + ticks
        })
    }

    /// Sends a signal to a task's process, once that is running.
    pub fn signal_task(&self, task: &str, sent: Signal) -> u32 {
        let report = self.report_when(&format!("{task} runs"), |report| {
            report["tasks"][task]["state"] == "running"
        });
        let pid = number(&report["tasks"][task]["pid"]) as u32;
        signal(pid, sent);
        pid
    }

    /// Kills a task's process, and waits for its successor.
    pub fn kill_task(&self, task: &str) -> Value {
        let pid = self.signal_task(task, Signal::SIGKILL);
        self.report_when(&format!("{task} is back"), |report| {
            report["tasks"][task]["pid"] != pid && report["tasks"][task]["state"] == "running"
        })
    }

    /// Ends the run with `orrery stop`.
    pub fn stop(self) -> Outcome {
        self.lab.spawn(&mut self.control("stop")).wait().expect(0);
        self.wait()
    }

    pub fn wait(mut self) -> Outcome {
        let status = until("the command ends", || self.child.try_wait().unwrap()).code();
        Outcome {
            status,
            stdout: std::fs::read_to_string(self.stdout.path()).unwrap(),
            stderr: self.log(),
        }
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("its log:\n{}", self.log());
        }
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// A command in a terminal of 80 by 24, which tmux provides. Dropping it hangs up.
pub struct Terminal<'a>(&'a Lab);

impl<'a> Terminal<'a> {
    pub fn open(lab: &'a Lab, words: &[&str]) -> Self {
        let terminal = Self(lab);
        terminal.tmux(&[&["new-session", "-d", "-x", "80", "-y", "24"], words].concat());
        terminal
    }

    fn tmux(&self, args: &[&str]) -> std::process::Output {
        let args = [&["-f", "/dev/null", "-S", "./tmux"], args].concat();
        let output = self.0.program("tmux", &args).output();
        output.expect("tmux is missing")
    }

    /// Waits until the screen has this text, and returns all that is on it.
    pub fn shows(&self, text: &str) -> String {
        until(text, || {
            let screen = self.tmux(&["capture-pane", "-p"]).stdout;
            Some(String::from_utf8_lossy(&screen).into_owned()).filter(|all| all.contains(text))
        })
    }

    pub fn press(&self, key: &str) {
        self.tmux(&["send-keys", key]);
    }

    pub fn is_open(&self) -> bool {
        self.tmux(&["has-session"]).status.success()
    }
}

impl Drop for Terminal<'_> {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}
