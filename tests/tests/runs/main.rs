//! Whole runs through the real command: real processes, real sockets, real Vulkan.

mod chaos;
mod control;
mod endings;
mod misuse;
mod replay;
mod restarts;
mod rig;
mod sharing;
mod whole_loop;
