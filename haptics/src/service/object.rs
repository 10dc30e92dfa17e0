//! A model as the service keeps it: its parts' meshes and feels, and where they are placed within it.

use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;

use glam::{Affine2, DAffine3};
use orrery_collision::lines::limits;
use orrery_import::{Image, Map, Mode, Model};

use crate::material::{Feel, HeightMap};
use crate::mesh::Mesh;

struct Part {
    mesh: Arc<Mesh>,
    feel: Arc<Feel>,
    /// Its colour map, which can be felt as relief.
    map: Option<Map>,
}

pub(super) struct Object {
    parts: Vec<Part>,
    instances: Vec<(usize, DAffine3)>,
    images: Vec<Image>,
    /// That of every part, but for the relief.
    pub feel: Feel,
    /// Each part counts once.
    pub triangles: usize,
}

impl Object {
    /// Builds the model's trees. The error is a sentence.
    pub fn new(model: Model, feel: &Feel) -> Result<Self, String> {
        let worlds = model.world_transforms();
        let (mut parts, mut ranges, mut triangles, shared) =
            (Vec::new(), Vec::new(), 0, Arc::new(feel.clone()));
        for mesh in model.meshes {
            let first = parts.len();
            for part in mesh
                .parts
                .into_iter()
                .filter(|part| part.mode == Mode::Triangles && part.count() > 0)
            {
                triangles += part.count();
                let mesh = Mesh::build(&part.positions, part.triangles())
                    .map_err(|error| error.to_string())?;
                let indices = Arc::new(part.indices);
                let mesh = mesh
                    .with_normals(Arc::new(part.normals), indices.clone())
                    .with_uvs(Arc::new(part.uvs), indices);
                let map = part
                    .material
                    .and_then(|material| model.materials[material].color_map);
                parts.push(Part {
                    mesh: Arc::new(mesh),
                    feel: shared.clone(),
                    map,
                });
            }
            ranges.push(first..parts.len());
        }
        let placed = model
            .nodes
            .iter()
            .zip(worlds)
            .filter_map(|(node, world)| Some((node.mesh?, world.as_daffine3())));
        let placed =
            placed.flat_map(|(mesh, world)| ranges[mesh].clone().map(move |part| (part, world)));
        // One more than the limit is enough for the stage to refuse it.
        let instances: Vec<_> = placed.take(limits::INSTANCES + 1).collect();
        if instances.is_empty() {
            return Err("the model has no triangles, and points and lines cannot be felt".into());
        }
        Ok(Self {
            parts,
            instances,
            images: model.images,
            feel: feel.clone(),
            triangles,
        })
    }

    pub fn instance_count(&self) -> usize {
        self.instances.len()
    }

    pub fn instances(&self) -> impl Iterator<Item = (&Arc<Mesh>, &Arc<Feel>, &DAffine3)> {
        self.instances
            .iter()
            .map(|(part, pose)| (&self.parts[*part].mesh, &self.parts[*part].feel, pose))
    }

    /// Gives every part this feel. With a `relief` depth in metres, colour maps are felt as heights from now on.
    pub fn set_feel(&mut self, feel: Feel, relief: Option<f64>) -> Result<(), String> {
        let mut decoded = HashMap::new();
        if let Some(depth) = relief.filter(|depth| *depth > 0.0) {
            for map in self.parts.iter().filter_map(|part| part.map.as_ref()) {
                if let Entry::Vacant(entry) = decoded.entry(map.image) {
                    let pixels = self.images[map.image]
                        .decode()
                        .map_err(|error| error.to_string())?;
                    entry.insert(HeightMap::new(
                        Arc::new(pixels.rgba),
                        pixels.size.map(|side| side as usize),
                        4,
                        depth,
                    ));
                }
            }
            if decoded.is_empty() {
                return Err(
                    "`relief` is felt from a colour texture, and this object has none".into(),
                );
            }
        }
        for part in &mut self.parts {
            let laid =
                |map: &Map| {
                    Some(decoded.get(&map.image)?.clone()?.laid(
                        Affine2::from_scale_angle_translation(map.scale, -map.rotation, map.offset),
                    ))
                };
            let relief = if relief.is_some() {
                part.map.as_ref().and_then(laid)
            } else {
                part.feel.relief.clone()
            };
            part.feel = Arc::new(Feel {
                relief,
                ..feel.clone()
            });
        }
        self.feel = feel;
        Ok(())
    }
}
