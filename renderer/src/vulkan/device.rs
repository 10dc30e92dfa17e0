//! Choosing a Vulkan device, opening it, and its memory.

use std::{
    ffi::CStr,
    mem::ManuallyDrop,
    sync::{Arc, Mutex, PoisonError},
};

use ash::{khr, vk};
use gpu_allocator::{
    AllocationSizes, MemoryLocation,
    vulkan::{Allocation, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc},
};

use super::{PipeOptions, instance::Instance};
use crate::error::{During, Error};

/// A Vulkan device of this machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// As its driver gives it.
    pub name: String,
    /// Whether it draws on the processor.
    pub software: bool,
    /// What Orrery needs and it does not have, if anything.
    pub lacks: Option<&'static str>,
}

/// The machine's Vulkan devices, in the order of their numbers. Having none is an error.
pub fn devices() -> Result<Vec<DeviceInfo>, Error> {
    let info = |c: Candidate| DeviceInfo {
        software: c.kind == vk::PhysicalDeviceType::CPU,
        name: c.name,
        lacks: c.lacks,
    };
    Ok(Candidate::all(&Instance::new(false)?)?
        .into_iter()
        .map(info)
        .collect())
}

/// A physical device, and what it is like.
pub(super) struct Candidate {
    pub raw: vk::PhysicalDevice,
    pub name: String,
    pub limits: vk::PhysicalDeviceLimits,
    pub features: vk::PhysicalDeviceFeatures,
    pub kind: vk::PhysicalDeviceType,
    pub family: u32,
    pub has_swapchains: bool,
    /// Why it will not do.
    lacks: Option<&'static str>,
}

impl Candidate {
    fn describe(instance: &Instance, raw: vk::PhysicalDevice) -> Result<Self, Error> {
        // SAFETY: queries on a device that this instance listed.
        let (properties, features, families, extensions) = unsafe {
            (
                instance.raw.get_physical_device_properties(raw),
                instance.raw.get_physical_device_features(raw),
                instance
                    .raw
                    .get_physical_device_queue_family_properties(raw),
                instance
                    .raw
                    .enumerate_device_extension_properties(raw)
                    .during("list a device's extensions")?,
            )
        };
        let offers = |name: &CStr| {
            extensions
                .iter()
                .any(|e| e.extension_name_as_c_str() == Ok(name))
        };
        let family = families
            .iter()
            .position(|family| family.queue_flags.contains(vk::QueueFlags::GRAPHICS));
        let needs = [
            (properties.api_version >= vk::API_VERSION_1_3, "Vulkan 1.3"),
            (family.is_some(), "a graphics queue"),
            (offers(khr::push_descriptor::NAME), "VK_KHR_push_descriptor"),
            (
                features.multi_draw_indirect & features.draw_indirect_first_instance != 0,
                "indirect draws",
            ),
            (
                features.fill_mode_non_solid & features.large_points != 0,
                "wireframes and large points",
            ),
        ];
        Ok(Self {
            raw,
            name: properties
                .device_name_as_c_str()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned(),
            limits: properties.limits,
            features,
            kind: properties.device_type,
            family: family.unwrap_or_default() as u32,
            has_swapchains: instance.has_surfaces && offers(khr::swapchain::NAME),
            lacks: needs
                .into_iter()
                .find(|(met, _)| !met)
                .map(|(_, what)| what),
        })
    }

    fn all(instance: &Instance) -> Result<Vec<Self>, Error> {
        // SAFETY: a query on a live instance.
        let listed = unsafe { instance.raw.enumerate_physical_devices() }.unwrap_or_default();
        let all = listed
            .into_iter()
            .map(|raw| Self::describe(instance, raw))
            .collect::<Result<Vec<_>, _>>()?;
        if all.is_empty() {
            Err(Error::NoDriver)
        } else {
            Ok(all)
        }
    }

