//! From a screen's pipes and splits to each pipe's share of a frame. Every cull and pipe works this
//! out for itself, from a small layout that the pipe which shows the screen sends round.

use orrery_config::{Pipes, Split};
use serde::{Deserialize, Serialize};

use super::Area;

/// How a screen is shared for a while.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layout {
    /// The first frame that it holds for, which is also its name.
    pub from: u64,
    /// The screen's, which follows its window.
    pub size: [u32; 2],
    /// By node of the tree: its share of the work, beside its siblings'.
    pub weights: Vec<u16>,
    /// The tasks that get no share.
    pub lost: Vec<u8>,
}

/// The picture that is shared.
#[derive(Clone, Copy)]
pub(crate) struct Sheet {
    pub size: [u32; 2],
    /// The left eye's area and the right's.
    pub eyes: [Area; 2],
}

/// What one pipe does for one frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Share {
    pub task: usize,
    pub area: Area,
    /// Of the scene's opaque things, within 0 to 1.
    pub range: [f32; 2],
    /// Where several pipes draw the same pixels: the part of those that this one puts together.
    pub strip: Option<Area>,
    /// In one of how many frames it draws.
    pub period: u64,
}

pub(super) enum Node {
    Pipe(usize),
    Split(Split, Vec<usize>),
}

/// A screen's pipes and splits. Each node comes before those below it.
pub(crate) struct Tree(pub(super) Vec<Node>);

impl Tree {
    pub fn new(pipes: &Pipes, splits: &[Split], task_of: &impl Fn(&str) -> usize) -> Self {
        let mut tree = Self(Vec::new());
        tree.add(pipes, splits, task_of);
        tree
    }

    fn add(&mut self, pipes: &Pipes, splits: &[Split], task_of: &impl Fn(&str) -> usize) -> usize {
        let node = self.0.len();
        self.0.push(Node::Pipe(task_of(pipes.first())));
        if let (Pipes::Several(parts), [split, within @ ..]) = (pipes, splits) {
            let below = parts.iter().map(|part| self.add(part, within, task_of));
            self.0[node] = Node::Split(*split, below.collect());
        }
        node
    }

    /// The pipes. The first shows the screen.
    pub fn tasks(&self) -> Vec<usize> {
        self.tasks_below(0)
    }

    pub(super) fn tasks_below(&self, node: usize) -> Vec<usize> {
        match &self.0[node] {
            Node::Pipe(task) => vec![*task],
            Node::Split(_, below) => below.iter().flat_map(|&at| self.tasks_below(at)).collect(),
        }
    }

    pub fn has_data(&self) -> bool {
        let is_data = |node: &Node| matches!(node, Node::Split(Split::Data, _));
        self.0.iter().any(is_data)
    }

    /// The most frames that pass between two turns of a pipe.
    pub fn period(&self) -> u64 {
        self.period_below(0)
    }

    fn period_below(&self, node: usize) -> u64 {
        let Node::Split(split, below) = &self.0[node] else {
            return 1;
        };
        let turns = if *split == Split::Frames {
            below.len()
        } else {
            1
        };
        turns as u64
            * below
                .iter()
                .map(|&at| self.period_below(at))
                .max()
                .unwrap_or(1)
    }

    /// Equal shares for all pipes.
    pub fn first_layout(&self, size: [u32; 2]) -> Layout {
        let pipes = |node| self.tasks_below(node).len() as u16;
        Layout {
            from: 0,
            size,
            weights: (0..self.0.len()).map(|node| 512 * pipes(node)).collect(),
            lost: Vec::new(),
        }
    }

    /// Whether a layout that has come in a parcel is one for this tree.
    pub fn takes(&self, layout: &Layout) -> bool {
        layout.weights.len() == self.0.len()
            && !layout.weights.contains(&0)
            && layout.size.iter().all(|side| (1..=65536).contains(side))
    }

    /// Those of `nodes` that have a pipe left, each with the fractions between which its share lies.
    pub(super) fn parts(&self, nodes: &[usize], layout: &Layout) -> Vec<(usize, [f32; 2])> {
        let is_there = |task: &usize| !layout.lost.contains(&(*task as u8));
        let nodes = nodes.iter().copied();
        let nodes = nodes.filter(|&node| self.tasks_below(node).iter().any(is_there));
        let weight = |node: usize| f32::from(layout.weights[node]);
        let (total, mut sum) = (nodes.clone().map(weight).sum::<f32>(), 0.0);
        let part = |node| {
            let start = sum;
            sum += weight(node);
            (node, [start / total, sum / total])
        };
        nodes.map(part).collect()
    }

    /// The shares of the pipes that have something to draw in a frame.
    pub fn shares(&self, layout: &Layout, sheet: &Sheet, frame: u64) -> Vec<Share> {
        let whole = Share {
            task: 0,
            area: Area::whole(sheet.size),
            range: [0.0, 1.0],
            strip: None,
            period: 1,
        };
        let mut shares = Vec::new();
        self.divide(0, whole, 1, &(layout, sheet, frame), &mut shares);
        shares
    }

