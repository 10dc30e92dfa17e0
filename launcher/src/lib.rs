//! An actor-based, multi-process VR framework.
