//! The input task: publishes its devices' samples. The first one in a topology also reads the
//! windows' mouse and keyboard, and publishes the viewer's head.

use orrery_actors::{Clock, Context, Counter, Kind, Result, Task};
use orrery_config::{Source, kind};
use orrery_scene::Access;
use orrery_shm::{CellWriter, RingReader};

use crate::{Desktop, Head, Home, Pose, Reading, Tracker, WindowEvent};

/// The built-in kind of task `input`.
#[doc(hidden)]
pub fn input_kind() -> Kind {
    Kind::made_by(|_, _| Access::none(), Input::new)
}

struct Input {
    trackers: Vec<(String, Box<dyn Tracker>)>,
    readings: Vec<Reading>,
    viewer: Option<Viewer>,
}

impl Input {
    fn new(cx: &mut Context) -> Result<Self> {
        let topology = &cx.plan().topology;
        let (mut trackers, mut mice) = (Vec::new(), Vec::new());
        for device in topology
            .devices
            .iter()
            .filter(|device| device.input.as_deref() == Some(cx.name()))
        {
            match device.source {
                Source::Mouse => mice.push(device.name.clone()),
                _ => trackers.push((device.name.clone(), crate::open(device)?)),
            }
        }
        let is_first = topology
            .tasks_of(kind::INPUT)
            .next()
            .is_some_and(|task| task.name == cx.name());
        let viewer = is_first.then(|| Viewer::new(cx, mice)).transpose()?;
        Ok(Self {
            trackers,
            readings: Vec::new(),
            viewer,
        })
    }
}

impl Task for Input {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        for (name, tracker) in &mut self.trackers {
            tracker.poll(cx.time(), &mut |reading| self.readings.push(reading));
            self.readings
                .drain(..)
                .try_for_each(|reading| publish(cx, name, reading))?;
        }
        self.viewer
            .as_mut()
            .map_or(Ok(()), |viewer| viewer.tick(cx))
    }
}

fn publish(cx: &mut Context, device: &str, reading: Reading) -> Result<()> {
    cx.publish_device(
        device,
        reading.pose.position,
        reading.pose.rotation,
        reading.buttons,
    )
}

struct Viewer {
    desktop: Desktop,
    /// False until cull has said where home is, which depends on the scene.
    is_settled: bool,
    /// Each draw task's ring by name, once it has been found.
    windows: Vec<(String, Option<RingReader>)>,
    lost_events: Counter,
    mice: Vec<String>,
    head_device: Option<String>,
    cell: CellWriter<Head>,
    /// The head as cull and draw believe it to be.
    known: Head,
}

impl Viewer {
    fn new(cx: &Context, mice: Vec<String>) -> Result<Self> {
        let topology = &cx.plan().topology;
        let draws = topology
            .tasks_of(kind::DRAW)
            .filter(|_| !cx.plan().headless);
        let desktop = Desktop::new(topology, Home::new(topology, None));
        Ok(Self {
            known: desktop.head(0),
            desktop,
            is_settled: false,
            windows: draws
                .map(|draw| (WindowEvent::ring(&draw.name), None))
                .collect(),
            lost_events: cx.counter("lost_window_events")?,
            mice,
            head_device: topology.viewer.head.clone(),
            cell: cx.arena().cell(Head::CELL)?,
        })
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        if !self.is_settled {
            self.settle(cx)?;
        }
        if self.is_settled {
            self.read_windows(cx)?;
            self.desktop.advance(cx.step().min(0.1));
        }
        if self.is_settled || cx.plan().topology.screens.is_empty() {
            self.mice
                .iter()
                .try_for_each(|mouse| publish(cx, mouse, self.desktop.stylus()))?;
        }
        let tracked = self
            .head_device
            .as_ref()
            .map(|device| cx.device(device))
            .transpose()?
            .flatten();
        if let Some(sample) = tracked {
            self.desktop
                .track(Pose::new(sample.position, sample.rotation));
        }
        let stamp = tracked.map_or(self.known.stamp_ns, |sample| {
            sample.stamp_ns.max(self.known.stamp_ns)
        });
        if self.desktop.head(stamp) != self.known {
            self.known = self.desktop.head(if stamp > self.known.stamp_ns {
                stamp
            } else {
                Clock::stamp_ns()
            });
            self.cell.write(&self.known);
        }
        Ok(())
    }

    fn settle(&mut self, cx: &Context) -> Result<()> {
        let Some(home) = cx
            .arena()
            .find_cell::<Home>(Home::CELL)?
            .and_then(|cell| cell.read())
        else {
            return Ok(());
        };
        self.desktop = Desktop::new(&cx.plan().topology, home);
        self.known = self.desktop.head(0);
        if let Some(head) = cx
            .arena()
            .find_cell::<Head>(Head::CELL)?
            .and_then(|cell| cell.read())
        {
            self.desktop.resume(&head);
            self.known = head;
        }
        self.is_settled = true;
        Ok(())
    }

    fn read_windows(&mut self, cx: &mut Context) -> Result<()> {
        for (name, ring) in &mut self.windows {
            if ring.is_none() {
                *ring = cx.arena().find_ring(name);
                // What came before a restart has been obeyed already.
                ring.iter_mut()
                    .filter(|_| cx.is_restart())
                    .for_each(RingReader::skip_to_end);
            }
            let Some(ring) = ring else { continue };
            let lost = ring.lost();
            while let Some(bytes) = ring.pop() {
                let Ok(event) = bytemuck::try_pod_read_unaligned(bytes) else {
                    continue;
                };
                let buttons = self.desktop.stylus().buttons;
                self.desktop.handle(event);
                // A click may be shorter than a tick.
                if self.desktop.stylus().buttons != buttons {
                    self.mice
                        .iter()
                        .try_for_each(|mouse| publish(cx, mouse, self.desktop.stylus()))?;
                }
            }
            if ring.lost() > lost {
                self.lost_events.add(ring.lost() - lost);
                self.desktop.handle(WindowEvent::blur());
            }
        }
        Ok(())
    }
}
