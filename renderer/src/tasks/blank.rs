//! Explains a run that begins with empty screens, as one does whose tracker or model is not yet
//! placed right.

use glam::Vec3;
use orrery_scene::Aabb;

use crate::Viewer;

/// The seconds for which the screens may be empty without a word.
const PATIENCE: f64 = 1.0;

pub(super) struct Blank {
    /// Until something has been in view, or the warning given.
    is_watching: bool,
    /// When a scene was first out of view, and the latest viewer and bounds.
    missed: Option<(f64, Viewer, Aabb)>,
}

impl Blank {
    /// Only a run's one cull knows that every screen is empty.
    pub fn new(is_only_cull: bool) -> Self {
        Self {
            is_watching: is_only_cull,
            missed: None,
        }
    }

    pub fn note(&mut self, seconds: f64, visible: usize, viewer: Viewer, scene: impl Fn() -> Aabb) {
        self.is_watching &= visible == 0;
        let bounds = self.is_watching.then(scene);
        let since = self.missed.map_or(seconds, |(since, ..)| since);
        self.missed = bounds
            .filter(|bounds| !bounds.is_empty())
            .map(|bounds| (since, viewer, bounds));
        if seconds - since >= PATIENCE {
            self.explain();
        }
    }

    pub fn explain(&mut self) {
        let Some((_, viewer, Aabb { min, max, .. })) = self.missed.take() else {
            return;
        };
        self.is_watching = false;
        let head = viewer.room_position + viewer.room_rotation * viewer.position;
        let ahead = viewer.room_rotation * viewer.rotation * Vec3::NEG_Z;
        tracing::warn!(
            "nothing is in view: the head is at {head:.2} and looks along {ahead:.2}, and the scene lies between {min:.2} and {max:.2}, in metres"
        );
    }
}
