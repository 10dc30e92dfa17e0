//! How to read a file: what its format does not say, and how to rearrange its nodes.

use std::f32::consts::FRAC_PI_2;

use glam::Quat;

/// The axis that points up in a file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Up {
    /// +X becomes +Y.
    X,
    /// As in Orrery.
    #[default]
    Y,
    /// +Z becomes +Y, and +Y becomes -Z: CAD programs, Blender and most scanners.
    Z,
}

impl Up {
    pub(crate) fn rotation(self) -> Quat {
        match self {
            Self::X => Quat::from_rotation_z(FRAC_PI_2),
            Self::Y => Quat::IDENTITY,
            Self::Z => Quat::from_rotation_x(-FRAC_PI_2),
        }
    }
}

/// How to read a file. The default takes it as it is.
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
    pub root: Option<std::path::PathBuf>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            unit: 1.0,
            up: Up::Y,
            scene: None,
            root: None,
        }
    }
}
