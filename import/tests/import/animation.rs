//! Animations, morphs and skins as the player poses them, against glTF's formulas.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_8};

use glam::{Quat, Vec3};
use orrery_import::{Options, Player};
use orrery_scene::{Morph, Scene, Skin, Transform};
use serde_json::{Value, json};

use crate::files::{folder, geometries, scene_corners, scene_of, shared_models};
use crate::gltf::document;

/// A square with one channel, whose two keys are at 1 s and 3 s.
fn animated(path: &str, interpolation: &str, (shape, values): (&str, &[f32])) -> Value {
    let mut document = document(&[
        ("SCALAR", &[1.0, 3.0]),
        (shape, values),
        ("VEC3", &[2.0; 12]),
    ]);
    let sampler = json!({"input": 1, "output": 2, "interpolation": interpolation});
    document["animations"] = json!([{"samplers": [sampler], "channels": [{"sampler": 0, "target": {"node": 0, "path": path}}]}]);
    document
}

fn at(document: &Value, options: &Options, seconds: f64) -> Scene {
    let folder = folder(&[("a.gltf", document.to_string().as_bytes())]);
    let (mut scene, _) = scene_of(&folder.path().join("a.gltf"), options);
    Player::default().play(&mut scene, seconds).unwrap();
    scene.commit().unwrap();
    scene
}

fn x_at(document: &Value, seconds: f64) -> f32 {
    scene_corners(&at(document, &Options::default(), seconds))[0][2].x
}

#[test]
fn positions_step_run_straight_or_follow_a_spline_and_loop() {
    let ends = ("VEC3", &[2.0, 0.0, 0.0, 6.0, 0.0, 0.0][..]);
    assert_eq!(
        [0.5, 1.5, 2.9, 4.5].map(|time| x_at(&animated("translation", "STEP", ends), time)),
        [2.0; 4]
    );
    assert_eq!(
        [0.5, 1.5, 2.5, 4.5].map(|time| x_at(&animated("translation", "LINEAR", ends), time)),
        [2.0, 3.0, 5.0, 3.0]
    );
    // The spline through t³ and its slopes is t³ itself.
    let cubic = [9.0, 1.0, 3.0, 27.0, 27.0, 9.0].map(|x| [x, 0.0, 0.0]);
    assert!(
        (x_at(
            &animated("translation", "CUBICSPLINE", ("VEC3", cubic.as_flattened())),
            1.5
        ) - 3.375)
            .abs()
            < 1e-5
    );
}

#[test]
fn rotations_take_the_short_way_at_an_even_pace() {
    let keys = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, -FRAC_1_SQRT_2, -FRAC_1_SQRT_2];
    let scene = at(
        &animated("rotation", "LINEAR", ("VEC4", &keys)),
        &Options::default(),
        1.5,
    );
    let rotation = scene
        .get::<Transform>(scene.find("Größe").unwrap())
        .unwrap()
        .rotation();
    assert!((rotation * Vec3::X).abs_diff_eq(Quat::from_rotation_z(FRAC_PI_8) * Vec3::X, 1e-5));
}

#[test]
fn morph_weights_follow_their_keys() {
    let mut document = animated("weights", "LINEAR", ("SCALAR", &[0.0, 1.0]));
    document["meshes"][0]["primitives"][0]["targets"] = json!([{"POSITION": 3}]);
    let scene = at(&document, &Options::default(), 2.5);
    let morph = scene.get::<Morph>(geometries(&scene)[0]).unwrap();
    assert_eq!(
        (morph.weights(), &morph.offsets()[..]),
        (&[0.75][..], &[Vec3::splat(2.0); 4][..])
    );
}

