//! The collision task, service and benchmarks through the command.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use glam::{Quat, Vec3};
use serde_json::{Value, json};

use crate::rig::{Lab, Running, data, number, until};

/// The cube from -0.5 to 0.5.
const CUBE: &str = "v -.5 -.5 -.5\nv .5 -.5 -.5\nv -.5 .5 -.5\nv .5 .5 -.5\nv -.5 -.5 .5\nv .5 -.5 .5\nv -.5 .5 .5\nv .5 .5 .5
f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n";

/// The port of the log's `nth` "listening on".
fn port(run: &Running, nth: usize) -> String {
    until("it listens", || {
        let log = run.log();
        Some(
            log.split("listening on 127.0.0.1:")
                .nth(nth + 1)?
                .split_once('\n')?
                .0
                .to_owned(),
        )
    })
}

fn ask(port: &str, request: Value) -> Value {
    let mut connection = TcpStream::connect(format!("127.0.0.1:{port}")).unwrap();
    writeln!(connection, "{request}").unwrap();
    serde_json::from_str(&BufReader::new(connection).lines().next().unwrap().unwrap()).unwrap()
}

#[test]
fn the_service_answers_on_standard_input_and_output() {
    let lab = Lab::new();
    let requests = r#"{"op":"ray","origin":[0.1,2,0],"direction":[0,-1,0],"id":1}
{"op":"load","object":"b","file":"cube.obj"}
{"op":"collide","a":"cube","b":"b"}
nonsense
{"op":"move","object":"b","position":[3,0,0],"rotation":[0,0,0,1]}
{"op":"distance","a":"cube","b":"b"}"#;
    lab.write("cube.obj", CUBE).write("requests", requests);
    let mut command = lab.command(&["serve", "collision", "cube.obj"]);
    let outcome = lab
        .spawn(command.stdin(File::open(lab.path("requests")).unwrap()))
        .wait()
        .expect(0);
    let replies: Vec<Value> = outcome
        .stdout
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let expected = [
        ("distance", json!(1.5)),
        ("ok", json!(true)),
        ("hit", json!(true)),
        ("ok", Value::Null),
        ("ok", json!(true)),
        ("distance", json!(2.0)),
    ];
    assert_eq!(replies.len(), expected.len());
    replies
        .iter()
        .zip(expected)
        .for_each(|(reply, (key, value))| assert_eq!(reply[key], value, "{reply}"));
    assert_eq!(
        (&replies[0]["id"], &replies[0]["object"]),
        (&json!(1), &json!("cube"))
    );
}

#[test]
fn a_service_or_benchmark_that_cannot_start_says_why() {
    let lab = Lab::new();
    lab.write("cube.obj", CUBE)
        .write("dots.obj", "v 0 0 0\nv 1 1 1\nl 1 2\n")
        .write("token", "short");
    for (args, cause) in [
        ("serve collision missing.ply", "missing.ply"),
        ("serve collision cube.obj ./cube.obj", "same name"),
        ("serve collision dots.obj", "no triangles"),
        ("serve collision --root cube.obj", "--root"),
        ("serve collision --listen nowhere", "no address"),
        ("serve collision --listen 0 --token-file token", "from 8 to"),
        ("bench rays cube.obj token", "rows of 6 floats"),
    ] {
        lab.orrery(&args.split(' ').collect::<Vec<_>>())
            .expect(2)
            .says_once(&[cause]);
    }
}

#[test]
fn the_python_client_runs_with_a_token() {
    let (lab, token) = (Lab::new(), "a token for the test");
    let service = lab.spawn(
        lab.command(&["serve", "collision", "--listen", "0"])
            .env("ORRERY_TOKEN", token),
    );
    let (script, port) = (
        concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/../examples/python/collision_client.py"
        ),
        port(&service, 0),
    );
    let client = lab
        .spawn(
            lab.program("python3", &[script, &port])
                .env("ORRERY_TOKEN", token),
        )
        .wait()
        .expect(0);
    // The crate's lowest edge is 2 m above a slope of 1 in 10.
    let clearance = 2.0 * 0.1f64.atan().cos();
    let expected = format!(
        "picked the crate at 6.50 m\nthe ground is at 0.20, 0.80\nclearance {clearance:.2} m\nlowered, it collides: True\n"
    );
    assert_eq!(client.stdout, expected);
    assert!(ask(&port, json!({"op": "list"}))["error"].is_string());
}

#[test]
fn contacts_and_rays_reach_a_custom_task_and_outlast_the_collision_task() {
    let lab = Lab::new();
    lab.write("cube.obj", CUBE);
    let topology =
        "[scene.a]\nfile = 'cube.obj'\n[scene.b]\nfile = 'cube.obj'\nposition = [0, 0.75, 0]
[task.collision]\nlisten = '0'\n[task.surveyor]";
    let run = lab.launch(topology, &[]);
    let counts = |what: &str, expected: Value| {
        run.report_when(what, |report| {
            expected
                .as_object()
                .unwrap()
                .iter()
                .all(|(key, count)| report["tasks"]["surveyor"]["counts"][key] == *count)
        })
    };
    counts(
        "the cubes touch",
        json!({"begun": 1, "ended": 0, "height_mm": 1250}),
    );
    run.kill_task("collision");
    let port = port(&run, 1);
    assert_eq!(
        ask(
            &port,
            json!({"op": "move", "object": "b", "position": [0, 2, 0]})
        )["ok"],
        true
    );
    counts(
        "they part",
        json!({"begun": 1, "ended": 1, "height_mm": 2500}),
    );
    assert_eq!(
        ask(
            &port,
            json!({"op": "load", "object": "c", "file": "cube.obj", "position": [0, 2.5, 0]})
        )["ok"],
        true
    );
    counts(
        "a new mesh is found",
        json!({"begun": 2, "ended": 1, "height_mm": 3000}),
    );
    assert_eq!(
        ask(&port, json!({"op": "distance", "a": "a", "b": "c"}))["distance"],
        1.5
    );
    run.stop().expect(0);
    lab.report_in_sync();
}

