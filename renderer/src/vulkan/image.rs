//! A Vulkan image with its memory and views, and the barriers that move it from one use to the next.

use std::{ops::Range, sync::Arc};

use ash::vk::{self, AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage};
use gpu_allocator::{MemoryLocation, vulkan::Allocation};

use super::{device::Device, owned::Owned};
use crate::{
    error::{During, Error},
    graph::{ImageShape, Layers, PixelFormat, Usage},
};

pub(super) fn format_of(format: PixelFormat) -> vk::Format {
    match format {
        // The order of channels that windows take, so that showing a picture is a plain copy.
        PixelFormat::Srgb => vk::Format::B8G8R8A8_SRGB,
        PixelFormat::Plain => vk::Format::B8G8R8A8_UNORM,
        PixelFormat::Half => vk::Format::R16G16B16A16_SFLOAT,
        PixelFormat::Depth => vk::Format::D32_SFLOAT,
        PixelFormat::DepthStencil => vk::Format::D32_SFLOAT_S8_UINT,
    }
}

/// One side of a barrier.
#[derive(Clone, Copy)]
pub(super) struct Phase(pub Stage, pub Access, pub Layout);

impl Phase {
    /// After anything at all: another frame or another image of the graph may have used the memory.
    pub const DISCARDED: Self = Self(Stage::ALL_COMMANDS, Access::MEMORY_WRITE, Layout::UNDEFINED);
    pub const COPY_FROM: Self = Self(
        Stage::ALL_TRANSFER,
        Access::TRANSFER_READ,
        Layout::TRANSFER_SRC_OPTIMAL,
    );
    pub const COPY_TO: Self = Self(
        Stage::ALL_TRANSFER,
        Access::TRANSFER_WRITE,
        Layout::TRANSFER_DST_OPTIMAL,
    );
    pub const SAMPLED: Self = Self(
        Stage::FRAGMENT_SHADER,
        Access::SHADER_READ,
        Layout::SHADER_READ_ONLY_OPTIMAL,
    );
    pub const PRESENTED: Self = Self(Stage::ALL_COMMANDS, Access::NONE, Layout::PRESENT_SRC_KHR);

    /// Records a barrier from this phase to `to`.
    ///
    /// # Safety
    /// `commands` is recording outside a pass, and `part` of `image` will be in this phase when it runs.
    pub unsafe fn then(
        self,
        to: Self,
        device: &Device,
        commands: vk::CommandBuffer,
        image: vk::Image,
        part: vk::ImageSubresourceRange,
    ) {
        let barriers = [vk::ImageMemoryBarrier2::default()
            .src_stage_mask(self.0)
            .src_access_mask(self.1)
            .old_layout(self.2)
            .dst_stage_mask(to.0)
            .dst_access_mask(to.1)
            .new_layout(to.2)
            .image(image)
            .subresource_range(part)];
        // SAFETY: the caller's promise.
        unsafe {
            device.raw.cmd_pipeline_barrier2(
                commands,
                &vk::DependencyInfo::default().image_memory_barriers(&barriers),
            )
        }
    }
}

/// The levels `levels` of every layer.
pub(super) fn part(
    aspect_mask: vk::ImageAspectFlags,
    levels: Range<u32>,
) -> vk::ImageSubresourceRange {
    vk::ImageSubresourceRange {
        aspect_mask,
        base_mip_level: levels.start,
        level_count: levels.end - levels.start,
        base_array_layer: 0,
        layer_count: vk::REMAINING_ARRAY_LAYERS,
    }
}

/// One level of the first layer.
pub(super) fn level(
    aspect_mask: vk::ImageAspectFlags,
    mip_level: u32,
) -> vk::ImageSubresourceLayers {
    vk::ImageSubresourceLayers {
        aspect_mask,
        mip_level,
        base_array_layer: 0,
        layer_count: 1,
    }
}

pub(super) fn extent([width, height]: [u32; 2]) -> vk::Extent3D {
    vk::Extent3D {
        width,
        height,
        depth: 1,
    }
}

pub(super) struct Image {
    /// The whole image for sampling, then each layer for drawing, and last all of an array's together.
    views: Vec<Owned<vk::ImageView>>,
    object: Owned<vk::Image>,
    memory: Allocation,
    pub aspect: vk::ImageAspectFlags,
}

