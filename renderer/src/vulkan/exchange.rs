//! How the pixels of shared screens leave and enter a device: through host memory that is kept from
//! frame to frame, by copies that are part of the frame's own submission.

use std::sync::Arc;

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stage};
use gpu_allocator::MemoryLocation;

use super::{
    buffer::Buffer,
    device::Device,
    image::{Image, Phase, extent, level, part},
    pass::Recorder,
};
use crate::{
    Error, Screen,
    graph::{
        ImageShape, Usage,
        plan::{Plan, Work},
    },
    split::Part,
};

/// A screen's colours, and after them its depths, four bytes each.
struct Planes {
    number: usize,
    buffer: Buffer,
    size: [u32; 2],
    has_depth: bool,
}

impl Planes {
    fn pixels(&self) -> usize {
        self.size[0] as usize * self.size[1] as usize
    }

    fn both(&mut self) -> [&mut [u32]; 2] {
        let (pixels, has_depth) = (self.pixels(), self.has_depth);
        let (color, rest) = bytemuck::cast_slice_mut(self.buffer.bytes()).split_at_mut(pixels);
        [color, &mut rest[..usize::from(has_depth) * pixels]]
    }

    fn region(&self, plane: usize, image: &Image) -> vk::BufferImageCopy {
        vk::BufferImageCopy::default()
            .buffer_offset((4 * plane * self.pixels()) as u64)
            .image_subresource(level(image.aspect & !vk::ImageAspectFlags::STENCIL, 0))
            .image_extent(extent(self.size))
    }
}

/// A pipe that uses it waits for each frame before it begins the next.
pub(crate) struct Exchange {
    device: Arc<Device>,
    screens: Vec<Planes>,
}

impl Exchange {
    pub(super) fn new(device: &Arc<Device>) -> Self {
        Self {
            device: device.clone(),
            screens: Vec::new(),
        }
    }

    /// Makes room for screen `number`. Tiles keep changing size, so the memory only ever grows.
    fn fit(
        &mut self,
        number: usize,
        size: [u32; 2],
        location: MemoryLocation,
    ) -> Result<&mut Planes, Error> {
        let bytes = 8 * size[0] as usize * size[1] as usize;
        let known = self
            .screens
            .iter()
            .position(|planes| planes.number == number);
        let buffer = known.map(|at| self.screens.swap_remove(at).buffer);
        let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
        let buffer = match buffer.filter(|buffer| buffer.size >= bytes) {
            Some(buffer) => buffer,
            None => Buffer::new(&self.device, bytes, usage, location)?,
        };
        let at = self.screens.len();
        self.screens.push(Planes {
            number,
            buffer,
            size,
            has_depth: true,
        });
        Ok(&mut self.screens[at])
    }

    /// The colours and depths that the next frame of screen `number` begins with, to be filled.
    pub fn planes_to_load(
        &mut self,
        number: usize,
        size: [u32; 2],
    ) -> Result<[&mut [u32]; 2], Error> {
        Ok(self.fit(number, size, MemoryLocation::CpuToGpu)?.both())
    }

    /// Those of the share that the last frame drew. There are no depths if nothing needs them.
    pub fn planes_drawn(&mut self, number: usize) -> Result<[&[u32]; 2], Error> {
        let found = self
            .screens
            .iter_mut()
            .find(|planes| planes.number == number);
        Ok(found
            .ok_or(Error::NotDrawn(number))?
            .both()
            .map(|plane| &*plane))
    }

    /// Records the copies of the shares among `screens` to the host.
    ///
    /// # Safety
    /// `commands` is recording outside a pass, and has exported the plan's outputs, which are among `images`.
    pub(super) unsafe fn read_shares(
        &mut self,
        commands: vk::CommandBuffer,
        (plan, images): (&Plan, &[(ImageShape, Image)]),
        screens: &[(usize, Screen)],
    ) -> Result<(), Error> {
        for ((number, screen), (_, output)) in screens.iter().zip(&plan.outputs) {
            if !matches!(screen.part, Part::Share { .. }) {
                continue;
            }
            let device = self.device.clone();
            let planes = self.fit(*number, screen.drawn_size(), MemoryLocation::GpuToCpu)?;
            planes.has_depth = output.depth.is_some();
            let slots = [Some(output.color), output.depth].into_iter();
            for (plane, slot) in slots.filter_map(|id| plan.graph.slot(id?)).enumerate() {
                let (image, buffer) = (&images[slot].1, planes.buffer.raw());
                let region = [planes.region(plane, image)];
                // SAFETY: the caller's promise, and the buffer has room for both planes.
                unsafe {
                    (device.raw).cmd_copy_image_to_buffer(
                        commands,
                        image.raw(),
                        Phase::COPY_FROM.2,
                        buffer,
                        &region,
                    )
                };
            }
            let to_host = [vk::MemoryBarrier2::default()
                .src_stage_mask(Stage::ALL_TRANSFER)
                .src_access_mask(Access::TRANSFER_WRITE)
                .dst_stage_mask(Stage::HOST)
                .dst_access_mask(Access::HOST_READ)];
            let dependency = vk::DependencyInfo::default().memory_barriers(&to_host);
            // SAFETY: the caller's promise.
            unsafe { device.raw.cmd_pipeline_barrier2(commands, &dependency) };
        }
        Ok(())
    }
}

impl Recorder<'_> {
    /// Fills the images of `work` with the planes of screen `number`, and clears their stencil.
    pub fn load(&mut self, number: usize, work: &Work) -> Result<(), Error> {
        let (device, commands) = (self.device, self.slot.commands);
        for (plane, id) in [work.color, work.depth].into_iter().flatten().enumerate() {
            let (shape, image) = self.image(id);
            let mut all = self.exchange.screens.iter();
            let planes = all.find(|planes| (planes.number, planes.size) == (number, shape.size));
            let planes = planes.ok_or(Error::NotDrawn(number))?;
            let (drawn, to, raw) = (image.phase(Usage::Drawn), Phase::COPY_TO, image.raw());
            let (whole, region) = (part(image.aspect, 0..1), [planes.region(plane, image)]);
            // SAFETY: no pass is open, the graph has made the image ready to be drawn to and gets
            // it back so, and the buffer holds a plane of its size.
            unsafe {
                drawn.then(to, device, commands, raw, whole);
                if image.aspect.contains(vk::ImageAspectFlags::STENCIL) {
                    let zero = Default::default();
                    (device.raw).cmd_clear_depth_stencil_image(
                        commands,
                        raw,
                        to.2,
                        &zero,
                        &[whole],
                    );
                    to.then(to, device, commands, raw, whole);
                }
                (device.raw).cmd_copy_buffer_to_image(
                    commands,
                    planes.buffer.raw(),
                    raw,
                    to.2,
                    &region,
                );
                to.then(drawn, device, commands, raw, whole);
            }
        }
        Ok(())
    }
}
