//! Occlusion culling leaves things out, and never changes a pixel: each picture is also drawn without it.

use glam::{Quat, Vec2, Vec3, Vec4};
use orrery_renderer::{Margin, Shot, Stereo, Viewer};
use orrery_scene::*;

use crate::studio::*;

/// How many drawables occlusion leaves out. Draw moves the head by `shift`, of which cull knows the length.
fn left_out(studio: &mut Studio, shift: Vec3) -> usize {
    studio.scene.commit().unwrap();
    let screens = [studio.screen];
    let mut shot = Shot::new(studio.viewer, &screens);
    shot.margin = Margin::new(shift.length(), 0.0);
    let [(all, expected), (fewer, found)] = [false, true].map(|on| {
        studio.culler.set_occlusion(on);
        let list = studio.culler.cull(&studio.scene, &shot).unwrap();
        let latch = |viewer: &mut Viewer| {
            viewer.position += shift;
            None
        };
        studio
            .pipe
            .draw_latched(list, &[(0, screens[0])], latch)
            .unwrap();
        (list.visible(), studio.pipe.picture(0).unwrap())
    });
    assert!(found.pixels == expected.pixels, "the picture has changed");
    all - fewer
}

/// A wall 2 m square in the plane Z = 0, and a small square 2 m behind it. Gives their materials.
fn wall_and_patch(studio: &mut Studio, patch_at: Vec2) -> [Id; 2] {
    let materials = [studio.paint(WHITE), studio.paint(RED)];
    studio.square(studio.root, 2.0, materials[0]);
    let place = studio.at(patch_at.extend(-2.0));
    studio.square(place, 0.2, materials[1]);
    materials
}

#[test]
fn a_wall_hides_what_every_eye_within_the_margin_sees_behind_it() {
    // From (e, 0, 2), the wall's edge at X = 1 hides up to X = 2 - e at the patch's depth.
    for (patch_edge, shift, separation, expected) in [
        (1.95, 0.0, 0.0, 1),
        (2.05, 0.0, 0.0, 0),
        (1.6, 0.3, 0.0, 1),
        (1.8, 0.3, 0.0, 0),
        (1.6, 0.0, 0.6, 1),
        (1.8, 0.0, 0.6, 0),
        (1.6, 0.25, 0.5, 0),
    ] {
        let mut studio = Studio::new();
        wall_and_patch(&mut studio, Vec2::X * (patch_edge - 0.1));
        if separation > 0.0 {
            (studio.screen.size, studio.screen.stereo) = ([256, 128], Stereo::SideBySide);
            studio.viewer.eye_separation = separation;
        }
        let found = left_out(&mut studio, Vec3::X * shift);
        assert_eq!(found, expected, "{patch_edge} {shift} {separation}");
    }
}

