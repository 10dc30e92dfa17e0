//! The machine's Vulkan devices, what each lacks, and choosing one.

use std::ffi::CStr;

use ash::{khr, vk};

use super::instance::Instance;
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
    /// Whether it is a lavapipe older than any that is known to clip triangles rightly under multiview.
    pub is_old_lavapipe: bool,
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
            has_swapchains: !instance.surfaces.is_empty() && offers(khr::swapchain::NAME),
            is_old_lavapipe: properties.vendor_id == vk::VendorId::MESA.as_raw() as u32
                && vk::api_version_major(properties.driver_version) < 26,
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
    pub fn choose(instance: &Instance, wanted: Option<&str>) -> Result<Self, Error> {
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
