//! The smaller levels of a texture, made on the processor. A software device would first compile
//! shaders for its blits, which its cache does not keep, and which take a third of a second.

use glam::Vec4;

use crate::color::decode;

/// The steps of linear light for which the nearest byte is looked up.
const STEPS: usize = 1 << 14;

/// Between bytes and light from 0 to 1.
struct Curve {
    light: [f32; 256],
    bytes: Vec<u8>,
}

impl Curve {
    fn new(decode: fn(f32) -> f32) -> Self {
        let mut bytes = Vec::with_capacity(STEPS + 1);
        for byte in 0..=u8::MAX {
            let end = decode((f32::from(byte) + 0.5) / 255.0) * STEPS as f32;
            bytes.resize((end as usize + 1).min(STEPS + 1), byte);
        }
        Self {
            light: std::array::from_fn(|byte| decode(byte as f32 / 255.0)),
            bytes,
        }
    }

    fn unpack(&self, [r, g, b, a]: [u8; 4]) -> Vec4 {
        let [r, g, b] = [r, g, b].map(|byte| self.light[usize::from(byte)]);
        Vec4::new(r, g, b, f32::from(a) / 255.0)
    }

    fn pack(&self, light: Vec4) -> [u8; 4] {
        let [r, g, b] = [light.x, light.y, light.z]
            .map(|light| self.bytes[((light * STEPS as f32 + 0.5) as usize).min(STEPS)]);
        [r, g, b, (light.w * 255.0 + 0.5) as u8]
    }
}

/// The first level and all others, end to end. Each is what a linear blit makes of the one before.
pub(super) fn all_of(first: &[[u8; 4]], size: [u32; 2], is_srgb: bool) -> Vec<[u8; 4]> {
    let curve = Curve::new(if is_srgb { decode } else { |value| value });
    let [mut width, mut height] = size.map(|side| side as usize);
    let mut texels = first[..width * height].to_vec();
    while width * height > 1 {
        let start = texels.len() - width * height;
        let [columns, rows] = [width, height].map(taps);
        for &(top, bottom, down) in &rows {
            for &(left, right, across) in &columns {
                let [above, below] = [top, bottom].map(|y| {
                    let [a, b] = [left, right].map(|x| curve.unpack(texels[start + y * width + x]));
                    a.lerp(b, across)
                });
                texels.push(curve.pack(above.lerp(below, down)));
            }
        }
        (width, height) = (columns.len(), rows.len());
    }
    texels
}

/// For each texel along a halved side: the two that its middle lies between, and how far along.
fn taps(side: usize) -> Vec<(usize, usize, f32)> {
    let half = (side / 2).max(1);
    let tap = |at: usize| {
        let middle = (at as f64 + 0.5) * side as f64 / half as f64 - 0.5;
        let first = middle as usize;
        (first, (first + 1).min(side - 1), middle.fract() as f32)
    };
    (0..half).map(tap).collect()
}

#[cfg(test)]
mod tests {
    use super::all_of;

    #[test]
    fn black_and_white_average_to_half_the_light_and_an_even_colour_stays() {
        let stripes = [[0; 4], [255; 4]].repeat(4);
        // Half the light is 188 in sRGB, whose alpha is linear.
        for (is_srgb, grey) in [(true, [188, 188, 188, 128]), (false, [128; 4])] {
            let texels = all_of(&stripes, [4, 2], is_srgb);
            assert_eq!(texels.len(), 8 + 2 + 1);
            let is_grey = |texel: &[u8; 4]| (0..4).all(|at| texel[at].abs_diff(grey[at]) <= 1);
            assert!(texels[8..].iter().all(is_grey), "{texels:?}");
        }
        for byte in 0..=u8::MAX {
            assert_eq!(all_of(&[[byte; 4]; 15], [5, 3], true), [[byte; 4]; 18]);
        }
    }
}
