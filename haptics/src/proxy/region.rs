//! A convex region bounded by a few planes, and its point nearest to a goal.
//! Planes come one at a time, as in Seidel's method: one that cuts off the best point holds the next.

use glam::DVec3;

/// More planes than this in one step means that the numbers have run out, not the geometry.
const CAPACITY: usize = 32;
/// Rounding error in a plane's equation, in metres.
pub(super) const ROUNDING: f64 = 1e-12;

/// The points `x` with `normal.dot(x) >= offset`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Plane {
    pub normal: DVec3,
    pub offset: f64,
    /// The caller's name for what the plane stands for.
    pub source: usize,
}

impl Plane {
    fn clearance(&self, point: DVec3) -> f64 {
        self.normal.dot(point) - self.offset
    }
}

#[derive(Clone, Debug)]
pub(super) struct Region {
    goal: DVec3,
    best: DVec3,
    planes: [Plane; CAPACITY],
    count: usize,
    /// The planes on which `best` lies.
    holding: [Option<usize>; 3],
}

impl Region {
    /// All of space.
    pub fn new(goal: DVec3) -> Self {
        Self {
            goal,
            best: goal,
            planes: [Plane::default(); CAPACITY],
            count: 0,
            holding: [None; 3],
        }
    }

    /// The region's point nearest to the goal.
    pub fn best(&self) -> DVec3 {
        self.best
    }

    pub fn planes(&self) -> &[Plane] {
        &self.planes[..self.count]
    }

    /// The planes that keep the best point from the goal.
    pub fn holding(&self) -> impl Iterator<Item = &Plane> {
        self.holding
            .iter()
            .flatten()
            .map(|&index| &self.planes[index])
    }

    /// Cuts the region by a plane. Gives `None`, and changes nothing, if no room is left.
    pub fn cut(&mut self, plane: Plane) -> Option<()> {
        *self.planes.get_mut(self.count)? = plane;
        if plane.clearance(self.best) < 0.0 {
            (self.best, self.holding) = self.best_on(&plane)?;
        }
        self.count += 1;
        Some(())
    }

    fn best_on(&self, plane: &Plane) -> Option<(DVec3, [Option<usize>; 3])> {
        let foot = self.goal - plane.normal * plane.clearance(self.goal);
        let (mut best, mut holding) = (foot, [Some(self.count), None, None]);
        for (second, other) in self.planes().iter().enumerate() {
            if other.clearance(best) >= -ROUNDING {
                continue;
            }
            let along = plane.normal.cross(other.normal).try_normalize()?;
            let across = along.cross(plane.normal);
            let on_line = foot - across * (other.clearance(foot) / other.normal.dot(across));
            (best, holding) = (on_line, [Some(self.count), Some(second), None]);
            for (third, end) in self.planes[..second].iter().enumerate() {
                if end.clearance(best) < -ROUNDING {
                    best -= along * (end.clearance(best) / end.normal.dot(along));
                    holding[2] = Some(third);
                }
            }
        }
        let inside = self
            .planes()
            .iter()
            .chain([plane])
            .all(|p| p.clearance(best) >= -4.0 * ROUNDING);
        inside.then_some((best, holding))
    }
}
