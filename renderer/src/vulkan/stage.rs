//! Records the stages that lead from a screen's views to its finished picture, and holds the warps
//! that the last of them applies. "Recording" means what it does in `run`.

use std::mem::offset_of;

use ash::vk;
use half::f16;
use orrery_shm::{Arena, Buffer, Handle};

use super::{
    pass::Recorder,
    pipeline::{Targets, binding},
    run::CLAMPED,
};
use crate::{
    Error, Warp, WarpMap, WarpVertex,
    graph::{ImageId, plan::Stage},
    list::{Texel, TextureRecord},
    screen::Warping,
    shader::{Feature, Setting, ShaderVariant},
};

/// A warp in the arena, from where it goes to the device as any mesh and texture do.
pub(super) struct HeldWarp {
    pub warping: Warping,
    vertices: Buffer<u8>,
    indices: Buffer<u8>,
    /// The blend mask and the black level.
    masks: [(TextureRecord, Buffer<u8>); 2],
}

impl HeldWarp {
    pub fn new(arena: &Arena, warp: &Warp) -> Result<Self, Error> {
        let hold = |map: &Option<WarpMap>, absent: f32| {
            let flat = [[absent; 3]];
            let ([width, height], texels) =
                (map.as_ref()).map_or(([1; 2], &flat[..]), |map| (map.size, &map.texels));
            let pixels = arena.buffer_with(texels.len() * 8, |bytes: &mut [u8]| {
                for (bytes, &[r, g, b]) in bytes.chunks_exact_mut(8).zip(texels) {
                    let halves = [r, g, b, 1.0].map(|value| f16::from_f32(value).to_bits());
                    bytes.copy_from_slice(bytemuck::bytes_of(&halves));
                }
            })?;
            let record = TextureRecord {
                pixels: pixels.handle(),
                width,
                height,
                sampling: CLAMPED,
                texel: Texel::Half as u8,
                ..TextureRecord::default()
            };
            Ok::<_, Error>((record, pixels))
        };
        Ok(Self {
            warping: match warp.vertices == Warp::default().vertices {
                true => Warping::Masks,
                false => Warping::Mesh,
            },
            vertices: arena.buffer(bytemuck::cast_slice(&warp.vertices))?,
            indices: arena.buffer(bytemuck::cast_slice(&warp.indices))?,
            masks: [hold(&warp.alpha, 1.0)?, hold(&warp.beta, 0.0)?],
        })
    }
}

/// Only a warp has vertices.
pub(super) fn vertex_input(
    shader: &ShaderVariant,
) -> (
    Vec<vk::VertexInputBindingDescription>,
    Vec<vk::VertexInputAttributeDescription>,
) {
    if !shader.has(Feature::WARP) {
        return Default::default();
    }
    let fields = [
        (offset_of!(WarpVertex, position), vk::Format::R32G32_SFLOAT),
        (offset_of!(WarpVertex, uv), vk::Format::R32G32_SFLOAT),
        (offset_of!(WarpVertex, intensity), vk::Format::R32_SFLOAT),
    ];
    let attributes = (0..).zip(fields).map(|(location, (offset, format))| {
        vk::VertexInputAttributeDescription::default()
            .location(location)
            .format(format)
            .offset(offset as u32)
    });
    let stride = size_of::<WarpVertex>() as u32;
    let binding = vk::VertexInputBindingDescription::default().stride(stride);
    (vec![binding], attributes.collect())
}

impl Recorder<'_> {
    pub fn stage(&mut self, stage: Stage, source: ImageId, targets: Targets) -> Result<(), Error> {
        let sampler = self.resident.sampler(Some(CLAMPED))?;
        self.push_image(
            binding::FIRST_MAP,
            (self.image(source).1.sampled(), sampler),
        );
        let (feature, warped) = match stage {
            Stage::Unfold => (Feature::UNFOLD, None),
            Stage::Bend => (Feature::BEND, None),
            Stage::Finish(number) => (Feature::FINISH, Some(number)),
        };
        let mut shader = ShaderVariant::whole(feature, Handle::EMPTY, &Setting::default());
        let warps = self.warps;
        let Some((_, warp)) = warps.iter().find(|&&(number, _)| Some(number) == warped) else {
            return self.cover(shader, targets);
        };
        shader.set(Feature::WARP, true);
        for (map, (record, _)) in (1..).zip(&warp.masks) {
            let texture = self.resident.texture(record, self.slot)?;
            self.push_image(binding::FIRST_MAP + 2 * map, texture);
        }
        let vertices = self.resident.buffer(warp.vertices.handle(), self.slot)?;
        let indices = self.resident.buffer(warp.indices.handle(), self.slot)?;
        if let Some(((vertices, _), (indices, bytes))) = vertices.zip(indices)
            && self.bind_flat(shader, targets)?
        {
            let (device, commands) = (&self.device.raw, self.slot.commands);
            // SAFETY: recording, the buffer holds these indices, and robust access keeps fetches in theirs.
            unsafe {
                device.cmd_bind_vertex_buffers(commands, 0, &[vertices], &[0]);
                device.cmd_bind_index_buffer(commands, indices, 0, vk::IndexType::UINT32);
                device.cmd_draw_indexed(commands, (bytes / 4) as u32, 1, 0, 0, 0);
            }
        }
        Ok(())
    }
}
