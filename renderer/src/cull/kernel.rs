//! Tests eight boxes against a frustum at once, with AVX2 where the processor has it.

#![allow(unsafe_code)]

use glam::{Mat4, Vec3, Vec4};
use orrery_scene::Aabb;

use super::Frustum;

pub(super) const LANES: usize = 8;

/// Eight boxes, by corner (least, greatest) and axis.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Block([[[f32; LANES]; 3]; 2]);

impl Block {
    pub const EMPTY: Self = Self([[[f32::MAX; LANES]; 3], [[f32::MIN; LANES]; 3]]);

    #[inline]
    pub fn get(&self, lane: usize) -> Aabb {
        let corner = |[x, y, z]: &[[f32; LANES]; 3]| Vec3::new(x[lane], y[lane], z[lane]);
        Aabb::new(corner(&self.0[0]), corner(&self.0[1]))
    }

    #[inline]
    pub fn set(&mut self, lane: usize, bounds: Aabb) {
        for axis in 0..3 {
            self.0[0][axis][lane] = bounds.min[axis];
            self.0[1][axis][lane] = bounds.max[axis];
        }
    }

    #[inline]
    pub fn union(&self) -> Aabb {
        let fold = |[x, y, z]: &[[f32; LANES]; 3], pick: fn(Vec4, Vec4) -> Vec4| {
            let [x, y, z] = [x, y, z]
                .map(|row| pick(Vec4::from_slice(row), Vec4::from_slice(&row[LANES / 2..])));
            let four = Mat4::from_cols(x, y, z, z).transpose();
            pick(
                pick(four.x_axis, four.y_axis),
                pick(four.z_axis, four.w_axis),
            )
            .truncate()
        };
        Aabb::new(fold(&self.0[0], Vec4::min), fold(&self.0[1], Vec4::max))
    }
}

/// A bit for each box that the frustum touches, and for each that lies wholly inside it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Verdict {
    pub touched: u8,
    pub inside: u8,
}

pub(super) type Kernel = fn(&Block, &Frustum) -> Verdict;

pub(super) fn fastest() -> Kernel {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2.
        return |block, frustum| unsafe { avx2(block, frustum) };
    }
    portable
}

/// For each plane, a box's corner furthest along the normal decides touching, and the opposite one containing.
pub(super) fn portable(block: &Block, frustum: &Frustum) -> Verdict {
    let mut verdict = Verdict {
        touched: !0,
        inside: !0,
    };
    for plane in frustum.planes {
        let (mut furthest, mut nearest) = ([plane.w; LANES], [plane.w; LANES]);
        for axis in 0..3 {
            let ahead = usize::from(plane[axis] >= 0.0);
            for lane in 0..LANES {
                furthest[lane] += plane[axis] * block.0[ahead][axis][lane];
                nearest[lane] += plane[axis] * block.0[1 - ahead][axis][lane];
            }
        }
        let bits = |heights: [f32; LANES]| {
            (0..LANES).fold(0, |bits, lane| {
                bits | u8::from(heights[lane] >= 0.0) << lane
            })
        };
        verdict.touched &= bits(furthest);
        verdict.inside &= bits(nearest);
    }
    verdict
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn avx2(block: &Block, frustum: &Frustum) -> Verdict {
    use std::arch::x86_64::*;
    let (mut touched, mut inside) = (!0, !0);
    for plane in frustum.planes {
        let (mut furthest, mut nearest) = (_mm256_set1_ps(plane.w), _mm256_set1_ps(plane.w));
        for (axis, &component) in plane.to_array()[..3].iter().enumerate() {
            let (ahead, factor) = (usize::from(component >= 0.0), _mm256_set1_ps(component));
            furthest = _mm256_add_ps(
                furthest,
                _mm256_mul_ps(factor, bytemuck::cast(block.0[ahead][axis])),
            );
            nearest = _mm256_add_ps(
                nearest,
                _mm256_mul_ps(factor, bytemuck::cast(block.0[1 - ahead][axis])),
            );
        }
        touched &= _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_GE_OQ>(furthest, _mm256_setzero_ps()));
        inside &= _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_GE_OQ>(nearest, _mm256_setzero_ps()));
    }
    Verdict {
        touched: touched as u8,
        inside: inside as u8,
    }
}
