//! Models in a scene: through the factory, from saved scenes, rearranged, and while it runs.

use glam::{Vec3, Vec4};
use orrery_import::{Loading, Model, Options, load, load_into, load_with};
use orrery_scene::{
    Arena, Factory, FieldContainer, Geometry, Material, Node, Placements, Scene, Texture, Transform,
};
use serde_json::{Value, json};

use crate::files::{
    areas, corners, folder, geometries, red_png, scene_corners, scene_of, shared_models,
};
use crate::{gltf, obj};

/// A flat list of scattered squares, every third one mirrored.
fn scattered(count: usize) -> Value {
    let mut random = fastrand::Rng::with_seed(3);
    let node = |i| json!({"mesh": 0, "translation": [100.0 * random.f32(), 0, 100.0 * random.f32()], "scale": [if i % 3 == 0 { -1 } else { 1 }, 2, 1]});
    let mut document = gltf::document(&[]);
    document["nodes"] = (0..count).map(node).collect();
    document
}

#[test]
fn a_scene_shows_the_same_triangles_as_the_model() {
    let Some(models) = shared_models() else {
        return;
    };
    for name in [
        "gltf/2CylinderEngine/glTF-Binary/2CylinderEngine.glb",
        "gltf/SimpleInstancing/glTF-Binary/SimpleInstancing.glb",
        "obj/spider/spider.obj",
    ] {
        let expected = corners(&load(models.join(name)).unwrap());
        let found = scene_corners(&scene_of(&models.join(name), &Options::default()).0);
        assert_eq!(found.len(), expected.len());
        assert!(
            found
                .as_flattened()
                .iter()
                .zip(expected.as_flattened())
                .all(|(a, b)| a.abs_diff_eq(*b, 1e-3)),
            "{name}"
        );
    }
}

#[test]
fn instances_share_one_core_and_are_known_by_their_number() {
    let document = scattered(20);
    let folder = folder(&[("a.gltf", document.to_string().as_bytes())]);
    let (scene, loaded) = scene_of(&folder.path().join("a.gltf"), &Options::default());
    let core = scene
        .get::<Node>(geometries(&scene)[0])
        .unwrap()
        .core()
        .unwrap();
    assert_eq!(scene.users(core).count(), 20);
    let position = scene
        .get::<Transform>(loaded.nodes[7].unwrap())
        .unwrap()
        .position();
    assert_eq!(
        position.x,
        document["nodes"][7]["translation"][0].as_f64().unwrap() as f32
    );
}

#[derive(FieldContainer, Default)]
#[container(crate = orrery_scene)]
struct Tagged {
    #[base]
    geometry: Geometry,
    tag: u32,
}

#[test]
fn loaders_make_the_factorys_types_and_prototypes() {
    let mut factory = Factory::default();
    factory
        .replace::<Geometry, _>(Tagged {
            tag: 7,
            ..Tagged::default()
        })
        .unwrap();
    factory
        .replace::<Material, _>(Material::colored(Vec3::X))
        .unwrap();
    let mut scene = Scene::with(&Arena::private().unwrap(), factory.into()).unwrap();
    let (folder, root) = (
        folder(&[("a.ply", crate::ply::SQUARE.as_bytes())]),
        scene.root(),
    );
    let mut options = Options::default();
    options.stiffness = Some(123.0);
    load_into(&mut scene, root, folder.path().join("a.ply"), &options).unwrap();
    let tagged = scene.get::<Tagged>(geometries(&scene)[0]).unwrap();
    let material = scene.get::<Material>(tagged.material().unwrap()).unwrap();
    assert_eq!(
        (tagged.tag(), material.color(), material.stiffness()),
        (7, Vec4::new(1.0, 0.0, 0.0, 1.0), 123.0)
    );
}

#[test]
fn a_texture_has_its_pixels_and_a_damaged_one_is_a_warning() {
    let text = b"mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl a\nf 1 2 3";
    let library = b"newmtl a\nmap_Kd a.png\nnorm b.png";
    let folder = folder(&[
        ("a.obj", text),
        ("a.mtl", library),
        ("a.png", &red_png()),
        ("b.png", &red_png()[..40]),
    ]);
    let (scene, loaded) = scene_of(&folder.path().join("a.obj"), &Options::default());
    let material = scene
        .get::<Geometry>(geometries(&scene)[0])
        .unwrap()
        .material()
        .unwrap();
    let material = scene.get::<Material>(material).unwrap();
    assert_eq!(
        *scene
            .get::<Texture>(material.color_map().unwrap())
            .unwrap()
            .pixels(),
        [[255, 0, 0, 255]]
    );
    assert_eq!(material.normal_map(), None);
    assert!(
        matches!(&loaded.warnings[..], [only] if only.contains("a.obj") && only.contains("b.png")),
        "{loaded:?}"
    );
}

