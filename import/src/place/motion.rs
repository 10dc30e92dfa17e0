//! A model's morphs, skins and animations as containers.

use foldhash::{HashMap, HashSet};
use orrery_scene::{Geometry, Id, Morph, Scene};

use super::build::Builder;
use super::stage::Staged;
use crate::animation::{Animation, Animator, Skeleton, Track, bend};
use crate::error::{Result, quoted, refuse};
use crate::model::{Channel, Clip, Model, Property};

/// The cores that belong to one node because they change shape.
#[derive(Default)]
pub(super) struct Deformed {
    /// By the model's node: what holds its morph weights.
    morphs: HashMap<usize, Vec<Id>>,
    /// Each skeleton that still lacks its joints, and the model's node.
    skeletons: Vec<(Id, usize)>,
}

impl Deformed {
    pub(super) fn add_morph(
        &mut self,
        scene: &mut Scene,
        core: Id,
        node: usize,
        (mesh, part): (usize, usize),
        staged: &Staged,
    ) -> Result<()> {
        let (model, part) = (&staged.model, &staged.parts[mesh][part]);
        let own = &model.nodes[node].weights;
        let mut weights = if own.is_empty() {
            &model.meshes[mesh].weights
        } else {
            own
        }
        .clone();
        weights.resize(part.reaches.len(), 0.0);
        let channels = model.clips.iter().flat_map(|clip| &clip.channels);
        let keys = channels
            .filter(|channel| channel.node == node && channel.property == Property::Weights);
        let heaviest = keys
            .flat_map(|channel| &channel.values)
            .chain(&weights)
            .fold(1.0, |most: f32, weight| most.max(weight.abs()));
        let mut morph = scene.edit::<Morph>(core)?;
        morph
            .set_offsets(&part.offsets)
            .set_normal_offsets(&part.normal_offsets)
            .set_weights(&weights);
        morph.set_margin(heaviest * part.reaches.iter().sum::<f32>());
        self.morphs.entry(node).or_default().push(core);
        Ok(())
    }

    pub(super) fn add_skinned(
        &mut self,
        scene: &mut Scene,
        core: Id,
        node: usize,
        place: (usize, usize),
        staged: &Staged,
    ) -> Result<()> {
        let part = &staged.parts[place.0][place.1];
        let rest = scene.create::<Morph>()?;
        scene
            .edit::<Geometry>(rest)?
            .set_positions(&part.positions)
            .set_normals(&part.normals);
        self.add_morph(scene, rest, node, place, staged)?;
        let skeleton = scene.create::<Skeleton>()?;
        let mut made = scene.edit::<Skeleton>(skeleton)?;
        made.set_geometry(core)
            .set_rest(Some(rest))
            .set_vertex_joints(&part.joints)
            .set_vertex_weights(&part.weights);
        scene.attach(core, Skeleton::ATTACHMENT, skeleton)?;
        self.skeletons.push((skeleton, node));
        Ok(())
    }
}

/// Gives each skeleton its joints, now that all nodes exist, and bends its mesh to their pose.
pub(super) fn add_skins(builder: &Builder, scene: &mut Scene) -> Result<()> {
    let model = &builder.staged.model;
    for &(skeleton, node) in &builder.deformed.skeletons {
        let Some(skin) = model.nodes[node].skin.map(|skin| &model.skins[skin]) else {
            continue;
        };
        let joints: Vec<Id> = skin
            .joints
            .iter()
            .map(|&joint| builder.nodes[joint])
            .collect();
        let inverse_binds = scene.buffer(&skin.inverse_binds)?;
        scene
            .edit::<Skeleton>(skeleton)?
            .set_joints(&joints)
            .set_inverse_binds(&inverse_binds);
        bend(scene, skeleton, &mut Vec::new())?;
    }
    Ok(())
}

pub(super) fn add_animator(builder: &Builder, scene: &mut Scene) -> Result<()> {
    let model = &builder.staged.model;
    let chosen = builder.options.animation.as_deref().unwrap_or_default();
    check_choice(model, chosen)?;
    if model.clips.is_empty() {
        return Ok(());
    }
    let mut taken = HashSet::default();
    let mut animations = Vec::new();
    for clip in &model.clips {
        let targets = || {
            clip.channels
                .iter()
                .map(|channel| (channel.node, channel.property as u8))
        };
        let by_default = !targets().any(|target| taken.contains(&target));
        if by_default {
            taken.extend(targets());
        }
        animations.push(animation(builder, scene, clip, by_default)?);
    }
    let animator = scene.create::<Animator>()?;
    scene
        .edit::<Animator>(animator)?
        .set_name(chosen)
        .set_animations(&animations);
    Ok(scene.attach(builder.owner, Animator::ATTACHMENT, animator)?)
}

fn check_choice(model: &Model, chosen: &str) -> Result<()> {
    let mut names = model.clips.iter().enumerate();
    if ["", Animator::NONE].contains(&chosen)
        || names.any(|(index, clip)| Animator::chooses(chosen, index, &clip.name))
    {
        return Ok(());
    }
    let name = |(index, clip): (usize, &Clip)| {
        quoted(&if clip.name.is_empty() {
            index.to_string()
        } else {
            clip.name.clone()
        })
    };
    let names: Vec<String> = model.clips.iter().enumerate().take(20).map(name).collect();
    refuse!(
        "it has no animation {}; it has {}",
        quoted(chosen),
        if names.is_empty() {
            "none".to_owned()
        } else {
            names.join(", ")
        }
    )
}

fn animation(builder: &Builder, scene: &mut Scene, clip: &Clip, by_default: bool) -> Result<Id> {
    let (mut targets, mut tracks, mut keys) = (Vec::new(), Vec::new(), Vec::new());
    for channel @ Channel { node, .. } in &clip.channels {
        let track = Track::new(channel, &mut keys);
        let moved = match channel.property {
            Property::Weights => builder
                .deformed
                .morphs
                .get(node)
                .map_or(&[][..], Vec::as_slice),
            _ => std::slice::from_ref(&builder.nodes[*node]),
        };
        targets.extend(moved);
        tracks.extend(moved.iter().map(|_| bytemuck::cast::<_, [u32; 5]>(track)));
    }
    let (tracks, keys, id) = (
        scene.buffer(&tracks)?,
        scene.buffer(&keys)?,
        scene.create::<Animation>()?,
    );
    let mut made = scene.edit::<Animation>(id)?;
    made.set_name(&clip.name)
        .set_duration(clip.duration())
        .set_by_default(by_default);
    made.set_targets(&targets)
        .set_tracks(&tracks)
        .set_keys(&keys);
    Ok(id)
}
