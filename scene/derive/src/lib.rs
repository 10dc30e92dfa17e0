//! The derive macros of Orrery's field containers.
