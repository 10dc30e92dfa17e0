//! The service's requests, on unit cubes, whose answers can be worked out by hand.

use orrery_collision::Service;
use orrery_collision::lines::{Root, converse, limits};
use serde_json::{Value, json};

use crate::meshes::{assert_near, cube};

pub fn add_cube(name: &str, x: f64) -> Value {
    json!({"op": "add", "object": name, "vertices": cube().positions, "triangles": cube().triangles, "position": [x, 0, 0]})
}

pub fn exchange(service: &Service, input: &[u8]) -> Vec<u8> {
    let mut output = Vec::new();
    converse(service, input, &mut output).unwrap();
    output
}

fn ask(service: &Service, request: Value) -> Value {
    serde_json::from_slice(&exchange(service, request.to_string().as_bytes())).unwrap()
}

fn replies(output: &[u8]) -> Vec<Value> {
    serde_json::Deserializer::from_slice(output)
        .into_iter()
        .map(Result::unwrap)
        .collect()
}

/// Cube `a` at the origin, and `b` at x = 3.
pub fn two_cubes() -> Service {
    let service = Service::new(Root::new(".").unwrap());
    for (name, x) in [("a", 0.0), ("b", 3.0)] {
        assert_eq!(ask(&service, add_cube(name, x)), json!({"ok": true}));
    }
    service
}

#[test]
fn rays_and_segments_give_first_any_or_all_hits() {
    let service = two_cubes();
    let ray = |more: Value| {
        let mut request = json!({"op": "ray", "origin": [-2, 0.25, 0.125], "direction": [5, 0, 0]});
        request
            .as_object_mut()
            .unwrap()
            .extend(more.as_object().unwrap().clone());
        ask(&service, request)
    };
    assert_eq!(
        ray(json!({"id": [7]})),
        json!({
            "id": [7], "hit": true, "distance": 1.5, "normal": [-1.0, 0.0, 0.0], "front": true, "point": [-0.5, 0.25, 0.125],
            "object": "a", "node": "a", "triangle": 9, "barycentric": [0.25, 0.625, 0.125],
        })
    );
    assert_eq!(ray(json!({"object": "b"}))["distance"], 4.5);
    assert_eq!(ray(json!({"max_distance": 1.4})), json!({"hit": false}));
    assert_eq!(ray(json!({"mask": 0})), json!({"hit": false}));
    assert_eq!(ray(json!({"hits": "any"}))["hit"], true);
    let all = ray(json!({"hits": "all"}));
    assert_eq!(
        all["hits"]
            .as_array()
            .unwrap()
            .iter()
            .map(|hit| hit["distance"].as_f64().unwrap())
            .collect::<Vec<_>>(),
        [1.5, 2.5, 4.5, 5.5]
    );
    let segments = ask(
        &service,
        json!({"op": "segments", "segments": [[[1, 0, 0], [2, 0, 0]], [[1, 0, 0], [3, 0, 0]]]}),
    );
    assert_eq!(
        (
            &segments["results"][0]["hit"],
            &segments["results"][1]["object"]
        ),
        (&json!(false), &json!("b"))
    );
}

#[test]
fn points_and_sweeps_find_the_nearer_cube() {
    let service = two_cubes();
    let closest = ask(&service, json!({"op": "closest", "point": [2, 0, 0]}));
    assert_eq!(
        (&closest["distance"], &closest["object"]),
        (&json!(0.5), &json!("b"))
    );
    let sphere = ask(
        &service,
        json!({"op": "sweep", "from": [0, 3, 0], "to": [0, 0, 0], "radius": 0.5}),
    );
    assert_eq!(
        (&sphere["distance"], &sphere["position"]),
        (&json!(2.0), &json!([0.0, 1.0, 0.0]))
    );
    let capsule = ask(
        &service,
        json!({"op": "sweep", "from": [0, 3, 0], "to": [0, 0, 0], "radius": 0.5, "axis": [0, 2, 0]}),
    );
    assert_eq!(capsule["distance"], 1.0);
    ask(
        &service,
        json!({"op": "add", "object": "ball", "shape": {"sphere": {"radius": 1}}, "position": [4, 0, 0]}),
    );
    assert_eq!(
        ask(&service, json!({"op": "inside", "point": [3.2, 0, 0]})),
        json!({"inside": true, "objects": ["b", "ball"]})
    );
    assert_eq!(
        ask(
            &service,
            json!({"op": "inside", "point": [3.2, 0, 0], "object": "a"})
        )["inside"],
        false
    );
    assert_eq!(
        ask(&service, json!({"op": "inside", "point": [1.5, 0, 0]}))["inside"],
        false
    );
}

