use fastrand::Rng;
use orrery_vr_scene::glam::Vec3;
use orrery_vr_scene::{Aabb, Drawable, Geometry, Id, Placements, Scene, Transform};

#[test]
fn bounds_and_placements_kept_through_random_edits_equal_brute_force() {
    let (mut scene, mut random) = (Scene::new().unwrap(), Rng::with_seed(5));
    let mut placements = Placements::of::<Drawable>();
    let point = |random: &mut Rng| Vec3::from_array([(); 3].map(|()| random.i32(-9..9) as f32));
    for _ in 0..3000 {
        let nodes: Vec<Id> = scene.descendants(scene.root()).collect();
        let (node, other, to) = (
            nodes[random.usize(..nodes.len())],
            nodes[random.usize(..nodes.len())],
            point(&mut random),
        );
        let _refused = match random.u32(..if nodes.len() > 60 { 9 } else { 5 }) {
            0 => scene.add_node(node, "", Transform::at(to)).map(drop),
            1 => scene
                .add_node(node, "", Geometry::mesh(&scene, &[to], &[], &[]).unwrap())
                .map(drop),
            2 => scene
                .edit::<Transform>(node)
                .map(|mut transform| _ = transform.set_position(to)),
            3 => scene.buffer(&[to]).and_then(|points| {
                scene
                    .edit::<Geometry>(node)
                    .map(|mut mesh| _ = mesh.set_positions(&points))
            }),
            4 => scene.set_parent(node, other),
            _ => scene.remove(node),
        };
        scene.commit().unwrap();
        if random.u32(..10) == 0 {
            continue;
        }
        let offset = |node| {
            scene
                .ancestors(node)
                .filter_map(|above| scene.try_get::<Transform>(above))
                .map(|at| at.position())
                .sum::<Vec3>()
        };
        let meshes = || {
            scene
                .descendants(scene.root())
                .filter_map(|node| Some((node, scene.try_get::<Geometry>(node)?)))
        };
        let points: Vec<_> = meshes()
            .map(|(node, mesh)| mesh.positions()[0] + offset(node))
            .collect();
        assert_eq!(scene.bounds(scene.root()).unwrap(), Aabb::around(&points));
        placements.update(&scene);
        assert_eq!(placements.iter().count(), points.len());
        assert!(
            placements
                .iter()
                .all(|(_, placed)| Vec3::from(placed.world.translation) == offset(placed.node))
        );
    }
}

#[test]
fn placements_list_only_what_changed() {
    let mut scene = Scene::new().unwrap();
    let mesh = scene.create::<Geometry>().unwrap();
    let [a, b] = ["a", "b"].map(|name| {
        scene
            .add_node(scene.root(), name, Transform::default())
            .unwrap()
    });
    let [leaf, _] = [a, b].map(|parent| scene.add_node_with(parent, "", mesh).unwrap());
    let mut placements = Placements::of::<Geometry>();
    let mut counts = |scene: &mut Scene| {
        scene.commit().unwrap();
        placements.update(scene);
        [
            placements.added(),
            placements.moved(),
            placements.altered(),
            placements.removed(),
        ]
        .map(<[_]>::len)
    };
    assert_eq!(counts(&mut scene), [2, 0, 0, 0]);
    assert_eq!(counts(&mut scene), [0; 4]);
    scene.edit::<Transform>(a).unwrap().set_position(Vec3::X);
    assert_eq!(counts(&mut scene), [0, 1, 0, 0]);
    scene.edit::<Geometry>(leaf).unwrap().set_margin(1.0);
    assert_eq!(counts(&mut scene), [0, 0, 2, 0]);
    scene.remove(b).unwrap();
    assert_eq!(counts(&mut scene), [0, 0, 0, 1]);
}

#[test]
fn find_takes_the_nearest_and_paths_pick_among_equal_names() {
    let mut scene = Scene::new().unwrap();
    let [car, bike] =
        ["car", "bike"].map(|name| scene.add_node_with(scene.root(), name, None).unwrap());
    let inner = scene.add_node_with(car, "car", None).unwrap();
    let wheels = [inner, bike].map(|parent| scene.add_node_with(parent, "wheel", None).unwrap());
    assert_eq!(
        ["car", "wheel", "car/wheel", "car/car"].map(|name| scene.find(name).unwrap()),
        [car, wheels[1], wheels[0], inner]
    );
    assert!(
        scene
            .set_parent(car, wheels[0])
            .unwrap_err()
            .to_string()
            .contains("its own subtree")
    );
}

#[test]
fn a_very_deep_tree_needs_no_deep_stack() {
    let mut scene = Scene::new().unwrap();
    let mut node = scene.root();
    for _ in 0..100_000 {
        node = scene.add_node(node, "", Transform::at(Vec3::X)).unwrap();
    }
    scene
        .add_node(
            node,
            "",
            Geometry::mesh(&scene, &[Vec3::ZERO], &[], &[]).unwrap(),
        )
        .unwrap();
    scene.commit().unwrap();
    assert_eq!(scene.bounds(scene.root()).unwrap().max.x, 100_000.0);
    scene
        .remove(scene.children(scene.root()).collect::<Vec<_>>()[0])
        .unwrap();
    scene.commit().unwrap();
    assert!(!scene.contains(node));
}
