//! Rotations and scales as users write them, shared by models, devices and the viewer.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A quaternion `[x, y, z, w]`, or `[x, y, z]`: degrees about the fixed X, then Y, then Z axis.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "Vec<f64>")]
pub struct Rotation([f32; 4]);

impl Rotation {
    /// The unit quaternion, `[x, y, z, w]`.
    pub fn to_array(self) -> [f32; 4] {
        self.0
    }
}

impl Default for Rotation {
    fn default() -> Self {
        Self([0.0, 0.0, 0.0, 1.0])
    }
}

impl TryFrom<Vec<f64>> for Rotation {
    type Error = &'static str;

    fn try_from(numbers: Vec<f64>) -> Result<Self, Self::Error> {
        let quaternion = match numbers[..] {
            [x, y, z, w] => [x, y, z, w],
            [x, y, z] => {
                let [(sx, cx), (sy, cy), (sz, cz)] =
                    [x, y, z].map(|a| (a.to_radians() / 2.0).sin_cos());
                [
                    sx * cy * cz - cx * sy * sz,
                    cx * sy * cz + sx * cy * sz,
                    cx * cy * sz - sx * sy * cz,
                    cx * cy * cz + sx * sy * sz,
                ]
            }
            _ => return Err("expected a quaternion [x, y, z, w], or degrees about [x, y, z]"),
        };
        let length = quaternion
            .iter()
            .map(|part| part * part)
            .sum::<f64>()
            .sqrt();
        // A length far from 1 is more likely an axis and an angle than a sloppy quaternion.
        if !(0.5..=2.001).contains(&length) {
            return Err("a quaternion [x, y, z, w] has length 1; for degrees write [x, y, z]");
        }
        // Leaving unit quaternions alone gives every process that reads them back the same bits.
        let length = if (length - 1.0).abs() < 1e-6 {
            1.0
        } else {
            length
        };
        Ok(Self(quaternion.map(|part| (part / length) as f32)))
    }
}

/// One factor, or one for each axis.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "Factors")]
pub struct Scale([f32; 3]);

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number, or a list of 3")]
enum Factors {
    Uniform(f32),
    PerAxis([f32; 3]),
}

impl Scale {
    /// The factors along X, Y and Z. None is zero.
    pub fn to_array(self) -> [f32; 3] {
        self.0
    }
}

impl Default for Scale {
    fn default() -> Self {
        Self([1.0; 3])
    }
}

impl TryFrom<Factors> for Scale {
    type Error = &'static str;

    fn try_from(factors: Factors) -> Result<Self, Self::Error> {
        let factors = match factors {
            Factors::Uniform(factor) => [factor; 3],
            Factors::PerAxis(factors) => factors,
        };
        match factors.contains(&0.0) {
            true => Err("a scale of 0 leaves nothing to see or touch"),
            false => Ok(Self(factors)),
        }
    }
}
