//! A topology of each format version goes on meaning what it meant, in its keys and its defaults.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use orrery_config::{CollisionKeys, DrawKeys, HapticsKeys, Options, Topology, kind};
use serde::Serialize;
use serde_json::{Value, json};

const VERSION_1: &str = include_str!("version-1.toml");

/// What the fixture's short forms stand for.
const VERSION_1_IN_FULL: &str = "
scene.bunny = { rotation = [0, 0.70710678, 0, 0.70710678], scale = [2, 2, 2] }
device.wand = { source = 'vrpn://127.0.0.1:3883/Tracker0', buttons = 'vrpn://127.0.0.1:3883/Button0' }
";

/// One of each table, with no key that it can do without.
const BARE: &str = "
version = 1
scene.a = {}
viewer.guest = {}
environment = {}
device.a = {}
action.a = {}
task = { collision = {}, haptics.effect.spring = {} }
screen.a = {}
window.a = {}
host.a.address = '127.0.0.1:7447'
";

/// The defaults that the reference of version 1 gave.
const VERSION_1_DEFAULTS: &str = "
frame = { rate = 60, phase = 'locked', depth = 3, barrier = true, barrier_deadline = 0.25, stress = false, max_stress = 16 }
scene.a = { position = [0, 0, 0], rotation = [0, 0, 0, 1], scale = [1, 1, 1], units = 'm', up = 'y', flatten = false, regroup = false }
action.a.dead_zone = 0.1
window.a = { full_screen = false, border = true }
host.a.required = true
cluster.patience = 60

[viewer]
room_position = [0, 0, 0]
room_rotation = [0, 0, 0, 1]
eye_separation = 0.064
background = [0, 0, 0]
navigation = 'orbit'
turn_speed = 60
guest = { position = [0, 0, 0], rotation = [0, 0, 0, 1], eye_separation = 0.064 }

[environment]
sky = [0, 0, 0]
ground = [0, 0, 0]
sun_intensity = 1
panorama_intensity = 1
panorama_visible = true
fog_color = [0.5, 0.5, 0.5]
fog_start = 0
fog_end = 0
fog_density = 0
exposure = 1
tone_mapping = true
shadow_size = 1024
shadow_reach = 0
inspect = 'off'
statistics = false

[device.a]
source = 'mouse'
sensor = 0
axes = 'x y z'
scale = 1
position = [0, 0, 0]
offset = [0, 0, 0]
filter = false
min_cutoff = 1
beta = 50
predict = 0
stale_after = 0.25
loop = false

[task]
input = { rate = 250, process = 'input', workers = 1, restart = 'on-failure', max_restarts = 5, hang_timeout = 10 }
app.rate = 60
cull.after = 'app'
draw = { after = 'cull', barrier = true }
collision = { rate = 120, radius = 0.005, continuous = true }

[task.haptics]
rate = 1000
device = 'a'
radius = 0.001
max_force = 8
max_force_rate = 2000
max_torque = 0.5
timeout = 0.05
effect.spring = { position = [0, 0, 0], direction = [0, 1, 0], force = 1, stiffness = 200, range = 0.01, frequency = 100 }

[screen.a]
draw = 'draw'
balance = true
size = [1280, 720]
window = 'a'
position = [0, 0]
projection = 'flat'
follows_head = false
stereo = 'mono'
swap_eyes = false
mask_gamma = 2.2
test_pattern = false
samples = 1
mask = 0xffffffff
capture_depth = false
";

fn value(of: impl Serialize) -> Value {
    serde_json::to_value(of).unwrap()
}

fn written(text: &str) -> Value {
    value(text.parse::<toml::Table>().unwrap())
}

fn overlay(below: &mut Value, above: Value) {
    match above {
        Value::Object(keys) => keys
            .into_iter()
            .for_each(|(key, above)| overlay(&mut below[key], above)),
        other => *below = other,
    }
}

/// What Orrery makes of a text, laid out as the file is, with paths relative to it.
fn understood(text: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let files = "bunny.ply stroke.txt sky.hdr edges.wgsl dome.mpcdi mask.png token.txt foreign";
    for path in files.split(' ').map(|name| folder.path().join(name)) {
        fs::write(&path, "").unwrap();
        fs::set_permissions(path, Permissions::from_mode(0o700)).unwrap();
    }
    fs::create_dir(folder.path().join("models")).unwrap();
    let topology = Topology::parse(text, folder.path(), &Options::default().kinds(["spin"]));
    let topology = topology.unwrap_or_else(|error| panic!("{error}"));

    let (lists, mut tables) = (value(&topology), json!({ "version": 1 }));
    for table in ["frame", "viewer", "environment", "cluster"] {
        tables[table] = lists[table].clone();
    }
    for table in "model viewer device action task screen window host".split(' ') {
        for named in lists[format!("{table}s")].as_array().unwrap() {
            let (table, name) = (table.replace("model", "scene"), &named["name"]);
            tables[table][name.as_str().unwrap()] = named["keys"].clone();
        }
    }
    for task in &topology.tasks {
        let own = match task.kind.as_str() {
            kind::COLLISION => topology.settings::<CollisionKeys>(&task.name).map(value),
            kind::HAPTICS => topology.settings::<HapticsKeys>(&task.name).map(value),
            kind::DRAW => topology.settings::<DrawKeys>(&task.name).map(value),
            _ => topology.settings::<Value>(&task.name),
        };
        overlay(&mut tables["task"][&task.name], own.unwrap());
    }
    let inside = format!("{}/", topology.folder.display());
    serde_json::from_str(&tables.to_string().replace(&inside, "")).unwrap()
}

/// The keys of `meant` that have another value in `got`.
fn differences(key: &str, meant: &Value, got: &Value) -> Vec<String> {
    match (meant, got) {
        (Value::Object(keys), _) => keys
            .iter()
            .flat_map(|(name, meant)| differences(&format!("{key}.{name}"), meant, &got[name]))
            .collect(),
        (Value::Array(meant), Value::Array(got)) if meant.len() == got.len() => {
            let pairs = meant.iter().zip(got);
            pairs.flat_map(|(a, b)| differences(key, a, b)).collect()
        }
        (Value::Number(a), Value::Number(b))
            if (a.as_f64().unwrap() - b.as_f64().unwrap()).abs() < 1e-6 =>
        {
            Vec::new()
        }
        _ if meant == got => Vec::new(),
        _ => vec![format!("{key} is {got}, not {meant}")],
    }
}

#[test]
fn every_key_of_format_version_1_has_the_value_that_was_written() {
    let mut meant = written(VERSION_1);
    overlay(&mut meant, written(VERSION_1_IN_FULL));
    assert_eq!(differences("", &meant, &understood(VERSION_1)), [""; 0]);
}

#[test]
fn format_version_1_keeps_its_defaults() {
    let meant = written(VERSION_1_DEFAULTS);
    assert_eq!(differences("", &meant, &understood(BARE)), [""; 0]);
}

/// A viewer that is turned by `rotation`, as the fixture's is, cannot have this key too.
#[test]
fn format_version_1_has_look_at() {
    let text = "version = 1\nviewer.look_at = [1, 2, 3]\n[task.app]";
    assert_eq!(differences("", &written(text), &understood(text)), [""; 0]);
}
