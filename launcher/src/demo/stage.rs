//! Collects the demo's shapes, finishes, lamps and motions into one model.

use std::f32::consts::TAU;

use glam::{Quat, Vec3};
use orrery_import::{Channel, Clip, Light, LightKind, Material, Model, Node, Property};
use orrery_input::Pose;

use super::shape::Shape;

/// Seconds after which every wheel is back where it started.
const CYCLE: f32 = 120.0;

/// What a surface is made of. Its colour comes from its vertices.
#[derive(Clone, Copy)]
pub(super) enum Finish {
    Matt,
    Polished,
    Metal,
    Glowing,
    /// Polished, but a material apart, so that nothing else glows when the sea is touched.
    Water,
}

pub(super) struct Stage {
    model: Model,
    motion: Clip,
}

impl Stage {
    pub fn new() -> Self {
        let mut model = Model::default();
        for (metallic, roughness, unlit) in [
            (0.0, 0.9, false),
            (0.0, 0.32, false),
            (0.85, 0.36, false),
            (0.0, 1.0, true),
            (0.0, 0.3, false),
        ] {
            let mut material = Material::default();
            (material.metallic, material.roughness, material.unlit) = (metallic, roughness, unlit);
            model.materials.push(material);
        }
        Self {
            model,
            motion: Clip::default(),
        }
    }

    pub fn add(&mut self, name: &str, shapes: impl IntoIterator<Item = (Finish, Shape)>) {
        let part = |(finish, Shape(mut part)): (Finish, Shape)| {
            part.material = Some(finish as usize);
            part
        };
        self.model
            .add_mesh(name, shapes.into_iter().map(part).collect());
    }

    /// Stands what was added last at `axle`, and turns it `turns` times a cycle from `start`.
    pub fn spin(&mut self, axle: Vec3, start: f32, turns: i32) {
        let node = self.model.nodes.len() - 1;
        let rotation = |share: f32| Quat::from_rotation_y((start + turns as f32 * share) * TAU);
        let pose = &mut self.model.nodes[node].pose;
        (pose.position, pose.rotation) = (axle, rotation(0.0));
        let keys = turns.abs() * 4;
        let shares = (0..=keys).map(|key| key as f32 / keys as f32);
        let mut channel = Channel::default();
        (channel.node, channel.property) = (node, Property::Rotation);
        channel.times = shares.clone().map(|share| share * CYCLE).collect();
        channel.values = shares
            .flat_map(|share| rotation(share).to_array())
            .collect();
        self.motion.channels.push(channel);
    }

    pub fn lamp(&mut self, name: &str, kind: LightKind, pose: Pose, color: Vec3, intensity: f32) {
        let (mut light, mut node) = (Light::new(kind), Node::default());
        (light.color, light.intensity) = (color, intensity);
        (node.name, node.light) = (name.into(), Some(self.model.lights.len()));
        (node.pose.position, node.pose.rotation) = (pose.position, pose.rotation);
        self.model.lights.push(light);
        self.model.nodes.push(node);
    }

    pub fn finish(mut self) -> Model {
        self.model.clips.push(self.motion);
        self.model
    }
}
