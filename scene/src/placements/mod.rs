//! The tree flattened: where in the world each node with a core of one type is. It is kept up to
//! date from the scene's changes, at a cost that follows them.

mod shortcuts;
mod table;

use glam::{Affine3A, Vec4};

use crate::aspect::Row;
use crate::flags::Flags;
use crate::inherited::{Inherited, Rule};
use crate::sync::AHEAD;
use crate::{
    Changes, FieldContainer, Id, Map, Mask, Node, Scene, Seen, Switch, Transform, TypeInfo,
};
use shortcuts::{Shortcut, Shortcuts};
use table::{Table, rows_of, transform_of};

/// One node in the tree, with all that it inherits from above.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// From the node's frame to the world's.
    pub world: Affine3A,
    /// The node.
    pub node: Id,
    /// Its core.
    pub core: Id,
    /// The bits that its mask and all above have. None in a child that a switch has off, and only
    /// [`Mask::DRAW`] and the user's in all but the first child of a level of detail or a sequence.
    pub mask: u32,
    /// Whether a level of detail, sequence, billboard, layer or overlay is above it, so that drawing it
    /// depends on the view, the time or its siblings.
    pub governed: bool,
}

impl Scene {
    /// Where one node with a core is, if it is in the tree. To follow many, use [`Placements`].
    pub fn placement(&self, node: Id) -> Option<Placement> {
        let row = self.node(node).ok()?;
        let mut all = Inherited {
            world: Affine3A::IDENTITY,
            mask: Mask::ALL,
            governed: false,
        };
        let mut below: Option<Row> = None;
        for above in self.aspect.upwards(row) {
            if let Some(child) = below.replace(above) {
                let rule = Rule::of(self, above);
                let number = rule.numbers().then(|| {
                    self.aspect
                        .children(above)
                        .position(|each| each.id == child.id)
                });
                all = rule.hand_down(all, number.flatten().unwrap_or(0));
            }
            all.world = self
                .local(above)
                .map_or(all.world, |local| local * all.world);
            all.mask &= self.aspect.node_field::<u32>(above, Node::MASK);
        }
        let (
            Inherited {
                world,
                mask,
                governed,
            },
            core,
        ) = (all, self.aspect.core(row)?.id);
        (below?.id == Id::ROOT).then_some(Placement {
            world,
            node,
            core,
            mask,
            governed,
        })
    }
}

const NO_SLOT: u32 = u32::MAX;

/// The placements of all nodes in the tree whose core is of one type. Each has a slot: a small
/// number that stays the same until it is removed, and is not reused in that same update.
///
/// ```
/// # use orrery_vr_scene::{*, glam::Vec3};
/// let mut scene = Scene::new()?;
/// let lamp = scene.add_node(scene.root(), "lamp", Transform::at(Vec3::Y))?;
/// scene.add_node(lamp, "bulb", Light::default())?;
/// scene.commit()?;
///
/// let mut lights = Placements::of::<Light>();
/// lights.update(&scene);
/// assert_eq!(lights.get(lights.added()[0]).unwrap().world.translation.y, 1.0);
/// # Ok::<(), Error>(())
/// ```
pub struct Placements {
    wanted: fn(&TypeInfo) -> bool,
    seen: Seen,
    slots: Table,
    /// By slot: whether this update has listed it as moved, and as altered. A new one counts as both.
    is_moved: Flags,
    is_altered: Flags,
    /// By slot: whether more than the transform of a moved one has changed.
    is_remasked: Flags,
    /// By the node's place.
    slot_of: Vec<u32>,
    free: Vec<usize>,
    added: Vec<usize>,
    moved: Vec<usize>,
    altered: Vec<usize>,
    removed: Vec<usize>,
    /// What the parents met in this update hand down.
    parents: Map<Id, Option<(Inherited, Rule)>>,
    /// The children of nodes that tell their children apart by number, and those nodes.
    numbered_by: Map<Id, Id>,
    stack: Vec<(Row, Option<Inherited>)>,
    unknown: Vec<Row>,
    shortcuts: Shortcuts,
}

