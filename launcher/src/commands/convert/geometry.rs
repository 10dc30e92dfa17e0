//! Rectangles in the room, and shares of a window or of a wall.

use glam::{DQuat, DVec2, DVec3, dvec3};

/// Files write a third as .3333 or .3334.
const ROUNDING: f64 = 2e-4;

/// A flat screen in the room.
#[derive(Clone, Copy)]
pub(super) struct Wall {
    pub lower_left: DVec3,
    pub lower_right: DVec3,
    pub upper_left: DVec3,
    pub follows_head: bool,
}

impl Wall {
    pub fn new([lower_left, lower_right, upper_left]: [DVec3; 3]) -> Self {
        Self {
            lower_left,
            lower_right,
            upper_left,
            follows_head: false,
        }
    }

    /// The section of a pyramid whose left, right, lower and upper sides are at these degrees.
    pub fn of_pyramid(apex: DVec3, turn: DQuat, angles: [f64; 4], distance: f64) -> Option<Self> {
        let [left, right, down, up] = angles.map(|angle| angle.to_radians().tan());
        let corner = |(x, y)| apex + turn * dvec3(x, y, -1.0) * distance;
        let is_flat = angles.iter().all(|angle| angle.abs() < 90.0) && distance > 0.0;
        is_flat.then(|| Self::new([(left, down), (right, down), (left, up)].map(corner)))
    }

    pub fn part(self, area: Area) -> Self {
        let (right, up) = (
            self.lower_right - self.lower_left,
            self.upper_left - self.lower_left,
        );
        let at = |x: f64, y: f64| self.lower_left + right * x + up * y;
        Self {
            lower_left: at(area.min.x, area.min.y),
            lower_right: at(area.max.x, area.min.y),
            upper_left: at(area.min.x, area.max.y),
            ..self
        }
    }
}

/// A share of something, from 0 at its lower left to 1 at its upper right.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Area {
    min: DVec2,
    max: DVec2,
}

impl Area {
    pub const WHOLE: Self = Self {
        min: DVec2::ZERO,
        max: DVec2::ONE,
    };

    pub fn new([x, y, width, height]: [f64; 4]) -> Self {
        Self {
            min: DVec2::new(x, y),
            max: DVec2::new(x + width, y + height),
        }
    }

    /// That share of this one.
    pub fn part(self, share: Self) -> Self {
        let at = |point| self.min + (self.max - self.min) * point;
        Self {
            min: at(share.min),
            max: at(share.max),
        }
    }

    /// The share of `whole` that this is.
    pub fn share_of(self, whole: Self) -> Self {
        let at = |point| (point - whole.min) / (whole.max - whole.min);
        Self {
            min: at(self.min),
            max: at(self.max),
        }
    }

    /// What `other` covers of this one. Edges that differ only by rounding count as one.
    pub fn overlap(self, other: Self) -> Option<Self> {
        let min = DVec2::select(other.min.cmpgt(self.min + ROUNDING), other.min, self.min);
        let max = DVec2::select(other.max.cmplt(self.max - ROUNDING), other.max, self.max);
        let has_area = max.cmpgt(min + ROUNDING).all();
        has_area.then_some(Self { min, max })
    }

    /// Its upper left corner and its size in a window. Areas that meet get pixels that meet.
    pub fn pixels(self, window: [u32; 2]) -> ([u32; 2], [u32; 2]) {
        let at = |share: f64, side: u32| (share.clamp(0.0, 1.0) * f64::from(side)).round() as u32;
        let (left, right) = (at(self.min.x, window[0]), at(self.max.x, window[0]));
        let (top, bottom) = (
            at(1.0 - self.max.y, window[1]),
            at(1.0 - self.min.y, window[1]),
        );
        (
            [left, top],
            [right.saturating_sub(left), bottom.saturating_sub(top)],
        )
    }
}
