//! A steady frame allocates nothing, in cull or in draw. The allocator here counts for each thread.

#![allow(unsafe_code)]

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use glam::{Vec3, Vec4};
use orrery_renderer::{Shot, Stereo};
use orrery_scene::*;

use crate::studio::*;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn frames_in_which_things_and_the_viewer_move_allocate_nothing() {
    let mut studio = Studio::new();
    let (lit, glass, mirror) = (
        studio.material(Shading::Physical, RED),
        studio.glass(Vec4::splat(0.5)),
        studio.paint(WHITE),
    );
    let texture = studio.texture(1, &[[200; 4]]);
    studio.edit(lit).set_color_map(Some(texture));
    studio.chunk(mirror, ReflectionChunk::new(Reflector::Mirror, 0.5));
    let (mover, billboard) = (
        studio.at(Vec3::ZERO),
        studio.node(studio.root, Billboard::default()),
    );
    for (parent, side, material) in [
        (mover, 1.0, lit),
        (mover, 1.0, glass),
        (billboard, 1.5, lit),
        (studio.root, 2.0, mirror),
    ] {
        studio.square(parent, side, material);
    }
    // The mover hides it throughout.
    studio.patch(Vec3::Z * 0.1, 0.2, GREEN);
    let lamp = studio.light(
        Vec3::Z,
        Vec3::NEG_Z,
        Light::new(LightKind::Spot, Vec3::ONE, 1.0),
    );
    studio.scene.edit::<Light>(lamp).unwrap().set_shadows(true);
    (studio.screen.stereo, studio.screen.samples) = (Stereo::SideBySide, 4);

    let screens = [studio.screen];
    let mut frame = |number: u32| {
        studio
            .scene
            .edit::<Transform>(mover)
            .unwrap()
            .set_position(Vec3::new(number as f32 * 0.01, 0.0, 0.3));
        studio.scene.commit().unwrap();
        studio.viewer.position.y = number as f32 * 0.01;
        let before = ALLOCATIONS.get();
        let list = studio
            .culler
            .cull(&studio.scene, &Shot::new(studio.viewer, &screens))
            .unwrap();
        let between = ALLOCATIONS.get();
        studio.pipe.draw(list, &[(0, screens[0])]).unwrap();
        [between - before, ALLOCATIONS.get() - between]
    };
    let counts: Vec<_> = (0..12).map(&mut frame).collect();
    assert!(
        counts[0] > [0; 2] && counts[6..] == [[0; 2]; 6],
        "{counts:?}"
    );
}

#[test]
fn handing_a_list_over_in_the_arena_allocates_nothing() {
    let arena = Arena::private().unwrap();
    let mut kept = std::collections::VecDeque::with_capacity(8);
    let frame = |number: u8| {
        let before = ALLOCATIONS.get();
        kept.push_front(arena.buffer(&[number; 5000]).unwrap());
        kept.truncate(6);
        assert_eq!(arena.open::<u8>(kept[0].handle()).unwrap()[4999], number);
        ALLOCATIONS.get() - before
    };
    let counts: Vec<_> = (0..40).map(frame).collect();
    assert!(counts[0] > 0 && counts[20..] == [0; 20], "{counts:?}");
}
