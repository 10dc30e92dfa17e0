//! The meshes of particles, light points and text, and what each changes in its material.

use glam::{Vec2, Vec3, Vec4};
use orrery_scene::{Aabb, BlendMode, LightPointsView, ParticlesView, TextView};
use orrery_shm::Arena;

use super::{
    Pass, Sketch,
    mesh::{Mesh, MeshBuilder},
};
use crate::{
    Error,
    lettering::Lettering,
    list::{Attribute, Edge, Faces, Format, Outline, Sampling, TextureRecord, topology},
};

const DEFAULT_PARTICLE_METRES: f32 = 0.01;
/// Pixels from line to line in the image of text that stands in the scene.
const SCENE_TEXT_PIXELS: f32 = 64.0;

/// What a core other than geometry changes in each pass of its material.
#[derive(Clone, Copy)]
pub(super) enum Trim {
    Particles {
        translucent: bool,
    },
    LightPoints {
        size: f32,
        least_pixels: f32,
        most_pixels: f32,
    },
    Text {
        letters: TextureRecord,
        color: Vec4,
    },
}

impl Trim {
    pub fn apply(&self, pass: &mut Pass) {
        let mapped = pass.record.maps[0].is_present();
        let outline = |plain: Outline| if mapped { Outline::Square } else { plain } as u8;
        match *self {
            Self::Particles { .. } => {
                pass.record.parameters.sprite = [1.0, 1.0, f32::MAX, 0.0];
                pass.record.state.outline = outline(Outline::Disc);
            }
            Self::LightPoints {
                size,
                least_pixels,
                most_pixels,
            } => {
                pass.record.parameters.sprite =
                    [size, least_pixels, most_pixels.max(least_pixels), 0.0];
                pass.record.state.outline = outline(Outline::Glow);
            }
            Self::Text { letters, color } => {
                pass.record.maps[0] = letters;
                pass.record.parameters.uv_rows[..2]
                    .copy_from_slice(&[Vec4::X.into(), Vec4::Y.into()]);
                pass.record.state.faces = Faces::Both as u8;
                pass.set_color(pass.color() * color);
            }
        }
        if self.blends() && !pass.blends() {
            pass.set_blend(BlendMode::Alpha);
        }
    }

    pub fn blends(&self) -> bool {
        !matches!(self, Self::Particles { translucent: false })
    }
}

/// With `eye`, in the particles' own frame, they are ordered from far to near.
pub(super) fn particles(
    arena: &Arena,
    particles: &ParticlesView,
    eye: Option<Vec3>,
) -> Result<(Mesh, Trim), Error> {
    let positions = particles.positions();
    let sizes = if particles.sizes().is_empty() {
        &[DEFAULT_PARTICLE_METRES]
    } else {
        particles.sizes()
    };
    let mut order: Vec<usize> = (0..positions.len()).collect();
    if let Some(eye) = eye {
        order.sort_by_cached_key(|&index| {
            std::cmp::Reverse(positions[index].distance_squared(eye).to_bits())
        });
    }
    let widest = sizes.iter().copied().fold(0.0, f32::max);
    let translucent = particles.colors().iter().any(|color| color.w < 1.0);
    Ok((
        sprites(arena, &order, positions, particles.colors(), sizes, widest)?,
        Trim::Particles { translucent },
    ))
}

pub(super) fn light_points(arena: &Arena, points: &LightPointsView) -> Result<(Mesh, Trim), Error> {
    let order: Vec<usize> = (0..points.positions().len()).collect();
    let trim = Trim::LightPoints {
        size: points.size(),
        least_pixels: points.min_pixels(),
        most_pixels: points.max_pixels(),
    };
    Ok((
        sprites(
            arena,
            &order,
            points.positions(),
            points.colors(),
            &[],
            points.size(),
        )?,
        trim,
    ))
}

fn sprites(
    arena: &Arena,
    order: &[usize],
    positions: &[Vec3],
    colors: &[Vec4],
    sizes: &[f32],
    widest: f32,
) -> Result<Mesh, Error> {
    /// Sprites beyond a list get its last value.
    fn ordered<T: bytemuck::Pod>(
        arena: &Arena,
        order: &[usize],
        values: &[T],
    ) -> Result<orrery_shm::Buffer<T>, Error> {
        let count = if values.len() > 1 {
            order.len()
        } else {
            values.len()
        };
        Ok(arena.buffer_with(count, |out| {
            out.iter_mut()
                .zip(order)
                .for_each(|(value, &index)| *value = values[index.min(values.len() - 1)]);
        })?)
    }
    let mut mesh = MeshBuilder::new(topology::SPRITES, positions.len());
    mesh.attribute(
        Attribute::Position,
        Format::F32x3,
        &ordered(arena, order, positions)?,
    )?;
    mesh.attribute(
        Attribute::Color,
        Format::F32x4,
        &ordered(arena, order, colors)?,
    )?;
    mesh.attribute(Attribute::Size, Format::F32, &ordered(arena, order, sizes)?)?;
    let (centres, reach) = (
        Aabb::around(positions),
        widest * std::f32::consts::FRAC_1_SQRT_2,
    );
    Ok(mesh.finish(Aabb::new(centres.min - reach, centres.max + reach)))
}

pub(super) fn text(
    arena: &Arena,
    text: &TextView,
    on_overlay: bool,
) -> Result<(Mesh, Trim), Error> {
    let line_pixels = if on_overlay {
        text.size()
    } else {
        SCENE_TEXT_PIXELS
    };
    label(
        arena,
        text.text(),
        text.size(),
        line_pixels,
        text.anchor(),
        text.color(),
    )
}

/// A rectangle that shows `text` with lines `size` apart, from an image whose lines are `line_pixels` apart.
pub(super) fn label(
    arena: &Arena,
    text: &str,
    size: f32,
    line_pixels: f32,
    anchor: Vec2,
    color: Vec4,
) -> Result<(Mesh, Trim), Error> {
    let image = Lettering::new(text, line_pixels, anchor.x.clamp(0.0, 1.0));
    let (pixels, scale) = (
        Vec2::from(image.size.map(|side| side as f32)),
        size / image.line_height,
    );
    let corner = |uv: Vec2| {
        ((Vec2::new(uv.x, 1.0 - uv.y) * pixels - (anchor * pixels).round()) * scale).extend(0.0)
    };
    let uvs = vec![Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO];
    let sketch = Sketch {
        positions: uvs.iter().copied().map(corner).collect(),
        normals: vec![Vec3::Z],
        triangles: vec![[0, 1, 2], [0, 2, 3]],
        uvs,
        ..Sketch::default()
    };
    let (mut mesh, letters) = (
        Mesh::of_sketch(arena, &sketch)?,
        arena.buffer(image.pixels.as_flattened())?,
    );
    let sampling = Sampling {
        edges: [Edge::Clamp as u8; 2],
        ..Sampling::default()
    };
    let [width, height] = image.size;
    let record = TextureRecord {
        pixels: letters.handle(),
        width,
        height,
        sampling,
        ..TextureRecord::default()
    };
    std::sync::Arc::make_mut(&mut mesh.holds).push(letters);
    Ok((
        mesh,
        Trim::Text {
            letters: record,
            color,
        },
    ))
}
