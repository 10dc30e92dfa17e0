//! A scene's geometries and materials as meshes and feels. Each is made once, and shared by its instances.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use glam::Affine2;
use orrery_collision::Trees;
use orrery_scene::{Geometry, GeometryView, Handle, Id, Material, MaterialView, Scene, Texture};

use crate::material::{Feel, HeightMap};
use crate::mesh::{Mesh, Shared, prefault};

/// The fields of a material that can be felt.
pub(super) const FELT: [&str; 8] = [
    "stiffness",
    "damping",
    "friction",
    "static_friction",
    "force_shading",
    "relief_map",
    "relief_depth",
    "color_map",
];

/// A number from the scene that must not be negative. One that is, or is no number, counts as zero.
pub(super) fn amount(value: impl Into<f64>) -> f64 {
    value.into().max(0.0)
}

/// All that a mesh is made from.
type Recipe = ([Handle; 9], u32, [bool; 2]);

#[derive(Default)]
pub(super) struct Surfaces {
    trees: Trees,
    meshes: HashMap<Recipe, Weak<Mesh>>,
    /// The number of meshes at which those that are no longer used are next forgotten.
    sweep_at: usize,
    /// By material, for the present update.
    feels: HashMap<Option<Id>, Arc<Feel>>,
    had_relief: bool,
}

impl Surfaces {
    /// Forgets what the scene's changes may have outdated.
    pub fn refresh(&mut self, scene: &Scene) {
        self.trees.release_dropped(scene);
        self.feels.clear();
        if self.meshes.len() > self.sweep_at {
            self.meshes.retain(|_, mesh| mesh.strong_count() > 0);
            self.sweep_at = 2 * self.meshes.len() + 64;
        }
    }

    /// Whether a change of a texture might be felt.
    pub fn has_relief(&self) -> bool {
        self.had_relief
    }

    /// The geometry's mesh and feel, if it has triangles.
    pub fn of(&mut self, scene: &Scene, core: Id) -> Option<(Arc<Mesh>, Arc<Feel>)> {
        let geometry = &scene.try_get::<Geometry>(core)?;
        let surface = self.trees.surface(scene, core)?;
        let material = geometry.material();
        let make = || {
            Arc::new(
                material
                    .and_then(|id| scene.try_get::<Material>(id))
                    .map_or_else(Feel::default, |material| feel(scene, &material)),
            )
        };
        let feel = self.feels.entry(material).or_insert_with(make).clone();

        let (tree, positions, normals, uvs) = (
            geometry.tree(),
            geometry.positions(),
            geometry.normals(),
            geometry.uvs(),
        );
        let buffers = [
            tree.handle(),
            positions.handle(),
            normals.handle(),
            uvs.handle(),
            geometry.indices().handle(),
            geometry.short_indices().handle(),
            geometry.normal_indices().handle(),
            geometry.uv_indices().handle(),
            geometry.lengths().handle(),
        ];
        let needs @ [needs_normals, needs_uvs] = [feel.shading > 0.0, feel.relief.is_some()];
        self.had_relief |= needs_uvs;
        let recipe = (buffers, geometry.primitive() as u32, needs);
        if let Some(mesh) = self.meshes.get(&recipe).and_then(Weak::upgrade) {
            return Some((mesh, feel));
        }
        prefault(&tree);
        let mut mesh = Mesh::of_surface(surface)?;
        if needs_normals {
            mesh = mesh.with_normals(
                Arc::new(normals.clone()),
                corners(geometry, &geometry.normal_indices()),
            );
        }
        if needs_uvs {
            mesh = mesh.with_uvs(
                Arc::new(uvs.clone()),
                corners(geometry, &geometry.uv_indices()),
            );
        }
        let mesh = Arc::new(mesh);
        self.meshes.insert(recipe, Arc::downgrade(&mesh));
        Some((mesh, feel))
    }
}

/// Three indices for each triangle, into a property that may have indices of its `own`.
fn corners(geometry: &GeometryView, own: &[u32]) -> Shared<u32> {
    let of_corner = |corner: u32| own.get(corner as usize).copied().unwrap_or(u32::MAX);
    let indices: Vec<u32> = match own {
        [] => geometry.triangles().flatten().collect(),
        _ => geometry
            .triangle_corners()
            .flatten()
            .map(of_corner)
            .collect(),
    };
    Arc::new(indices)
}

fn feel(scene: &Scene, material: &MaterialView) -> Feel {
    Feel {
        stiffness: amount(material.stiffness()),
        damping: amount(material.damping()),
        friction: amount(material.friction()),
        static_friction: amount(material.static_friction()),
        shading: amount(material.force_shading()),
        relief: relief(scene, material),
    }
}

fn relief(scene: &Scene, material: &MaterialView) -> Option<HeightMap> {
    let map = material
        .relief_map()
        .or(material.color_map())
        .filter(|_| material.relief_depth() > 0.0)?;
    let texture = scene.try_get::<Texture>(map)?;
    let size = [texture.width() as usize, texture.height() as usize];
    let map = HeightMap::new(
        Arc::new(texture.pixels().cast::<u8>().ok()?),
        size,
        4,
        material.relief_depth().into(),
    )?;
    Some(map.laid(Affine2::from_scale_angle_translation(
        texture.uv_scale(),
        -texture.uv_rotation(),
        texture.uv_offset(),
    )))
}
