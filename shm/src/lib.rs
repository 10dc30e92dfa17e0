//! Orrery's shared-memory arena.
