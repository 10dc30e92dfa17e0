//! The quick step of loading into a scene: nodes and cores for a staged model, a few at a time.
//! Whatever a step makes is referred to by its end, so the scene may commit between steps.

use foldhash::HashMap;
use orrery_scene::{Clusters, Geometry, Id, Morph, Primitive, Scene, Skin};

use super::stage::{Staged, StagedPart};
use super::{Loaded, looks, motion};
use crate::error::Result;
use crate::model::{Mode, Node, Pose};
use crate::options::Options;

pub(super) struct Builder {
    pub staged: Staged,
    pub options: Options,
    /// What the model's top nodes go below, and what gets its animations.
    pub parent: Id,
    pub owner: Id,
    /// What each of the model's nodes has become so far.
    pub nodes: Vec<Id>,
    /// Whether a node must have a transform and a node of its own, whatever its pose.
    needs_transform: Vec<bool>,
    /// By mesh and part, the cores that nodes share.
    geometries: HashMap<(usize, usize), Id>,
    pub materials: looks::Materials,
    pub deformed: motion::Deformed,
}

pub(super) fn transform(scene: &mut Scene, pose: &Pose) -> Result<Id> {
    Ok(scene.create_transform(pose.position, pose.rotation, pose.scale)?)
}

impl Builder {
    pub(super) fn new(staged: Staged, parent: Id, options: &Options) -> Self {
        let model = &staged.model;
        // A node that can be found by name or number may be moved by a task.
        let findable = |node: &Node| !node.name.is_empty() || node.number.is_some();
        let mut needs_transform: Vec<bool> = model
            .nodes
            .iter()
            .map(|node| findable(node) || node.pose != Pose::default())
            .collect();
        let animated = model
            .clips
            .iter()
            .flat_map(|clip| &clip.channels)
            .map(|channel| channel.node);
        for node in animated.chain(model.nodes.iter().filter_map(|node| node.parent)) {
            needs_transform[node] = true;
        }
        Self {
            nodes: Vec::with_capacity(model.nodes.len()),
            staged,
            options: options.clone(),
            parent,
            owner: parent,
            needs_transform,
            geometries: HashMap::default(),
            materials: looks::Materials::default(),
            deformed: motion::Deformed::default(),
        }
    }

    /// Makes the model's next node with all that it carries, and says whether there was one.
    pub(super) fn step(&mut self, scene: &mut Scene) -> Result<bool> {
        let index = self.nodes.len();
        let Some(node) = self.staged.model.nodes.get(index) else {
            return Ok(false);
        };
        let (parent, mesh) = (
            node.parent.map_or(self.parent, |parent| self.nodes[parent]),
            node.mesh,
        );
        let made = match self.needs_transform[index] {
            true => {
                let core = transform(scene, &node.pose)?;
                scene.add_node_with(parent, &node.name, core)?
            }
            false => parent,
        };
        self.nodes.push(made);
        let light = node
            .light
            .map(|light| looks::light(scene, &self.staged.model.lights[light]));
        let camera = node
            .camera
            .map(|camera| looks::camera(scene, &self.staged.model.cameras[camera]));
        for core in light.into_iter().chain(camera) {
            scene.add_node_with(made, "", core?)?;
        }
        let Some(mesh) = mesh else { return Ok(true) };
        for part in 0..self.staged.parts[mesh].len() {
            if !self.staged.parts[mesh][part].is_empty() {
                let core = self.core(scene, index, (mesh, part))?;
                scene.add_node_with(made, "", core)?;
            }
        }
        Ok(true)
    }

    pub(super) fn finish(mut self, scene: &mut Scene) -> Result<Loaded> {
        while self.step(scene)? {}
        motion::add_bones(&self, scene)?;
        motion::add_animator(&self, scene)?;
        let model = self.staged.model;
        let count = model
            .nodes
            .iter()
            .filter_map(|node| node.number)
            .max()
            .map_or(0, |last| last + 1);
        let mut nodes = vec![None; count];
        for (node, made) in model.nodes.iter().zip(self.nodes) {
            if let Some(number) = node.number {
                nodes[number] = Some(made);
            }
        }
        Ok(Loaded {
            warnings: model.warnings,
            nodes,
        })
    }

    /// The core for a part at a node. It is the node's own if it morphs or bends.
    fn core(
        &mut self,
        scene: &mut Scene,
        node: usize,
        (mesh, number): (usize, usize),
    ) -> Result<Id> {
        let (model, part) = (&self.staged.model, &self.staged.parts[mesh][number]);
        let skin = model.nodes[node].skin.filter(|_| !part.joints.is_empty());
        if let Some(&shared) = self
            .geometries
            .get(&(mesh, number))
            .filter(|_| skin.is_none())
        {
            return Ok(shared);
        }
        let material = self
            .materials
            .of(part, &self.staged, &self.options, scene)?;
        let core = match (skin, part.targets) {
            (Some(_), _) => scene.create::<Skin>()?,
            (None, 1..) => scene.create::<Morph>()?,
            (None, 0) => *self
                .geometries
                .entry((mesh, number))
                .insert_entry(scene.create::<Geometry>()?)
                .get(),
        };
        fill(scene, core, part, material)?;
        if part.targets > 0 {
            self.deformed.add_morph(scene, core, part, (model, node))?;
        }
        if let Some(skin) = skin {
            self.deformed.add_skin(scene, core, part, skin)?;
        }
        Ok(core)
    }
}

fn fill(scene: &mut Scene, core: Id, part: &StagedPart, material: Id) -> Result<()> {
    let clusters = part.clusters.as_ref().map(|staged| {
        Ok::<_, crate::Error>((
            scene.add::<Clusters>(staged.clusters.clone())?,
            staged.bounds,
        ))
    });
    let clusters = clusters.transpose()?;
    let mut geometry = scene.edit::<Geometry>(core)?;
    geometry.set_primitive(match part.mode {
        Mode::Points => Primitive::Points,
        Mode::Lines => Primitive::Lines,
        Mode::Triangles => Primitive::Triangles,
    });
    geometry
        .set_positions(&part.positions)
        .set_normals(&part.normals)
        .set_colors(&part.colors);
    geometry
        .set_uvs(&part.uvs)
        .set_second_uvs(&part.second_uvs)
        .set_indices(&part.indices);
    geometry.set_material(Some(material));
    if let Some((clusters, bounds)) = clusters {
        geometry.set_clusters(Some(clusters)).set_bounds(bounds);
    }
    Ok(())
}
