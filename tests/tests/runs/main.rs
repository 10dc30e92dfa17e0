//! Whole runs through the real command: real processes, real sockets, real Vulkan.

mod chaos;
mod control;
mod endings;
mod restarts;
mod rig;
mod sharing;
