//! Morphs and skins. Cull moves the vertices once for each change, however many eyes, shadow maps and
//! pipes then draw them, and so also knows their exact bounds.

use glam::{Mat4, Vec3};
use orrery_scene::{Aabb, MorphView, Scene, SkinView};
use orrery_shm::{Arena, Buffer};

use super::mesh::Vertices;
use crate::Error;

pub(super) fn morphed(arena: &Arena, morph: &MorphView) -> Result<Vertices, Error> {
    let rest = Vertices::at_rest(morph);
    if morph.weights().iter().all(|&weight| weight == 0.0) {
        return Ok(rest);
    }
    let blend = |rest: &Buffer<Vec3>, offsets: Buffer<Vec3>| {
        if rest.is_empty() || offsets.is_empty() {
            return Ok(rest.clone());
        }
        arena.buffer_with(rest.len(), |blended| {
            blended.copy_from_slice(rest);
            for (target, &weight) in offsets
                .chunks_exact(rest.len())
                .zip(morph.weights())
                .filter(|(_, weight)| **weight != 0.0)
            {
                blended
                    .iter_mut()
                    .zip(target)
                    .for_each(|(value, &offset)| *value += offset * weight);
            }
        })
    };
    let positions = blend(&rest.positions, morph.offsets())?;
    Ok(Vertices {
        bounds: Aabb::around(&positions),
        positions,
        normals: blend(&rest.normals, morph.normal_offsets())?,
    })
}

/// For each bone, from the skin's frame to the world's. A bone that is gone stays as it was bound.
pub(super) fn palette<'a>(
    scene: &'a Scene,
    skin: &SkinView<'a>,
) -> impl Iterator<Item = Mat4> + use<'a> {
    let binds = skin.inverse_binds();
    skin.bones().iter().enumerate().map(move |(index, &bone)| {
        scene.world(bone).map_or(Mat4::IDENTITY, |world| {
            world * binds.get(index).copied().unwrap_or_default()
        })
    })
}

/// The vertices in the world's frame.
pub(super) fn skinned(arena: &Arena, skin: &SkinView, palette: &[Mat4]) -> Result<Vertices, Error> {
    let (bound, joints, weights) = (morphed(arena, skin)?, skin.joints(), skin.joint_weights());
    let (mut positions, mut normals) = (bound.positions.to_vec(), bound.normals.to_vec());
    let shares_indices = skin.normal_indices().is_empty();
    for (index, ((position, joints), weights)) in positions
        .iter_mut()
        .zip(&*joints)
        .zip(&*weights)
        .enumerate()
    {
        let total = weights.element_sum();
        if total <= 0.0 {
            continue;
        }
        let bone = |which: usize| {
            palette
                .get(usize::from(joints[which]))
                .copied()
                .unwrap_or_default()
                * (weights[which] / total)
        };
        let blended = bone(0) + bone(1) + bone(2) + bone(3);
        *position = blended.transform_point3(*position);
        if let Some(normal) = normals.get_mut(index).filter(|_| shares_indices) {
            *normal = blended.transform_vector3(*normal);
        }
    }
    Ok(Vertices {
        bounds: Aabb::around(&positions),
        positions: arena.buffer(&positions)?,
        normals: arena.buffer(&normals)?,
    })
}
