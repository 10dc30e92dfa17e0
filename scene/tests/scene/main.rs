//! The scene through its public API, and aspects kept equal through a master without processes.

mod containers;
mod convergence;
mod damage;
mod geometry;
mod saving;
mod star;
mod traversal;
mod tree;

use orrery::glam::Vec3;
use orrery::{Buffer, Choice, FieldContainer, Ref, Transform};
use orrery_vr_scene as orrery;

#[derive(Choice, Clone, Copy, Debug, Default, PartialEq)]
#[container(crate = orrery)]
enum Mood {
    #[default]
    Calm,
    VeryCross,
}

/// A user's type with a field of every form.
#[derive(FieldContainer, Default)]
#[container(crate = orrery, name = "lab.Probe")]
struct Probe {
    #[base]
    pose: Transform,
    label: String,
    mood: Mood,
    gain: f64,
    armed: bool,
    samples: Vec<u32>,
    friend: Ref<Probe>,
    others: Vec<Ref>,
    cloud: Buffer<Vec3>,
}
