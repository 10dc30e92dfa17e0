//! A model's morphs, skins and animations as containers.

use foldhash::{HashMap, HashSet};
use orrery_scene::{Id, Morph, Scene, Skin};

use super::build::Builder;
use super::stage::StagedPart;
use crate::animation::{Animation, Animator, Track};
use crate::error::{Result, quoted, refuse};
use crate::model::{Channel, Clip, Model, Node, Property};

/// The cores that belong to one node because they change shape.
#[derive(Default)]
pub(super) struct Deformed {
    /// By the model's node: what holds its morph weights.
    morphs: HashMap<usize, Vec<Id>>,
    /// Each core that still lacks its bones, and the model's skin.
    skins: Vec<(Id, usize)>,
}

impl Deformed {
    pub(super) fn add_morph(
        &mut self,
        scene: &mut Scene,
        core: Id,
        part: &StagedPart,
        (model, node): (&Model, usize),
    ) -> Result<()> {
        let Node { weights, mesh, .. } = &model.nodes[node];
        let mut weights = mesh
            .filter(|_| weights.is_empty())
            .map_or(weights, |mesh| &model.meshes[mesh].weights)
            .clone();
        weights.resize(part.targets, 0.0);
        let mut morph = scene.edit::<Morph>(core)?;
        morph
            .set_offsets(&part.offsets)
            .set_normal_offsets(&part.normal_offsets)
            .set_weights(&weights);
        self.morphs.entry(node).or_default().push(core);
        Ok(())
    }

    pub(super) fn add_skin(
        &mut self,
        scene: &mut Scene,
        core: Id,
        part: &StagedPart,
        skin: usize,
    ) -> Result<()> {
        scene
            .edit::<Skin>(core)?
            .set_joints(&part.joints)
            .set_joint_weights(&part.weights);
        self.skins.push((core, skin));
        Ok(())
    }
}

/// Gives each skin its bones, now that all nodes exist.
pub(super) fn add_bones(builder: &Builder, scene: &mut Scene) -> Result<()> {
    for &(core, skin) in &builder.deformed.skins {
        let skin = &builder.staged.model.skins[skin];
        let bones: Vec<Id> = skin
            .joints
            .iter()
            .map(|&joint| builder.nodes[joint])
            .collect();
        let inverse_binds = scene.buffer(&skin.inverse_binds)?;
        scene
            .edit::<Skin>(core)?
            .set_bones(&bones)
            .set_inverse_binds(&inverse_binds);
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
