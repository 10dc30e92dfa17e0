//! One device's tick: read it, move its proxy, add up the forces, guard them, and write them.

use std::sync::Arc;

use glam::{DQuat, DVec3};

use crate::body::Body;
use crate::coupling::Grip;
use crate::device::{Command, Device, Sample, Workspace};
use crate::effect::Hand;
use crate::proxy::Proxy;
use crate::rate::Rate;
use crate::reaction::{Impulse, Ledger};
use crate::safety::{Counts, Fault, Guard, Limits};
use crate::surface::{self, Push};
use crate::world::World;

/// How a device is used.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The proxy's, in metres of the world.
    pub radius: f64,
    /// They hold beside the device's own.
    pub limits: Limits,
    /// The age in seconds at which a pose is stale.
    pub timeout: f64,
    /// Where the device is in the world.
    pub workspace: Workspace,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            radius: 0.001,
            limits: Limits::default(),
            timeout: 0.05,
            workspace: Workspace::default(),
        }
    }
}

/// A stylus after a tick, in world space.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// The tick's time, in seconds.
    pub time: f64,
    /// Where the device last was.
    pub position: DVec3,
    /// How it was turned.
    pub rotation: DQuat,
    /// Bit N is set while button N is down.
    pub buttons: u32,
    /// The proxy's centre.
    pub proxy: DVec3,
    /// On the hand, in newtons.
    pub force: DVec3,
    /// On the hand, in N·m.
    pub torque: DVec3,
    /// The id of the body that bears most of the proxy's load, and the point of contact on it.
    pub contact: Option<(u64, DVec3)>,
    /// How far the device is below the proxy, along the normal, in metres.
    pub depth: f64,
    /// Why the force is held at zero.
    pub fault: Option<Fault>,
}

/// A device with its proxy. Dropping it leaves the device with zero force, also in a panic.
pub(crate) struct Stylus {
    index: usize,
    device: Box<dyn Device>,
    settings: Settings,
    proxy: Proxy,
    /// Whether a first pose has put the proxy somewhere.
    placed: bool,
    /// Where that puts it, if not at the device.
    pub first_proxy: Option<DVec3>,
    push: Push,
    sinking: Rate,
    grip: Option<Grip>,
    guard: Guard,
    pub state: State,
    pub counts: Arc<Counts>,
}

impl Stylus {
    pub fn new(index: usize, device: Box<dyn Device>, settings: Settings) -> Self {
        Self {
            index,
            device,
            settings,
            proxy: Proxy::new(settings.radius),
            placed: false,
            first_proxy: None,
            push: Push::default(),
            sinking: Rate::default(),
            grip: None,
            guard: Guard::default(),
            state: State::default(),
            counts: Arc::default(),
        }
    }

    pub fn radius(&self) -> f64 {
        self.proxy.radius()
    }

    /// Fades the force in again if a body has appeared around the stylus, or the held one has jumped.
    pub fn notice(&mut self, appeared: &Body) {
        let stretch = self.proxy.centre().distance(self.state.position);
        let is_held = self.grip.is_some_and(|grip| grip.body == appeared.id());
        if is_held || appeared.is_within(self.proxy.centre(), self.proxy.radius() + stretch) {
            self.guard.refade();
        }
    }

    /// Makes the tick at `now`, which stands for `period` seconds in place of the `usual`.
    pub fn tick(
        &mut self,
        world: &mut World,
        ledger: &mut Ledger,
        now: f64,
        [period, usual]: [f64; 2],
    ) {
        let paused = self.placed && period > self.settings.timeout.max(1.5 * usual);
        self.state.time = now;
        // After a pause of the servo's own, a pose that looks new may have waited through it.
        let sample = self.read(now).and_then(|sample| {
            if paused {
                Err(Fault::Stale)
            } else {
                Ok(sample)
            }
        });
        match self
            .follow(world, sample, period)
            .and_then(|()| self.render(world, ledger, period))
        {
            Ok(command) => {
                self.device
                    .write(now, &self.settings.workspace.to_device(command));
                (self.state.force, self.state.torque, self.state.fault) =
                    (command.force, command.torque, None);
            }
            Err(fault) => {
                world
                    .effects
                    .iter_mut()
                    .for_each(|effect| effect.forget(self.index));
                self.cut(fault);
            }
        }
    }

    /// Sends zero force.
    pub fn cut(&mut self, fault: Fault) {
        self.device.write(self.state.time, &Command::default());
        // Waiting for a first pose is not a fault that anyone need count.
        if self.placed || fault == Fault::Invalid {
            self.guard.trip(fault, &self.counts);
        }
        (self.push, self.sinking, self.grip) = Default::default();
        let State {
            time,
            position,
            rotation,
            proxy,
            ..
        } = self.state;
        self.state = State {
            time,
            position,
            rotation,
            proxy,
            fault: Some(fault),
            ..State::default()
        };
    }

