//! A rectangle of pixels.

use serde::{Deserialize, Serialize};

/// From `start` up to but not including `end`, each as a column and a row from the top.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Area {
    pub start: [u32; 2],
    pub end: [u32; 2],
}

impl Area {
    pub fn whole(size: [u32; 2]) -> Self {
        Self {
            start: [0; 2],
            end: size,
        }
    }

    pub fn of_viewport([left, top, width, height]: [u32; 4]) -> Self {
        Self {
            start: [left, top],
            end: [left + width, top + height],
        }
    }

    /// The least that holds both.
    pub fn around(self, other: Self) -> Self {
        Self {
            start: [0, 1].map(|axis| self.start[axis].min(other.start[axis])),
            end: [0, 1].map(|axis| self.end[axis].max(other.end[axis])),
        }
    }

    pub fn size(self) -> [u32; 2] {
        [0, 1].map(|axis| self.end[axis].saturating_sub(self.start[axis]))
    }

    pub fn pixels(self) -> usize {
        self.size().iter().map(|&side| side as usize).product()
    }

    pub fn is_empty(self) -> bool {
        self.pixels() == 0
    }

    /// Left, top, width and height.
    pub fn viewport(self) -> [u32; 4] {
        let ([left, top], [width, height]) = (self.start, self.size());
        [left, top, width, height]
    }

    pub fn within(self, other: Self) -> Self {
        Self {
            start: [0, 1].map(|axis| self.start[axis].max(other.start[axis])),
            end: [0, 1].map(|axis| self.end[axis].min(other.end[axis])),
        }
    }

    pub fn holds(self, other: Self) -> bool {
        other.within(self) == other
    }

    pub fn widened(self, by: u32) -> Self {
        Self {
            start: self.start.map(|at| at.saturating_sub(by)),
            end: self.end.map(|at| at.saturating_add(by)),
        }
    }

    /// The part between two fractions along an axis. Parts that share a fraction share a border.
    pub fn slice(mut self, axis: usize, fractions: [f32; 2]) -> Self {
        let (start, length) = (self.start[axis], self.size()[axis] as f32);
        [self.start[axis], self.end[axis]] =
            fractions.map(|at| start + (at * length).round() as u32);
        self
    }

    /// Where the first pixel of each row of `part` is among this area's pixels.
    pub fn rows_of(self, part: Self) -> impl Iterator<Item = usize> {
        let (width, left) = (self.size()[0] as usize, part.start[0] - self.start[0]);
        (part.start[1]..part.end[1])
            .map(move |row| (row - self.start[1]) as usize * width + left as usize)
    }
}
