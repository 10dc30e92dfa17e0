//! Screens, and the view that each eye has through each of them.
//!
//! All of a screen's views are drawn side by side in one image, its sheet. For a flat screen whose
//! eyes share no pixel and that has no warp, the sheet is the finished picture.

mod curve;
mod stereo;
mod viewer;

use glam::{Affine3A, Mat3, Quat, Vec2, Vec3};

pub(crate) use self::viewer::{packed, unpacked};
pub use self::{
    curve::{Curve, Projection},
    stereo::Stereo,
    viewer::Viewer,
};
use crate::{split::Part, view::View};

/// Where a screen is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Surface {
    /// It follows the head: a desktop view or a head-mounted one.
    #[non_exhaustive]
    Head {
        /// The vertical field of view.
        fov_degrees: f32,
    },
    /// It is fixed in the room, and seen off axis.
    #[non_exhaustive]
    Wall {
        /// A corner, as seen from the front.
        lower_left: Vec3,
        /// A corner, as seen from the front.
        lower_right: Vec3,
        /// A corner, as seen from the front.
        upper_left: Vec3,
    },
    /// It follows the head, and need not be symmetric.
    #[non_exhaustive]
    Angles {
        /// From straight ahead to the left, right, lower and upper edge.
        degrees: [f32; 4],
    },
    /// Its edges are directions in the room, as those of a projector that is calibrated from one point.
    #[non_exhaustive]
    Distant {
        /// From straight ahead to the left, right, lower and upper edge.
        degrees: [f32; 4],
    },
    /// A wall whose corners are measured from the head, and move with it.
    #[non_exhaustive]
    Visor {
        /// The lower left, the lower right and the upper left one.
        corners: [Vec3; 3],
    },
    /// A dome, a cylinder or a whole sphere.
    Curved(Curve),
}

impl Surface {
    /// A view that follows the head, with this vertical field of view.
    pub const fn head(fov_degrees: f32) -> Self {
        Self::Head { fov_degrees }
    }

    /// A rectangle that is fixed in the room, with its corners as seen from the front, in metres.
    pub const fn wall(lower_left: Vec3, lower_right: Vec3, upper_left: Vec3) -> Self {
        Self::Wall {
            lower_left,
            lower_right,
            upper_left,
        }
    }

    /// A view that follows the head, with its left, right, lower and upper edge at these angles.
    pub const fn angles(degrees: [f32; 4]) -> Self {
        Self::Angles { degrees }
    }

    /// A view that is fixed in the room, with its left, right, lower and upper edge at these angles.
    pub const fn distant(degrees: [f32; 4]) -> Self {
        Self::Distant { degrees }
    }

    /// A rectangle that moves with the head: its lower left, lower right and upper left corner.
    pub const fn visor(corners: [Vec3; 3]) -> Self {
        Self::Visor { corners }
    }
}

/// What a pipe does to a screen's finished picture.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Warping {
    #[default]
    None,
    /// It is only dimmed and lifted.
    Masks,
    Mesh,
}

/// A picture of the scene, as the viewer sees it through a surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Screen {
    /// Width and height in pixels, of both eyes together.
    pub size: [u32; 2],
    /// Where it is.
    pub surface: Surface,
    /// How a surface without corners is turned from the head, or if it is fixed, in the room.
    pub rotation: Quat,
    /// How the eyes share it.
    pub stereo: Stereo,
    /// Whether each eye gets the other's place.
    pub swap_eyes: bool,
    /// Whom it is drawn for: 0 is the shot's viewer, and 1 the first of its others.
    pub viewer: usize,
    /// Whether it shows its name, a grid, eye marks and the frame number over the scene.
    pub test_pattern: bool,
    /// Samples a pixel. A device that lacks this number takes the next lower one.
    pub samples: u32,
    /// A node is shown if its mask, and that of each node above it, shares a bit with this.
    pub mask: u32,
    /// The left, top, width and height of the only part of the sheet to draw.
    pub(crate) tile: Option<[u32; 4]>,
    /// What is drawn of it, where pipes share it.
    pub(crate) part: Part,
    /// The pipe fills this in.
    pub(crate) warping: Warping,
}

/// One view in a sheet: an eye's picture, or one face of its cube.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Eye {
    /// Along the head's X, in units of the eye separation.
    pub offset: f32,
    /// Of a curved screen's cube.
    pub face: Option<u8>,
    /// Left, top, width and height in the pixels that are drawn.
    pub viewport: [u32; 4],
    /// Where the viewport lies in the eye's whole picture, and that picture's size.
    pub within: [u32; 4],
}

