//! The first half of a build: a binary tree over boxes, split by the binned surface area
//! heuristic. Meshes and the top-level tree share it.

use glam::{Vec3, Vec3A, Vec4};

use super::layout::MAX_DEPTH;

/// Items are numbered below this.
pub(crate) const MAX_ITEMS: usize = 1 << 28;
const BINS: usize = 16;
/// From this depth on items are halved by count, which bounds the depth for any input.
const HALVING_DEPTH: usize = MAX_DEPTH - MAX_ITEMS.ilog2() as usize - 1;

/// A box. An item's number rides in the fourth lane of `low`.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    low: Vec4,
    high: Vec4,
}

impl Item {
    pub const EMPTY: Self = Self {
        low: Vec4::INFINITY,
        high: Vec4::NEG_INFINITY,
    };
    /// Makes the number a normal float: arithmetic on subnormal ones is slow.
    const EXPONENT: u32 = 1 << 30;

    pub fn new(number: u32, [low, high]: [Vec3; 2]) -> Self {
        Self {
            low: low.extend(f32::from_bits(number | Self::EXPONENT)),
            high: high.extend(0.0),
        }
    }

    pub fn number(&self) -> u32 {
        self.low.w.to_bits() & !Self::EXPONENT
    }

    pub fn corners(&self) -> [Vec3; 2] {
        [self.low.truncate(), self.high.truncate()]
    }

    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    /// Half the surface area.
    #[inline]
    pub fn area(&self) -> f32 {
        let size = self.high - self.low;
        size.x * (size.y + size.z) + size.y * size.z
    }

    /// Twice the centre.
    #[inline]
    fn middle(&self) -> Vec3A {
        Vec3A::from_vec4(self.low + self.high)
    }
}

/// A node of the binary tree. Children come before their parent, so the root is last.
pub(crate) struct Branch {
    pub bounds: Item,
    pub below: Below,
}

pub(crate) enum Below {
    Leaf(u32),
    Pair(u32, u32),
}

/// `make_leaf` gives the number of a new leaf for the items, or declines; it must take a single
/// item. A side of a split costs as if it had a multiple of `step` items.
pub(crate) fn binary_tree(
    items: &mut [Item],
    step: u32,
    make_leaf: &mut dyn FnMut(&[Item]) -> Option<u32>,
) -> Vec<Branch> {
    let branches = Vec::with_capacity(3 * items.len() / step as usize);
    let mut splitter = Splitter {
        branches,
        step: step as f32,
        make_leaf,
    };
    if !items.is_empty() {
        splitter.grow(items, 0);
    }
    splitter.branches
}

struct Splitter<'a> {
    branches: Vec<Branch>,
    step: f32,
    make_leaf: &'a mut dyn FnMut(&[Item]) -> Option<u32>,
}

impl Splitter<'_> {
    fn grow(&mut self, items: &mut [Item], depth: usize) -> u32 {
        let branch = if let Some(leaf) = (self.make_leaf)(items) {
            let bounds = items.iter().copied().fold(Item::EMPTY, Item::join);
            Branch {
                bounds,
                below: Below::Leaf(leaf),
            }
        } else {
            let middle = self.divide(items, depth);
            let (left, right) = items.split_at_mut(middle);
            let (left, right) = (self.grow(left, depth + 1), self.grow(right, depth + 1));
            let bounds = self.branches[left as usize]
                .bounds
                .join(self.branches[right as usize].bounds);
            Branch {
                bounds,
                below: Below::Pair(left, right),
            }
        };
        self.branches.push(branch);
        self.branches.len() as u32 - 1
    }

    /// Reorders the items and says how many go left: at least one, and not all.
    fn divide(&self, items: &mut [Item], depth: usize) -> usize {
        if items.len() == 2 {
            return 1;
        }
        let (low, high) = items.iter().fold(
            (Vec3A::INFINITY, Vec3A::NEG_INFINITY),
            |(low, high), item| (low.min(item.middle()), high.max(item.middle())),
        );
        let scale = (BINS as f32 - 0.01) / (high - low).max(Vec3A::splat(1e-30));
        if depth < HALVING_DEPTH
            && let Some((axis, bin)) = self.cheapest_plane(items, low, scale)
        {
            let (low, scale, mut left) = (low[axis], scale[axis], 0);
            for i in 0..items.len() {
                // Swapping every item avoids a branch that cannot be predicted.
                let goes_left = (items[i].middle()[axis] - low) * scale + 16.0 < (bin + 16) as f32;
                items.swap(i, left);
                left += usize::from(goes_left);
            }
            return left;
        }
        let (axis, half) = ((high - low).max_position(), items.len() / 2);
        items.select_nth_unstable_by(half, |a, b| a.middle()[axis].total_cmp(&b.middle()[axis]));
        half
    }

    /// The axis, and the first bin on the right.
    fn cheapest_plane(&self, items: &[Item], low: Vec3A, scale: Vec3A) -> Option<(usize, usize)> {
        let mut boxes = [[Item::EMPTY; BINS]; 3];
        let mut counts = [[0u32; BINS]; 3];
        for item in items {
            let bins = whole_parts((item.middle() - low) * scale);
            for axis in 0..3 {
                let bin = bins[axis] as usize % BINS;
                boxes[axis][bin] = boxes[axis][bin].join(*item);
                counts[axis][bin] += 1;
            }
        }
        // A leaf costs the same however full it is, so round the count up.
        let per_item = self.step.recip();
        let leaves = |count: u32| ((count as f32 - 0.5) * per_item) as i32 as f32 + 1.0;
        let (mut least, mut plane) = (f32::INFINITY, None);
        for axis in 0..3 {
            let mut right_costs = [0.0; BINS];
            let (mut bounds, mut count) = (Item::EMPTY, 0);
            for bin in (1..BINS).rev() {
                (bounds, count) = (bounds.join(boxes[axis][bin]), count + counts[axis][bin]);
                right_costs[bin] = bounds.area() * leaves(count);
            }
            // An empty side has an infinite area, so it is never chosen.
            let (mut bounds, mut count) = (Item::EMPTY, 0);
            for bin in 1..BINS {
                (bounds, count) = (
                    bounds.join(boxes[axis][bin - 1]),
                    count + counts[axis][bin - 1],
                );
                let cost = bounds.area() * leaves(count) + right_costs[bin];
                if cost < least {
                    (least, plane) = (cost, Some((axis, bin)));
                }
            }
        }
        plane
    }
}

/// For values in `0..16`: adding 16 leaves the whole part in the top four bits of the mantissa.
/// This is much quicker than three saturating casts.
#[inline]
fn whole_parts(values: Vec3A) -> [u32; 3] {
    (values + 16.0)
        .to_array()
        .map(|value| value.to_bits() >> 19 & 15)
}
