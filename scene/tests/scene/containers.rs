use orrery_vr_scene::glam::Vec3;
use orrery_vr_scene::{Arena, Error, Factory, Geometry, Light, Material, Node, Scene, Transform};

use crate::{Mood, Probe};

fn probe_scene() -> (Scene, orrery_vr_scene::Id) {
    let mut scene = Scene::new().unwrap();
    let node = scene
        .add_node(scene.root(), "probe.001", Probe::default())
        .unwrap();
    (scene, node)
}

#[test]
fn typed_text_and_byte_access_agree() {
    let (mut scene, node) = probe_scene();
    let cloud = scene.buffer(&[Vec3::X, Vec3::splat(0.1)]).unwrap();
    scene
        .edit::<Probe>(node)
        .unwrap()
        .set_label("é\"")
        .set_mood(Mood::VeryCross)
        .set_cloud(&cloud)
        .set_samples(&[4, 5]);
    let texts = [
        ("label", r#""é\"""#),
        ("mood", r#""very-cross""#),
        ("cloud", "[[1.0,0.0,0.0],[0.1,0.1,0.1]]"),
        ("samples", "[4,5]"),
        ("armed", "false"),
        ("friend", "null"),
        ("scale", "[1.0,1.0,1.0]"),
    ];
    let other = scene
        .add_node(
            scene.root(),
            "",
            Probe {
                armed: true,
                ..Probe::default()
            },
        )
        .unwrap();
    for (field, text) in texts {
        assert_eq!(scene.text_at(&format!("probe.001.{field}")).unwrap(), text);
        scene.set_text(other, field, text).unwrap();
        assert_eq!(
            scene.bytes(other, field).unwrap(),
            scene.bytes(node, field).unwrap()
        );
    }
    scene
        .set_bytes(node, "gain", &2.5f64.to_ne_bytes())
        .unwrap();
    assert_eq!(scene.get::<Probe>(node).unwrap().gain(), 2.5);
    let lineage: Vec<_> = scene
        .get::<Transform>(node)
        .unwrap()
        .type_info()
        .lineage()
        .collect();
    assert_eq!(lineage, ["lab.Probe", "Transform"]);
}

#[test]
fn wrong_names_and_values_say_what_was_expected() {
    let (mut scene, node) = probe_scene();
    let message = |error: Option<Error>| error.unwrap().to_string();
    assert!(message(scene.text(node, "positon").err()).contains("did you mean \"position\""));
    assert!(message(scene.find("prob.001").err()).contains("did you mean \"probe.001\""));
    assert!(
        message(scene.set_text(node, "position", "[1,2]").err()).contains("array of 3 numbers")
    );
    assert!(message(scene.set_text(node, "position", "[1,2,1e99]").err()).contains("fits f32"));
    assert!(message(scene.set_text(node, "mood", "\"glad\"").err()).contains("very-cross"));
    assert!(message(scene.set_bytes(node, "gain", &[0; 3]).err()).contains("f64"));
    assert!(message(scene.get::<Light>(node).err()).contains("its core is a lab.Probe"));
}

#[test]
fn a_failed_setter_fails_the_commit_and_changes_nothing() {
    let (mut scene, node) = probe_scene();
    let light = scene.add(Light::default()).unwrap();
    scene.edit::<Probe>(node).unwrap().set_friend(light);
    let error = scene.commit().unwrap_err().to_string();
    assert!(
        error.contains("`friend`") && error.contains("no lab.Probe"),
        "{error}"
    );
    assert_eq!(scene.get::<Probe>(node).unwrap().friend(), None);
    scene.edit::<Probe>(node).unwrap().samples_mut().set(3, 1);
    assert!(scene.commit().unwrap_err().to_string().contains("0 items"));
}

#[test]
fn what_nothing_refers_to_is_freed_and_its_id_never_names_another() {
    let (mut scene, node) = probe_scene();
    let (friend, loose, kept) = (
        scene.add(Probe::default()).unwrap(),
        scene.add(Light::default()).unwrap(),
        scene.add(Light::default()).unwrap(),
    );
    scene.edit::<Probe>(node).unwrap().set_friend(friend);
    scene.keep(kept).unwrap();
    scene.commit().unwrap();
    assert_eq!(
        [friend, loose, kept].map(|id| scene.contains(id)),
        [true, false, true]
    );

    scene.remove(node).unwrap();
    scene.release(kept).unwrap();
    scene.commit().unwrap();
    assert_eq!(
        scene.container_count(),
        Scene::new().unwrap().container_count()
    );
    for _ in 0..10 {
        scene.add_node(scene.root(), "", Probe::default()).unwrap();
    }
    assert!(
        [node, friend, kept]
            .iter()
            .all(|&id| matches!(scene.record(id), Err(Error::Stale(_))))
    );
}

#[test]
fn rings_of_containers_do_not_pile_up() {
    let (mut scene, node) = probe_scene();
    for _ in 0..5000 {
        let ring = scene.add(Probe::default()).unwrap();
        scene.edit::<Probe>(ring).unwrap().set_friend(ring);
        scene.edit::<Probe>(node).unwrap().set_friend(ring);
        scene.commit().unwrap();
    }
    assert!(scene.container_count() < 1100);
}

#[test]
fn attachments_and_added_fields_live_with_their_owner() {
    let (mut scene, node) = probe_scene();
    let (first, second) = (
        scene.add(Material::default()).unwrap(),
        scene.add(Material::colored(Vec3::X)).unwrap(),
    );
    scene.attach(node, "worn", first).unwrap();
    scene.attach(node, "worn", second).unwrap();
    scene.add_field(node, "trail", vec![Vec3::Y]).unwrap();
    assert!(scene.add_field(node, "name", 1u8).is_err());
    scene.commit().unwrap();
    assert_eq!(
        scene.attachments(node).collect::<Vec<_>>(),
        [("worn", second)]
    );
    assert!(!scene.contains(first));
    assert_eq!(
        scene.text_at("probe.001.worn.color").unwrap(),
        "[1.0,0.0,0.0,1.0]"
    );
    assert_eq!(scene.field::<Vec<Vec3>>(node, "trail").unwrap(), [Vec3::Y]);
    assert!(scene.field::<u32>(node, "trail").is_err());
    assert!(
        scene
            .fields(node)
            .unwrap()
            .iter()
            .any(|field| field.name == "trail")
    );
    scene.remove(node).unwrap();
    scene.commit().unwrap();
    assert!(!scene.contains(second));
}

#[test]
fn a_replaced_prototype_or_type_is_what_gets_made() {
    #[derive(orrery_vr_scene::FieldContainer, Default)]
    #[container(crate = orrery_vr_scene)]
    struct Tagged {
        #[base]
        node: Node,
        tag: u32,
    }
    let mut factory = Factory::default();
    factory
        .replace::<Material, _>(Material::colored(Vec3::Z))
        .unwrap();
    factory
        .replace::<Node, _>(Tagged {
            tag: 9,
            ..Tagged::default()
        })
        .unwrap();
    assert!(factory.replace::<Geometry, _>(Light::default()).is_err());
    let mut scene = Scene::with(&Arena::private().unwrap(), factory.into()).unwrap();
    let material = scene.create::<Material>().unwrap();
    assert_eq!(
        scene.get::<Material>(material).unwrap().color().truncate(),
        Vec3::Z
    );
    let node = scene.add_node_with(scene.root(), "mine", None).unwrap();
    assert_eq!(
        (
            scene.get::<Tagged>(node).unwrap().tag(),
            scene.find("mine").unwrap()
        ),
        (9, node)
    );
    assert!(
        scene
            .create_named("Materal")
            .unwrap_err()
            .to_string()
            .contains("\"Material\"")
    );
}
