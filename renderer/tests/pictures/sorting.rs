//! Culling, instancing and the order of drawing, as a scene is edited, and the views for studying them.

use glam::{Vec3, Vec4};
use orrery_renderer::Culler;
use orrery_scene::*;

use crate::studio::*;

#[test]
fn equal_meshes_are_one_batch_and_those_out_of_view_are_left_out() {
    let mut studio = Studio::new();
    let materials = [RED, GREEN].map(|color| studio.paint(color));
    let cores = materials.map(|material| {
        studio
            .scene
            .add(studio.square_geometry(0.125, material))
            .unwrap()
    });
    for index in 0..40 * 40 {
        let place =
            studio.at(Vec3::new((index % 40) as f32 - 19.5, (index / 40) as f32 - 19.5, 0.0) / 4.0);
        studio
            .scene
            .add_node_with(place, "", cores[index % 2])
            .unwrap();
    }
    let picture = studio.picture();
    assert_eq!((studio.visible, studio.batches), (16 * 16, 2));
    assert_eq!(
        [count(&picture, RED), count(&picture, GREEN)],
        [128 * 16; 2]
    );
}

#[test]
fn thousands_of_instances_and_a_mesh_longer_than_a_stretch_are_drawn_whole() {
    let mut studio = Studio::new();
    let material = studio.paint(RED);
    let core = studio
        .scene
        .add(studio.square_geometry(1.0 / 32.0, material))
        .unwrap();
    let (mut corners, mut places) = (
        Vec::new(),
        (0..128 * 128).map(|index| point_of(index % 128, index / 128)),
    );
    for centre in places.by_ref().take(2000) {
        let place = studio.at(centre);
        studio.scene.add_node_with(place, "", core).unwrap();
    }
    for centre in places {
        corners.extend(
            [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)]
                .map(|(x, y)| centre + Vec3::new(x, y, 0.0) / 64.0),
        );
    }
    let (mut rest, green) = (
        Geometry::mesh(&studio.scene, &corners, &[], &[]).unwrap(),
        studio.paint(GREEN),
    );
    (rest.primitive, rest.drawable.material) = (Primitive::Quads, green.into());
    studio.node(studio.root, rest);
    let picture = studio.picture();
    assert_eq!(
        [count(&picture, RED), count(&picture, GREEN)],
        [2000, 128 * 128 - 2000]
    );
    assert!(studio.batches <= 4);
}

#[test]
fn transparent_surfaces_blend_from_far_to_near_whatever_their_order() {
    let mut studio = Studio::new();
    for (z, color) in [(0.2, Vec3::Y), (0.4, Vec3::X), (0.0, Vec3::Z)] {
        let (place, glass) = (studio.at(Vec3::Z * z), studio.glass(color.extend(0.5)));
        studio.square(place, 1.0, glass);
    }
    studio.patch(Vec3::NEG_Z, 1.0, WHITE);
    assert_light(
        seen(&studio.picture(), 0.0, 0.0),
        Vec3::new(0.5, 0.25, 0.125) + 0.125,
    );
}

#[test]
fn opaque_surfaces_of_one_state_are_drawn_from_near_to_far_whatever_their_order() {
    let squares = [(0.8, 0.4, RED), (0.4, 1.2, GREEN), (0.0, 3.0, BLUE)];
    for first in 0..3 {
        let mut studio = Studio::new();
        let material = studio.paint(WHITE);
        // With no test of depth, the last that is drawn shows.
        let chunk = studio.chunk(material, DepthChunk::default());
        let mut depth = studio.scene.edit::<DepthChunk>(chunk).unwrap();
        depth.set_test(Compare::Always);
        for (z, side, color) in squares.into_iter().cycle().skip(first).take(3) {
            let mut square = studio.square_geometry(side, material);
            let color = Vec3::from(color.map(f32::from)) / 255.0;
            square.colors = studio.scene.buffer(&[color.extend(1.0)]).unwrap();
            let place = studio.at(Vec3::Z * z);
            studio.node(place, square);
        }
        let picture = studio.picture();
        assert_eq!((studio.visible, count(&picture, BLUE)), (3, 96 * 96));
    }
}

