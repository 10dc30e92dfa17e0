//! Image-based light. From a panorama it makes the diffuse light of each direction, as spherical
//! harmonics, and one ever blurrier level for each step of roughness, for reflections.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3};
use half::f16;

/// The sharpest level is no wider than this.
const WIDEST: usize = 1024;
/// From roughness 0 to 1.
pub(crate) const LEVELS: usize = 6;
const SAMPLES: u32 = 48;

/// Linear light by longitude and latitude: up is the top row, and -Z the middle column.
pub(crate) struct Panorama {
    pub width: usize,
    pub height: usize,
    pub texels: Vec<Vec3>,
}

impl Panorama {
    fn from_fn(width: usize, height: usize, texel: impl Fn(Vec2) -> Vec3) -> Self {
        let place = |index: usize| {
            (Vec2::new((index % width) as f32, (index / width) as f32) + 0.5)
                / Vec2::new(width as f32, height as f32)
        };
        Self {
            width,
            height,
            texels: (0..width * height)
                .map(|index| texel(place(index)))
                .collect(),
        }
    }

    fn sample(&self, uv: Vec2) -> Vec3 {
        let at = uv * Vec2::new(self.width as f32, self.height as f32) - 0.5;
        let (corner, weight) = (at.floor().as_ivec2(), at - at.floor());
        let texel = |dx: i32, dy: i32| {
            let x = (corner.x + dx).rem_euclid(self.width as i32) as usize;
            self.texels[(corner.y + dy).clamp(0, self.height as i32 - 1) as usize * self.width + x]
        };
        texel(0, 0)
            .lerp(texel(1, 0), weight.x)
            .lerp(texel(0, 1).lerp(texel(1, 1), weight.x), weight.y)
    }

    fn halved(&self) -> Self {
        Self::from_fn((self.width / 2).max(1), (self.height / 2).max(1), |uv| {
            self.sample(uv)
        })
    }

    /// The width of the first level, the half floats of all [`LEVELS`], and the coefficients that
    /// `ambient` in `frame.wgsl` takes.
    pub fn prefilter(mut self) -> (u32, Vec<[u16; 4]>, [Vec3; 9]) {
        while self.width >= 2 * WIDEST {
            self = self.halved();
        }
        let width = self.width.next_power_of_two().clamp(8 << LEVELS, WIDEST);
        let first = Self::from_fn(width, width / 2, |uv| self.sample(uv));
        let chain: Vec<_> = std::iter::successors(Some(first), |level| {
            (level.width > 8).then(|| level.halved())
        })
        .collect();
        let blurred = (1..LEVELS).flat_map(|level| {
            let roughness = level as f32 / (LEVELS - 1) as f32;
            Self::from_fn(width >> level, width >> (level + 1), |uv| {
                glossy(&chain, direction(uv), roughness)
            })
            .texels
        });
        let pack = |light: Vec3| {
            light
                .extend(1.0)
                .to_array()
                .map(|value| f16::from_f32(value.min(f16::MAX.to_f32())).to_bits())
        };
        let texels = chain[0]
            .texels
            .iter()
            .copied()
            .chain(blurred)
            .map(pack)
            .collect();
        (width as u32, texels, chain[chain.len() - 4].harmonics())
    }

    fn harmonics(&self) -> [Vec3; 9] {
        // The square of each basis function's constant, times its band's share of a cosine lobe.
        let scales =
            [4.0, 8.0, 8.0, 8.0, 15.0, 15.0, 1.25, 15.0, 3.75].map(|scale| scale / (16.0 * PI));
        let mut sums = [Vec3::ZERO; 9];
        let directions = Self::from_fn(self.width, self.height, direction);
        for (&light, &Vec3 { x, y, z }) in self.texels.iter().zip(&directions.texels) {
            let solid_angle = TAU * PI * (1.0 - y * y).sqrt() / self.texels.len() as f32;
            let basis = [
                1.0,
                y,
                z,
                x,
                x * y,
                y * z,
                3.0 * z * z - 1.0,
                x * z,
                x * x - y * y,
            ];
            for (index, sum) in sums.iter_mut().enumerate() {
                *sum += light * (solid_angle * basis[index] * scales[index]);
            }
        }
        sums
    }
}

fn direction(uv: Vec2) -> Vec3 {
    let ((east, north), (ring, up)) = (((uv.x - 0.5) * TAU).sin_cos(), (uv.y * PI).sin_cos());
    Vec3::new(ring * east, up, -ring * north)
}

/// The mean light over a GGX lobe about `axis`. Each sample reads the level whose texels are its share of the lobe.
fn glossy(chain: &[Panorama], axis: Vec3, roughness: f32) -> Vec3 {
    let ((across, along), a2) = (axis.any_orthonormal_pair(), roughness.powi(4));
    let (mut sum, mut total) = (Vec3::ZERO, 0.0);
    for index in 0..SAMPLES {
        let (share, turn) = (
            (index as f32 + 0.5) / SAMPLES as f32,
            index.reverse_bits() as f32 / u32::MAX as f32 * TAU,
        );
        let cos2 = (1.0 - share) / (1.0 + (a2 - 1.0) * share);
        let halfway =
            axis * cos2.sqrt() + (across * turn.cos() + along * turn.sin()) * (1.0 - cos2).sqrt();
        let (toward, weight) = ((-axis).reflect(halfway), 2.0 * cos2 - 1.0);
        if weight > 0.0 {
            let density = a2 / (4.0 * PI * (cos2 * (a2 - 1.0) + 1.0).powi(2));
            let texels = chain[0].texels.len() as f32 / (4.0 * PI * density * SAMPLES as f32);
            let level = ((0.5 * texels.log2() + 1.0) as usize).min(chain.len() - 1);
            let uv = Vec2::new(
                0.5 + toward.x.atan2(-toward.z) / TAU,
                toward.y.clamp(-1.0, 1.0).acos() / PI,
            );
            sum += chain[level].sample(uv) * weight;
            total += weight;
        }
    }
    sum / total
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sky_that_is_white_above_and_black_below_lights_by_half_of_one_plus_the_cosine() {
        let sky = Panorama::from_fn(64, 32, |uv| Vec3::splat(f32::from(uv.y < 0.5)));
        let (_, _, harmonics) = sky.prefilter();
        let expected = [0.5, 0.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        for (found, expected) in harmonics.iter().zip(expected) {
            assert!((found.x - expected).abs() < 0.01, "{harmonics:?}");
        }
    }
}
