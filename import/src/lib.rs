//! Orrery's model loaders.
