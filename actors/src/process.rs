//! One process of a run: it starts an actor for each of its tasks, and stands between them and the
//! launcher. For the launcher only.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Context as _, anyhow};
use ipc_channel::ipc::{self, IpcReceiver, IpcSender};
use orrery_scene::Factory;
use orrery_shm::{Arena, Handle, Segments};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::actor::drive;
use crate::link::{Receiver, Sender, link};
use crate::master::Master;
use crate::message::{ToMaster, ToTask};
use crate::runner::{Runner, Setup};
use crate::{Clock, Kind, Plan, Result};

/// The sending end of the master's inbox.
#[derive(Clone, Serialize, Deserialize)]
pub struct MasterLink(IpcSender<ToMaster>);

impl MasterLink {
    pub(crate) fn send(&self, message: ToMaster) {
        // The launcher sees to a master that has died.
        let _ = self.0.send(message);
    }
}

/// From the launcher.
#[derive(Clone, Serialize, Deserialize)]
pub enum ToProcess {
    /// A master has started.
    Master(MasterLink),
    /// The clock runs.
    Go(Clock),
    /// End the run: in good order through the master, or without it.
    Stop {
        /// Whether there is, or will be, a master.
        in_order: bool,
    },
    /// For the master: a task has ended.
    Gone {
        /// Its place in the topology.
        task: usize,
        /// How often it had been restarted.
        life: u32,
        /// It will not be started again.
        for_good: bool,
    },
    /// For the master: a number, and a [`Question`](crate::Question) in postcard.
    Ask(u64, Handle),
}

/// To the launcher.
#[derive(Serialize, Deserialize)]
pub enum FromProcess {
    /// The first message: how to reach the process, and the master if it is here.
    Hello(IpcSender<ToProcess>, Option<MasterLink>),
    /// A task has started.
    Ready(usize),
    /// A task has failed or panicked, with its name and this message. The process ends.
    Failed(String, String),
    /// The run has reached its end, or a task asks for that.
    EndRun,
    /// A question's number, and its [`Answer`](crate::Answer) in postcard.
    Answer(u64, Handle),
}

/// The link to the launcher.
#[derive(Clone)]
pub struct Launcher(Arc<Mutex<IpcSender<FromProcess>>>);

impl Launcher {
    /// Connects to the launcher's one-shot server.
    pub fn connect(server: String) -> Result<Self> {
        Ok(Self(Arc::new(Mutex::new(
            IpcSender::connect(server).context("cannot reach the launcher")?,
        ))))
    }

    pub(crate) fn tell(&self, message: FromProcess) {
        // Without a launcher, the kernel is about to end this process.
        let _ = self.0.lock().send(message);
    }

    /// Tells the launcher why a task has failed, and ends the process.
    pub fn fail(&self, task: &str, message: &str) -> ! {
        self.tell(FromProcess::Failed(
            task.into(),
            message.chars().take(4000).collect(),
        ));
        crate::scheduling::exit_at_once(1)
    }

    /// Asks for the run's end, and ends this process at once and without fault.
    pub fn leave(&self) -> ! {
        self.tell(FromProcess::EndRun);
        crate::scheduling::exit_at_once(0)
    }
}

/// What a process is to run.
pub struct Assignment {
    /// The run.
    pub plan: Plan,
    /// The places of its tasks in the topology.
    pub tasks: Vec<usize>,
    /// How often it has been restarted.
    pub life: u32,
    /// The arena.
    pub segments: Segments,
    /// The kinds of task that this program has.
    pub kinds: HashMap<String, Kind>,
    /// Its container types.
    pub factory: Arc<Factory>,
    /// Says that the process is about to be ended, upon which its haptics tasks stop.
    pub doom: std::sync::mpsc::Receiver<()>,
}

