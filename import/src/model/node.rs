//! A model's nodes and their poses, and the splitting of any matrix into poses.

use glam::{Affine3A, DMat3, DVec3, Mat3, Quat, Vec3, Vec4};
use serde::{Deserialize, Serialize};

/// A place in a model, and what is there.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Node {
    /// May be empty, and need not be unique.
    pub name: String,
    /// Its number in the file, if the format numbers nodes.
    pub number: Option<usize>,
    /// An earlier node.
    pub parent: Option<usize>,
    /// Relative to the parent.
    pub pose: Pose,
    /// The mesh that it shows.
    pub mesh: Option<usize>,
    /// The skeleton that bends the mesh.
    pub skin: Option<usize>,
    /// The weights of the mesh's morph targets, if they differ from the mesh's own.
    pub weights: Vec<f32>,
    /// The light that it carries.
    pub light: Option<usize>,
    /// The camera that it carries.
    pub camera: Option<usize>,
}

/// A scale, then a rotation, then a move.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pose {
    /// The move.
    pub position: Vec3,
    /// Of unit length.
    pub rotation: Quat,
    /// Negative on an axis that is mirrored.
    pub scale: Vec3,
}

impl Default for Pose {
    fn default() -> Self {
        Self {
            position: Vec3::ZERO,
            rotation: Quat::IDENTITY,
            scale: Vec3::ONE,
        }
    }
}

impl Pose {
    /// The same as a matrix.
    pub fn matrix(&self) -> Affine3A {
        Affine3A::from_scale_rotation_translation(self.scale, self.rotation, self.position)
    }

    /// A matrix as a pose and, if it shears, an inner rotation that comes before that pose.
    pub(crate) fn split(matrix: Affine3A) -> (Self, Option<Quat>) {
        let mut linear = Mat3::from(matrix.matrix3).as_dmat3();
        let inner = orthogonalise(&mut linear);
        let columns = [linear.x_axis, linear.y_axis, linear.z_axis];
        let mut scale = DVec3::from(columns.map(DVec3::length));
        // An axis that is scaled to nothing has no direction, so it takes one from the others.
        let mut order = [0, 1, 2];
        order.sort_by(|&a, &b| scale[b].total_cmp(&scale[a]));
        let [first, second, third] = order;
        let mut axes = [DVec3::ZERO; 3];
        axes[first] = columns[first].normalize_or(DVec3::AXES[first]);
        let across = columns[second].reject_from_normalized(axes[first]);
        axes[second] = across.normalize_or(axes[first].any_orthonormal_vector());
        axes[third] = axes[(third + 1) % 3].cross(axes[(third + 2) % 3]);
        scale[third] = columns[third].dot(axes[third]);
        let rotation = |m: DMat3| Quat::from_mat3(&m.as_mat3()).normalize();
        let pose = Self {
            position: matrix.translation.into(),
            rotation: rotation(DMat3::from_cols(axes[0], axes[1], axes[2])),
            scale: scale.as_vec3(),
        };
        (pose, inner.map(|turn| rotation(turn.transpose())))
    }
}

/// Multiplies `m` from the right by a rotation, which it returns, until its columns are
/// perpendicular: the one-sided Jacobi method. Columns that are so already are left alone.
fn orthogonalise(m: &mut DMat3) -> Option<DMat3> {
    const PAIRS: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];
    let skewed = |m: &DMat3, tolerance: f64| {
        PAIRS.iter().any(|&(i, j)| {
            m.col(i).dot(m.col(j)).abs() > tolerance * m.col(i).length() * m.col(j).length()
        })
    };
    if !skewed(m, 1e-5) {
        return None;
    }
    let mut total = DMat3::IDENTITY;
    for (i, j) in PAIRS.into_iter().cycle().take(30) {
        let (a, b) = (m.col(i), m.col(j));
        let angle = 0.5 * (2.0 * a.dot(b)).atan2(a.length_squared() - b.length_squared());
        let (sin, cos) = angle.sin_cos();
        let mut turn = DMat3::IDENTITY;
        *turn.col_mut(i) = cos * DVec3::AXES[i] + sin * DVec3::AXES[j];
        *turn.col_mut(j) = cos * DVec3::AXES[j] - sin * DVec3::AXES[i];
        *m *= turn;
        total *= turn;
    }
    Some(total)
}

/// The rotation nearest to four numbers.
pub(crate) fn rotation(value: &[f32]) -> Quat {
    Quat::from_vec4(Vec4::from_slice(value).normalize_or(Vec4::W))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_matrix_is_a_pose_after_a_rotation() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..2000 {
            // Small whole numbers give many mirrored, flat and unsheared matrices.
            let mut entry = |_| {
                if round % 2 == 0 {
                    random.i8(-1..=1).into()
                } else {
                    random.f32() - 0.5
                }
            };
            let matrix = Affine3A::from_cols_array(&std::array::from_fn(&mut entry));
            let (pose, inner) = Pose::split(matrix);
            let again = pose.matrix() * Affine3A::from_quat(inner.unwrap_or_default());
            assert!(again.abs_diff_eq(matrix, 1e-4), "{matrix} became {again}");
        }
    }
}