#[test]
fn after_random_edits_a_culler_that_followed_them_agrees_with_a_new_one() {
    let (mut studio, mut random) = (Studio::new(), fastrand::Rng::with_seed(3));
    let materials = [RED, GREEN, BLUE].map(|color| studio.paint(color));
    let cores = materials.map(|material| {
        studio
            .scene
            .add(studio.square_geometry(0.5, material))
            .unwrap()
    });
    materials
        .iter()
        .chain(&cores)
        .for_each(|&id| studio.scene.keep(id).unwrap());
    let (mut groups, mut drawn) = (vec![studio.root], 0);
    for round in 0..30 {
        for _ in 0..20 {
            groups.retain(|&group| studio.scene.ancestors(group).last() == Some(studio.root));
            let (group, which) = (groups[random.usize(..groups.len())], random.usize(..3));
            let shift = Vec3::new(
                random.f32() - 0.5,
                random.f32() - 0.5,
                random.f32() * 0.2 - 0.1,
            ) * 2.0;
            match random.u32(..14) {
                0..=5 => {
                    groups.push(studio.node(group, Transform::at(shift)));
                    studio
                        .scene
                        .add_node_with(groups[groups.len() - 1], "", cores[which])
                        .unwrap();
                }
                6 => {
                    _ = studio.edit(materials[which]).set_color(Vec4::new(
                        random.f32(),
                        1.0,
                        random.f32(),
                        1.0,
                    ))
                }
                7 => {
                    let corners = studio.square_geometry(random.f32(), materials[0]).positions;
                    studio
                        .scene
                        .edit::<Geometry>(cores[which])
                        .unwrap()
                        .set_positions(&corners)
                        .set_material(Some(materials[random.usize(..3)]));
                }
                _ if group == studio.root => {}
                8 => studio.scene.remove(group).unwrap(),
                9 => {
                    _ = studio
                        .scene
                        .edit::<Node>(group)
                        .unwrap()
                        .set_mask(if random.bool() { Mask::ALL } else { 0 })
                }
                10 => {
                    let billboard = studio.node(studio.root, Billboard::default());
                    studio.scene.set_parent(group, billboard).unwrap();
                }
                _ => {
                    _ = studio
                        .scene
                        .edit::<Transform>(group)
                        .unwrap()
                        .set_position(shift)
                        .set_scale(Vec3::new(shift.x.signum(), 1.0, 1.0))
                }
            }
        }
        let (followed, visible) = (studio.picture(), studio.visible);
        let follower = std::mem::take(&mut studio.culler);
        let afresh = studio.picture();
        assert!(
            visible == studio.visible && difference(&followed.pixels, &afresh.pixels) == 0.0,
            "round {round}"
        );
        let _: Culler = std::mem::replace(&mut studio.culler, follower);
        drawn += visible;
    }
    assert!(drawn > 500, "only {drawn} drawables were seen");
}

#[test]
fn placements_of_things_that_keep_moving_equal_a_walk_up_the_tree() {
    let (mut scene, mut random) = (Scene::new().unwrap(), fastrand::Rng::with_seed(4));
    let (mut nodes, mut placements) = (vec![scene.root()], Placements::of::<Drawable>());
    for round in 0..300 {
        for _ in 0..if round == 0 {
            40
        } else {
            usize::from(round % 7 == 0)
        } {
            let parent = nodes[random.usize(..nodes.len())];
            let shared = scene
                .get::<Node>(nodes[random.usize(..nodes.len())])
                .unwrap()
                .core()
                .filter(|_| random.u8(..8) == 0);
            let core = shared.unwrap_or_else(|| scene.add(Transform::default()).unwrap());
            nodes.push(scene.add_node_with(parent, "", core).unwrap());
            scene
                .add_node(nodes[nodes.len() - 1], "", Geometry::default())
                .unwrap();
        }
        for _ in 0..12 {
            let position = Vec3::new(random.i8(-4..4).into(), random.i8(-4..4).into(), 0.0);
            scene
                .edit::<Transform>(nodes[random.usize(1..nodes.len())])
                .unwrap()
                .set_position(position);
        }
        scene.commit().unwrap();
        let before: Vec<_> = placements
            .iter()
            .map(|(slot, placed)| (slot, placed.world))
            .collect();
        placements.update(&scene);
        assert_eq!(placements.iter().count(), nodes.len() - 1);
        assert!(
            placements
                .iter()
                .all(|(_, placed)| scene.placement(placed.node) == Some(placed)),
            "round {round}"
        );
        assert!(before.iter().all(
            |(slot, world)| placements.get(*slot).unwrap().world == *world
                || placements.moved().contains(slot)
        ));
    }
}

#[test]
fn the_views_for_study_show_edges_boxes_and_depth_complexity() {
    let mut studio = Studio::new();
    studio.patch(Vec3::ZERO, 2.0, RED);
    studio.patch(Vec3::NEG_Z, 1.5, GREEN);
    studio.look().set_inspect(Inspect::Wireframe);
    let picture = studio.picture();
    assert!(
        count(&picture, RED).abs_diff(5 * 64) < 8 && count(&picture, GREEN).abs_diff(4 * 32) < 8
    );
    studio.look().set_inspect(Inspect::Bounds);
    assert!(count(&studio.picture(), [255, 255, 0]) >= 2 * 63);
    studio.look().set_inspect(Inspect::DepthComplexity);
    let picture = studio.picture();
    for (x, surfaces) in [(0.1, 2.0), (0.8, 1.0), (1.5, 0.0)] {
        assert_light(
            seen(&picture, x, 0.0),
            Vec3::new(0.25, 0.125, 0.0625) * surfaces,
        );
    }
}
