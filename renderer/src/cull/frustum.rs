//! The volume that a screen can see, as six planes in world space.
//! It covers both eyes, and any head within a margin of the one that cull was given.

use glam::{Mat4, Vec2, Vec3, Vec4};

use crate::{Screen, Surface, Viewer, screen::Eye, view::View};

/// How far the head may go between cull and the moment that draw latches it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Margin {
    /// Of movement.
    pub metres: f32,
    /// Of turning.
    pub degrees: f32,
}

impl Margin {
    /// A margin of movement and of turning.
    pub fn new(metres: f32, degrees: f32) -> Self {
        Self { metres, degrees }
    }

    /// How far it lets an eye move.
    pub(super) fn reach(&self, viewer: &Viewer) -> f32 {
        self.metres + self.degrees.to_radians() * viewer.eye_separation / 2.0
    }
}

/// A point `p` is inside when `plane.dot(p.extend(1))` is at least 0 for every plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Frustum {
    pub planes: [Vec4; 6],
}

impl Frustum {
    pub fn of_matrix(clip_from_world: Mat4) -> Self {
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| clip_from_world.row(row));
        let unit = |plane: Vec4| plane / plane.truncate().length().max(f32::MIN_POSITIVE);
        Self {
            planes: [w + x, w - x, w + y, w - y, w - z, z].map(unit),
        }
    }

    /// What either eye sees through `screen`, and on through `mirror` if there is one.
    pub fn of_screen(
        screen: &Screen,
        viewer: &Viewer,
        margin: Margin,
        mirror: Option<Vec4>,
    ) -> Self {
        let mut frustum = match screen.surface {
            Surface::Curved(_) => Self {
                planes: [Vec4::W; 6],
            },
            _ => Self::of_eyes(screen, screen.eyes(), viewer, margin, mirror),
        };
        if let Some(plane) = mirror {
            frustum.planes[4] = plane;
        }
        frustum
    }

    /// What some views of `screen` hold, which look the same way.
    pub fn of_eyes(
        screen: &Screen,
        eyes: impl Iterator<Item = Eye> + Clone,
        viewer: &Viewer,
        margin: Margin,
        mirror: Option<Vec4>,
    ) -> Self {
        let turn = margin.degrees.to_radians();
        let reach = margin.reach(viewer);
        // Through a wall, where the eye is decides the slopes: the extremes are at the corners of a cube.
        let wall = matches!(screen.surface, Surface::Wall { .. });
        let corners = if wall && reach > 0.0 { 8 } else { 1 };
        let views = eyes.flat_map(|eye| {
            (0..corners).map(move |corner| {
                let signs =
                    Vec3::from([1, 2, 4].map(|bit| if corner & bit != 0 { 1.0 } else { -1.0 }));
                let shift = if corners > 1 {
                    signs * reach
                } else {
                    Vec3::ZERO
                };
                let view = screen.view(
                    &Viewer {
                        position: viewer.position + shift,
                        ..*viewer
                    },
                    eye,
                );
                mirror.map_or(view, |plane| view.reflected(plane))
            })
        });
        let turn = if screen.is_fixed() { 0.0 } else { turn };
        Self::around(views, if wall { 0.0 } else { reach }, turn)
    }

    /// Holds all of `views`, which share their axes, also after they move by `reach` or turn by `turn` radians.
    fn around(views: impl Iterator<Item = View> + Clone, reach: f32, turn: f32) -> Self {
        let Some(first) = views.clone().next() else {
            return Self {
                planes: [Vec4::NEG_W; 6],
            };
        };
        let low = views
            .clone()
            .map(|view| view.low)
            .fold(first.low, Vec2::min);
        let high = views
            .clone()
            .map(|view| view.high)
            .fold(first.high, Vec2::max);
        // A turn moves the ray through a corner by this much for each unit of depth.
        let longest = low.abs().max(high.abs()).extend(1.0).length();
        let sway = turn * longest;
        if sway >= 0.5 {
            return Self {
                planes: [Vec4::W; 6],
            };
        }
        let widen = |slope: f32| slope + sway * (1.0 + slope.abs()) / (1.0 - sway);
        let sides = [
            (Vec3::new(1.0, 0.0, -widen(-low.x)), 0.0),
            (Vec3::new(-1.0, 0.0, -widen(high.x)), 0.0),
            (Vec3::new(0.0, 1.0, -widen(-low.y)), 0.0),
            (Vec3::new(0.0, -1.0, -widen(high.y)), 0.0),
            (Vec3::NEG_Z, -first.near * (1.0 - sway)),
            (Vec3::Z, first.far * (1.0 + sway)),
        ];
        let planes = sides.map(|(normal, offset)| {
            let normal = first.pose.transform_vector3(normal.normalize());
            let least = views
                .clone()
                .map(|view| normal.dot(view.pose.translation.into()))
                .fold(f32::MAX, f32::min);
            normal.extend(offset + reach - least)
        });
        Self { planes }
    }

    #[cfg(test)]
    pub fn touches_sphere(&self, centre: Vec3, radius: f32) -> bool {
        self.planes
            .iter()
            .all(|plane| plane.dot(centre.extend(1.0)) >= -radius)
    }
}

#[cfg(test)]
mod tests {
    use glam::Quat;

    use super::*;
    use crate::Stereo;

    #[test]
    fn whatever_an_eye_sees_from_within_the_margin_is_inside() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut vector = || Vec3::from([(); 3].map(|()| random.f32() * 2.0 - 1.0));
        let (lower_left, lower_right, upper_left) = (
            Vec3::new(0.2, -1.0, -1.0),
            Vec3::new(2.0, -1.0, -0.5),
            Vec3::new(0.2, 1.0, -1.0),
        );
        for surface in [
            Surface::Head { fov_degrees: 70.0 },
            Surface::Wall {
                lower_left,
                lower_right,
                upper_left,
            },
        ] {
            let screen = Screen {
                stereo: Stereo::SideBySide,
                ..Screen::new([400, 100], surface)
            };
            let culled = Viewer {
                far: 20.0,
                ..Viewer::new(Vec3::ZERO, Quat::from_rotation_y(0.2))
            };
            let frustum = Frustum::of_screen(&screen, &culled, Margin::new(0.05, 3.0), None);
            assert!(
                !frustum.touches_sphere(Vec3::Z * 3.0, 0.0)
                    && !frustum.touches_sphere(Vec3::Y * 9.0, 0.0)
            );
            for _ in 0..2000 {
                let turn = Quat::from_axis_angle(vector().normalize(), 3f32.to_radians());
                let moved = Viewer {
                    position: vector().normalize() * 0.05,
                    rotation: turn * culled.rotation,
                    ..culled
                };
                for view in screen.eyes().map(|eye| screen.view(&moved, eye)) {
                    let pick = vector();
                    let corner =
                        Vec2::select(pick.truncate().cmpgt(Vec2::ZERO), view.high, view.low);
                    let point = view.pose.transform_point3(
                        corner.extend(-1.0) * if pick.z > 0.0 { view.far } else { view.near },
                    );
                    assert!(
                        frustum.touches_sphere(point, 1e-4),
                        "{point} through {surface:?}"
                    );
                }
            }
        }
    }
}
