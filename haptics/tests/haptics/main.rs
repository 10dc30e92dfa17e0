//! The haptics library, through its public interface. Expected values come from formulas and brute force.

mod allocation;
mod bodies;
mod effects;
mod hand;
mod links;
mod materials;
mod proxy;
mod rig;
mod safety;
mod service;
mod task;
