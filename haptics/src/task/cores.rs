//! The cores by which other tasks ask for haptic effects and holds.

use anyhow::{Context, Result};
use glam::{Mat3, Vec3};
use orrery_config::EffectKeys;
use orrery_scene::FieldContainer;

use crate::coupling::Coupling;

/// An effect, at the origin of its node. Its fields are the keys of an effect in a topology.
/// A surface magnet draws to the geometry below its node's parent.
#[derive(FieldContainer, Clone, Debug)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct HapticEffect {
    /// As in `"spring"`. By default its node's name.
    pub kind: String,
    /// Unless 0, it acts only in a ball of this radius.
    pub radius: f32,
    /// Unless 0, it acts only in a box of these sizes.
    pub size: Vec3,
    /// Of a line, a vibration or a field, or a wall's normal.
    pub direction: Vec3,
    /// In newtons.
    pub force: f32,
    /// In N/m.
    pub stiffness: f32,
    /// In N·s/m.
    pub damping: f32,
    /// A wall's coefficient of friction.
    pub friction: f32,
    /// From how far a magnet pulls, in metres.
    pub range: f32,
    /// A vibration's, in Hz.
    pub frequency: f32,
    /// How a field changes with position, in N/m.
    pub jacobian: Mat3,
    /// The keys of a kind of your own, as a JSON object.
    pub settings: String,
}

impl Default for HapticEffect {
    fn default() -> Self {
        Self::new("")
    }
}

impl HapticEffect {
    /// An effect of this kind, with the defaults that it has in a topology.
    pub fn new(kind: &str) -> Self {
        let keys = EffectKeys::default();
        Self {
            kind: kind.into(),
            radius: 0.0,
            size: Vec3::ZERO,
            direction: keys.direction.map(|part| part as f32).into(),
            force: keys.force as f32,
            stiffness: keys.stiffness as f32,
            damping: crate::effect::usual_damping(kind) as f32,
            friction: keys.friction as f32,
            range: keys.range as f32,
            frequency: keys.frequency as f32,
            jacobian: Mat3::ZERO,
            settings: String::new(),
        }
    }
}

impl HapticEffectView<'_> {
    pub(super) fn keys(&self) -> Result<EffectKeys> {
        let mut keys = EffectKeys::default();
        keys.kind = self.kind().into();
        keys.radius = (self.radius() != 0.0).then(|| self.radius().into());
        keys.size = (self.size() != Vec3::ZERO).then(|| self.size().as_dvec3().into());
        keys.direction = self.direction().as_dvec3().into();
        [keys.force, keys.stiffness, keys.friction] =
            [self.force(), self.stiffness(), self.friction()].map(f64::from);
        [keys.range, keys.frequency] = [self.range(), self.frequency()].map(f64::from);
        keys.damping = Some(self.damping().into());
        keys.jacobian = self.jacobian().transpose().as_dmat3().to_cols_array_2d();
        if !self.settings().is_empty() {
            keys.settings =
                serde_json::from_str(self.settings()).context("`settings` is not a JSON object")?;
        }
        Ok(keys)
    }
}

/// While its node is in the tree, a device holds the geometry below that node's parent, by a [`Coupling`].
/// The holder feels where the geometry is, and the geometry's owner gets the [`Reaction`](crate::Reaction)s.
#[derive(FieldContainer, Clone, Debug)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Hold {
    /// The device's name.
    pub device: String,
    /// In N/m.
    pub stiffness: f64,
    /// In N·s/m.
    pub damping: f64,
    /// In N·m per radian.
    pub angular_stiffness: f64,
    /// In N·m·s per radian.
    pub angular_damping: f64,
}

impl Default for Hold {
    fn default() -> Self {
        Self::by("")
    }
}

impl Hold {
    /// A hold with the default coupling.
    pub fn by(device: &str) -> Self {
        let Coupling {
            stiffness,
            damping,
            angular_stiffness,
            angular_damping,
        } = Coupling::default();
        Self {
            device: device.into(),
            stiffness,
            damping,
            angular_stiffness,
            angular_damping,
        }
    }
}

impl HoldView<'_> {
    pub(super) fn coupling(&self) -> Coupling {
        Coupling {
            stiffness: super::surfaces::amount(self.stiffness()),
            damping: super::surfaces::amount(self.damping()),
            angular_stiffness: super::surfaces::amount(self.angular_stiffness()),
            angular_damping: super::surfaces::amount(self.angular_damping()),
        }
    }
}
