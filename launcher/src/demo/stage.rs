//! Collects the demo's shapes, finishes, lamps and motions into one model.

use std::f32::consts::TAU;

use glam::{Mat4, Quat, Vec3, ivec3, vec4};
use orrery_import::{
    Channel, Clip, Light, LightKind, Material, Model, Node, Property, Skin, Target,
};
use orrery_input::Pose;

use super::noise::chance;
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

    /// Morphs what was added last, at random, by up to each vertex's `offset`.
    pub fn flicker(&mut self, offset: impl Fn(Vec3) -> Vec3) {
        const KEYS: i32 = 600;
        let (node, mesh) = (self.model.nodes.len() - 1, self.model.meshes.len() - 1);
        let mesh = &mut self.model.meshes[mesh];
        mesh.weights = vec![0.0];
        for part in &mut mesh.parts {
            let mut target = Target::default();
            target.positions = part.positions.iter().map(|&point| offset(point)).collect();
            part.targets.push(target);
        }
        let mut channel = Channel::default();
        (channel.node, channel.property) = (node, Property::Weights);
        channel.times = evenly(KEYS);
        channel.values = (0..=KEYS)
            .map(|key| chance(ivec3(key % KEYS, 0, 60)))
            .collect();
        self.motion.channels.push(channel);
    }

    /// Bends what was added last to and fro about `pivot`, each vertex by its `share` of `radians`.
    pub fn sway(&mut self, pivot: Vec3, radians: f32, share: impl Fn(Vec3) -> f32) {
        const KEYS: i32 = 120;
        let (still, mesh) = (self.model.nodes.len() - 1, self.model.meshes.len() - 1);
        for part in &mut self.model.meshes[mesh].parts {
            let weights = |&point| vec4(1.0 - share(point), share(point), 0.0, 0.0);
            part.weights = part.positions.iter().map(weights).collect();
            part.joints = vec![[0, 1, 0, 0]; part.positions.len()];
        }
        let (mut bone, mut skin) = (Node::default(), Skin::default());
        bone.pose.position = pivot;
        skin.joints = vec![still, still + 1];
        skin.inverse_binds = vec![Mat4::IDENTITY, Mat4::from_translation(-pivot)];
        self.model.nodes[still].skin = Some(self.model.skins.len());
        self.model.nodes.push(bone);
        self.model.skins.push(skin);

        let turn = |key| Quat::from_rotation_z(radians * (chance(ivec3(key % KEYS, 0, 70)) - 0.5));
        let mut channel = Channel::default();
        (channel.node, channel.property) = (still + 1, Property::Rotation);
        channel.times = evenly(KEYS);
        channel.values = (0..=KEYS).flat_map(|key| turn(key).to_array()).collect();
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

/// The times that cut a cycle into equal steps.
fn evenly(steps: i32) -> Vec<f32> {
    (0..=steps)
        .map(|key| key as f32 / steps as f32 * CYCLE)
        .collect()
}
