//! The force of a surface on the hand: a spring from the device to the proxy, shaped by the material.

use glam::DVec3;

use crate::body::Body;
use crate::material::Feel;
use crate::proxy::{Contact, Support};
use crate::rate::Rate;
use crate::safety::Limits;

/// What the surfaces do in one tick.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Push {
    pub force: DVec3,
    pub normal: DVec3,
    pub depth: f64,
    /// In N/m, after the limit.
    pub stiffness: f64,
    /// Whether the material is stiffer than the limit.
    pub softened: bool,
    /// The static and dynamic ratios.
    pub friction: [f64; 2],
}

/// The force of `contact` when the proxy is `stretch` away from the device. `sinking` follows the depth.
pub(crate) fn push(
    contact: &Contact,
    bodies: &[Body],
    stretch: DVec3,
    limits: &Limits,
    sinking: &mut Rate,
    period: f64,
) -> Push {
    let pressed = stretch + contact.unresisted(-stretch);
    let depth = pressed.length();
    let speed = sinking.follow(DVec3::X * depth, period).x;
    let Some(main) = contact.supports().first() else {
        return Push::default();
    };
    let blend =
        |property: fn(&Feel) -> f64| contact.blend(|support| property(bodies[support.body].feel()));
    let wanted = blend(|feel| feel.stiffness);
    let stiffness = wanted.min(limits.stiffness);
    let damping = blend(|feel| feel.damping).min(limits.damping);

    let body = &bodies[main.body];
    let normal = pressed.normalize_or(main.normal);
    let (height, slope) = relief(body, main).unwrap_or_default();
    // A surface only pushes, however fast the hand leaves it.
    let strength = if depth + height > 0.0 {
        (stiffness * (depth + height) + damping * speed).max(0.0)
    } else {
        0.0
    };
    let direction = shaded(body, main, normal).unwrap_or(normal) - slope.clamp_length_max(1.0);
    Push {
        force: direction * strength + (stretch - pressed) * stiffness,
        normal,
        depth,
        stiffness,
        softened: wanted > stiffness,
        friction: [
            blend(|feel| feel.static_friction.max(feel.friction)),
            blend(|feel| feel.friction),
        ],
    }
}

/// The normal, turned towards that of the vertices, on the side that the proxy is on.
fn shaded(body: &Body, at: &Support, normal: DVec3) -> Option<DVec3> {
    let amount = body.feel().shading.min(1.0);
    let smooth = (amount > 0.0).then(|| body.normal(at.triangle, at.weights))??;
    normal
        .lerp(smooth * smooth.dot(normal).signum(), amount)
        .try_normalize()
}

/// The height map's height at the touched point, and its gradient in world space.
fn relief(body: &Body, at: &Support) -> Option<(f64, DVec3)> {
    let map = body.feel().relief.as_ref()?;
    let [a, b, c] = body.mesh().uvs(at.triangle)?;
    let (height, slope) = map.sample(a * at.weights.x + b * at.weights.y + c * at.weights.z);
    let (ab, ac) = (at.corners[1] - at.corners[0], at.corners[2] - at.corners[0]);
    let normal = ab.cross(ac);
    let gradient = (ac.cross(normal) * slope.dot(b - a) + normal.cross(ab) * slope.dot(c - a))
        / normal.length_squared();
    gradient.is_finite().then_some((height, gradient))
}
