//! Prepared meshes: that every selection is a whole surface near the true one, that ranges tile,
//! and that paging keeps to its budget.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use glam::{Affine3A, Quat, Vec3, Vec4, vec3};
use orrery_import::clusters::{Cluster, Page, Pager, Scratch, Sight, Table};
use orrery_import::{Mode, Model, Options, Part};
use orrery_scene::{Arena, Buffer, Clusters, Geometry, Scene, Shape};

use crate::files::geometries;

type Triangle = [Vec3; 3];

/// A sphere of radius 1, with a seam and poles that are not welded.
fn sphere() -> Shape {
    Shape::sphere(1.0, 400)
}

struct Prepared {
    cache: PathBuf,
    table: Buffer<u8>,
    pages: Buffer<u8>,
}

fn place(cache: &Path, budget: Option<u64>) -> (Scene, orrery_scene::Id) {
    let (shape, mut options) = (sphere(), Options::default());
    (options.cache, options.budget, options.prepare) = (Some(cache.to_owned()), budget, Some(true));
    let mut part = Part::new(
        Mode::Triangles,
        shape.positions,
        shape.triangles.into_flattened(),
    );
    part.normals = shape.normals;
    let mut scene = Scene::new().unwrap();
    let root = scene.root();
    Model::from_parts(vec![part])
        .place(&mut scene, root, &options)
        .unwrap();
    let clusters = scene
        .get::<Geometry>(geometries(&scene)[0])
        .unwrap()
        .clusters()
        .unwrap();
    (scene, clusters)
}

static SPHERE: LazyLock<Prepared> = LazyLock::new(|| {
    let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("sphere-cache");
    let _ = std::fs::remove_dir_all(&cache);
    let (scene, id) = place(&cache, None);
    let clusters = scene.get::<Clusters>(id).unwrap();
    let (table, pages) = (clusters.table(), clusters.pages());
    Prepared {
        cache,
        table,
        pages,
    }
});

fn table() -> Table<'static> {
    Table::new(&SPHERE.table).unwrap()
}

fn triangles_of(page: &[u8], cluster: &Cluster) -> Vec<Triangle> {
    let (indices, stride) = (cluster.indices(), usize::from(table().layout().stride));
    let indices =
        &bytemuck::cast_slice::<_, u16>(page)[indices.start as usize..indices.end as usize];
    let position =
        |index: u16| bytemuck::pod_read_unaligned(&page[usize::from(index) * stride..][..12]);
    indices
        .as_chunks::<3>()
        .0
        .iter()
        .map(|triangle| triangle.map(position))
        .collect()
}

fn select(sight: &Sight, fetch: impl FnMut(&Page, f32) -> bool) -> Vec<Triangle> {
    let mut triangles = Vec::new();
    table().select(sight, &mut Scratch::default(), fetch, |page, cluster| {
        triangles.extend(triangles_of(
            &SPHERE.pages[page.bytes().start as usize..page.bytes().end as usize],
            cluster,
        ));
    });
    triangles
}

fn bits(corner: Vec3) -> [u32; 3] {
    (corner + 0.0).to_array().map(f32::to_bits)
}

/// The triangles in an order of their own, each from its least corner on.
fn sorted(triangles: &[Triangle]) -> Vec<[[u32; 3]; 3]> {
    let turned = |triangle: &Triangle| {
        (0..3)
            .map(|by| [0, 1, 2].map(|i| bits(triangle[(i + by) % 3])))
            .min()
            .unwrap()
    };
    let mut all: Vec<_> = triangles.iter().map(turned).collect();
    all.sort_unstable();
    all
}

/// Asserts that each edge is run along as often one way as the other, around the volume of one sphere.
#[track_caller]
fn assert_closed(triangles: &[Triangle]) {
    let mut edges = HashMap::<_, i32>::new();
    for [a, b, c] in triangles.iter().map(|triangle| triangle.map(bits)) {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *edges.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
        }
    }
    assert_eq!(
        edges.values().filter(|&&balance| balance != 0).count(),
        0,
        "edges lie open"
    );
    let volume: f32 = triangles
        .iter()
        .map(|[a, b, c]| a.dot(b.cross(*c)) / 6.0)
        .sum();
    // A surface drawn twice would be closed too. The coarsest levels lie well inside the sphere.
    let spheres = volume / (4.0 / 3.0 * std::f32::consts::PI);
    assert!(spheres > 0.5 && spheres <= 1.0001, "{spheres} spheres");
}

fn direction(random: &mut fastrand::Rng) -> Vec3 {
    Vec3::from([(); 3].map(|()| random.f32() - 0.5)).normalize()
}

#[test]
fn full_detail_is_every_triangle_exactly_once_in_little_room() {
    let shape = sphere();
    let all: Vec<Triangle> = shape
        .triangles
        .iter()
        .map(|t| t.map(|i| shape.positions[i as usize]))
        .collect();
    assert!(
        sorted(&select(
            &Sight::new(Vec3::X * 5.0, f32::INFINITY),
            |_, _| true
        )) == sorted(&all)
    );
    let (triangles, bytes) = table().full_detail();
    assert_eq!(triangles, all.len() as u64);
    assert!(
        bytes as f64 <= 17.5 * triangles as f64,
        "{bytes} bytes for {triangles}"
    );
}

