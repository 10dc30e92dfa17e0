//! The Vulkan back end: it runs a planned render graph on one device, offscreen and into windows.
//!
//! Every Vulkan object has one owner, which destroys it when dropped and keeps its device alive.
//! An owner that a frame may still use is never dropped at once: it is retired to that frame's slot.

#![allow(unsafe_code)]

mod buffer;
mod descriptors;
mod device;
mod draw;
mod exchange;
mod finish;
mod image;
mod instance;
mod keys;
mod mipmaps;
mod owned;
mod pass;
mod physical;
mod pipe;
mod pipeline;
mod readback;
mod resident;
mod run;
mod slot;
mod stage;
mod state;
mod swapchain;
mod windows;

pub use self::{
    finish::Finished,
    physical::{DeviceInfo, devices},
    pipe::{Pipe, PipeOptions},
    swapchain::Window,
};
