//! Whole runs of Orrery through the real command.
