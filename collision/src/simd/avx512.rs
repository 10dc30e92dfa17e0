//! Lanes in one AVX-512 register.

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use bytemuck::cast;

use super::{Kernel, Lanes, WIDTH};

#[target_feature(enable = "avx2,fma,bmi1,popcnt,avx512f,avx512dq,avx512vl")]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx512>()
}

#[derive(Clone, Copy)]
struct Avx512(__m512);

macro_rules! detected {
    ($intrinsics:expr) => {
        // SAFETY: `Avx512` is private and only `run` names it, so its features were detected.
        unsafe { $intrinsics }
    };
}

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Avx512 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(detected!($intrinsic(self.0, other.0)))
            }
        }
    )*};
}
operators!(Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps, Div div _mm512_div_ps);

impl Lanes for Avx512 {
    type Mask = u16;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self(detected!(_mm512_set1_ps(value)))
    }
    #[inline(always)]
    fn load(values: &[f32; WIDTH]) -> Self {
        Self(cast(*values))
    }
    #[inline(always)]
    fn to_array(self) -> [f32; WIDTH] {
        cast(self.0)
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(detected!(_mm512_fmadd_ps(self.0, factor.0, term.0)))
    }
    #[inline(always)]
    fn mul_sub(self, factor: Self, term: Self) -> Self {
        Self(detected!(_mm512_fmsub_ps(self.0, factor.0, term.0)))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(detected!(_mm512_min_ps(self.0, other.0)))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(detected!(_mm512_max_ps(self.0, other.0)))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(detected!(_mm512_abs_ps(self.0)))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(detected!(_mm512_sqrt_ps(self.0)))
    }
    #[inline(always)]
    fn le(self, other: Self) -> u16 {
        detected!(_mm512_cmp_ps_mask::<_CMP_LE_OQ>(self.0, other.0))
    }
    #[inline(always)]
    fn eq(self, other: Self) -> u16 {
        detected!(_mm512_cmp_ps_mask::<_CMP_EQ_OQ>(self.0, other.0))
    }
    #[inline(always)]
    fn select(mask: u16, yes: Self, no: Self) -> Self {
        Self(detected!(_mm512_mask_blend_ps(mask, no.0, yes.0)))
    }
    #[inline(always)]
    fn bits(mask: u16) -> u32 {
        mask.into()
    }
    #[inline(always)]
    fn mask(bits: u32) -> u16 {
        bits as u16
    }
    #[inline(always)]
    fn permute(self, from: &[u8; WIDTH]) -> Self {
        Self(detected!(_mm512_permutexvar_ps(
            _mm512_cvtepu8_epi32(cast(*from)),
            self.0
        )))
    }
    #[inline(always)]
    fn least(self) -> f32 {
        detected!({
            let eight = _mm256_min_ps(
                _mm512_castps512_ps256(self.0),
                _mm512_extractf32x8_ps::<1>(self.0),
            );
            super::avx2::least_of_eight(eight)
        })
    }
    /// Positive floats have the order of their bits, and integers compare in half the time.
    #[inline(always)]
    fn least_positive(self) -> f32 {
        f32::from_bits(detected!(_mm512_reduce_min_epi32(cast(self.0))) as u32)
    }
    #[inline(always)]
    fn tagged(self) -> Self {
        let lanes: __m512 = cast([0u32, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
        Self(detected!(_mm512_or_ps(
            _mm512_and_ps(self.0, cast([!15u32; WIDTH])),
            lanes
        )))
    }
}
