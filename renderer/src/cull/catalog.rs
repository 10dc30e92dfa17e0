//! What cull keeps about the scene from frame to frame: a shape for each drawable core, and for each
//! place where one is used, its bounds in a tree. Only what the scene says has changed is looked at.

use foldhash::HashMap;
use orrery_scene::{
    Aabb, Billboard, Drawable, Id, Mask, Node, Overlay, Placements, Scene, Seen, Skin, Transform,
    TypeInfo,
};
use orrery_shm::prefetch;

use super::{
    AHEAD, Extensions, deform, fixtures::Fixtures, look::Looks, rulings, shaders::Shaders,
    shape::Shape, tree::BoundsTree,
};
use crate::Error;

/// After so many moves their blocks of the tree are still in the cache.
const MOVES_A_LIFT: usize = 1024;

/// All that the first sweep over the visible drawables reads of each.
#[derive(Clone, Copy)]
pub(super) struct Item {
    /// The shape's number times 4, plus [`Item::MIRRORED`] and [`Item::GOVERNED`].
    pub class: u32,
    pub mask: u32,
}

impl Item {
    pub const MIRRORED: u32 = 1;
    pub const GOVERNED: u32 = 2;
    const VACANT: Self = Self {
        class: u32::MAX,
        mask: 0,
    };

    #[inline]
    pub fn shape(self) -> Option<usize> {
        (self.class != u32::MAX).then_some(self.class as usize / 4)
    }
}

pub(super) struct Catalog {
    pub placements: Placements,
    pub tree: BoundsTree,
    /// By the placements' slots.
    pub items: Vec<Item>,
    pub shapes: Vec<Shape>,
    pub fixtures: Fixtures,
    pub looks: Looks,
    pub shaders: Shaders,
    pub extensions: Extensions,
    /// The slots below overlays, each with its overlay, in the order of the tree.
    pub overlaid: Vec<(usize, Id)>,
    by_core: HashMap<Id, usize>,
    free_shapes: Vec<usize>,
    skinned: Vec<usize>,
    seen: Seen,
    update: u64,
}

impl Catalog {
    pub fn new(extensions: Extensions) -> Self {
        Self {
            placements: Placements::of::<Drawable>(),
            tree: BoundsTree::default(),
            items: Vec::new(),
            shapes: Vec::new(),
            fixtures: Fixtures::default(),
            looks: Looks::new(),
            shaders: Shaders::new(),
            extensions,
            overlaid: Vec::new(),
            by_core: HashMap::default(),
            free_shapes: Vec::new(),
            skinned: Vec::new(),
            seen: Seen::default(),
            update: 0,
        }
    }

    /// Catches up with the scene, and says whether the picture may have changed.
    pub fn update(&mut self, scene: &Scene) -> Result<bool, Error> {
        self.update += 1;
        let (mut changed, mut restructured, mut regoverned) = (false, false, false);
        self.shaders.poll(scene, |shader| {
            self.looks.outdate(shader);
            changed = true;
        });
        match scene.changes_since(&mut self.seen) {
            None => {
                (self.looks, changed, restructured) = (Looks::new(), true, true);
                scene
                    .records()
                    .for_each(|record| self.fixtures.meet(record));
            }
            Some(changes) => {
                changed |= !changes.is_empty();
                changes.dropped().for_each(|(id, _)| self.looks.outdate(id));
                let mut other = false;
                let matters = |info: &TypeInfo| !info.is::<Transform>();
                let all = changes.may_have(matters).then(|| changes.iter());
                for change in
                    (all.into_iter().flatten()).filter(|change| matters(change.record.type_info()))
                {
                    let info = change.record.type_info();
                    restructured |= info.is::<Node>() || change.created;
                    if change.created {
                        self.fixtures.meet(change.record);
                    }
                    regoverned |=
                        change.created && (info.is::<Billboard>() || info.is::<Overlay>());
                    self.looks.outdate(change.record.id());
                    other |= !info.is::<Node>() && !info.is::<Drawable>();
                }
                // A field that was added to a shader at run time changes without the shader doing so.
                self.shaders
                    .ids()
                    .filter(|_| other)
                    .for_each(|shader| self.looks.outdate(shader));
            }
        }
        if !self.placements.update(scene) && !changed {
            return Ok(false);
        }

        self.items.resize(self.placements.slots(), Item::VACANT);
        for index in 0..self.placements.removed().len() {
            self.vacate(self.placements.removed()[index]);
        }
        for list in [Placements::altered, Placements::added] {
            for index in 0..list(&self.placements).len() {
                self.reshape(scene, list(&self.placements)[index])?;
            }
        }
        for index in 0..self.placements.moved().len() {
            let moved = self.placements.moved();
            if let Some(&later) = moved.get(index + 2 * AHEAD) {
                self.tree.prefetch(moved[index + AHEAD], later);
                prefetch(self.placements.worlds(), later);
                prefetch(&self.items, later);
            }
            self.follow_move(scene, moved[index]);
            if index % MOVES_A_LIFT == MOVES_A_LIFT - 1 {
                self.tree.lift_leaves();
            }
        }
        for slot in (0..self.items.len()).take_while(|_| regoverned) {
            if self.items[slot].class & Item::GOVERNED != 0 {
                self.place(scene, slot);
            }
        }
        self.pose_skins(scene)?;
        if restructured {
            let placements = &self.placements;
            self.overlaid.sort_by_cached_key(|&(slot, _)| {
                placements
                    .get(slot)
                    .map(|placed| tree_order(scene, placed.node))
            });
        }
        self.fixtures.place(scene, restructured);
        self.tree.refit();
        Ok(true)
    }

    fn vacate(&mut self, slot: usize) {
        self.release(slot);
        self.tree.remove(slot);
    }

