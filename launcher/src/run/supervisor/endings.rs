//! What the supervisor does about a process that has ended or hangs. Each is logged in one line.

use std::time::{Duration, Instant};

use nix::sys::signal::Signal;
use orrery_actors::TaskFigures;

use super::Supervisor;
use crate::failure::Failure;

/// A task's start may take this long even if its `hang_timeout` is shorter.
const START_LIMIT: Duration = Duration::from_secs(120);
/// Once the run is ending, a task that a debugger may hold is waited for this long.
const STOP_LIMIT: Duration = Duration::from_secs(10);

impl Supervisor {
    pub(super) fn exited(&mut self, index: usize) {
        if index == 0 {
            self.master = None;
            self.expire_questions();
        }
        let member = &mut self.members[index];
        let Some(mut life) = member.life.take() else {
            return;
        };
        let status = life.child.wait().unwrap_or_default();
        let is_stopping = self.stopped_ns.is_some();
        let ended_well = status.success() && life.fault.is_none() && life.starting == 0;
        if is_stopping
            && (status.success() && life.fault.is_none()
                || self.is_masterless && life.was_killed(status))
        {
            self.tell_master_of(&self.members[index], true);
            return;
        }

        let tasks = &self.plan.topology.tasks;
        let names: Vec<_> = member
            .tasks
            .iter()
            .map(|&task| tasks[task].name.as_str())
            .collect();
        let who = match (
            life.fault
                .as_ref()
                .filter(|(task, _)| names.contains(&task.as_str())),
            &names[..],
        ) {
            (Some((task, _)), _) => format!("task `{task}`"),
            (None, [task]) => format!("task `{task}`"),
            (None, _) => format!(
                "process `{}`, with the tasks {},",
                member.name,
                names.join(", ")
            ),
        };
        let what = format!("{who} (pid {}) {}", member.pid, life.cause(status));
        let verdict = if ended_well && !member.always_restarts() {
            tracing::info!("{what}; the run goes on without it");
            self.tell_master_of(&self.members[index], true);
            return self.carry_on();
        } else if is_stopping && index != 0 && life.was_killed(status) {
            tracing::warn!("{what}; the run was ending anyway");
            return self.tell_master_of(&self.members[index], true);
        } else if is_stopping && (index != 0 || self.is_masterless) {
            Err("the run was ending".into())
        } else if self.clock.is_none() && !life.was_killed(status) {
            Err("the run cannot start".into())
        } else {
            member
                .back_off(&life, status)
                .map_err(|reason| format!("{reason}, so the run ends"))
        };
        match verdict {
            Ok(wait) => {
                let when = if wait.is_zero() {
                    String::new()
                } else {
                    format!(" in {} ms", wait.as_millis())
                };
                tracing::warn!("{what}; restarting it{when}");
                member.due = Some(Instant::now() + wait);
                member.down_since.get_or_insert_with(Instant::now);
                self.tell_master_of(&self.members[index], false);
                self.members[index].restarts += 1;
            }
            Err(outcome) if self.failure.is_some() => {
                tracing::warn!("{what}; {outcome}");
                self.give_up(index, Failure::Closed);
            }
            Err(outcome) => self.give_up(index, Failure::running(format!("{what}; {outcome}"))),
        }
    }

    /// After a process has left for good: the others may now all be ready, or all be gone.
    fn carry_on(&mut self) {
        self.go_if_ready();
        if self.is_alone() && self.is_idle() {
            self.stop();
        }
    }

    /// Ends the run because a process will not be started again.
    pub(super) fn give_up(&mut self, index: usize, failure: Failure) {
        self.members[index].has_failed = true;
        self.tell_master_of(&self.members[index], true);
        if index == 0 {
            self.stop_without_master();
        }
        self.fail(failure);
    }

    /// Kills the processes in which a task has shown no sign of life for too long. Time is counted
    /// in rounds, so that a launcher that was itself suspended blames nobody.
    pub(super) fn find_hung(&mut self, round: Duration) {
        for member in &mut self.members {
            let Some(life) = member.life.as_mut().filter(|life| life.fault.is_none()) else {
                continue;
            };
            for (&task, (beat, silent)) in member.tasks.iter().zip(&mut life.beats) {
                let keys = &self.plan.topology.tasks[task];
                let now = TaskFigures(&self.arena).heartbeat(&keys.name);
                *silent = if std::mem::replace(beat, now) == now {
                    *silent + round
                } else {
                    Duration::ZERO
                };
                let limit = match Duration::from_secs_f64(keys.hang_timeout) {
                    Duration::ZERO if self.stopped_ns.is_none() => {
                        *silent = Duration::ZERO;
                        continue;
                    }
                    Duration::ZERO => STOP_LIMIT,
                    limit if life.starting > 0 && self.stopped_ns.is_none() => {
                        limit.max(START_LIMIT)
                    }
                    // An idle task beats ten times a second.
                    limit => limit.max(Duration::from_millis(300)),
                };
                if *silent > limit {
                    let fault = format!(
                        "hung, with no heartbeat for {} s, and was killed",
                        limit.as_secs_f64()
                    );
                    life.fault = Some((keys.name.clone(), fault));
                }
            }
            if life.fault.is_some() {
                member.signal(Signal::SIGKILL);
            }
        }
    }
}
