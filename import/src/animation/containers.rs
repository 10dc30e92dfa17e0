//! The containers that say what moves and how.

use orrery_scene::{Buffer, FieldContainer, Id, Ref};

/// Chooses and times a model's animations. It is attached as `animation` to the node that the
/// model was loaded below.
#[derive(FieldContainer, Clone, Debug)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Animator {
    /// The name or number of the one that plays, or `none`. If it is empty, all play that change
    /// nothing that an earlier one does.
    pub name: String,
    /// The animation's time is `offset + speed × the run's time`, in seconds.
    pub speed: f64,
    /// See `speed`.
    pub offset: f64,
    /// Whether it starts again at its end, or stays there.
    pub looped: bool,
    /// All that the model has.
    pub animations: Vec<Ref<Animation>>,
}

impl Default for Animator {
    fn default() -> Self {
        Self {
            name: String::new(),
            speed: 1.0,
            offset: 0.0,
            looped: true,
            animations: Vec::new(),
        }
    }
}

impl Animator {
    /// What it is attached as.
    pub const ATTACHMENT: &str = "animation";
    pub(crate) const NONE: &str = "none";

    pub(crate) fn chooses(chosen: &str, index: usize, name: &str) -> bool {
        chosen == name || chosen.parse() == Ok(index)
    }
}

/// Keys that change transforms and morph weights over time.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Animation {
    /// As in the file.
    pub name: String,
    /// Seconds to its last key.
    pub duration: f32,
    /// Whether it plays when no name is chosen.
    pub by_default: bool,
    /// For each track, the transform node or the morph that it changes.
    #[doc(hidden)]
    pub targets: Vec<Id>,
    /// For each track: what it changes, how it interpolates, where it starts in `keys`, its number
    /// of keys, and the numbers in a value.
    #[doc(hidden)]
    pub tracks: Buffer<[u32; 5]>,
    /// Each track's times, and then its values.
    #[doc(hidden)]
    pub keys: Buffer<f32>,
}
