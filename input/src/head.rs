//! Where the viewer is now, as the input task tells cull and draw.

use bytemuck::{Pod, Zeroable};
use glam::{Quat, Vec3};

use crate::{Home, Pose};

/// The head in the room, and the room in the scene. Fixed screens stand in the room, and
/// navigation carries them with it.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Head {
    /// How the head is turned in the room.
    pub rotation: Quat,
    /// How the room is turned in the scene.
    pub room_rotation: Quat,
    /// The point between the eyes, in the room.
    pub position: Vec3,
    /// The room's origin in the scene.
    pub room_position: Vec3,
    /// When the input task made this sample, on the machine's monotonic clock. 0 at home.
    pub stamp_ns: u64,
}

impl Head {
    /// The name of its cell, which stays empty until the viewer is tracked or moves.
    pub const CELL: &str = "viewer/head";

    /// A head from its pose in the room, and the room's in the scene.
    pub fn new(in_room: Pose, room: Pose, stamp_ns: u64) -> Self {
        Self {
            rotation: in_room.rotation,
            room_rotation: room.rotation,
            position: in_room.position,
            room_position: room.position,
            stamp_ns,
        }
    }

    /// The head before anything has moved it.
    pub fn at(home: &Home) -> Self {
        Self::new(home.pose(), home.room(), 0)
    }

    /// The room's pose in the scene.
    pub fn room(&self) -> Pose {
        Pose::new(self.room_position, self.room_rotation)
    }

    /// The head's pose in the scene.
    pub fn in_world(&self) -> Pose {
        self.room() * Pose::new(self.position, self.rotation)
    }
}
