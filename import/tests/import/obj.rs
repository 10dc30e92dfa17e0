//! OBJ and MTL in their dialects, and their faults.

use glam::{Vec3, Vec4, vec3};
use orrery_import::Alpha;

use crate::files::{areas, corners, load_files, model, only_part, red_png, refused};

pub const MIXED: &str = "# Größe\nv 0 0 0 1 0 0\nv 1 0 0 # right\nv 1 1 \\\n 0\nv 0 1 0\nvt 0 0\nvt 1 1\nvn 0 0 2\ng Tür\nf -4/1/1 -3/2/1 -2//1\n\
g frame\nl 1 2 3\np 4\ng Tür\ns 1\nf 1 3 4\n";

#[test]
fn groups_gather_their_faces_lines_and_points() {
    let model = model("a.obj", MIXED);
    let summary = model.summary();
    assert_eq!(
        (summary.triangles, summary.lines, summary.points),
        (2, 2, 1)
    );
    assert_eq!(
        model
            .nodes
            .iter()
            .map(|node| &node.name)
            .collect::<Vec<_>>(),
        ["Tür", "frame"]
    );
    assert_eq!(
        corners(&model)[0],
        [Vec3::ZERO, Vec3::X, vec3(1.0, 1.0, 0.0)]
    );
    let door = &model.meshes[0].parts[0];
    assert!(door.normals.iter().all(|&normal| normal == Vec3::Z));
    for (position, color) in door.positions.iter().zip(&door.colors) {
        assert_eq!(
            *color,
            if *position == Vec3::ZERO {
                Vec4::new(1.0, 0.0, 0.0, 1.0)
            } else {
                Vec4::ONE
            }
        );
    }
}

#[test]
fn concave_polygons_are_covered_exactly_once() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..200 {
        let count = random.usize(4..40);
        let step = std::f32::consts::TAU / count as f32;
        let mut star: Vec<_> = (0..count)
            .map(|i| glam::Vec2::from_angle(i as f32 * step) * (0.2 + random.f32()))
            .collect();
        if random.bool() {
            star.reverse();
        }
        let shoelace: f32 = (0..count)
            .map(|i| 0.5 * star[i].perp_dot(star[(i + 1) % count]))
            .sum();
        let mut text: String = star
            .iter()
            .map(|p| format!("v 5 {} {}\n", p.x, p.y))
            .collect();
        text += &(1..=count).fold("f".to_owned(), |face, i| format!("{face} {i}"));
        let areas = areas(&model("a.obj", text));
        assert_eq!(areas.len(), count - 2);
        assert!(areas.iter().all(|area| area.x * shoelace > -1e-6));
        assert!((areas.iter().map(|area| area.x).sum::<f32>() - shoelace).abs() < 1e-4);
    }
}

#[test]
fn smoothing_groups_decide_which_faces_share_normals() {
    for (first, second, vertices) in [
        ("s 1", "", 4),
        ("s 1", "s 2", 6),
        ("s off", "", 6),
        ("", "", 6),
    ] {
        let text =
            format!("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\n{first}\nf 1 2 3\n{second}\nf 2 1 4");
        assert_eq!(
            only_part(&model("a.obj", text)).positions.len(),
            vertices,
            "{first} {second}"
        );
    }
}

#[test]
fn textures_are_found_however_their_names_are_written() {
    for name in [
        "maps/Old Wood.png",
        ".\\MAPS\\old wood.PNG",
        "C:\\Users\\a\\maps\\Old Wood.png",
        "-s 2 2 1 -clamp on maps/Old Wood.png",
    ] {
        let library = format!("newmtl Material #1\nKd 0.5 0.25 1\nd 0.5\nmap_Kd {name}");
        let text = b"mtllib My Things.MTL\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl Material #1\nf 1 2 3";
        let model = load_files(&[
            ("a.obj", text),
            ("my things.mtl", library.as_bytes()),
            ("maps/Old Wood.png", &red_png()),
        ])
        .unwrap();
        assert_eq!(model.warnings, [""; 0]);
        let material = &model.materials[only_part(&model).material.unwrap()];
        assert_eq!(
            (material.color, material.alpha),
            (Vec4::new(0.5, 0.25, 1.0, 0.5), Alpha::Blend)
        );
        assert_eq!(
            model.images[material.color_map.unwrap().image]
                .decode()
                .unwrap()
                .rgba,
            [255, 0, 0, 255]
        );
    }
}

#[test]
fn what_is_missing_is_a_warning() {
    let text = b"mtllib a.mtl gone.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl unheard\nf 1 2 3";
    let model = load_files(&[("a.obj", text), ("a.mtl", b"newmtl a\nmap_Kd lost.png")]).unwrap();
    assert_eq!(model.summary().triangles, 1);
    for (warning, name) in model
        .warnings
        .iter()
        .zip(["lost.png", "gone.mtl", "unheard"])
    {
        assert!(warning.contains(name), "{warning}");
    }
    assert_eq!(model.warnings.len(), 3);
}

#[test]
fn a_face_of_two_corners_within_the_file_is_only_a_warning() {
    let model = model("a.obj", MIXED.replace("s 1", "f 1 2"));
    assert_eq!(model.summary().triangles, 2);
    assert!(model.warnings[0].starts_with("line 16"));
}

#[test]
fn faults_are_refused_with_their_place() {
    refused(
        "a.obj",
        MIXED.replace("f 1 3 4", "f 1 3 5"),
        &["line 17", "vertex 5 is out of range"],
    );
    refused(
        "a.obj",
        MIXED.replace("f 1 3 4", "f 1 3 -5"),
        &["line 17", "vertex -5 is out of range"],
    );
    refused(
        "a.obj",
        MIXED.replace("f 1 3 4", "f 0 1 2"),
        &["line 17", "count from 1"],
    );
    refused(
        "a.obj",
        MIXED.replace("f 1 3 4", "f 1 3"),
        &["line 17", "cut short"],
    );
    refused(
        "a.obj",
        MIXED.replace("v 0 1 0", "v 0 NaN 0"),
        &["line 6", "not a finite"],
    );
    refused("a.obj", "<html>Not found</html>", &["without a vertex"]);
}