impl Eye {
    fn whole(offset: f32, face: Option<u8>, viewport: [u32; 4]) -> Self {
        Self {
            offset,
            face,
            viewport,
            within: [0, 0, viewport[2], viewport[3]],
        }
    }

    /// What lies of a whole view in `tile`, if anything.
    fn cut(self, tile: Option<[u32; 4]>) -> Option<Self> {
        let [x, y, width, height] = self.viewport;
        let [tile_left, tile_top, across, down] = tile.unwrap_or([0, 0, u32::MAX, u32::MAX]);
        let (left, top) = (x.max(tile_left), y.max(tile_top));
        let right = (x + width).min(tile_left + across);
        let bottom = (y + height).min(tile_top + down);
        (right > left && bottom > top).then(|| Self {
            viewport: [left - tile_left, top - tile_top, right - left, bottom - top],
            within: [left - x, top - y, width, height],
            ..self
        })
    }

    /// The viewport's lower left and upper right, from 0 to 1 in the eye's whole picture.
    pub fn share(&self) -> [Vec2; 2] {
        let ([left, top, width, height], [.., across, down]) = (
            self.within.map(|n| n as f32),
            self.viewport.map(|n| n as f32),
        );
        [(left, top + down), (left + across, top)]
            .map(|(x, y)| Vec2::new(x / width, 1.0 - y / height))
    }
}

impl Screen {
    /// A mono screen without multisampling.
    pub fn new(size: [u32; 2], surface: Surface) -> Self {
        Self {
            size,
            surface,
            rotation: Quat::IDENTITY,
            stereo: Stereo::Mono,
            swap_eyes: false,
            viewer: 0,
            test_pattern: false,
            samples: 1,
            mask: u32::MAX,
            tile: None,
            part: Part::Whole,
            warping: Warping::None,
        }
    }

    /// Whether it stands in the room, and does not follow the head.
    pub(crate) fn is_fixed(&self) -> bool {
        match self.surface {
            Surface::Wall { .. } | Surface::Distant { .. } => true,
            Surface::Curved(curve) => curve.fixed.is_some(),
            _ => false,
        }
    }

    /// A curved screen's surface, and the side of its cube.
    pub(crate) fn curve(&self) -> Option<(Curve, u32)> {
        let Surface::Curved(curve) = self.surface else {
            return None;
        };
        let [.., width, height] = self.whole_eyes().next()?.viewport;
        Some((curve, curve.side([width, height])))
    }

    /// Whether the sheet is the finished picture.
    pub(crate) fn is_direct(&self) -> bool {
        self.curve().is_none() && !self.stereo.is_mixed() && self.warping == Warping::None
    }

    /// An eye's cube is three faces across and two down, and the second eye's lies below the first.
    pub(crate) fn sheet_size(&self) -> [u32; 2] {
        match self.curve() {
            Some((_, side)) => [3 * side, 2 * side * self.whole_eyes().count() as u32],
            None => self.stereo.spread(self.size),
        }
    }

    /// The size of the image that the scene is drawn to.
    pub(crate) fn drawn_size(&self) -> [u32; 2] {
        self.tile
            .map_or(self.sheet_size(), |[.., width, height]| [width, height])
    }

    /// Each eye's whole picture, in an image of the stereo mode's spread.
    pub(crate) fn whole_eyes(&self) -> impl Iterator<Item = Eye> + Clone + use<> {
        let sign = if self.swap_eyes { -1.0 } else { 1.0 };
        let places = self.stereo.places(self.size).into_iter().flatten();
        places.map(move |(offset, place)| Eye::whole(sign * offset, None, place))
    }

    /// The views in the sheet, or in its tile.
    pub(crate) fn eyes(&self) -> impl Iterator<Item = Eye> + Clone + use<> {
        let (side, tile) = (self.curve().map(|(_, side)| side), self.tile);
        let views = (0..).zip(self.whole_eyes()).flat_map(move |(row, eye)| {
            (0..side.map_or(1, |_| Curve::FACES)).map(move |face| {
                side.map_or(eye, |side| {
                    let (x, y) = (u32::from(face % 3), u32::from(face / 3) + 2 * row);
                    Eye::whole(eye.offset, Some(face), [x * side, y * side, side, side])
                })
            })
        });
        views.filter_map(move |eye| eye.cut(tile))
    }

