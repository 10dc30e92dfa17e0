//! Friction, damping, force shading and height maps.

use std::sync::Arc;

use glam::{DVec3, Vec2, Vec3, dvec3};
use orrery_haptics::{Feel, HeightMap, Mesh, State};

use crate::rig::*;

fn drag(feel: &Feel, mesh: &Mesh, distance: f64) -> Vec<State> {
    let hand = through(&[
        (0.0, DVec3::Y * 0.01),
        (0.3, DVec3::Y * -0.003),
        (1.3, dvec3(distance, -0.003, 0.0)),
    ]);
    run(alone(mesh, feel), hand, unlimited(RADIUS), 1400)
}

fn square() -> Mesh {
    let corners =
        [(-0.1, -0.1), (0.1, -0.1), (0.1, 0.1), (-0.1, 0.1)].map(|(x, z)| Vec3::new(x, 0.0, z));
    Mesh::build(&corners, &[[0, 1, 2], [0, 2, 3]]).unwrap()
}

fn square_indices() -> Arc<Vec<u32>> {
    Arc::new(vec![0, 1, 2, 0, 2, 3])
}

#[test]
fn sliding_friction_has_the_ratio_that_is_set() {
    for ratio in [0.1, 0.5, 1.2] {
        for state in &drag(&feel(|feel| feel.friction = ratio), &sheet(), 0.05)[450..] {
            assert_near(
                state.force,
                dvec3(-ratio, 1.0, 0.0) * 0.004 * STIFFNESS,
                0.005,
            );
        }
    }
}

#[test]
fn static_friction_holds_the_proxy_until_its_ratio_is_passed() {
    let states = drag(
        &feel(|feel| (feel.friction, feel.static_friction) = (0.3, 0.7)),
        &sheet(),
        0.01,
    );
    let ratio = |state: &State| -state.force.x / state.force.y;
    // 0.7 of a depth of 4 mm is 2.8 mm, which the hand reaches 0.28 s into the drag.
    assert!(
        states[300..578]
            .iter()
            .all(|state| state.proxy == states[300].proxy)
    );
    assert!((states.iter().skip(300).map(ratio).fold(0.0, f64::max) - 0.7).abs() < 0.005);
    assert!(
        states[585..]
            .iter()
            .all(|state| (ratio(state) - 0.3).abs() < 0.005)
    );
}

#[test]
fn damping_resists_sinking_and_never_pulls() {
    let hand = through(&[
        (0.3, DVec3::Y * 0.002),
        (0.4, DVec3::Y * -0.008),
        (0.42, DVec3::Y * 0.002),
    ]);
    let states = run(
        alone(&sheet(), &feel(|feel| feel.damping = 10.0)),
        hand,
        unlimited(RADIUS),
        450,
    );
    assert_near(
        states[350].force,
        DVec3::Y * (0.004 * STIFFNESS + 10.0 * 0.1),
        0.01,
    );
    assert!(states.iter().all(|state| state.force.y >= 0.0));
}

#[test]
fn shading_turns_the_force_to_the_blend_of_the_vertex_normals() {
    let normals = [-0.5, 0.5, 0.5, -0.5].map(|x| Vec3::new(x, 1.0, 0.0).normalize());
    let mesh = square().with_normals(Arc::new(normals.to_vec()), square_indices());
    for state in &drag(&feel(|feel| feel.shading = 1.0), &mesh, 0.08)[300..] {
        assert_near(
            state.force,
            dvec3(5.0 * state.position.x, 1.0, 0.0).normalize() * 0.004 * STIFFNESS,
            1e-3,
        );
    }
    assert_near(
        drag(&Feel::default(), &mesh, 0.08)[1399].force,
        DVec3::Y * 0.004 * STIFFNESS,
        1e-3,
    );
}

#[test]
fn a_height_map_pushes_down_its_slope() {
    let uvs = vec![Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
    let mesh = square().with_uvs(Arc::new(uvs), square_indices());
    let ramp = HeightMap::new(Arc::new((0..=255).collect::<Vec<u8>>()), [256, 1], 1, 0.002);
    let slope = 0.002 / (0.2 * 255.0 / 256.0);
    for state in &drag(&feel(|feel| feel.relief = ramp), &mesh, 0.08)[300..] {
        let height = -0.001 + slope * state.position.x;
        assert_near(
            state.force,
            dvec3(-slope, 1.0, 0.0) * (0.004 + height) * STIFFNESS,
            1e-3,
        );
    }
}

#[test]
fn a_height_map_with_too_few_bytes_is_refused() {
    assert!(HeightMap::new(Arc::new(vec![0; 15]), [2, 2], 4, 0.001).is_none());
    assert!(HeightMap::new(Arc::new(vec![0; 15]), [0, 2], 4, 0.001).is_none());
}
