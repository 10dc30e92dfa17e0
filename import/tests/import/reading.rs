//! What holds for every format: encodings, units and axes, users' loaders, and files that are no model.

use glam::{Vec3, vec3};
use orrery_import::{Mode, Model, Options, Part, Source, Up, load, load_with, register};

use crate::files::{corners, folder, model, refused};
use crate::{gltf, obj, ply, stl};

#[test]
fn text_models_read_the_same_however_they_were_saved() {
    let gltf = serde_json::to_string_pretty(&gltf::document(&[])).unwrap();
    for (name, text) in [
        ("a.ply", ply::SQUARE),
        ("a.obj", obj::MIXED),
        ("a.stl", stl::TWO_SOLIDS),
        ("a.gltf", &gltf),
    ] {
        let marked = format!("\u{feff}{text}");
        let variants: [Vec<u8>; 8] = [
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().map(|latin| latin as u8).collect(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', " \t\n").into(),
            text.trim_end().into(),
        ];
        let seen = |model: Model| (corners(&model), model.nodes[0].name.clone(), model.warnings);
        for (index, variant) in variants.iter().enumerate() {
            assert_eq!(
                seen(model(&name.to_uppercase(), variant)),
                seen(model(name, text)),
                "{name} {index}"
            );
        }
    }
}

#[test]
fn millimetres_with_z_up_become_metres_with_y_up() {
    let folder = folder(&[("a.obj", b"v 1000 2000 3000")]);
    let mut options = Options::default();
    (options.unit, options.up) = (0.001, Up::Z);
    let bounds = load_with(folder.path().join("a.obj"), &options)
        .unwrap()
        .summary()
        .bounds
        .unwrap();
    assert!(
        bounds.max.abs_diff_eq(vec3(1.0, 3.0, -2.0), 1e-5),
        "{bounds:?}"
    );
}

#[test]
fn what_a_users_loader_returns_is_checked_and_given_normals() {
    register(".Corners", |source: &Source| {
        let indices = source.bytes().iter().map(|&byte| byte.into()).collect();
        Ok(Model::from_parts(vec![Part::new(
            Mode::Triangles,
            vec![Vec3::ZERO, Vec3::X, Vec3::Y],
            indices,
        )]))
    });
    assert_eq!(
        model("a.corners", [0, 1, 2]).meshes[0].parts[0].normals,
        [Vec3::Z; 3]
    );
    refused("a.corners", [0, 1, 3], &["vertex 3 is out of range"]);
}

#[test]
fn files_that_are_no_model_say_what_they_are() {
    let pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n";
    for name in ["a.ply", "a.obj", "a.stl", "a.glb"] {
        refused(name, pointer, &["git lfs pull"]);
        refused(name, "", &["empty"]);
    }
    refused("a.fbx", "x", &[".gltf", ".stl"]);
    let folder = folder(&[("a.ply/b", b"")]);
    assert!(
        load(folder.path().join("a.ply"))
            .unwrap_err()
            .to_string()
            .contains("folder")
    );
    assert!(
        load(folder.path().join("b.ply"))
            .unwrap_err()
            .to_string()
            .contains("no such file")
    );
}