    pub(crate) fn view(&self, viewer: &Viewer, eye: Eye) -> View {
        let from_head = Vec3::X * (eye.offset * viewer.eye_separation);
        let at = viewer.position + viewer.rotation * from_head;
        let turn = match self.is_fixed() {
            true => self.rotation,
            false => viewer.rotation * self.rotation,
        };
        let (axes, low, high) = match self.surface {
            Surface::Head { fov_degrees } => {
                let aspect = eye.within[2] as f32 / eye.within[3] as f32;
                let half = Vec2::new(aspect, 1.0) * (fov_degrees.to_radians() / 2.0).tan();
                (Mat3::from_quat(turn), -half, half)
            }
            Surface::Angles { degrees } | Surface::Distant { degrees } => {
                let [left, right, down, up] = degrees.map(|angle| angle.to_radians().tan());
                let (low, high) = (Vec2::new(left, down), Vec2::new(right, up));
                (Mat3::from_quat(turn), low, high)
            }
            Surface::Wall {
                lower_left,
                lower_right,
                upper_left,
            } => through([lower_left, lower_right, upper_left], at),
            Surface::Visor { corners } => {
                let (axes, low, high) = through(corners, from_head);
                (Mat3::from_quat(viewer.rotation) * axes, low, high)
            }
            Surface::Curved(_) => {
                let half = Vec2::splat(Curve::half_face(eye.within[2]));
                let face = Curve::turn(eye.face.unwrap_or_default());
                (Mat3::from_quat(turn * face), -half, half)
            }
        };
        let [low, high] = eye.share().map(|share| low + (high - low) * share);
        let pose = viewer.room() * Affine3A::from_mat3_translation(axes, at);
        View {
            pose,
            low,
            high,
            near: viewer.near,
            far: viewer.far,
        }
    }
}

/// A wall's axes, and its lower left and upper right corner at unit distance from `eye`.
fn through([lower_left, lower_right, upper_left]: [Vec3; 3], eye: Vec3) -> (Mat3, Vec2, Vec2) {
    let (across, along) = (lower_right - lower_left, upper_left - lower_left);
    let (right, normal) = (across.normalize(), across.cross(along).normalize());
    let axes = Mat3::from_cols(right, normal.cross(right), normal);
    let corner = axes.transpose() * (lower_left - eye);
    // An eye in or behind the wall gets the view from just in front of it.
    let distance = (-corner.z).max(1e-4);
    let size = Vec2::new(across.length(), along.dot(axes.y_axis));
    let low = corner.truncate();
    (axes, low / distance, (low + size) / distance)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_corners_of_a_slanted_wall_fall_on_the_corners_of_each_eyes_picture() {
        let turn = Quat::from_rotation_y(0.7) * Quat::from_rotation_x(-0.3);
        let corner = |x, y| turn * Vec3::new(x, y, -2.0);
        let (lower_left, lower_right, upper_left) =
            (corner(-1.0, 0.0), corner(2.0, 0.0), corner(-1.0, 1.5));
        let mut screen = Screen::new(
            [200, 50],
            Surface::Wall {
                lower_left,
                lower_right,
                upper_left,
            },
        );
        screen.stereo = Stereo::SideBySide;
        let viewer = Viewer::new(Vec3::new(0.3, 0.4, 0.1), Quat::from_rotation_z(0.5));
        assert_eq!(screen.eyes().count(), 2);
        for eye in screen.eyes() {
            let matrix = screen.view(&viewer, eye).clip_from_world();
            for (point, x, y) in [
                (lower_left, -1.0, -1.0),
                (lower_right, 1.0, -1.0),
                (upper_left, -1.0, 1.0),
            ] {
                assert!(
                    matrix
                        .project_point3(point)
                        .truncate()
                        .distance(Vec2::new(x, y))
                        < 1e-5
                );
            }
        }
    }

    #[test]
    fn depth_is_one_at_near_and_zero_at_far() {
        let screen = Screen::new([4, 4], Surface::Head { fov_degrees: 60.0 });
        let viewer = Viewer::new(Vec3::ZERO, Quat::IDENTITY);
        let matrix = screen
            .view(&viewer, screen.eyes().next().unwrap())
            .clip_from_world();
        assert!((matrix.project_point3(Vec3::NEG_Z * viewer.near).z - 1.0).abs() < 1e-6);
        assert!(matrix.project_point3(Vec3::NEG_Z * viewer.far).z.abs() < 1e-9);
    }
}