#[test]
fn an_animation_is_chosen_by_name_also_while_running_and_survives_rearranging() {
    let mut document = animated("translation", "STEP", ("VEC3", &[5.0; 6]));
    let mut second = document["animations"][0].clone();
    (second["name"], second["samplers"][0]["output"]) = (json!("other"), json!(4));
    document["animations"].as_array_mut().unwrap().push(second);
    let mut accessor = document["accessors"][3].clone();
    accessor["count"] = json!(2);
    document["accessors"].as_array_mut().unwrap().push(accessor);
    let mut options = Options::default();
    (options.flatten, options.regroup, options.unit) = (true, true, 2.0);
    for (name, x) in [
        (None, 10.0),
        (Some("other"), 4.0),
        (Some("1"), 4.0),
        (Some("none"), 0.0),
    ] {
        options.animation = name.map(String::from);
        assert_eq!(
            scene_corners(&at(&document, &options, 2.0))[0][2].x,
            x,
            "{name:?}"
        );
    }
    let mut scene = at(&document, &Options::default(), 2.0);
    let animator = scene.container_at("model.animation").unwrap();
    scene.set_text(animator, "name", "\"other\"").unwrap();
    Player::default().play(&mut scene, 2.0).unwrap();
    assert_eq!(scene_corners(&scene)[0][2].x, 2.0);
}

#[test]
fn a_skin_gets_its_bones_in_order_and_weights_that_add_up_to_one() {
    let weights = [
        [1.0, 0.0, 0.0, 0.0],
        [3.0, 1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0, 0.0],
        [1.0, 0.0, 0.0, 0.0],
    ];
    let binds = [
        glam::Mat4::IDENTITY,
        glam::Mat4::from_translation(Vec3::NEG_X),
    ]
    .map(|bind| bind.to_cols_array());
    let mut document = document(&[
        ("VEC4", [[0.0, 1.0, 0.0, 0.0]; 4].as_flattened()),
        ("VEC4", weights.as_flattened()),
        ("MAT4", binds.as_flattened()),
    ]);
    document["meshes"][0]["primitives"][0]["attributes"] =
        json!({"POSITION": 0, "JOINTS_0": 1, "WEIGHTS_0": 2});
    document["nodes"] = json!([{"mesh": 0, "skin": 0, "translation": [9, 9, 9]}, {"children": [2]}, {"name": "elbow", "translation": [1, 0, 0]}]);
    document["skins"] = json!([{"joints": [1, 2], "inverseBindMatrices": 3}]);
    let scene = at(&document, &Options::default(), 0.0);
    let skin = scene.get::<Skin>(geometries(&scene)[0]).unwrap();
    let elbow = scene.find("elbow").unwrap();
    assert_eq!(skin.bones(), [scene.parent(elbow).unwrap(), elbow]);
    assert_eq!(skin.inverse_binds()[1].to_cols_array(), binds[1]);
    let corner = skin
        .positions()
        .iter()
        .position(|&position| position == Vec3::X)
        .unwrap();
    assert_eq!(skin.joints()[corner], [0, 1, 0, 0]);
    assert_eq!(
        skin.joint_weights()[corner].to_array(),
        [0.75, 0.25, 0.0, 0.0]
    );
}

/// Where the bones of the scene's one skin are.
fn bones(scene: &Scene) -> Vec<glam::Affine3A> {
    let skin = scene.get::<Skin>(geometries(scene)[0]).unwrap();
    skin.bones()
        .iter()
        .map(|&bone| scene.world(bone).unwrap())
        .collect()
}

#[test]
fn a_saved_fox_walks_as_the_loaded_one_does() {
    let Some(models) = shared_models() else {
        return;
    };
    let (mut scene, _) = scene_of(
        &models.join("gltf/Fox/glTF-Binary/Fox.glb"),
        &Options::default(),
    );
    let (folder, rest) = (folder(&[]), bones(&scene));
    scene
        .save(
            scene.find("model").unwrap(),
            folder.path().join("fox.orrery"),
        )
        .unwrap();
    let (mut saved, _) = scene_of(&folder.path().join("fox.orrery"), &Options::default());
    Player::default().play(&mut scene, 0.7).unwrap();
    Player::default().play(&mut saved, 0.7).unwrap();
    assert_ne!(bones(&scene), rest);
    assert_eq!(bones(&saved), bones(&scene));
}
