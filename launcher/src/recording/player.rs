//! The task that plays a recording into the scene, in the app's place.

use std::collections::{BTreeMap, VecDeque};

use bytemuck::Zeroable;
use orrery_actors::{Context, Result, Task, Viewpoint};
use orrery_scene::stored::{Delta, Patcher};
use orrery_shm::CellWriter;
use serde::Deserialize;

use super::format::{Frame, Moment, Reader, View};

/// How many records a frame's viewpoint can lie behind it: the recorder's lead over a slow draw.
const READ_AHEAD: usize = 16;

/// The keys that `orrery replay` gives its task.
#[derive(Deserialize)]
struct Keys {
    /// The frame to begin with, its time, and the last frame.
    first: u64,
    first_ns: u64,
    last: u64,
    speed: f64,
}

pub(super) struct Player {
    keys: Keys,
    reader: Reader,
    ahead: VecDeque<(Moment, Frame)>,
    views: BTreeMap<u64, Viewpoint>,
    viewpoint: CellWriter<Viewpoint>,
    /// None until the first tick, which merges all that lies before it into one commit.
    patcher: Option<Patcher>,
    shown: Moment,
}

impl Player {
    pub fn new(cx: &mut Context) -> Result<Self> {
        Ok(Self {
            keys: cx.plan().topology.settings(cx.name())?,
            reader: super::open_replayed(cx.plan())?,
            ahead: VecDeque::new(),
            views: BTreeMap::new(),
            viewpoint: cx.arena().cell(Viewpoint::REPLAYED)?,
            patcher: None,
            shown: Moment::default(),
        })
    }

    /// The next frame, if it is due.
    fn take(&mut self, is_due: impl Fn(Moment) -> bool) -> Result<Option<Frame>> {
        while self.ahead.len() < READ_AHEAD
            && let Some((moment, frame)) = self.reader.next_frame()?
        {
            frame
                .views
                .iter()
                .for_each(|&(number, view)| self.note(number, view));
            self.ahead.push_back((moment, frame));
        }
        let Some((moment, frame)) = self.ahead.pop_front_if(|(moment, _)| is_due(*moment)) else {
            return Ok(None);
        };
        self.shown = moment;
        while self
            .views
            .keys()
            .nth(1)
            .is_some_and(|&number| number <= moment.frame)
        {
            self.views.pop_first();
        }
        Ok(Some(frame))
    }

    fn note(&mut self, frame: u64, view: View) {
        match view {
            View::Culled {
                head,
                room,
                near,
                far,
                is_tracked,
            } => {
                self.views.insert(
                    frame,
                    Viewpoint {
                        frame,
                        head,
                        room,
                        near,
                        far,
                        is_tracked: is_tracked.into(),
                        ..Viewpoint::zeroed()
                    },
                );
            }
            View::Latched(head) => self
                .views
                .get_mut(&frame)
                .into_iter()
                .for_each(|view| view.latched = head),
        }
    }
}

impl Task for Player {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let Keys {
            first,
            first_ns,
            last,
            speed,
        } = self.keys;
        let (frame, time_ns) = match cx.plan().stepped {
            true => (
                first.saturating_add((cx.tick_number() as f64 * speed) as u64),
                u64::MAX,
            ),
            false => (
                u64::MAX,
                first_ns.saturating_add((cx.time() * speed * 1e9).round() as u64),
            ),
        };
        let is_due = |moment: Moment| moment.frame <= frame && moment.time_ns <= time_ns;
        let mut whole = Delta::default();
        while let Some(Frame { delta, events, .. }) = self.take(is_due)? {
            match &mut self.patcher {
                Some(patcher) => patcher.apply(&mut cx.scene, &delta)?,
                None => whole.absorb(delta)?,
            }
            if self.patcher.is_some() || self.shown.frame >= first && !cx.is_restart() {
                events.iter().try_for_each(|event| cx.send_raw(event))?;
            }
        }
        if self.patcher.is_none() {
            self.patcher
                .insert(Patcher::default())
                .apply(&mut cx.scene, &whole)?;
        }
        self.views
            .values()
            .next()
            .into_iter()
            .for_each(|view| self.viewpoint.write(view));
        cx.set_time_ns(self.shown.time_ns);
        if self.shown.frame >= last && !cx.plan().stepped {
            cx.end_run();
        }
        Ok(())
    }
}
