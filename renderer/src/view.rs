//! One perspective view of the scene, and its matrix.

use glam::{Affine3A, Mat3, Mat4, Vec2, Vec3, Vec4};

/// A perspective view, which need not be symmetric.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct View {
    /// Rigid, or rigid and mirrored. It looks down its -Z.
    pub pose: Affine3A,
    /// The lower left corner of the picture, at unit distance.
    pub low: Vec2,
    /// The upper right one.
    pub high: Vec2,
    pub near: f32,
    pub far: f32,
}

impl View {
    /// One of the six views of a cube map, in the device's order: +X, -X, +Y, -Y, +Z, -Z.
    /// Cube maps are left-handed, so the pose is mirrored.
    pub fn cube_face(centre: Vec3, face: usize, near: f32, far: f32) -> Self {
        let forward = Vec3::AXES[face / 2] * if face.is_multiple_of(2) { 1.0 } else { -1.0 };
        let up = if face / 2 == 1 {
            Vec3::Z * -forward.y
        } else {
            Vec3::Y
        };
        let axes = Mat3::from_cols(up.cross(forward), up, -forward);
        let pose = Affine3A::from_mat3_translation(axes, centre);
        Self {
            pose,
            low: Vec2::NEG_ONE,
            high: Vec2::ONE,
            near,
            far,
        }
    }

    /// The same view, as it goes on behind a mirror in `plane`.
    pub fn reflected(mut self, plane: Vec4) -> Self {
        let normal = plane.truncate();
        let [x, y, z] = Vec3::AXES.map(|axis| axis.reflect(normal));
        let mirror =
            Affine3A::from_mat3_translation(Mat3::from_cols(x, y, z), -2.0 * plane.w * normal);
        self.pose = mirror * self.pose;
        self
    }

    /// Depth runs from 1 at `near` to 0 at `far`, which spreads a float's precision evenly.
    pub fn clip_from_world(&self) -> Mat4 {
        let (size, middle) = (self.high - self.low, self.high + self.low);
        let slope = self.near / (self.far - self.near);
        let projection = Mat4::from_cols(
            Vec4::X * 2.0 / size.x,
            Vec4::Y * 2.0 / size.y,
            Vec4::new(middle.x / size.x, middle.y / size.y, slope, -1.0),
            Vec4::Z * self.near * (1.0 + slope),
        );
        projection * Mat4::from(self.pose.inverse())
    }

    /// How many pixels a metre covers at unit distance, in a picture `height` pixels high.
    pub fn focal_pixels(&self, height: u32) -> f32 {
        height as f32 / (self.high.y - self.low.y)
    }
}