#[test]
fn nothing_is_left_out_that_could_show_through() {
    type Change = fn(&mut Studio, [Id; 2]);
    let changes: [(&str, Change); 10] = [
        ("glass", |studio, [wall, _]| {
            studio
                .edit(wall)
                .set_alpha_mode(AlphaMode::Blend)
                .set_color(Vec4::splat(0.5));
        }),
        ("cut out", |studio, [wall, _]| {
            studio
                .edit(wall)
                .set_alpha_mode(AlphaMode::Mask)
                .set_color(Vec4::splat(0.1));
        }),
        ("clipped", |studio, [wall, _]| {
            let clip = studio.chunk(wall, ClipChunk::default());
            studio
                .scene
                .edit::<ClipChunk>(clip)
                .unwrap()
                .set_planes(&[Vec4::X]);
        }),
        ("edges", |studio, [wall, _]| {
            let chunk = studio.chunk(wall, PolygonChunk::default());
            studio
                .scene
                .edit::<PolygonChunk>(chunk)
                .unwrap()
                .set_mode(PolygonMode::Edges);
        }),
        ("backs only", |studio, [wall, _]| {
            let chunk = studio.chunk(wall, PolygonChunk::default());
            studio
                .scene
                .edit::<PolygonChunk>(chunk)
                .unwrap()
                .set_backs_only(true);
        }),
        ("on another screen", |studio, _| {
            let wall = studio.scene.children(studio.root).nth(1).unwrap();
            studio
                .scene
                .edit::<Node>(wall)
                .unwrap()
                .set_mask(Mask::DRAW | 1 << 8);
            studio.screen.mask = 1 << 9;
        }),
        ("before the near plane", |studio, _| {
            studio.viewer.near = 2.5
        }),
        ("wireframe", |studio, _| {
            _ = studio.look().set_inspect(Inspect::Wireframe)
        }),
        ("X-ray", |studio, [_, patch]| {
            studio.edit(patch).set_alpha_mode(AlphaMode::Blend);
            let chunk = studio.chunk(patch, DepthChunk::default());
            studio
                .scene
                .edit::<DepthChunk>(chunk)
                .unwrap()
                .set_test(Compare::Always)
                .set_write(false);
        }),
        ("a hole in depth", |studio, [wall, patch]| {
            let (hole, place) = (studio.paint(GREEN), studio.at(Vec3::Z));
            studio.square(place, 0.5, hole);
            let chunk = studio.chunk(hole, BlendChunk::default());
            studio
                .scene
                .edit::<BlendChunk>(chunk)
                .unwrap()
                .set_mode(BlendMode::Invisible);
            for (priority, material) in (0..).zip([patch, hole, wall]) {
                let chunk = studio.chunk(material, OrderChunk::default());
                studio
                    .scene
                    .edit::<OrderChunk>(chunk)
                    .unwrap()
                    .set_priority(priority);
            }
        }),
    ];
    for (name, change) in changes {
        let mut studio = Studio::new();
        let materials = wall_and_patch(&mut studio, Vec2::ZERO);
        assert_eq!(left_out(&mut studio, Vec3::ZERO), 1);
        change(&mut studio, materials);
        assert_eq!(left_out(&mut studio, Vec3::ZERO), 0, "{name}");
        let is_reddish = |&[red, green, _]: &[u8; 3]| red.saturating_sub(green) > 60;
        let shows = studio.picture().pixels.iter().any(is_reddish);
        assert!(shows, "{name} shows nothing");
    }
}

#[test]
fn a_wall_of_many_triangles_hides_as_one_but_not_through_its_window() {
    for (has_window, expected) in [(false, 1), (true, 0)] {
        let mut studio = Studio::new();
        let points: Vec<_> = (0..36)
            .map(|at| Vec3::new((at % 6) as f32 - 2.5, (at / 6) as f32 - 2.5, 0.0) * 0.4)
            .collect();
        let cells = (0..30).filter(|&at| at % 6 < 5 && !(has_window && at == 14));
        let triangles: Vec<_> = cells
            .flat_map(|at| [[at, at + 1, at + 7], [at, at + 7, at + 6]])
            .collect();
        studio.node(
            studio.root,
            Geometry::mesh(&studio.scene, &points, &[], &triangles).unwrap(),
        );
        studio.patch(Vec3::NEG_Z * 2.0, 3.0, RED);
        assert_eq!(left_out(&mut studio, Vec3::ZERO), expected);
    }
}

#[test]
fn random_rooms_of_turned_and_mirrored_boxes_look_the_same_with_much_left_out() {
    let (mut random, mut studio) = (fastrand::Rng::with_seed(3), Studio::new());
    let mut vector = |reach: f32| Vec3::from([(); 3].map(|()| (2.0 * random.f32() - 1.0) * reach));
    let cores = [RED, GREEN, BLUE, WHITE].map(|color| {
        let mut cube = Shape::cuboid(Vec3::ONE).geometry(&studio.scene).unwrap();
        cube.drawable.material = studio.material(Shading::Lambert, color).into();
        studio.scene.add(cube).unwrap()
    });
    for number in 0..800 {
        let scale = if number < 14 {
            vector(9.0)
        } else {
            vector(0.4)
        };
        let pose = Transform::new(vector(10.0), Quat::from_scaled_axis(vector(3.0)), scale);
        let place = studio.node(studio.root, pose);
        studio
            .scene
            .add_node_with(place, "", cores[number % 4])
            .unwrap();
    }
    let mut total = 0;
    for _ in 0..25 {
        studio.viewer.position = vector(12.0);
        studio.viewer.rotation =
            Quat::from_rotation_arc(Vec3::Z, studio.viewer.position.normalize());
        total += left_out(&mut studio, vector(0.1));
    }
    assert!(total > 1000, "only {total} were left out");
}
