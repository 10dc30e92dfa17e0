//! Primitive shapes and hulls against their formulas.

use glam::{DAffine3, DVec3, Vec3};
use orrery_collision::{Instance, Pose, Ray, Shape, ShapeError, Surface, World};

use crate::meshes::*;

/// Each with the height of its top, and its bottom as far below.
fn shapes() -> Vec<(Shape, f64)> {
    vec![
        (Shape::sphere(0.5), 0.5),
        (Shape::cuboid(Vec3::new(1.0, 2.0, 3.0)), 1.0),
        (Shape::capsule(0.25, 1.0), 0.75),
        (Shape::cylinder(0.5, 3.0), 1.5),
        (Shape::cone(1.0, 1.0), 0.5),
        (
            Shape::hull([cube().positions, vec![Vec3::ZERO]].concat()),
            0.5,
        ),
    ]
}

#[test]
fn every_shape_answers_every_query_when_far_scaled_and_mirrored() {
    let centre = DVec3::new(1e6, 0.0, -1e6);
    let up = |y: f64| centre + DVec3::Y * y;
    for (shape, top) in shapes() {
        for scale in [DVec3::ONE, DVec3::new(-2.0, 2.0, 2.0)] {
            let top = top * scale.y;
            let pose = Pose::new(DAffine3::from_translation(centre) * DAffine3::from_scale(scale))
                .unwrap();
            let mut world = World::default();
            world.change(|edit| {
                edit.insert(0, Instance::new(Surface::shape(&shape).unwrap(), pose));
                edit.insert(
                    1,
                    Instance::new(cube().build().into(), at(centre.x + 0.1, 5.5, centre.z)),
                );
                edit.insert(
                    2,
                    Instance::new(
                        Surface::shape(&Shape::sphere(0.5)).unwrap(),
                        at(centre.x, -top - 0.4, centre.z),
                    ),
                );
            });
            let query = world.query().only(&|node| node == 0);
            let hits = query.all_hits(&Ray::new(up(-900.0), DVec3::Y));
            assert_eq!(
                hits.iter().map(|hit| hit.front).collect::<Vec<_>>(),
                [true, false],
                "{shape:?}"
            );
            assert_near(hits[0].distance, 900.0 - top, 1e-3);
            assert_near(hits[1].point.y, top, 1e-3);
            assert_near(hits[0].normal.y, -1.0, 1e-3);
            assert_near(
                query.closest(up(9.0), 99.0).unwrap().distance,
                9.0 - top,
                1e-3,
            );
            assert_near(
                query.sweep_sphere(up(9.0), centre, 0.5).unwrap().distance,
                8.5 - top,
                1e-3,
            );
            assert_near(
                query
                    .sweep_capsule([up(9.0), up(8.0)], 0.5, DVec3::Y * -9.0)
                    .unwrap()
                    .point
                    .y,
                top,
                1e-3,
            );
            assert!(query.contains(centre) && !query.contains(up(top + 0.01)));
            let gap = world.nearest(&[1], &[0], f64::INFINITY).unwrap();
            assert_near(gap.distance(), 5.0 - top, 1e-3);
            assert_near(gap.normal.y, 1.0, 1e-3);
            let mesh = cube().placed(world.get(1).unwrap().pose().to_world());
            assert_near(
                distance_to(gap.a.point, mesh[gap.a.triangle as usize]),
                0.0,
                1e-3,
            );
            let overlap = world.nearest(&[0], &[2], 0.0).unwrap();
            assert_near(overlap.depth, 0.1, 1e-3);
            assert_near(overlap.normal.y, 1.0, 1e-3);
        }
    }
}

#[test]
fn a_stretched_sphere_is_an_ellipsoid() {
    let (mut world, ball) = (
        World::default(),
        Surface::shape(&Shape::sphere(1.0)).unwrap(),
    );
    world.change(|edit| {
        edit.insert(
            0,
            Instance::new(
                ball,
                Pose::new(DAffine3::from_scale(DVec3::new(3.0, 1.0, 1.0))).unwrap(),
            ),
        )
    });
    assert_near(
        world
            .query()
            .closest([5.0, 0.0, 0.0], 9.0)
            .unwrap()
            .distance,
        2.0,
        0.03,
    );
    assert_near(
        world
            .query()
            .closest([0.0, 5.0, 0.0], 9.0)
            .unwrap()
            .distance,
        4.0,
        0.03,
    );
}

#[test]
fn shapes_without_volume_are_refused() {
    let error = |shape| Surface::shape(&shape).err();
    assert_eq!(error(Shape::sphere(f32::NAN)), Some(ShapeError::Length));
    assert_eq!(error(Shape::cuboid(Vec3::X)), Some(ShapeError::Length));
    assert_eq!(
        error(Shape::hull(cube().positions[..4].to_vec())),
        Some(ShapeError::Hull)
    );
    assert_eq!(
        error(Shape::hull(vec![Vec3::ONE; 9])),
        Some(ShapeError::Hull)
    );
}
