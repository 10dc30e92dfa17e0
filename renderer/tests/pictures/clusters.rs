//! Prepared geometry against the same mesh drawn plainly: at any level, in ranges, and paged.

use glam::{Quat, Vec3};
use orrery_import::{Mode, Model, Options, Part};
use orrery_renderer::{Picture, Screen, Shot};
use orrery_scene::{Clusters, Id, Shape, Transform};
use tempfile::TempDir;

use crate::studio::{BLACK, Studio, count, difference};

/// A tilted, mirrored torus of 90,000 triangles with coloured vertices.
fn torus(cache: &TempDir, choose: impl FnOnce(&mut Options)) -> Studio {
    let (shape, mut options) = (Shape::torus(1.0, 0.4, 300), Options::default());
    (options.cache, options.prepare, options.surfaces) =
        (Some(cache.path().to_owned()), Some(true), false);
    choose(&mut options);
    let mut part = Part::new(
        Mode::Triangles,
        shape.positions,
        shape.triangles.into_flattened(),
    );
    part.colors = part
        .positions
        .iter()
        .map(|position| (0.6 + 0.25 * position).extend(1.0))
        .collect();
    part.normals = shape.normals;
    let mut studio = Studio::new();
    let place = Transform::new(
        Vec3::ZERO,
        Quat::from_rotation_x(1.0),
        Vec3::new(-1.0, 0.8, 1.0),
    );
    let node = studio.node(studio.root, place);
    Model::from_parts(vec![part])
        .place(&mut studio.scene, node, &options)
        .unwrap();
    studio
}

fn clusters(studio: &Studio) -> Id {
    studio
        .scene
        .records()
        .find(|record| record.cast::<Clusters>().is_some())
        .unwrap()
        .id()
}

fn covered(picture: &Picture) -> usize {
    picture.pixels.len() - count(picture, BLACK)
}

#[test]
fn prepared_geometry_looks_like_the_plain_mesh_with_fewer_triangles() {
    let cache = tempfile::tempdir().unwrap();
    let plain = torus(&cache, |options| options.prepare = Some(false)).picture();
    assert!(covered(&plain) > 3000);
    let mut studio = torus(&cache, |options| options.pixel_error = 0.0);
    assert!(difference(&studio.picture().pixels, &plain.pixels) < 0.001);
    let full = studio.triangles;
    assert!(full < 70_000, "cones left {full} triangles");
    studio
        .scene
        .edit::<Clusters>(clusters(&studio))
        .unwrap()
        .set_pixel_error(1.0);
    assert!(difference(&studio.picture().pixels, &plain.pixels) < 0.02);
    assert!(
        studio.triangles < full / 3,
        "{} of {full}",
        studio.triangles
    );
}

#[test]
fn ranges_that_tile_cover_the_picture_of_the_whole() {
    let cache = tempfile::tempdir().unwrap();
    let mut studio = torus(&cache, |_| {});
    let (whole, triangles) = (studio.picture(), studio.triangles);
    let (mut pieces, mut sum) = (Vec::new(), 0);
    for range in [[0.0, 0.3], [0.3, 0.5], [0.5, 1.0]] {
        studio
            .scene
            .edit::<Clusters>(clusters(&studio))
            .unwrap()
            .set_range(range.into());
        pieces.push(studio.picture());
        sum += studio.triangles;
    }
    assert_eq!(sum, triangles);
    assert!(
        pieces
            .iter()
            .all(|piece| covered(piece) < covered(&whole) * 3 / 4)
    );
    for (at, pixel) in whole.pixels.iter().enumerate() {
        assert!(pieces.iter().any(|piece| piece.pixels[at] == *pixel));
    }
}

#[test]
fn a_paged_model_is_whole_at_once_and_ends_as_the_one_in_memory() {
    let cache = tempfile::tempdir().unwrap();
    let mut in_memory = torus(&cache, |_| {});
    let expected = in_memory.picture();
    let paged = || torus(&cache, |options| options.budget = Some(4_000_000));
    assert!(paged().picture().pixels == expected.pixels);
    let mut hasty = paged();
    hasty.patient = false;
    assert!(covered(&hasty.picture()).abs_diff(covered(&expected)) < covered(&expected) / 20);
    assert!(hasty.triangles < in_memory.triangles);
    let arrived = (0..10_000).any(|_| hasty.picture().pixels == expected.pixels);
    assert!(arrived, "the pages never came");
}

#[test]
fn a_screen_takes_its_level_from_its_sharpest_neighbour_whoever_culls_that() {
    let cache = tempfile::tempdir().unwrap();
    let mut studio = torus(&cache, |_| {});
    studio.scene.commit().unwrap();
    let (coarse, mut sharp) = ([studio.screen], [studio.screen]);
    sharp[0].size = [1024; 2];
    let mut triangles = |screens: &[Screen], neighbours: &[Screen]| {
        let mut shot = Shot::new(studio.viewer, screens);
        shot.neighbours = neighbours;
        studio
            .culler
            .cull(&studio.scene, &shot)
            .unwrap()
            .triangles()
    };
    let fine = triangles(&sharp, &[]);
    assert!(triangles(&coarse, &[]) < fine / 2);
    assert_eq!(triangles(&coarse, &sharp), fine);
    assert_eq!(triangles(&[coarse[0], sharp[0]], &[]), 2 * fine);
}

#[test]
fn a_table_that_leads_outside_its_pages_draws_nothing() {
    const HEADER: usize = 24;
    const PAGE: usize = 64;
    const CLUSTER: usize = 48;
    let cache = tempfile::tempdir().unwrap();
    let mut studio = torus(&cache, |_| {});
    assert!(covered(&studio.picture()) > 3000);
    let id = clusters(&studio);
    let table = studio.scene.bytes(id, "table").unwrap().to_vec();
    let pages = u64::from_le_bytes(table[16..HEADER].try_into().unwrap()) as usize;
    let mut damaged = vec![table.clone(); 3];
    for cluster in (HEADER + pages * PAGE..table.len()).step_by(CLUSTER) {
        // Its first index, and how many it has.
        damaged[0][cluster + 32..][..4].fill(0xff);
        damaged[1][cluster + 36..][..4].fill(0x03);
    }
    // The stride of its vertices.
    damaged[2][5] = 0x40;
    for table in damaged {
        studio.scene.set_bytes(id, "table", &table).unwrap();
        assert_eq!(covered(&studio.picture()), 0);
    }
}