    /// The device that `wanted` names, or else the most powerful kind that will do.
    fn choose(instance: &Instance, wanted: Option<&str>) -> Result<Self, Error> {
        let all = Self::all(instance)?;
        let found: Vec<_> = all
            .iter()
            .enumerate()
            .map(|(number, c)| format!("{number} ({})", c.name))
            .collect();
        let matches = |(number, c): &(usize, Self)| {
            wanted.is_none_or(|wanted| match wanted.parse::<usize>() {
                Ok(wanted) => wanted == *number,
                Err(_) => c.name.to_lowercase().contains(&wanted.to_lowercase()),
            })
        };
        use vk::PhysicalDeviceType as Kind;
        let ranks = [
            Kind::DISCRETE_GPU,
            Kind::INTEGRATED_GPU,
            Kind::VIRTUAL_GPU,
            Kind::CPU,
            Kind::OTHER,
        ];
        let rank = |c: &Self| {
            (
                c.lacks.is_some(),
                ranks.iter().position(|&kind| kind == c.kind),
            )
        };
        let best = all
            .into_iter()
            .enumerate()
            .filter(matches)
            .map(|(_, c)| c)
            .min_by_key(rank)
            .ok_or_else(|| Error::UnknownDevice {
                wanted: wanted.unwrap_or_default().to_owned(),
                found: found.join(", "),
            })?;
        match best.lacks {
            Some(what) => Err(Error::NoDevice(format!("{} lacks {what}", best.name))),
            None => Ok(best),
        }
    }
}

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

    /// The most samples, up to `wanted`, that the device can draw with.
    pub fn samples(&self, wanted: u32) -> u32 {
        let limits = &self.physical.limits;
        let offered =
            limits.framebuffer_color_sample_counts & limits.framebuffer_depth_sample_counts;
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
            .unwrap_or_else(PoisonError::into_inner)
            .allocate(&wanted)
            .during("allocate memory")
    }

    pub fn free(&self, allocation: Allocation) {
        // It fails only for another allocator's memory.
        let _ = self
            .allocator
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .free(allocation);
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

/// A kind of Vulkan object that needs only its device to be destroyed.
pub(super) trait Object: Copy {
    /// # Safety
    /// `self` came from `device`, and nothing uses it any more.
    unsafe fn destroy(self, device: &ash::Device);
}

macro_rules! objects {
    ($($kind:ident $destroy:ident,)*) => {$(
        impl Object for vk::$kind {
            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: the caller's promise.
                unsafe { device.$destroy(self, None) }
            }
        }
    )*};
}

objects! {
    Buffer destroy_buffer,
    CommandPool destroy_command_pool,
    DescriptorSetLayout destroy_descriptor_set_layout,
    Image destroy_image,
    ImageView destroy_image_view,
    Pipeline destroy_pipeline,
    PipelineLayout destroy_pipeline_layout,
    QueryPool destroy_query_pool,
    Sampler destroy_sampler,
    Semaphore destroy_semaphore,
    ShaderModule destroy_shader_module,
}

/// The one owner of a Vulkan object.
pub(super) struct Owned<T: Object> {
    pub raw: T,
    pub device: Arc<Device>,
}

impl Device {
    /// Takes charge of an object that this device has just made.
    pub fn own<T: Object>(
        self: &Arc<Self>,
        made: Result<T, vk::Result>,
        action: &'static str,
    ) -> Result<Owned<T>, Error> {
        Ok(Owned {
            raw: made.during(action)?,
            device: self.clone(),
        })
    }

    pub fn semaphore(
        self: &Arc<Self>,
        kind: vk::SemaphoreType,
    ) -> Result<Owned<vk::Semaphore>, Error> {
        let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(kind);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        // SAFETY: timeline semaphores are enabled.
        self.own(
            unsafe { self.raw.create_semaphore(&info, None) },
            "make a semaphore",
        )
    }
}

impl<T: Object> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: by the module's rule, an owner is dropped only once no frame uses its object.
        unsafe { self.raw.destroy(&self.device.raw) }
    }
}
