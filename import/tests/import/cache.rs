//! The cache: when it is used, when it is rebuilt, and how large it grows.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use glam::Vec3;
use orrery_import::Options;
use orrery_scene::{Clusters, Geometry, Material, Shape};

use crate::files::{folder, geometries, scene_corners, scene_of};

fn ball(radius: f32) -> Vec<u8> {
    let shape = Shape::sphere(radius, 48);
    let vertices = shape
        .positions
        .iter()
        .map(|p| format!("v {} {} {}\n", p.x, p.y, p.z));
    let faces = shape
        .triangles
        .iter()
        .map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1));
    vertices
        .chain(["mtllib a.mtl\nusemtl a\n".to_owned()])
        .chain(faces)
        .collect::<String>()
        .into()
}

fn options(folder: &Path) -> Options {
    let mut options = Options::default();
    (options.prepare, options.cache) = (Some(true), Some(folder.join("cache")));
    options
}

/// The cache's files, each with a number that changes when it is written again.
fn entries(folder: &Path) -> Vec<(PathBuf, u64)> {
    let files = fs::read_dir(folder.join("cache"))
        .unwrap()
        .map(Result::unwrap);
    files
        .map(|file| (file.path(), file.metadata().unwrap().ino()))
        .collect()
}

#[test]
fn the_same_content_is_prepared_once_whatever_its_name() {
    let folder = folder(&[("a.obj", &ball(1.0)), ("b.obj", &ball(1.0))]);
    let (folder, mut options) = (folder.path(), options(folder.path()));
    let (first, _) = scene_of(&folder.join("a.obj"), &options);
    let written = entries(folder);
    let (again, loaded) = scene_of(&folder.join("b.obj"), &options);
    assert_eq!((written.len(), entries(folder)), (1, written));
    assert_eq!(scene_corners(&again), scene_corners(&first));
    assert!(loaded.warnings[0].contains("b.obj") && loaded.warnings[0].contains("a.mtl"));
    options.surfaces = false;
    let (bare, _) = scene_of(&folder.join("a.obj"), &options);
    assert!(
        scene_corners(&bare).is_empty()
            && bare
                .bounds(bare.root())
                .unwrap()
                .max
                .abs_diff_eq(Vec3::ONE, 1e-6)
    );
}

#[test]
fn settings_share_an_entry_only_if_they_prepare_the_same_parts() {
    let folder = folder(&[("a.obj", &ball(1.0))]);
    let (folder, mut options) = (folder.path(), options(folder.path()));
    let is_prepared = |options: &Options| {
        let (scene, _) = scene_of(&folder.join("a.obj"), options);
        scene
            .get::<Geometry>(geometries(&scene)[0])
            .unwrap()
            .clusters()
            .is_some()
    };
    assert!(is_prepared(&options));
    options.prepare = None;
    assert!(!is_prepared(&options));
    options.budget = Some(10_000_000);
    assert!(is_prepared(&options));
    assert_eq!(entries(folder).len(), 1);
}

#[test]
fn other_content_settings_or_named_files_are_prepared_anew() {
    let folder = folder(&[("a.obj", &ball(1.0))]);
    let (folder, mut options) = (folder.path(), options(folder.path()));
    let seen = |options: &Options| {
        let (scene, _) = scene_of(&folder.join("a.obj"), options);
        let material = scene
            .get::<Geometry>(geometries(&scene)[0])
            .unwrap()
            .material()
            .unwrap();
        (
            scene.bounds(scene.root()).unwrap().max.y,
            scene.get::<Material>(material).unwrap().color().x,
        )
    };
    assert_eq!(seen(&options), (1.0, 0.8));
    fs::write(folder.join("a.obj"), ball(2.0)).unwrap();
    assert_eq!(seen(&options), (2.0, 0.8));
    options.unit = 2.0;
    assert_eq!(seen(&options), (4.0, 0.8));
    for red in [0.25, 0.75] {
        fs::write(folder.join("a.mtl"), format!("newmtl a\nKd {red} 0 0")).unwrap();
        assert_eq!(seen(&options), (4.0, red));
    }
}

#[test]
fn an_entry_that_is_damaged_anywhere_is_rebuilt() {
    let folder = folder(&[("a.obj", &ball(1.0))]);
    let (folder, options) = (folder.path(), options(folder.path()));
    scene_of(&folder.join("a.obj"), &options);
    let path = entries(folder).remove(0).0;
    let whole = fs::read(&path).unwrap();
    let footer = (whole.len() - 56..whole.len()).step_by(8);
    for at in (0..whole.len()).step_by(whole.len() / 25).chain(footer) {
        let mut flipped = whole.clone();
        flipped[at] ^= 0x40;
        for damaged in [&flipped, &whole[..at]] {
            fs::write(&path, damaged).unwrap();
            scene_of(&folder.join("a.obj"), &options);
            assert!(
                fs::read(&path).unwrap() == whole,
                "damage at byte {at} stayed"
            );
        }
    }
}

#[test]
fn the_entries_used_longest_ago_go_at_the_limit() {
    let folder = folder(&[
        ("1.obj", &ball(1.0)),
        ("2.obj", &ball(2.0)),
        ("3.obj", &ball(4.0)),
    ]);
    let (folder, mut options) = (folder.path(), options(folder.path()));
    scene_of(&folder.join("1.obj"), &options);
    let first = entries(folder).remove(0);
    options.cache_limit = Some(fs::metadata(&first.0).unwrap().len() * 5 / 2);
    scene_of(&folder.join("2.obj"), &options);
    for (path, _) in entries(folder) {
        fs::File::open(path)
            .unwrap()
            .set_modified(std::time::UNIX_EPOCH)
            .unwrap();
    }
    fs::write(folder.join("cache/notes.txt"), vec![0; 1 << 20]).unwrap();
    scene_of(&folder.join("1.obj"), &options);
    scene_of(&folder.join("3.obj"), &options);
    assert!(
        entries(folder).len() == 3
            && entries(folder).contains(&first)
            && folder.join("cache/notes.txt").exists()
    );
}

#[test]
fn a_cache_that_cannot_be_written_is_a_warning() {
    let folder = folder(&[("a.obj", &ball(1.0)), ("cache", b"a file in its way")]);
    let (scene, loaded) = scene_of(&folder.path().join("a.obj"), &options(folder.path()));
    let clusters = scene
        .get::<Geometry>(geometries(&scene)[0])
        .unwrap()
        .clusters()
        .unwrap();
    assert!(!scene.get::<Clusters>(clusters).unwrap().pages().is_empty());
    assert!(
        loaded
            .warnings
            .iter()
            .any(|warning| warning.contains("ORRERY_CACHE"))
    );
}

#[test]
fn new_positions_take_the_place_of_the_clusters() {
    let folder = folder(&[("a.obj", &ball(1.0))]);
    let (mut scene, _) = scene_of(&folder.path().join("a.obj"), &options(folder.path()));
    let (node, positions) = (geometries(&scene)[0], scene.buffer(&[Vec3::ZERO]).unwrap());
    scene
        .edit::<Geometry>(node)
        .unwrap()
        .set_positions(&positions);
    assert_eq!(scene.get::<Geometry>(node).unwrap().clusters(), None);
}
