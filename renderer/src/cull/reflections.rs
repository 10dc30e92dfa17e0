//! Adds the groups that mirrors and live environment maps show, for the reflectors that a screen saw.

use glam::{Affine3A, Vec3, Vec4};
use orrery_scene::Aabb;

use super::{
    Frustum, Margin,
    group::{Gaze, Grouper, Purpose},
};
use crate::{
    Error, Screen, Viewer,
    list::{ReflectionRecord, Reflects, Span},
    view::View,
};

/// Each costs another drawing of the scene. Those beyond, which are the furthest, reflect nothing.
const MAX_MIRRORS_A_SCREEN: usize = 4;
/// Each costs six.
const MAX_CUBES: usize = 4;
const CUBE_SIDE: u32 = 128;

impl Grouper<'_> {
    /// Gives the records of the screen's mirrors.
    pub fn reflections(
        &mut self,
        screen: &Screen,
        viewer: &Viewer,
        margin: Margin,
    ) -> Result<Span, Error> {
        let (mut reflectors, head) = (std::mem::take(&mut self.work.reflectors), self.head);
        reflectors.sort_unstable_by_key(|&(slot, ..)| {
            (
                self.catalog
                    .tree
                    .get(slot as usize)
                    .center()
                    .distance(head)
                    .to_bits(),
                slot,
            )
        });
        // Several faces of a curved screen may have seen the same one.
        reflectors.dedup_by_key(|&mut (slot, ..)| slot);
        let of_kind = |wanted| {
            reflectors
                .iter()
                .filter(move |&&(_, kind, _)| kind == wanted)
        };

        for &(slot, ..) in of_kind(Reflects::Surroundings) {
            let cubes = self
                .list
                .reflections
                .iter()
                .filter(|record| record.cube_size > 0);
            if cubes.clone().count() >= 6 * MAX_CUBES
                || cubes.clone().any(|record| record.id == slot + 1)
            {
                continue;
            }
            let eye = self.catalog.tree.get(slot as usize).center();
            for face in 0..6 {
                let frustum = Frustum::of_matrix(
                    View::cube_face(eye, face, viewer.near, viewer.far).clip_from_world(),
                );
                let (scene, _) = self.group(&Gaze {
                    frustum,
                    eye,
                    mask: u32::MAX,
                    purpose: Purpose::Reflection(slot),
                })?;
                self.list.reflections.push(ReflectionRecord {
                    place: eye.extend(0.0).into(),
                    scene,
                    cube_size: CUBE_SIDE,
                    id: slot + 1,
                });
            }
        }

        let first = self.list.reflections.len();
        for &(slot, _, world) in of_kind(Reflects::Mirror).take(MAX_MIRRORS_A_SCREEN) {
            let shape = &self.catalog.shapes[self.catalog.items[slot as usize].class as usize / 4];
            let Some(plane) = plane_of(shape.mesh.bounds, world, head) else {
                continue;
            };
            let frustum = Frustum::of_screen(screen, viewer, margin, Some(plane));
            let eye = head - plane.truncate() * (2.0 * plane.dot(head.extend(1.0)));
            let (scene, _) = self.group(&Gaze {
                frustum,
                eye,
                mask: screen.mask,
                purpose: Purpose::Reflection(slot),
            })?;
            self.list.reflections.push(ReflectionRecord {
                place: plane.into(),
                scene,
                cube_size: 0,
                id: slot + 1,
            });
        }
        reflectors.clear();
        self.work.reflectors = reflectors;
        Ok(Span::new(first..self.list.reflections.len()))
    }
}

/// The side of `bounds` that lies across its thinnest axis and faces the head.
fn plane_of(bounds: Aabb, world: Affine3A, head: Vec3) -> Option<Vec4> {
    let thin = bounds.size().min_position();
    let [across, along] = [1, 2].map(|step| world.transform_vector3(Vec3::AXES[(thin + step) % 3]));
    let (normal, centre) = (
        across.cross(along).try_normalize()?,
        world.transform_point3(bounds.center()),
    );
    let normal = normal * normal.dot(head - centre).signum();
    let half_thickness = normal
        .dot(world.transform_vector3(Vec3::AXES[thin] * bounds.size()[thin]))
        .abs()
        / 2.0;
    Some(normal.extend(-normal.dot(centre) - half_thickness))
}
