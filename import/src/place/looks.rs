//! A model's materials, textures, lights and cameras as containers.

use foldhash::HashMap;
use glam::Vec4;
use orrery_scene::{self as scene, AlphaMode, Id, Scene, Shading, Texture};

use super::stage::{Staged, StagedPart};
use crate::error::Result;
use crate::model::{Alpha, Camera, Light, LightKind, Map, Material, Projection, Wrap};
use crate::options::Options;

/// The materials that have been made.
#[derive(Default)]
pub(super) struct Materials {
    /// By the model's material; or without one, by whether the vertices have colours.
    made: HashMap<Result<usize, bool>, Id>,
}

impl Materials {
    /// A part's material. Without one in the file, it gets the factory's prototype.
    pub(super) fn of(
        &mut self,
        part: &StagedPart,
        staged: &Staged,
        options: &Options,
        scene: &mut Scene,
    ) -> Result<Id> {
        let colored = !part.colors.is_empty()
            || part
                .clusters
                .as_ref()
                .is_some_and(|clusters| clusters.has_colors);
        let key = part.material.ok_or(colored);
        if let Some(&made) = self.made.get(&key) {
            return Ok(made);
        }
        let made = scene.create::<scene::Material>()?;
        match key {
            Ok(index) => fill(scene, made, &staged.model.materials[index], staged)?,
            Err(true) => _ = scene.edit::<scene::Material>(made)?.set_color(Vec4::ONE),
            Err(false) => {}
        }
        set_feel(scene, made, options)?;
        self.made.insert(key, made);
        Ok(made)
    }
}

/// Gives a material the feel that the options name.
pub(super) fn set_feel(scene: &mut Scene, material: Id, options: &Options) -> Result<()> {
    let mut material = scene.edit::<scene::Material>(material)?;
    if let Some(stiffness) = options.stiffness {
        material.set_stiffness(stiffness);
    }
    if let Some(friction) = options.friction {
        material.set_friction(friction);
    }
    if let Some(damping) = options.damping {
        material.set_damping(damping);
    }
    if let Some(friction) = options.static_friction {
        material.set_static_friction(friction);
    }
    if let Some(shading) = options.force_shading {
        material.set_force_shading(shading);
    }
    if let Some(depth) = options.relief {
        material.set_relief_depth(depth);
    }
    Ok(())
}

fn fill(scene: &mut Scene, id: Id, material: &Material, staged: &Staged) -> Result<()> {
    let mut texture = |map: &Option<Map>| {
        map.as_ref()
            .map_or(Ok(None), |map| texture(scene, map, staged))
    };
    let (color, emissive) = (
        texture(&material.color_map)?,
        texture(&material.emissive_map)?,
    );
    let (normal, occlusion) = (
        texture(&material.normal_map)?,
        texture(&material.occlusion_map)?,
    );
    let metallic_roughness = texture(&material.metallic_roughness_map)?;
    let strength = |map: &Option<Map>| map.map_or(1.0, |map| map.strength);
    let mut made = scene.edit::<scene::Material>(id)?;
    made.set_color(material.color)
        .set_color_map(color)
        .set_two_sided(material.double_sided);
    made.set_metallic(material.metallic)
        .set_roughness(material.roughness)
        .set_metallic_roughness_map(metallic_roughness);
    made.set_emissive(material.emissive)
        .set_emissive_map(emissive);
    made.set_normal_map(normal)
        .set_normal_scale(strength(&material.normal_map));
    made.set_occlusion_map(occlusion)
        .set_occlusion_strength(strength(&material.occlusion_map));
    match material.alpha {
        Alpha::Opaque => made.set_alpha_mode(AlphaMode::Opaque),
        Alpha::Mask(cutoff) => made
            .set_alpha_mode(AlphaMode::Mask)
            .set_alpha_cutoff(cutoff),
        Alpha::Blend => made.set_alpha_mode(AlphaMode::Blend),
    };
    if material.unlit {
        made.set_shading(Shading::Unlit);
    }
    Ok(())
}

fn texture(scene: &mut Scene, map: &Map, staged: &Staged) -> Result<Option<Id>> {
    let Some(image) = &staged.images[map.image] else {
        return Ok(None);
    };
    let [wrap_u, wrap_v] = map.wrap.map(|wrap| match wrap {
        Wrap::Repeat => scene::Wrap::Repeat,
        Wrap::Mirror => scene::Wrap::Mirror,
        Wrap::Clamp => scene::Wrap::Clamp,
    });
    let id = scene.create::<Texture>()?;
    let mut made = scene.edit::<Texture>(id)?;
    made.set_pixels(&image.pixels)
        .set_width(image.size[0])
        .set_height(image.size[1]);
    made.set_wrap_u(wrap_u)
        .set_wrap_v(wrap_v)
        .set_nearest(map.nearest)
        .set_uv_set(map.second_uvs.into());
    made.set_uv_scale(map.scale)
        .set_uv_rotation(map.rotation)
        .set_uv_offset(map.offset);
    Ok(Some(id))
}

pub(super) fn light(scene: &mut Scene, light: &Light) -> Result<Id> {
    let id = scene.create::<scene::Light>()?;
    let mut made = scene.edit::<scene::Light>(id)?;
    made.set_color(light.color)
        .set_intensity(light.intensity)
        .set_range(light.range.unwrap_or(0.0));
    match light.kind {
        LightKind::Directional => made.set_kind(scene::LightKind::Directional),
        LightKind::Point => made.set_kind(scene::LightKind::Point),
        LightKind::Spot { inner, outer } => made
            .set_kind(scene::LightKind::Spot)
            .set_inner_angle(inner)
            .set_outer_angle(outer),
    };
    Ok(id)
}

pub(super) fn camera(scene: &mut Scene, camera: &Camera) -> Result<Id> {
    let id = scene.create::<scene::Camera>()?;
    let mut made = scene.edit::<scene::Camera>(id)?;
    made.set_near(camera.near)
        .set_far(camera.far.unwrap_or(0.0));
    match camera.projection {
        Projection::Perspective { fov } => made.set_fov(fov),
        Projection::Orthographic { width, height } => {
            made.set_fov(0.0).set_size(glam::vec2(width, height))
        }
    };
    Ok(id)
}
