//! An effect in the world: its frame, its region, its fade and its state for each stylus.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{Effect, Probe};
use crate::body::Body;
use crate::motion::Motion;
use crate::proxy::Proxy;
use crate::rate::Rate;
use crate::safety::{FADE, Limits};
use crate::world::MAX_DEVICES;

/// The outer part of a region, over which an effect dies away so that its border is no step.
const RIM: f64 = 0.1;

/// Where an effect acts, around the origin of its frame. It dies away over the outer tenth.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Region {
    /// All of space.
    Everywhere,
    /// A ball of this radius, in metres.
    Ball(f64),
    /// A box of these full sizes, in metres.
    Box(DVec3),
}

impl Region {
    fn strength(self, point: DVec3) -> f64 {
        let out = match self {
            Self::Everywhere => 0.0,
            Self::Ball(radius) => point.length() / radius,
            Self::Box(size) => (2.0 * point.abs() / size).max_element(),
        };
        if out < 1.0 {
            ((1.0 - out) / RIM).min(1.0)
        } else {
            0.0
        }
    }
}

/// An effect with a place in the world.
#[derive(Clone)]
pub struct PlacedEffect {
    id: u64,
    effect: Arc<dyn Effect>,
    region: Region,
    owners: Option<Arc<[u64]>>,
    motion: Motion,
    since: f64,
    states: [(Rate, Option<DVec3>); MAX_DEVICES],
}

impl PlacedEffect {
    /// An effect that is known by `id` from one world to the next, and fades in when that id is new.
    pub fn new(id: u64, effect: Arc<dyn Effect>, region: Region, pose: DAffine3) -> Self {
        Self {
            id,
            effect,
            region,
            owners: None,
            motion: Motion::at_rest(pose),
            since: 0.0,
            states: Default::default(),
        }
    }

    /// Names the bodies whose surfaces the effect sees. Otherwise it sees all.
    pub fn on_bodies(self, mut ids: Vec<u64>) -> Self {
        ids.sort_unstable();
        Self {
            owners: Some(ids.into()),
            ..self
        }
    }

    pub(crate) fn id(&self) -> u64 {
        self.id
    }

    pub(crate) fn resume(&mut self, earlier: Option<&Self>, [last, now]: [f64; 2]) {
        match earlier {
            Some(earlier) if self.motion.resume(&earlier.motion, last, DVec3::ZERO) => {
                (self.since, self.states) = (earlier.since, earlier.states);
            }
            _ => self.since = now,
        }
    }

    pub(crate) fn advance(&mut self, now: f64) {
        self.motion.advance(now);
    }

    /// Forgets a stylus whose motion has been interrupted.
    pub(crate) fn forget(&mut self, device: usize) {
        self.states[device] = Default::default();
    }

    /// The force on the hand, in world space.
    pub(crate) fn force(&mut self, hand: &Hand, bodies: &[Body]) -> DVec3 {
        let frame @ (rotation, origin) = self.motion.frame();
        let position = rotation.inverse() * (hand.position - origin);
        let (speed, memory) = &mut self.states[hand.device];
        let velocity = speed.follow(position, hand.period);
        let strength = self.region.strength(position);
        if strength == 0.0 {
            *memory = None;
            return DVec3::ZERO;
        }
        let seconds = hand.now - self.since;
        let mut probe = Probe {
            position,
            velocity,
            seconds,
            limits: hand.limits,
            memory,
            frame,
            proxy: hand.proxy.centre(),
            radius: hand.proxy.radius(),
            bodies,
            owners: self.owners.as_deref(),
        };
        rotation * self.effect.force(&mut probe) * (strength * (seconds / FADE).min(1.0))
    }
}

/// A stylus in one tick, in world space.
pub(crate) struct Hand<'a> {
    pub device: usize,
    pub position: DVec3,
    pub proxy: &'a Proxy,
    pub limits: Limits,
    pub now: f64,
    pub period: f64,
}