#[test]
fn ten_collision_tasks_share_one_tree() {
    const SIDE: u32 = 500;
    let mut ply = format!(
        "ply\nformat binary_little_endian 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\nelement face {}\nproperty list uchar uint vertex_indices\nend_header\n",
        SIDE * SIDE,
        (SIDE - 1).pow(2)
    )
    .into_bytes();
    ply.extend(
        (0..SIDE * SIDE)
            .flat_map(|i| [i % SIDE, 0, i / SIDE])
            .flat_map(|x| (x as f32).to_le_bytes()),
    );
    for i in (0..SIDE * (SIDE - 1)).filter(|i| (i + 1) % SIDE != 0) {
        ply.push(4);
        ply.extend(
            [i, i + SIDE, i + SIDE + 1, i + 1]
                .into_iter()
                .flat_map(u32::to_le_bytes),
        );
    }
    let lab = Lab::new();
    lab.write("sheet.ply", ply);
    let [one, ten] = [1, 10].map(|count| {
        let tasks: String = (0..count)
            .map(|i| format!("[task.c{i}]\nkind = 'collision'\n"))
            .collect();
        let topology = format!("[scene.sheet]\nfile = 'sheet.ply'\nprepare = false\n{tasks}");
        number(&lab.run(&topology, &["--stepped", "--seconds", "0.1"])["arena_bytes"])
    });
    assert!(
        ten * 4 <= one * 5,
        "one task needs {one} bytes, and ten need {ten}"
    );
}

#[test]
fn every_engine_of_the_benchmarks_agrees_with_parry_on_the_bunny() {
    let Some(bunny) = data("models/ply/bun_zipper.ply") else {
        return;
    };
    let (lab, mut random) = (Lab::new(), fastrand::Rng::with_seed(1));
    let mut vector = || Vec3::new(random.f32(), random.f32(), random.f32()) * 2.0 - 1.0;
    let centre = Vec3::new(-0.02, 0.11, 0.0);
    for (kind, count, apart) in [
        ("rays", 300, 0.3),
        ("closest", 300, 0.1),
        ("collide", 12, 0.125),
        ("distance", 12, 0.14),
    ] {
        let mut row = || match (
            kind,
            vector().normalize(),
            Quat::from_scaled_axis(vector() * 2.0),
        ) {
            ("rays", out, _) => [centre + out * apart, (vector() * 0.25 - out).normalize()]
                .map(<[f32; 3]>::from)
                .concat(),
            ("closest", ..) => (centre + vector() * apart).to_array().into(),
            (_, out, turn) => [
                &(centre + out * apart - turn * centre).to_array()[..],
                &turn.to_array(),
            ]
            .concat(),
        };
        lab.write(
            "rows",
            (0..count)
                .flat_map(|_| row())
                .flat_map(f32::to_le_bytes)
                .collect::<Vec<_>>(),
        );
        let answers = |kind: &str, engine: &str| {
            let args = [
                "bench",
                kind,
                bunny.to_str().unwrap(),
                "rows",
                "--json",
                "--answers",
                "answers",
                "--engine",
                engine,
            ];
            assert_eq!(
                serde_json::from_str::<Value>(&lab.orrery(&args).expect(0).stdout).unwrap()["queries"],
                count
            );
            let bytes = std::fs::read(lab.path("answers")).unwrap();
            bytes
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| f32::from_le_bytes(bytes))
                .collect::<Vec<_>>()
        };
        // parry3d's distance between meshes takes seconds and can be 20 µm too long, so it only
        // says which are zero. The collision crate checks distances against brute force.
        let oracle = if kind == "distance" { "collide" } else { kind };
        let (expected, own) = (answers(oracle, "parry"), answers(kind, "tree"));
        assert!(
            own.len() == count && own.iter().any(|&answer| answer != own[0]),
            "{kind}: {own:?}"
        );
        for (&own, expected) in own.iter().zip(expected) {
            let own = if kind == "distance" {
                (own == 0.0).into()
            } else {
                own
            };
            assert!(
                own == expected || (own - expected).abs() <= 1e-6,
                "{kind}: {own}, not {expected}"
            );
        }
        assert_eq!(
            answers(
                kind,
                if kind == "closest" {
                    "arena"
                } else {
                    "service"
                }
            ),
            own
        );
    }
    let figures = lab
        .orrery(&[
            "bench", "bodies", "--count", "200", "--ticks", "3", "--json",
        ])
        .expect(0)
        .stdout;
    assert!(number(&serde_json::from_str::<Value>(&figures).unwrap()["contacts"]) > 0);
}
