//! The Vulkan instance, and the validation layer whose complaints become errors.

use std::ffi::{CStr, c_void};

use ash::{ext, khr, vk};
use parking_lot::Mutex;

use crate::error::{During, Error};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

/// The first complaint that has not been reported yet.
type Complaint = Mutex<Option<String>>;

pub(super) struct Instance {
    pub entry: ash::Entry,
    pub raw: ash::Instance,
    /// The extensions that it has for making surfaces.
    pub surfaces: Vec<&'static CStr>,
    messenger: Option<vk::DebugUtilsMessengerEXT>,
    complaint: Box<Complaint>,
}

impl Instance {
    pub fn new(validate: bool) -> Result<Self, Error> {
        // SAFETY: the system's loader runs no unsound code when it is opened.
        let entry =
            unsafe { ash::Entry::load() }.map_err(|error| Error::NoLoader(error.to_string()))?;
        // SAFETY: a query without arguments.
        let offered = unsafe { entry.enumerate_instance_extension_properties(None) }
            .during("list extensions")?;
        let is_offered = |name: &&CStr| {
            offered
                .iter()
                .any(|e| e.extension_name_as_c_str() == Ok(*name))
        };
        // Mesa connects to every window system that is named here, and complains of those that are not running.
        let windows = [
            (khr::xlib_surface::NAME, "DISPLAY"),
            (khr::xcb_surface::NAME, "DISPLAY"),
            (khr::wayland_surface::NAME, "WAYLAND_DISPLAY"),
        ];
        let running = windows
            .into_iter()
            .filter(|(_, variable)| std::env::var_os(variable).is_some());
        let mut surfaces: Vec<_> = running.map(|(name, _)| name).filter(is_offered).collect();
        surfaces.extend((!surfaces.is_empty()).then_some(khr::surface::NAME));
        let mut extensions: Vec<_> = surfaces.iter().map(|name| name.as_ptr()).collect();

        let application = vk::ApplicationInfo::default()
            .engine_name(c"Orrery")
            .api_version(vk::API_VERSION_1_3);
        let layers = [VALIDATION_LAYER.as_ptr()];
        let checks = [vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION];
        let mut features =
            vk::ValidationFeaturesEXT::default().enabled_validation_features(&checks);
        let mut info = vk::InstanceCreateInfo::default().application_info(&application);
        if validate {
            extensions.extend([
                ext::debug_utils::NAME.as_ptr(),
                ext::validation_features::NAME.as_ptr(),
            ]);
            info = info.enabled_layer_names(&layers).push_next(&mut features);
        }
        // SAFETY: everything that `info` points to outlives the call.
        let raw = match unsafe {
            entry.create_instance(&info.enabled_extension_names(&extensions), None)
        } {
            Err(vk::Result::ERROR_LAYER_NOT_PRESENT) if validate => {
                return Err(Error::NoValidationLayer);
            }
            result => result.during("start")?,
        };
        let mut instance = Self {
            entry,
            raw,
            surfaces,
            messenger: None,
            complaint: Box::default(),
        };
        if validate {
            instance.listen()?;
        }
        Ok(instance)
    }

    fn listen(&mut self) -> Result<(), Error> {
        use vk::DebugUtilsMessageSeverityFlagsEXT as Severity;
        let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::WARNING | Severity::ERROR)
            .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
            .pfn_user_callback(Some(complain))
            .user_data(
                std::ptr::from_ref::<Complaint>(&self.complaint)
                    .cast_mut()
                    .cast(),
            );
        let utils = ext::debug_utils::Instance::new(&self.entry, &self.raw);
        // SAFETY: the boxed complaint keeps its address until after `drop` destroys the messenger.
        self.messenger = Some(
            unsafe { utils.create_debug_utils_messenger(&info, None) }
                .during("start validation")?,
        );
        Ok(())
    }

    /// Fails if the validation layer has complained since the last call.
    pub fn check(&self) -> Result<(), Error> {
        let complaint = self.complaint.lock().take();
        complaint.map_or(Ok(()), |text| Err(Error::Validation(text)))
    }
}

unsafe extern "system" fn complain(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT,
    complaint: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes a valid message, and the pointer that `listen` gave it.
    let (text, complaint) =
        unsafe { ((*data).message_as_c_str(), &*complaint.cast::<Complaint>()) };
    let text = text.unwrap_or_default().to_string_lossy();
    // Also printed, because those made while a pipe is dropped have no call to fail.
    eprintln!("Vulkan validation: {text}");
    complaint.lock().get_or_insert_with(|| text.into_owned());
    vk::FALSE
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the device owns this instance, and everything else owns the device, so nothing is left.
        unsafe {
            if let Some(messenger) = self.messenger {
                ext::debug_utils::Instance::new(&self.entry, &self.raw)
                    .destroy_debug_utils_messenger(messenger, None);
            }
            self.raw.destroy_instance(None);
        }
    }
}
