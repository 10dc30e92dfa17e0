//! Where the viewer starts: where the topology puts it, or far enough back to see the whole scene.

use bytemuck::{Pod, Zeroable};
use glam::{BVec3, Quat, Vec2, Vec3};
use orrery_config::{Screen, Topology};

use crate::Pose;

/// The share of the picture's width or height that a framed scene fills.
const FILL: f32 = 0.85;
/// A scene whose width or height is less than this share of its depth is flat.
const FLAT: f32 = 0.2;

/// The viewer's first pose, and the distances that suit the scene.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Home {
    /// How the head is turned.
    pub rotation: Quat,
    room_rotation: Quat,
    room_position: Vec3,
    /// The point between the eyes, in the room.
    pub position: Vec3,
    /// The point that orbiting turns around, in the room.
    pub pivot: Vec3,
    /// The radius of the scene's bounds.
    pub radius: f32,
    /// The nearest distance drawn.
    pub near: f32,
    /// The furthest distance drawn.
    pub far: f32,
}

impl Home {
    /// The name of its cell, which the first cull task writes.
    pub const CELL: &str = "viewer/home";

    /// The home for a scene whose bounds are `(min, max)`, or that is empty.
    pub fn new(topology: &Topology, bounds: Option<(Vec3, Vec3)>) -> Self {
        let viewer = &topology.viewer;
        let bounds =
            bounds.filter(|(min, max)| min.cmple(*max).all() && min.distance(*max).is_finite());
        let room_rotation = Quat::from_array(viewer.room_rotation.to_array());
        let room = Pose::new(viewer.room_position.into(), room_rotation);
        let (min, max) = bounds.unwrap_or((Vec3::splat(-0.5), Vec3::splat(0.5)));
        let in_room = corners(min, max).map(|corner| room.inverse().transform(corner));
        let (min, max) = in_room.fold((Vec3::MAX, Vec3::MIN), |(min, max), corner| {
            (min.min(corner), max.max(corner))
        });
        let centre = min.midpoint(max);
        let radius = Some(min.distance(max) / 2.0)
            .filter(|&radius| radius > 0.0)
            .unwrap_or(1.0);
        let look_at = viewer.look_at.map(Vec3::from);
        let is_framed = viewer.position.is_none() && viewer.head.is_none();
        let rotation = match viewer.rotation {
            Some(rotation) => Quat::from_array(rotation.to_array()),
            None if is_framed => away_from_edge(max - min),
            None => Quat::IDENTITY,
        };

        let following = || topology.screens.iter().filter(|screen| !screen.is_fixed());
        let position = match (viewer.position, topology.screens.first()) {
            (Some(position), _) => position.into(),
            (None, Some(fixed)) if following().next().is_none() => {
                let middle = fixed.center.unwrap_or_default().into();
                fixed.corners().map_or(middle, before_wall)
            }
            (None, _) => {
                let narrowest = following()
                    .map(|screen| half_extent(screen))
                    .reduce(Vec2::min);
                let extent = narrowest.unwrap_or(half_extent(&Screen::default()));
                let target = look_at.unwrap_or(centre);
                let distance = distance_to_see(min - target, max - target, rotation, extent);
                target + rotation * Vec3::Z * distance.max(radius * 1.1)
            }
        };
        let pose = look_at.map_or(Pose::new(position, rotation), |target| {
            Pose::looking_at(position, target)
        });

        let ahead = (centre - position).dot(pose.forward()).max(radius / 4.0);
        let reach = position.distance(centre) + radius;
        let near = (radius / 100.0).min(0.05).max(radius / 10_000.0);
        let near = viewer
            .near
            .unwrap_or(near.min(viewer.far.unwrap_or(f32::MAX) / 100.0));
        Self {
            rotation: pose.rotation,
            position,
            pivot: look_at.unwrap_or(position + pose.forward() * ahead),
            radius,
            near,
            far: viewer.far.unwrap_or((reach * 100.0).max(near * 10_000.0)),
            room_rotation: room.rotation,
            room_position: room.position,
        }
    }

    /// The room's pose in the scene.
    pub fn room(&self) -> Pose {
        Pose::new(self.room_position, self.room_rotation)
    }

    /// The head's pose in the room.
    pub fn pose(&self) -> Pose {
        Pose::new(self.position, self.rotation)
    }
}

/// Half the width and height that one eye sees of a head-following screen, a metre away.
pub(crate) fn half_extent(screen: &Screen) -> Vec2 {
    let [left, right, down, up] = screen.flat_extent();
    Vec2::new(right - left, up - down) / 2.0
}

/// Looks down -Z, unless that would show a flat scene of this size edge on.
fn away_from_edge(size: Vec3) -> Quat {
    let turn = |side: f32, radians: f32| if side < size.z * FLAT { radians } else { 0.0 };
    Quat::from_rotation_y(turn(size.x, 0.9)) * Quat::from_rotation_x(turn(size.y, -0.6))
}

/// How far behind the origin a viewer turned by `rotation` must stand to see all of a box.
fn distance_to_see(min: Vec3, max: Vec3, rotation: Quat, extent: Vec2) -> f32 {
    let needed = |corner: Vec3| {
        let seen = rotation.conjugate() * corner;
        seen.z + (seen.truncate().abs() / (extent * FILL)).max_element()
    };
    corners(min, max).map(needed).fold(0.0, f32::max)
}

fn corners(min: Vec3, max: Vec3) -> impl Iterator<Item = Vec3> {
    let upper = |corner: u8| BVec3::new(corner & 1 != 0, corner & 2 != 0, corner & 4 != 0);
    (0..8).map(move |corner| Vec3::select(upper(corner), max, min))
}

/// The point as far in front of a fixed screen's middle as the screen is wide.
fn before_wall(corners: [[f32; 3]; 3]) -> Vec3 {
    let [origin, right, up] = corners.map(Vec3::from);
    let normal = (right - origin).cross(up - origin).normalize_or(Vec3::Z);
    right.midpoint(up) + normal * origin.distance(right)
}
