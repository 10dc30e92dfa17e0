//! Orrery's topology files.
