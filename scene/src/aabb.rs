//! Axis-aligned boxes.

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Vec3, Vec3A};

/// An axis-aligned box. The default is the empty box, whose `min` lies above its `max`.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct Aabb {
    /// The corner with the least coordinates.
    pub min: Vec3,
    /// The corner with the greatest.
    pub max: Vec3,
}

impl Aabb {
    /// The box that holds no point.
    pub const EMPTY: Self = Self::new(Vec3::MAX, Vec3::MIN);

    /// The box between two corners.
    #[inline]
    pub const fn new(min: Vec3, max: Vec3) -> Self {
        Self { min, max }
    }

    /// The least box that holds the points.
    pub fn around(points: &[Vec3]) -> Self {
        points.iter().fold(Self::EMPTY, |all, &point| {
            all.union(Self::new(point, point))
        })
    }

    /// Whether the box holds no point.
    #[inline]
    pub fn is_empty(&self) -> bool {
        !self.min.cmple(self.max).all()
    }

    /// The middle.
    #[inline]
    pub fn center(&self) -> Vec3 {
        (self.min + self.max) / 2.0
    }

    /// The lengths of the sides.
    #[inline]
    pub fn size(&self) -> Vec3 {
        self.max - self.min
    }

    /// The least box that holds both.
    #[inline]
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self::new(self.min.min(other.min), self.max.max(other.max))
    }

    /// The least axis-aligned box that holds this one after a transform.
    #[inline]
    #[must_use]
    pub fn transformed(self, by: &Affine3A) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        let center = by.transform_point3a(self.center().into());
        let half = by.matrix3.abs() * Vec3A::from(self.size() / 2.0);
        Self::new((center - half).into(), (center + half).into())
    }
}

impl Default for Aabb {
    fn default() -> Self {
        Self::EMPTY
    }
}
