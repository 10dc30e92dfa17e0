//! Smooths a pose that changes at the app's rate into one that changes at the servo's.

use glam::{DAffine3, DMat3, DQuat, DVec3};

/// The longest that a pose takes to reach its target, in seconds.
const LONGEST: f64 = 0.1;
/// A glide lasts this many of the intervals between targets, so that a late one causes no halt.
const SLACK: f64 = 1.5;
/// A point that is sent further than this in one update, in metres, has jumped and not moved.
const JUMP: f64 = 0.1;

/// A transform, split so that its parts can be blended without shrinking it.
#[derive(Clone, Copy, Debug)]
struct Parts {
    position: DVec3,
    rotation: DQuat,
    /// Scale, mirroring and shear.
    stretch: DMat3,
}

impl Parts {
    fn of(pose: &DAffine3) -> Self {
        let x = pose.matrix3.x_axis.normalize_or(DVec3::X);
        let y = pose
            .matrix3
            .y_axis
            .reject_from_normalized(x)
            .normalize_or(x.any_orthonormal_vector());
        let turn = DMat3::from_cols(x, y, x.cross(y));
        let rotation = DQuat::from_mat3(&turn).normalize();
        Self {
            position: pose.translation,
            rotation,
            stretch: turn.transpose() * pose.matrix3,
        }
    }
}

/// A pose on its way to the latest one that the scene gave.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Motion {
    target: DAffine3,
    from: Parts,
    to: Parts,
    /// When the target came, and the usual time between targets.
    since: f64,
    interval: f64,
    pose: DAffine3,
    rotation: DQuat,
}

impl Motion {
    pub fn at_rest(pose: DAffine3) -> Self {
        let parts = Parts::of(&pose);
        let (since, interval) = (f64::NEG_INFINITY, f64::INFINITY);
        Self {
            target: pose,
            from: parts,
            to: parts,
            since,
            interval,
            pose,
            rotation: parts.rotation,
        }
    }

    pub fn pose(&self) -> &DAffine3 {
        &self.pose
    }

    /// The pose without its scale.
    pub fn frame(&self) -> (DQuat, DVec3) {
        (self.rotation, self.pose.translation)
    }

    /// Goes on from where `earlier` is, unless the local point `watched` would jump. Says whether it does go on.
    pub fn resume(&mut self, earlier: &Self, now: f64, watched: DVec3) -> bool {
        if earlier.target == self.target {
            *self = *earlier;
            return true;
        }
        if earlier
            .target
            .transform_point3(watched)
            .distance(self.target.transform_point3(watched))
            > JUMP
        {
            return false;
        }
        let waited = now - earlier.since;
        self.interval = match (waited < LONGEST, earlier.interval < LONGEST) {
            (true, true) => earlier.interval + 0.25 * (waited - earlier.interval),
            _ => waited,
        };
        (self.from, self.since) = (Parts::of(&earlier.pose), now);
        (self.pose, self.rotation) = (earlier.pose, earlier.rotation);
        true
    }

    /// Brings the pose up to `now`, and says whether it changed.
    pub fn advance(&mut self, now: f64) -> bool {
        if self.pose == self.target {
            return false;
        }
        let part = (now - self.since) / (SLACK * self.interval).clamp(1e-6, LONGEST);
        if part >= 1.0 {
            (self.pose, self.rotation) = (self.target, self.to.rotation);
        } else {
            self.rotation = self.from.rotation.slerp(self.to.rotation, part).normalize();
            let stretch = self.from.stretch + (self.to.stretch - self.from.stretch) * part;
            let position = self.from.position.lerp(self.to.position, part);
            self.pose = DAffine3::from_mat3_translation(
                DMat3::from_quat(self.rotation) * stretch,
                position,
            );
        }
        true
    }
}
