//! A run from its start to its end.

mod added;
#[cfg(feature = "cluster")]
pub(crate) mod cluster;
mod member;
mod options;
mod report;
mod spawn;
mod supervisor;
mod trace;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use orrery_actors::Plan;
use orrery_config::Topology;
use orrery_scene::{Scene, sync};
use orrery_shm::{Arena, Segments};

use crate::failure::Failure;
use crate::launcher::Program;
use crate::prepare::{Build, prepare};
use crate::signals::Signals;
pub(crate) use added::add_task;
pub(crate) use options::{RunOptions, seconds};
pub(crate) use report::Report;
pub(crate) use supervisor::{Event, Events};
use supervisor::{Hosts, Supervisor};
use trace::Trace;

/// What a launcher does as one host of several.
trait Role {
    fn amend(&self, plan: &mut Plan) -> Result<(), Failure>;
    /// Called just before the processes are started.
    fn connect(self: Box<Self>, run: &Supervisor) -> Result<Box<dyn Hosts>, Failure>;
}

/// A run that is yet to be launched.
pub(crate) struct Run<'a> {
    program: &'a Program,
    topology: Topology,
    options: &'a RunOptions,
    name: String,
    build: Option<Build<'a>>,
    replayed: Option<PathBuf>,
    role: Option<Box<dyn Role + 'a>>,
}

impl<'a> Run<'a> {
    pub fn new(program: &'a Program, topology: Topology, options: &'a RunOptions) -> Self {
        Self {
            program,
            topology,
            options,
            name: "orrery".into(),
            build: None,
            replayed: None,
            role: None,
        }
    }

    /// The run's name, unless `--name` gives one.
    pub fn named(mut self, name: &str) -> Self {
        self.name = name.into();
        self
    }

    /// Adds to the scene, after the topology's models have been loaded.
    pub fn build(mut self, build: impl FnOnce(&mut Scene) -> Result<(), Failure> + 'a) -> Self {
        self.build = Some(Box::new(build));
        self
    }

    /// Names the recording that the topology's tasks play.
    pub fn replaying(mut self, recording: PathBuf) -> Self {
        self.replayed = Some(recording);
        self
    }

    /// Starts the processes, supervises them until the run ends, and leaves nothing behind.
    pub fn launch(self) -> Result<Report, Failure> {
        let Self {
            program,
            topology,
            options,
            name,
            build,
            replayed,
            role,
        } = self;
        if topology.hosts.len() > 1 && role.is_none() {
            return Err(Failure::input(
                "a topology with several hosts needs `orrery run`, built with the feature `cluster`",
            ));
        }
        let mut plan = options.plan(topology)?;
        if plan.stepped {
            orrery_haptics::check_stepped(&plan.topology)?;
        }
        plan.recording = replayed;
        if let Some(path) = &options.record {
            crate::recording::add_recorder(&mut plan, path)?;
        }
        role.iter().try_for_each(|role| role.amend(&mut plan))?;
        allow_descriptors(&plan.topology)?;
        let segments = Segments::create(plan.topology.tasks.len() + 1)?;
        let arena = Arena::attach(&segments, 0)?;
        // Any other host is sent the scene.
        let loaded = if plan.topology.here() > 0 {
            Vec::new()
        } else {
            let list = sync::snapshot(&prepare(program, &plan.topology, &arena, build)?);
            let bytes = arena.buffer(&list.bytes)?;
            plan.scene = bytes.handle();
            [bytes].into_iter().chain(list.buffers).collect()
        };
        arena.give_back();

        // From here on there are files to finish.
        let signals = Signals::hold();
        let listener = crate::control::Listener::bind(options.name.as_deref(), &name)?;
        if let Some(folder) = &options.capture {
            std::fs::create_dir_all(folder).map_err(|error| {
                Failure::input(format!(
                    "cannot make the folder {}: {error}",
                    folder.display()
                ))
            })?;
        }
        options.record.as_deref().map(create).transpose()?;
        let recorder = plan.recorder.clone();
        let report_file = options.report.as_deref().map(create).transpose()?;
        let trace = options
            .trace
            .as_deref()
            .map(|path| Ok::<_, Failure>(Trace::new(create(path)?, path, &plan)))
            .transpose()?;
        let is_endless = plan.frames.is_none() && plan.seconds.is_none();
        let lacks_display = plan.headless && !options.headless && !plan.topology.screens.is_empty();
        if lacks_display && is_endless && plan.recording.is_none() {
            tracing::info!(
                "there is no display, so no window opens: Ctrl-C ends the run, and --capture DIR keeps its last pictures"
            );
        }
        let supervisor = Supervisor::new(plan, segments, arena, loaded, trace);
        let hosts = role.map(|role| role.connect(&supervisor)).transpose()?;
        let (report, outcome) = supervisor.supervise(listener, hosts, &signals);
        if let Some((mut file, path)) = report_file.zip(options.report.as_ref()) {
            let text = serde_json::to_string_pretty(&report).map_err(Failure::running)? + "\n";
            let written = file.write_all(text.as_bytes());
            written.map_err(|error| {
                Failure::running(format!("cannot write {}: {error}", path.display()))
            })?;
        }
        outcome?;
        crate::recording::check_recorder(recorder.and_then(|name| report.task(&name)))?;
        Ok(report)
    }
}

pub(crate) fn create(path: &Path) -> Result<File, Failure> {
    File::create(path)
        .map_err(|error| Failure::input(format!("cannot write {}: {error}", path.display())))
}

/// Makes sure of enough descriptors now, since running out later would show in many unclear ways.
fn allow_descriptors(topology: &Topology) -> Result<(), Failure> {
    let needed =
        48 + 3 * topology.tasks.len() + 4 * (topology.processes().len() + topology.hosts.len());
    let needed = needed as u64;
    let (soft, hard) = getrlimit(Resource::RLIMIT_NOFILE).map_err(Failure::running)?;
    if hard < needed {
        return Err(Failure::running(format!(
            "this topology needs {needed} file descriptors, and the limit on open files is {hard}: raise it with `ulimit -n 4096`"
        )));
    }
    setrlimit(
        Resource::RLIMIT_NOFILE,
        soft.max(hard.min(4 * needed)),
        hard,
    )
    .map_err(Failure::running)
}