#[test]
fn a_saved_scene_loads_by_its_suffix_in_other_units() {
    let folder = folder(&[("a.obj", obj::MIXED.as_bytes())]);
    let (scene, _) = scene_of(&folder.path().join("a.obj"), &Options::default());
    let saved = folder.path().join("a.ORRERY");
    scene.save(scene.find("model").unwrap(), &saved).unwrap();
    let mut options = Options::default();
    options.unit = 2.0;
    let doubled: Vec<_> = scene_corners(&scene)
        .iter()
        .map(|triangle| triangle.map(|corner| 2.0 * corner))
        .collect();
    assert_eq!(scene_corners(&scene_of(&saved, &options).0), doubled);
}

#[test]
fn a_scene_has_the_summary_of_its_model() {
    let folder = folder(&[("a.obj", obj::MIXED.as_bytes())]);
    let (scene, _) = scene_of(&folder.path().join("a.obj"), &Options::default());
    let found = orrery_import::Summary::below(&scene, scene.root());
    assert_eq!((found.triangles, found.lines, found.points), (2, 2, 1));
    assert_eq!(found.bounds.unwrap().max, Vec3::new(1.0, 1.0, 0.0));
}

#[test]
fn flattening_and_regrouping_keep_every_triangle_and_its_front() {
    let folder = folder(&[("a.gltf", scattered(600).to_string().as_bytes())]);
    let load = |flatten, regroup| {
        let mut options = Options::default();
        (options.flatten, options.regroup) = (flatten, regroup);
        load_with(folder.path().join("a.gltf"), &options).unwrap()
    };
    let sorted = |model: &Model| {
        let mut all: Vec<_> = corners(model)
            .iter()
            .map(|t| t.map(|corner| corner.to_array().map(f32::to_bits)))
            .collect();
        all.sort_unstable();
        all
    };
    let (plain, flat, grouped) = (load(false, false), load(true, false), load(false, true));
    assert_eq!(flat.nodes.len(), 1);
    assert_eq!(sorted(&flat), sorted(&plain));
    assert_eq!(sorted(&grouped), sorted(&plain));
    assert!(areas(&flat).iter().all(|area| area.z > 0.0));
    let mut children = vec![Vec::new(); grouped.nodes.len() + 1];
    for node in &grouped.nodes {
        children[node.parent.map_or(0, |parent| parent + 1)].push(node);
    }
    assert!(children.iter().all(|children| children.len() <= 8));
    // Eight of 600 squares on 100 m by 100 m have about 12 m by 12 m to themselves.
    for siblings in children
        .iter()
        .filter(|children| children.iter().all(|child| child.mesh.is_some()))
    {
        assert!(
            siblings
                .iter()
                .all(|child| child.pose.position.distance(siblings[0].pose.position) < 35.0)
        );
    }
}

#[test]
fn a_model_enters_a_running_scene_over_many_ticks_and_shows_all_at_once() {
    let folder = folder(&[("a.gltf", scattered(3000).to_string().as_bytes())]);
    let mut scene = Scene::new().unwrap();
    let mut loading = Loading::start(
        &scene,
        scene.root(),
        folder.path().join("a.gltf"),
        &Options::default(),
    )
    .unwrap();
    let mut placements = Placements::of::<Geometry>();
    loop {
        let before = scene.container_count();
        let done = loading.advance(&mut scene).unwrap().is_some();
        scene.commit().unwrap();
        assert!(scene.container_count() - before < 2000);
        placements.update(&scene);
        let shown = placements
            .iter()
            .filter(|(_, placement)| placement.mask != 0)
            .count();
        assert_eq!(shown, if done { 3000 } else { 0 });
        if done {
            break;
        }
    }
}

#[test]
fn a_load_that_fails_in_a_running_scene_leaves_nothing() {
    let folder = folder(&[("a.gltf", scattered(1000).to_string().as_bytes())]);
    let mut scene = Scene::new().unwrap();
    let (empty, mut options) = (scene.container_count(), Options::default());
    options.animation = Some("walk".into());
    let mut loading =
        Loading::start(&scene, scene.root(), folder.path().join("a.gltf"), &options).unwrap();
    let error = std::iter::repeat_with(|| loading.advance(&mut scene))
        .find_map(Result::err)
        .unwrap();
    assert!(
        error
            .to_string()
            .contains("a.gltf: it has no animation \"walk\""),
        "{error}"
    );
    scene.commit().unwrap();
    assert_eq!(scene.container_count(), empty);
}