    /// Tiles are rows, so that each has both eyes and lies in one run of memory. Tiles of tiles are columns.
    fn divide(
        &self,
        node: usize,
        share: Share,
        axis: usize,
        given @ &(layout, sheet, frame): &(&Layout, &Sheet, u64),
        out: &mut Vec<Share>,
    ) {
        let (split, parts) = match &self.0[node] {
            _ if share.area.is_empty() => return,
            &Node::Pipe(task) => return out.push(Share { task, ..share }),
            Node::Split(split, below) => (*split, self.parts(below, layout)),
        };
        let (first, count) = (out.len(), parts.len() as u64);
        for (index, (below, fractions)) in (0..).zip(parts) {
            let (mut part, mut next_axis) = (share, axis);
            match split {
                _ if count == 1 => {}
                Split::Data => {
                    let [low, high] = share.range;
                    part.range = fractions.map(|at| low * (1.0 - at) + high * at);
                }
                Split::Eyes => part.area = share.area.within(sheet.eyes[index as usize % 2]),
                Split::Frames if frame / share.period % count != index => continue,
                Split::Frames => part.period *= count,
                _ => (part.area, next_axis) = (share.area.slice(axis, fractions), 1 - axis),
            }
            self.divide(below, part, next_axis, given, out);
        }
        // A split by data further out deals the strips again, among all that it has.
        if split == Split::Data && count > 1 {
            let strips = (out.len() - first) as f32;
            for (index, each) in (0u8..).zip(&mut out[first..]) {
                let fractions = [index, index + 1].map(|at| f32::from(at) / strips);
                each.strip = Some(share.area.slice(1, fractions));
            }
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub const SHEET: Sheet = Sheet {
        size: [22, 9],
        eyes: [
            Area {
                start: [0, 0],
                end: [11, 9],
            },
            Area {
                start: [11, 0],
                end: [22, 9],
            },
        ],
    };

    /// Pipes that are named by their numbers, with so many below each split.
    pub fn tree(splits: &[Split], mut count: impl FnMut(Split) -> usize) -> Tree {
        fn grow(splits: &[Split], count: &mut dyn FnMut(Split) -> usize, next: &mut u8) -> Pipes {
            match splits.first().map(|&split| count(split)) {
                Some(parts @ 2..) => Pipes::Several(
                    (0..parts)
                        .map(|_| grow(&splits[1..], count, next))
                        .collect(),
                ),
                _ => Pipes::One(std::mem::replace(next, *next + 1).to_string()),
            }
        }
        let pipes = grow(splits, &mut count, &mut 0);
        Tree::new(&pipes, splits, &|name| name.parse().unwrap())
    }

    #[test]
    fn in_any_nesting_each_pixel_of_each_thing_is_drawn_once_and_put_together_once() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let kinds = [Split::Tiles, Split::Data, Split::Frames];
            let mut splits = [(); 3].map(|()| kinds[random.usize(..3)]);
            splits
                .get_mut(random.usize(..5))
                .into_iter()
                .for_each(|split| *split = Split::Eyes);
            let tree = tree(&splits, |split| match split {
                Split::Eyes => 2,
                _ => random.usize(1..4),
            });
            let mut layout = tree.first_layout(SHEET.size);
            layout.weights.fill_with(|| random.u16(1..));
            let helpers = 1..tree.tasks().len() as u8;
            layout.lost = helpers.filter(|_| random.f32() < 0.3).collect();
            let shares = tree.shares(&layout, &SHEET, random.u64(..100));
            assert!(
                shares
                    .iter()
                    .all(|s| !layout.lost.contains(&(s.task as u8)))
            );
            for start in (0..22).flat_map(|x| (0..9).map(move |y| [x, y])) {
                let end = start.map(|at| at + 1);
                let (pixel, key) = (Area { start, end }, random.f32());
                let draws = |share: &&Share| {
                    share.area.holds(pixel) && (share.range[0]..share.range[1]).contains(&key)
                };
                let delivers = |share: &&Share| share.strip.unwrap_or(share.area).holds(pixel);
                assert_eq!(shares.iter().filter(draws).count(), 1, "{shares:?}");
                assert_eq!(shares.iter().filter(delivers).count(), 1, "{shares:?}");
            }
        }
    }

    #[test]
    fn alternate_frames_take_every_pipe_in_turn() {
        let tree = tree(&[Split::Frames; 2], |_| 2);
        let layout = tree.first_layout(SHEET.size);
        let turns = (0..5).map(|frame| tree.shares(&layout, &SHEET, frame)[0].task);
        assert_eq!(turns.collect::<Vec<_>>(), [0, 2, 1, 3, 0]);
    }
}
