//! What happens between two ticks. An instance is taken to move in a straight line and turn at a
//! steady rate, and two are stepped along by no more than their gap (conservative advancement).

use glam::{DAffine3, DMat3, DQuat, DVec3};

use crate::world::top::Bounds;
use crate::{Contact, Instance, Pose};

/// Steps that cannot skip a touch. Only surfaces that glide past each other need more.
const EXACT_STEPS: usize = 64;
/// The least share of the tick that each further step takes.
const LEAST_STEP: f64 = 1.0 / 256.0;

/// One instance's motion through a tick.
#[derive(Clone, Copy)]
pub(super) struct Passage {
    pub from: DAffine3,
    shift: DVec3,
    /// Axis times angle, unless the instance also changed its size or shape.
    turn: Option<DVec3>,
    /// No point strays farther than this from where `shift` alone would take it.
    swing: f64,
    /// Around all that it passed through.
    pub bounds: Bounds,
}

impl Passage {
    pub fn still(from: DAffine3, bounds: Bounds) -> Self {
        Self {
            from,
            shift: DVec3::ZERO,
            turn: None,
            swing: 0.0,
            bounds,
        }
    }

    /// `old` is its box at `from`, and `bounds` its box at `to`.
    pub fn new(from: DAffine3, old: Bounds, to: &Pose, bounds: Bounds) -> Self {
        let shift = to.to_world.translation - from.translation;
        let around = [old[0].min(bounds[0]), old[1].max(bounds[1])];
        if from.matrix3 == to.to_world.matrix3 {
            return Self {
                from,
                shift,
                turn: None,
                swing: 0.0,
                bounds: around,
            };
        }
        let radius = (bounds[0] - to.to_world.translation)
            .abs()
            .max((bounds[1] - to.to_world.translation).abs())
            .length();
        let back = from.matrix3 * to.to_local;
        if (back * back.transpose()).abs_diff_eq(DMat3::IDENTITY, 1e-5) && back.determinant() > 0.0
        {
            let turn = DQuat::from_mat3(&back.transpose()).normalize();
            let turn = (turn * turn.w.signum()).to_scaled_axis();
            let bulge = radius * turn.length_squared() / 8.0;
            return Self {
                from,
                shift,
                turn: Some(turn),
                swing: radius * turn.length(),
                bounds: [around[0] - bulge, around[1] + bulge],
            };
        }
        let change = (back - DMat3::IDENTITY)
            .to_cols_array()
            .iter()
            .map(|entry| entry * entry)
            .sum::<f64>()
            .sqrt();
        Self {
            from,
            shift,
            turn: None,
            swing: radius * change,
            bounds: around,
        }
    }

    /// The most that the gap to the other can change in the tick.
    pub fn travel(&self, other: &Self) -> f64 {
        self.shift.distance(other.shift) + self.swing + other.swing
    }

    fn pose(&self, to: &Pose, time: f64) -> Option<Pose> {
        let matrix3 = match self.turn {
            Some(turn) => {
                DMat3::from_quat(DQuat::from_scaled_axis(turn * time)) * self.from.matrix3
            }
            None => self.from.matrix3 + (to.to_world.matrix3 - self.from.matrix3) * time,
        };
        Pose::new(DAffine3 {
            matrix3,
            translation: self.from.translation + self.shift * time,
        })
    }
}

/// The first touch of two instances that were apart at the start of the tick.
pub(super) fn first_touch(pair: [(&Instance, &Passage); 2]) -> Option<Contact> {
    let travel = pair[0].1.travel(pair[1].1);
    let (mut copies, mut time) = (pair.map(|(instance, _)| instance.clone()), 0.0);
    let mut normal = DVec3::Y;
    for step in 0.. {
        for (copy, (instance, passage)) in copies.iter_mut().zip(pair) {
            copy.set_pose(passage.pose(instance.pose(), time)?);
        }
        let nearest = copies[0].nearest(&copies[1], travel * (1.0 - time))?;
        // The way across the last gap says more than the faces of triangles that barely touch.
        normal = if nearest.distance() > 0.0 {
            nearest.normal
        } else {
            normal
        };
        if nearest.distance() <= (travel * 1e-5).min(1e-6) && step > 0 {
            return Some(Contact {
                depth: 0.0,
                normal,
                ..nearest
            });
        }
        let safe = nearest.distance() / travel;
        time += if step < EXACT_STEPS {
            safe
        } else {
            safe.max(LEAST_STEP)
        };
        if time > 1.0 || time == 0.0 {
            break;
        }
    }
    None
}
