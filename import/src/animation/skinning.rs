//! Bending a mesh to its skeleton's pose.

use glam::{Affine3A, Mat4, Vec3, Vec4};
use orrery_scene::{Error, Geometry, Id, Morph, Scene};

use super::Skeleton;

/// A pose counts as the last one within this share of each number, so that moving the whole model
/// does not bend it anew for the rounding's sake.
const SAME: f32 = 1e-5;

/// Gives a skeleton's geometry new positions and normals, unless its pose is still `last`, which is
/// brought up to date. A skeleton that has lost a joint or does not fit its mesh is left alone.
pub(crate) fn bend(scene: &mut Scene, id: Id, last: &mut Vec<f32>) -> Result<(), Error> {
    let skeleton = scene.get::<Skeleton>(id)?;
    let (geometry, Some(rest)) = (skeleton.geometry(), skeleton.rest()) else {
        return Ok(());
    };
    let Some(matrices) = joint_matrices(scene, id, geometry) else {
        return Ok(());
    };
    let rest = scene.get::<Morph>(rest)?;
    let pose = || {
        bytemuck::cast_slice::<_, f32>(&matrices)
            .iter()
            .chain(rest.weights())
    };
    if pose().count() == last.len()
        && pose()
            .zip(&*last)
            .all(|(a, b)| (a - b).abs() <= SAME * a.abs().max(1.0))
    {
        return Ok(());
    }
    last.clear();
    last.extend(pose());
    let mut positions = morphed(&rest.positions(), &rest.offsets(), rest.weights());
    let mut normals = morphed(&rest.normals(), &rest.normal_offsets(), rest.weights());
    let (joints, weights) = (skeleton.vertex_joints(), skeleton.vertex_weights());
    let influences = joints.iter().zip(weights.iter());
    for (vertex, (position, (joints, weights))) in positions.iter_mut().zip(influences).enumerate()
    {
        let blend = blend(&matrices, joints, *weights);
        *position = blend.transform_point3(*position);
        if let Some(normal) = normals.get_mut(vertex) {
            // Cofactors turn a normal rightly under any scale.
            let [x, y, z] = [
                blend.matrix3.x_axis,
                blend.matrix3.y_axis,
                blend.matrix3.z_axis,
            ];
            let turned = normal.x * y.cross(z) + normal.y * z.cross(x) + normal.z * x.cross(y);
            *normal = Vec3::from(turned).normalize_or(*normal);
        }
    }
    let (positions, normals) = (scene.buffer(&positions)?, scene.buffer(&normals)?);
    scene
        .edit::<Geometry>(geometry)?
        .set_positions(&positions)
        .set_normals(&normals);
    Ok(())
}

/// From the mesh at binding to the mesh now, for each joint, in the frame of the geometry's node.
fn joint_matrices(scene: &Scene, id: Id, geometry: Id) -> Option<Vec<Mat4>> {
    let skeleton = scene.try_get::<Skeleton>(id)?;
    let from_world = Mat4::from(scene.world(scene.users(geometry).next()?).ok()?.inverse());
    let matrix = |(&joint, bind): (&Id, &Mat4)| {
        Some(from_world * scene.world(joint).ok()? * *bind).filter(|matrix| matrix.is_finite())
    };
    skeleton
        .joints()
        .iter()
        .zip(skeleton.inverse_binds().iter())
        .map(matrix)
        .collect()
}

fn blend(matrices: &[Mat4], joints: &[u16; 4], weights: Vec4) -> Affine3A {
    if weights == Vec4::ZERO {
        return Affine3A::IDENTITY;
    }
    let weighted =
        |(&joint, weight): (&u16, f32)| Some(*matrices.get(usize::from(joint))? * weight);
    Affine3A::from_mat4(
        joints
            .iter()
            .zip(weights.to_array())
            .filter_map(weighted)
            .sum(),
    )
}

fn morphed(rest: &[Vec3], offsets: &[Vec3], weights: &[f32]) -> Vec<Vec3> {
    let mut values = rest.to_vec();
    for (target, &weight) in offsets
        .chunks_exact(rest.len().max(1))
        .zip(weights)
        .filter(|(_, weight)| **weight != 0.0)
    {
        values
            .iter_mut()
            .zip(target)
            .for_each(|(value, offset)| *value += weight * *offset);
    }
    values
}
