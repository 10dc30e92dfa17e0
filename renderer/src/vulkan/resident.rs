//! The device's copies of the arena's meshes and images. Each is made on first use, under the
//! buffer's handle, which never names other contents, and is freed some frames after the buffer is.

use std::{collections::VecDeque, sync::Arc};

use ash::vk;
use foldhash::HashMap;
use gpu_allocator::MemoryLocation;
use orrery_shm::{Arena, Handle};

use super::{
    buffer::Buffer,
    device::Device,
    image::{Image, Phase, extent, level, part},
    owned::Owned,
    slot::Slot,
};
use crate::{
    Error,
    list::{Edge, Sampling, Texel, TextureRecord},
};

/// How many copies are checked each frame for a buffer that is gone, beyond two for each new one.
const CHECKS_A_FRAME: usize = 4;

/// A stretch of a buffer is part of a pipe's share, and is freed once that has moved away for so many frames.
const IDLE_FRAMES: u64 = 256;

/// The same bytes can serve as vertices, and as images of several shapes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Buffer(Handle, [u32; 2]),
    Image(Handle, [u32; 2], u8),
}

pub(super) struct Resident {
    device: Arc<Device>,
    pub arena: Arena,
    always_stage: bool,
    /// Each with the last frame that used it.
    buffers: HashMap<Key, (Buffer, u64)>,
    pub mesh_bytes: usize,
    frame: u64,
    images: HashMap<Key, Image>,
    /// Every copy, in the order of checking.
    queue: VecDeque<Key>,
    added: usize,
    samplers: HashMap<Option<Sampling>, Owned<vk::Sampler>>,
}

