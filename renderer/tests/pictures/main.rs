//! Picture tests: scenes go through cull and a real Vulkan device, under the validation layers, and
//! the pixels are checked against projections and formulas that are worked out apart.

mod agreement;
mod clusters;
mod cores;
mod geometry;
mod kept;
mod lights;
mod materials;
mod occlusion;
mod passes;
mod pipes;
mod reflections;
mod screens;
mod shaders;
mod sorting;
mod steady;
mod studio;
mod surfaces;
mod text;
mod warp_files;
