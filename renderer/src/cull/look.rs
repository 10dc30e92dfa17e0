//! Materials, resolved with their textures, chunks and later passes into the records that draw takes.
//! Each is resolved when first seen, and again when a container that went into it changes.

use std::{hash::BuildHasher, sync::Arc};

use foldhash::{HashMap, fast::FixedState};
use glam::{Mat2, Vec4};
use orrery_scene::{
    AlphaMode, BlendMode, Id, Material, MaterialView, PassOrder, Scene, Shader, Shading, Texture,
    Wrap,
};
use orrery_shm::Buffer;

use super::{Extensions, Pass, shaders::Shaders};
use crate::list::{Edge, Faces, Holds, Model, Reflects, Sampling, Texel, TextureRecord};

/// It also ends a chain of passes that leads back to itself.
const MAX_PASSES: usize = 8;

pub(super) struct LookPass {
    pub pass: Pass,
    /// Equal for passes that are likely to share a pipeline, and in its low half their textures.
    pub state_key: u64,
    /// The list that holds this pass, and where.
    pub listed: (u64, u32),
}

pub(super) struct Look {
    pub passes: Vec<LookPass>,
    pub order: PassOrder,
    pub blends: bool,
    pub reflects: Reflects,
    pub casts_shadows: bool,
    pub holds: Holds,
}

impl Look {
    pub fn new(passes: impl IntoIterator<Item = Pass>, holds: Vec<Buffer<u8>>) -> Self {
        let keyed = |pass: Pass| {
            let (record, hash) = (&pass.record, FixedState::default());
            let pipeline = hash.hash_one((
                record.state,
                record.shader,
                record.maps.map(|map| map.is_present()),
            ));
            let textures = hash.hash_one(record.maps.map(|map| map.pixels));
            LookPass {
                pass,
                state_key: pipeline << 32 | textures >> 32,
                listed: (0, 0),
            }
        };
        let passes: Vec<_> = passes.into_iter().map(keyed).collect();
        Self {
            order: PassOrder::InOrder,
            blends: passes.iter().any(|each| each.pass.blends()),
            reflects: passes
                .iter()
                .map(|each| each.pass.record.state.reflects)
                .max()
                .unwrap_or_default()
                .into(),
            casts_shadows: true,
            holds: Arc::new(holds),
            passes,
        }
    }
}

/// Looks by number. Numbers last until the next [`Looks::outdate`].
pub(super) struct Looks {
    pub all: Vec<Look>,
    by_material: HashMap<Id, usize>,
    free: Vec<usize>,
    /// For each container, the materials whose looks it went into.
    dependents: HashMap<Id, Vec<Id>>,
}

impl Looks {
    /// For geometry without a material.
    pub const DEFAULT: usize = 0;
    /// For sprites and text without one, and for what cull itself draws.
    pub const WHITE: usize = 1;
    /// As [`Self::WHITE`], blended by alpha.
    pub const TRANSLUCENT: usize = 2;

    pub fn new() -> Self {
        let default = Material::default();
        let mut grey = Pass::plain(default.color);
        grey.record.state.model = Model::MetallicRoughness as u8;
        grey.record.parameters.surface[1] = default.roughness;
        let white = Pass::plain(Vec4::ONE);
        let all = [grey, white, *white.clone().set_blend(BlendMode::Alpha)]
            .map(|pass| Look::new([pass], Vec::new()))
            .into();
        Self {
            all,
            by_material: HashMap::default(),
            free: Vec::new(),
            dependents: HashMap::default(),
        }
    }

    /// Forgets the looks that `container` went into.
    pub fn outdate(&mut self, container: Id) {
        for material in self.dependents.remove(&container).unwrap_or_default() {
            if let Some(number) = self.by_material.remove(&material) {
                self.all[number] = Look::new([], Vec::new());
                self.free.push(number);
            }
        }
    }

    pub fn of(
        &mut self,
        scene: &Scene,
        material: Id,
        extensions: &Extensions,
        shaders: &mut Shaders,
    ) -> usize {
        if let Some(&number) = self.by_material.get(&material) {
            return number;
        }
        let Some(first) = scene.try_get::<Material>(material) else {
            return Self::DEFAULT;
        };
        let mut resolver = Resolver {
            scene,
            extensions,
            shaders,
            sources: Vec::new(),
            holds: Vec::new(),
        };
        let chain = std::iter::successors(Some(first), |pass| {
            scene.try_get::<Material>(pass.next_pass()?)
        });
        let passes: Vec<_> = chain
            .take(MAX_PASSES)
            .map(|pass| resolver.pass(&pass))
            .collect();
        for source in resolver.sources {
            let dependents = self.dependents.entry(source).or_default();
            // Shared textures outlive materials, so the dead ones are dropped each time the list must grow.
            if dependents.len() == dependents.capacity() {
                dependents.retain(|material| self.by_material.contains_key(material));
                dependents.sort_unstable();
                dependents.dedup();
            }
            dependents.push(material);
        }
        let look = Look {
            order: first.pass_order(),
            casts_shadows: first.casts_shadows(),
            ..Look::new(passes, resolver.holds)
        };
        let number = self.free.pop().unwrap_or(self.all.len());
        if number == self.all.len() {
            self.all.push(look)
        } else {
            self.all[number] = look
        }
        self.by_material.insert(material, number);
        number
    }
}