#[test]
fn objects_move_scale_collide_and_go() {
    let service = two_cubes();
    let between = |op| ask(&service, json!({"op": op, "a": "a", "b": "b"}));
    let gap = between("distance");
    assert_eq!(
        (
            &gap["distance"],
            &gap["a"]["point"][0],
            &gap["b"]["point"][0]
        ),
        (&json!(2.0), &json!(0.5), &json!(2.5))
    );
    assert_eq!(
        (between("collide"), &between("contacts")["contacts"]),
        (json!({"hit": false}), &json!([]))
    );
    let (sine, cosine) = std::f64::consts::FRAC_PI_8.sin_cos();
    ask(
        &service,
        json!({"op": "move", "object": "b", "rotation": [0, sine * 3.0, 0, cosine * 3.0], "scale": -2}),
    );
    assert_near(
        between("distance")["distance"].as_f64().unwrap(),
        2.5 - 2f64.sqrt(),
        1e-9,
    );
    ask(
        &service,
        json!({"op": "move", "object": "b", "position": [1.8, 0, 0]}),
    );
    assert_eq!(
        (between("collide"), &between("distance")["distance"]),
        (json!({"hit": true}), &json!(0.0))
    );
    let contacts = ask(
        &service,
        json!({"op": "contacts", "a": "a", "b": "b", "limit": 2}),
    );
    assert_eq!(
        (
            contacts["contacts"].as_array().unwrap().len(),
            &contacts["more"]
        ),
        (2, &json!(true))
    );
    ask(&service, json!({"op": "remove", "object": "b"}));
    let bounds = json!({"min": [-0.5, -0.5, -0.5], "max": [0.5, 0.5, 0.5]});
    assert_eq!(
        ask(&service, json!({"op": "list"})),
        json!({"objects": [{"object": "a", "number": 0, "triangles": 12, "bounds": bounds}]})
    );
    assert_eq!(
        ask(&service, json!({"op": "closest", "point": [2, 0, 0]}))["object"],
        "a"
    );
}

