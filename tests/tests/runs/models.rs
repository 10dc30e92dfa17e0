//! Models through the command: `info`, units, animation, paging, and loading while it runs.

use serde_json::{Value, json};

use crate::rig::{Lab, number, until};

const SQUARE: &str = "v -1 0 -1\nv -1 0 1\nv 1 0 1\nv 1 0 -1\nf 1 2 3 4\n";
/// The view of a landscape from above, against black.
const SURVEY: &str = "[viewer]\nposition = [0, 500, 0]\nrotation = [-90, 0, 0]\nnear = 1\nfar = 2000\n[screen.view]\nsize = [160, 120]\n";

fn info(lab: &Lab, file: &str) -> Value {
    serde_json::from_str(&lab.orrery(&["info", file, "--json"]).expect(0).stdout).unwrap()
}

fn terrain(lab: &Lab) {
    lab.orrery(&["bench", "terrain", ".", "--triangles", "180000"])
        .expect(0);
}

#[test]
fn info_prints_its_keys_and_warns_on_standard_error() {
    let lab = Lab::new();
    lab.write("a.OBJ", format!("mtllib gone.mtl\n{SQUARE}l 1 3\n"));
    let bounds = json!({"min": [-1.0, 0.0, -1.0], "max": [1.0, 0.0, 1.0]});
    assert_eq!(
        info(&lab, "a.OBJ"),
        json!({"nodes": 1, "triangles": 2, "points": 0, "lines": 1, "materials": 0, "bounds": bounds})
    );
    lab.orrery(&["info", "a.OBJ"])
        .expect(0)
        .says_once(&["a.OBJ", "gone.mtl"]);
}

#[test]
fn a_bad_model_exits_2_with_its_place_from_every_command() {
    let lab = Lab::new();
    lab.write("a.obj", format!("{SQUARE}f 1 2 9\n"))
        .write("lab.toml", "[scene.a]\nfile = 'a.obj'\n[task.app]");
    for args in [
        ["info", "a.obj"],
        ["view", "a.obj"],
        ["check", "lab.toml"],
        ["run", "lab.toml"],
    ] {
        let outcome = lab.orrery(&args).expect(2);
        assert!(
            outcome.lines_with(&["a.obj", "line 6"]) > 0 && outcome.stdout.is_empty(),
            "{outcome:?}"
        );
    }
}

#[test]
fn units_and_up_reach_the_running_scene_and_its_saved_file() {
    let lab = Lab::new();
    lab.write("a.obj", "v 0 0 0\nv 1000 0 0\nv 0 2000 3000\nf 1 2 3\n");
    let running = lab.launch(
        "[scene.a]\nfile = 'a.obj'\nunits = 'mm'\nup = 'z'\n[task.app]",
        &[],
    );
    running.ready();
    lab.orrery(&["save", lab.name(), "a.orrery"]).expect(0);
    running.stop().expect(0);
    let bounds = &info(&lab, "a.orrery")["bounds"];
    for (found, expected) in [
        (&bounds["max"][0], 1.0),
        (&bounds["max"][1], 3.0),
        (&bounds["min"][2], -2.0),
    ] {
        assert!(
            (found.as_f64().unwrap() - expected).abs() < 1e-5,
            "{bounds}"
        );
    }
}

/// A square 2 m wide that rises from 5 cm below the origin to 5 mm above it in a second, and stays.
fn write_lift(lab: &Lab) {
    let corners = [
        -1.0, 0.0, -1.0, -1.0, 0.0, 1.0, 1.0, 0.0, 1.1, 1.0, 0.0, -1.0,
    ];
    let numbers = [
        &corners[..],
        &[0.0, 1.0, 1000.0],
        &[0.0, -0.05, 0.0, 0.0, 0.005, 0.0, 0.0, 0.005, 0.0],
    ]
    .concat();
    let accessor = |first: u32, count: u32, shape| json!({"bufferView": 0, "byteOffset": 4 * first, "count": count, "type": shape, "componentType": 5126});
    let document = json!({
        "asset": {"version": "2.0"}, "nodes": [{"name": "floor", "mesh": 0, "translation": [0, -0.05, 0]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 6}]}],
        "animations": [{"name": "rise", "samplers": [{"input": 1, "output": 2}],
            "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}]}],
        "accessors": [accessor(0, 4, "VEC3"), accessor(12, 3, "SCALAR"), accessor(15, 3, "VEC3")],
        "bufferViews": [{"buffer": 0, "byteLength": 96}], "buffers": [{"uri": "lift.bin", "byteLength": 96}],
    });
    lab.write("lift.gltf", document.to_string());
    lab.write(
        "lift.bin",
        numbers
            .iter()
            .flat_map(|&number: &f32| number.to_le_bytes())
            .collect::<Vec<u8>>(),
    );
}

