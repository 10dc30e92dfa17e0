//! Repeatable randomness for the demo's terrain, wood and books.

use glam::{IVec3, Vec3, ivec3};

/// A number from 0 to 1 that depends only on the cell.
pub(super) fn chance(cell: IVec3) -> f32 {
    let mix = |hash: u32, part: i32| {
        let hash = (hash ^ part as u32).wrapping_mul(0x9e37_79b1);
        (hash ^ hash >> 15)
            .wrapping_mul(0x85eb_ca77)
            .rotate_left(13)
    };
    (cell.to_array().into_iter().fold(7, mix) >> 8) as f32 / (1 << 24) as f32
}

/// Smooth bumps about a unit apart, from -0.5 to 0.5.
fn bumps(point: Vec3) -> f32 {
    // `floor` would be three calls to the C library.
    let cut = point.as_ivec3();
    let cell = cut - IVec3::from(point.cmplt(cut.as_vec3()));
    let within = point - cell.as_vec3();
    let eased = within * within * (3.0 - 2.0 * within);
    let share = |bits: i32| {
        let corner = ivec3(bits & 1, bits >> 1 & 1, bits >> 2);
        let weights = Vec3::select(corner.cmpeq(IVec3::ONE), eased, 1.0 - eased);
        chance(cell + corner) * weights.element_product()
    };
    (0..8).map(share).sum::<f32>() - 0.5
}

/// Bumps upon bumps, each layer twice as fine and half as high.
pub(super) fn rough(point: Vec3, layers: i32) -> f32 {
    (0..layers)
        .map(|layer| bumps(point * 2f32.powi(layer) + 3.7 * layer as f32) / 2f32.powi(layer))
        .sum()
}
