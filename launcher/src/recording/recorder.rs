//! The task that writes a recording.

use anyhow::Context as _;
use orrery_actors::{Context, Counter, Result, Sample, Task, Viewpoint};
use orrery_config::kind;
use orrery_scene::stored::Differ;
use orrery_shm::{Arena, RingReader};

use super::format::{Frame, Moment, Reading, View, Writer};

/// The counter of the frames that could not be written.
pub(super) const UNWRITTEN: &str = "unwritten_frames";

pub(super) struct Recorder {
    /// None once writing has failed.
    writer: Option<Writer>,
    differ: Differ,
    devices: Vec<(String, Source)>,
    cull: Option<Source>,
    draws: Vec<Source>,
    unwritten: Counter,
    lost: Counter,
    last: Moment,
}

/// Another task's ring, which is looked for until that task has made it.
struct Source(String, Option<RingReader>);

impl Source {
    fn drain<T: bytemuck::Pod>(&mut self, arena: &Arena, lost: &Counter) -> Vec<T> {
        self.1 = self.1.take().or_else(|| arena.find_ring(&self.0));
        let Some(ring) = &mut self.1 else {
            return Vec::new();
        };
        let before = ring.lost();
        let all =
            std::iter::from_fn(|| bytemuck::try_pod_read_unaligned(ring.pop()?).ok()).collect();
        lost.add(ring.lost() - before);
        all
    }
}

impl Recorder {
    pub fn new(cx: &mut Context) -> Result<Self> {
        let (topology, path) = (
            &cx.plan().topology,
            cx.plan()
                .recording
                .as_ref()
                .context("there is no file to record to")?,
        );
        let views = |kind| {
            topology
                .tasks_of(kind)
                .map(|task| Source(Viewpoint::ring(&task.name), None))
        };
        let writer = Writer::open(path, &super::stored_displays(topology)?);
        let mut recorder = Self {
            writer: Some(writer.with_context(|| format!("cannot write {}", path.display()))?),
            differ: Differ::default(),
            devices: (topology.device_names().into_iter())
                .map(|name| (name.clone(), Source(Sample::port(&name), None)))
                .collect(),
            cull: views(kind::CULL).next(),
            draws: views(kind::DRAW).collect(),
            unwritten: cx.counter(UNWRITTEN)?,
            lost: cx.counter("lost_samples")?,
            last: Moment::default(),
        };
        if cx.is_restart() {
            // Its predecessor has written nearly all of these.
            recorder.gather(cx)?;
        }
        Ok(recorder)
    }

    /// All but the scene.
    fn gather(&mut self, cx: &mut Context) -> Result<Frame> {
        let mut frame = Frame {
            events: cx.all_events()?,
            ..Frame::default()
        };
        for (device, source) in &mut self.devices {
            let samples = source.drain::<Sample>(cx.arena(), &self.lost);
            let readings = samples.iter().map(|sample| Reading::of(device, sample));
            frame.samples.extend(readings);
        }
        for Viewpoint {
            frame: number,
            head,
            room,
            near,
            far,
            is_tracked,
            ..
        } in self
            .cull
            .iter_mut()
            .flat_map(|cull| cull.drain(cx.arena(), &self.lost))
        {
            frame.views.push((
                number,
                View::Culled {
                    head,
                    room,
                    near,
                    far,
                    is_tracked: is_tracked == 1,
                },
            ));
        }
        let latched = self
            .draws
            .iter_mut()
            .flat_map(|draw| draw.drain::<Viewpoint>(cx.arena(), &self.lost));
        frame
            .views
            .extend(latched.map(|view| (view.frame, View::Latched(view.latched))));
        Ok(frame)
    }

    fn write(&mut self, cx: &Context, frame: &Frame) {
        if let Some(Err(error)) = self
            .writer
            .as_mut()
            .map(|writer| writer.write(self.last, frame))
        {
            let path = cx.plan().recording.clone().unwrap_or_default();
            tracing::error!(
                "cannot write {}: {error:#}. The run goes on unrecorded",
                path.display()
            );
            self.writer = None;
        }
        self.unwritten.add(self.writer.is_none().into());
    }
}

impl Task for Recorder {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        self.last = Moment {
            frame: cx.tick_number(),
            time_ns: (cx.time() * 1e9).round() as u64,
        };
        let frame = Frame {
            delta: self.differ.next(&cx.scene),
            ..self.gather(cx)?
        };
        self.write(cx, &frame);
        Ok(())
    }

    /// Adds what came after the last frame, which includes where that was seen from.
    fn stop(&mut self, cx: &mut Context) -> Result<()> {
        let frame = self.gather(cx)?;
        self.write(cx, &frame);
        Ok(())
    }
}
