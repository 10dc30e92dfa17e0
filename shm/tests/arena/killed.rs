//! A real process writes as fast as it can, and is killed at a random instruction.

use std::os::fd::{AsRawFd, OwnedFd};
use std::process::{Command, Stdio};
use std::time::Duration;

use orrery_vr_shm::{Arena, Handle, Segments};

const FILES: &str = "ORRERY_TEST_SEGMENTS";

fn write_for_ever(files: &str) -> ! {
    let open = |path| {
        OwnedFd::from(
            std::fs::File::options()
                .read(true)
                .write(true)
                .open(path)
                .unwrap(),
        )
    };
    let arena = Arena::attach(
        &Segments::from_descriptors(files.split(' ').map(open).collect()),
        1,
    )
    .unwrap();
    let mut cell = arena.cell::<[u64; 32]>("cell").unwrap();
    let mut ring = arena.ring("ring", 4096).unwrap();
    let mut _published = None;
    loop {
        let number = ring.count();
        let buffer = arena.buffer(&[number; 100]).unwrap();
        let mut value = [number; 32];
        value[0] = bytemuck::cast(buffer.handle());
        cell.write(&value);
        _published = Some(buffer);
        arena.release_inherited();
        ring.push(bytemuck::cast_slice(&[number; 9])).unwrap();
    }
}

#[test]
fn killed_writer_leaves_readers_running() {
    if let Ok(files) = std::env::var(FILES) {
        write_for_ever(&files);
    }
    let segments = Segments::create(2).unwrap();
    let arena = Arena::attach(&segments, 0).unwrap();
    let path = |fd: i32| format!("/proc/{}/fd/{fd}", std::process::id());
    let files: Vec<_> = segments
        .descriptors()
        .map(|file| path(file.as_raw_fd()))
        .collect();
    let (mut random, mut writes) = (fastrand::Rng::with_seed(4), 0);
    for _ in 0..25 {
        let mut child = Command::new(std::env::current_exe().unwrap())
            .arg("killed_writer_leaves_readers_running")
            .env(FILES, files.join(" "))
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        let read = || {
            arena
                .find_cell::<[u64; 32]>("cell")
                .unwrap()?
                .read_numbered()
        };
        while read().is_none_or(|(count, _)| count < writes + 100) {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(1));
        }
        std::thread::sleep(Duration::from_micros(random.u64(..500)));
        child.kill().unwrap();
        child.wait().unwrap();

        let (count, value) = read().unwrap();
        writes = count;
        assert!(value[1..].iter().all(|&word| word == value[1]));
        let buffer = arena
            .open::<u64>(bytemuck::cast::<_, Handle>(value[0]))
            .unwrap();
        assert_eq!(*buffer, [value[1]; 100]);
        let mut ring = arena.find_ring("ring").unwrap();
        while let Some((number, message)) = ring.pop_numbered() {
            assert_eq!(message, bytemuck::cast_slice::<_, u8>(&[number; 9]));
        }
    }
    assert!(segments.bytes() < 1 << 20);
}
