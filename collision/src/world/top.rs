//! The top-level tree: wide nodes over boxes that come, go and move. Changes refit the nodes above
//! them, and the tree is built afresh when that has made it too loose.

use glam::{DVec3, Vec3};

use crate::simd::WIDTH;
use crate::tree::collapse::wide_nodes;
use crate::tree::layout::{LEAF, MAX_DEPTH, Node};
use crate::tree::split::{Item, binary_tree};

/// The lowest and highest corner.
pub(crate) type Bounds = [DVec3; 2];

/// Rebuild when the summed size of the nodes has grown by this factor.
const MAX_GROWTH: f64 = 1.5;
/// Boxes are cut off here, so that their areas stay finite.
const HORIZON: f32 = 1e15;

/// A lane of a node.
#[derive(Clone, Copy)]
struct Place {
    node: usize,
    lane: usize,
}

#[derive(Clone)]
pub(crate) struct Top {
    pub(super) nodes: Vec<Node>,
    /// Subtracted from all boxes, for precision in scenes far from the world's origin.
    pub(super) origin: DVec3,
    parents: Vec<Option<Place>>,
    /// A bit for each node whose box in its parent is out of date.
    stale: Vec<u64>,
    slots: Vec<(Option<Bounds>, Option<Place>)>,
    waiting: Vec<usize>,
    size: f64,
    built_size: f64,
    /// How many more boxes may come or go before a rebuild.
    allowance: isize,
}

impl Default for Top {
    fn default() -> Self {
        Self {
            nodes: vec![Node::EMPTY],
            origin: DVec3::ZERO,
            parents: vec![None],
            stale: vec![0],
            slots: Vec::new(),
            waiting: Vec::new(),
            size: 0.0,
            built_size: 0.0,
            allowance: 0,
        }
    }
}

impl Top {
    /// Adds, moves or removes a box. Searches see it after [`settle`](Self::settle).
    pub fn set(&mut self, slot: usize, bounds: Option<Bounds>) {
        if slot >= self.slots.len() {
            self.slots.resize(slot + 1, (None, None));
        }
        self.slots[slot].0 = bounds;
        match (bounds, self.slots[slot].1) {
            (Some(bounds), Some(place)) => {
                self.fill(place, slot as u32 | LEAF, self.narrow(bounds))
            }
            (Some(_), None) => {
                self.waiting.push(slot);
                self.allowance -= 1;
            }
            (None, Some(place)) => {
                self.fill(place, 0, Node::EMPTY.child_box(0));
                self.slots[slot].1 = None;
                self.allowance -= 1;
            }
            (None, None) => {}
        }
    }

    pub fn settle(&mut self) {
        while self.allowance >= 0
            && let Some(slot) = self.waiting.pop()
        {
            if let (Some(bounds), None) = self.slots[slot] {
                self.insert(slot, self.narrow(bounds));
            }
        }
        // Children have higher numbers than their parents.
        for word in (0..self.stale.len()).rev() {
            while let Some(bit) = self.stale[word].checked_ilog2() {
                self.stale[word] ^= 1 << bit;
                self.refit(word * 64 + bit as usize);
            }
        }
        if self.allowance < 0 || self.size > self.built_size * MAX_GROWTH {
            self.rebuild();
        }
    }

    pub fn bounds(&self) -> Bounds {
        self.nodes[0]
            .bounds()
            .map(|corner| corner.as_dvec3() + self.origin)
    }

    /// In the tree's own coordinates, with room for the rounding of every test against it.
    fn narrow(&self, [low, high]: Bounds) -> [Vec3; 2] {
        let local = |corner: DVec3| {
            (corner - self.origin)
                .as_vec3()
                .clamp(Vec3::splat(-HORIZON), Vec3::splat(HORIZON))
        };
        let (low, high) = (local(low), local(high));
        let slack = low.abs().max(high.abs()).max_element() * (8.0 * f32::EPSILON) + 1e-7;
        [low - slack, high + slack]
    }

    fn fill(&mut self, Place { node, lane }: Place, link: u32, corners: [Vec3; 2]) {
        self.nodes[node].links[lane] = link;
        self.nodes[node].set_child_box(lane, corners);
        self.stale[node / 64] |= 1 << (node % 64);
    }