    fn read(&mut self, now: f64) -> Result<Sample, Fault> {
        match self.device.read(now)? {
            sample if !sample.is_valid() => Err(Fault::Invalid),
            sample if now - sample.time > self.settings.timeout => Err(Fault::Stale),
            sample => Ok(self.settings.workspace.to_world(sample)),
        }
    }

    /// Moves the proxy. Bodies push it also while there is no pose, so that it stays on its side of them.
    fn follow(
        &mut self,
        world: &World,
        sample: Result<Sample, Fault>,
        period: f64,
    ) -> Result<(), Fault> {
        let bit = 1 << self.index;
        let bodies = world
            .bodies
            .iter()
            .enumerate()
            .filter(|(_, body)| body.held_by & bit == 0);
        let carrier = self
            .state
            .contact
            .filter(|_| self.push.friction[0] > 0.0)
            .map(|(body, _)| body);
        let pushed = if self.placed {
            self.proxy.yield_to(bodies.clone(), carrier)
        } else {
            Ok(())
        };
        let Sample {
            position,
            rotation,
            buttons,
            ..
        } = sample?;
        if !std::mem::replace(&mut self.placed, true) {
            self.proxy.place(self.first_proxy.unwrap_or(position));
        }
        let moved = pushed.and_then(|()| {
            self.proxy
                .follow(bodies, position, self.push.friction, period)
        });
        if moved.is_err() {
            self.proxy.place(position);
        }
        self.state = State {
            position,
            rotation,
            buttons,
            proxy: self.proxy.centre(),
            ..self.state
        };
        moved
    }

    fn render(
        &mut self,
        world: &mut World,
        ledger: &mut Ledger,
        period: f64,
    ) -> Result<Command, Fault> {
        let State {
            time: now,
            position,
            proxy,
            ..
        } = self.state;
        let limits = self
            .settings
            .workspace
            .limits_in_world(self.settings.limits.and(self.device.limits()));
        let contact = self.proxy.contact();
        self.push = surface::push(
            contact,
            &world.bodies,
            proxy - position,
            &limits,
            &mut self.sinking,
            period,
        );
        self.state.contact = contact
            .supports()
            .first()
            .map(|main| (world.bodies[main.body].id(), main.point));
        self.state.depth = self.push.depth;
        if self.push.softened {
            self.counts.limit_stiffness();
        }

        let [pull, torque, anchor] = self.hold(world, &limits, period).unwrap_or_default();
        let hand = Hand {
            device: self.index,
            position,
            proxy: &self.proxy,
            limits,
            now,
            period,
        };
        let effects: DVec3 = world
            .effects
            .iter_mut()
            .map(|effect| effect.force(&hand, &world.bodies))
            .sum();
        let wanted = [self.push.force + pull + effects, torque];
        if !wanted.iter().all(|vector| vector.length().is_finite()) {
            return Err(Fault::Invalid);
        }
        let sent = self.guard.pass(wanted, &limits, now, period, &self.counts);

        // Bodies get no more than the hand does, when a fade or a limit has weakened that.
        let [share, turn] = [0, 1].map(|i| (sent[i].length() / wanted[i].length()).min(1.0));
        // A device that gives no torque can still turn what it holds.
        let turn = if limits.torque > 0.0 { turn } else { share };
        let mut react = |body, force: DVec3, point: DVec3, torque: DVec3| {
            let linear = force * (-share * period);
            if !ledger.add(Impulse {
                body,
                linear,
                angular: point.cross(linear) - torque * (turn * period),
            }) {
                self.counts.drop_record();
            }
        };
        let mut rest = self.push.force;
        for (rank, support) in self.proxy.contact().supports().iter().enumerate().rev() {
            let force = if rank == 0 {
                rest
            } else {
                support.normal * support.load * self.push.stiffness
            };
            react(
                world.bodies[support.body].id(),
                force,
                support.point,
                DVec3::ZERO,
            );
            rest -= force;
        }
        if let Some(grip) = &self.grip {
            react(grip.body, pull, anchor, torque);
        }
        // A force that is at its limit does not grow with depth.
        let slope = if wanted[0].length() < limits.force {
            self.push.stiffness * share
        } else {
            0.0
        };
        Ok(Command {
            force: sent[0],
            torque: sent[1],
            surface: self.push.normal * slope,
        })
    }

    /// The coupling's force and torque on the hand, and where it holds the body.
    fn hold(&mut self, world: &World, limits: &Limits, period: f64) -> Option<[DVec3; 3]> {
        let earlier = self.grip.take();
        let (id, coupling) = world.holds[self.index]?;
        let (frame, stylus) = (
            world.body(id)?.frame(),
            (self.state.rotation, self.state.position),
        );
        let grip = earlier
            .filter(|grip| grip.body == id)
            .unwrap_or_else(|| Grip::new(id, frame, stylus));
        Some(
            self.grip
                .insert(grip)
                .pull(&coupling, frame, stylus, limits, period),
        )
    }
}

impl Drop for Stylus {
    fn drop(&mut self) {
        self.cut(Fault::Stopped);
    }
}
