//! Decides what makes each task tick: a rate of its own, or the finished ticks of another task.

use super::{check_reference, names, refuse, the_only};
use crate::{Error, Named, Task, Topology, kind};

const INPUT_RATE: f64 = 250.0;
const COLLISION_RATE: f64 = 120.0;
const HAPTICS_RATE: f64 = 1000.0;

pub(super) fn resolve(topology: &mut Topology) -> Result<(), Error> {
    adopt_app_rate(topology)?;
    if topology.frame.stress && !topology.frame.barrier {
        let message = "the pipes agree on the level of stress at the barrier";
        let help = "remove `barrier = false`";
        return Err(refuse(topology, &["frame", "stress"], message, help));
    }
    check_deadline(topology)?;
    for index in 1..topology.tasks.len() {
        let task = &topology.tasks[index];
        let after = upstream(topology, task)?;
        let rate = match (&after, task.rate) {
            (Some(_), rate) if [kind::CULL, kind::DRAW].contains(&task.kind.as_str()) => rate,
            (Some(after), Some(_)) => {
                let help = "remove `rate` or `after`";
                let message =
                    format!("this task ticks after `{after}`, so it has no rate of its own");
                return Err(refuse(
                    topology,
                    &["task", &task.name, "rate"],
                    message,
                    help,
                ));
            }
            (Some(_), None) => None,
            (None, rate) => rate.or(Some(match task.kind.as_str() {
                kind::INPUT => INPUT_RATE,
                kind::COLLISION => COLLISION_RATE,
                kind::HAPTICS => HAPTICS_RATE,
                _ => topology.frame.rate,
            })),
        };
        let task = &mut topology.tasks[index].keys;
        (task.after, task.rate) = (after, rate);
    }
    topology
        .tasks
        .iter()
        .try_for_each(|task| refuse_cycle(topology, task))
}

/// A pipe shows no sign of life while it waits for another.
fn check_deadline(topology: &Topology) -> Result<(), Error> {
    let (key, deadline) = (
        ["frame", "barrier_deadline"],
        topology.frame.barrier_deadline,
    );
    let is_hasty = |draw: &&Named<Task>| draw.hang_timeout > 0.0 && draw.hang_timeout <= deadline;
    let hasty = topology.tasks_of(kind::DRAW).find(is_hasty);
    let Some(draw) = hasty.filter(|_| topology.places.get(&key).is_some()) else {
        return Ok(());
    };
    let message = format!(
        "`{}` would count as hung after {} s of waiting at the barrier",
        draw.name, draw.hang_timeout
    );
    let help = "shorten the deadline, or raise the task's `hang_timeout`";
    Err(refuse(topology, &key, message, help))
}

/// The app's rate and the frame rate are one thing, which may be written in either place.
fn adopt_app_rate(topology: &mut Topology) -> Result<(), Error> {
    let Some((app, rate)) = topology.app().and_then(|app| Some((app, app.rate?))) else {
        return Ok(());
    };
    if topology.places.get(&["frame", "rate"]).is_some() && rate != topology.frame.rate {
        let message = format!(
            "the app ticks once a frame, and frame.rate is {}",
            topology.frame.rate
        );
        return Err(refuse(
            topology,
            &["task", &app.name, "rate"],
            message,
            "remove one of the two",
        ));
    }
    topology.frame.rate = rate;
    Ok(())
}

fn upstream(topology: &Topology, task: &Named<Task>) -> Result<Option<String>, Error> {
    let key = ["task", &task.name, "after"];
    let culls = names(topology.tasks_of(kind::CULL));
    match (task.kind.as_str(), &task.after) {
        (kind::HAPTICS, Some(_)) => {
            return Err(refuse(
                topology,
                &key,
                "haptics waits for no other task",
                "give it a `rate`",
            ));
        }
        (kind::DRAW, Some(after)) => check_reference(topology, &key, "cull task", after, &culls)?,
        (_, Some(after)) => {
            check_reference(topology, &key, "task", after, &names(&topology.tasks[1..]))?
        }
        (kind::DRAW, None) => {
            let culls = super::hosts::culls_for(topology, task);
            return the_only(topology, &key, "cull task", &culls).map(Some);
        }
        (kind::CULL, None) => return Ok(topology.app().map(|app| app.name.clone())),
        (_, None) => {}
    }
    Ok(task.after.clone())
}

fn refuse_cycle(topology: &Topology, first: &Named<Task>) -> Result<(), Error> {
    let upstream = |task: &&Named<Task>| topology.task(task.after.as_ref()?);
    let chain = std::iter::successors(Some(first), upstream);
    let chain = names(chain.take(topology.tasks.len() + 1));
    let Some(length) = chain[1..].iter().position(|name| *name == first.name) else {
        return Ok(());
    };
    let message = format!(
        "these tasks wait for each other in a cycle: {}",
        chain[..length + 2].join(" after ")
    );
    Err(refuse(
        topology,
        &["task", &first.name, "after"],
        message,
        "give one of them a `rate` instead",
    ))
}
