//! Who looks at the scene. The head is placed in the room, and the room is placed in the scene.

use glam::{Affine3A, Quat, Vec3};

use crate::list::{DrawList, FrameRecord, HeadRecord};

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

    pub(super) fn room(&self) -> Affine3A {
        Affine3A::from_rotation_translation(self.room_rotation, self.room_position)
    }

    pub(crate) fn store(&self, frame: &mut FrameRecord) {
        frame.head = packed(self.position, self.rotation);
        frame.room = packed(self.room_position, self.room_rotation);
        (frame.eye_separation, frame.near, frame.far) = (self.eye_separation, self.near, self.far);
    }

    /// Adds a further viewer to `list`. It shares the main one's room and distances.
    pub(crate) fn store_other(&self, list: &mut DrawList) {
        list.heads.push(HeadRecord {
            position: self.position.into(),
            rotation: self.rotation.into(),
            eye_separation: self.eye_separation,
        });
    }

    /// The main viewer of `list`, and then the others.
    pub(crate) fn all_in(list: &DrawList) -> impl Iterator<Item = Self> {
        let main = Self::stored_in(&list.frame);
        std::iter::once(main).chain(list.heads.iter().map(move |head| Self {
            position: head.position.into(),
            rotation: Quat::from_array(head.rotation),
            eye_separation: head.eye_separation,
            ..main
        }))
    }

    pub(crate) fn stored_in(frame: &FrameRecord) -> Self {
        let ((position, rotation), (room_position, room_rotation)) =
            (unpacked(frame.head), unpacked(frame.room));
        Self {
            position,
            rotation,
            room_position,
            room_rotation,
            eye_separation: frame.eye_separation,
            near: frame.near,
            far: frame.far,
        }
    }
}

/// A pose as draw lists, recordings and the circle carry it.
pub(crate) fn packed(p: Vec3, q: Quat) -> [f32; 7] {
    [p.x, p.y, p.z, q.x, q.y, q.z, q.w]
}

pub(crate) fn unpacked(pose: [f32; 7]) -> (Vec3, Quat) {
    (Vec3::from_slice(&pose), Quat::from_slice(&pose[3..]))
}