impl Placements {
    /// Follows the nodes whose core is a `T`.
    pub fn of<T: FieldContainer>() -> Self {
        Self {
            wanted: TypeInfo::is::<T>,
            seen: Seen::default(),
            slots: Table::default(),
            is_moved: Flags::default(),
            is_altered: Flags::default(),
            is_remasked: Flags::default(),
            slot_of: Vec::new(),
            free: Vec::new(),
            added: Vec::new(),
            moved: Vec::new(),
            altered: Vec::new(),
            removed: Vec::new(),
            parents: Map::default(),
            numbered_by: Map::default(),
            stack: Vec::new(),
            unknown: Vec::new(),
            shortcuts: Shortcuts::default(),
        }
    }

    /// The placement in a slot.
    #[inline]
    pub fn get(&self, slot: usize) -> Option<Placement> {
        self.slots.get(slot)
    }

    /// By slot: the first three rows of the matrix of `world`.
    #[doc(hidden)]
    #[inline]
    pub fn worlds(&self) -> &[[Vec4; 3]] {
        &self.slots.worlds
    }

    /// The `world` of a slot that has [`moved`](Self::moved), unless more of it has changed.
    #[doc(hidden)]
    #[inline]
    pub fn only_moved(&self, slot: usize) -> Option<Affine3A> {
        (!self.is_remasked.get(slot)).then(|| transform_of(&self.slots.worlds[slot]))
    }

    /// Every placement, with its slot.
    pub fn iter(&self) -> impl Iterator<Item = (usize, Placement)> {
        (0..self.slots()).filter_map(|slot| Some((slot, self.get(slot)?)))
    }

    /// One more than the highest slot.
    pub fn slots(&self) -> usize {
        self.slots.len()
    }

    /// The slots that the last update filled.
    #[inline]
    pub fn added(&self) -> &[usize] {
        &self.added
    }

    /// The slots whose transform, mask or `governed` it changed.
    #[inline]
    pub fn moved(&self) -> &[usize] {
        &self.moved
    }

    /// The slots whose core it found replaced or edited. They may have moved too.
    #[inline]
    pub fn altered(&self) -> &[usize] {
        &self.altered
    }

    /// The slots that it emptied.
    #[inline]
    pub fn removed(&self) -> &[usize] {
        &self.removed
    }

    /// Catches up with the scene, and says whether any slot changed. Call it in every tick: after a
    /// skipped one it walks the whole tree, and counts every slot as altered.
    pub fn update(&mut self, scene: &Scene) -> bool {
        self.free.append(&mut self.removed);
        for list in [&mut self.added, &mut self.moved, &mut self.altered] {
            for slot in list.drain(..) {
                self.is_moved.lower(slot);
                self.is_altered.lower(slot);
                self.is_remasked.lower(slot);
            }
        }
        self.slot_of.resize(scene.aspect.places(), NO_SLOT);
        match scene.changes_since(&mut self.seen) {
            Some(changes) if changes.is_empty() => return false,
            Some(changes) => self.follow(scene, changes),
            None => self.rebuild(scene),
        }
        self.parents.clear();
        !(self.added.is_empty()
            && self.moved.is_empty()
            && self.altered.is_empty()
            && self.removed.is_empty())
    }

