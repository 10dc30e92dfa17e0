//! The arena through its public API, and its lock-free protocols under loom.

mod buffers;
mod interleavings;
mod killed;
mod ports;

// The protocols' own source, compiled against loom's atomics.
#[path = "../../src/protocol/mod.rs"]
#[allow(dead_code)]
mod protocol;
use loom::sync::atomic;

use orrery_vr_shm::{Arena, Segments};

fn writers<const N: usize>() -> (Segments, [Arena; N]) {
    let segments = Segments::create(N).unwrap();
    let arenas = std::array::from_fn(|me| Arena::attach(&segments, me).unwrap());
    (segments, arenas)
}