/// Runs the tasks until all have ended. If one fails, the process ends here.
pub fn run(assignment: Assignment, launcher: &Launcher) -> Result<()> {
    let Assignment {
        plan,
        tasks,
        life,
        segments,
        kinds,
        factory,
        doom,
    } = assignment;
    let (plan, has_master) = (Arc::new(plan), tasks.contains(&0));
    let (control, orders) = ipc::channel()?;
    let (mut inboxes, mut threads, mut master, mut master_link) =
        (Vec::new(), Vec::new(), None, None);
    let mut motors = Vec::new();
    for &task in &tasks {
        let (plan, to_launcher, name) =
            (plan.clone(), launcher.clone(), plan.task(task).name.clone());
        let arena = Arena::attach(&segments, Plan::segment_of(task).into())?;
        if plan.topology.hosts.len() > 1 {
            arena.list_misses()?;
            Clock::follow(&arena);
        }
        let body: Box<dyn FnOnce() -> Result<()> + Send> = if task == 0 {
            let (sender, inbox, remote) = master_inbox(tasks.len() > 1)?;
            (master, master_link) = (Some(sender), Some(remote));
            Box::new(move || drive(Master::resume(plan, arena, to_launcher)?, &inbox))
        } else {
            let (sender, inbox) = link(has_master)?;
            inboxes.push(sender.clone());
            if plan.task(task).kind == orrery_config::kind::HAPTICS {
                motors.push(sender.clone());
            }
            let kind = kinds.get(&plan.task(task).kind).cloned();
            let setup = Setup {
                plan,
                task,
                life,
                arena,
                factory: factory.clone(),
                inbox: sender,
                launcher: to_launcher,
            };
            Box::new(move || {
                let keys = setup.plan.task(task);
                let kind = kind.ok_or_else(|| {
                    anyhow!("this program has no kind of task named {:?}", keys.kind)
                })?;
                drive(
                    Runner::new(kind.make(&setup.plan.topology, &keys.name)?, setup)?,
                    &inbox,
                )
            })
        };
        threads.push((name, body));
    }
    launcher.tell(FromProcess::Hello(control, master_link));
    if let Some(master) = &master {
        inboxes
            .iter()
            .for_each(|inbox| inbox.send(ToTask::Master(master.clone())));
    }
    std::thread::Builder::new().spawn(move || pass_on(&orders, &inboxes, master.as_ref()))?;
    if !motors.is_empty() {
        let stop = move |()| {
            motors
                .iter()
                .for_each(|inbox| inbox.send(ToTask::Stop(true)))
        };
        std::thread::Builder::new().spawn(move || doom.recv().map(stop))?;
    }
    let spawn = |(name, body): (String, Box<dyn FnOnce() -> Result<()> + Send>)| {
        let launcher = launcher.clone();
        let thread = std::thread::Builder::new()
            .name(name.clone())
            .stack_size(8 << 20);
        thread.spawn(move || {
            body().unwrap_or_else(|error| launcher.fail(&name, &format!("{error:#}")))
        })
    };
    let threads: Vec<_> = threads.into_iter().map(spawn).collect::<Result<_, _>>()?;
    threads.into_iter().try_for_each(|thread| {
        thread
            .join()
            .map_err(|_| anyhow!("a task's thread panicked"))
    })
}

/// The master's inbox: its end for this process, the receiving end, and its end for the others.
fn master_inbox(is_shared: bool) -> Result<(Sender<ToMaster>, Receiver<ToMaster>, MasterLink)> {
    let (remote, arriving) = ipc::channel()?;
    if !is_shared {
        return Ok((
            Sender::Remote(remote.clone()),
            Receiver::Remote(arriving),
            MasterLink(remote),
        ));
    }
    let (local, inbox) = link(true)?;
    let passed = local.clone();
    std::thread::Builder::new()
        .spawn(move || messages(&arriving).for_each(|message| passed.send(message)))?;
    Ok((local, inbox, MasterLink(remote)))
}

/// The messages of a channel until it closes.
pub fn messages<T: Serialize + for<'de> Deserialize<'de>>(
    receiver: &IpcReceiver<T>,
) -> impl Iterator<Item = T> {
    let is_interrupted = |error: &ipc_channel::IpcError| matches!(error, ipc_channel::IpcError::Io(error) if error.kind() == std::io::ErrorKind::Interrupted);
    let received = std::iter::repeat_with(|| receiver.recv());
    received
        .filter(move |message| !message.as_ref().is_err_and(is_interrupted))
        .map_while(Result::ok)
}

fn pass_on(
    orders: &IpcReceiver<ToProcess>,
    inboxes: &[Sender<ToTask>],
    master: Option<&Sender<ToMaster>>,
) {
    let to_tasks =
        |message: &dyn Fn() -> ToTask| inboxes.iter().for_each(|inbox| inbox.send(message()));
    let to_master = |message| {
        master
            .into_iter()
            .zip([message])
            .for_each(|(master, message)| master.send(message))
    };
    for order in messages(orders) {
        match order {
            ToProcess::Master(_) if master.is_some() => {}
            ToProcess::Master(MasterLink(link)) => {
                to_tasks(&|| ToTask::Master(Sender::Remote(link.clone())))
            }
            ToProcess::Go(clock) => {
                to_tasks(&|| ToTask::Go(clock));
                to_master(ToMaster::Go(clock));
            }
            ToProcess::Stop { in_order } => {
                to_tasks(&|| ToTask::Stop(in_order));
                to_master(ToMaster::Stop(in_order));
            }
            ToProcess::Gone {
                task,
                life,
                for_good,
            } => to_master(ToMaster::Gone {
                task: task as u8,
                life,
                for_good,
            }),
            ToProcess::Ask(number, question) => to_master(ToMaster::Ask(number, question)),
        }
    }
}
