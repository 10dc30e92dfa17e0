//! An open Vulkan device, and its memory.

use std::{mem::ManuallyDrop, sync::Arc};

use ash::{khr, vk};
use gpu_allocator::{
    AllocationSizes, MemoryLocation,
    vulkan::{Allocation, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc},
};
use parking_lot::Mutex;

use super::{PipeOptions, instance::Instance, physical::Candidate};
use crate::error::{During, Error};

pub(super) struct Device {
    pub raw: ash::Device,
    pub push: khr::push_descriptor::Device,
    /// Only the pipe submits to it, from behind `&mut self`.
    pub queue: vk::Queue,
    pub physical: Candidate,
    allocator: ManuallyDrop<Mutex<Allocator>>,
    pub instance: Instance,
}

impl Device {
    pub fn open(options: &PipeOptions) -> Result<Arc<Self>, Error> {
        let instance = Instance::new(options.validate)?;
        let physical = Candidate::choose(&instance, options.device.as_deref())?;
        if physical.kind == vk::PhysicalDeviceType::CPU {
            keep_freed_memory();
        }
        let features = vk::PhysicalDeviceFeatures {
            wide_lines: physical.features.wide_lines,
            sampler_anisotropy: physical.features.sampler_anisotropy,
            full_draw_index_uint32: physical.features.full_draw_index_uint32,
            ..Default::default()
        };
        let features = features
            .robust_buffer_access(true)
            .multi_draw_indirect(true)
            .draw_indirect_first_instance(true)
            .fill_mode_non_solid(true)
            .large_points(true);
        let mut features11 = vk::PhysicalDeviceVulkan11Features::default().multiview(true);
        let mut features12 = vk::PhysicalDeviceVulkan12Features::default().timeline_semaphore(true);
        let mut features13 = vk::PhysicalDeviceVulkan13Features::default()
            .dynamic_rendering(true)
            .synchronization2(true);
        let queues = [vk::DeviceQueueCreateInfo::default()
            .queue_family_index(physical.family)
            .queue_priorities(&[1.0])];
        let extensions = [
            khr::push_descriptor::NAME.as_ptr(),
            khr::swapchain::NAME.as_ptr(),
        ];
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions[..1 + usize::from(physical.has_swapchains)])
            .enabled_features(&features)
            .push_next(&mut features11)
            .push_next(&mut features12)
            .push_next(&mut features13);
        // SAFETY: `describe` found these features and extensions, or Vulkan 1.3 demands them.
        let raw = unsafe { instance.raw.create_device(physical.raw, &info, None) }
            .during("open the device")?;
        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.raw.clone(),
            device: raw.clone(),
            physical_device: physical.raw,
            debug_settings: Default::default(),
            buffer_device_address: false,
            allocation_sizes: AllocationSizes::new(64 << 20, 16 << 20),
        });
        let allocator = allocator.during("set up memory").inspect_err(|_| {
            // SAFETY: nothing has been made from the device.
            unsafe { raw.destroy_device(None) }
        })?;
        Ok(Arc::new(Self {
            push: khr::push_descriptor::Device::new(&instance.raw, &raw),
            // SAFETY: the device was made with this queue.
            queue: unsafe { raw.get_device_queue(physical.family, 0) },
            raw,
            physical,
            allocator: ManuallyDrop::new(Mutex::new(allocator)),
            instance,
        }))
    }

    pub fn is_software(&self) -> bool {
        self.physical.kind == vk::PhysicalDeviceType::CPU
    }

    /// The most pixels a side that it can draw to.
    pub fn largest_side(&self) -> u32 {
        let limits = &self.physical.limits;
        limits
            .max_image_dimension2_d
            .min(limits.max_framebuffer_width)
            .min(limits.max_framebuffer_height)
    }

    /// The most samples, up to `wanted`, that the device can draw with.
    pub fn samples(&self, wanted: u32) -> u32 {
        let limits = &self.physical.limits;
        let offered = limits.framebuffer_color_sample_counts
            & limits.framebuffer_depth_sample_counts
            & limits.framebuffer_stencil_sample_counts;
        [64, 32, 16, 8, 4, 2]
            .into_iter()
            .find(|&n| n <= wanted && offered.as_raw() & n != 0)
            .unwrap_or(1)
    }

    pub fn allocate(
        &self,
        requirements: vk::MemoryRequirements,
        location: MemoryLocation,
        linear: bool,
    ) -> Result<Allocation, Error> {
        let allocation_scheme = AllocationScheme::GpuAllocatorManaged;
        let wanted = AllocationCreateDesc {
            name: "",
            requirements,
            location,
            linear,
            allocation_scheme,
        };
        self.allocator
            .lock()
            .allocate(&wanted)
            .during("allocate memory")
    }

    pub fn free(&self, allocation: Allocation) {
        // It fails only for another allocator's memory.
        let _ = self.allocator.lock().free(allocation);
    }

    pub fn wait_idle(&self) -> Result<(), Error> {
        // SAFETY: only the pipe's thread touches the queue.
        unsafe { self.raw.device_wait_idle() }.during("finish drawing")
    }
}

/// A software rasteriser allocates its bins anew for each frame. If the C library gave that memory back
/// to the system every time, a fifth of each frame would go on faulting it in again.
fn keep_freed_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: `mallopt` takes plain numbers, under the allocator's own lock.
    unsafe {
        nix::libc::mallopt(nix::libc::M_TRIM_THRESHOLD, 64 << 20);
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: every object made from the device holds it, so all are gone. The allocator is not used again.
        unsafe {
            ManuallyDrop::drop(&mut self.allocator);
            self.raw.destroy_device(None);
        }
    }
}
