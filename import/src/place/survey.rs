//! The summary of a part of a scene, for saved scenes, which never are a model.

use foldhash::HashSet;
use glam::Vec3A;
use orrery_scene::{Geometry, Id, Primitive, Scene};

use crate::clusters::Table;
use crate::model::{Extent, Summary};

impl Summary {
    /// Counts and measures the geometry below a node, in world space, whatever the masks and switches.
    #[doc(hidden)]
    pub fn below(scene: &Scene, top: Id) -> Self {
        let (mut summary, mut bounds, mut materials) =
            (Self::default(), Extent::EMPTY, HashSet::default());
        for node in scene.descendants(top).skip(1) {
            summary.nodes += 1;
            let (Some(geometry), Ok(world)) = (scene.try_get::<Geometry>(node), scene.world(node))
            else {
                continue;
            };
            materials.extend(geometry.material());
            let positions = geometry.positions();
            let table = geometry
                .clusters()
                .and_then(|id| Some(scene.try_get::<orrery_scene::Clusters>(id)?.table()));
            summary.triangles += match table.as_deref().and_then(Table::new) {
                Some(table) => table.full_detail().0,
                None => geometry.triangles().count() as u64,
            };
            summary.lines += geometry.lines().count() as u64;
            if geometry.primitive() == Primitive::Points {
                summary.points += geometry.primitives().count() as u64;
            }
            let own = match geometry.bounds().transformed(&world) {
                known if positions.is_empty() && !known.is_empty() => Extent {
                    min: known.min,
                    max: known.max,
                },
                _ => Extent::around(
                    positions
                        .iter()
                        .map(|&position| world.transform_point3a(Vec3A::from(position))),
                ),
            };
            bounds = bounds.union(own);
        }
        Self {
            materials: materials.len() as u64,
            bounds: (bounds != Extent::EMPTY).then_some(bounds),
            ..summary
        }
    }
}
