//! Places tasks on hosts. Draw lists stay on their host, so each draw task gets a cull on its own.

use super::{MOST_TASKS, check_reference, files, names, refuse};
use crate::{Error, Named, Options, Topology, kind, suggest};

const DEFAULT_KEYS: &str = "cluster.keys";

/// Checks the hosts and the written tasks' `host`, and finds the host that reads the topology.
pub(super) fn resolve(topology: &mut Topology, options: &Options) -> Result<(), Error> {
    let known = names(&topology.hosts);
    for task in &topology.tasks {
        if let Some(host) = &task.host {
            check_reference(
                topology,
                &["task", &task.name, "host"],
                "host",
                host,
                &known,
            )?;
        }
    }
    for (index, host) in topology.hosts.iter().enumerate() {
        check_host(topology, host, &topology.hosts[..index])?;
    }
    if let Some(name) = &options.host {
        topology.here = known.iter().position(|host| host == name).ok_or_else(|| {
            let help = suggest(name, &known).unwrap_or("add a [host.NAME] for each host".into());
            let message = format!("--host {name}: the topology has no such host");
            topology.error_at(&["host"], message).with_help(help)
        })?;
    }
    let is_exposed = topology
        .hosts
        .iter()
        .any(|host| !host.address.is_loopback());
    let keys = topology.cluster.keys.clone();
    topology.cluster.keys = keys
        .or(is_exposed.then(|| DEFAULT_KEYS.into()))
        .map(|keys| files::absolute(topology, &["cluster", "keys"], &keys))
        .transpose()?;
    Ok(())
}

fn check_host(
    topology: &Topology,
    host: &Named<crate::Host>,
    earlier: &[Named<crate::Host>],
) -> Result<(), Error> {
    let key = ["host", &host.name, "address"];
    if let Some(other) = earlier.iter().find(|other| other.address == host.address) {
        let message = format!("`{}` has this address too", other.name);
        return Err(refuse(topology, &key, message, "give it another port"));
    }
    if host
        .ssh
        .as_ref()
        .is_some_and(|to| to.is_empty() || to.starts_with('-'))
    {
        let key = ["host", &host.name, "ssh"];
        let help = "put ssh's options in ~/.ssh/config";
        return Err(refuse(topology, &key, "expected [USER@]HOST", help));
    }
    Ok(())
}

/// The cull tasks among which a draw task without `after` chooses: those on its host, or else all.
pub(super) fn culls_for(topology: &Topology, draw: &Named<crate::Task>) -> Vec<String> {
    let culls = || topology.tasks_of(kind::CULL);
    let near = names(culls().filter(|cull| topology.host_of(cull) == topology.host_of(draw)));
    if near.is_empty() {
        names(culls())
    } else {
        near
    }
}

/// Gives each draw task whose cull is on another host a twin of that cull on its own.
pub(super) fn add_twins(topology: &mut Topology) -> Result<(), Error> {
    for index in 0..topology.tasks.len() {
        let draw = &topology.tasks[index];
        let cull = draw.after.as_ref().and_then(|after| topology.task(after));
        let Some(cull) = cull.filter(|cull| {
            draw.kind == kind::DRAW && topology.host_of(cull) != topology.host_of(draw)
        }) else {
            continue;
        };
        let host = &topology.hosts[topology.host_of(draw)].name;
        let mut twin = cull.clone();
        (twin.name, twin.keys.host) = (format!("{}@{host}", cull.name), Some(host.clone()));
        (twin.keys.process, twin.keys.cpu) = (String::new(), None);
        let (name, settings) = (twin.name.clone(), topology.settings[&cull.name].clone());
        match topology.task(&name) {
            Some(known) if known.keys == twin.keys => {}
            Some(_) => {
                let message = "this is the name of a cull's twin on another host";
                return Err(refuse(topology, &["task", &name], message, "rename it"));
            }
            None if topology.tasks.len() == MOST_TASKS => {
                let message = format!(
                    "a topology has at most {MOST_TASKS} tasks, with a cull for each host that draws"
                );
                return Err(topology.error_at(&["task"], message));
            }
            None => {
                topology.tasks.push(twin);
                topology.settings.insert(name.clone(), settings);
            }
        }
        topology.tasks[index].after = Some(name);
    }
    Ok(())
}

/// A process is on one host.
pub(super) fn check_processes(topology: &Topology) -> Result<(), Error> {
    for task in topology
        .tasks
        .iter()
        .filter(|task| topology.host_of(task) > 0)
    {
        let is_torn = |other: &&Named<crate::Task>| {
            other.process == task.process && topology.host_of(other) != topology.host_of(task)
        };
        if let Some(other) = topology.tasks.iter().find(is_torn) {
            let message = format!("`{}` is in this process, on another host", other.name);
            let key = ["task", &task.name, "process"];
            return Err(refuse(topology, &key, message, "name another process"));
        }
    }
    Ok(())
}
