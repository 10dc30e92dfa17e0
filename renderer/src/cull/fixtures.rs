//! The few nodes that are not drawn but shape the whole frame: lights, environments, filters and rooms.
//! Each is placed by a walk up from its node, so a scene's many moving things cost them nothing.

use orrery_scene::{
    Environment, FieldContainer, Filter, Id, Light, Mask, Placement, Record, Room, Scene, ScenePass,
};

use super::catalog::tree_order;

#[derive(Default)]
pub(super) struct Fixtures {
    cores: Vec<Id>,
    /// Their nodes, in the order of the tree.
    nodes: Vec<Id>,
    placed: Vec<Placement>,
}

impl Fixtures {
    /// Takes note of a container that may be new.
    pub fn meet(&mut self, record: Record) {
        let info = record.type_info();
        if info.is::<Light>()
            || info.is::<Environment>()
            || info.is::<Filter>()
            || info.is::<ScenePass>()
            || info.is::<Room>()
        {
            self.cores.push(record.id());
        }
    }

    /// After any change. `restructured` says that a node has changed.
    pub fn place(&mut self, scene: &Scene, restructured: bool) {
        if restructured {
            self.cores.retain(|&core| scene.contains(core));
            self.cores.sort_unstable();
            self.cores.dedup();
            self.nodes.clear();
            self.nodes
                .extend(self.cores.iter().flat_map(|&core| scene.users(core)));
            self.nodes
                .sort_by_cached_key(|&node| tree_order(scene, node));
        }
        self.placed.clear();
        self.placed
            .extend(self.nodes.iter().filter_map(|&node| scene.placement(node)));
    }

    /// Whether the tree has a `T`, shown or not.
    pub fn has<T: FieldContainer>(&self, scene: &Scene) -> bool {
        self.placed
            .iter()
            .any(|placed| scene.try_get::<T>(placed.core).is_some())
    }

    /// Those that no mask or switch hides, in the order of the tree.
    pub fn all_shown(&self) -> impl Iterator<Item = &Placement> {
        (self.placed.iter()).filter(|placed| placed.mask & Mask::DRAW != 0)
    }

    /// Each `T` among those.
    pub fn shown<'a, T: FieldContainer>(
        &self,
        scene: &'a Scene,
    ) -> impl Iterator<Item = (Placement, T::View<'a>)> {
        self.all_shown()
            .filter_map(|placed| Some((*placed, scene.try_get::<T>(placed.core)?)))
    }
}
