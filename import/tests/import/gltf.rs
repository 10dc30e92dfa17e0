//! glTF's features that the public models do not show, and its faults.

use base64::Engine;
use glam::{Mat4, Vec3, vec3};
use orrery_import::{LightKind, Options, Projection, load_with};
use serde_json::{Value, json};

use crate::files::{areas, corners, folder, model, only_part, refused};

/// A file of a unit square's four corners, with more accessors of floats after its first.
pub fn document(arrays: &[(&str, &[f32])]) -> Value {
    let square = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0];
    let (mut bytes, mut views, mut accessors) = (Vec::<u8>::new(), Vec::new(), Vec::new());
    for (shape, values) in [("VEC3", &square[..])].iter().chain(arrays) {
        let width = ["SCALAR", "VEC2", "VEC3", "VEC4"]
            .iter()
            .position(|known| known == shape)
            .map_or(16, |at| at + 1);
        accessors.push(json!({"bufferView": views.len(), "componentType": 5126, "count": values.len() / width, "type": shape}));
        views.push(json!({"buffer": 0, "byteOffset": bytes.len(), "byteLength": 4 * values.len()}));
        bytes.extend(bytemuck::cast_slice(values));
    }
    let uri = format!(
        "data:application/octet-stream;base64,{}",
        base64::engine::general_purpose::STANDARD.encode(&bytes)
    );
    json!({
        "asset": {"version": "2.0"}, "nodes": [{"mesh": 0, "name": "Größe"}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 6}]}],
        "accessors": accessors, "bufferViews": views, "buffers": [{"uri": uri, "byteLength": bytes.len()}],
    })
}

fn with(key: &str, value: Value) -> String {
    let mut document = document(&[]);
    match document.pointer_mut(key) {
        Some(place) => *place = value,
        None => document[key] = value,
    }
    document.to_string()
}

#[test]
fn every_mode_gives_its_count() {
    let expected = [
        (4, 0, 0),
        (0, 2, 0),
        (0, 4, 0),
        (0, 3, 0),
        (0, 0, 1),
        (0, 0, 2),
        (0, 0, 2),
    ];
    for (mode, expected) in expected.into_iter().enumerate() {
        let summary = model(
            "a.gltf",
            with("/meshes/0/primitives/0/mode", json!(mode as f64)),
        )
        .summary();
        assert_eq!(
            (summary.points, summary.lines, summary.triangles),
            expected,
            "mode {mode}"
        );
    }
}

#[test]
fn a_mirrored_mesh_keeps_its_front() {
    let model = model(
        "a.gltf",
        with("nodes", json!([{"mesh": 0, "scale": [-1, 1, 1]}])),
    );
    assert_eq!(areas(&model), [0.5 * Vec3::Z; 2]);
    assert_eq!(only_part(&model).normals, [Vec3::Z; 4]);
}

#[test]
fn a_matrix_that_shears_is_kept_exactly() {
    let matrix = [
        1.0, 0.5, 0.0, 0.0, 2.0, 3.0, 1.0, 0.0, 0.0, 0.2, 1.0, 0.0, 7.0, 8.0, 9.0, 1.0,
    ];
    let sheared = model(
        "a.gltf",
        with(
            "nodes",
            json!([{"matrix": matrix, "children": [1]}, {"mesh": 0}]),
        ),
    );
    let plain = model("a.gltf", document(&[]).to_string());
    for (moved, corner) in corners(&sheared)
        .as_flattened()
        .iter()
        .zip(corners(&plain).as_flattened())
    {
        assert!(moved.abs_diff_eq(
            Mat4::from_cols_array(&matrix).transform_point3(*corner),
            1e-5
        ));
    }
}

#[test]
fn the_scene_is_the_one_asked_for_the_default_or_the_first() {
    let mut document = document(&[]);
    document["nodes"] = json!([{"mesh": 0, "name": "a"}, {"mesh": 0, "name": "b"}]);
    document["scenes"] = json!([{"nodes": [0]}, {"nodes": [1]}]);
    assert_eq!(model("a.gltf", document.to_string()).nodes[0].name, "a");
    document["scene"] = json!(1);
    assert_eq!(model("a.gltf", document.to_string()).nodes[0].name, "b");
    let mut options = Options::default();
    options.scene = Some(0);
    let folder = folder(&[("a.gltf", document.to_string().as_bytes())]);
    assert_eq!(
        load_with(folder.path().join("a.gltf"), &options)
            .unwrap()
            .nodes[0]
            .name,
        "a"
    );
}

