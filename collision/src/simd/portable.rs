//! Lanes in plain Rust, for any processor, and the reference that the others are tested against.

use std::ops::{Add, Div, Mul, Sub};

use super::{Kernel, Lanes, WIDTH};

#[inline(never)]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Portable>()
}

#[derive(Clone, Copy)]
struct Portable([f32; WIDTH]);

#[inline]
fn each(lane: impl Fn(usize) -> f32) -> Portable {
    Portable(std::array::from_fn(lane))
}

#[inline]
fn test(lane: impl Fn(usize) -> bool) -> u16 {
    (0..WIDTH).fold(0, |bits, i| bits | u16::from(lane(i)) << i)
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Portable {
            type Output = Self;
            #[inline]
            fn $method(self, other: Self) -> Self {
                each(|i| self.0[i].$method(other.0[i]))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Lanes for Portable {
    type Mask = u16;

    #[inline]
    fn splat(value: f32) -> Self {
        Self([value; WIDTH])
    }
    #[inline]
    fn load(values: &[f32; WIDTH]) -> Self {
        Self(*values)
    }
    #[inline]
    fn to_array(self) -> [f32; WIDTH] {
        self.0
    }
    #[inline]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
    #[inline]
    fn mul_sub(self, factor: Self, term: Self) -> Self {
        self * factor - term
    }
    #[inline]
    fn min(self, other: Self) -> Self {
        each(|i| {
            if self.0[i] < other.0[i] {
                self.0[i]
            } else {
                other.0[i]
            }
        })
    }
    #[inline]
    fn max(self, other: Self) -> Self {
        each(|i| {
            if self.0[i] > other.0[i] {
                self.0[i]
            } else {
                other.0[i]
            }
        })
    }
    #[inline]
    fn abs(self) -> Self {
        each(|i| self.0[i].abs())
    }
    #[inline]
    fn sqrt(self) -> Self {
        each(|i| self.0[i].sqrt())
    }
    #[inline]
    fn le(self, other: Self) -> u16 {
        test(|i| self.0[i] <= other.0[i])
    }
    #[inline]
    fn eq(self, other: Self) -> u16 {
        test(|i| self.0[i] == other.0[i])
    }
    #[inline]
    fn select(mask: u16, yes: Self, no: Self) -> Self {
        each(|i| {
            if mask & 1 << i != 0 {
                yes.0[i]
            } else {
                no.0[i]
            }
        })
    }
    #[inline]
    fn bits(mask: u16) -> u32 {
        mask.into()
    }
    #[inline]
    fn permute(self, from: &[u8; WIDTH]) -> Self {
        each(|i| self.0[usize::from(from[i]) % WIDTH])
    }
    #[inline]
    fn least(self) -> f32 {
        self.0.into_iter().fold(f32::INFINITY, f32::min)
    }
    #[inline]
    fn tagged(self) -> Self {
        each(|i| f32::from_bits(self.0[i].to_bits() & !15 | i as u32))
    }
}
