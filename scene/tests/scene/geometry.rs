use orrery_vr_scene::glam::Vec3;
use orrery_vr_scene::{Aabb, Geometry, Particles, Primitive, Repeat, Scene, Sequence};

fn with_corners(
    primitive: Primitive,
    corners: usize,
    lengths: &[u32],
) -> (Vec<[u32; 3]>, Vec<[u32; 2]>) {
    let mut scene = Scene::new().unwrap();
    let (positions, lengths) = (
        scene.buffer(&vec![Vec3::ZERO; corners]).unwrap(),
        scene.buffer(lengths).unwrap(),
    );
    let id = scene.create::<Geometry>().unwrap();
    scene
        .edit::<Geometry>(id)
        .unwrap()
        .set_primitive(primitive)
        .set_positions(&positions)
        .set_lengths(&lengths);
    let geometry = scene.get::<Geometry>(id).unwrap();
    (geometry.triangles().collect(), geometry.lines().collect())
}

#[test]
fn primitives_split_as_opengl_defines_them() {
    assert_eq!(
        with_corners(Primitive::Triangles, 7, &[]).0,
        [[0, 1, 2], [3, 4, 5]]
    );
    assert_eq!(
        with_corners(Primitive::TriangleStrip, 8, &[5, 9]).0,
        [[0, 1, 2], [2, 1, 3], [2, 3, 4], [5, 6, 7]]
    );
    assert_eq!(
        with_corners(Primitive::TriangleFan, 5, &[]).0,
        [[0, 1, 2], [0, 2, 3], [0, 3, 4]]
    );
    assert_eq!(
        with_corners(Primitive::Quads, 9, &[]).0,
        [[0, 1, 2], [0, 2, 3], [4, 5, 6], [4, 6, 7]]
    );
    assert_eq!(
        with_corners(Primitive::QuadStrip, 5, &[]).0,
        [[0, 1, 2], [2, 1, 3]]
    );
    assert_eq!(
        with_corners(Primitive::Lines, 5, &[]),
        (vec![], vec![[0, 1], [2, 3]])
    );
    assert_eq!(
        with_corners(Primitive::LineStrip, 5, &[2, 3]).1,
        [[0, 1], [2, 3], [3, 4]]
    );
    assert_eq!(
        with_corners(Primitive::LineLoop, 3, &[]).1,
        [[0, 1], [1, 2], [2, 0]]
    );
    assert_eq!(with_corners(Primitive::Points, 3, &[]), (vec![], vec![]));
}

#[test]
fn bounds_and_tree_follow_the_shape_and_bad_indices_are_left_out() {
    let mut scene = Scene::new().unwrap();
    let mesh = Geometry::mesh(
        &scene,
        &[Vec3::X, Vec3::Y, Vec3::Z],
        &[],
        &[[0, 1, 2], [0, 1, 3]],
    )
    .unwrap();
    let node = scene.add_node(scene.root(), "", mesh).unwrap();
    assert_eq!(scene.get::<Geometry>(node).unwrap().triangles().count(), 1);
    let (tree, moved) = (
        scene.buffer(&[1u8]).unwrap(),
        scene.buffer(&[Vec3::NEG_ONE, Vec3::ZERO]).unwrap(),
    );
    scene
        .edit::<Geometry>(node)
        .unwrap()
        .set_tree(&tree)
        .set_positions(&moved);
    assert!(scene.get::<Geometry>(node).unwrap().tree().is_empty());
    assert_eq!(
        scene.bounds(node).unwrap(),
        Aabb::new(Vec3::NEG_ONE, Vec3::ZERO)
    );

    let dust = scene
        .add_node(scene.root(), "", Particles::default())
        .unwrap();
    scene
        .edit::<Particles>(dust)
        .unwrap()
        .positions_mut()
        .push(Vec3::splat(5.0));
    scene.commit().unwrap();
    assert!(
        scene
            .bounds(scene.root())
            .unwrap()
            .max
            .cmpge(Vec3::splat(5.0))
            .all()
    );
}

#[test]
fn a_sequence_loops_swings_or_stays() {
    let mut scene = Scene::new().unwrap();
    let id = scene.create::<Sequence>().unwrap();
    for (repeat, expected) in [
        (Repeat::Loop, [0, 0, 1, 2, 0, 0, 1]),
        (Repeat::Swing, [0, 0, 1, 2, 1, 0, 0]),
        (Repeat::Once, [0, 0, 1, 2, 2, 2, 2]),
    ] {
        scene
            .edit::<Sequence>(id)
            .unwrap()
            .set_durations(&[2.0, 1.0])
            .set_start(10.0)
            .set_repeat(repeat);
        let sequence = scene.get::<Sequence>(id).unwrap();
        assert_eq!(
            std::array::from_fn(|second| sequence.child_at(10.5 + second as f64, 3)),
            expected
        );
    }
}