    fn refit(&mut self, node: usize) {
        let Some(place) = self.parents[node] else {
            return;
        };
        let (old, new) = (
            self.nodes[place.node].child_box(place.lane),
            self.nodes[node].bounds(),
        );
        if old != new {
            self.size += size(new) - size(old);
            self.fill(place, node as u32, new);
        }
    }

    /// Goes down through the children that grow least, to a free lane or another box.
    fn insert(&mut self, slot: usize, corners: [Vec3; 2]) {
        let mut node = 0;
        for _ in 1..MAX_DEPTH {
            let links = self.nodes[node].links;
            let growth = |lane: usize| {
                let [low, high] = self.nodes[node].child_box(lane);
                let grown = size([low.min(corners[0]), high.max(corners[1])]);
                if links[lane] & LEAF == 0 {
                    grown - size([low, high])
                } else {
                    grown
                }
            };
            let lane = (0..WIDTH)
                .min_by(|&a, &b| growth(a).total_cmp(&growth(b)))
                .unwrap_or(0);
            let place = Place { node, lane };
            if links[lane] == 0 {
                self.slots[slot].1 = Some(place);
                return self.fill(place, slot as u32 | LEAF, corners);
            }
            node = if links[lane] & LEAF == 0 {
                links[lane] as usize
            } else {
                self.push_down(place)
            };
        }
        self.allowance = -1;
    }

    /// Puts a new node between a box and its parent.
    fn push_down(&mut self, place: Place) -> usize {
        let (link, corners) = (
            self.nodes[place.node].links[place.lane],
            self.nodes[place.node].child_box(place.lane),
        );
        let below = Place {
            node: self.nodes.len(),
            lane: 0,
        };
        self.nodes.push(Node::EMPTY);
        self.parents.push(Some(place));
        self.stale.resize(self.nodes.len().div_ceil(64), 0);
        self.fill(below, link, corners);
        self.fill(place, below.node as u32, corners);
        self.slots[(link & !LEAF) as usize].1 = Some(below);
        self.size += size(corners);
        below.node
    }

    fn rebuild(&mut self) {
        let live = || {
            self.slots
                .iter()
                .enumerate()
                .filter_map(|(slot, (bounds, _))| Some((slot, (*bounds)?)))
        };
        // The median, because one stray body must not drag the origin away from the rest.
        let mut sample: Vec<DVec3> = live()
            .step_by(self.slots.len() / 64 + 1)
            .map(|(_, [low, high])| low.midpoint(high))
            .collect();
        let origin = [0, 1, 2].map(|axis| {
            sample.sort_by(|a, b| a[axis].total_cmp(&b[axis]));
            sample
                .get(sample.len() / 2)
                .map_or(0.0, |middle| middle[axis])
        });
        self.origin = origin.into();
        let mut items: Vec<Item> = live()
            .map(|(slot, bounds)| Item::new(slot as u32, self.narrow(bounds)))
            .collect();
        self.allowance = items.len() as isize / 2;
        self.nodes = wide_nodes(&binary_tree(&mut items, 1, &mut |items| {
            (items.len() == 1).then(|| items[0].number())
        }));
        self.parents = vec![None; self.nodes.len()];
        self.stale = vec![0; self.nodes.len().div_ceil(64)];
        self.waiting.clear();
        self.size = 0.0;
        for (index, node) in self.nodes.iter().enumerate() {
            for (lane, &link) in node
                .links
                .iter()
                .enumerate()
                .filter(|&(_, &link)| link != 0)
            {
                let place = Some(Place { node: index, lane });
                if link & LEAF == 0 {
                    self.parents[link as usize] = place;
                    self.size += size(node.child_box(lane));
                } else {
                    self.slots[(link & !LEAF) as usize].1 = place;
                }
            }
        }
        // With no inner nodes both sizes stay 0, up to rounding.
        self.built_size = self.size + 1e-6;
    }
}

/// The sum of a box's sides. Unlike areas, such sums are not swamped by one huge floor.
fn size([low, high]: [Vec3; 2]) -> f64 {
    (high - low).max(Vec3::ZERO).element_sum().into()
}
