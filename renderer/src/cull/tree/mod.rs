//! The world bounds of every drawable, as a flat tree of blocks of eight. Leaves lie along a
//! space-filling curve, whatever the scene's hierarchy is, and entry `i` of a level bounds block `i`
//! of the level below. A move refits one path; the leaves are sorted again only when they have mixed.

mod sweeps;

use glam::Vec3;
use orrery_scene::Aabb;
use orrery_shm::prefetch;

use super::kernel::{self, Block, Kernel, LANES};

const NOWHERE: u32 = u32::MAX;

#[derive(Default)]
struct Level {
    blocks: Vec<Block>,
    /// A bit for each block whose entry in the level above is out of date.
    stale: Vec<u64>,
}

impl Level {
    #[inline]
    fn set(&mut self, entry: usize, bounds: Aabb) {
        let block = entry / LANES;
        if block >= self.blocks.len() {
            self.blocks.resize(block + 1, Block::EMPTY);
            self.stale.resize(block / 64 + 1, 0);
        }
        self.blocks[block].set(entry % LANES, bounds);
        self.stale[block / 64] |= 1 << (block % 64);
    }

    #[inline]
    fn get(&self, entry: usize) -> Aabb {
        self.blocks
            .get(entry / LANES)
            .map_or(Aabb::EMPTY, |block| block.get(entry % LANES))
    }
}

/// Items are small numbers that the caller chooses.
pub(crate) struct BoundsTree {
    /// The leaves come first. After a refit the last level has one block.
    levels: Vec<Level>,
    item_at: Vec<u32>,
    leaf_of: Vec<u32>,
    /// Leaves added or emptied since the last sort.
    strays: usize,
    /// The sum of the sides of the boxes around the blocks of leaves, now and after the last sort.
    looseness: [f64; 2],
    stale: bool,
    kernel: Kernel,
}

impl Default for BoundsTree {
    fn default() -> Self {
        Self {
            levels: vec![Level::default()],
            item_at: Vec::new(),
            leaf_of: Vec::new(),
            strays: 0,
            looseness: [0.0; 2],
            stale: false,
            kernel: kernel::fastest(),
        }
    }
}

impl BoundsTree {
    /// Adds or moves an item. One with empty or infinite bounds is removed.
    #[inline]
    pub fn set(&mut self, item: usize, bounds: Aabb) {
        if bounds.is_empty() || !bounds.size().is_finite() {
            return self.remove(item);
        }
        if item >= self.leaf_of.len() {
            self.leaf_of.resize(item + 1, NOWHERE);
        }
        if self.leaf_of[item] == NOWHERE {
            self.leaf_of[item] = self.item_at.len() as u32;
            self.item_at.push(item as u32);
            self.strays += 1;
        }
        self.levels[0].set(self.leaf_of[item] as usize, bounds);
        self.stale = true;
    }

    /// Asks for the memory that [`Self::set`] needs for two items, of which `soon` was `later` before.
    #[inline]
    pub fn prefetch(&self, soon: usize, later: usize) {
        prefetch(&self.leaf_of, later);
        if let Some(&leaf) = self.leaf_of.get(soon) {
            prefetch(&self.levels[0].blocks, leaf as usize / LANES);
        }
    }

    pub fn remove(&mut self, item: usize) {
        let leaf = self
            .leaf_of
            .get_mut(item)
            .map_or(NOWHERE, |leaf| std::mem::replace(leaf, NOWHERE));
        if leaf != NOWHERE {
            self.item_at[leaf as usize] = NOWHERE;
            self.levels[0].set(leaf as usize, Aabb::EMPTY);
            self.strays += 1;
            self.stale = true;
        }
    }

    pub fn get(&self, item: usize) -> Aabb {
        self.leaf_of
            .get(item)
            .map_or(Aabb::EMPTY, |&leaf| self.levels[0].get(leaf as usize))
    }

    /// The box around everything, as of the last refit.
    pub fn bounds(&self) -> Aabb {
        self.levels
            .last()
            .and_then(|top| top.blocks.first())
            .map_or(Aabb::EMPTY, Block::union)
    }

    /// Brings the levels above the leaves up to date. Call it between changes and queries.
    pub fn refit(&mut self) {
        if !std::mem::take(&mut self.stale) {
            return;
        }
        if self.strays > 64 + self.item_at.len() / 4 {
            return self.sort();
        }
        self.propagate();
        if self.item_at.len() > 64 && self.looseness[0] > 2.0 * self.looseness[1] {
            self.sort();
        }
    }

    /// Does a part of the next refit early.
    pub fn lift_leaves(&mut self) {
        self.lift(0);
    }

    fn propagate(&mut self) {
        let mut depth = 0;
        while self.lift(depth) {
            depth += 1;
        }
    }

