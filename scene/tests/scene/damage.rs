use fastrand::Rng;
use orrery_vr_scene::sync;
use orrery_vr_scene::{Access, Scene};

use crate::convergence::{edit_at_random, two_arms};
use crate::star::Star;

pub fn damaged(bytes: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.u32(1..4) {
        let at = random.usize(..bytes.len().max(1)).min(bytes.len());
        match random.u32(..4) {
            0 => bytes.truncate(at),
            1 => drop(bytes.splice(at..at, [0xff; 4])),
            _ => bytes
                .iter_mut()
                .skip(at)
                .take(1)
                .for_each(|byte| *byte ^= 1 << random.u32(..8)),
        }
    }
    bytes
}

#[test]
fn a_damaged_commit_is_refused_whole_or_leaves_a_scene_that_can_be_walked() {
    let (mut refused, mut random) = (0, Rng::with_seed(7));
    for _ in 0..60 {
        let mut star = Star::new(&[Access::all(), Access::all().reads(["left"])], two_arms);
        for _ in 0..30 {
            let _refused = edit_at_random(&mut star.tasks[0].scene, &mut random);
        }
        let commit = sync::take_commit(&mut star.tasks[0].scene).unwrap();
        for _ in 0..50 {
            let before = sync::digest(star.master.scene());
            if star
                .master
                .commit(
                    Some(2),
                    &damaged(&commit.bytes, &mut random),
                    |_| false,
                    || Ok(()),
                )
                .is_err()
            {
                assert_eq!(sync::digest(star.master.scene()), before);
                refused += 1;
            }
            let scene = star.master.scene();
            scene.bounds(scene.root()).unwrap();
            assert!(scene.descendants(scene.root()).count() <= scene.container_count());
            star.master.take_pending(3);
        }
        assert!(star.segments.bytes() < 8 << 20);
    }
    assert!(refused > 1500, "{refused}");
}

#[test]
fn a_damaged_saved_scene_is_an_error_that_names_the_file() {
    let (mut scene, mut random) = (Scene::new().unwrap(), Rng::with_seed(8));
    two_arms(&mut scene);
    let file = tempfile::NamedTempFile::new().unwrap();
    scene.save(scene.root(), file.path()).unwrap();
    let whole = std::fs::read(file.path()).unwrap();
    for bytes in (0..500)
        .map(|_| damaged(&whole, &mut random))
        .filter(|bytes| !bytes.starts_with(&whole))
    {
        std::fs::write(file.path(), bytes).unwrap();
        // A flip in a match's offset can point it at equal bytes, which the checksum rightly passes.
        match scene.load(scene.root(), file.path()) {
            Ok(top) => assert_eq!(scene.descendants(top).count(), 6),
            Err(error) => assert!(
                error.to_string().contains(file.path().to_str().unwrap()),
                "{error}"
            ),
        }
    }
}
