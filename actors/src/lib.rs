//! Orrery's tasks, clocks and master.
