//! Whole runs through the real command: real processes, real sockets, real Vulkan.

mod chaos;
mod cluster;
mod collision;
mod commands;
mod control;
mod converting;
mod drawing;
mod endings;
mod frames;
mod mistakes;
mod misuse;
mod models;
mod pictures;
mod replay;
mod restarts;
mod rig;
mod sharing;
mod splits;
mod touch;
mod tracking;
mod whole_loop;
mod window;