#[test]
fn lights_and_cameras_hang_on_their_nodes() {
    let mut document = document(&[]);
    document["nodes"] = json!([{"camera": 0, "extensions": {"KHR_lights_punctual": {"light": 0}}}]);
    document["cameras"] =
        json!([{"type": "perspective", "perspective": {"yfov": 0.5, "znear": 0.1}}]);
    let light = json!({"type": "spot", "color": [1, 0, 0], "spot": {"outerConeAngle": 0.25}});
    document["extensions"] = json!({"KHR_lights_punctual": {"lights": [light]}});
    let model = model("a.gltf", document.to_string());
    let light = model.lights[model.nodes[0].light.unwrap()];
    assert_eq!(
        (light.kind, light.color),
        (LightKind::spot(0.0, 0.25), vec3(1.0, 0.0, 0.0))
    );
    assert_eq!(
        model.cameras[model.nodes[0].camera.unwrap()].projection,
        Projection::perspective(0.5)
    );
}

#[test]
fn an_unknown_extension_is_a_warning_unless_it_is_required() {
    let model = model(
        "a.gltf",
        with("extensionsUsed", json!(["ACME_sparkle\u{1b}"])),
    );
    assert_eq!(
        model.warnings,
        ["the optional extension \"ACME_sparkle\\u{1b}\" is ignored"]
    );
    refused(
        "a.gltf",
        with("extensionsRequired", json!(["ACME_sparkle"])),
        &["ACME_sparkle"],
    );
}

#[test]
fn faults_are_refused_with_their_place() {
    let refuses = |key, value, words| refused("a.gltf", with(key, value), words);
    refuses(
        "nodes",
        json!([{"children": [1]}, {"children": [0]}]),
        &["nodes[0]", "cycle"],
    );
    refuses(
        "nodes",
        json!([{"children": [1]}, {"children": [1]}]),
        &["nodes[1]", "cycle"],
    );
    refuses(
        "nodes",
        json!([{"mesh": 3}]),
        &["nodes[0]", "mesh 3 is out of range"],
    );
    refuses(
        "nodes",
        json!([{"mesh": -1}]),
        &["line 1, column", "whole number"],
    );
    refuses(
        "/accessors/0/count",
        json!(1u64 << 40),
        &["accessors[0]", "buffer view 0 has 48"],
    );
    refuses(
        "/accessors/0",
        json!({"componentType": 5126, "count": 1u64 << 31, "type": "VEC3"}),
        &["meshes[0]", "limit"],
    );
    refuses(
        "/buffers/0/byteLength",
        json!(49),
        &["buffers[0]", "cut short"],
    );
    refuses(
        "/buffers/0/uri",
        json!("gone.bin"),
        &["buffers[0]", "\"gone.bin\" is missing"],
    );
    refuses(
        "/buffers/0/uri",
        json!("http://127.0.0.1/a.bin"),
        &["not a local file"],
    );
    refuses("/asset/version", json!("1.0"), &["only 2.0"]);
    let mut spoilt = document(&[("VEC3", &[0.0, 0.0, 0.0, 0.0, f32::NAN, 0.0, 1.0, 1.0, 1.0])]);
    spoilt["meshes"][0]["primitives"][0]["attributes"]["POSITION"] = json!(1);
    refused(
        "a.gltf",
        spoilt.to_string(),
        &["accessors[1]", "element 1 holds NaN"],
    );
    let chain: Vec<Value> = (1..100_000)
        .map(|child| json!({"children": [child]}))
        .chain([json!({})])
        .collect();
    refuses("nodes", json!(chain), &["deeper than the limit"]);
    refused(
        "a.gltf",
        &document(&[]).to_string()[..100],
        &["line 1", "cut short"],
    );
    refused(
        "a.glb",
        b"glTF\x02\0\0\0\xff\0\0\0",
        &["byte 12", "255 bytes"],
    );
}
