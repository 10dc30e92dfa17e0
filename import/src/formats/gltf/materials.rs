//! glTF's materials, textures and images. An image that cannot be had is only a warning.

use glam::{Vec2, Vec3, Vec4};

use super::buffers::read_uri;
use super::json::{self, TextureUse, Whole};
use super::{Document, each};
use crate::error::{Result, quoted, refuse};
use crate::model::{Alpha, Image, Map, Material, Model, Wrap};

pub(super) fn read(document: &Document, model: &mut Model) -> Result<()> {
    let images = vec![None; document.root.images.len()];
    let mut reader = Reader {
        document,
        model,
        images,
    };
    reader.model.materials = each("materials", &document.root.materials, |_, material| {
        reader.material(material)
    })?;
    Ok(())
}

struct Reader<'a> {
    document: &'a Document<'a>,
    model: &'a mut Model,
    /// For each image of the file that was asked for, its place in the model if it has one.
    images: Vec<Option<Option<usize>>>,
}

impl Reader<'_> {
    fn material(&mut self, material: &json::Material) -> Result<Material> {
        let (pbr, extensions) = (&material.pbr_metallic_roughness, &material.extensions);
        let mut made = Material {
            name: material.name.clone(),
            color: pbr.base_color_factor.map_or(Vec4::ONE, Vec4::from),
            metallic: pbr.metallic_factor.unwrap_or(1.0),
            roughness: pbr.roughness_factor.unwrap_or(1.0),
            emissive: Vec3::from(material.emissive_factor)
                * extensions.emission.emissive_strength.unwrap_or(1.0),
            alpha: match material.alpha_mode.as_deref() {
                None | Some("OPAQUE") => Alpha::Opaque,
                Some("MASK") => Alpha::Mask(material.alpha_cutoff.unwrap_or(0.5)),
                Some("BLEND") => Alpha::Blend,
                Some(other) => refuse!("{} is not one of glTF's alpha modes", quoted(other)),
            },
            double_sided: material.double_sided,
            unlit: extensions.unlit.is_some(),
            color_map: self.map(&pbr.base_color_texture)?,
            metallic_roughness_map: self.map(&pbr.metallic_roughness_texture)?,
            normal_map: self.map(&material.normal_texture)?,
            occlusion_map: self.map(&material.occlusion_texture)?,
            emissive_map: self.map(&material.emissive_texture)?,
        };
        let has_fallback = pbr.base_color_factor.is_some() || pbr.base_color_texture.is_some();
        if let Some(older) = extensions.glossiness.as_ref().filter(|_| !has_fallback) {
            made.color = older.diffuse_factor.map_or(Vec4::ONE, Vec4::from);
            made.color_map = self.map(&older.diffuse_texture)?;
            (made.metallic, made.roughness) = (0.0, 1.0 - older.glossiness_factor.unwrap_or(1.0));
            self.model.warn(
                "specular-glossiness materials keep only their diffuse colour and glossiness",
            );
        }
        Ok(made)
    }

    fn map(&mut self, used: &Option<TextureUse>) -> Result<Option<Map>> {
        let Some(used) = used else { return Ok(None) };
        let root = self.document.root;
        let texture = used.index.of("texture", &root.textures)?;
        let Some(source) = texture.extensions.webp.source.or(texture.source) else {
            return Ok(None);
        };
        let Some(image) = self.image(source)? else {
            return Ok(None);
        };
        let transform = &used.extensions.transform;
        let Whole(set) = transform.tex_coord.unwrap_or(used.tex_coord);
        if set > 1 {
            self.model.warn(format_args!(
                "a texture uses TEXCOORD_{set} and is left out: only two sets are read"
            ));
            return Ok(None);
        }
        let mut map = Map {
            second_uvs: set == 1,
            offset: transform.offset.into(),
            rotation: transform.rotation,
            scale: transform.scale.map_or(Vec2::ONE, Vec2::from),
            strength: used.scale.or(used.strength).unwrap_or(1.0),
            ..Map::new(image)
        };
        if let Some(sampler) = texture.sampler {
            let sampler = sampler.of("sampler", &root.samplers)?;
            map.nearest = sampler.mag_filter == Whole(9728);
            map.wrap = [sampler.wrap_s, sampler.wrap_t].map(|Whole(code)| match code {
                33071 => Wrap::Clamp,
                33648 => Wrap::Mirror,
                _ => Wrap::Repeat,
            });
        }
        Ok(Some(map))
    }

    fn image(&mut self, index: Whole) -> Result<Option<usize>> {
        let document = self.document;
        let image = index.of("image", &document.root.images)?;
        if let Some(known) = self.images[index.0] {
            return Ok(known);
        }
        let place = format!("images[{}]", index.0);
        let bytes = match (&image.uri, image.buffer_view) {
            (Some(uri), _) => read_uri(document.source, uri),
            (None, Some(view)) => {
                let bytes = &view.of("buffer view", &document.views)?.bytes;
                document.allowance.take(bytes.len(), 1)?;
                Ok(bytes.to_vec())
            }
            (None, None) => refuse!("{place} has neither a URI nor a buffer view"),
        };
        let name = image
            .uri
            .as_deref()
            .filter(|uri| !uri.starts_with("data:"))
            .unwrap_or(&place);
        let made = match bytes {
            Ok(bytes) => {
                self.model.images.push(Image::new(name, bytes));
                Some(self.model.images.len() - 1)
            }
            Err(error) => {
                self.model.warn(error.at(&place));
                None
            }
        };
        self.images[index.0] = Some(made);
        Ok(made)
    }
}
