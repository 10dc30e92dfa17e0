//! PLY in its encodings and dialects, and its faults.

use glam::{Vec3, Vec4, vec2, vec3};

use crate::files::{areas, corners, load_files, model, only_part, red_png, refused};

pub const SQUARE: &str = "ply\nformat ascii 1.0\ncomment Größe\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n\
element face 1\nproperty list uchar int vertex_indices\nend_header\n0 0 0\n2 0 0\n2 2 0\n0 2 0\n4 0 1 2 3\n";

const TYPES: [&str; 8] = [
    "char", "uchar", "short", "ushort", "int", "uint", "float", "double",
];

fn put(file: &mut Vec<u8>, format: &str, kind: &str, value: u8) {
    let mut bytes = match kind {
        _ if format == "ascii" => format!("{value} ").into_bytes(),
        "char" | "uchar" => vec![value],
        "short" | "ushort" => u16::from(value).to_le_bytes().to_vec(),
        "int" | "uint" => u32::from(value).to_le_bytes().to_vec(),
        "float" => f32::from(value).to_le_bytes().to_vec(),
        _ => f64::from(value).to_le_bytes().to_vec(),
    };
    if format == "binary_big_endian" {
        bytes.reverse();
    }
    file.extend(bytes);
}

/// A triangle whose faces come first, with its properties out of order and others between them.
pub fn awkward(format: &str, kind: &str) -> Vec<u8> {
    let mut file = format!(
        "ply\nformat {format} 1.0\nelement face 1\nproperty {kind} flags\nproperty list {kind} {kind} vertex_index\n\
         element other 1\nproperty list {kind} {kind} things\nelement vertex 3\nproperty {kind} z\n\
         property {kind} quality\nproperty {kind} x\nproperty {kind} y\nend_header\n"
    )
    .into_bytes();
    for value in [10, 3, 2, 0, 1, 2, 7, 7, 3, 9, 1, 2, 6, 9, 4, 5, 9, 9, 7, 0] {
        put(&mut file, format, kind, value);
    }
    file
}

#[test]
fn every_encoding_and_type_gives_the_same_triangle() {
    for format in ["ascii", "binary_little_endian", "binary_big_endian"] {
        for kind in TYPES {
            let expected = [
                vec3(7.0, 0.0, 9.0),
                vec3(1.0, 2.0, 3.0),
                vec3(4.0, 5.0, 6.0),
            ];
            assert_eq!(
                corners(&model("a.ply", awkward(format, kind))),
                [expected],
                "{format} {kind}"
            );
        }
    }
}

#[test]
fn missing_normals_are_weighted_by_area_unless_that_rounds_off_a_box() {
    let folded = |tip: &str| {
        let rows = format!(
            "0 3 0
{tip}
3 0 1 2
3 0 3 1"
        );
        model(
            "a.ply",
            SQUARE.replace("face 1", "face 2").replace(
                "2 2 0
0 2 0
4 0 1 2 3",
                &rows,
            ),
        )
    };
    let expected = (vec3(0.0, 0.0, 6.0) + vec3(0.0, 1.0, 2.0)).normalize();
    assert!(only_part(&folded("0 -1 0.5")).normals[0].abs_diff_eq(expected, 1e-6));
    let corner = folded("0 0 3");
    let part = only_part(&corner);
    let normals: Vec<Vec3> = part
        .indices
        .iter()
        .map(|&vertex| part.normals[vertex as usize])
        .collect();
    assert_eq!(normals, [[Vec3::Z; 3], [Vec3::Y; 3]].concat());
}

#[test]
fn strips_restart_and_keep_their_winding() {
    let text = SQUARE
        .replace("element face", "element tristrips")
        .replace("4 0 1 2 3", "8 0 1 3 2 -1 0 1 2");
    assert_eq!(areas(&model("a.ply", text)), [2.0 * Vec3::Z; 3]);
}

#[test]
fn a_cloud_has_linear_colours_from_bytes_or_floats() {
    for (kind, row) in [
        ("uchar", "255 188 0"),
        ("float", "1 0.7372549 0"),
        ("float", "255 188 0"),
    ] {
        let text = format!(
            "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float y\nproperty float z\n\
             property {kind} red\nproperty {kind} green\nproperty {kind} blue\nend_header\n1 2 3 {row}"
        );
        let model = model("a.ply", text);
        assert_eq!(model.summary().points, 1);
        assert!(
            only_part(&model).colors[0].abs_diff_eq(Vec4::new(1.0, 0.5029, 0.0, 1.0), 1e-3),
            "{row}"
        );
    }
}

#[test]
fn faces_carry_texture_coordinates_for_the_image_in_a_comment() {
    let text = SQUARE
        .replace("comment Größe", "comment TextureFile a b.png")
        .replace(
            "end_header",
            "property list uchar float texcoord\nend_header",
        )
        .replace("4 0 1 2 3", "4 0 1 2 3 8 0 0 1 0 1 1 0 1");
    let model = load_files(&[("a.ply", text.as_bytes()), ("a b.png", &red_png())]).unwrap();
    let part = only_part(&model);
    assert!(model.materials[part.material.unwrap()].color_map.is_some());
    for (position, uv) in part.positions.iter().zip(&part.uvs) {
        assert_eq!(*uv, vec2(position.x / 2.0, 1.0 - position.y / 2.0));
    }
}

#[test]
fn faults_are_refused_with_their_place() {
    refused(
        "a.ply",
        SQUARE.replace("4 0 1 2 3", "4 0 1 2 4"),
        &["line 15", "vertex 4 is out of range"],
    );
    refused(
        "a.ply",
        SQUARE.replace("4 0 1 2 3", "4 0 1 2 -1"),
        &["line 15", "out of range"],
    );
    refused(
        "a.ply",
        SQUARE.replace("2 2 0", "2 nan 0"),
        &["line 13", "not finite"],
    );
    refused(
        "a.ply",
        SQUARE.replace("2 2 0", "2,5 2 0"),
        &["line 13", "decimal points"],
    );
    refused(
        "a.ply",
        SQUARE.replace("vertex 4", "vertex 4000000000000"),
        &["line 4", "too small"],
    );
    refused(
        "a.ply",
        SQUARE.replace("4 0 1 2 3", "4000000000 0 1"),
        &["line 15", "cut short"],
    );
    refused("a.ply", "solid a", &["line 1", "not a PLY file"]);
}

#[test]
fn a_binary_file_cut_anywhere_is_refused() {
    let whole = awkward("binary_little_endian", "int");
    for length in 0..whole.len() {
        refused("a.ply", &whole[..length], &[]);
    }
}
