//! The servo thread never allocates or frees. An effect, which runs on that thread, reads the thread's count.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::DVec3;
use orrery_haptics::device::{Bridge, Hand, SimulatedDevice, UdpDevice};
use orrery_haptics::effect::{self, Effect, Probe};
use serde_json::json;

use crate::rig::*;
use crate::service::Served;

thread_local! {
    /// This thread's calls to the allocator.
    static CALLS: Cell<u64> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call goes unchanged to the system's allocator, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: the caller has kept this method's contract, which is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: `alloc` got the block from the system's allocator, with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The least and the most that the servo thread's count has been.
static SEEN: [AtomicU64; 2] = [AtomicU64::new(u64::MAX), AtomicU64::new(0)];

#[derive(serde::Deserialize)]
struct Spy {
    push: f64,
}

impl Effect for Spy {
    fn force(&self, _: &mut Probe) -> DVec3 {
        SEEN[0].fetch_min(CALLS.get(), Relaxed);
        SEEN[1].fetch_max(CALLS.get(), Relaxed);
        DVec3::Z * self.push
    }
}

#[test]
fn the_servo_thread_does_not_allocate_while_the_scene_changes() {
    effect::register::<Spy>("spy");
    let mut served = Served::start();
    served.order(json!({"op": "effect", "name": "spy", "settings": {"push": 0.0}}));
    served.raise_floor();
    let kinds = [
        "spring",
        "point-magnet",
        "line-magnet",
        "surface-magnet",
        "viscosity",
        "vibration",
        "stick-slip",
        "field",
        "wall",
    ];
    for (round, kind) in kinds.iter().cycle().take(90).enumerate() {
        let height = 0.002 + round as f64 * 1e-5;
        served.order(json!({"op": "add", "object": "tile", "vertices": [[-1, height, -1], [0, height, 1], [1, height, -1]]}));
        served.order(json!({"op": "move", "object": "floor", "position": [height, height, 0]}));
        served.order(json!({"op": "material", "object": "floor", "friction": 0.3, "damping": 1, "force_shading": 1}));
        served.order(json!({"op": "effect", "name": "next", "kind": kind}));
        served.order(json!({"op": "hold", "object": "tile"}));
        std::thread::sleep(std::time::Duration::from_millis(4));
    }
    served.order(json!({"op": "remove", "object": "floor"}));
    served.order(json!({"op": "remove", "object": "tile"}));
    served.order(json!({"op": "end", "name": "next"}));
    served.order(json!({"op": "effect", "name": "spy", "settings": {"push": 1.0}}));
    served.await_force(DVec3::Z);
    assert_eq!(SEEN[0].load(Relaxed), SEEN[1].load(Relaxed));
}

#[test]
fn neither_end_of_a_bridge_allocates_in_a_step() {
    let device = SimulatedDevice::new(Hand::default(), press(DVec3::Y * -0.004), 0.001);
    let mut bridge = Bridge::listen("127.0.0.1:0".parse().unwrap(), device).unwrap();
    let mut servo = servo(
        UdpDevice::connect(bridge.address().unwrap()).unwrap(),
        settings(|_| {}),
    );
    servo.replace_world(alone(&sheet(), &feel(|feel| feel.friction = 0.5)), 0.0);
    let before = CALLS.get();
    for tick in 0..1000 {
        servo.step(f64::from(tick) / 1000.0);
        if !(400..500).contains(&tick) {
            bridge.step(f64::from(tick) / 1000.0);
        }
    }
    assert!(before > 0 && servo.state(0).contact.is_some());
    assert_eq!(CALLS.get(), before);
}
