//! Links between hosts.
