//! Orrery's topology files.
#![forbid(unsafe_code)]

pub mod text;