    /// Ends a slot's use of its shape.
    fn release(&mut self, slot: usize) {
        let item = std::mem::replace(&mut self.items[slot], Item::VACANT);
        let Some(number) = item.shape() else { return };
        let shape = &mut self.shapes[number];
        if item.class & Item::GOVERNED != 0 {
            self.overlaid.retain(|&(other, _)| other != slot);
        }
        if shape.is_skin() {
            self.skinned.retain(|&other| other != slot);
        }
        shape.users -= 1;
        if shape.users == 0 {
            self.by_core
                .remove(&std::mem::replace(shape, Shape::vacant()).core);
            self.free_shapes.push(number);
        }
    }

    fn reshape(&mut self, scene: &Scene, slot: usize) -> Result<(), Error> {
        let Some(placed) = self.placements.get(slot) else {
            return Ok(());
        };
        let is_new = self.items[slot]
            .shape()
            .is_none_or(|number| self.shapes[number].core != placed.core);
        if is_new {
            self.release(slot);
        }
        let number = *self.by_core.entry(placed.core).or_insert_with(|| {
            self.free_shapes.pop().unwrap_or_else(|| {
                self.shapes.push(Shape::vacant());
                self.shapes.len() - 1
            })
        });
        // A new user of a core that has not changed needs no new shape: had it changed, its old users would say so.
        let Shape { users, made_in, .. } = self.shapes[number];
        if made_in != self.update && (users == 0 || !is_new) {
            let on_overlay = placed.governed && overlay_above(scene, placed.node).is_some();
            self.shapes[number] = Shape {
                users,
                made_in: self.update,
                ..Shape::new(scene, &self.extensions, placed.core, on_overlay)?
            };
        }
        if is_new {
            self.shapes[number].users += 1;
            self.items[slot].class = 4 * number as u32;
            self.skinned
                .extend(self.shapes[number].is_skin().then_some(slot));
        }
        self.place(scene, slot);
        Ok(())
    }

    /// As [`Self::place`], but most moves need only the slot's transform.
    #[inline]
    fn follow_move(&mut self, scene: &Scene, slot: usize) {
        let item = &mut self.items[slot];
        let is_plain = item.class & Item::GOVERNED == 0 && item.mask & Mask::DRAW != 0;
        let Some(world) = self.placements.only_moved(slot).filter(|_| is_plain) else {
            return self.place(scene, slot);
        };
        let shape = &self.shapes[item.class as usize / 4];
        let world = shape.frame(world);
        item.class = item.class & !Item::MIRRORED | u32::from(world.matrix3.determinant() < 0.0);
        self.tree.set(slot, shape.mesh.bounds.transformed(&world));
    }

    fn place(&mut self, scene: &Scene, slot: usize) {
        let (item, placed) = (&mut self.items[slot], self.placements.get(slot));
        let (Some(number), Some(placed)) = (item.shape(), placed) else {
            return;
        };
        let (shape, was_governed) = (&self.shapes[number], item.class & Item::GOVERNED != 0);
        let world = shape.frame(placed.world);
        let mirrored = u32::from(world.matrix3.determinant() < 0.0);
        *item = Item {
            class: 4 * number as u32 + Item::GOVERNED * u32::from(placed.governed) + mirrored,
            mask: placed.mask,
        };
        let mut bounds = if placed.mask & Mask::DRAW != 0 {
            shape.mesh.bounds.transformed(&world)
        } else {
            Aabb::EMPTY
        };
        if placed.governed || was_governed {
            let overlay = overlay_above(scene, placed.node);
            match (
                self.overlaid.iter().position(|&(other, _)| other == slot),
                overlay,
            ) {
                (Some(index), Some(overlay)) => self.overlaid[index].1 = overlay,
                (Some(index), None) => _ = self.overlaid.remove(index),
                (None, overlay) => self.overlaid.extend(overlay.map(|overlay| (slot, overlay))),
            }
            bounds = if overlay.is_some() {
                Aabb::EMPTY
            } else {
                rulings::swept(scene, placed.node, bounds)
            };
        }
        self.tree.set(slot, bounds);
    }

    fn pose_skins(&mut self, scene: &Scene) -> Result<(), Error> {
        for index in 0..self.skinned.len() {
            let slot = self.skinned[index];
            let Some(number) = self.items[slot].shape() else {
                continue;
            };
            let Shape {
                core,
                users,
                ref palette,
                ..
            } = self.shapes[number];
            if !deform::palette(scene, &scene.get::<Skin>(core)?)
                .eq(palette.iter().flatten().copied())
            {
                self.shapes[number] = Shape {
                    users,
                    made_in: self.update,
                    ..Shape::new(scene, &self.extensions, core, false)?
                };
            }
            self.place(scene, slot);
        }
        Ok(())
    }

    /// The number of the look that a shape is drawn with.
    pub fn look_of(&mut self, scene: &Scene, shape: usize) -> usize {
        match &self.shapes[shape] {
            Shape {
                material: Some(material),
                ..
            } => self
                .looks
                .of(scene, *material, &self.extensions, &mut self.shaders),
            Shape { trim: Some(_), .. } => Looks::WHITE,
            _ => Looks::DEFAULT,
        }
    }
}

fn overlay_above(scene: &Scene, node: Id) -> Option<Id> {
    scene
        .ancestors(node)
        .find(|&above| scene.try_get::<Overlay>(above).is_some())
}

/// Sorts nodes as a walk of the tree meets them.
pub(super) fn tree_order(scene: &Scene, node: Id) -> Vec<(u64, Id)> {
    let order = |id| (scene.try_get::<Node>(id).map_or(0, |node| node.order()), id);
    let mut path: Vec<_> = scene.ancestors(node).map(order).collect();
    path.reverse();
    path
}
