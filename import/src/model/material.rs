//! A model's materials, in glTF's metallic-roughness terms, and their images.

use std::io::Cursor;

use glam::{Vec2, Vec3, Vec4};
use image::{ImageFormat, ImageReader};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, quoted};
use crate::limits;

/// How a surface looks. Colours are linear. The default is white, matt and not metal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Material {
    /// May be empty.
    pub name: String,
    /// The base colour and opacity.
    pub color: Vec4,
    /// From 0 to 1.
    pub metallic: f32,
    /// From 0 to 1.
    pub roughness: f32,
    /// The light that it gives off.
    pub emissive: Vec3,
    /// What opacity does.
    pub alpha: Alpha,
    /// Whether back faces show.
    pub double_sided: bool,
    /// Whether it shows its colour whatever the light.
    pub unlit: bool,
    /// Multiplies `color`; sRGB.
    pub color_map: Option<Map>,
    /// Green multiplies `roughness`, and blue `metallic`.
    pub metallic_roughness_map: Option<Map>,
    /// Normals in tangent space.
    pub normal_map: Option<Map>,
    /// Red darkens indirect light.
    pub occlusion_map: Option<Map>,
    /// Multiplies `emissive`; sRGB.
    pub emissive_map: Option<Map>,
}

impl Default for Material {
    fn default() -> Self {
        Self {
            name: String::new(),
            color: Vec4::ONE,
            metallic: 0.0,
            roughness: 1.0,
            emissive: Vec3::ZERO,
            alpha: Alpha::Opaque,
            double_sided: false,
            unlit: false,
            color_map: None,
            metallic_roughness_map: None,
            normal_map: None,
            occlusion_map: None,
            emissive_map: None,
        }
    }
}

impl Material {
    pub(crate) fn maps(&self) -> impl Iterator<Item = &Map> {
        let Self {
            color_map,
            metallic_roughness_map,
            normal_map,
            occlusion_map,
            emissive_map,
            ..
        } = self;
        [
            color_map,
            metallic_roughness_map,
            normal_map,
            occlusion_map,
            emissive_map,
        ]
        .into_iter()
        .flatten()
    }
}

/// What a material's opacity does.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Alpha {
    /// Nothing.
    Opaque,
    /// Below this value there is a hole.
    Mask(f32),
    /// What is behind shows through.
    Blend,
}

/// What lies beyond an image's edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Wrap {
    /// The image again.
    Repeat,
    /// Its mirror image.
    Mirror,
    /// Its edge.
    Clamp,
}

/// An image on a surface. Texture coordinates are scaled, rotated and then moved.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Map {
    /// One of the model's images.
    pub image: usize,
    /// Whether it uses a part's second texture coordinates.
    pub second_uvs: bool,
    /// The move.
    pub offset: Vec2,
    /// In radians, counter-clockwise.
    pub rotation: f32,
    /// The scale.
    pub scale: Vec2,
    /// Across and down.
    pub wrap: [Wrap; 2],
    /// Whether magnified pixels show as squares.
    pub nearest: bool,
    /// The strength of a normal or occlusion map.
    pub strength: f32,
}

impl Map {
    /// An image that repeats, as it is.
    pub fn new(image: usize) -> Self {
        Self {
            image,
            second_uvs: false,
            offset: Vec2::ZERO,
            rotation: 0.0,
            scale: Vec2::ONE,
            wrap: [Wrap::Repeat; 2],
            nearest: false,
            strength: 1.0,
        }
    }
}

/// A PNG, JPEG, WebP, BMP or TGA file. Only what draws it pays for decoding it.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Image {
    /// What messages call it.
    pub name: String,
    /// The file's content.
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

/// A decoded image.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pixels {
    /// Width and height.
    pub size: [u32; 2],
    /// Four bytes a pixel, from the top left, row by row.
    pub rgba: Vec<u8>,
}

impl Image {
    /// An image from a file's content.
    pub fn new(name: &str, bytes: Vec<u8>) -> Self {
        Self {
            name: name.to_owned(),
            bytes,
        }
    }

    /// Decodes it.
    pub fn decode(&self) -> Result<Pixels> {
        let image = self
            .reader()
            .decode()
            .map_err(|error| self.fault(error))?
            .into_rgba8();
        Ok(Pixels {
            size: image.dimensions().into(),
            rgba: image.into_raw(),
        })
    }

    fn reader(&self) -> ImageReader<Cursor<&[u8]>> {
        // TGA alone has no signature.
        let format =
            image::guess_format(&self.bytes).or_else(|_| ImageFormat::from_path(&self.name));
        let mut reader = ImageReader::new(Cursor::new(&self.bytes[..]));
        if let Ok(format) = format {
            reader.set_format(format);
        }
        let mut allowed = image::Limits::default();
        allowed.max_image_width = Some(limits::IMAGE_SIDE);
        allowed.max_image_height = Some(limits::IMAGE_SIDE);
        allowed.max_alloc = Some(2 << 30);
        reader.limits(allowed);
        reader
    }

    fn fault(&self, error: image::ImageError) -> Error {
        Error::new(error).at(format_args!("image {}", quoted(&self.name)))
    }
}

/// The light that a display gives for this sRGB value.
pub(crate) fn linear_from_srgb(value: f32) -> f32 {
    if value <= 0.04045 {
        value / 12.92
    } else {
        ((value + 0.055) / 1.055).powf(2.4)
    }
}
