//! A Vulkan buffer with its memory.

use std::sync::Arc;

use ash::vk;
use gpu_allocator::{MemoryLocation, vulkan::Allocation};

use super::{device::Device, owned::Owned};
use crate::error::{During, Error};

pub(super) struct Buffer {
    object: Owned<vk::Buffer>,
    memory: Allocation,
    pub size: usize,
}

impl Buffer {
    pub fn new(
        device: &Arc<Device>,
        size: usize,
        usage: vk::BufferUsageFlags,
        location: MemoryLocation,
    ) -> Result<Self, Error> {
        let info = vk::BufferCreateInfo::default()
            .size(size.max(4) as u64)
            .usage(usage);
        // SAFETY: the size is not zero.
        let object = device.own(
            unsafe { device.raw.create_buffer(&info, None) },
            "make a buffer",
        )?;
        // SAFETY: the buffer is this device's.
        let needs = unsafe { device.raw.get_buffer_memory_requirements(object.raw) };
        let buffer = Self {
            memory: device.allocate(needs, location, true)?,
            object,
            size,
        };
        // SAFETY: the memory was allocated to the buffer's requirements.
        unsafe {
            device.raw.bind_buffer_memory(
                buffer.raw(),
                buffer.memory.memory(),
                buffer.memory.offset(),
            )
        }
        .during("bind a buffer")?;
        Ok(buffer)
    }

    /// A buffer that holds `bytes`, for the device to copy from.
    pub fn staging(device: &Arc<Device>, bytes: &[u8]) -> Result<Self, Error> {
        let mut buffer = Self::new(
            device,
            bytes.len(),
            vk::BufferUsageFlags::TRANSFER_SRC,
            MemoryLocation::CpuToGpu,
        )?;
        buffer.bytes().copy_from_slice(bytes);
        Ok(buffer)
    }

    pub fn raw(&self) -> vk::Buffer {
        self.object.raw
    }

    /// Whether [`Self::bytes`] may be called. It may for any location but `GpuOnly`.
    pub fn is_shared_with_host(&self) -> bool {
        let coherent = self
            .memory
            .memory_properties()
            .contains(vk::MemoryPropertyFlags::HOST_COHERENT);
        coherent && self.memory.mapped_ptr().is_some()
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        &mut self
            .memory
            .mapped_slice_mut()
            .expect("the buffer was made in host memory")[..self.size]
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.object.device.free(std::mem::take(&mut self.memory));
    }
}
