use orrery_vr_scene::glam::Vec3;
use orrery_vr_scene::{
    Arena, Factory, FieldContainer, Geometry, Id, Material, Node, Scalar, Scene, Transform,
};

use crate::{Mood, Probe};

fn sample() -> Scene {
    let mut scene = Scene::new().unwrap();
    let cloud = scene.buffer(&[Vec3::X, Vec3::Y, Vec3::Z]).unwrap();
    let probe = Probe {
        label: "π".into(),
        mood: Mood::VeryCross,
        samples: vec![1, 2],
        cloud: cloud.clone(),
        pose: Transform::at(Vec3::Y),
        ..Probe::default()
    };
    let top = scene.add_node(scene.root(), "top", probe).unwrap();
    let (mesh, material) = (
        scene.create::<Geometry>().unwrap(),
        scene.add(Material::colored(Vec3::X)).unwrap(),
    );
    scene
        .edit::<Geometry>(mesh)
        .unwrap()
        .set_positions(&cloud)
        .set_material(material);
    for name in ["b", "a"] {
        scene.add_node_with(top, name, mesh).unwrap();
    }
    scene.edit::<Probe>(top).unwrap().set_others(&[material]);
    scene.add_field(top, "score", 7u32).unwrap();
    scene.attach(mesh, "worn", material).unwrap();
    scene
}

fn check(scene: &Scene, loaded: Id) {
    let top = scene.find("top").unwrap();
    assert_eq!(scene.parent(top), Some(loaded));
    let probe = scene.get::<Probe>(top).unwrap();
    assert_eq!(
        (
            probe.label(),
            probe.mood(),
            probe.samples(),
            probe.position()
        ),
        ("π", Mood::VeryCross, &[1, 2][..], Vec3::Y)
    );
    let children: Vec<_> = scene
        .children(top)
        .map(|child| scene.get::<Node>(child).unwrap())
        .collect();
    assert_eq!(
        (children[0].name(), children[1].name(), children[0].core()),
        ("b", "a", children[1].core())
    );
    let mesh = scene.get::<Geometry>(children[0].id()).unwrap();
    assert_eq!(
        (mesh.positions().handle(), mesh.positions()[2]),
        (probe.cloud().handle(), Vec3::Z)
    );
    assert_eq!(
        (mesh.material(), scene.attachment(mesh.id(), "worn")),
        (Some(probe.others()[0]), mesh.material())
    );
    assert_eq!(
        scene.text_at("a.material.color").unwrap(),
        "[1.0,0.0,0.0,1.0]"
    );
    assert_eq!(
        (
            scene.field::<u32>(top, "score").unwrap(),
            scene.bounds(top).unwrap().max
        ),
        (7, Vec3::new(1.0, 2.0, 1.0))
    );
}

#[test]
fn a_saved_scene_comes_back_with_its_sharing_order_and_custom_types() {
    let (saved, file) = (sample(), tempfile::NamedTempFile::new().unwrap());
    saved.save(saved.root(), file.path()).unwrap();
    let mut scene = Scene::new().unwrap();
    let loaded = scene.load(scene.root(), file.path()).unwrap();
    scene.commit().unwrap();
    check(&scene, loaded);
}

/// Every field of the nodes from "top" down, of their cores and of the material, but for the ids
/// and orders, which loading gives anew.
fn values_below(scene: &Scene) -> Vec<(String, String)> {
    let nodes = scene.descendants(scene.find("top").unwrap());
    let ids = nodes.flat_map(|node| [node, scene.get::<Node>(node).unwrap().core().unwrap()]);
    let mut values = Vec::new();
    for id in ids.chain([scene.container_at("a.material").unwrap()]) {
        for field in scene.fields(id).unwrap() {
            if !matches!(field.kind.scalar, Scalar::Id | Scalar::Ref) && field.name != "order" {
                let text = scene.text(id, &field.name).unwrap();
                values.push((field.name, text));
            }
        }
    }
    values
}

/// The fixture is [`sample`] as format version 1 wrote it.
#[test]
fn a_scene_of_format_version_1_opens() {
    let mut scene = Scene::new().unwrap();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/scene/version-1.orrery");
    let loaded = scene.load(scene.root(), path).unwrap();
    check(&scene, loaded);
    assert_eq!(values_below(&scene), values_below(&sample()));
}

#[test]
fn a_type_that_has_gained_and_lost_fields_still_loads_whole() {
    #[derive(FieldContainer)]
    #[container(crate = orrery_vr_scene, name = "lab.Probe")]
    struct Later {
        #[base]
        pose: Transform,
        fresh: u32,
        samples: Vec<u32>,
    }
    impl Default for Later {
        fn default() -> Self {
            Self {
                pose: Transform::default(),
                fresh: 42,
                samples: Vec::new(),
            }
        }
    }
    let (saved, file) = (sample(), tempfile::NamedTempFile::new().unwrap());
    saved.save(saved.find("top").unwrap(), file.path()).unwrap();
    let mut factory = Factory::default();
    factory.register::<Later>();
    let mut scene = Scene::with(&Arena::private().unwrap(), factory.into()).unwrap();
    let top = scene.load(scene.root(), file.path()).unwrap();
    let later = scene.get::<Later>(top).unwrap();
    assert_eq!((later.fresh(), later.samples()), (42, &[1, 2][..]));
    assert_eq!(scene.text(top, "label").unwrap(), "\"π\"");
}
