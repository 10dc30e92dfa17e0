//! The proxy: a sphere that follows the device as closely as surfaces allow, and never crosses one.
//! It moves through convex regions that are known to be free, so speed and mesh connectivity do not matter.

mod contact;
mod patch;
mod region;
mod triangle;

use glam::DVec3;

pub(crate) use contact::{Contact, Support};
use patch::Patch;

use crate::body::Body;
use crate::safety::Fault;

/// The least radius, in metres. It keeps a point from slipping through the cracks of an unwelded mesh.
const MIN_RADIUS: f64 = 5e-6;
/// Steps shorter than this, in metres, are not taken, so a proxy at rest is perfectly still.
const AT_REST: f64 = 5e-8;
/// Bounds on one move's work. A proxy that runs out goes on from there in the next tick.
const MAX_STEPS: usize = 40;
const MAX_PATCHES: usize = 24;
/// The least reach that is worth a patch, in metres, and the size at which a wider one is halted.
const NEAR: f64 = 1e-4;
const USUAL_TRIANGLES: usize = 256;
/// How far a proxy that overlaps a surface comes out of it in one move, in metres.
const LIFT: f64 = 5e-5;

/// How much faster than the device the proxy may slide, in m/s. Where it slips off a bump it thus takes
/// some ticks to come down, which spreads both the change of force and the work.
const SLIP: f64 = 0.2;

pub(crate) struct Proxy {
    centre: DVec3,
    radius: f64,
    contact: Contact,
    slipping: bool,
    /// From the proxy to its goal after the last move.
    last_pull: DVec3,
    patch: Patch,
}

/// How far one move is likely to go, and how far it may go along surfaces, in metres.
#[derive(Clone, Copy)]
struct Way {
    expected: f64,
    most: f64,
}

impl Way {
    fn free(expected: f64) -> Self {
        Self {
            expected,
            most: f64::INFINITY,
        }
    }
}

impl Proxy {
    pub fn new(radius: f64) -> Self {
        let radius = radius.max(MIN_RADIUS);
        let (centre, contact) = (DVec3::ZERO, Contact::default());
        Self {
            centre,
            radius,
            contact,
            slipping: false,
            last_pull: DVec3::ZERO,
            patch: Patch::new(radius),
        }
    }

    pub fn centre(&self) -> DVec3 {
        self.centre
    }

    pub fn radius(&self) -> f64 {
        self.radius
    }

    pub fn contact(&self) -> &Contact {
        &self.contact
    }

    /// Puts the proxy somewhere without passing through the space between.
    pub fn place(&mut self, centre: DVec3) {
        (self.centre, self.last_pull, self.contact) = (centre, DVec3::ZERO, Contact::default());
    }

    /// Moves towards the device. `friction` has the static and dynamic ratios of the present contact.
    pub fn follow<'a>(
        &mut self,
        bodies: impl Iterator<Item = (usize, &'a Body)> + Clone,
        device: DVec3,
        friction: [f64; 2],
        period: f64,
    ) -> Result<(), Fault> {
        let goal = device - self.held_back(device, friction);
        let pull = goal - self.centre;
        let way = match self.contact.supports() {
            [] => Way::free(pull.length()),
            _ => {
                let expected = pull.distance(self.last_pull);
                Way {
                    expected,
                    most: 2.0 * expected + SLIP * period,
                }
            }
        };
        (self.centre, self.contact) = self.slide(bodies, self.centre, goal, way)?;
        self.last_pull = goal - self.centre;
        Ok(())
    }

