//! The first input task's part: moves the viewer by windows' events, the head's tracker and the
//! navigation actions, and publishes the head, the room and the mouse stylus.

use orrery_actors::{Clock, Context, Counter, Result};
use orrery_config::{Topology, kind};
use orrery_shm::{CellWriter, RingReader};

use super::actions::Actions;
use super::pose_of;
use crate::{Desktop, Head, Home, Pose, Stance, Steering, WindowEvent};

pub(super) struct Viewer {
    desktop: Desktop,
    actions: Actions,
    /// False until cull has said where home is, which depends on the scene.
    is_settled: bool,
    /// Each draw task's ring by name, once it has been found.
    windows: Vec<(String, Option<RingReader>)>,
    lost_events: Counter,
    mice: Vec<String>,
    head_device: Option<String>,
    wand: Option<String>,
    cell: CellWriter<Head>,
    /// The head as cull and draw believe it to be.
    known: Head,
    /// When a window last said anything, or the head last moved, on the run's clock.
    pub stirred_at: f64,
    stance: Option<Stance>,
    /// The device that tracks each further viewer.
    other_heads: Vec<Option<String>>,
}

impl Viewer {
    pub fn new(cx: &mut Context, mice: Vec<String>) -> Result<Self> {
        let others = cx.plan().topology.viewers.len();
        let stance = Stance::keep(&mut cx.scene, others)?;
        let topology = &cx.plan().topology;
        let draws = topology
            .tasks_of(kind::DRAW)
            .filter(|_| !cx.plan().headless);
        let desktop = Desktop::new(topology, Home::new(topology, None));
        Ok(Self {
            known: desktop.head(0),
            desktop,
            actions: Actions::new(topology),
            is_settled: false,
            stirred_at: cx.time(),
            windows: draws
                .map(|draw| (WindowEvent::ring(&draw.name), None))
                .collect(),
            lost_events: cx.counter("lost_window_events")?,
            mice,
            head_device: topology.viewer.head.clone(),
            wand: topology.viewer.wand.clone(),
            cell: cx.arena().cell(Head::CELL)?,
            stance,
            other_heads: (topology.viewers.iter())
                .map(|viewer| viewer.head.clone())
                .collect(),
        })
    }

    pub fn tick(&mut self, cx: &mut Context) -> Result<()> {
        if !self.is_settled {
            self.settle(cx)?;
        }
        let head = self.head_device.as_ref();
        let tracked = head.map(|name| cx.published(name)).transpose()?.flatten();
        if let Some(pose) = pose_of(tracked) {
            self.desktop.track(pose);
        }
        if self.is_settled {
            self.read_windows(cx)?;
            self.publish_mice(cx)?;
            self.steer(cx)?;
        }
        self.publish_room(cx)?;
        self.publish_actions(cx)?;
        // A sample that only marks the pose as stale is no new input.
        let fresh = tracked.filter(|sample| sample.has_pose() && sample.pose_age == 0.0);
        let known = self.known;
        self.publish_head(fresh.map_or(0, |sample| sample.stamp_ns));
        if self.known != known {
            self.stirred_at = cx.time();
        }
        self.commit_stance(cx)
    }

    fn commit_stance(&self, cx: &mut Context) -> Result<()> {
        let Some(stance) = self.stance else {
            return Ok(());
        };
        if self.known.stamp_ns > 0 {
            stance.set_head(&mut cx.scene, &self.known)?;
        }
        for (number, device) in self.other_heads.iter().enumerate() {
            if let Some(device) = device
                && let Some(head) = pose_of(cx.published(device)?)
            {
                stance.set_other(&mut cx.scene, number, head)?;
            }
        }
        Ok(())
    }

    pub fn publish_actions(&mut self, cx: &mut Context) -> Result<()> {
        self.actions.publish(cx, &self.desktop)
    }

    fn steer(&mut self, cx: &mut Context) -> Result<()> {
        let wand = self.wand.as_ref();
        let wand = wand.map(|name| cx.published(name)).transpose()?.flatten();
        let steering = Steering::of(|action| self.actions.value(action), pose_of(wand));
        let seconds = cx.step().min(0.1);
        self.desktop.advance(seconds);
        self.desktop.steer(&steering, seconds);
        Ok(())
    }

    fn publish_mice(&self, cx: &mut Context) -> Result<()> {
        let stylus = self.desktop.stylus();
        let Pose { position, rotation } = stylus.pose;
        (self.mice.iter())
            .try_for_each(|mouse| cx.publish_device(mouse, position, rotation, stylus.buttons))
    }

    fn publish_room(&self, cx: &mut Context) -> Result<()> {
        let room = self.desktop.head(0).room();
        let known = pose_of(cx.published(Topology::ROOM_DEVICE)?);
        if room != known.unwrap_or(Pose::IDENTITY) && (self.is_settled || known.is_none()) {
            cx.publish_device(Topology::ROOM_DEVICE, room.position, room.rotation, 0)?;
        }
        Ok(())
    }

    fn publish_head(&mut self, tracked_ns: u64) {
        let stamp = tracked_ns.max(self.known.stamp_ns);
        if self.desktop.head(stamp) != self.known {
            self.known = self.desktop.head(if stamp > self.known.stamp_ns {
                stamp
            } else {
                Clock::stamp_ns()
            });
            self.cell.write(&self.known);
        }
    }

    fn settle(&mut self, cx: &Context) -> Result<()> {
        let (arena, topology) = (cx.arena(), &cx.plan().topology);
        let told = arena.find_cell::<Home>(Home::CELL)?;
        let unseen = || {
            topology
                .screens
                .is_empty()
                .then(|| Home::new(topology, None))
        };
        let Some(home) = told.and_then(|cell| cell.read()).or_else(unseen) else {
            return Ok(());
        };
        self.desktop = Desktop::new(topology, home);
        self.known = self.desktop.head(0);
        if let Some(head) = arena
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
        let mut events = Vec::new();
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
                events.extend(bytemuck::try_pod_read_unaligned::<WindowEvent>(bytes));
            }
            if ring.lost() > lost {
                self.lost_events.add(ring.lost() - lost);
                events.push(WindowEvent::blur());
            }
        }
        for event in events {
            let buttons = self.desktop.stylus().buttons;
            self.desktop.handle(event);
            self.stirred_at = cx.time();
            // A click may be shorter than a tick.
            if self.desktop.stylus().buttons != buttons {
                self.publish_mice(cx)?;
            }
            self.publish_actions(cx)?;
        }
        Ok(())
    }
}
