//! How to read a file: what its format does not say, and how to rearrange its nodes.

use std::f32::consts::FRAC_PI_2;
use std::path::PathBuf;

use glam::Quat;
use orrery_config::Up;

use crate::error::{Result, refuse};

/// How to read a file. The default takes it as it is.
///
/// The fields from `prepare` on matter only for loading into a scene.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Metres in one unit of the file: 0.001 for millimetres.
    pub unit: f32,
    /// The axis that points up in the file.
    pub up: Up,
    /// Which of a glTF file's scenes to load, instead of its default one.
    pub scene: Option<usize>,
    /// If set, a folder (absolute, and free of links) outside which the model may name no file.
    pub root: Option<PathBuf>,
    /// Merges the meshes that never move, by material, and drops the nodes that placed them.
    pub flatten: bool,
    /// Groups the children of each node by eights, by where they are.
    pub regroup: bool,
    /// Whether meshes get clusters and levels of detail. Without a value, large ones do.
    pub prepare: Option<bool>,
    /// The error that a level of detail may show, in pixels. 0 is always full detail.
    pub pixel_error: f32,
    /// The bytes of memory that prepared meshes may take. They are then read as the view needs them.
    pub budget: Option<u64>,
    /// The share of each mesh to draw, within 0 to 1. With one, every mesh is prepared.
    pub range: Option<[f32; 2]>,
    /// Whether prepared meshes also keep their plain triangles, as collision and touch need.
    pub surfaces: bool,
    /// The animation to play, by name or number, or `"none"`. See [`Animator::name`](crate::Animator::name).
    pub animation: Option<String>,
    /// In place of every material's, in N/m.
    pub stiffness: Option<f32>,
    /// In place of every material's.
    pub friction: Option<f32>,
    /// In place of every material's, in N s/m.
    pub damping: Option<f32>,
    /// In place of every material's.
    pub static_friction: Option<f32>,
    /// In place of every material's.
    pub force_shading: Option<f32>,
    /// In place of every material's depth of relief, in metres.
    pub relief: Option<f32>,
    /// The cache's folder, instead of `$ORRERY_CACHE` or `orrery` in the user's cache folder.
    pub cache: Option<PathBuf>,
    /// The cache's size limit in bytes, instead of `$ORRERY_CACHE_MB` or 10 GB.
    pub cache_limit: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            unit: 1.0,
            up: Up::Y,
            scene: None,
            root: None,
            flatten: false,
            regroup: false,
            prepare: None,
            pixel_error: 1.0,
            budget: None,
            range: None,
            surfaces: true,
            animation: None,
            stiffness: None,
            friction: None,
            damping: None,
            static_friction: None,
            force_shading: None,
            relief: None,
            cache: None,
            cache_limit: None,
        }
    }
}

impl From<&orrery_config::Model> for Options {
    fn from(keys: &orrery_config::Model) -> Self {
        let default = Self::default();
        Self {
            unit: keys.units.metres(),
            up: keys.up,
            scene: keys.scene,
            flatten: keys.flatten,
            regroup: keys.regroup,
            pixel_error: keys.pixel_error.unwrap_or(default.pixel_error),
            budget: keys
                .budget
                .map(|megabytes| u64::from(megabytes) * 1_000_000),
            range: keys.range,
            animation: keys.animation.clone(),
            stiffness: keys.stiffness,
            friction: keys.friction,
            damping: keys.damping,
            static_friction: keys.static_friction,
            force_shading: keys.force_shading,
            relief: keys.relief,
            // Clusters keep normals and texture coordinates where only drawing can read them.
            prepare: keys
                .prepare
                .or(keys.force_shading.or(keys.relief).map(|_| false)),
            ..default
        }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<()> {
        if !(self.unit.is_normal() && self.unit > 0.0) {
            refuse!("the unit is {} m, but must be a positive length", self.unit);
        }
        match self.range {
            Some([from, to]) if !(0.0 <= from && from <= to && to <= 1.0) => {
                refuse!("the range is [{from}, {to}], but must rise within 0 to 1")
            }
            _ => Ok(()),
        }
    }

    /// From the file's axes to Orrery's.
    pub(crate) fn rotation(&self) -> Quat {
        match self.up {
            Up::X => Quat::from_rotation_z(FRAC_PI_2),
            Up::Z => Quat::from_rotation_x(-FRAC_PI_2),
            _ => Quat::IDENTITY,
        }
    }

    /// What [`Self::prepared_from`] can be if anything is prepared.
    pub(crate) const THRESHOLDS: [usize; 3] = [1, 2_000, 100_000];

    /// The triangles from which a part is prepared.
    pub(crate) fn prepared_from(&self) -> usize {
        let [all, under_budget, large] = Self::THRESHOLDS;
        match (self.range.map(|_| true).or(self.prepare), self.budget) {
            (Some(false), _) => usize::MAX,
            (Some(true), _) => all,
            (None, Some(_)) => under_budget,
            (None, None) => large,
        }
    }
}