#[test]
fn any_view_and_any_missing_pages_give_a_surface_without_cracks() {
    let mut random = fastrand::Rng::with_seed(4);
    for round in 0..30 {
        let sight = Sight::new(
            direction(&mut random) * (1.01 + 3.0 * random.f32()),
            10f32.powf(4.0 * random.f32()),
        );
        assert_closed(&select(&sight, |_, need| {
            round % 2 == 0 || need == f32::MAX || random.u8(..5) > 0
        }));
    }
}

#[test]
fn the_error_stays_within_a_pixel_with_far_fewer_triangles() {
    let mut last = usize::MAX;
    for distance in [1.5, 6.0, 24.0, 96.0] {
        let (eye, focal_length) = (Vec3::Z * distance, 600.0);
        let triangles = select(&Sight::new(eye, focal_length), |_, _| true);
        let pixels = |point: Vec3| (1.0 - point.length()) * focal_length / point.distance(eye);
        let worst = triangles
            .iter()
            .map(|[a, b, c]| pixels((*a + *b + *c) / 3.0))
            .fold(0.0, f32::max);
        assert!(worst <= 1.0, "{worst} pixels from {distance} m");
        assert!(triangles.len() < last);
        last = triangles.len();
    }
    assert!(last < sphere().triangles.len() / 100, "{last}");
}

#[test]
fn ranges_that_tile_select_everything_once_and_share_it_evenly() {
    for sharpness in [300.0, f32::INFINITY] {
        let mut sight = Sight::new(Vec3::X * 2.0, sharpness);
        let (whole, mut pieces) = (select(&sight, |_, _| true), Vec::new());
        for range in [
            [0.0, 0.1],
            [0.1, 0.1],
            [0.1, 0.5],
            [0.5, 0.777],
            [0.777, 1.0],
        ] {
            sight.range = range;
            let piece = select(&sight, |_, _| true);
            let share = piece.len() as f32 / whole.len() as f32;
            assert!(
                sharpness.is_finite() || (share - (range[1] - range[0])).abs() < 0.01,
                "{share} for {range:?}"
            );
            pieces.extend(piece);
        }
        assert!(sorted(&pieces) == sorted(&whole));
    }
}

#[test]
fn culling_drops_much_but_nothing_that_an_eye_in_reach_sees() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..4 {
        let turn = Quat::from_scaled_axis(direction(&mut random));
        let world = Affine3A::from_scale_rotation_translation(vec3(2.0, 0.5, 1.0), turn, Vec3::Y);
        let mut sight = Sight::new(Vec3::Y + 4.0 * direction(&mut random), f32::INFINITY);
        let all = select(&sight, |_, _| true);
        (sight.cull_back, sight.reach, sight.planes[2]) =
            (true, 0.2, Vec4::new(0.0, 1.0, 0.0, -1.0));
        let kept = sorted(&select(&sight.of_mesh(&world), |_, _| true));
        let eye = sight.eye + 0.2 * direction(&mut random);
        let seen = all.iter().filter(|triangle| {
            let [a, b, c] = triangle.map(|corner| world.transform_point3(corner));
            (b - a).cross(c - a).dot(eye - a) > 0.0 && a.max(b).max(c).y > 1.0
        });
        assert!(
            sorted(&seen.copied().collect::<Vec<_>>())
                .iter()
                .all(|triangle| kept.binary_search(triangle).is_ok())
        );
        assert!(
            kept.len() < all.len() / 2,
            "{} of {}",
            kept.len(),
            all.len()
        );
    }
}

#[test]
fn a_flight_under_a_budget_is_always_whole_and_gains_detail() {
    let (scene, id) = place(&SPHERE.cache, Some(3_600_000));
    let (clusters, arena) = (
        scene.get::<Clusters>(id).unwrap(),
        Arena::private().unwrap(),
    );
    let (start, budget, coarsest) = (clusters.start(), clusters.budget(), clusters.pages());
    assert!(budget + coarsest.len() as u64 <= 1_200_000 && table().bytes() > 3 * budget);
    let mut pager = Pager::new(Path::new(clusters.file()), budget, &arena).unwrap();
    let fixed_from = table().bytes() - coarsest.len() as u64;
    let mut counts = Vec::new();
    for frame in 0..60 {
        let sight = Sight::new(
            Quat::from_rotation_y((frame / 20) as f32 * 2.0) * Vec3::X * 1.1,
            3000.0,
        );
        let mut drawn = Vec::new();
        let fetch =
            |page: &Page, need| page.bytes().start >= fixed_from || pager.fetch(start, page, need);
        table().select(&sight, &mut Scratch::default(), fetch, |page, cluster| {
            drawn.push((*page, *cluster))
        });
        let triangles = drawn.iter().flat_map(|(page, cluster)| {
            match page.bytes().start.checked_sub(fixed_from) {
                Some(offset) => triangles_of(&coarsest[offset as usize..], cluster),
                None => triangles_of(pager.page(start, page).unwrap(), cluster),
            }
        });
        let triangles: Vec<Triangle> = triangles.collect();
        assert_closed(&triangles);
        counts.push(
            triangles
                .iter()
                .filter(|triangle| triangle[0].distance(sight.eye) < 0.5)
                .count(),
        );
        pager.wait();
        pager.end_frame().unwrap();
        assert!(pager.bytes() <= budget);
        assert!(frame % 20 != 19 || pager.is_settled());
        assert!(frame != 0 || !pager.is_settled());
    }
    assert!(
        [19, 39, 59]
            .iter()
            .all(|&settled| counts[settled] > 5 * counts[0]
                && counts[settled] == counts[settled - 1]),
        "{counts:?}"
    );
}