impl Resident {
    pub fn new(device: &Arc<Device>, arena: &Arena, always_stage: bool) -> Self {
        Self {
            device: device.clone(),
            arena: arena.clone(),
            always_stage,
            buffers: HashMap::default(),
            mesh_bytes: 0,
            frame: 0,
            images: HashMap::default(),
            queue: VecDeque::new(),
            added: 0,
            samplers: HashMap::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.queue.len()
    }

    /// Retires some of the copies whose buffers have been freed.
    pub fn sweep(&mut self, slot: &mut Slot) {
        self.frame += 1;
        for _ in 0..self
            .queue
            .len()
            .min(CHECKS_A_FRAME + 2 * std::mem::take(&mut self.added))
        {
            let Some(key @ (Key::Buffer(handle, _) | Key::Image(handle, ..))) =
                self.queue.pop_front()
            else {
                break;
            };
            let is_idle = matches!(key, Key::Buffer(_, [_, len]) if len > 0)
                && (self.buffers.get(&key))
                    .is_some_and(|&(_, used)| used + IDLE_FRAMES < self.frame);
            if self.arena.is_alive(handle) && !is_idle {
                self.queue.push_back(key);
            } else {
                self.retire(key, slot);
            }
        }
    }

    /// Retires every copy, as is needed when uploads were recorded but never ran.
    pub fn forget(&mut self, slot: &mut Slot) {
        while let Some(key) = self.queue.pop_front() {
            self.retire(key, slot);
        }
    }

    fn retire(&mut self, key: Key, slot: &mut Slot) {
        match key {
            Key::Buffer(..) => {
                if let Some((buffer, _)) = self.buffers.remove(&key) {
                    self.mesh_bytes -= buffer.size;
                    slot.retire_buffer(buffer);
                }
            }
            Key::Image(..) => slot.retire(self.images.remove(&key)),
        }
    }

    /// The copy of a buffer and its size, unless the buffer has been freed.
    pub fn buffer(
        &mut self,
        handle: Handle,
        slot: &mut Slot,
    ) -> Result<Option<(vk::Buffer, usize)>, Error> {
        self.stretch(handle, [0; 2], slot)
    }

    /// The same for the bytes with this start and length, or with zeros for all.
    pub fn stretch(
        &mut self,
        handle: Handle,
        stretch: [u32; 2],
        slot: &mut Slot,
    ) -> Result<Option<(vk::Buffer, usize)>, Error> {
        let key = Key::Buffer(handle, stretch);
        if let Some((buffer, used)) = self.buffers.get_mut(&key) {
            *used = self.frame;
            return Ok(Some((buffer.raw(), buffer.size)));
        }
        let (whole, [start, len]) = (self.arena.open::<u8>(handle), stretch.map(|n| n as usize));
        let bytes = whole.as_deref().ok().and_then(|whole| match len {
            0 => Some(whole),
            _ => whole.get(start..start + len),
        });
        let Some(bytes) = bytes.filter(|bytes| !bytes.is_empty()) else {
            return Ok(None);
        };
        use vk::BufferUsageFlags as Use;
        let usage = Use::VERTEX_BUFFER | Use::INDEX_BUFFER | Use::TRANSFER_DST;
        let mut buffer = Buffer::new(&self.device, bytes.len(), usage, MemoryLocation::GpuOnly)?;
        if buffer.is_shared_with_host() && !self.always_stage {
            buffer.bytes().copy_from_slice(bytes);
        } else {
            let staging = Buffer::staging(&self.device, bytes)?;
            let whole = vk::BufferCopy::default().size(bytes.len() as u64);
            // SAFETY: the slot is recording, both buffers have this size, and both outlive its frame.
            unsafe {
                self.device
                    .raw
                    .cmd_copy_buffer(slot.uploads, staging.raw(), buffer.raw(), &[whole])
            };
            slot.retire_buffer(staging);
        }
        let found = (buffer.raw(), buffer.size);
        self.mesh_bytes += buffer.size;
        self.buffers.insert(key, (buffer, self.frame));
        self.queue.push_back(key);
        self.added += 1;
        Ok(Some(found))
    }

    /// The image and sampler for `record`. An absent or freed image is white.
    pub fn texture(
        &mut self,
        record: &TextureRecord,
        slot: &mut Slot,
    ) -> Result<(vk::ImageView, vk::Sampler), Error> {
        let sampler = self.sampler(Some(record.sampling))?;
        let key = Key::Image(record.pixels, [record.width, record.height], record.texel);
        if let Some(image) = self.images.get(&key) {
            return Ok((image.sampled(), sampler));
        }
        let image = match self.arena.open::<u8>(record.pixels) {
            Ok(pixels) if record.is_present() && pixels.len() >= stored_bytes(record) => {
                self.upload(record, &pixels, slot)?
            }
            _ => self.upload(
                &TextureRecord {
                    width: 1,
                    height: 1,
                    ..Default::default()
                },
                &[255; 4],
                slot,
            )?,
        };
        let view = image.sampled();
        self.images.insert(key, image);
        self.queue.push_back(key);
        self.added += 1;
        Ok((view, sampler))
    }

    fn upload(
        &self,
        record: &TextureRecord,
        pixels: &[u8],
        slot: &mut Slot,
    ) -> Result<Image, Error> {
        let texel = Texel::from(record.texel);
        let lacks_levels = stored_levels(record) == 1 && all_levels(record) > 1;
        if lacks_levels && texel != Texel::Half && self.device.is_software() {
            let (first, size) = (pixels.as_chunks().0, level_size(record, 0));
            let texels = super::mipmaps::all_of(first, size, texel == Texel::Srgb8);
            let levels = all_levels(record) as u8;
            return self.upload(
                &TextureRecord { levels, ..*record },
                texels.as_flattened(),
                slot,
            );
        }
        let format = match texel {
            Texel::Srgb8 => vk::Format::R8G8B8A8_SRGB,
            Texel::Linear8 => vk::Format::R8G8B8A8_UNORM,
            Texel::Half => vk::Format::R16G16B16A16_SFLOAT,
        };
        let stored = stored_levels(record);
        let levels = if stored > 1 {
            stored
        } else {
            all_levels(record)
        };
        let (device, commands, color) = (&*self.device, slot.uploads, vk::ImageAspectFlags::COLOR);
        let image = Image::texture(&self.device, level_size(record, 0), format, levels)?;
        let staging = Buffer::staging(&self.device, pixels)?;
        let corners = |index| {
            let [x, y] = level_size(record, index).map(|n| n as i32);
            [vk::Offset3D::default(), vk::Offset3D { x, y, z: 1 }]
        };
        let (raw, from, to) = (image.raw(), Phase::COPY_FROM, Phase::COPY_TO);
        // SAFETY: the slot is recording, the caller checked that `pixels` holds the stored levels, and
        // each level goes from unused to copied to, to copied from, to sampled.
        unsafe {
            Phase::DISCARDED.then(to, device, commands, raw, part(color, 0..levels));
            let mut offset = 0;
            for index in 0..levels {
                if index < stored {
                    let copy = vk::BufferImageCopy::default()
                        .buffer_offset(offset as u64)
                        .image_subresource(level(color, index))
                        .image_extent(extent(level_size(record, index)));
                    device.raw.cmd_copy_buffer_to_image(
                        commands,
                        staging.raw(),
                        raw,
                        to.2,
                        &[copy],
                    );
                    offset += level_bytes(record, index);
                } else {
                    let halve = vk::ImageBlit::default()
                        .src_subresource(level(color, index - 1))
                        .src_offsets(corners(index - 1))
                        .dst_subresource(level(color, index))
                        .dst_offsets(corners(index));
                    device.raw.cmd_blit_image(
                        commands,
                        raw,
                        from.2,
                        raw,
                        to.2,
                        &[halve],
                        vk::Filter::LINEAR,
                    );
                }
                to.then(from, device, commands, raw, part(color, index..index + 1));
            }
            from.then(
                Phase::SAMPLED,
                device,
                commands,
                raw,
                part(color, 0..levels),
            );
        }
        slot.retire_buffer(staging);
        Ok(image)
    }

    /// The sampler for a texture, or without one, for shadow maps.
    pub fn sampler(&mut self, sampling: Option<Sampling>) -> Result<vk::Sampler, Error> {
        if let Some(sampler) = self.samplers.get(&sampling) {
            return Ok(sampler.raw);
        }
        let device = &self.device;
        let how = sampling.unwrap_or(Sampling {
            edges: [Edge::Clamp as u8; 2],
            nearest: 0,
            no_mipmaps: 1,
        });
        let [u, v] = how.edges.map(|edge| match Edge::from(edge) {
            Edge::Repeat => vk::SamplerAddressMode::REPEAT,
            Edge::Clamp => vk::SamplerAddressMode::CLAMP_TO_EDGE,
            Edge::Mirror => vk::SamplerAddressMode::MIRRORED_REPEAT,
        });
        let filter = if how.nearest != 0 {
            vk::Filter::NEAREST
        } else {
            vk::Filter::LINEAR
        };
        // In software, anisotropic filtering costs more than all the rest of a frame.
        let anisotropic = device.physical.features.sampler_anisotropy != 0 && !device.is_software();
        let info = vk::SamplerCreateInfo::default()
            .mag_filter(filter)
            .min_filter(filter)
            .mipmap_mode(vk::SamplerMipmapMode::LINEAR)
            .max_lod(if how.no_mipmaps != 0 {
                0.0
            } else {
                vk::LOD_CLAMP_NONE
            })
            .address_mode_u(u)
            .address_mode_v(v)
            .anisotropy_enable(anisotropic && how.nearest == 0 && how.no_mipmaps == 0)
            .max_anisotropy(device.physical.limits.max_sampler_anisotropy.min(8.0))
            .compare_enable(sampling.is_none())
            .compare_op(vk::CompareOp::GREATER_OR_EQUAL);
        // SAFETY: anisotropy is asked for only where the device enabled it.
        let sampler = device.own(
            unsafe { device.raw.create_sampler(&info, None) },
            "make a sampler",
        )?;
        Ok(self.samplers.entry(sampling).or_insert(sampler).raw)
    }
}

fn all_levels(record: &TextureRecord) -> u32 {
    record.width.max(record.height).max(1).ilog2() + 1
}

fn stored_levels(record: &TextureRecord) -> u32 {
    u32::from(record.levels).clamp(1, all_levels(record))
}

fn level_size(record: &TextureRecord, index: u32) -> [u32; 2] {
    [record.width, record.height].map(|side| (side >> index).max(1))
}

fn level_bytes(record: &TextureRecord, index: u32) -> usize {
    let [width, height] = level_size(record, index).map(|side| side as usize);
    (width * height).saturating_mul(if Texel::from(record.texel) == Texel::Half {
        8
    } else {
        4
    })
}

fn stored_bytes(record: &TextureRecord) -> usize {
    (0..stored_levels(record))
        .map(|index| level_bytes(record, index))
        .fold(0, usize::saturating_add)
}