    /// Lets the bodies that moved in this tick push the proxy, and carry it if it is on one.
    /// Where a moving body squeezes it against a still one, the still one wins.
    pub fn yield_to<'a>(
        &mut self,
        bodies: impl Iterator<Item = (usize, &'a Body)> + Clone,
        touched: Option<u64>,
    ) -> Result<(), Fault> {
        let start = self.centre;
        let carried = bodies.clone().find(|(_, body)| Some(body.id()) == touched);
        let mut pushed = start + carried.map_or(DVec3::ZERO, |(_, body)| body.shift_at(start));
        for (_, body) in bodies.clone().filter(|(_, body)| body.has_moved()) {
            // Seen from the body, the proxy has moved against the shift. Its other parts move alike.
            let shift = body.shift_at(start);
            let way = pushed.distance(start + shift);
            if way > 0.0 && body.is_within(start + shift, self.radius + way) {
                let alike = |other: &Body| {
                    other.has_moved() && other.shift_at(start).distance(shift) < patch::GIVE
                };
                let parts = bodies.clone().filter(|(_, other)| alike(other));
                pushed = self.slide(parts, start + shift, pushed, Way::free(way))?.0;
            }
        }
        if pushed != start {
            // A body that has hardly moved, as one at rest in a simulation does, still has the start on its outside.
            let nearly = self.radius / 4.0;
            let still = bodies.filter(move |(_, body)| body.shift_at(start).length() < nearly);
            self.centre = self
                .slide(still, start, pushed, Way::free(pushed.distance(start)))?
                .0;
        }
        Ok(())
    }

    /// The part of the way to the device that Coulomb friction withholds.
    fn held_back(&mut self, device: DVec3, [fixed, sliding]: [f64; 2]) -> DVec3 {
        if fixed == 0.0 || self.contact.supports().is_empty() {
            self.slipping = false;
            return DVec3::ZERO;
        }
        let pull = device - self.centre;
        let sideways = self.contact.unresisted(pull);
        let depth = pull.distance(sideways);
        self.slipping = sideways.length() > depth * if self.slipping { sliding } else { fixed };
        if self.slipping {
            sideways.clamp_length_max(depth * sliding)
        } else {
            sideways
        }
    }

    /// Where a sphere comes to rest on its way from `from` to `goal`.
    fn slide<'a>(
        &mut self,
        bodies: impl Iterator<Item = (usize, &'a Body)> + Clone,
        mut from: DVec3,
        goal: DVec3,
        mut way: Way,
    ) -> Result<(DVec3, Contact), Fault> {
        let mut contact = Contact::default();
        let mut reach = 1.25 * way.expected + NEAR;
        let mut steps = 0;
        for round in 0..MAX_PATCHES {
            reach = self.gather(bodies.clone(), from, reach.min(from.distance(goal) + NEAR))?;
            if round == 0 {
                self.patch.lift(LIFT);
            }
            loop {
                let (step, region) = self.patch.plan(goal);
                let arrived = step == goal - self.patch.centre();
                let resting = !arrived && step.length() < AT_REST;
                if !resting {
                    self.patch.advance(step);
                }
                if arrived {
                    return Ok((goal, Contact::default()));
                }
                from = self.patch.centre();
                steps += usize::from(!region.planes().is_empty());
                let spent = self.patch.is_spent();
                if resting || spent || steps >= MAX_STEPS {
                    contact = Contact::new(&self.patch, &region, goal);
                    let sliding = !contact.supports().is_empty();
                    way.most -= reach;
                    if spent && steps < MAX_STEPS && !(sliding && way.most <= 0.0) {
                        break;
                    }
                    return Ok((from, contact));
                }
            }
            reach = if contact.supports().is_empty() {
                2.0 * reach
            } else {
                way.most.min(2.0 * reach) + NEAR / 10.0
            };
        }
        Ok((from, contact))
    }

    /// Fills the patch, with less reach than wanted where the mesh is dense, and gives that reach.
    fn gather<'a>(
        &mut self,
        bodies: impl Iterator<Item = (usize, &'a Body)> + Clone,
        centre: DVec3,
        mut reach: f64,
    ) -> Result<f64, Fault> {
        while reach > patch::GIVE {
            let limit = if reach > 3.0 * NEAR {
                USUAL_TRIANGLES
            } else {
                patch::CAPACITY
            };
            if self
                .patch
                .gather(bodies.clone(), centre, reach, limit)
                .is_continue()
            {
                return Ok(reach);
            }
            reach /= 3.0;
        }
        Err(Fault::Crowded)
    }
}
