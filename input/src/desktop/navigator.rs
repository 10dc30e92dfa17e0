//! Carries the room through the scene: orbiting, panning, zooming and flying.

use glam::{Quat, Vec2, Vec3};

use crate::{Home, Pose};

/// Radians that a drag across the whole picture turns.
const TURN: f32 = 4.0;
/// Radians above or below the horizon, short of the poles where up is lost.
const STEEPEST: f32 = 1.55;
/// What one step of the wheel leaves of the distance to the pivot.
const ZOOM: f32 = 0.88;

pub(super) struct Navigator {
    /// The room's pose in the scene.
    pub room: Pose,
    /// The head's pose in the room.
    pub head: Pose,
    pub pivot: Vec3,
    radius: f32,
}

impl Navigator {
    pub fn new(home: &Home) -> Self {
        Self {
            room: Pose::IDENTITY,
            head: home.pose(),
            pivot: home.pivot,
            radius: home.radius,
        }
    }

    pub fn eye(&self) -> Pose {
        self.room * self.head
    }

    pub fn distance(&self) -> f32 {
        self.eye().position.distance(self.pivot)
    }

    /// Turns around `centre` by a drag, without rolling.
    pub fn turn(&mut self, drag: Vec2, centre: Vec3) {
        let eye = self.eye();
        let pitch = eye.forward().y.clamp(-1.0, 1.0).asin();
        let limit = STEEPEST.max(pitch.abs());
        let raise = (pitch - drag.y * TURN / 2.0).clamp(-limit, limit) - pitch;
        let right = eye
            .forward()
            .cross(Vec3::Y)
            .normalize_or(eye.rotation * Vec3::X);
        let turn = Quat::from_rotation_y(-drag.x * TURN) * Quat::from_axis_angle(right, raise);
        self.carry(Pose::new(centre - turn * centre, turn));
    }

    /// Moves by `step` along the eye's own axes, and takes the pivot along.
    pub fn travel(&mut self, step: Vec3) {
        self.carry(Pose::new(self.eye().rotation * step, Quat::IDENTITY));
    }

    /// Moves towards the pivot by steps of the wheel, and never reaches it.
    pub fn zoom(&mut self, steps: f32) {
        let distance = self.distance();
        let (least, most) = (self.radius / 50.0, self.radius * 50.0);
        let wanted = (distance * ZOOM.powf(steps)).clamp(least.min(distance), most.max(distance));
        let towards = (self.pivot - self.eye().position).normalize_or_zero();
        self.room.position += towards * (distance - wanted);
    }

    fn carry(&mut self, motion: Pose) {
        self.room = motion * self.room;
        self.pivot = motion.transform(self.pivot);
    }
}
