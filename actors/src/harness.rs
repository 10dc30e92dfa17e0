//! Steps one task in a unit test, with no master and no other process.

use std::path::Path;
use std::sync::Arc;

use glam::{Quat, Vec3};
use orrery_config::{Options, Topology};
use orrery_scene::Scene;

use crate::clock::time_of;
use crate::events::{Mailbox, PostOffice};
use crate::message::Tick;
use crate::{Context, Event, Plan, Result, Task};

/// Runs a task on a scene of its own, under a stepped clock.
///
/// ```
/// # use orrery_vr_actors::*;
/// # use orrery_scene::{Transform, glam::Vec3};
/// struct Rise;
///
/// impl Task for Rise {
///     fn tick(&mut self, cx: &mut Context) -> Result<()> {
///         let (lift, height) = (cx.scene.find("lift")?, cx.seconds());
///         cx.scene.edit::<Transform>(lift)?.set_position(Vec3::Y * height);
///         Ok(())
///     }
/// }
///
/// let mut harness = Harness::new(Rise)?;
/// let root = harness.scene().root();
/// let lift = harness.scene().add_node(root, "lift", Transform::default())?;
/// harness.step(61)?;
/// assert_eq!(harness.scene().get::<Transform>(lift)?.position().y, 1.0);
/// # Ok::<(), Error>(())
/// ```
pub struct Harness<T> {
    task: T,
    cx: Context,
    post: PostOffice,
    /// What the test has read of the events.
    heard: Mailbox,
    ticks: u64,
    is_started: bool,
}

impl<T: Task> Harness<T> {
    /// A harness with an empty scene, that ticks 60 times in a second.
    pub fn new(task: T) -> Result<Self> {
        Self::in_topology(
            task,
            "app",
            Topology::parse("[task.app]", Path::new("."), &Options::default())?,
        )
    }

    /// A harness in which the task is the one named `name` in a topology, and has its rate. The
    /// topology's models are not loaded.
    pub fn in_topology(task: T, name: &str, topology: Topology) -> Result<Self> {
        let plan = Plan {
            stepped: true,
            ..Plan::new(topology)
        };
        let index = plan
            .topology
            .index_of(name)
            .ok_or_else(|| anyhow::anyhow!("the topology has no task {name:?}"))?;
        let cx = Context::new(Scene::new()?, Arc::new(plan), index)?;
        let heard = Mailbox::new(cx.arena(), "the harness");
        Ok(Self {
            task,
            cx,
            post: PostOffice::default(),
            heard,
            ticks: 0,
            is_started: false,
        })
    }

    /// The scene, to set up before a step and to look at after.
    pub fn scene(&mut self) -> &mut Scene {
        &mut self.cx.scene
    }

    /// The task.
    pub fn task(&mut self) -> &mut T {
        &mut self.task
    }

    /// Makes this many ticks. The first call begins with `populate` and `start`.
    pub fn step(&mut self, ticks: u64) -> Result<()> {
        if !std::mem::replace(&mut self.is_started, true) {
            self.commit(false)?;
            self.task.populate(&mut self.cx)?;
            self.task.start(&mut self.cx)?;
            self.commit(true)?;
        }
        self.commit(false)?;
        let rate = self
            .cx
            .plan
            .task(self.cx.task)
            .rate
            .unwrap_or(self.cx.plan.topology.frame.rate);
        for number in self.ticks..self.ticks + ticks {
            self.cx.begin_tick(
                Tick {
                    number,
                    time_ns: time_of(number, rate),
                    input_ns: None,
                },
                number == 0,
            );
            self.task.tick(&mut self.cx)?;
            self.ticks += 1;
            self.commit(true)?;
        }
        Ok(())
    }

    /// Calls the task's `stop`.
    pub fn stop(&mut self) -> Result<()> {
        self.task.stop(&mut self.cx)?;
        self.commit(true)
    }

    /// Sends an event, which the task's next tick can read.
    pub fn send<E: Event>(&mut self, event: &E) -> Result<()> {
        self.cx.send(event)
    }

    /// The events of one type that have been committed since the last call, the test's own included.
    pub fn events<E: Event>(&mut self) -> Result<Vec<E>> {
        self.heard.receive_as()
    }

    /// Sets a device's pose and buttons.
    pub fn set_device(
        &mut self,
        name: &str,
        position: Vec3,
        rotation: Quat,
        buttons: u32,
    ) -> Result<()> {
        self.cx.publish_device(name, position, rotation, buttons)
    }

    /// Sets an action's value, and the pose of the hand that does it.
    pub fn set_action(
        &mut self,
        name: &str,
        value: f32,
        position: Vec3,
        rotation: Quat,
    ) -> Result<()> {
        self.cx.publish_action(name, value, position, rotation)
    }

    /// The test's own edits end no tick: they add to the changes that the next tick will see.
    fn commit(&mut self, ends_tick: bool) -> Result<()> {
        orrery_scene::sync::commit_alone(&mut self.cx.scene, ends_tick)?;
        let mailbox = &mut self.cx.mailbox;
        mailbox.visible += 1;
        self.heard.visible = mailbox.visible;
        self.post.post(
            self.cx.scene.arena(),
            mailbox.visible,
            &std::mem::take(&mut mailbox.outbox),
        )
    }
}