    fn follow(&mut self, scene: &Scene, changes: Changes) {
        let aspect = &scene.aspect;
        // Adding or taking a child changes the numbers of the others.
        let mut renumbered = Vec::new();
        for (id, place) in changes.dropped() {
            self.slot(id, place)
                .into_iter()
                .for_each(|slot| self.vacate(slot));
            renumbered.extend(self.numbered_by.remove(&id));
            self.shortcuts.clear();
        }
        if !self.numbered_by.is_empty() {
            renumbered.extend(
                changes
                    .iter()
                    .filter_map(|change| self.numbered_by.remove(&change.record.id())),
            );
        }
        for (_, place) in changes.dropped() {
            aspect
                .linked_to(place as u32)
                .for_each(|orphan| self.walk(scene, orphan, false));
        }
        let marks = changes.marks();
        for (at, mark) in marks.iter().enumerate() {
            if let Some(next) = marks.get(at + AHEAD) {
                aspect.prefetch_row(next.row());
            }
            let Some(row) = scene.notes.marks.row(aspect, mark) else {
                continue;
            };
            let (info, created) = (aspect.info(row), mark.created);
            if self.take_shortcut(scene, row) {
                continue;
            } else if info.is::<Node>() {
                self.shortcuts.clear();
                let parent = aspect.parent(row);
                renumbered.extend(
                    parent
                        .filter(|&parent| Rule::of(scene, parent).numbers())
                        .map(|parent| parent.id),
                );
                // A new parent's walk takes in its new children.
                let below_new = parent.is_some_and(|parent| scene.notes.marks.is_created(parent));
                if !(created && below_new) || self.slot(row.id, row.place as usize).is_some() {
                    self.walk(scene, row, false);
                }
            } else {
                let altered = (self.wanted)(info);
                if altered || created || info.is::<Transform>() || info.is::<Switch>() {
                    aspect
                        .users(row)
                        .for_each(|node| self.walk(scene, node, altered));
                    if !altered && !created && info.is::<Transform>() {
                        self.find_shortcut(scene, row);
                    }
                }
            }
        }
        renumbered.sort_unstable();
        renumbered.dedup();
        renumbered
            .into_iter()
            .filter_map(|id| aspect.find(id))
            .for_each(|node| self.walk(scene, node, false));
    }

    fn find_shortcut(&mut self, scene: &Scene, core: Row) -> Option<()> {
        fn only(mut rows: impl Iterator<Item = Row>) -> Option<Row> {
            rows.next().filter(|_| rows.next().is_none())
        }
        let node = only(scene.aspect.users(core))?;
        let leaf = only(scene.aspect.children(node))?;
        let slot = self.slot(leaf.id, leaf.place as usize)?;
        if scene.aspect.children(leaf).next().is_none() && scene.local(leaf).is_none() {
            let above = self.inherited(scene, node)?.world;
            self.shortcuts.set(Shortcut {
                above,
                core: core.id,
                place: core.place,
                slot: slot as u32,
            });
        }
        Some(())
    }

    /// Says whether the container has a shortcut.
    #[inline]
    fn take_shortcut(&mut self, scene: &Scene, core: Row) -> bool {
        let Some(shortcut) = self.shortcuts.get(core) else {
            return false;
        };
        // Only transforms get shortcuts.
        let world = shortcut.above * Transform::view(scene.aspect.record(core)).matrix();
        let (slot, world) = (shortcut.slot as usize, rows_of(world));
        if std::mem::replace(&mut self.slots.worlds[slot], world) != world
            && self.is_moved.raise(slot)
        {
            self.moved.push(slot);
        }
        if let Some(slot) = self.shortcuts.foresee() {
            self.slots.prefetch_world(slot);
        }
        true
    }

    fn rebuild(&mut self, scene: &Scene) {
        self.shortcuts.clear();
        self.numbered_by.clear();
        if let Some(root) = scene.aspect.find(Id::ROOT) {
            self.walk(scene, root, true);
        }
        for slot in 0..self.slots.len() {
            if self.slots.node(slot).is_some() && !self.is_altered.get(slot) {
                self.vacate(slot);
            }
        }
    }

