//! The task that feeds a recording's device samples and viewer to live tasks, in the input task's place.

use std::collections::VecDeque;

use orrery_actors::{Clock, Context, Result, Task};
use orrery_config::{Source, Topology, kind};
use orrery_input::{Head, Pose};
use orrery_scene::glam::{Quat, Vec3};
use orrery_shm::CellWriter;

use super::format::{Reader, Reading, View};

/// The rate of a feeder that replaces no input task.
const RATE: f64 = 1000.0;

/// Gives all of a topology's devices to its input tasks, which in a replay are feeders. No real one is opened, so no motor moves.
pub(crate) fn feed(topology: &mut Topology) {
    if !topology.tasks.iter().any(|task| task.kind == kind::INPUT) {
        crate::run::add_task(topology, "recorded-input", kind::INPUT)
            .keys
            .rate = Some(RATE);
    }
    let first = topology
        .tasks_of(kind::INPUT)
        .next()
        .map(|task| task.name.clone());
    for device in &mut topology.devices {
        // As for the mouse, every other task then reads what the input task publishes.
        device.keys.source = Source::Mouse;
        (device.keys.buttons, device.keys.analogs) = (None, None);
        device.keys.input = device.input.clone().or(first.clone());
    }
}

pub(super) struct Feeder {
    reader: Reader,
    /// The time up to which the recording has been read, or None at its end.
    read_ns: Option<u64>,
    samples: VecDeque<Reading>,
    /// The times of the frames whose viewpoints may still come, and those that have.
    frames: VecDeque<(u64, u64)>,
    heads: VecDeque<(u64, Head)>,
    head: Option<CellWriter<Head>>,
    is_rejoining: bool,
}

/// Samples and viewpoints are stored up to a few frames after their time.
const READ_AHEAD_NS: u64 = 2_000_000_000;

fn pose(numbers: [f32; 7]) -> Pose {
    Pose::new(Vec3::from_slice(&numbers), Quat::from_slice(&numbers[3..]))
}

impl Feeder {
    pub fn new(cx: &mut Context) -> Result<Self> {
        let is_first = cx
            .plan()
            .topology
            .tasks_of(kind::INPUT)
            .next()
            .is_some_and(|task| task.name == cx.name());
        Ok(Self {
            reader: super::open_replayed(cx.plan())?,
            read_ns: Some(0),
            is_rejoining: cx.is_restart(),
            samples: VecDeque::new(),
            frames: VecDeque::new(),
            heads: VecDeque::new(),
            head: is_first.then(|| cx.arena().cell(Head::CELL)).transpose()?,
        })
    }

    fn read_until(&mut self, cx: &Context, time_ns: u64) -> Result<()> {
        while self.read_ns.is_some_and(|read_ns| read_ns <= time_ns) {
            let record = self.reader.next_frame()?;
            self.read_ns = record.as_ref().map(|(moment, _)| moment.time_ns);
            let Some((moment, frame)) = record else { break };
            // The room and the actions are the first input task's.
            let is_own = |sample: &Reading| match cx.plan().topology.device(&sample.device) {
                Some(device) => device.input.as_deref() == Some(cx.name()),
                None => self.head.is_some() && sample.device.starts_with('.'),
            };
            self.samples
                .extend(frame.samples.into_iter().filter(is_own));
            self.samples
                .make_contiguous()
                .sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            self.frames.push_back((moment.frame, moment.time_ns));
            for (number, view) in frame.views {
                while self.frames.len() > 1
                    && self
                        .frames
                        .pop_front_if(|(frame, _)| *frame < number)
                        .is_some()
                {}
                if let (View::Culled { head, room, .. }, Some(&(_, time_ns))) =
                    (view, self.frames.front())
                {
                    self.heads
                        .push_back((time_ns, Head::new(pose(head), pose(room), 0)));
                }
            }
        }
        Ok(())
    }
}

impl Task for Feeder {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let time_ns = (cx.time() * 1e9).round() as u64;
        self.read_until(cx, time_ns + READ_AHEAD_NS)?;
        if std::mem::take(&mut self.is_rejoining) {
            // Its predecessor has sent the presses before now.
            self.samples.retain(|sample| sample.seconds >= cx.time());
        }
        while let Some(sample) = self
            .samples
            .pop_front_if(|sample| sample.seconds <= cx.time())
        {
            cx.publish_sample(&sample.device, sample.sample())?;
        }
        // A frame shows the viewer as the last input tick before it had it.
        let next_ns = time_ns + (f64::from(cx.step()) * 1e9) as u64;
        while let Some((_, head)) = self
            .heads
            .pop_front_if(|(frame_ns, _)| *frame_ns + 1000 < next_ns)
        {
            self.head.iter_mut().for_each(|cell| {
                cell.write(&Head {
                    stamp_ns: Clock::stamp_ns(),
                    ..head
                })
            });
        }
        Ok(())
    }
}