impl Image {
    /// An image for passes to draw to and sample.
    pub fn target(device: &Arc<Device>, shape: ImageShape) -> Result<Self, Error> {
        use vk::{ImageAspectFlags as Aspect, ImageUsageFlags as Use, ImageViewType as Kind};
        let (aspect, sampled, usage) = match shape.format {
            PixelFormat::Depth => (Aspect::DEPTH, Aspect::DEPTH, Use::DEPTH_STENCIL_ATTACHMENT),
            PixelFormat::DepthStencil => (
                Aspect::DEPTH | Aspect::STENCIL,
                Aspect::DEPTH,
                Use::DEPTH_STENCIL_ATTACHMENT,
            ),
            _ => (Aspect::COLOR, Aspect::COLOR, Use::COLOR_ATTACHMENT),
        };
        let (layers, kind, flags) = match shape.layers {
            Layers::One => (1, Kind::TYPE_2D, Default::default()),
            Layers::Array(layers) => (layers, Kind::TYPE_2D_ARRAY, Default::default()),
            Layers::Cube => (6, Kind::CUBE, vk::ImageCreateFlags::CUBE_COMPATIBLE),
        };
        let format = format_of(shape.format);
        let info = vk::ImageCreateInfo::default()
            .flags(flags)
            .format(format)
            .extent(extent(shape.size))
            .mip_levels(1)
            .array_layers(layers)
            .samples(vk::SampleCountFlags::from_raw(shape.samples))
            .usage(if shape.samples > 1 {
                usage
            } else {
                usage | Use::SAMPLED | Use::TRANSFER_SRC | Use::TRANSFER_DST
            });
        let mut image = Self::new(device, info, aspect, "a screen or a shadow map")?;
        let whole = if shape.samples == 1 { sampled } else { aspect };
        image.add_view(format, kind, part(whole, 0..1))?;
        for layer in 0..layers {
            image.add_view(
                format,
                Kind::TYPE_2D,
                part(aspect, 0..1).base_array_layer(layer).layer_count(1),
            )?;
        }
        if kind == Kind::TYPE_2D_ARRAY {
            image.add_view(format, kind, part(aspect, 0..1))?;
        }
        Ok(image)
    }

    pub fn texture(
        device: &Arc<Device>,
        size: [u32; 2],
        format: vk::Format,
        levels: u32,
    ) -> Result<Self, Error> {
        use vk::ImageUsageFlags as Use;
        let info = vk::ImageCreateInfo::default()
            .format(format)
            .extent(extent(size))
            .mip_levels(levels)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(Use::SAMPLED | Use::TRANSFER_SRC | Use::TRANSFER_DST);
        let mut image = Self::new(device, info, vk::ImageAspectFlags::COLOR, "a texture")?;
        image.add_view(
            format,
            vk::ImageViewType::TYPE_2D,
            part(image.aspect, 0..levels),
        )?;
        Ok(image)
    }

    fn new(
        device: &Arc<Device>,
        info: vk::ImageCreateInfo,
        aspect: vk::ImageAspectFlags,
        what: &'static str,
    ) -> Result<Self, Error> {
        let (vk::Extent3D { width, height, .. }, limit) = (info.extent, device.largest_side());
        if width.min(height) == 0 || width.max(height) > limit {
            return Err(Error::ImageSize {
                what,
                width,
                height,
                limit,
            });
        }
        let info = info.image_type(vk::ImageType::TYPE_2D);
        // SAFETY: the size is within the device's limits, and callers take samples from `Device::samples`.
        let object = device.own(
            unsafe { device.raw.create_image(&info, None) },
            "make an image",
        )?;
        // SAFETY: the image is this device's.
        let needs = unsafe { device.raw.get_image_memory_requirements(object.raw) };
        let memory = device.allocate(needs, MemoryLocation::GpuOnly, false)?;
        let image = Self {
            views: Vec::new(),
            object,
            memory,
            aspect,
        };
        // SAFETY: the memory was allocated to the image's requirements.
        unsafe {
            device
                .raw
                .bind_image_memory(image.raw(), image.memory.memory(), image.memory.offset())
        }
        .during("bind an image")?;
        Ok(image)
    }

    fn add_view(
        &mut self,
        format: vk::Format,
        kind: vk::ImageViewType,
        part: vk::ImageSubresourceRange,
    ) -> Result<(), Error> {
        let info = vk::ImageViewCreateInfo::default()
            .image(self.raw())
            .view_type(kind)
            .format(format)
            .subresource_range(part);
        let device = &self.object.device;
        // SAFETY: the view has the image's format and lies within it.
        self.views.push(device.own(
            unsafe { device.raw.create_image_view(&info, None) },
            "make an image view",
        )?);
        Ok(())
    }

    pub fn raw(&self) -> vk::Image {
        self.object.raw
    }

    pub fn sampled(&self) -> vk::ImageView {
        self.views[0].raw
    }

    /// The view of `layer`, or of the only one.
    pub fn attachment(&self, layer: u32) -> vk::ImageView {
        self.views[(1 + layer as usize).min(self.views.len() - 1)].raw
    }

    /// The view of all an array's layers, to draw to.
    pub fn all_layers(&self) -> vk::ImageView {
        self.attachment(u32::MAX - 1)
    }

    pub fn phase(&self, usage: Usage) -> Phase {
        let color = Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE;
        let depth = Access::DEPTH_STENCIL_ATTACHMENT_READ | Access::DEPTH_STENCIL_ATTACHMENT_WRITE;
        let tests = Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS;
        match usage {
            Usage::Discarded => Phase::DISCARDED,
            Usage::Sampled => Phase::SAMPLED,
            Usage::Exported => Phase::COPY_FROM,
            Usage::Drawn if self.aspect == vk::ImageAspectFlags::COLOR => Phase(
                Stage::COLOR_ATTACHMENT_OUTPUT,
                color,
                Layout::COLOR_ATTACHMENT_OPTIMAL,
            ),
            // Resolving depth counts as a write of colour.
            Usage::Drawn => Phase(
                tests | Stage::COLOR_ATTACHMENT_OUTPUT,
                depth | color,
                Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
            ),
        }
    }
}

impl Drop for Image {
    fn drop(&mut self) {
        self.object.device.free(std::mem::take(&mut self.memory));
    }
}
