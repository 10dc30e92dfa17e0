//! The collision crate through its public API, against brute force, formulas and parry3d.

mod contacts;
mod meshes;
mod pairs;
mod points;
mod rays;
mod scenes;
mod server;
mod service;
mod shapes;
mod task;
mod trees;
mod worlds;
