//! Image-based light. From a panorama it makes the diffuse light of each direction, as spherical
//! harmonics, and one ever blurrier level for each step of roughness, for reflections.

use std::f32::consts::{PI, TAU};

use glam::{Mat3, Vec2, Vec3};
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

    /// The light all round at one height, from 0 at the top to 1.
    fn line(&self, v: f32) -> Vec<Vec3> {
        let at = (v * self.height as f32 - 0.5).max(0.0);
        let row = |y: usize| &self.texels[y.min(self.height - 1) * self.width..][..self.width];
        let pairs = row(at as usize).iter().zip(row(at as usize + 1));
        let weight = at.fract();
        pairs.map(|(a, &b)| a.lerp(b, weight)).collect()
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
        let blurred = (1..LEVELS)
            .flat_map(|level| glossy(&chain, width >> level, level as f32 / (LEVELS - 1) as f32));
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

/// One sample of a GGX lobe about +Z.
struct Tap {
    toward: Vec3,
    /// The level of the chain whose texels are its share of the lobe.
    level: usize,
}

fn lobe(chain: &[Panorama], roughness: f32) -> Vec<Tap> {
    let a2 = roughness.powi(4);
    let tap = |index: u32| {
        let share = (index as f32 + 0.5) / SAMPLES as f32;
        let turn = Vec2::from_angle(index.reverse_bits() as f32 / u32::MAX as f32 * TAU);
        let cos2 = (1.0 - share) / (1.0 + (a2 - 1.0) * share);
        let density = a2 / (4.0 * PI * (cos2 * (a2 - 1.0) + 1.0).powi(2));
        let texels = chain[0].texels.len() as f32 / (4.0 * PI * density * SAMPLES as f32);
        Tap {
            toward: Vec3::NEG_Z.reflect((turn * (1.0 - cos2).sqrt()).extend(cos2.sqrt())),
            level: ((0.5 * texels.log2() + 1.0) as usize).min(chain.len() - 1),
        }
    };
    let taps = (0..SAMPLES).map(tap);
    taps.filter(|tap| tap.toward.z > 0.0).collect()
}

/// The mean light over a GGX lobe about each texel of a panorama of this width. The lobes of one row
/// differ only by a turn about the vertical, so a tap reads one line. All widths are powers of two.
fn glossy(chain: &[Panorama], width: usize, roughness: f32) -> Vec<Vec3> {
    let (lobe, height) = (lobe(chain, roughness), width / 2);
    let total: f32 = lobe.iter().map(|tap| tap.toward.z).sum();
    let mut texels = vec![Vec3::ZERO; width * height];
    for (y, row) in texels.chunks_mut(width).enumerate() {
        let axis = direction(Vec2::new(0.5, (y as f32 + 0.5) / height as f32));
        let frame = Mat3::from_cols(Vec3::X, axis.cross(Vec3::X), axis);
        for tap in &lobe {
            let (toward, weight) = (frame * tap.toward, tap.toward.z / total);
            let east = toward.x.atan2(-toward.z) / TAU;
            let line = chain[tap.level].line(toward.y.clamp(-1.0, 1.0).acos() / PI);
            // A whole turn more keeps it above zero.
            let step = line.len() as f32 / width as f32;
            let first = (1.0 + east) * line.len() as f32 + 0.5 * step - 0.5;
            for (x, sum) in row.iter_mut().enumerate() {
                let at = first + x as f32 * step;
                let (left, wrap) = (at as u32, line.len() - 1);
                let [a, b] = [left, left + 1].map(|x| line[x as usize & wrap]);
                *sum += a.lerp(b, at - left as f32) * weight;
            }
        }
    }
    texels
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A lobe that is even about its axis keeps the direction of light that is linear in direction.
    #[test]
    fn blurring_light_that_is_a_direction_keeps_that_direction() {
        let first = Panorama::from_fn(512, 256, direction);
        let chain: Vec<_> =
            std::iter::successors(Some(first), |at| (at.width > 8).then(|| at.halved())).collect();
        for (roughness, least_length) in [(0.2, 0.97), (0.6, 0.7)] {
            let blurred = glossy(&chain, 64, roughness);
            for (found, axis) in blurred
                .iter()
                .zip(Panorama::from_fn(64, 32, direction).texels)
            {
                assert!(found.angle_between(axis) < 0.04, "{found} for {axis}");
                assert!((least_length..1.0).contains(&found.length()), "{found}");
            }
        }
    }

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
