//! Effects by the name of their kind, as topologies, scenes and the service ask for them.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use glam::{DAffine3, DMat3, DVec3};
use orrery_config::{EffectKeys, suggest};
use parking_lot::RwLock;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{
    Effect, Field, Magnet, PlacedEffect, Region, Spring, StickSlip, Target, Vibration, Viscosity,
    Wall,
};
use crate::material::Feel;

const BUILT_IN: [&str; 9] = [
    "spring",
    "point-magnet",
    "line-magnet",
    "surface-magnet",
    "viscosity",
    "vibration",
    "stick-slip",
    "field",
    "wall",
];

type Maker = fn(Value) -> serde_json::Result<Arc<dyn Effect>>;

static OWN: RwLock<BTreeMap<String, Maker>> = RwLock::new(BTreeMap::new());

/// Makes `T` a kind of effect in this program. Its fields come from the effect's `settings`.
/// Call it before the launcher's `main`, so that every process knows it.
pub fn register<T: Effect + DeserializeOwned + 'static>(kind: &str) {
    let maker: Maker = |settings| Ok(Arc::new(serde_json::from_value::<T>(settings)?));
    OWN.write().insert(kind.into(), maker);
}

/// An effect that has been made from its keys, and awaits its node's pose.
#[derive(Clone)]
pub(crate) struct Described {
    effect: Arc<dyn Effect>,
    region: Region,
    position: DVec3,
    sees_bodies: bool,
}

impl Described {
    /// `name` stands for the kind where the keys give none.
    pub fn new(name: &str, keys: &EffectKeys) -> Result<Self> {
        let amounts = [
            keys.force,
            keys.stiffness,
            keys.friction,
            keys.range,
            keys.frequency,
        ];
        let mut amounts = amounts
            .into_iter()
            .chain(keys.damping)
            .chain(keys.radius)
            .chain(keys.size.into_iter().flatten());
        ensure!(
            amounts.all(|amount| (0.0..=1e6).contains(&amount)),
            "an effect's amounts and sizes must be from 0 to 1,000,000"
        );
        let mut vectors = keys.jacobian.iter().chain([&keys.position]).flatten();
        ensure!(
            vectors.all(|part| part.abs() <= 1e6),
            "an effect's position and jacobian must be within 1,000,000 of 0"
        );
        let region = match (keys.radius, keys.size) {
            (None, None) => Region::Everywhere,
            (Some(radius), None) => Region::Ball(radius),
            (None, Some(size)) => Region::Box(size.into()),
            _ => bail!("an effect has a `radius` or a `size`, and not both"),
        };
        let kind = if keys.kind.is_empty() {
            name
        } else {
            &keys.kind
        };
        let sees_bodies = kind == "surface-magnet" || !BUILT_IN.contains(&kind);
        Ok(Self {
            effect: make(kind, keys)?,
            region,
            position: keys.position.into(),
            sees_bodies,
        })
    }

    /// The effect on a node that has this pose and these bodies.
    pub fn at(&self, id: u64, node: DAffine3, bodies: impl FnOnce() -> Vec<u64>) -> PlacedEffect {
        let placed = PlacedEffect::new(
            id,
            self.effect.clone(),
            self.region,
            node * DAffine3::from_translation(self.position),
        );
        if self.sees_bodies {
            placed.on_bodies(bodies())
        } else {
            placed
        }
    }
}

/// In N·s/m.
pub(crate) fn usual_damping(kind: &str) -> f64 {
    if kind == "viscosity" { 2.0 } else { 0.0 }
}

fn make(kind: &str, keys: &EffectKeys) -> Result<Arc<dyn Effect>> {
    let own = OWN.read();
    if let Some(maker) = own.get(kind) {
        return maker(keys.settings.clone().into())
            .with_context(|| format!("the settings do not suit `{kind}`"));
    }
    let EffectKeys {
        force,
        stiffness,
        range,
        friction,
        ..
    } = *keys;
    let direction = DVec3::from(keys.direction)
        .try_normalize()
        .context("an effect's direction must have a length")?;
    let damping = keys.damping.unwrap_or(usual_damping(kind));
    let magnet = |target| Arc::new(Magnet::new(target, stiffness, force, range));
    let effect: Arc<dyn Effect> = match kind {
        "spring" => Arc::new(Spring::new(stiffness, damping)),
        "point-magnet" => magnet(Target::Point),
        "line-magnet" => magnet(Target::Line(direction)),
        "surface-magnet" => magnet(Target::Surface),
        "viscosity" => Arc::new(Viscosity::new(damping)),
        "vibration" => Arc::new(Vibration::new(direction * force, keys.frequency)),
        "stick-slip" => Arc::new(StickSlip::new(stiffness, force)),
        "field" => Arc::new(Field::new(
            direction * force,
            DMat3::from_cols_array_2d(&keys.jacobian).transpose(),
        )),
        "wall" => Arc::new(Wall::new(
            DVec3::ZERO,
            direction,
            Feel {
                stiffness,
                damping,
                friction,
                ..Feel::default()
            },
        )),
        _ => {
            let hint = suggest(
                kind,
                BUILT_IN.into_iter().chain(own.keys().map(String::as_str)),
            );
            bail!(
                "no kind of effect is named `{kind}`; {}",
                hint.unwrap_or_default()
            )
        }
    };
    ensure!(
        keys.settings.is_empty(),
        "`settings` is for kinds of your own, and `{kind}` is built in"
    );
    Ok(effect)
}
