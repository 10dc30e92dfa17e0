//! The supervisor's record of one process, and the policy for when it ends.

use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Child, ExitStatus};
use std::time::{Duration, Instant};

use crossbeam::channel::Sender;
use ipc_channel::ipc::IpcSender;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use orrery_actors::process::ToProcess;
use orrery_actors::{Histogram, Plan};
use orrery_config::Restart;

/// A process that has run this long starts again with a clean record.
const STEADY: Duration = Duration::from_secs(60);
/// So does one that ran this long and was then killed from outside, which is no fault of its own.
const UP: Duration = Duration::from_millis(250);
const FIRST_BACK_OFF: Duration = Duration::from_millis(50);
const LONGEST_BACK_OFF: Duration = Duration::from_secs(5);

pub(super) struct Member {
    pub name: String,
    pub program: Option<PathBuf>,
    /// Their places in the topology.
    pub tasks: Vec<usize>,
    restart: Restart,
    max_restarts: u32,
    pub life: Option<Life>,
    pub pid: u32,
    pub restarts: u32,
    failures_in_a_row: u32,
    /// When it is to be started.
    pub due: Option<Instant>,
    /// When it last ended, until it is ready again.
    pub down_since: Option<Instant>,
    pub recovery: Histogram,
    pub has_failed: bool,
}

/// One start of a process.
pub(super) struct Life {
    pub child: Child,
    orders: Option<Sender<ToProcess>>,
    /// How many of its tasks have yet to start.
    pub starting: usize,
    pub ready_at: Option<Instant>,
    /// The task that is to blame for its end, and why.
    pub fault: Option<(String, String)>,
    /// For each task: its last heartbeat, and for how long the supervisor has seen no other.
    pub beats: Vec<(u64, Duration)>,
}

impl Member {
    /// Those on this host. The master's process is on every one, elsewhere with only its deputy.
    pub fn all(plan: &Plan) -> Vec<Self> {
        let topology = &plan.topology;
        let member = |process: orrery_config::Process| {
            let tasks: Vec<_> = (0..topology.tasks.len())
                .filter(|&task| topology.tasks[task].process == process.name && plan.is_here(task))
                .collect();
            let keys = || tasks.iter().map(|&task| &topology.tasks[task]);
            // Tasks in one process end together, so the strictest of their policies holds.
            let asked = |policy: &Restart| keys().any(|task| task.restart == *policy);
            Self {
                restart: [Restart::Never, Restart::Always]
                    .into_iter()
                    .find(asked)
                    .unwrap_or(Restart::OnFailure),
                max_restarts: keys()
                    .skip(usize::from(tasks.len() > 1 && tasks[0] == 0))
                    .map(|task| task.max_restarts)
                    .min()
                    .unwrap_or(0),
                name: process.name,
                program: process.program,
                tasks,
                life: None,
                pid: 0,
                restarts: 0,
                failures_in_a_row: 0,
                due: Some(Instant::now()),
                down_since: None,
                recovery: Histogram::default(),
                has_failed: false,
            }
        };
        let members = topology.processes().into_iter().map(member);
        members.filter(|member| !member.tasks.is_empty()).collect()
    }

    pub fn begin(&mut self, child: Child) {
        (self.pid, self.due) = (child.id(), None);
        let (starting, beats) = (
            self.tasks.len(),
            vec![(u64::MAX, Duration::ZERO); self.tasks.len()],
        );
        self.life = Some(Life {
            child,
            orders: None,
            starting,
            ready_at: None,
            fault: None,
            beats,
        });
    }

    pub fn tell(&self, order: ToProcess) {
        if let Some(orders) = self.life.as_ref().and_then(|life| life.orders.as_ref()) {
            let _ = orders.send(order);
        }
    }

    pub fn signal(&self, signal: Signal) {
        if self.life.is_some() {
            let _ = kill(Pid::from_raw(self.pid as i32), signal);
        }
    }

    pub fn is_ready(&self) -> bool {
        self.life.as_ref().is_some_and(|life| life.starting == 0)
    }

    /// Whether it has ended, and will not be started again.
    pub fn is_gone(&self) -> bool {
        self.life.is_none() && self.due.is_none()
    }

    /// How long to wait before starting it again after this life, or why it will not be.
    pub fn back_off(&mut self, life: &Life, status: ExitStatus) -> Result<Duration, String> {
        let lasted = life
            .ready_at
            .map_or(Duration::ZERO, |ready| ready.elapsed());
        if lasted >= if life.was_killed(status) { UP } else { STEADY } {
            self.failures_in_a_row = 0;
        }
        self.failures_in_a_row += 1;
        match (self.restart, self.failures_in_a_row) {
            (Restart::Never, _) => Err("its `restart` is \"never\"".into()),
            (_, failures) if failures > self.max_restarts => Err(format!(
                "it has had its {} restarts in a row",
                self.max_restarts
            )),
            (_, 1) => Ok(Duration::ZERO),
            (_, failures) => {
                Ok((FIRST_BACK_OFF * (1 << (failures - 2).min(8))).min(LONGEST_BACK_OFF))
            }
        }
    }

    /// Whether it is started again when it ends well.
    pub fn always_restarts(&self) -> bool {
        self.restart == Restart::Always || self.tasks.contains(&0)
    }
}

impl Life {
    /// Orders go through a thread, so that a stopped process cannot make the supervisor wait.
    pub fn connect(&mut self, link: IpcSender<ToProcess>) -> std::io::Result<()> {
        let (orders, queued) = crossbeam::channel::unbounded();
        self.orders = Some(orders);
        super::spawn::small_thread()
            .spawn(move || queued.into_iter().try_for_each(|order| link.send(order)))
            .map(drop)
    }

    /// Whether somebody else ended it.
    pub fn was_killed(&self, status: ExitStatus) -> bool {
        self.fault.is_none()
            && [Signal::SIGKILL, Signal::SIGTERM]
                .iter()
                .any(|&signal| status.signal() == Some(signal as i32))
    }

    /// Why it ended, as the rest of a sentence about it.
    pub fn cause(&self, status: ExitStatus) -> String {
        match (&self.fault, status.signal(), status.code()) {
            (Some((_, fault)), ..) => fault.clone(),
            (_, Some(number), _) => Signal::try_from(number)
                .map_or(format!("was killed by signal {number}"), |signal| {
                    format!("was killed by {signal}")
                }),
            (_, _, code) if self.orders.is_none() => {
                format!(
                    "exited with status {} before it met the launcher: its `main` must call `Launcher::main`",
                    code.unwrap_or(0)
                )
            }
            (_, _, code) => format!("exited with status {}", code.unwrap_or(0)),
        }
    }
}
