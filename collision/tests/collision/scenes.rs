//! Trees in a scene's arena, and a world that follows the scene's changes.

use glam::Vec3;
use orrery_collision::{Collider, Ray, SceneWorld, Shape, TreeKeeper, prepare};
use orrery_scene::{Geometry, Id, Mask, Morph, Node, Primitive, Scene, Transform};

use crate::meshes::{assert_near, cube};

/// A transform with a box of these sides below it.
pub fn add_box(scene: &mut Scene, name: &str, position: Vec3, size: Vec3) -> (Id, Id) {
    let corners: Vec<Vec3> = cube()
        .positions
        .iter()
        .map(|corner| corner * size)
        .collect();
    let geometry = Geometry::mesh(scene, &corners, &[], &cube().triangles).unwrap();
    let body = scene
        .add_node(scene.root(), name, Transform::at(position))
        .unwrap();
    (body, scene.add_node(body, "", geometry).unwrap())
}

/// The height of the scene above the origin, after a commit.
fn height(world: &mut SceneWorld, scene: &mut Scene) -> Option<f64> {
    scene.commit().unwrap();
    world
        .query(scene)
        .first_hit(&Ray::new([0.0, 10.0, 0.0], Vec3::NEG_Y))
        .map(|hit| hit.point.y)
}

fn stretch(scene: &mut Scene, mesh: Id, factor: f32) {
    let corners: Vec<Vec3> = cube()
        .positions
        .iter()
        .map(|corner| corner * factor)
        .collect();
    let corners = scene.buffer(&corners).unwrap();
    scene
        .edit::<Geometry>(mesh)
        .unwrap()
        .set_positions(&corners);
}

#[test]
fn a_world_follows_moves_masks_new_shapes_and_removal() {
    let (mut scene, mut world) = (Scene::new().unwrap(), SceneWorld::default());
    let (body, mesh) = add_box(&mut scene, "box", Vec3::ZERO, Vec3::ONE);
    assert_eq!(height(&mut world, &mut scene), Some(0.5));
    scene.edit::<Transform>(body).unwrap().set_position(Vec3::Y);
    assert_eq!(height(&mut world, &mut scene), Some(1.5));
    scene.edit::<Node>(body).unwrap().set_mask(!Mask::COLLISION);
    assert_eq!(height(&mut world, &mut scene), None);
    scene
        .edit::<Node>(body)
        .unwrap()
        .set_mask(Mask::COLLISION | 1 << 8);
    stretch(&mut scene, mesh, 3.0);
    assert_eq!(height(&mut world, &mut scene), Some(2.5));
    assert!(
        world.query(&scene).mask(1 << 8).contains(Vec3::Y)
            && !world.query(&scene).mask(1 << 9).contains(Vec3::Y)
    );
    for (scale, expected) in [(0.0, None), (-2.0, Some(4.0))] {
        scene
            .edit::<Transform>(body)
            .unwrap()
            .set_scale(Vec3::splat(scale));
        assert_eq!(height(&mut world, &mut scene), expected);
    }
    scene
        .edit::<Geometry>(mesh)
        .unwrap()
        .set_primitive(Primitive::Lines);
    assert_eq!(height(&mut world, &mut scene), None);
    let ball = Collider::of_shape(&scene, &Shape::capsule(0.5, 1.0)).unwrap();
    scene.add_node(body, "", ball).unwrap();
    assert_near(height(&mut world, &mut scene).unwrap(), 3.0, 1e-4);
    scene.remove(body).unwrap();
    assert_eq!(height(&mut world, &mut scene), None);
}

#[test]
fn trees_are_built_once_and_only_for_what_can_be_touched() {
    let (mut scene, mut keeper) = (Scene::new().unwrap(), TreeKeeper::default());
    let (_, solid) = add_box(&mut scene, "solid", Vec3::ZERO, Vec3::ONE);
    let (ghost_body, ghost) = add_box(&mut scene, "ghost", Vec3::Y, Vec3::ONE);
    scene.edit::<Node>(ghost_body).unwrap().set_mask(Mask::DRAW);
    prepare(&mut scene).unwrap();
    let tree = |scene: &Scene, mesh| scene.get::<Geometry>(mesh).unwrap().tree();
    let prepared = tree(&scene, solid);
    assert!(!prepared.is_empty() && tree(&scene, ghost).is_empty());
    for mask in [Mask::DRAW, Mask::HAPTICS] {
        scene.edit::<Node>(ghost_body).unwrap().set_mask(mask);
        scene.commit().unwrap();
        keeper.update(&mut scene).unwrap();
        assert_eq!(tree(&scene, solid).handle(), prepared.handle());
        assert_eq!(tree(&scene, ghost).is_empty(), mask == Mask::DRAW);
    }
}

#[test]
fn readers_keep_the_last_tree_until_the_keeper_has_refitted_it() {
    let (mut scene, mut keeper, mut world) = (
        Scene::new().unwrap(),
        TreeKeeper::default(),
        SceneWorld::default(),
    );
    let (_, mesh) = add_box(&mut scene, "box", Vec3::ZERO, Vec3::ONE);
    scene.commit().unwrap();
    keeper.update(&mut scene).unwrap();
    assert_eq!(height(&mut world, &mut scene), Some(0.5));
    let stale = scene.get::<Geometry>(mesh).unwrap().tree();
    stretch(&mut scene, mesh, 2.0);
    assert_eq!(height(&mut world, &mut scene), Some(0.5));
    // As when the keeper's commit for the old shape arrives after the new shape.
    scene.edit::<Geometry>(mesh).unwrap().set_tree(&stale);
    TreeKeeper::default().update(&mut scene).unwrap();
    assert_eq!(height(&mut world, &mut scene), Some(1.0));
}

#[test]
fn a_morph_is_hit_where_its_weights_put_it() {
    for keeper in [None, Some(TreeKeeper::default())].iter_mut() {
        let (mut scene, mut world, mut morph) = (
            Scene::new().unwrap(),
            SceneWorld::default(),
            Morph::default(),
        );
        morph.geometry = Geometry::mesh(&scene, &cube().positions, &[], &cube().triangles).unwrap();
        (morph.offsets, morph.weights) = (scene.buffer(&[Vec3::Y; 8]).unwrap(), vec![0.0]);
        let node = scene.add_node(scene.root(), "morph", morph).unwrap();
        prepare(&mut scene).unwrap();
        for weight in [0.0, 0.5, 2.0] {
            scene.edit::<Morph>(node).unwrap().set_weights(&[weight]);
            scene.commit().unwrap();
            keeper
                .iter_mut()
                .for_each(|keeper| keeper.update(&mut scene).unwrap());
            assert_eq!(
                height(&mut world, &mut scene),
                Some(0.5 + f64::from(weight))
            );
        }
    }
}

#[test]
fn a_damaged_tree_or_mesh_does_no_harm() {
    let (mut scene, mut world) = (Scene::new().unwrap(), SceneWorld::default());
    let (_, mesh) = add_box(&mut scene, "box", Vec3::ZERO, Vec3::ONE);
    prepare(&mut scene).unwrap();
    let mut bytes = scene.get::<Geometry>(mesh).unwrap().tree().to_vec();
    bytes[448..512].fill(0x7f);
    let damaged = scene.buffer(&bytes).unwrap();
    scene.edit::<Geometry>(mesh).unwrap().set_tree(&damaged);
    assert_eq!(height(&mut world, &mut scene), Some(0.5));
    stretch(&mut scene, mesh, f32::NAN);
    prepare(&mut scene).unwrap();
    assert_eq!(height(&mut world, &mut scene), None);
}
