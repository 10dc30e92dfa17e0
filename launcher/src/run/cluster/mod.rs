//! The launcher's part in a cluster. The first host's launcher decides when the run begins and
//! ends, and gathers the reports and pictures. Each other one supervises its own processes.

mod census;
mod first;
mod link;
pub(super) mod network;
mod notes;
mod other;
mod pictures;
pub(crate) mod shaders;
mod ssh;

use std::path::Path;

use orrery_actors::Plan;
use orrery_cluster::{Admission, Network, Relay, Terms};
use orrery_config::Topology;
use serde::{Deserialize, Serialize};

use super::supervisor::{Hosts, Supervisor};
use super::{Role, Run, RunOptions};
use crate::failure::Failure;
use crate::launcher::Program;
use link::Link;

/// The options that only `run` has.
pub(crate) struct Launch<'a> {
    pub file: &'a Path,
    /// Reads the file with these overrides.
    pub load: &'a dyn Fn(&[String]) -> Result<Topology, orrery_config::Error>,
    pub name: &'a str,
    pub by_ssh: bool,
}

/// The first host's options, as far as the others need them. None names a file.
#[derive(Serialize, Deserialize)]
struct Shared {
    name: String,
    frames: Option<u64>,
    seconds: Option<f64>,
    headless: bool,
    stepped: bool,
    captures: bool,
    capture_every: Option<u64>,
    traces: bool,
    records: bool,
}

/// Runs this host's share of a topology that has several.
pub(crate) fn run(
    program: &Program,
    topology: Topology,
    options: &RunOptions,
    launch: &Launch,
) -> Result<(), Failure> {
    orrery_cluster::keys::check(&topology).map_err(Failure::input)?;
    if topology.here() > 0 {
        return follow(program, &topology, options, launch);
    }
    let mut run = Run::new(program, topology, options).named(launch.name);
    run.role = Some(Box::new(Leading { options, launch }));
    run.launch().map(drop)
}

fn follow(
    program: &Program,
    topology: &Topology,
    own: &RunOptions,
    launch: &Launch,
) -> Result<(), Failure> {
    let [first, here] = [0, topology.here()].map(|host| &topology.hosts[host].name);
    if launch.by_ssh {
        let message = format!("--ssh is for the first host, `{first}`");
        return Err(Failure::input(message));
    }
    let files = [&own.capture, &own.report, &own.trace, &own.record];
    if own.frames.is_some() || own.seconds.is_some() || own.stepped || files != [&None; 4] {
        tracing::info!("the run's options are those of the first host, `{first}`");
    }
    crate::prepare::check(program, topology)?;
    let network = network::open(topology)?;
    let admission = orrery_cluster::join(&network, topology, &own.set).map_err(Failure::input)?;
    let Terms { overrides, options } = admission.terms.clone();
    let shared: Shared = serde_json::from_value(options).map_err(Failure::running)?;
    let topology = (launch.load)(&overrides)?;
    let pictures = shared
        .captures
        .then(crate::signals::Scratch::new)
        .transpose();
    let pictures = pictures.map_err(Failure::running)?;
    let options = RunOptions {
        frames: shared.frames,
        seconds: shared.seconds,
        headless: shared.headless || own.headless,
        stepped: shared.stepped,
        capture: pictures.as_ref().map(|folder| folder.path().into()),
        capture_every: shared.capture_every.filter(|&every| every > 0),
        // Hosts on one machine cannot all have the first one's name.
        name: own.name.clone().filter(|name| *name != shared.name),
        ..RunOptions::default()
    };
    let mut run = Run::new(program, topology, &options).named(&format!("{}@{here}", shared.name));
    run.role = Some(Box::new(Following {
        network,
        admission,
        shared,
    }));
    run.launch().map(drop)
}

struct Leading<'a> {
    options: &'a RunOptions,
    launch: &'a Launch<'a>,
}

impl Role for Leading<'_> {
    fn amend(&self, plan: &mut Plan) -> Result<(), Failure> {
        shaders::add_task(plan);
        Ok(())
    }

    fn connect(self: Box<Self>, run: &Supervisor) -> Result<Box<dyn Hosts>, Failure> {
        let (options, topology) = (self.options, &run.plan.topology);
        let shared = Shared {
            name: options.name.as_deref().unwrap_or(self.launch.name).into(),
            frames: options.frames,
            seconds: options.seconds,
            headless: options.headless,
            stepped: options.stepped,
            captures: options.capture.is_some(),
            capture_every: options.capture_every,
            traces: options.trace.is_some(),
            records: options.record.is_some(),
        };
        let terms = Terms {
            overrides: options.set.clone(),
            options: serde_json::to_value(shared).map_err(Failure::running)?,
        };
        let network = network::open(topology)?;
        let link = Link::open(run, |cache, tell| {
            Relay::lead(network, &run.arena, &run.plan, cache, terms, tell)
        })?;
        let logins = match self.launch.by_ssh {
            true => ssh::Logins::start(topology, self.launch.file, &options.set)?,
            false => ssh::Logins::default(),
        };
        Ok(Box::new(first::First::new(link, logins, topology)))
    }
}

struct Following {
    network: Network,
    admission: Admission,
    shared: Shared,
}

impl Role for Following {
    /// Tasks are known by their places, so every host must add the same ones.
    fn amend(&self, plan: &mut Plan) -> Result<(), Failure> {
        plan.trace = self.shared.traces;
        if self.shared.records {
            crate::recording::add_recorder(plan, Path::new("on the first host"))?;
        }
        shaders::add_task(plan);
        Ok(())
    }

    fn connect(self: Box<Self>, run: &Supervisor) -> Result<Box<dyn Hosts>, Failure> {
        let (network, admission) = (self.network, self.admission);
        let link = Link::open(run, |cache, tell| {
            Relay::follow(network, &run.arena, &run.plan, cache, admission, tell)
        })?;
        Ok(Box::new(other::Other::new(link)))
    }
}