#[test]
fn each_wrong_line_gets_one_error_and_the_next_is_answered() {
    let deep = format!(
        r#"{{"op":"add","object":"c","shape":{}}}"#,
        "[".repeat(100_000) + &"]".repeat(100_000)
    );
    let long = format!(r#"{{"op":"{}"}}"#, "x".repeat(limits::LINE_BYTES));
    for (line, expected) in [
        ("rubbish", "not a JSON object"),
        ("[1]", "not a JSON object"),
        ("{}", "`op` is missing"),
        (r#"{"op":"rai"}"#, "did you mean `ray`?"),
        (r#"{"op":"ray","origin":[0,0,0]}"#, "`direction` is missing"),
        (
            r#"{"op":"ray","origin":[0,0,0],"direction":[0,0,0]}"#,
            "cannot be zero",
        ),
        (
            r#"{"op":"closest","point":[0,0]}"#,
            "`point` must be a list of 3",
        ),
        (
            r#"{"op":"closest","point":[0,0,1e999]}"#,
            "`point` must be a list of 3",
        ),
        (r#"{"op":"closest","point":[0,0,1e99]}"#, "limit of 1e12 m"),
        (
            r#"{"op":"closest","point":[0,0,0],"maks":1}"#,
            "did you mean `mask`?",
        ),
        (
            r#"{"op":"closest","point":[0,0,0],"point":[0,0,0]}"#,
            "twice",
        ),
        (r#"{"op":"collide","a":"a","b":"c"}"#, "no object `c`"),
        (
            r#"{"op":"collide","a":"a","b":"b/lid"}"#,
            "`b` has no node `lid`",
        ),
        (
            r#"{"op":"move","object":"a","rotation":[0,0,0,0]}"#,
            "not zero",
        ),
        (r#"{"op":"move","object":"a","scale":0}"#, "`scale` must"),
        (
            r#"{"op":"add","object":"a","vertices":[[0,0,0]],"triangles":[[0,0,1]]}"#,
            "names vertex 1",
        ),
        (
            r#"{"op":"add","object":"a","shape":{"sphere":{"radius":-1}}}"#,
            "each length",
        ),
        (
            "{\"op\":\"batch\",\"query\":\"ray\",\"bytes\":5}\n\n{}\n",
            "each row of this query has 24",
        ),
        (&deep, "`shape` is wrong"),
        (&long, "longer than the limit"),
    ] {
        let input = format!(
            "{line}\n\r\n{}\r\n",
            json!({"op": "closest", "point": [0, 2, 0]})
        );
        let replies = replies(&exchange(&two_cubes(), input.as_bytes()));
        assert!(
            replies[0]["error"]
                .as_str()
                .is_some_and(|error| error.contains(expected)),
            "{expected}: {}",
            replies[0]
        );
        assert_eq!((replies.len(), &replies[1]["distance"]), (2, &json!(1.5)));
    }
}

fn batch(service: &Service, mut header: Value, rows: &[f32]) -> Vec<f32> {
    (header["op"], header["bytes"]) = ("batch".into(), (4 * rows.len()).into());
    let output = exchange(
        service,
        &[format!("{header}\n").as_bytes(), bytemuck::cast_slice(rows)].concat(),
    );
    let (line, bytes) = output.split_at(output.iter().position(|&byte| byte == b'\n').unwrap() + 1);
    assert_eq!(
        replies(line)[0]["bytes"],
        bytes.len(),
        "{}",
        replies(line)[0]
    );
    bytemuck::pod_collect_to_vec(bytes)
}

#[test]
fn batches_answer_each_row_in_order() {
    let service = two_cubes();
    let heights: Vec<f32> = (0..70_000).map(|i| 1.0 + i as f32 / 64.0).collect();
    let rays: Vec<f32> = heights
        .iter()
        .flat_map(|&y| [0.1, y, 0.2, 0.0, -1.0, 0.0])
        .collect();
    assert_eq!(
        batch(&service, json!({"query": "ray"}), &rays),
        heights.iter().map(|y| y - 0.5).collect::<Vec<_>>()
    );
    let full = batch(
        &service,
        json!({"query": "closest", "full": true}),
        &[3.25, 2.0, 0.0, f32::NAN, 0.0, 0.0],
    );
    assert_eq!(
        (&full[..7], full[9].to_bits()),
        (&[1.5, 3.25, 0.5, 0.0, 0.0, 1.0, 0.0][..], 1)
    );
    assert_eq!((full[11], full[20].to_bits()), (f32::INFINITY, u32::MAX));
    assert_eq!(
        batch(
            &service,
            json!({"query": "segment"}),
            &[1.0, 0.0, 0.0, 2.0, 0.0, 0.0]
        ),
        [f32::INFINITY]
    );
    assert_eq!(
        batch(
            &service,
            json!({"query": "sweep"}),
            &[1.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.25]
        ),
        [1.25]
    );
    assert_eq!(
        batch(
            &service,
            json!({"query": "inside"}),
            &[1.0, 0.0, 0.0, 3.0, 0.0, 0.0]
        ),
        [0.0, 1.0]
    );
    let poses = [
        0.75, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 4.0, 0.0, 0.0, 0.0, 0.0, 1.0,
    ];
    assert_eq!(
        batch(
            &service,
            json!({"query": "collide", "a": "a", "b": "a"}),
            &poses
        ),
        [1.0, 0.0]
    );
    assert_eq!(
        batch(
            &service,
            json!({"query": "distance", "a": "a", "b": "b"}),
            &poses
        ),
        [2.75, 13f32.sqrt()]
    );
    let too_many =
        json!({"op": "batch", "query": "closest", "bytes": 12 * (limits::BATCH_ROWS + 1)});
    assert!(
        ask(&service, too_many)["error"]
            .as_str()
            .unwrap()
            .contains("the limit is 1048576")
    );
}

/// Two triangles in nodes of their own, at x = 0 and x = 5, whose corners are in `buffer`.
fn gltf(buffer: &str) -> String {
    json!({
        "asset": {"version": "2.0"}, "scenes": [{"nodes": [0, 1]}],
        "nodes": [{"name": "left", "mesh": 0}, {"name": "right", "mesh": 0, "translation": [5, 0, 0]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 0]}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}], "buffers": [{"uri": buffer, "byteLength": 36}],
    })
    .to_string()
}

#[test]
fn load_reads_inside_the_root_and_nothing_outside_it() {
    let folder = tempfile::tempdir().unwrap();
    let (root, corners) = (
        folder.path().join("root"),
        [0f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0],
    );
    std::fs::create_dir(&root).unwrap();
    let write = |name: &str, bytes: &[u8]| std::fs::write(root.join(name), bytes).unwrap();
    write("in.bin", bytemuck::bytes_of(&corners));
    write("../out.bin", bytemuck::bytes_of(&corners));
    write("../out.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    for (name, buffer) in [
        ("good.gltf", "in.bin"),
        ("climbs.gltf", "../out.bin"),
        ("linked.gltf", "link.bin"),
    ] {
        write(name, gltf(buffer).as_bytes());
    }
    for (link, target) in [
        ("link.obj", "../out.obj"),
        ("link.bin", "../out.bin"),
        ("up", ".."),
        ("alias.gltf", "good.gltf"),
    ] {
        std::os::unix::fs::symlink(target, root.join(link)).unwrap();
    }
    let service = Service::new(Root::new(&root).unwrap());
    let load = |file: &str| ask(&service, json!({"op": "load", "object": "m", "file": file}));
    for file in [
        "../out.obj",
        "link.obj",
        "up/out.obj",
        "climbs.gltf",
        "linked.gltf",
        folder.path().join("out.obj").to_str().unwrap(),
    ] {
        assert!(
            load(file)["error"]
                .as_str()
                .unwrap()
                .contains("root folder"),
            "{file}"
        );
    }
    for file in [
        "good.gltf",
        "alias.gltf",
        root.join("good.gltf").to_str().unwrap(),
    ] {
        assert_eq!(load(file), json!({"ok": true}));
    }
    let hit = ask(&service, json!({"op": "closest", "point": [9, 0, 0]}));
    assert_eq!(
        (&hit["node"], &hit["triangle"]),
        (&json!("right"), &json!(1))
    );
    assert_eq!(
        ask(
            &service,
            json!({"op": "distance", "a": "m/left", "b": "m/right"})
        )["distance"],
        4.0
    );
}
