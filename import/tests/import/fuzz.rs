//! Seeded mutation of good files: each must load or be refused, without a panic or a long wait.
//! `ORRERY_FUZZ_ROUNDS` makes the run longer.

use std::path::PathBuf;

use fastrand::Rng;
use glam::Vec3;

use crate::files::{folder, shared_models};
use crate::{gltf, obj, ply, stl};

const NUMBERS: [&str; 14] = [
    "0",
    "1",
    "2",
    "3",
    "4",
    "-1",
    "255",
    "65536",
    "4294967295",
    "18446744073709551615",
    "1e38",
    "1e-44",
    "nan",
    "0.5",
];

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    let at = random.usize(..bytes.len());
    let end = bytes.len().min(at + random.usize(1..40));
    match random.u8(..8) {
        0 => bytes[at] = random.u8(..),
        1 => bytes[at] ^= 1 << random.u8(..8),
        2 => bytes.truncate(at + 1),
        3 if end < bytes.len() => drop(bytes.drain(at..end)),
        4 => {
            let (piece, to) = (bytes[at..end].to_vec(), random.usize(..bytes.len()));
            bytes.splice(to..to, piece);
        }
        5 => bytes[at..end.min(at + 4)].fill(0xff),
        // Changing a number keeps the syntax whole, and so reaches what lies behind it.
        _ => {
            let Some(start) = (at..bytes.len()).find(|&i| bytes[i].is_ascii_digit()) else {
                return;
            };
            let digits = bytes[start..]
                .iter()
                .take_while(|byte| byte.is_ascii_digit())
                .count();
            bytes.splice(
                start..start + digits,
                random.choice(NUMBERS).unwrap().bytes(),
            );
        }
    }
}

/// Mutates the first file, which the others lie beside.
fn fuzz(files: &[(&str, &[u8])], share: usize) {
    let rounds =
        std::env::var("ORRERY_FUZZ_ROUNDS").map_or(500, |rounds| rounds.parse().unwrap()) / share;
    let folder = folder(files);
    let model = files
        .iter()
        .map(|file| file.0)
        .find(|name| !name.ends_with(".mtl") && !name.ends_with(".bin"));
    let (mutated, model) = (
        folder.path().join(files[0].0),
        folder.path().join(model.unwrap()),
    );
    for seed in 0..rounds as u64 {
        let (mut bytes, mut random) = (files[0].1.to_vec(), Rng::with_seed(seed));
        for _ in 0..random.u8(1..4) {
            mutate(&mut bytes, &mut random);
        }
        std::fs::write(&mutated, bytes).unwrap();
        let outcome = std::panic::catch_unwind(|| match orrery_import::load(&model) {
            Ok(model) => assert_eq!(
                model.triangles().unwrap().1.len() as u64,
                3 * model.summary().triangles
            ),
            Err(error) => assert!(!error.to_string().contains(char::is_control)),
        });
        assert!(outcome.is_ok(), "{} with seed {seed}", files[0].0);
    }
}

#[test]
fn mutated_ply_obj_and_stl_files_load_or_are_refused() {
    fuzz(&[("a.ply", ply::SQUARE.as_bytes())], 1);
    fuzz(&[("a.ply", &ply::awkward("binary_big_endian", "int"))], 1);
    fuzz(&[("a.stl", stl::TWO_SOLIDS.as_bytes())], 1);
    fuzz(&[("a.stl", &stl::binary("solid", &[Vec3::AXES; 3]))], 1);
    fuzz(&[("a.obj", obj::MIXED.as_bytes())], 1);
    let library =
        b"newmtl a\nKd 1 1 1\nNs 10\nd 0.5\nTr 1\nmap_Kd -o 1 2 -s 3 -mm 0 1 -bm 2 a.png\nKe 1\n";
    fuzz(
        &[
            ("a.mtl", library),
            ("a.obj", b"mtllib a.mtl\nv 0 0 0\nusemtl a\np 1"),
        ],
        1,
    );
}

#[test]
fn mutated_gltf_files_load_or_are_refused() {
    fuzz(&[("a.gltf", gltf::document(&[]).to_string().as_bytes())], 1);
}

#[test]
fn mutated_public_models_load_or_are_refused() {
    let Some(models) = shared_models() else {
        return;
    };
    let read = |path: &str| std::fs::read(models.join(path)).unwrap();
    for (path, share) in [
        (
            "gltf/SimpleSparseAccessor/glTF-Embedded/SimpleSparseAccessor.gltf",
            1,
        ),
        (
            "gltf/AnimatedMorphCube/glTF-Binary/AnimatedMorphCube.glb",
            2,
        ),
        ("gltf/RiggedSimple/glTF-Binary/RiggedSimple.glb", 2),
        ("gltf/SimpleInstancing/glTF-Binary/SimpleInstancing.glb", 4),
        ("gltf/Pirate/pirate.glb", 10),
        ("ply/fuze/fuze.ply", 10),
        ("ply/cow.ply", 10),
        ("obj/concave_polygon.obj", 4),
    ] {
        fuzz(
            &[(
                PathBuf::from(path).file_name().unwrap().to_str().unwrap(),
                &read(path),
            )],
            share,
        );
    }
    let (text, data) = (
        read("gltf/Box/glTF-Draco/Box.gltf"),
        read("gltf/Box/glTF-Draco/Box.bin"),
    );
    fuzz(&[("Box.gltf", &text), ("Box.bin", &data)], 2);
    fuzz(&[("Box.bin", &data), ("Box.gltf", &text)], 2);
    let folder = "gltf/SimpleSkin/glTF";
    let mut files: Vec<_> = std::fs::read_dir(models.join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    files.sort_by_key(|name| !name.ends_with(".gltf"));
    let contents: Vec<_> = files
        .iter()
        .map(|name| read(&format!("{folder}/{name}")))
        .collect();
    fuzz(
        &files
            .iter()
            .zip(&contents)
            .map(|(name, bytes)| (&name[..], &bytes[..]))
            .collect::<Vec<_>>(),
        1,
    );
}