    /// Brings the level above this one up to date, and says whether there is one.
    fn lift(&mut self, depth: usize) -> bool {
        let sides = |bounds: Aabb| {
            if bounds.is_empty() {
                0.0
            } else {
                f64::from(bounds.size().element_sum())
            }
        };
        if self.levels[depth].blocks.len() <= 1 {
            return false;
        }
        if depth + 1 == self.levels.len() {
            self.levels.push(Level::default());
        }
        let [level, above] = self
            .levels
            .get_disjoint_mut([depth, depth + 1])
            .expect("two levels that exist");
        for (word, bits) in level.stale.iter_mut().enumerate() {
            while *bits != 0 {
                let block = word * 64 + bits.trailing_zeros() as usize;
                *bits &= *bits - 1;
                let bounds = level.blocks[block].union();
                if depth == 0 {
                    self.looseness[0] += sides(bounds) - sides(above.get(block));
                }
                above.set(block, bounds);
            }
        }
        true
    }

    fn sort(&mut self) {
        let leaves = std::mem::replace(&mut self.levels, vec![Level::default()]).swap_remove(0);
        let live = || (0..self.item_at.len()).filter(|&leaf| self.item_at[leaf] != NOWHERE);
        let centre = |leaf| leaves.get(leaf).center();
        let all = live().fold(Aabb::EMPTY, |all, leaf| {
            all.union(Aabb::new(centre(leaf), centre(leaf)))
        });
        let scale = ((1 << 21) - 1) as f32 / all.size().max_element().max(f32::MIN_POSITIVE);
        let mut order: Vec<_> = live()
            .map(|leaf| {
                (
                    morton((centre(leaf) - all.min) * scale),
                    self.item_at[leaf],
                    leaf as u32,
                )
            })
            .collect();
        order.sort_unstable();
        self.item_at.clear();
        for (leaf, (_, item, old)) in order.into_iter().enumerate() {
            self.item_at.push(item);
            self.leaf_of[item as usize] = leaf as u32;
            self.levels[0].set(leaf, leaves.get(old as usize));
        }
        (self.strays, self.looseness[0]) = (0, 0.0);
        self.propagate();
        self.looseness[1] = self.looseness[0];
    }
}

/// Interleaves the bits of three numbers under 2^21.
fn morton(cell: Vec3) -> u64 {
    let spread = |n: f32| {
        let masks = [
            (32, 0x001f_0000_0000_ffff),
            (16, 0x001f_0000_ff00_00ff),
            (8, 0x100f_00f0_0f00_f00f),
            (4, 0x10c3_0c30_c30c_30c3),
            (2, 0x1249_2492_4924_9249),
        ];
        masks
            .into_iter()
            .fold(n as u64 & 0x1f_ffff, |n, (shift, mask)| {
                (n | n << shift) & mask
            })
    };
    spread(cell.x) | spread(cell.z) << 1 | spread(cell.y) << 2
}

#[cfg(test)]
mod tests {
    use glam::Quat;

    use super::*;
    use crate::{Margin, Screen, Surface, Viewer, cull::Frustum};

    #[test]
    fn both_kernels_find_what_brute_force_finds_while_boxes_come_move_and_go() {
        for kernel in [kernel::portable, kernel::fastest()] {
            let mut random = fastrand::Rng::with_seed(2);
            let (mut tree, mut boxes) = (
                BoundsTree {
                    kernel,
                    ..BoundsTree::default()
                },
                vec![None; 3000],
            );
            let mut total = 0;
            for round in 0..60 {
                for _ in 0..[3, 40, 900][round / 3 % 3] {
                    let item = random.usize(..boxes.len());
                    let [min, size] =
                        [100.0, 6.0].map(|side| Vec3::from([(); 3].map(|()| random.f32() * side)));
                    boxes[item] = (random.f32() < 0.8).then(|| Aabb::new(min, min + size));
                    tree.set(item, boxes[item].unwrap_or(Aabb::EMPTY));
                }
                tree.refit();
                let viewer = Viewer {
                    far: 90.0,
                    ..Viewer::new(
                        Vec3::splat(random.f32() * 100.0),
                        Quat::from_rotation_y(round as f32),
                    )
                };
                let screen = Screen::new([16, 9], Surface::Head { fov_degrees: 80.0 });
                let frustum = Frustum::of_screen(&screen, &viewer, Margin::default(), None);
                let mut found = Vec::new();
                tree.cull(&frustum, viewer.position, &mut found);
                found.sort_unstable();
                let touches = |b: Aabb| {
                    let corner = |n: u8| {
                        Vec3::select(
                            glam::BVec3::new(n & 1 != 0, n & 2 != 0, n & 4 != 0),
                            b.max,
                            b.min,
                        )
                    };
                    frustum
                        .planes
                        .iter()
                        .all(|plane| (0..8).any(|n| plane.dot(corner(n).extend(1.0)) >= 0.0))
                };
                let expected: Vec<u32> = (0..3000)
                    .filter(|&item| boxes[item as usize].is_some_and(touches))
                    .collect();
                assert_eq!(found, expected, "round {round}");
                total += found.len();
            }
            assert!(total > 5000, "the views saw only {total} boxes");
        }
    }
}