#[test]
fn an_animated_floor_rises_into_a_still_hand_and_pushes_it() {
    let lab = Lab::new();
    write_lift(&lab);
    lab.write("hand.txt", "0 0.3 0 0 0 0 0 1\n5 0.3 0 0 0 0 0 1\n");
    let topology = "[scene.lift]\nfile = 'lift.gltf'\nstiffness = 400\n[device.hand]\nsource = 'hand.txt'\n\
        [task.app]\n[task.collision]\n[task.haptics]\ndevice = 'hand'\nradius = 0.001\nlog = 'force.csv'";
    lab.run(topology, &["--stepped", "--seconds", "1.3"]);
    let log = std::fs::read_to_string(lab.path("force.csv")).unwrap();
    let upward = |row: &str| row.split(',').nth(8).unwrap().parse::<f32>().unwrap();
    assert_eq!(upward(log.lines().nth(700).unwrap()), 0.0);
    let (found, expected) = (upward(log.lines().last().unwrap()), 400.0 * (0.005 + 0.001));
    assert!((found - expected).abs() < 0.05, "{found} N");
}

#[test]
fn an_animation_starts_when_its_name_is_set() {
    let lab = Lab::new();
    write_lift(&lab);
    let running = lab.launch(
        "[scene.lift]\nfile = 'lift.gltf'\nanimation = 'none'\n[task.app]",
        &[],
    );
    let height = || {
        let position = lab
            .orrery(&["get", lab.name(), "floor.position"])
            .expect(0)
            .stdout;
        serde_json::from_str::<[f32; 3]>(&position).unwrap()[1]
    };
    running.after_ticks("app", 10);
    assert_eq!(height(), -0.05);
    lab.orrery(&["set", lab.name(), "lift.animation.name", "\"rise\""])
        .expect(0);
    until("the floor is up", || (height() == 0.005).then_some(()));
    running.stop().expect(0);
}

#[test]
fn a_stepped_run_under_a_budget_gives_the_same_picture_from_less_memory() {
    let lab = Lab::new();
    terrain(&lab);
    let run = |keys: &str| {
        let topology = format!("[scene.land]\nfile = 'terrain.ply'\n{keys}\n{SURVEY}");
        let report = lab.run(&topology, &["--stepped", "--frames", "2", "--capture", "."]);
        (lab.picture("view.png"), number(&report["arena_bytes"]))
    };
    let ((whole, all_bytes), (paged, fewer_bytes)) = (run(""), run("budget = 6"));
    assert!(
        whole.pixels().all(|pixel| pixel.0 != [0; 3]),
        "the ground has holes"
    );
    assert!(whole == paged);
    assert!(
        fewer_bytes < all_bytes,
        "{fewer_bytes} of {all_bytes} bytes"
    );
    assert_eq!(std::fs::read_dir(lab.path("cache")).unwrap().count(), 1);
}

#[test]
fn recording_a_run_under_a_budget_does_not_load_the_plain_triangles() {
    let lab = Lab::new();
    terrain(&lab);
    let topology = format!("[scene.land]\nfile = 'terrain.ply'\nbudget = 6\n{SURVEY}");
    let arena_bytes = |more: &[&str]| {
        let report = lab.run(&topology, &[&["--stepped", "--frames", "2"], more].concat());
        number(&report["arena_bytes"])
    };
    let added = arena_bytes(&["--record", "run.rec"]).saturating_sub(arena_bytes(&[]));
    // The file holds just those triangles.
    let triangles = std::fs::metadata(lab.path("terrain.ply")).unwrap().len();
    assert!(added < triangles / 2, "{added} bytes more, of {triangles}");
}

#[test]
fn a_task_ticks_on_while_its_model_loads_and_then_every_process_has_it() {
    let lab = Lab::new();
    terrain(&lab);
    let topology =
        format!("[task.fetcher]\nfile = 'terrain.ply'\nafter = 'app'\n[task.app]\n{SURVEY}");
    let report = lab.run(&topology, &["--stepped", "--capture", "."]);
    assert!(number(&report["tasks"]["fetcher"]["counts"]["loading_ticks"]) > 1);
    assert!(
        lab.picture("view.png")
            .pixels()
            .all(|pixel| pixel.0 != [0; 3])
    );
}
