//! The questions that views ask of the tree: what is in sight, what looms large, and what is hidden.

use glam::Vec3;
use orrery_shm::prefetch;

use super::{BoundsTree, NOWHERE};
use crate::cull::{
    Frustum,
    kernel::{self, LANES},
};

/// The numbers of a mask's bits.
#[inline]
fn each(mask: impl Into<u32>) -> impl Iterator<Item = usize> {
    let mut mask = mask.into();
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(bit)
    })
}

impl BoundsTree {
    /// The most volumes that [`Self::hidden`] takes.
    pub const MAX_VOLUMES: usize = u32::BITS as usize;

    /// The items below an entry of a level, among which are gaps.
    #[inline]
    fn leaves_of(&self, depth: usize, entry: usize) -> &[u32] {
        let (span, len) = (LANES.pow(depth as u32), self.item_at.len());
        &self.item_at[(entry * span).min(len)..((entry + 1) * span).min(len)]
    }

    /// Appends the items that `frustum` touches, roughly from near `eye` to far.
    pub fn cull(&self, frustum: &Frustum, eye: Vec3, found: &mut Vec<u32>) {
        if !self.item_at.is_empty() {
            self.descend(self.levels.len() - 1, 0, Some(frustum), eye, found);
        }
    }

    /// `frustum` is `None` where the block is known to lie inside it.
    fn descend(
        &self,
        depth: usize,
        index: usize,
        frustum: Option<&Frustum>,
        eye: Vec3,
        found: &mut Vec<u32>,
    ) {
        let Some(block) = self.levels[depth].blocks.get(index) else {
            return;
        };
        if frustum.is_none() && depth <= 1 {
            let leaves = self.leaves_of(depth + 1, index);
            if leaves.contains(&NOWHERE) {
                return found.extend(leaves.iter().filter(|&&item| item != NOWHERE));
            }
            return found.extend_from_slice(leaves);
        }
        let verdict = frustum.map_or(
            kernel::Verdict {
                touched: !0,
                inside: !0,
            },
            |frustum| (self.kernel)(block, frustum),
        );
        let mut lanes: [u32; LANES] = std::array::from_fn(|lane| lane as u32);
        if depth > 1 {
            // The lane takes the place of the distance's lowest bits.
            for lane in &mut lanes {
                let distance = block.get(*lane as usize).center().distance_squared(eye);
                *lane |= distance.to_bits() & !(LANES as u32 - 1);
            }
            lanes.sort_unstable();
        }
        if depth > 0 {
            let tested = if depth > 2 { !0 } else { !verdict.inside };
            for lane in each(verdict.touched & tested) {
                prefetch(&self.levels[depth - 1].blocks, index * LANES + lane);
            }
        }
        for lane in lanes {
            let lane = lane as usize % LANES;
            if verdict.touched >> lane & 1 == 0 {
                continue;
            }
            let entry = index * LANES + lane;
            if depth > 0 {
                self.descend(
                    depth - 1,
                    entry,
                    frustum.filter(|_| verdict.inside >> lane & 1 == 0),
                    eye,
                    found,
                );
            } else {
                found.extend(self.item_at.get(entry).filter(|&&item| item != NOWHERE));
            }
        }
    }

    /// Visits each item in `frustum` whose diagonal is at least `least` times its distance from `eye`,
    /// with that ratio's square. Returns how many boxes it looked at.
    pub fn looming(
        &self,
        frustum: &Frustum,
        eye: Vec3,
        least: f32,
        visit: &mut impl FnMut(u32, f32),
    ) -> usize {
        self.looming_in(
            (self.levels.len() - 1, 0),
            frustum,
            (eye, least * least),
            visit,
        )
    }

    fn looming_in(
        &self,
        (depth, index): (usize, usize),
        frustum: &Frustum,
        (eye, least): (Vec3, f32),
        visit: &mut impl FnMut(u32, f32),
    ) -> usize {
        let Some(block) = self.levels[depth].blocks.get(index) else {
            return 0;
        };
        let mut boxes = LANES;
        for lane in each((self.kernel)(block, frustum).touched) {
            let (bounds, entry) = (block.get(lane), index * LANES + lane);
            let gap = eye.max(bounds.min).min(bounds.max).distance_squared(eye);
            let ratio = bounds.size().length_squared() / gap.max(f32::MIN_POSITIVE);
            if bounds.is_empty() || ratio < least {
                continue;
            }
            match depth {
                0 => visit(self.item_at[entry], ratio),
                _ => boxes += self.looming_in((depth - 1, entry), frustum, (eye, least), visit),
            }
        }
        boxes
    }

    /// Appends the items that lie wholly inside one of `volumes`, but not all of those that are
    /// outside `frustum`. Returns how many tests of a block it made.
    pub fn hidden(&self, frustum: &Frustum, volumes: &[Frustum], hidden: &mut Vec<u32>) -> usize {
        let all = u32::MAX.checked_shr((Self::MAX_VOLUMES - volumes.len()) as u32);
        self.hidden_in(
            (self.levels.len() - 1, 0),
            frustum,
            (volumes, all.unwrap_or(0)),
            hidden,
        )
    }

    /// `near` has a bit for each volume that touches the block.
    fn hidden_in(
        &self,
        (depth, index): (usize, usize),
        frustum: &Frustum,
        (volumes, near): (&[Frustum], u32),
        hidden: &mut Vec<u32>,
    ) -> usize {
        let Some(block) = self.levels[depth].blocks.get(index) else {
            return 0;
        };
        let (seen, mut tests) = ((self.kernel)(block, frustum).touched, 1);
        let (mut covered, mut touching) = (0, [0u32; LANES]);
        for volume in each(near) {
            if seen & !covered == 0 {
                break;
            }
            let verdict = (self.kernel)(block, &volumes[volume]);
            (covered, tests) = (covered | verdict.inside, tests + 1);
            each(verdict.touched).for_each(|lane| touching[lane] |= 1 << volume);
        }
        for lane in each(seen) {
            let entry = index * LANES + lane;
            if covered >> lane & 1 != 0 {
                hidden.extend(
                    self.leaves_of(depth, entry)
                        .iter()
                        .filter(|&&item| item != NOWHERE),
                );
            } else if depth > 0 && touching[lane] != 0 {
                tests += self.hidden_in(
                    (depth - 1, entry),
                    frustum,
                    (volumes, touching[lane]),
                    hidden,
                );
            }
        }
        tests
    }
}
