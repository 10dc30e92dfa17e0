//! Building, copying and refitting trees, and the meshes that strain a builder.

use fastrand::Rng;
use glam::{DAffine3, DVec3, Vec3};
use orrery_collision::{OwnedTree, Pose, Ray, Tree, TreeError};

use crate::meshes::*;

#[test]
fn a_bad_mesh_is_refused_with_the_place() {
    let error = OwnedTree::build(&[Vec3::ZERO; 3], &[[0, 1, 2], [0, 1, 3]]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "triangle 1 names vertex 3, but the mesh has 3 vertices"
    );
    let error = OwnedTree::build(&[Vec3::ZERO, Vec3::NAN], &[[0, 0, 1]]).unwrap_err();
    assert!(matches!(error, TreeError::BadPosition { vertex: 1, .. }));
    assert_eq!(
        Pose::new(DAffine3::from_scale(DVec3::new(1.0, 0.0, 1.0))),
        None
    );
}

#[test]
fn bytes_mean_the_same_elsewhere_and_cut_ones_are_refused() {
    let built = ball(10).build();
    let mut memory = vec![0; built.bytes().len() + 64];
    let start = memory.as_ptr().align_offset(64);
    let copy = &mut memory[start..][..built.bytes().len()];
    copy.copy_from_slice(built.bytes());
    let ray = Ray::new([0.1, 0.2, 3.0], [0.0, 0.0, -1.0]);
    assert_eq!(
        Tree::new(copy).unwrap().first_hit(&ray).unwrap(),
        built.tree().first_hit(&ray).unwrap()
    );
    assert_eq!(
        Tree::new(&copy[..copy.len() - 1]).unwrap_err(),
        TreeError::Malformed
    );
    assert_eq!(Tree::new(&[]).unwrap_err(), TreeError::Malformed);
    copy[4] = 9;
    assert_eq!(Tree::new(copy).unwrap_err(), TreeError::Version(9));
}

#[test]
fn an_empty_mesh_has_no_answers() {
    let (empty, cube) = (OwnedTree::build(&[], &[]).unwrap(), cube().build());
    assert_eq!(empty.tree().closest(DVec3::ZERO, f64::INFINITY), None);
    assert_eq!(
        empty.tree().first_hit(&Ray::new(DVec3::X, DVec3::NEG_X)),
        None
    );
    assert_eq!(cube.tree().nearest(&empty.tree(), f64::INFINITY), None);
}

#[test]
fn piles_and_geometric_series_of_triangles_build_and_answer() {
    let corners = [Vec3::X, Vec3::new(1.0, 0.1, 0.0), Vec3::new(1.0, 0.0, 0.1)];
    let pile = OwnedTree::build(&corners, &vec![[0, 1, 2]; 5000]).unwrap();
    assert_eq!(pile.tree().triangles().count(), 5000);
    assert_eq!(pile.tree().closest(DVec3::ZERO, 2.0).unwrap().distance, 1.0);
    let positions: Vec<Vec3> = (0..4000)
        .flat_map(|i| corners.map(|corner| corner * 1e8 * 0.985f32.powi(i)))
        .collect();
    let triangles: Vec<[u32; 3]> = (0..4000).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect();
    let series = OwnedTree::build(&positions, &triangles).unwrap();
    let hit = series
        .tree()
        .first_hit(&Ray::new(DVec3::ZERO, [1.0, 0.01, 0.01]))
        .unwrap();
    assert_eq!(hit.triangle, 3999);
}

#[test]
fn a_refitted_tree_answers_for_the_deformed_mesh() {
    let (mut mesh, mut rng) = (ball(16), Rng::with_seed(5));
    let mut built = mesh.build();
    for shake in [0.001, 0.01, 1.0] {
        mesh.positions.iter_mut().for_each(|p| {
            *p = *p * 1.2 + Vec3::Y * p.x.sin() * 0.2 + (point(&mut rng) * shake).as_vec3()
        });
        built = built
            .tree()
            .refit(&mesh.positions, &mesh.triangles)
            .unwrap();
        let triangles = mesh.placed(DAffine3::IDENTITY);
        for _ in 0..100 {
            let from = point(&mut rng) * 2.0;
            assert_near(
                built.tree().closest(from, 9.0).unwrap().distance,
                distance_to_all(from, &triangles),
                1e-6,
            );
        }
    }
}
