//! STL as text and binary, and its faults.

use glam::{Vec3, vec3};

use crate::files::{corners, model, only_part, refused};

pub const TWO_SOLIDS: &str = "solid Größe 1\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\n\
endsolid Größe 1\nSOLID\nFACET NORMAL nan nan nan\nOUTER LOOP\nVERTEX 0 0 2\nVERTEX 1e0 0 2\nVERTEX 0 +1 2\nENDLOOP\nENDFACET\nENDSOLID\n";

pub fn binary(header: &str, triangles: &[[Vec3; 3]]) -> Vec<u8> {
    let mut file = format!("{header:80}").into_bytes();
    file.extend((triangles.len() as u32).to_le_bytes());
    for triangle in triangles {
        file.extend([0; 12]);
        file.extend(bytemuck::bytes_of(triangle));
        file.extend([0; 2]);
    }
    file
}

#[test]
fn each_solid_is_a_node() {
    let model = model("a.stl", TWO_SOLIDS);
    assert_eq!(
        model
            .nodes
            .iter()
            .map(|node| &node.name)
            .collect::<Vec<_>>(),
        ["Größe 1", ""]
    );
    assert_eq!(
        corners(&model)[1],
        [
            vec3(0.0, 0.0, 2.0),
            vec3(1.0, 0.0, 2.0),
            vec3(0.0, 1.0, 2.0)
        ]
    );
}

#[test]
fn a_binary_file_may_start_with_solid_and_end_in_padding() {
    let mut file = binary("solid facet normal", &[Vec3::AXES]);
    assert_eq!(corners(&model("a.stl", &file)), [Vec3::AXES]);
    file.extend([0; 7]);
    assert_eq!(corners(&model("a.stl", &file)), [Vec3::AXES]);
}

#[test]
fn shallow_edges_are_smooth_and_steep_ones_sharp() {
    for (height, vertices) in [(0.1, 4), (2.0, 6)] {
        let fold = [
            [Vec3::ZERO, Vec3::X, Vec3::Y],
            [Vec3::X, Vec3::ZERO, vec3(0.0, -1.0, height)],
        ];
        assert_eq!(
            only_part(&model("a.stl", binary("", &fold)))
                .positions
                .len(),
            vertices
        );
    }
}

#[test]
fn faults_are_refused_with_their_place() {
    let two = binary("solid a", &[Vec3::AXES; 2]);
    refused("a.stl", &two[..150], &["byte 150", "promises 2 triangles"]);
    refused(
        "a.stl",
        binary("", &[[Vec3::NAN; 3]]),
        &["byte 84", "not finite"],
    );
    refused(
        "a.stl",
        TWO_SOLIDS.replace("ENDSOLID", ""),
        &["line 17", "cut short"],
    );
    refused(
        "a.stl",
        TWO_SOLIDS.replace("vertex 1 0 0", "vertex 1 0 inf"),
        &["line 5", "not a finite"],
    );
    refused(
        "a.stl",
        TWO_SOLIDS.replace("vertex 1 0 0\n", ""),
        &["line 6", "2 corners"],
    );
}
