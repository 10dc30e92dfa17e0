//! What can go wrong in cull and draw. Each message names the cause and the remedy.

use std::path::PathBuf;

use ash::vk;

/// A failure of the renderer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(
        "the Vulkan loader is missing ({0}): install it, as `libvulkan1` on Debian and Ubuntu \
         or `vulkan-loader` on Fedora"
    )]
    NoLoader(String),
    #[error(
        "no Vulkan driver was found: install your GPU's driver, or `mesa-vulkan-drivers`, which \
         also draws without a GPU; if VK_ICD_FILENAMES or VK_DRIVER_FILES is set, check it"
    )]
    NoDriver,
    #[error(
        "no Vulkan device will do ({0}): update the GPU's driver, or install \
         `mesa-vulkan-drivers` to draw in software"
    )]
    NoDevice(String),
    #[error(
        "no Vulkan device matches {wanted:?}: give the number or part of the name of one of {found}"
    )]
    #[non_exhaustive]
    UnknownDevice { wanted: String, found: String },
    #[error(
        "validation was asked for but its layer is missing: install `vulkan-validationlayers`, \
         or unset ORRERY_VALIDATE"
    )]
    NoValidationLayer,
    #[error("the Vulkan validation layer reported a fault in Orrery: {0}")]
    Validation(String),
    #[error(
        "the graphics device was lost while trying to {0}: the driver was reset or the GPU \
         removed; see `dmesg`"
    )]
    DeviceLost(&'static str),
    #[error(
        "the graphics device ran out of memory while trying to {0}: use smaller screens, fewer \
         samples or smaller textures"
    )]
    OutOfMemory(&'static str),
    #[error(
        "Vulkan failed to {action} ({cause}): run `orrery doctor`, and update the GPU's driver"
    )]
    #[non_exhaustive]
    Vulkan { action: &'static str, cause: String },
    #[error(
        "{what} is {width} x {height} pixels, but this device takes 1 to {limit} a side: make it fit"
    )]
    #[non_exhaustive]
    ImageSize {
        what: &'static str,
        width: u32,
        height: u32,
        limit: u32,
    },
    #[error(
        "a curved, warped, anaglyph or interleaved screen cannot be drawn in tiles: keep it within \
         this device's {0} pixels a side"
    )]
    NoTiles(u32),
    #[error("cannot show a window ({0}): check DISPLAY or WAYLAND_DISPLAY, or run with --headless")]
    Window(String),
    #[error("{0}")]
    Monitor(String),
    #[error("{0}")]
    Shader(String),
    #[error(
        "a draw list is damaged or from another version: run cull and draw from one build of Orrery"
    )]
    #[doc(hidden)]
    DamagedList,
    #[error("the passes of the render graph wait for each other, among them {0:?}")]
    #[doc(hidden)]
    GraphCycle(&'static str),
    #[error("screen number {0} has not been drawn: draw a frame that has it first")]
    NotDrawn(usize),
    #[error("a screen is drawn for viewer number {0}, whom the shot does not have")]
    NoViewer(usize),
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Write { path: PathBuf, cause: String },
    #[error("{0}")]
    Other(String),
    #[error(transparent)]
    Arena(#[from] orrery_shm::Error),
    #[error(transparent)]
    Scene(#[from] orrery_scene::Error),
}

impl Error {
    /// A failure of a program's own callback.
    pub fn other(cause: impl std::fmt::Display) -> Self {
        Self::Other(cause.to_string())
    }
}

/// Names what a Vulkan call was for.
pub(crate) trait During<T> {
    /// `action` completes "failed to ...".
    fn during(self, action: &'static str) -> Result<T, Error>;
}

impl<T> During<T> for Result<T, vk::Result> {
    fn during(self, action: &'static str) -> Result<T, Error> {
        self.map_err(|code| match code {
            vk::Result::ERROR_INCOMPATIBLE_DRIVER => Error::NoDriver,
            vk::Result::ERROR_DEVICE_LOST => Error::DeviceLost(action),
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY | vk::Result::ERROR_OUT_OF_HOST_MEMORY => {
                Error::OutOfMemory(action)
            }
            code => Error::Vulkan {
                action,
                cause: format!("{code:?}"),
            },
        })
    }
}

impl<T> During<T> for Result<T, gpu_allocator::AllocationError> {
    fn during(self, action: &'static str) -> Result<T, Error> {
        self.map_err(|error| match error {
            gpu_allocator::AllocationError::OutOfMemory => Error::OutOfMemory(action),
            error => Error::Vulkan {
                action,
                cause: error.to_string(),
            },
        })
    }
}
