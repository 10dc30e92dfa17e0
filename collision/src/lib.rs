//! Orrery's proximity queries, collision task and collision service.