struct Resolver<'a> {
    scene: &'a Scene,
    extensions: &'a Extensions,
    shaders: &'a mut Shaders,
    sources: Vec<Id>,
    holds: Vec<Buffer<u8>>,
}

impl Resolver<'_> {
    fn pass(&mut self, material: &MaterialView) -> Pass {
        self.sources.push(material.id());
        let mut pass = Pass::plain(material.color());
        let (state, parameters) = (&mut pass.record.state, &mut pass.record.parameters);
        state.model = match material.shading() {
            Shading::Unlit => Model::Unlit,
            Shading::Gouraud => Model::Gouraud,
            Shading::Lambert => Model::Lambert,
            Shading::Phong => Model::Phong,
            _ => Model::MetallicRoughness,
        } as u8;
        state.masked = u8::from(material.alpha_mode() == AlphaMode::Mask);
        state.faces = if material.two_sided() {
            Faces::Both
        } else {
            Faces::Front
        } as u8;
        parameters.emissive = material.emissive().extend(material.alpha_cutoff()).into();
        let [metallic, roughness] =
            [material.metallic(), material.roughness()].map(|share| share.clamp(0.0, 1.0));
        parameters.surface = [
            metallic,
            roughness,
            material.normal_scale(),
            material.occlusion_strength(),
        ];
        parameters.specular = material.specular().extend(material.shininess()).into();
        parameters.raster = [
            material.point_size().max(1.0),
            material.line_width(),
            0.0,
            0.0,
        ];
        if material.alpha_mode() == AlphaMode::Blend {
            pass.set_blend(BlendMode::Alpha);
        }

        let maps = [
            (material.color_map(), Texel::Srgb8),
            (material.metallic_roughness_map(), Texel::Linear8),
            (material.normal_map(), Texel::Linear8),
            (material.occlusion_map(), Texel::Linear8),
            (material.emissive_map(), Texel::Srgb8),
        ];
        for (map, (texture, texel)) in maps.into_iter().enumerate() {
            texture.inspect(|&texture| self.map(&mut pass, map, texture, texel));
        }
        for chunk in material
            .chunks()
            .iter()
            .filter_map(|&chunk| self.scene.record(chunk).ok())
        {
            self.sources.push(chunk.id());
            self.extensions.apply(chunk, &mut pass);
            if chunk.type_info().is::<Shader>() {
                self.holds.extend(self.shaders.apply(
                    self.scene,
                    chunk.id(),
                    &mut pass.record,
                    false,
                ));
            }
        }
        pass
    }

    fn map(&mut self, pass: &mut Pass, map: usize, id: Id, texel: Texel) {
        let Some(texture) = self.scene.try_get::<Texture>(id) else {
            return;
        };
        self.sources.push(id);
        let (pixels, width, height) = (texture.pixels(), texture.width(), texture.height());
        if pixels.len() as u64 != u64::from(width) * u64::from(height) {
            let name = self.scene.describe(id);
            return tracing::warn!(
                "{name} is not drawn: it has {} pixels, not {width} x {height}",
                pixels.len()
            );
        }
        let edge = |wrap| match wrap {
            Wrap::Clamp => Edge::Clamp,
            Wrap::Mirror => Edge::Mirror,
            _ => Edge::Repeat,
        } as u8;
        pass.record.maps[map] = TextureRecord {
            pixels: pixels.handle(),
            width,
            height,
            sampling: Sampling {
                edges: [texture.wrap_u(), texture.wrap_v()].map(edge),
                nearest: texture.nearest().into(),
                no_mipmaps: 0,
            },
            texel: texel as u8,
            uv_set: texture.uv_set().min(1) as u8,
            ..TextureRecord::default()
        };
        // V runs down, so glTF's counter-clockwise turn is a negative one.
        let (linear, offset) = (
            Mat2::from_scale_angle(texture.uv_scale(), -texture.uv_rotation()),
            texture.uv_offset(),
        );
        for row in 0..2 {
            pass.record.parameters.uv_rows[2 * map + row] =
                linear.row(row).extend(offset[row]).extend(0.0).into();
        }
        self.holds.extend(pixels.cast().ok());
    }
}
