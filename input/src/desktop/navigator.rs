//! Carries the room through the scene: orbiting, panning, zooming, flying and walking.

use glam::{Quat, Vec2, Vec3};
use orrery_config::Navigation;

use crate::{Home, Pose};

/// Radians above or below the horizon, short of the poles where up is lost.
const STEEPEST: f32 = 1.55;
/// What one step of the wheel leaves of the distance to the pivot.
const ZOOM: f32 = 0.88;

pub(super) struct Navigator {
    /// The room's pose in the scene.
    pub room: Pose,
    /// The head's pose in the room.
    pub head: Pose,
    /// Whether a tracker says where the head is.
    pub is_tracked: bool,
    pub pivot: Vec3,
    radius: f32,
}

impl Navigator {
    pub fn new(home: &Home) -> Self {
        Self {
            room: home.room(),
            head: home.pose(),
            is_tracked: false,
            pivot: home.room().transform(home.pivot),
            radius: home.radius,
        }
    }

    pub fn go_home(&mut self, home: &Home) {
        let (head, is_tracked) = (self.head, self.is_tracked);
        *self = Self::new(home);
        if is_tracked {
            (self.head, self.is_tracked) = (head, true);
        }
    }

    pub fn eye(&self) -> Pose {
        self.room * self.head
    }

    pub fn distance(&self) -> f32 {
        self.eye().position.distance(self.pivot)
    }

    /// Turns around `centre` by radians to the right and up, without rolling.
    pub fn turn(&mut self, angles: Vec2, centre: Vec3) {
        let turn = Quat::from_rotation_y(-angles.x) * self.raising(angles.y);
        self.carry(Pose::new(centre - turn * centre, turn));
    }

    /// Turns on the spot and keeps the floor level: it is the head that looks up, if no tracker has it.
    pub fn turn_level(&mut self, angles: Vec2) {
        self.turn(angles.with_y(0.0), self.eye().position);
        if !self.is_tracked {
            let raised = self.raising(angles.y) * self.eye().rotation;
            self.head.rotation = (self.room.rotation.conjugate() * raised).normalize();
        }
    }

    /// Moves by `step` along the eye's own axes, or on foot along those of its heading.
    pub fn travel(&mut self, step: Vec3, mode: Navigation) {
        if mode != Navigation::Walk {
            return self.travel_along(self.head, step);
        }
        let right = level_right(self.eye().rotation);
        let step = right * step.x + right.cross(Vec3::Y) * step.z;
        self.carry(Pose::new(step, Quat::IDENTITY));
    }

    /// Moves by `step` along the axes of something in the room, and takes the pivot along.
    pub fn travel_along(&mut self, guide: Pose, step: Vec3) {
        let step = self.room.rotation * guide.rotation * step;
        self.carry(Pose::new(step, Quat::IDENTITY));
    }

    /// Moves the room so that `hand`, which is in it, stays at `grip` in the scene. The floor does
    /// not tilt, and on foot it keeps its height.
    pub fn pin(&mut self, hand: Pose, grip: Pose, mode: Navigation) {
        let now = self.room * hand;
        let heading = |pose: Pose| {
            let right = level_right(pose.rotation);
            (-right.z).atan2(right.x)
        };
        let turn = Quat::from_rotation_y(heading(grip) - heading(now));
        let mut shift = grip.position - turn * now.position;
        if mode == Navigation::Walk {
            shift.y = 0.0;
        }
        self.carry(Pose::new(shift, turn));
    }

    /// Moves towards the pivot by steps of the wheel, and never reaches it.
    pub fn zoom(&mut self, steps: f32) {
        let distance = self.distance();
        let (least, most) = (self.radius / 50.0, self.radius * 50.0);
        let wanted = (distance * ZOOM.powf(steps)).clamp(least.min(distance), most.max(distance));
        let towards = (self.pivot - self.eye().position).normalize_or_zero();
        self.room.position += towards * (distance - wanted);
    }

    /// The rotation that lifts the gaze by an angle, or as far as it may go.
    fn raising(&self, angle: f32) -> Quat {
        let eye = self.eye();
        let pitch = eye.forward().y.clamp(-1.0, 1.0).asin();
        let limit = STEEPEST.max(pitch.abs());
        let raise = (pitch + angle).clamp(-limit, limit) - pitch;
        Quat::from_axis_angle(level_right(eye.rotation), raise)
    }

    fn carry(&mut self, motion: Pose) {
        self.room = motion * self.room;
        self.pivot = motion.transform(self.pivot);
    }
}

/// The level direction to the right of where something points, even if that is straight up or down.
fn level_right(rotation: Quat) -> Vec3 {
    let across = (rotation * Vec3::NEG_Z).cross(Vec3::Y);
    let right = if across.length() > 1e-3 {
        across
    } else {
        (rotation * Vec3::X).with_y(0.0)
    };
    right.normalize_or(Vec3::X)
}
