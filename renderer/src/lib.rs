//! Orrery's cull, render graph and Vulkan back end.
