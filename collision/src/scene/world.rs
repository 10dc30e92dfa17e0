//! A [`World`] that follows a scene, at a cost that follows the scene's changes.

use std::sync::Arc;

use foldhash::HashMap;
use orrery_scene::{Geometry, Id, Mask, Placement, Placements, Scene};

use super::{Collider, Trees};
use crate::{Edit, Instance, Pose, Query, Surface, World};

/// Every geometry of a scene whose mask has [`Mask::COLLISION`], named by its node. Keep one in a
/// task, and use it in every tick: after a skipped one it walks the whole scene.
///
/// ```
/// # mod orrery { pub use orrery_collision as collision; }
/// use orrery::collision::{Ray, SceneWorld};
/// # use glam::Vec3;
/// # use orrery_scene::{Geometry, Scene};
/// # let mut scene = Scene::new()?;
/// # let mesh = Geometry::mesh(&scene, &[Vec3::ZERO, Vec3::Z, Vec3::X], &[], &[[0, 1, 2]])?;
/// let floor = scene.add_node(scene.root(), "floor", mesh)?;
/// scene.commit()?;
///
/// let mut world = SceneWorld::default();
/// let hit = world.query(&scene).first_hit(&Ray::new([0.1, 2.0, 0.1], Vec3::NEG_Y)).unwrap();
/// assert_eq!((hit.node, hit.distance), (floor, 2.0));
/// # Ok::<(), orrery_scene::Error>(())
/// ```
pub struct SceneWorld {
    placements: Placements,
    trees: Trees,
    /// Shared only with the clients of a service, for as long as a request takes.
    pub(crate) world: Arc<World<Id>>,
    /// By the placement's slot: the node, if it is in the world.
    pub(crate) nodes: Vec<Option<Id>>,
    /// The slots whose instance the last update added, moved, reshaped or removed.
    pub(crate) changed: Vec<usize>,
}

impl Default for SceneWorld {
    fn default() -> Self {
        let placements = Placements::of::<Geometry>();
        Self {
            placements,
            trees: Trees::default(),
            world: Arc::default(),
            nodes: Vec::new(),
            changed: Vec::new(),
        }
    }
}

impl SceneWorld {
    /// Catches up with the scene, and starts a ray, point or sweep query.
    pub fn query(&mut self, scene: &Scene) -> Query<'_, Id> {
        self.update(scene).query()
    }

    /// Catches up with the scene as it was at the start of this tick. For one subtree against
    /// another, give the world each one's [`descendants`](Scene::descendants).
    pub fn update(&mut self, scene: &Scene) -> &World<Id> {
        self.changed.clear();
        self.trees.release_dropped(scene);
        if !self.placements.update(scene) {
            return &self.world;
        }
        let Self {
            placements,
            trees,
            world,
            nodes,
            changed,
        } = self;
        nodes.resize(placements.slots(), None);
        // Many nodes may share a core, and a hull is slow to make.
        let mut surfaces = HashMap::default();
        let mut surface = |core: Id| {
            surfaces
                .entry(core)
                .or_insert_with(|| surface_of(scene, trees, core))
                .clone()
        };
        Arc::make_mut(world).change(|edit| {
            for &slot in placements.removed() {
                if let Some(node) = nodes[slot].take() {
                    edit.remove(node);
                    changed.push(slot);
                }
            }
            let reshaped = placements
                .added()
                .iter()
                .chain(placements.altered())
                .map(|&slot| (slot, true));
            for (slot, reshaped) in
                reshaped.chain(placements.moved().iter().map(|&slot| (slot, false)))
            {
                let Some(placement) = placements.get(slot) else {
                    continue;
                };
                if place(edit, &placement, reshaped, &mut surface) {
                    nodes[slot] = edit.get(placement.node).map(|_| placement.node);
                    changed.push(slot);
                }
            }
        });
        &self.world
    }
}

/// Says whether that changed the world.
fn place(
    edit: &mut Edit<Id>,
    placement: &Placement,
    reshaped: bool,
    surface: &mut impl FnMut(Id) -> Option<Surface>,
) -> bool {
    let Placement {
        node,
        core,
        mask,
        world,
        ..
    } = *placement;
    let Some(pose) = (mask & Mask::COLLISION != 0)
        .then(|| Pose::new(world.as_daffine3()))
        .flatten()
    else {
        return edit.remove(node).is_some();
    };
    let old = edit.get(node).filter(|old| old.mask() == mask);
    if old.is_some() && !reshaped {
        return edit.set_pose(node, pose);
    }
    let Some(surface) = surface(core) else {
        return edit.remove(node).is_some();
    };
    // A new material, say, is nothing to collision.
    let same = old.is_some_and(|old| *old.pose() == pose && old.has_surface(&surface));
    if !same {
        edit.insert(node, Instance::new(surface, pose).with_mask(mask));
    }
    !same
}

fn surface_of(scene: &Scene, trees: &mut Trees, core: Id) -> Option<Surface> {
    let Some(collider) = scene.try_get::<Collider>(core) else {
        return trees.surface(scene, core);
    };
    let warn = |error: &_| tracing::warn!("{} cannot be hit: {error}", scene.describe(core));
    Surface::shape(&collider.to_shape()).inspect_err(warn).ok()
}
