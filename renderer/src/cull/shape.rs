//! Makes any drawable core into a mesh, and whatever else drawing it needs.

use glam::{Affine3A, Mat4};
use orrery_scene::{
    Aabb, Drawable, Geometry, Id, LightPoints, Morph, Particles, Scene, Skin, Text,
};

use super::{
    Extensions, deform,
    extensions::Judge,
    mesh::{Mesh, Vertices},
    panels::Panel,
    sprites::{self, Trim},
};
use crate::Error;

/// A drawable core, ready to draw.
pub(super) struct Shape {
    pub core: Id,
    pub mesh: Mesh,
    pub material: Option<Id>,
    pub trim: Option<Trim>,
    /// If it is prepared: what picks the ranges of `mesh` to draw.
    pub clusters: Option<Id>,
    pub judge: Option<std::sync::Arc<Judge>>,
    /// The list that holds the mesh, and where.
    pub listed: (u64, u32),
    /// A skin's bones as they were last applied. Its mesh is in the world's frame.
    pub palette: Option<Vec<Mat4>>,
    /// Its largest flat parts, once it has loomed large enough to hide things.
    pub panels: Option<Box<[Panel]>>,
    /// How many slots have it.
    pub users: u32,
    /// The catalog's update that made it.
    pub made_in: u64,
}

impl Shape {
    pub fn new(
        scene: &Scene,
        extensions: &Extensions,
        id: Id,
        on_overlay: bool,
    ) -> Result<Self, Error> {
        let (core, arena) = (scene.record(id)?, scene.arena());
        let (mut palette, mut clusters) = (None, None);
        let trimmed = |(mesh, trim)| (mesh, Some(trim));
        let (mut mesh, trim) = if let Some(sketch) = extensions.sketch(core) {
            (Mesh::of_sketch(arena, &sketch)?, None)
        } else if let Some(skin) = core.cast::<Skin>().filter(|skin| !skin.bones().is_empty()) {
            let palette = palette.insert(deform::palette(scene, &skin).collect::<Vec<_>>());
            (
                Mesh::of_geometry(arena, &skin, &deform::skinned(arena, &skin, palette)?)?,
                None,
            )
        } else if let Some(morph) = core.cast::<Morph>() {
            (
                Mesh::of_geometry(arena, &morph, &deform::morphed(arena, &morph)?)?,
                None,
            )
        } else if let Some((mesh, id)) = core
            .cast::<Geometry>()
            .and_then(|geometry| Mesh::of_clusters(scene, &geometry))
        {
            clusters = Some(id);
            (mesh, None)
        } else if let Some(geometry) = core.cast::<Geometry>() {
            (
                Mesh::of_geometry(arena, &geometry, &Vertices::at_rest(&geometry))?,
                None,
            )
        } else if let Some(particles) = core.cast::<Particles>() {
            trimmed(sprites::particles(arena, &particles, None)?)
        } else if let Some(points) = core.cast::<LightPoints>() {
            trimmed(sprites::light_points(arena, &points)?)
        } else if let Some(text) = core.cast::<Text>() {
            trimmed(sprites::text(arena, &text, on_overlay)?)
        } else {
            (Mesh::empty(), None)
        };
        let drawable = scene.get::<Drawable>(id)?;
        if !mesh.bounds.is_empty() {
            mesh.bounds = Aabb::new(
                mesh.bounds.min - drawable.margin(),
                mesh.bounds.max + drawable.margin(),
            );
        }
        Ok(Self {
            core: id,
            mesh,
            material: drawable.material(),
            trim,
            clusters,
            judge: extensions.judge(core),
            palette,
            ..Self::vacant()
        })
    }

    pub fn vacant() -> Self {
        Self {
            core: Id::NONE,
            mesh: Mesh::empty(),
            material: None,
            trim: None,
            clusters: None,
            judge: None,
            listed: (0, 0),
            palette: None,
            panels: None,
            users: 0,
            made_in: 0,
        }
    }

    /// The transform that draws it at a node whose transform is `world`.
    #[inline]
    pub fn frame(&self, world: Affine3A) -> Affine3A {
        if self.is_skin() {
            Affine3A::IDENTITY
        } else {
            world
        }
    }

    #[inline]
    pub fn is_skin(&self) -> bool {
        self.palette.is_some()
    }
}
