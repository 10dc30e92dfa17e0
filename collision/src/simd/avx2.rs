//! Lanes in two AVX2 registers.

use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Sub};

use bytemuck::cast;

use super::{Kernel, Lanes, WIDTH};

#[target_feature(enable = "avx2,fma,bmi1,popcnt")]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx2>()
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn least_of_eight(eight: __m256) -> f32 {
    let four = _mm_min_ps(
        _mm256_castps256_ps128(eight),
        _mm256_extractf128_ps::<1>(eight),
    );
    let two = _mm_min_ps(four, _mm_movehl_ps(four, four));
    _mm_cvtss_f32(_mm_min_ss(two, _mm_movehdup_ps(two)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn pick_eight([low, high]: [__m256; 2], from: i64) -> __m256 {
    let from = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(from));
    let in_high = _mm256_castsi256_ps(_mm256_slli_epi32::<28>(from));
    _mm256_blendv_ps(
        _mm256_permutevar8x32_ps(low, from),
        _mm256_permutevar8x32_ps(high, from),
        in_high,
    )
}

#[derive(Clone, Copy)]
struct Avx2([__m256; 2]);

macro_rules! detected {
    ($intrinsics:expr) => {
        // SAFETY: `Avx2` is private and only `run` names it, so its features were detected.
        unsafe { $intrinsics }
    };
}

macro_rules! halves {
    ($intrinsic:expr, $($value:expr),+) => {
        Avx2(detected!([$intrinsic($($value.0[0]),+), $intrinsic($($value.0[1]),+)]))
    };
}

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Avx2 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                halves!($intrinsic, self, other)
            }
        }
    )*};
}
operators!(Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps);
operators!(BitAnd bitand _mm256_and_ps, BitOr bitor _mm256_or_ps);

impl Lanes for Avx2 {
    type Mask = Self;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([detected!(_mm256_set1_ps(value)); 2])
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
        halves!(_mm256_fmadd_ps, self, factor, term)
    }
    #[inline(always)]
    fn mul_sub(self, factor: Self, term: Self) -> Self {
        halves!(_mm256_fmsub_ps, self, factor, term)
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        halves!(_mm256_min_ps, self, other)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        halves!(_mm256_max_ps, self, other)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        self & Self(cast([u32::MAX >> 1; WIDTH]))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        halves!(_mm256_sqrt_ps, self)
    }
    #[inline(always)]
    fn le(self, other: Self) -> Self {
        halves!(_mm256_cmp_ps::<_CMP_LE_OQ>, self, other)
    }
    #[inline(always)]
    fn eq(self, other: Self) -> Self {
        halves!(_mm256_cmp_ps::<_CMP_EQ_OQ>, self, other)
    }
    #[inline(always)]
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        halves!(_mm256_blendv_ps, no, yes, mask)
    }
    #[inline(always)]
    fn bits(mask: Self) -> u32 {
        detected!(_mm256_movemask_ps(mask.0[0]) | _mm256_movemask_ps(mask.0[1]) << 8) as u32
    }
    #[inline(always)]
    fn permute(self, from: &[u8; WIDTH]) -> Self {
        let [low, high]: [i64; 2] = cast(*from);
        Self(detected!([
            pick_eight(self.0, low),
            pick_eight(self.0, high)
        ]))
    }
    #[inline(always)]
    fn least(self) -> f32 {
        detected!(least_of_eight(_mm256_min_ps(self.0[0], self.0[1])))
    }
    #[inline(always)]
    fn tagged(self) -> Self {
        let lanes = Self(cast([
            0u32, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15,
        ]));
        self & Self(cast([!15u32; WIDTH])) | lanes
    }
}
