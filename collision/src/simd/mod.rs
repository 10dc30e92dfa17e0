//! Sixteen floats at a time. Queries are written once against [`Lanes`], and [`Simd::run`]
//! compiles them for each instruction set and picks one at run time.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;
mod stack;
mod vector;

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Sub};

pub(crate) use stack::Stack;
pub(crate) use vector::{Wide3, per_axis};

/// Children of a node, and triangles and vertices of a leaf.
pub(crate) const WIDTH: usize = 16;

/// An instruction set that this processor has. All of them read the same trees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simd(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Simd {
    /// The fastest one.
    #[inline]
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self(Level::Portable))
    }

    /// All of them, fastest first; the last is the portable one.
    #[inline]
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let levels = {
            use std::arch::is_x86_feature_detected as has;
            let avx2 = has!("avx2") && has!("fma") && has!("bmi1") && has!("popcnt");
            let avx512 = avx2 && has!("avx512f") && has!("avx512dq") && has!("avx512vl");
            [
                (avx512, Level::Avx512),
                (avx2, Level::Avx2),
                (true, Level::Portable),
            ]
        };
        #[cfg(not(target_arch = "x86_64"))]
        let levels = [(true, Level::Portable)];
        levels
            .into_iter()
            .filter_map(|(has, level)| has.then_some(Self(level)))
    }

    /// `avx512`, `avx2` or `portable`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
        }
    }

    #[inline]
    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            Level::Portable => portable::run(kernel),
            // SAFETY: only `available` makes this level, after detecting its features.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2::run(kernel) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512::run(kernel) },
        }
    }
}

/// Work that is generic over the instruction set. `run`, and all that it calls with lanes, must
/// be `#[inline(always)]`: code outside the dispatching function lacks its target features.
pub(crate) trait Kernel {
    type Output;
    fn run<F: Lanes>(self) -> Self::Output;
}

/// [`WIDTH`] floats. Comparisons with NaN are false.
pub(crate) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    type Mask: Copy + BitAnd<Output = Self::Mask> + BitOr<Output = Self::Mask>;

    fn splat(value: f32) -> Self;
    fn load(values: &[f32; WIDTH]) -> Self;
    fn to_array(self) -> [f32; WIDTH];
    /// `self * factor + term`, fused where the processor can.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// `self * factor - term`, fused where the processor can.
    fn mul_sub(self, factor: Self, term: Self) -> Self;
    /// Gives `other` where either is NaN.
    fn min(self, other: Self) -> Self;
    /// Gives `other` where either is NaN.
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn le(self, other: Self) -> Self::Mask;
    fn eq(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Bit `i` is lane `i`.
    fn bits(mask: Self::Mask) -> u32;
    /// Lane `i` of the result is lane `from[i] % WIDTH` of `self`.
    fn permute(self, from: &[u8; WIDTH]) -> Self;
    fn least(self) -> f32;
    /// Replaces the lowest four bits of each float by the number of its lane.
    fn tagged(self) -> Self;

    /// As `least`, for lanes that are all positive.
    #[inline(always)]
    fn least_positive(self) -> f32 {
        self.least()
    }

    /// The opposite of `bits`.
    #[inline(always)]
    fn mask(bits: u32) -> Self::Mask {
        let flags = std::array::from_fn(|lane| (bits >> lane & 1) as i32 as f32);
        Self::splat(1.0).le(Self::load(&flags))
    }

    #[inline(always)]
    fn greatest(self) -> f32 {
        -(Self::splat(0.0) - self).least()
    }
}

/// The numbers of the set bits, lowest first.
#[inline(always)]
pub(crate) fn each_lane(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % WIDTH);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// Starts to load the cache lines at `address`, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch(address: *const u8, lines: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..lines {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch never faults and changes nothing, and every x86-64 has it.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.wrapping_add(64 * line).cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (address, lines);
}
