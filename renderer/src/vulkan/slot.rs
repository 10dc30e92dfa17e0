//! What one frame in flight owns: its command buffers, the memory for its instances and uniform
//! blocks, and the objects that were retired while it was recorded.

use std::sync::Arc;

use ash::vk;
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;

use super::{buffer::Buffer, device::Device, owned::Owned};
use crate::error::{During, Error};

/// No device asks for more between uniform blocks.
pub(super) const ALIGNMENT: usize = 256;

/// How many a frame can write.
pub(super) const TIMESTAMPS: u32 = 512;

pub(super) struct Slot {
    pool: Owned<vk::CommandPool>,
    /// Runs before `commands`, so that an upload can be added in the middle of a pass.
    pub uploads: vk::CommandBuffer,
    pub commands: vk::CommandBuffer,
    /// Only on a software device.
    timestamps: Option<Owned<vk::QueryPool>>,
    scratch: Buffer,
    used: usize,
    retired: Vec<Box<dyn Send>>,
    retired_buffers: Vec<Buffer>,
}

impl Slot {
    pub fn new(device: &Arc<Device>) -> Result<Self, Error> {
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(device.physical.family);
        // SAFETY: the device has a queue of this family.
        let pool = device.own(
            unsafe { device.raw.create_command_pool(&info, None) },
            "make a command pool",
        )?;
        let info = vk::CommandBufferAllocateInfo::default()
            .command_pool(pool.raw)
            .command_buffer_count(2);
        // SAFETY: the pool is new, and frees the buffers with itself.
        let buffers =
            unsafe { device.raw.allocate_command_buffers(&info) }.during("make command buffers")?;
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::TIMESTAMP)
            .query_count(TIMESTAMPS);
        let wanted =
            device.is_software() && device.physical.limits.timestamp_compute_and_graphics != 0;
        // SAFETY: the device has timestamps.
        let timestamps = wanted.then(|| unsafe { device.raw.create_query_pool(&info, None) });
        Ok(Self {
            timestamps: timestamps
                .map(|pool| device.own(pool, "make timestamps"))
                .transpose()?,
            pool,
            uploads: buffers[0],
            commands: buffers[1],
            scratch: Self::scratch(device, 1 << 16)?,
            used: 0,
            retired: Vec::new(),
            retired_buffers: Vec::new(),
        })
    }

    fn scratch(device: &Arc<Device>, size: usize) -> Result<Buffer, Error> {
        use vk::BufferUsageFlags as Use;
        Buffer::new(
            device,
            size,
            Use::VERTEX_BUFFER | Use::UNIFORM_BUFFER | Use::INDIRECT_BUFFER,
            MemoryLocation::CpuToGpu,
        )
    }

    /// Starts a frame that will [`Self::reserve`] at most `scratch_bytes`, alignment included.
    ///
    /// # Safety
    /// The slot's last frame, and every frame before that, has finished.
    pub unsafe fn begin(&mut self, scratch_bytes: usize) -> Result<(), Error> {
        let device = &self.pool.device;
        let info = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the caller's promise.
        unsafe {
            device
                .raw
                .reset_command_pool(self.pool.raw, Default::default())
                .during("begin a frame")?;
            device
                .raw
                .begin_command_buffer(self.uploads, &info)
                .during("begin a frame")?;
            device
                .raw
                .begin_command_buffer(self.commands, &info)
                .during("begin a frame")?;
            if let Some(pool) = self.timestamps() {
                device
                    .raw
                    .cmd_reset_query_pool(self.uploads, pool, 0, TIMESTAMPS);
            }
        }
        self.retired.clear();
        self.retired_buffers.clear();
        self.used = 0;
        if scratch_bytes > self.scratch.size {
            self.scratch = Self::scratch(device, scratch_bytes + scratch_bytes / 2)?;
        }
        Ok(())
    }

    /// Ends recording, and makes the uploads visible to the passes.
    pub fn end(&mut self) -> Result<[vk::CommandBufferSubmitInfo<'static>; 2], Error> {
        use vk::{AccessFlags2 as Access, PipelineStageFlags2 as Stage};
        let device = &self.pool.device.raw;
        let barriers = [vk::MemoryBarrier2::default()
            .src_stage_mask(Stage::ALL_TRANSFER)
            .src_access_mask(Access::TRANSFER_WRITE)
            .dst_stage_mask(Stage::VERTEX_INPUT)
            .dst_access_mask(Access::VERTEX_ATTRIBUTE_READ | Access::INDEX_READ)];
        // SAFETY: `begin` started both buffers, and no pass is open.
        unsafe {
            device.cmd_pipeline_barrier2(
                self.uploads,
                &vk::DependencyInfo::default().memory_barriers(&barriers),
            );
            device
                .end_command_buffer(self.uploads)
                .during("end a frame")?;
            device
                .end_command_buffer(self.commands)
                .during("end a frame")?;
        }
        Ok([self.uploads, self.commands]
            .map(|buffer| vk::CommandBufferSubmitInfo::default().command_buffer(buffer)))
    }

    /// The buffer that [`Self::reserve`] gives offsets into.
    pub fn buffer(&self) -> vk::Buffer {
        self.scratch.raw()
    }

    pub fn timestamps(&self) -> Option<vk::QueryPool> {
        self.timestamps.as_ref().map(|pool| pool.raw)
    }

    pub fn reserve(&mut self, bytes: usize) -> usize {
        let offset = self.used;
        self.used = (offset + bytes).next_multiple_of(ALIGNMENT);
        offset
    }

    pub fn write<T: Pod>(&mut self, offset: usize, items: &[T]) {
        self.scratch.bytes()[offset..][..size_of_val(items)]
            .copy_from_slice(bytemuck::cast_slice(items));
    }

    /// Keeps `object` until this frame and all before it have finished.
    pub fn retire(&mut self, object: impl Send + 'static) {
        self.retired.push(Box::new(object));
    }

    pub fn retire_buffer(&mut self, buffer: Buffer) {
        self.retired_buffers.push(buffer);
    }
}
