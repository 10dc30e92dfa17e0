//! Screens and the viewer, and the view that each eye has through each screen.
//! Screens and the head are placed in the room, and the room is placed in the scene.

use glam::{Affine3A, Mat3, Quat, Vec2, Vec3};

use crate::{list::FrameRecord, view::View};

/// Who looks at the scene.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Viewer {
    /// The point between the eyes, in the room.
    pub position: Vec3,
    /// The head looks down its -Z.
    pub rotation: Quat,
    /// Where the room's origin is in the scene.
    pub room_position: Vec3,
    /// How the room is turned in the scene.
    pub room_rotation: Quat,
    /// In metres.
    pub eye_separation: f32,
    /// The least distance that is drawn, in metres.
    pub near: f32,
    /// The greatest distance that is drawn, in metres.
    pub far: f32,
}

impl Viewer {
    /// A viewer in a room that lies at the scene's origin.
    pub fn new(position: Vec3, rotation: Quat) -> Self {
        Self {
            position,
            rotation,
            room_position: Vec3::ZERO,
            room_rotation: Quat::IDENTITY,
            eye_separation: 0.064,
            near: 0.01,
            far: 1000.0,
        }
    }

    /// The head's pose in the scene.
    pub(crate) fn head(&self) -> Affine3A {
        self.room() * Affine3A::from_rotation_translation(self.rotation, self.position)
    }

    fn room(&self) -> Affine3A {
        Affine3A::from_rotation_translation(self.room_rotation, self.room_position)
    }

    pub(crate) fn store(&self, frame: &mut FrameRecord) {
        let pose = |p: Vec3, q: Quat| [p.x, p.y, p.z, q.x, q.y, q.z, q.w];
        frame.head = pose(self.position, self.rotation);
        frame.room = pose(self.room_position, self.room_rotation);
        (frame.eye_separation, frame.near, frame.far) = (self.eye_separation, self.near, self.far);
    }

    pub(crate) fn stored_in(frame: &FrameRecord) -> Self {
        Self {
            position: Vec3::from_slice(&frame.head),
            rotation: Quat::from_slice(&frame.head[3..]),
            room_position: Vec3::from_slice(&frame.room),
            room_rotation: Quat::from_slice(&frame.room[3..]),
            eye_separation: frame.eye_separation,
            near: frame.near,
            far: frame.far,
        }
    }
}

/// Where a screen is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Surface {
    /// It follows the head: a desktop view or a head-mounted one.
    Head {
        /// The vertical field of view.
        fov_degrees: f32,
    },
    /// It is fixed in the room, and seen off axis.
    Wall {
        /// A corner, as seen from the front.
        lower_left: Vec3,
        /// A corner, as seen from the front.
        lower_right: Vec3,
        /// A corner, as seen from the front.
        upper_left: Vec3,
    },
}

/// How the eyes share a screen's picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stereo {
    /// One view, from between the eyes.
    #[default]
    Mono,
    /// The left eye on the left.
    SideBySide,
    /// The left eye on top.
    TopBottom,
    /// The left eye alone.
    Left,
    /// The right eye alone.
    Right,
}

/// A picture of the scene, as the viewer sees it through a surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Screen {
    /// Width and height in pixels, of both eyes together.
    pub size: [u32; 2],
    /// Where it is.
    pub surface: Surface,
    /// How the eyes share it.
    pub stereo: Stereo,
    /// Samples a pixel. A device that lacks this number takes the next lower one.
    pub samples: u32,
    /// A node is shown if its mask, and that of each node above it, shares a bit with this.
    pub mask: u32,
    /// The left, top, width and height of the only part to draw.
    pub(crate) tile: Option<[u32; 4]>,
}

/// One eye's part of a screen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Eye {
    /// Along the head's X, in units of the eye separation.
    pub offset: f32,
    /// Left, top, width and height in the pixels that are drawn.
    pub viewport: [u32; 4],
    /// Where the viewport lies in the eye's whole picture, and that picture's size.
    pub within: [u32; 4],
}

impl Eye {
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
            stereo: Stereo::Mono,
            samples: 1,
            mask: u32::MAX,
            tile: None,
        }
    }

    /// The size of the image that is drawn.
    pub(crate) fn drawn_size(&self) -> [u32; 2] {
        self.tile
            .map_or(self.size, |[.., width, height]| [width, height])
    }

    pub(crate) fn eyes(&self) -> impl Iterator<Item = Eye> + Clone + use<> {
        let [w, h] = self.size;
        let [tile_left, tile_top, tile_width, tile_height] = self.tile.unwrap_or([0, 0, w, h]);
        let eye = |offset, [x, y, width, height]: [u32; 4]| {
            let (left, top) = (x.max(tile_left), y.max(tile_top));
            let (right, bottom) = (
                (x + width).min(tile_left + tile_width),
                (y + height).min(tile_top + tile_height),
            );
            let viewport = [
                left - tile_left,
                top - tile_top,
                right.checked_sub(left)?,
                bottom.checked_sub(top)?,
            ];
            Some(Eye {
                offset,
                viewport,
                within: [left - x, top - y, width, height],
            })
        };
        let eyes = match self.stereo {
            Stereo::Mono => [eye(0.0, [0, 0, w, h]), None],
            Stereo::Left => [eye(-0.5, [0, 0, w, h]), None],
            Stereo::Right => [eye(0.5, [0, 0, w, h]), None],
            Stereo::SideBySide => [
                eye(-0.5, [0, 0, w / 2, h]),
                eye(0.5, [w / 2, 0, w - w / 2, h]),
            ],
            Stereo::TopBottom => [
                eye(-0.5, [0, 0, w, h / 2]),
                eye(0.5, [0, h / 2, w, h - h / 2]),
            ],
        };
        eyes.into_iter()
            .flatten()
            .filter(|eye| eye.viewport[2] > 0 && eye.viewport[3] > 0)
    }

    pub(crate) fn view(&self, viewer: &Viewer, eye: Eye) -> View {
        let at = viewer.position + viewer.rotation * Vec3::X * (eye.offset * viewer.eye_separation);
        let (axes, low, high) = match self.surface {
            Surface::Head { fov_degrees } => {
                let aspect = eye.within[2] as f32 / eye.within[3] as f32;
                let half = Vec2::new(aspect, 1.0) * (fov_degrees.to_radians() / 2.0).tan();
                (Mat3::from_quat(viewer.rotation), -half, half)
            }
            Surface::Wall {
                lower_left,
                lower_right,
                upper_left,
            } => {
                let (across, along) = (lower_right - lower_left, upper_left - lower_left);
                let (right, normal) = (across.normalize(), across.cross(along).normalize());
                let axes = Mat3::from_cols(right, normal.cross(right), normal);
                let corner = axes.transpose() * (lower_left - at);
                // An eye in or behind the wall gets the view from just in front of it.
                let distance = (-corner.z).max(1e-4);
                let size = Vec2::new(across.length(), along.dot(axes.y_axis));
                (
                    axes,
                    corner.truncate() / distance,
                    (corner.truncate() + size) / distance,
                )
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
