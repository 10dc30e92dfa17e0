//! Curved screens. The scene is drawn on the faces of a cube around each eye, and each pixel then
//! looks up its own direction there.

use std::f32::consts::{FRAC_PI_2, PI};

use glam::{Quat, Vec3};

/// Degrees from the middle of a cube's face to its corners.
const TO_CORNER: f32 = 54.74;
/// A cube that is chosen to suit its screen fits the 16,384 pixels a side that devices offer.
const LARGEST_SUITED_SIDE: f32 = 4096.0;

/// How directions are laid out in a curved screen's picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Projection {
    /// A disc, where the distance from the middle is the angle from straight ahead.
    Fisheye,
    /// An upright cylinder, unrolled.
    Cylindrical,
    /// Longitude across, and latitude up.
    Equirectangular,
}

/// A part of a sphere or a cylinder. Straight ahead is down -Z, before the screen's rotation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// How it is laid out in the picture.
    pub projection: Projection,
    /// Degrees from straight ahead to the left, right, lower and upper edge. A fisheye goes by the last.
    pub degrees: [f32; 4],
    /// Its centre and radius in the room. Without them it follows the head, and is infinitely far.
    pub fixed: Option<(Vec3, f32)>,
    /// Pixels along the side of the cube. By default no part of it is coarser than the screen.
    pub cube_size: Option<u32>,
}

impl Curve {
    /// Ahead, right, behind, left, up and down.
    pub(crate) const FACES: u8 = 6;

    /// A curve that follows the head.
    pub fn new(projection: Projection, degrees: [f32; 4]) -> Self {
        Self {
            projection,
            degrees,
            fixed: None,
            cube_size: None,
        }
    }

    /// The cube's side, for an eye's picture of this size.
    pub(crate) fn side(&self, size: [u32; 2]) -> u32 {
        let ([left, right, down, up], [width, height]) = (
            self.degrees.map(f32::to_radians),
            size.map(|side| side as f32),
        );
        let pixels_a_radian = match self.projection {
            Projection::Fisheye => width.min(height) / (2.0 * up),
            Projection::Cylindrical => {
                (width / (right - left)).max(height / (up.tan() - down.tan()))
            }
            Projection::Equirectangular => (width / (right - left)).max(height / (up - down)),
        };
        // A multiple of the dither pattern's size.
        let suited = (2.0 * pixels_a_radian + 2.0).min(LARGEST_SUITED_SIDE) as u32;
        let side = self.cube_size.unwrap_or(suited.next_multiple_of(4));
        side.clamp(4, 1 << 16)
    }

    /// How a face is turned from straight ahead.
    pub(crate) fn turn(face: u8) -> Quat {
        match face {
            ..4 => Quat::from_rotation_y(-FRAC_PI_2 * f32::from(face)),
            4 => Quat::from_rotation_x(FRAC_PI_2),
            _ => Quat::from_rotation_x(-FRAC_PI_2),
        }
    }

    /// Half a face's width at unit distance. It reaches a pixel into its neighbours, so that
    /// filtering finds no seam.
    pub(crate) fn half_face(side: u32) -> f32 {
        side as f32 / (side - 2) as f32
    }

    /// Whether any pixel may look at `face`, from an eye within `reach` of `head` in the room.
    pub(crate) fn uses(&self, face: u8, head: Vec3, reach: f32) -> bool {
        let parallax = self.fixed.map_or(0.0, |(centre, radius)| {
            let share = (head.distance(centre) + reach) / radius;
            if share < 1.0 { share.asin() } else { PI }
        });
        let [left, right, down, up] = self.degrees;
        let gap = match (self.projection, face) {
            (Projection::Fisheye, 0) => 0.0,
            (Projection::Fisheye, 2) => 180.0 - up,
            (Projection::Fisheye, _) => 90.0 - up,
            (_, 4) => 90.0 - up,
            (_, 5) => 90.0 + down,
            _ => {
                let apart = (90.0 * f32::from(face) - left.midpoint(right)).rem_euclid(360.0);
                (apart.min(360.0 - apart) - (right - left) / 2.0).min(90.0)
            }
        };
        gap <= TO_CORNER + parallax.to_degrees()
    }
}
