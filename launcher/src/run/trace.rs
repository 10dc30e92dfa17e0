//! `--trace`: every tick of every task on one timeline, in the JSON that Perfetto opens.
//!
//! Tasks append spans to rings in the arena, and the launcher writes them out, so a slow disk
//! delays no task. Arrows lead from the input tick that a frame used to the app's tick, and from
//! each tick to those that come after it.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use orrery_actors::{Clock, Plan, Span};
use orrery_shm::{Arena, RingReader};
use serde_json::{Value, json};

use crate::failure::Failure;

/// The spans of each task that an arrow can still start from.
const REMEMBERED: usize = 8192;

struct Track {
    name: String,
    process: usize,
    upstream: Option<usize>,
    is_app: bool,
    is_input: bool,
    ring: Option<RingReader>,
    recent: VecDeque<Span>,
}

pub(super) struct Trace {
    file: BufWriter<File>,
    path: PathBuf,
    tracks: Vec<Track>,
    /// Spans whose arrows are drawn in the next round, when their causes have surely been read.
    waiting: Vec<(usize, Span)>,
    origin_ns: u64,
    events: u64,
    error: Option<std::io::Error>,
}

impl Trace {
    pub fn new(file: File, path: &Path, plan: &Plan) -> Self {
        let (tasks, processes) = (&plan.topology.tasks, plan.topology.processes());
        let track = |task: usize| Track {
            name: tasks[task].name.clone(),
            process: 1 + processes
                .iter()
                .position(|process| process.name == tasks[task].process)
                .unwrap_or(0),
            upstream: plan.upstream(task),
            is_app: plan.app() == Some(task),
            is_input: tasks[task].kind == orrery_config::kind::INPUT,
            ring: None,
            recent: VecDeque::new(),
        };
        let tracks = (0..tasks.len()).map(track).collect();
        let (file, path, origin_ns) = (BufWriter::new(file), path.into(), Clock::stamp_ns());
        let mut trace = Self {
            file,
            path,
            tracks,
            waiting: Vec::new(),
            origin_ns,
            events: 0,
            error: None,
        };
        for (at, process) in processes.iter().enumerate() {
            let task = tasks.iter().position(|task| task.process == process.name);
            let host = task.and_then(|task| plan.topology.hosts.get(plan.host_of(task)));
            let place = host.map(|host| format!(" on {}", host.name));
            let name = process.name.clone() + &place.unwrap_or_default();
            trace.write(
                &json!({"ph": "M", "name": "process_name", "pid": at + 1, "args": {"name": name}}),
            );
        }
        for (task, keys) in tasks.iter().enumerate() {
            trace.write(&trace.event(
                task,
                "M",
                "thread_name",
                origin_ns,
                json!({"args": {"name": keys.name}}),
            ));
        }
        trace
    }

    pub fn drain(&mut self, arena: &Arena) {
        let waiting = std::mem::take(&mut self.waiting);
        for task in 0..self.tracks.len() {
            let mut ring = self.tracks[task]
                .ring
                .take()
                .or_else(|| Span::ring(arena, &self.tracks[task].name));
            while let Some(span) = ring
                .as_mut()
                .and_then(|ring| bytemuck::try_pod_read_unaligned::<Span>(ring.pop()?).ok())
            {
                let rest = json!({"dur": span.work_ns as f64 / 1e3, "args": {"tick": span.number, "late_us": span.late_ns as f64 / 1e3}});
                self.write(&self.event(task, "X", &self.tracks[task].name, span.stamp_ns, rest));
                let track = &mut self.tracks[task];
                if track.recent.len() == REMEMBERED {
                    track.recent.pop_front();
                }
                track.recent.push_back(span);
                self.waiting
                    .extend((track.is_app || track.upstream.is_some()).then_some((task, span)));
            }
            self.tracks[task].ring = ring;
        }
        waiting
            .into_iter()
            .for_each(|(task, span)| self.draw_arrow(task, span));
    }

    pub fn finish(mut self, arena: &Arena) -> Result<(), Failure> {
        self.drain(arena);
        self.drain(arena);
        let lost: u64 = self
            .tracks
            .iter()
            .filter_map(|track| Some(track.ring.as_ref()?.lost()))
            .sum();
        if lost > 0 {
            tracing::warn!(
                "the trace lacks {lost} ticks, which came faster than it could be written"
            );
        }
        let written = self
            .error
            .map_or(Ok(()), Err)
            .and_then(|()| self.file.write_all(b"\n]}\n"))
            .and_then(|()| self.file.flush());
        written.map_err(|error| {
            Failure::running(format!("cannot write {}: {error}", self.path.display()))
        })
    }

    fn draw_arrow(&mut self, task: usize, span: Span) {
        let covers_input = |input: &&Span| {
            (input.stamp_ns..=input.stamp_ns + input.work_ns).contains(&span.input_stamp_ns)
        };
        let cause = match self.tracks[task].upstream {
            Some(upstream) => self.tracks[upstream]
                .recent
                .iter()
                .rfind(|earlier| earlier.number == span.number)
                .map(|earlier| (upstream, *earlier)),
            None => {
                let mut inputs = self
                    .tracks
                    .iter()
                    .enumerate()
                    .filter(|(_, track)| track.is_input && span.input_stamp_ns > 0);
                inputs.find_map(|(input, track)| {
                    Some((input, *track.recent.iter().rfind(covers_input)?))
                })
            }
        };
        if let Some((from, earlier)) = cause {
            let rest = json!({"cat": "frame", "id": self.events, "bp": "e"});
            self.write(&self.event(
                from,
                "s",
                "frame",
                earlier.stamp_ns + earlier.work_ns.min(2000) / 2,
                rest.clone(),
            ));
            self.write(&self.event(
                task,
                "f",
                "frame",
                span.stamp_ns + span.work_ns.min(2000) / 2,
                rest,
            ));
        }
    }

    fn event(&self, task: usize, phase: &str, name: &str, stamp_ns: u64, mut rest: Value) -> Value {
        let time = stamp_ns.saturating_sub(self.origin_ns) as f64 / 1e3;
        let fields = [
            ("ph", json!(phase)),
            ("name", json!(name)),
            ("ts", json!(time)),
            ("pid", json!(self.tracks[task].process)),
            ("tid", json!(1000 + task)),
        ];
        fields
            .into_iter()
            .for_each(|(key, value)| rest[key] = value);
        rest
    }

    fn write(&mut self, event: &Value) {
        let before = if self.events == 0 {
            "{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n"
        } else {
            ",\n"
        };
        self.events += 1;
        if self.error.is_none() {
            self.error = write!(self.file, "{before}{event}").err();
        }
    }
}
