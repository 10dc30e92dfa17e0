use orrery_vr_shm::{Arena, Buffer, Error, Handle, Region};

use crate::writers;

#[test]
fn a_buffer_lives_while_anyone_holds_it_and_its_handle_is_stale_after() {
    let (_segments, [maker, reader]) = writers();
    let made = maker.buffer(&[7u32; 1000]).unwrap();
    let handle = made.handle();
    let opened = reader.open::<u32>(handle).unwrap();
    drop(made);
    maker.give_back();
    let _other = maker.buffer(&[9u32; 1000]).unwrap();
    assert_eq!(*opened, [7; 1000]);
    assert_eq!(opened.as_ptr() as usize % 64, 0);

    drop(opened);
    maker.give_back();
    let _in_its_place = maker.buffer(&[8u32; 1000]).unwrap();
    assert!(matches!(reader.open::<u32>(handle), Err(Error::Stale)));
}

#[test]
fn made_up_handles_and_wrong_types_are_errors() {
    let (_segments, [arena, other]) = writers();
    let bytes = arena.buffer(&[1u8; 5]).unwrap();
    assert!(matches!(
        other.open::<u32>(bytes.handle()),
        Err(Error::Shape(_))
    ));
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..10_000 {
        let handle: Handle = bytemuck::cast((random.u64(..) >> random.u32(..64)).max(1));
        assert_eq!(other.open::<u8>(handle).is_ok(), handle == bytes.handle());
    }
}

#[test]
fn memory_grows_with_use_and_goes_back() {
    let (segments, [arena]) = writers();
    let empty = segments.bytes();
    let big = arena.buffer_with::<u8>(20 << 20, |_| {}).unwrap();
    assert!(segments.bytes() >= empty + (20 << 20));
    drop(big);
    arena.give_back();
    assert!(segments.bytes() <= empty + (64 << 10));
}

#[test]
fn asking_for_more_than_dev_shm_has_is_an_error_that_names_it() {
    let (_segments, [arena]) = writers();
    let error = arena.buffer_with::<u8>(1 << 40, |_| {}).unwrap_err();
    assert!(error.to_string().contains("/dev/shm is full"), "{error}");
    assert_eq!(*arena.buffer(&[1u8]).unwrap(), [1]);
}

#[test]
fn random_buffers_passed_around_keep_their_contents_in_level_memory() {
    let (segments, arenas) = writers::<3>();
    let mut random = fastrand::Rng::with_seed(2);
    let mut held: Vec<(u32, Buffer<u32>)> = Vec::new();
    for step in 0..20_000 {
        let arena = &arenas[random.usize(..3)];
        if held.is_empty() || random.bool() {
            held.push((
                step,
                arena.buffer(&vec![step; random.usize(1..4000)]).unwrap(),
            ));
        } else {
            let (value, buffer) = &held[random.usize(..held.len())];
            held.push((*value, arena.open(buffer.handle()).unwrap()));
        }
        if held.len() > 50 {
            let (value, buffer) = held.swap_remove(random.usize(..held.len()));
            assert!(buffer.iter().all(|&item| item == value));
        }
    }
    // Fifty buffers of at most 16 KB are alive, of 80 MB made.
    assert!(segments.bytes() < 3 << 20, "{}", segments.bytes());
}

#[test]
fn a_successor_finds_the_regions_and_keeps_the_holds_until_it_lets_go() {
    let (segments, [maker, first]) = writers();
    let handle = {
        let buffer = maker.buffer(&[5u8; 100]).unwrap();
        std::mem::forget(first.open::<u8>(buffer.handle()).unwrap());
        buffer.handle()
    };
    let mut region = Region::new(&first, 42, 10).unwrap();
    region[3] = 3;
    region.grow(100_000).unwrap();
    region[99_999] = 9;
    std::mem::forget(region);

    let second = Arena::attach(&segments, 1).unwrap();
    let _fresh = second.buffer(&[0xffu8; 200_000]).unwrap();
    let (tag, region) = Region::inherit(&second, |_| true).pop().unwrap();
    assert_eq!((tag, region[3], region[4], region[99_999]), (42, 3, 0, 9));
    maker.give_back();
    assert!(second.open::<u8>(handle).is_ok());
    second.release_inherited();
    maker.give_back();
    assert!(second.open::<u8>(handle).is_err());
}

#[test]
fn a_tightened_region_gives_its_end_back_and_keeps_the_rest_for_a_successor() {
    let (segments, [_, first]) = writers();
    let mut region = Region::new(&first, 7, 12 << 20).unwrap();
    region[..5 << 20].fill(5);
    let before = first.bytes();
    region.tighten(5 << 20);
    first.give_back();
    assert!(before - first.bytes() >= 6 << 20);
    let _in_its_end = first.buffer(&vec![0xffu8; 6 << 20]).unwrap();
    std::mem::forget(region);

    let second = Arena::attach(&segments, 1).unwrap();
    let (_, region) = Region::inherit(&second, |_| true).pop().unwrap();
    let (used, spare) = region.split_at(5 << 20);
    assert!(used.iter().all(|&byte| byte == 5) && spare.iter().all(|&byte| byte == 0));
}
