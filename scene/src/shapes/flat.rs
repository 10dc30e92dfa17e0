//! The shapes made of rectangles: the plane and the box.

use glam::{Vec2, Vec3};

use super::{MOST_STEPS, Shape};

impl Shape {
    /// A rectangle that faces +Y, with this size and this many steps along X and Z.
    pub fn plane(size: Vec2, steps: [u32; 2]) -> Self {
        let mut shape = Self::default();
        let steps = steps.map(|count| count.clamp(1, MOST_STEPS));
        shape.rectangle([Vec3::X, Vec3::Z], Vec3::new(size.x, 0.0, size.y), steps);
        shape
    }

    /// A box with sides of these lengths.
    pub fn cuboid(size: Vec3) -> Self {
        let mut shape = Self::default();
        let walls = [Vec3::X, Vec3::NEG_Z, Vec3::NEG_X, Vec3::Z].map(|right| [right, Vec3::NEG_Y]);
        for axes in walls
            .into_iter()
            .chain([[Vec3::X, Vec3::Z], [Vec3::X, Vec3::NEG_Z]])
        {
            shape.rectangle(axes, size, [1, 1]);
        }
        shape
    }

    /// Adds the face of a box of `size` on which these axes point right and down.
    fn rectangle(&mut self, [right, down]: [Vec3; 2], size: Vec3, steps: [u32; 2]) {
        let normal = down.cross(right);
        self.sheet(steps, |column, row| {
            let uv = Vec2::new(
                column as f32 / steps[0] as f32,
                row as f32 / steps[1] as f32,
            );
            (
                (0.5 * normal + (uv.x - 0.5) * right + (uv.y - 0.5) * down) * size.abs(),
                normal,
                uv,
            )
        });
    }
}