    /// What a node gets from above.
    fn inherited(&mut self, scene: &Scene, node: Row) -> Option<Inherited> {
        let top = (node.id == Id::ROOT).then_some(Inherited {
            world: Affine3A::IDENTITY,
            mask: Mask::ALL,
            governed: false,
        });
        let Some(parent) = scene.aspect.parent(node) else {
            return top;
        };
        if !self.parents.contains_key(&parent.id) {
            let mut unknown = std::mem::take(&mut self.unknown);
            unknown.extend(
                scene
                    .aspect
                    .upwards(parent)
                    .take_while(|above| !self.parents.contains_key(&above.id)),
            );
            // Entered first, so that a loop of nodes comes out as not in the tree.
            self.parents
                .extend(unknown.iter().map(|above| (above.id, None)));
            while let Some(above) = unknown.pop() {
                let own = self
                    .inherited(scene, above)
                    .map(|inherited| inherited.through(scene, above));
                self.parents
                    .insert(above.id, own.map(|own| (own, Rule::of(scene, above))));
            }
            self.unknown = unknown;
        }
        let (own, rule) = self.parents[&parent.id]?;
        let number = rule.numbers().then(|| {
            scene
                .aspect
                .children(parent)
                .position(|child| child.id == node.id)
        });
        Some(rule.hand_down(own, number.flatten().unwrap_or(0)))
    }

    fn walk(&mut self, scene: &Scene, top: Row, altered: bool) {
        let first = (top, self.inherited(scene, top));
        self.stack.push(first);
        while let Some((node, inherited)) = self.stack.pop() {
            let own = inherited.map(|inherited| inherited.through(scene, node));
            let core = scene
                .aspect
                .core(node)
                .inspect(|&core| self.shortcuts.outdate(core));
            let core = core.filter(|&core| (self.wanted)(scene.aspect.info(core)));
            let placement = own.zip(core).map(
                |(
                    Inherited {
                        world,
                        mask,
                        governed,
                    },
                    core,
                )| {
                    Placement {
                        world,
                        node: node.id,
                        core: core.id,
                        mask,
                        governed,
                    }
                },
            );
            self.put(
                node,
                placement,
                altered && (node.id == top.id || top.id == Id::ROOT),
            );
            let rule = Rule::of(scene, node);
            for (number, child) in scene
                .aspect
                .children(node)
                .enumerate()
                .filter(|(_, child)| child.id != top.id)
            {
                if rule.numbers() {
                    self.numbered_by.insert(child.id, node.id);
                }
                self.stack
                    .push((child, own.map(|own| rule.hand_down(own, number))));
            }
        }
    }

    fn slot(&self, node: Id, place: usize) -> Option<usize> {
        Some(self.slot_of[place] as usize).filter(|&slot| self.slots.node(slot) == Some(node))
    }

    fn vacate(&mut self, slot: usize) {
        self.slots.empty(slot);
        self.shortcuts.clear();
        self.removed.push(slot);
    }

    fn put(&mut self, node: Row, placement: Option<Placement>, altered: bool) {
        match (self.slot(node.id, node.place as usize), placement) {
            (None, None) => {}
            (Some(slot), None) => self.vacate(slot),
            (None, Some(new)) => {
                let slot = self.free.pop().unwrap_or_else(|| self.slots.push());
                self.slots.set(slot, &new);
                self.is_moved.raise(slot);
                self.is_altered.raise(slot);
                self.slot_of[node.place as usize] = slot as u32;
                self.added.push(slot);
            }
            (Some(slot), Some(new)) => self.replace(slot, new, altered),
        }
    }

    fn replace(&mut self, slot: usize, new: Placement, altered: bool) {
        let old = self.slots.get(slot).unwrap_or(new);
        self.slots.set(slot, &new);
        let is_remasked = (old.mask, old.governed) != (new.mask, new.governed);
        if is_remasked {
            self.is_remasked.raise(slot);
        }
        if (is_remasked || old.world != new.world) && self.is_moved.raise(slot) {
            self.moved.push(slot);
        }
        if (altered || old.core != new.core) && self.is_altered.raise(slot) {
            self.altered.push(slot);
        }
    }
}
