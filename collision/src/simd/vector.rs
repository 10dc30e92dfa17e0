//! Sixteen points or directions, one coordinate to a register.

use std::ops::{Add, Sub};

use glam::{Mat3A, Vec3};

use super::{Lanes, WIDTH};

#[derive(Clone, Copy)]
pub(crate) struct Wide3<F> {
    pub x: F,
    pub y: F,
    pub z: F,
}

/// Builds a `Wide3` from one expression, evaluated with each named vector standing for its
/// x, y and z in turn. A closure would do, were it sure to be inlined.
macro_rules! per_axis {
    (|$($name:ident),+| $value:expr) => {
        $crate::simd::Wide3 {
            x: { $(let $name = $name.x;)+ $value },
            y: { $(let $name = $name.y;)+ $value },
            z: { $(let $name = $name.z;)+ $value },
        }
    };
}
pub(crate) use per_axis;

impl<F: Lanes> Wide3<F> {
    #[inline(always)]
    pub fn splat(v: Vec3) -> Self {
        per_axis!(|v| F::splat(v))
    }

    #[inline(always)]
    pub fn load([x, y, z]: &[[f32; WIDTH]; 3]) -> Self {
        Self {
            x: F::load(x),
            y: F::load(y),
            z: F::load(z),
        }
    }

    #[inline(always)]
    pub fn permute(self, from: &[u8; WIDTH]) -> Self {
        let v = self;
        per_axis!(|v| v.permute(from))
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> F {
        self.x
            .mul_add(other.x, self.y.mul_add(other.y, self.z * other.z))
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self {
            x: self.y.mul_sub(other.z, self.z * other.y),
            y: self.z.mul_sub(other.x, self.x * other.z),
            z: self.x.mul_sub(other.y, self.y * other.x),
        }
    }

    /// The matrix times each vector.
    #[inline(always)]
    pub fn mapped(self, matrix: &Mat3A) -> Self {
        let (x, y, z) = (&matrix.x_axis, &matrix.y_axis, &matrix.z_axis);
        per_axis!(|x, y, z| self.dot(Self {
            x: F::splat(x),
            y: F::splat(y),
            z: F::splat(z)
        }))
    }

    /// `self * factor - term`.
    #[inline(always)]
    pub fn mul_sub(self, factor: F, term: Self) -> Self {
        let v = self;
        per_axis!(|v, term| v.mul_sub(factor, term))
    }
}

impl<F: Lanes> Add for Wide3<F> {
    type Output = Self;
    #[inline(always)]
    fn add(self, b: Self) -> Self {
        let a = self;
        per_axis!(|a, b| a + b)
    }
}

impl<F: Lanes> Sub for Wide3<F> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, b: Self) -> Self {
        let a = self;
        per_axis!(|a, b| a - b)
    }
}
