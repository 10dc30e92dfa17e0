//! A moving box against sixteen still ones. A ray is a moving box as large as its rounding error.

use glam::Vec3;

use crate::simd::{Lanes, WIDTH, Wide3, per_axis};
use crate::tree::layout::Node;

pub(crate) struct Slabs<F> {
    inverse: Wide3<F>,
    near: Wide3<F>,
    far: Wide3<F>,
    /// For each axis, the side (0 low, 1 high) that is met first.
    first: [usize; 3],
}

impl<F: Lanes> Slabs<F> {
    /// The box has its centre at `origin + velocity * t`, and reaches `half` to each side.
    #[inline(always)]
    pub fn new(origin: Vec3, velocity: Vec3, half: Vec3) -> Self {
        let inverse = velocity
            .abs()
            .max(Vec3::splat(1e-21))
            .copysign(velocity)
            .recip();
        let lead = half.copysign(velocity);
        let side = |v: f32| usize::from(v.is_sign_negative());
        Self {
            inverse: Wide3::splat(inverse),
            near: Wide3::splat((origin + lead) * inverse),
            far: Wide3::splat((origin - lead) * inverse),
            first: [side(velocity.x), side(velocity.y), side(velocity.z)],
        }
    }

    /// When each child is entered, and whether it is.
    #[inline(always)]
    pub fn node(&self, node: &Node) -> (F, F::Mask) {
        self.planes(&node.planes)
    }

    /// The same for any boxes.
    #[inline(always)]
    pub fn boxes(&self, [low, high]: [Wide3<F>; 2]) -> (F, F::Mask) {
        self.planes(&[
            [low.x.to_array(), low.y.to_array(), low.z.to_array()],
            [high.x.to_array(), high.y.to_array(), high.z.to_array()],
        ])
    }

    #[inline(always)]
    fn planes(&self, planes: &[[[f32; WIDTH]; 3]; 2]) -> (F, F::Mask) {
        let [x, y, z] = self.first;
        let (x, y, z) = (x & 1, y & 1, z & 1);
        let met = Wide3 {
            x: F::load(&planes[x][0]),
            y: F::load(&planes[y][1]),
            z: F::load(&planes[z][2]),
        };
        let left = Wide3 {
            x: F::load(&planes[x ^ 1][0]),
            y: F::load(&planes[y ^ 1][1]),
            z: F::load(&planes[z ^ 1][2]),
        };
        let Self {
            inverse, near, far, ..
        } = self;
        let enter = per_axis!(|met, inverse, near| met.mul_sub(inverse, near));
        let leave = per_axis!(|left, inverse, far| left.mul_sub(inverse, far));
        let enter = enter.x.max(enter.y).max(enter.z.max(F::splat(0.0)));
        (enter, enter.le(leave.x.min(leave.y).min(leave.z)))
    }
}
