//! Moves the borders of tiles and of ranges of data until the pipes take equal times.
//! A border goes towards where the times would be equal if each share's cost were spread evenly.
//! It goes a smaller part of the way whenever it has to turn back, and rests once times are close.

use orrery_config::Split;

use super::layout::{Layout, Node, Tree};

/// Frames that are timed before a decision. Their median counts, so one slow frame moves nothing.
const WINDOW: usize = 5;
/// Borders move when the times differ by more than this share: after a close decision, after an
/// uneven one at rest, and once they are moving.
const SPREAD: [f32; 3] = [0.25, 0.10, 0.04];
/// The least and the greatest part of the way that a border goes at once.
const GAIN: [f32; 2] = [0.02, 0.8];
/// No pipe gets less than this part of an equal share, so that it can still be timed.
const LEAST: f32 = 0.02;

/// What the last decision found below a node.
#[derive(Clone, Copy, PartialEq)]
enum Found {
    Close,
    Uneven,
    Moving,
}

/// A node's border with its next sibling.
#[derive(Clone, Copy)]
struct Border {
    gain: f32,
    last_move: f32,
}

pub(crate) struct Balancer {
    /// Each pipe's task and seconds, for the frames of the present layout.
    times: Vec<(usize, f32)>,
    frames: usize,
    /// By node.
    borders: Vec<Border>,
    found: Vec<Found>,
}

impl Balancer {
    pub fn new(tree: &Tree) -> Self {
        let border = Border {
            gain: 0.5,
            last_move: 0.0,
        };
        Self {
            times: Vec::new(),
            frames: 0,
            borders: vec![border; tree.0.len()],
            found: vec![Found::Close; tree.0.len()],
        }
    }

    /// Forgets the times, as they are of another layout.
    pub fn restart(&mut self) {
        self.times.clear();
        self.frames = 0;
    }

    /// Takes one frame's times under `layout`, and now and then gives better weights.
    pub fn observe(
        &mut self,
        tree: &Tree,
        layout: &Layout,
        times: impl Iterator<Item = (usize, f32)>,
    ) -> Option<Vec<u16>> {
        self.times.extend(times);
        self.frames += 1;
        if self.frames < WINDOW {
            return None;
        }
        let mut weights = layout.weights.clone();
        for (node, each) in tree.0.iter().enumerate() {
            if let Node::Split(Split::Tiles | Split::Data, below) = each {
                let parts = tree.parts(below, layout);
                let time = |&(below, _): &(usize, _)| self.seconds(&tree.tasks_below(below));
                let times: Vec<_> = parts.iter().map(time).collect();
                self.even_out(node, &parts, &times, &mut weights);
            }
        }
        self.restart();
        (weights != layout.weights).then_some(weights)
    }

    /// The mean over those of these pipes that drew, of each one's median.
    fn seconds(&self, tasks: &[usize]) -> f32 {
        let median = |task: &usize| {
            let own = self.times.iter().filter(|(by, _)| by == task);
            let mut own: Vec<_> = own.map(|&(_, seconds)| seconds).collect();
            own.sort_by(f32::total_cmp);
            own.get(own.len() / 2).copied()
        };
        let medians: Vec<_> = tasks.iter().filter_map(median).collect();
        (medians.iter().sum::<f32>() / medians.len() as f32).max(1e-9)
    }

    fn even_out(
        &mut self,
        node: usize,
        parts: &[(usize, [f32; 2])],
        times: &[f32],
        weights: &mut [u16],
    ) {
        let least = times.iter().copied().fold(f32::MAX, f32::min);
        let spread = 1.0 - least / times.iter().copied().fold(0.0, f32::max);
        self.found[node] = if spread > SPREAD[self.found[node] as usize] {
            Found::Moving
        } else if spread > SPREAD[Found::Uneven as usize] {
            Found::Uneven
        } else {
            Found::Close
        };
        if parts.len() < 2 || self.found[node] != Found::Moving {
            return;
        }
        let (count, total) = (parts.len() as f32, times.iter().sum::<f32>());
        let place_of = |mut cost: f32| {
            for (&(_, [start, end]), &time) in parts.iter().zip(times) {
                if cost <= time {
                    return start + (end - start) * cost / time;
                }
                cost -= time;
            }
            1.0
        };
        // The weights keep their sum, so that a lost pipe comes back to the share that it had.
        let sum: f32 = parts.iter().map(|&(at, _)| f32::from(weights[at])).sum();
        let mut start = 0.0;
        for (index, &(below, [_, end])) in (1u8..).zip(parts) {
            let (border, after) = (&mut self.borders[below], count - f32::from(index));
            let way = place_of(total * f32::from(index) / count) - end;
            let growth = if way * border.last_move < 0.0 {
                0.4
            } else {
                1.3
            };
            border.gain = (border.gain * growth).clamp(GAIN[0], GAIN[1]);
            border.last_move = way;
            let end = (end + border.gain * way)
                .max(start + LEAST / count)
                .min(1.0 - after * LEAST / count);
            weights[below] = ((end - start) * sum).round().max(1.0) as u16;
            start = end;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::split::layout::tests::{SHEET, tree};

    /// Balances pipes on a model whose cost lies between two fractions. Gives the spread of their
    /// times at the end, and the last of 400 frames in which a border moved.
    fn settle(pipes: usize, [low, high]: [f32; 2], noise: f32) -> (f32, u64) {
        let tree = tree(&[Split::Data], |_| pipes);
        let (mut balancer, mut layout) = (Balancer::new(&tree), tree.first_layout(SHEET.size));
        let (mut random, mut moved, mut times) = (fastrand::Rng::with_seed(2), 0, Vec::new());
        for frame in 0..400 {
            let shares = tree.shares(&layout, &SHEET, frame).into_iter();
            let cost = |[a, b]: [f32; 2]| 0.05 + (b.min(high) - a.max(low)).max(0.0) / (high - low);
            times = shares.map(|share| cost(share.range)).collect();
            let noisy = times.iter().map(|time| time * (1.0 + noise * random.f32()));
            if let Some(weights) = balancer.observe(&tree, &layout, noisy.enumerate()) {
                (layout.weights, moved) = (weights, frame);
            }
        }
        times.sort_by(f32::total_cmp);
        (1.0 - times[0] / times[pipes - 1], moved)
    }

    #[test]
    fn lopsided_work_is_evened_out_and_then_the_borders_rest() {
        for (pipes, model) in [
            (2, [0.6, 1.0]),
            (2, [0.8, 0.9]),
            (4, [0.0, 0.3]),
            (8, [0.5, 0.8]),
        ] {
            let (spread, moved) = settle(pipes, model, 0.02);
            assert!(spread < 0.1 && moved < 200, "{pipes}: {spread} {moved}");
        }
    }

    #[test]
    fn noise_alone_moves_no_border() {
        assert_eq!(settle(2, [0.0, 1.0], 0.1).1, 0);
    }

    #[test]
    fn a_small_difference_must_last_for_two_decisions() {
        let tree = tree(&[Split::Tiles], |_| 2);
        let (mut balancer, layout) = (Balancer::new(&tree), tree.first_layout(SHEET.size));
        let mut moves = |second: f32| {
            let times = || [1.0, second].into_iter().enumerate();
            (0..WINDOW).any(|_| balancer.observe(&tree, &layout, times()).is_some())
        };
        let found = [1.2, 1.0, 1.2, 1.2, 1.06, 1.03, 1.06, 1.5].map(&mut moves);
        assert_eq!(found, [false, false, false, true, true, false, false, true]);
    }
}
