//! A world: one snapshot of all that can be felt. It is built off the servo thread, and handed over whole.

use crate::body::Body;
use crate::coupling::Coupling;
use crate::effect::PlacedEffect;

/// The most devices that one servo drives.
pub const MAX_DEVICES: usize = 8;

/// Bodies, effects and holds. A body or effect whose id was in the last world moves smoothly from there.
#[derive(Clone, Default)]
pub struct World {
    /// Both are sorted by id.
    pub(crate) bodies: Vec<Body>,
    pub(crate) effects: Vec<PlacedEffect>,
    pub(crate) holds: [Option<(u64, Coupling)>; MAX_DEVICES],
}

impl World {
    /// A world of these bodies and effects, each of which has an id of its own.
    pub fn new(
        bodies: impl IntoIterator<Item = Body>,
        effects: impl IntoIterator<Item = PlacedEffect>,
    ) -> Self {
        let mut world = Self {
            bodies: Vec::from_iter(bodies),
            effects: Vec::from_iter(effects),
            ..Self::default()
        };
        world.bodies.sort_by_key(Body::id);
        world.effects.sort_by_key(PlacedEffect::id);
        world
    }

    /// Lets the servo's device number `device` hold the object that is made of these bodies.
    /// It is coupled to the first that this world has, and touches none of them.
    pub fn hold(&mut self, device: usize, parts: &[u64], coupling: Coupling) {
        for &id in parts.iter().rev() {
            if let (Some(hold), Ok(at)) = (
                self.holds.get_mut(device),
                self.bodies.binary_search_by_key(&id, Body::id),
            ) {
                self.bodies[at].held_by |= 1 << device;
                *hold = Some((id, coupling));
            }
        }
    }

    pub(crate) fn body(&self, id: u64) -> Option<&Body> {
        Some(&self.bodies[self.bodies.binary_search_by_key(&id, Body::id).ok()?])
    }

    /// Takes over from `earlier` between two ticks, and calls `appeared` with each body that is new or has jumped.
    pub(crate) fn resume(
        &mut self,
        earlier: &Self,
        [last, now]: [f64; 2],
        mut appeared: impl FnMut(&Body),
    ) {
        let mut known = earlier.bodies.iter().peekable();
        for body in &mut self.bodies {
            while known.next_if(|known| known.id() < body.id()).is_some() {}
            if !known
                .next_if(|known| known.id() == body.id())
                .is_some_and(|known| body.resume(known, last))
            {
                appeared(body);
            }
        }
        for effect in &mut self.effects {
            let known = earlier
                .effects
                .binary_search_by_key(&effect.id(), PlacedEffect::id);
            effect.resume(known.ok().map(|at| &earlier.effects[at]), [last, now]);
        }
    }

    /// Moves everything on to `now`.
    pub(crate) fn advance(&mut self, now: f64) {
        self.bodies.iter_mut().for_each(|body| body.advance(now));
        self.effects
            .iter_mut()
            .for_each(|effect| effect.advance(now));
    }
}
