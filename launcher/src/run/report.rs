//! The report: what `--report` writes at the end, and `status` and `top` show on the way.

use orrery_actors::{Histogram, Plan, TaskFigures, TaskReport};
use serde::{Deserialize, Serialize};

use super::member::Member;
use super::supervisor::Supervisor;

/// `docs/running.md` says what each figure is.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Report {
    pub version: u32,
    pub frames: u64,
    pub seconds: f64,
    /// In the topology's order.
    #[serde(with = "by_name")]
    pub tasks: Vec<(String, TaskReport)>,
    pub sync: Traffic,
    pub input_to_frame_ms: Latency,
    pub arena_bytes: u64,
    /// Of a cluster, in the topology's order.
    #[serde(with = "by_name", skip_serializing_if = "Vec::is_empty")]
    pub hosts: Vec<(String, HostReport)>,
}

/// `docs/clusters.md` says what each figure is.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct HostReport {
    pub state: String,
    pub clock_offset_us: f64,
    pub round_trip_us: f64,
    pub sent_bytes: u64,
    pub received_bytes: u64,
    pub snapshots: u64,
    pub arena_bytes: u64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Traffic {
    pub commits: u64,
    pub bytes: u64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Latency {
    pub p50: f64,
    pub p99: f64,
}

impl Report {
    pub fn task(&self, name: &str) -> Option<&TaskReport> {
        self.tasks
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, task)| task)
    }

    /// As the control socket sends it.
    pub(super) fn reply(&self) -> crate::control::Reply {
        serde_json::to_string(self).map_err(|error| error.to_string())
    }
}

impl Supervisor {
    pub(super) fn report(&self) -> Report {
        let (figures, topology) = (TaskFigures(&self.arena), &self.plan.topology);
        let mut shown = Histogram::default();
        let mut tasks: Vec<_> = self
            .members
            .iter()
            .flat_map(|member| member.tasks.iter().map(move |&task| (task, member)))
            .collect();
        tasks.sort_by_key(|&(task, _)| task);
        let task_report = |(task, member): (usize, &Member)| {
            let keys = &topology.tasks[task];
            shown.merge(&figures.input_to_frame(&keys.name));
            let mut report = figures.report(task, &keys.name);
            (report.kind, report.process, report.rate) =
                (keys.kind.clone(), member.name.clone(), keys.rate);
            (report.pid, report.restarts, report.state) =
                (member.pid, member.restarts, state_of(member).into());
            report.arena_bytes = self.segments.bytes_of(Plan::segment_of(task).into());
            report.memory_bytes = member
                .life
                .as_ref()
                .and_then(|_| own_memory(member.pid))
                .unwrap_or(0);
            report.recovery_ms = (member.restarts > 0).then(|| member.recovery.percentiles(1e6));
            (keys.name.clone(), report)
        };
        let tasks = tasks.into_iter().map(task_report).collect();
        let ((commits, bytes), latency) = (figures.commits_and_bytes(), shown.percentiles(1e6));
        Report {
            version: 1,
            frames: topology
                .app()
                .map_or(0, |app| figures.ticks_begun(&app.name)),
            seconds: self.seconds(),
            tasks,
            sync: Traffic { commits, bytes },
            input_to_frame_ms: Latency {
                p50: latency.p50,
                p99: latency.p99,
            },
            arena_bytes: self.segments.bytes(),
            hosts: Vec::new(),
        }
    }

    /// The run's time so far. On the stepped clock a tick lasts until the next one of its task.
    pub(super) fn seconds(&self) -> f64 {
        let figures = TaskFigures(&self.arena);
        let tasks = self
            .plan
            .topology
            .tasks
            .iter()
            .filter(|task| task.after.is_none())
            .filter_map(|task| Some(figures.ticks_begun(&task.name) as f64 / task.rate?));
        match self.plan.stepped {
            true => {
                let end = self
                    .plan
                    .frames
                    .map(|frames| frames as f64 / self.plan.topology.frame.rate);
                end.into_iter()
                    .chain(self.plan.seconds)
                    .fold(tasks.fold(0.0, f64::max), f64::min)
            }
            false => {
                let now_ns = self
                    .stopped_ns
                    .or(self.clock.map(|clock| clock.now_ns()))
                    .unwrap_or(0);
                self.plan
                    .end_ns()
                    .map_or(now_ns, |end_ns| now_ns.min(end_ns)) as f64
                    / 1e9
            }
        }
    }
}

fn status_line(pid: u32, key: &str) -> Option<String> {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    status
        .lines()
        .find_map(|line| Some(line.strip_prefix(key)?.trim().to_owned()))
}

/// What a process has resident apart from the arena and mapped files.
fn own_memory(pid: u32) -> Option<u64> {
    Some(
        1024 * status_line(pid, "RssAnon:")?
            .strip_suffix(" kB")?
            .parse::<u64>()
            .ok()?,
    )
}

fn state_of(member: &Member) -> &'static str {
    match &member.life {
        Some(_)
            if status_line(member.pid, "State:")
                .is_some_and(|state| state.starts_with(['T', 't'])) =>
        {
            "suspended"
        }
        Some(life) if life.starting == 0 => "running",
        Some(_) => "starting",
        None if member.due.is_some() => "restarting",
        None if member.has_failed => "failed",
        None => "stopped",
    }
}

/// A list of named things as a JSON object that keeps their order.
mod by_name {
    use serde::de::{DeserializeOwned, Error};
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer, T: Serialize>(
        things: &[(String, T)],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_map(things.iter().map(|(name, thing)| (name, thing)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>, T: DeserializeOwned>(
        deserializer: D,
    ) -> Result<Vec<(String, T)>, D::Error> {
        let things = serde_json::Map::deserialize(deserializer)?.into_iter();
        things
            .map(|(name, thing)| {
                Ok((
                    name,
                    serde_json::from_value(thing).map_err(D::Error::custom)?,
                ))
            })
            .collect()
    }
}
