//! `orrery convert`, and the drawing of the room that `orrery check` makes.

use std::net::TcpListener;

use glam::{Quat, Vec3, vec3};
use serde_json::{Value, json};

use crate::rig::{Lab, Outcome, data};

/// Converts a file, and gives what `check` makes of the result, and what `convert` said.
fn convert(lab: &Lab, args: &[&str]) -> (Value, Outcome) {
    let outcome = lab.orrery(&[&["convert"], args].concat()).expect(0);
    lab.write("site.toml", &outcome.stdout);
    let checked = lab.orrery(&["check", "site.toml", "--json"]).expect(0);
    (serde_json::from_str(&checked.stdout).unwrap(), outcome)
}

fn point(value: &Value) -> Vec3 {
    serde_json::from_value::<[f32; 3]>(value.clone())
        .unwrap()
        .into()
}

fn rotation(value: &Value) -> Quat {
    Quat::from_array(serde_json::from_value(value.clone()).unwrap())
}

#[track_caller]
fn assert_near(found: Vec3, expected: [f32; 3]) {
    assert!(
        found.abs_diff_eq(expected.into(), 1e-4),
        "{found} is not {expected:?}"
    );
}

#[track_caller]
fn assert_corners(screen: &Value, expected: [[f32; 3]; 3]) {
    for (key, corner) in ["lower_left", "lower_right", "upper_left"]
        .into_iter()
        .zip(expected)
    {
        assert_near(point(&screen[key]), corner);
    }
}

/// The values of some keys, to compare at once.
fn pick(table: &Value, keys: &str) -> Value {
    keys.split(' ').map(|key| table[key].clone()).collect()
}

const SGCT_XML: &str = r#"<?xml version="1.0"?>
<Cluster masterAddress="127.0.0.1" debugLog="true">
  <Scene><Offset x="0" y="0" z="-3"/><Orientation yaw="90"/></Scene>
  <Node address="127.0.0.2" port="PORT">
    <Window name="side" fullScreen="true" msaa="4" fxaa="true">
      <Stereo type="active"/><Size x="800" y="600"/>
      <Viewport tracked="true" mesh="bend.data" mask="absent.png">
        <PlanarProjection>
          <FOV left="45" right="0" down="0" up="45" distance="2"/><Orientation heading="90"/>
        </PlanarProjection>
      </Viewport>
    </Window>
  </Node>
  <Node address="127.0.0.1" port="PORT">
    <Window name="front" border="false">
      <Pos x="10" y="20"/><Size x="800" y="600"/>
      <Viewport eye="right">
        <Pos x="0.5" y="0"/><Size x="0.5" y="0.25"/>
        <Projectionplane><Pos x="-1" y="0" z="-1"/><Pos x="-1" y="2" z="-2"/><Pos x="1" y="2" z="-2"/></Projectionplane>
      </Viewport>
    </Window>
  </Node>
  <User eyeSeparation="0.07"><Pos x="0" y="1.5" z="0"/><Tracking tracker="ceiling" device="cap"/></User>
  <Tracker name="ceiling">
    <Offset x="0" y="3" z="0"/><Orientation x="-90"/><Scale value="0.01"/>
    <Device name="cap">
      <Sensor vrpnAddress="Tracker0@127.0.0.1:PORT" id="2"/><Buttons vrpnAddress="Button0@127.0.0.1:PORT" count="4"/>
      <Offset x="0" y="-0.1" z="0"/>
    </Device>
  </Tracker>
</Cluster>"#;

#[test]
fn an_sgct_cluster_keeps_its_geometry_names_the_rest_and_is_never_contacted() {
    let (lab, listener) = (Lab::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let port = listener.local_addr().unwrap().port();
    let text = SGCT_XML.replace("PORT", &port.to_string());
    lab.write("site.xml", &text);
    lab.write(
        "bend.data",
        "2\n2 2\n-1 -1 0 0 1\n1 -1 1 0 1\n-1 1 0 1 1\n1 1 1 1 1\n",
    );
    let (site, said) = convert(&lab, &["site.xml"]);
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err());

    let (side, front) = (&site["screens"]["side"], &site["screens"]["front"]);
    assert_corners(side, [[2.0, 0.0, -2.0], [2.0, 0.0, 0.0], [2.0, 2.0, -2.0]]);
    assert_corners(
        front,
        [[-1.0, 0.0, -1.0], [1.0, 0.0, -1.0], [-1.0, 2.0, -2.0]],
    );
    assert_eq!(
        pick(side, "stereo samples viewer draw"),
        json!(["quad-buffer", 4, null, "node2"])
    );
    assert!(side["warp"].as_str().unwrap().ends_with("/bend.data"));
    assert_eq!(
        pick(front, "stereo position size viewer"),
        json!(["right", [400, 450], [400, 150], "still-default"])
    );
    assert_eq!(
        pick(&site["windows"]["front"], "position border"),
        json!([[10, 20], false])
    );
    assert_eq!(site["windows"]["side"]["full_screen"], true);
    assert!(
        said.stdout
            .contains(&format!("[host.node1]\naddress = \"127.0.0.1:{port}\""))
    );
    assert_eq!(site["tasks"]["node2"]["host"], "node2");

    // SGCT shows the scene's origin at (3, 0, 0) in the room.
    let viewer = &site["viewer"];
    assert_near(
        point(&viewer["room_position"]) + rotation(&viewer["room_rotation"]) * Vec3::X * 3.0,
        [0.0; 3],
    );
    assert_near(point(&viewer["position"]), [0.0, 1.5, 0.0]);
    let cap = &site["devices"][viewer["head"].as_str().unwrap()];
    assert_eq!(
        pick(cap, "sensor buttons"),
        json!([2, format!("vrpn://127.0.0.1:{port}/Button0")])
    );
    let reported = Vec3::Z * -100.0 * cap["scale"].as_f64().unwrap() as f32;
    assert_near(
        point(&cap["position"]) + rotation(&cap["rotation"]) * reported,
        [0.0, 2.0, 0.0],
    );
    assert_near(point(&cap["offset"]), [0.0, -0.1, 0.0]);

    assert_eq!(said.lines_with(&["not carried over"]), 3, "{}", said.stderr);
    let said = said
        .says_once(&["fxaa", "line 5"])
        .says_once(&["debugLog"])
        .says_once(&["absent.png", "line 7"]);
    assert_eq!(said.stdout.matches("# - not carried over").count(), 3);

    let units = "\u{feff}".encode_utf16().chain(
        text.replace('\n', "\r\n")
            .encode_utf16()
            .collect::<Vec<_>>(),
    );
    lab.write(
        "site.xml",
        units.flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    assert_eq!(lab.orrery(&["convert", "site.xml"]).stdout, said.stdout);
    let local = lab.orrery(&["convert", "site.xml", "--local"]).expect(0);
    assert!(!local.stdout.contains("127.0.0"), "{}", local.stdout);
}

#[test]
fn sgct_json_gives_a_tilted_dome_a_second_user_and_the_halves_of_a_window() {
    let lab = Lab::new();
    let size = json!({"x": 400, "y": 200});
    let flat = json!({"type": "PlanarProjection", "fov": {"hfov": 90, "vfov": 90}, "orientation": {"yaw": 0, "pitch": 90, "roll": 0}});
    let windows = json!([
        {"name": "dome\n\"/.", "size": size, "viewports": [
            {"projection": {"type": "FisheyeProjection", "tilt": 30, "fov": 165, "diameter": 8, "quality": "1.5k", "crop": {"top": 0.2}}}]},
        {"name": "tv", "size": size, "stereo": "side_by_side_inverted", "viewports": [
            {"user": "head", "size": {"x": 0.5, "y": 1}, "projection": flat},
            {"projection": {"type": "SpoutOutputProjection"}}]},
    ]);
    let users = json!([{"name": "head", "pos": {"x": 1, "y": 0, "z": 0}}, {"eyeseparation": 0.5}]);
    lab.write(
        "site.json",
        json!({"nodes": [{"address": "localhost", "windows": windows}], "users": users})
            .to_string(),
    );
    let (site, said) = convert(&lab, &["site.json"]);
    let dome = &site["screens"]["dome-\"--"];
    assert_eq!(
        pick(dome, "projection fov radius cube_size"),
        json!(["fisheye", 165.0, 4.0, 1536])
    );
    assert_near(
        rotation(&dome["rotation"]) * Vec3::NEG_Z,
        [0.0, 0.75f32.sqrt(), -0.5],
    );
    for (name, place) in [
        ("tv", json!(["right", [0, 0], [100, 200]])),
        ("tv-2", json!(["left", [200, 0], [100, 200]])),
    ] {
        let screen = &site["screens"][name];
        assert_eq!(pick(screen, "stereo position size"), place);
        assert_corners(
            screen,
            [
                [-10.0, 10.0, -10.0],
                [10.0, 10.0, -10.0],
                [-10.0, 10.0, 10.0],
            ],
        );
        assert_near(
            point(&site["viewers"][screen["viewer"].as_str().unwrap()]["position"]),
            [1.0, 0.0, 0.0],
        );
    }
    assert_eq!(site["viewer"]["eye_separation"], 0.5);
    said.says_once(&["crop", "nodes[0].windows[0].viewports[0].projection.crop"])
        .says_once(&["Spout"]);
}

const EQUALIZER: &str = r#"#Equalizer 1.2 ascii
global { EQ_WINDOW_IATTR_HINT_DECORATION OFF EQ_WINDOW_IATTR_PLANES_ALPHA 8 }
server { config {
  latency 1
  appNode { pipe { name "cull" viewport [ 0 0 1000 500 ]
    window { viewport [ .1 .2 .8 .8 ] attributes { hint_stereo ON }
      channel { name "west" viewport [ 0 .5 .5 .5 ] }
      channel { name "east" viewport [ 400 0 400 400 ] } } } }
  node { pipe { name "spare" window { channel { name "helper" } channel { name "side" } channel { name "idle" } } } }
  observer { eye_base .1 }
  layout { name "other" view {} }
  layout { name "first" view { mode STEREO observer 0 } }
  canvas { layout "first" layout "other"
    wall { bottom_left [ -2 0 -1 ] bottom_right [ 2 0 -1 ] top_left [ -2 2 -1 ] }
    segment { channel "west" viewport [ 0 0 .25 1 ] }
    segment { channel "east" viewport [ .25 .5 .75 .5 ] eye [ RIGHT ] } }
  compound { channel ( layout "first" segment 1 )
    compound { range [ 0 .3 ] }
    compound { channel "helper" range [ .3 1 ] outputframe {} }
    inputframe { name "frame.helper" } }
  compound { channel "side" projection { origin [ 0 1 0 ] distance 2 fov [ 90 90 ] hpr [ 90 0 0 ] } }
} }"#;

#[test]
fn equalizers_canvases_and_compounds_become_screens_and_splits() {
    let lab = Lab::new();
    lab.write("site.eqc", EQUALIZER);
    let (site, said) = convert(&lab, &["site.eqc", "--monitor", "640x480"]);
    let [west, east, side] = ["west", "east", "side"].map(|name| &site["screens"][name]);
    assert_corners(
        west,
        [[-2.0, 0.0, -1.0], [-1.0, 0.0, -1.0], [-2.0, 2.0, -1.0]],
    );
    assert_corners(
        east,
        [[-1.0, 1.0, -1.0], [2.0, 1.0, -1.0], [-1.0, 2.0, -1.0]],
    );
    assert_corners(
        side,
        [[-2.0, -1.0, 2.0], [-2.0, -1.0, -2.0], [-2.0, 3.0, 2.0]],
    );
    let keys = "stereo position size draw";
    assert_eq!(
        pick(west, keys),
        json!(["quad-buffer", [0, 0], [400, 200], "cull-2"])
    );
    assert_eq!(
        pick(east, keys),
        json!(["right", [400, 0], [400, 400], ["cull-2", "spare"]])
    );
    assert_eq!(
        pick(side, keys),
        json!(["mono", [0, 0], [640, 480], "spare"])
    );
    assert!(said.stdout.contains("split = \"data\"") && said.stdout.contains("127.0.0.1:7401"));
    assert_eq!(
        pick(&site["windows"]["window1"], "position border"),
        json!([[100, 100], false])
    );
    assert_eq!(site["frame"]["depth"], 2);
    assert!((site["viewer"]["eye_separation"].as_f64().unwrap() - 0.1).abs() < 1e-6);
    said.says_once(&["PLANES_ALPHA 8", "line 2"])
        .says_once(&["a layout", "line 11"])
        .says_once(&["`idle`"])
        .says_once(&["exact share", "line 17"]);
}

#[test]
fn a_damaged_display_file_is_refused_with_its_place_and_prints_no_topology() {
    let lab = Lab::new();
    let xml = SGCT_XML.replace("PORT", "7000");
    for (text, parts) in [
        (String::new(), &["empty"][..]),
        ("version = 1".into(), &["neither SGCT"]),
        ("{\"nodes\": [\n}".into(), &["JSON", "line 2"]),
        ("<a>".repeat(100_000), &["nest"]),
        ("a {".repeat(100_000), &["nests"]),
        ("<MPCDI/>".into(), &["`warp`"]),
        (xml.replace("up=\"45\"", "up=\"4,5\""), &["line 9", "`4,5`"]),
        (
            xml.replace("up=\"45\"", "up=\"90\""),
            &["line 9", "under 90"],
        ),
        (xml.replace("127.0.0.2", "a b"), &["line 4", "`a b`"]),
        (
            xml.replace("y=\"2\" z=\"-2\"", "y=\"0\" z=\"-1\""),
            &["use: screen.front", "one line"],
        ),
        (
            EQUALIZER.replace("channel \"west\"", "channel \"wset\""),
            &["line 15", "`wset`"],
        ),
        (
            EQUALIZER.replace("[ 2 0 -1 ]", "[ 2 0 ]"),
            &["line 14", "2 numbers"],
        ),
        (
            EQUALIZER[..EQUALIZER.len() - 1].into(),
            &["line 3", "closing"],
        ),
    ] {
        lab.write("site", text);
        let outcome = lab.orrery(&["convert", "site"]).expect(2).says_once(parts);
        assert_eq!(outcome.stdout, "");
    }
}

/// The numbers after each `word` in a text, `N` at a time.
fn numbers_after<const N: usize>(text: &str, word: &str) -> Vec<[f32; N]> {
    let first = |rest: &str| {
        let words = rest.split(|c: char| !c.is_ascii_digit() && !"-.".contains(c));
        let mut numbers = words.filter_map(|word| word.parse().ok());
        std::array::from_fn(|_| numbers.next().unwrap())
    };
    text.split(word).skip(1).map(first).collect()
}

/// The lower left, lower right and upper left corners that a real file gives its flat screens, found
/// without parsing it.
fn walls_in(text: &str) -> Vec<[Vec3; 3]> {
    let point = |word| numbers_after(text, word).into_iter().map(Vec3::from);
    let mut walls: Vec<_> = (point("bottom_left").zip(point("bottom_right")))
        .zip(point("top_left"))
        .map(|((origin, right), up)| [origin, right, up])
        .collect();
    for [origin, up, opposite] in [
        ["lowerleft", "upperleft", "upperright"],
        ["Lower left -->", "Upper left -->", "Upper right -->"],
    ] {
        let corners = point(origin).zip(point(up)).zip(point(opposite));
        walls.extend(corners.map(|((origin, up), opposite)| [origin, origin + opposite - up, up]));
    }
    let mut look = |[left, right, up, down]: [f32; 4], leftward: f32, upward: f32, distance| {
        let turn = Quat::from_rotation_y(leftward.to_radians())
            * Quat::from_rotation_x(upward.to_radians());
        let corner = |(x, y): (f32, f32)| {
            turn * vec3(x.to_radians().tan(), y.to_radians().tan(), -1.0) * distance
        };
        walls.push([(-left, -down), (right, -down), (-left, up)].map(corner));
    };
    let halves = |across: f32, up: f32| [across, across, up, up].map(|angle| angle / 2.0);
    for [left, right, up, down, heading, pitch] in numbers_after(text, "<FOV") {
        look([left, right, up, down], -heading, pitch, 10.0);
    }
    for [across, up, yaw, pitch] in numbers_after(text, "\"hfov") {
        look(halves(across, up), -yaw, pitch, 10.0);
    }
    for [distance, across, up, heading, pitch] in numbers_after(text, " distance ") {
        look(halves(across, up), heading, pitch, distance);
    }
    walls
}

#[test]
fn real_display_files_pass_check_and_keep_every_corner() {
    let Some(folder) = data("displays") else {
        return;
    };
    let lab = Lab::new();
    let wall = |left: f32, right: f32, y: f32, z: f32| {
        [vec3(left, -y, z), vec3(right, -y, z), vec3(left, y, z)]
    };
    // Equalizer's default wall, and the two segments of one canvas.
    let usual = vec![wall(-0.8, 0.8, 0.5, -1.0); 2];
    let halves = vec![wall(-0.32, 0.0, 0.2, -0.75), wall(0.0, 0.32, 0.2, -0.75)];
    for (file, screens, hosts, unwritten) in [
        ("sgct/3DTV.json", 1, 0, None),
        ("sgct/Kinect.json", 1, 0, None),
        ("sgct/multi_window.json", 5, 0, None),
        ("sgct/single_fisheye.json", 1, 0, None),
        ("sgct/two_nodes.json", 2, 2, None),
        ("sgct/VRArenaStereo.xml", 4, 4, None),
        ("sgct/dome_bravo_stereo.xml", 7, 7, None),
        ("equalizer/2-window.Cave.vs.HMD.eqc", 2, 0, Some(&usual)),
        ("equalizer/3-window.curved.eqc", 3, 0, None),
        ("equalizer/5-channel.cave.eqc", 5, 0, None),
        ("equalizer/8-window.wall.lb.eqc", 2, 0, Some(&halves)),
        ("equalizer/Passive.stereo.powerwall.eqc", 2, 0, Some(&usual)),
        ("equalizer/opendeck.eqc", 16, 8, None),
    ] {
        let path = folder.join(file);
        let (site, said) = convert(&lab, &[path.to_str().unwrap()]);
        let count = |tables: &str| site[tables].as_object().unwrap().len();
        assert_eq!(
            (count("screens"), count("hosts")),
            (screens, hosts),
            "{file}"
        );
        assert_eq!(said.lines_with(&["behind"]), 0, "{file}");
        let written = walls_in(&std::fs::read_to_string(&path).unwrap());
        let expected = unwritten.unwrap_or(&written);
        let made = site["screens"].as_object().unwrap().values();
        let flat: Vec<_> = made
            .filter(|screen| screen["projection"] == "flat")
            .collect();
        assert_eq!(flat.len(), expected.len(), "{file}");
        for (screen, corners) in flat.into_iter().zip(expected) {
            assert_corners(screen, corners.map(Into::into));
        }
    }
}

#[test]
fn check_draws_screens_viewers_and_frusta_to_scale() {
    let lab = Lab::new();
    lab.write(
        "room.toml",
        "viewer.position = [0.5, 1, 2]
        screen.'<wall>' = { lower_left = [-1, 0, -1], lower_right = [1, 0, -1], upper_left = [-1, 1, -1], stereo = 'rows' }
        screen.dome = { projection = 'fisheye', radius = 3, rotation = [90, 0, 0] }",
    );
    lab.orrery(&["check", "room.toml", "--room", "room.svg"])
        .expect(0);
    let drawing = std::fs::read_to_string(lab.path("room.svg")).unwrap();
    assert!(drawing.contains("1 &lt;wall&gt;: 2.00 × 1.00 m, 1280"));
    let view = |title: &str| {
        drawing
            .split("transform=")
            .zip(drawing.split("transform=").skip(1))
            .find(|(before, _)| before.contains(&format!("class=\"{title}\"")))
            .unwrap()
            .1
    };
    let points = |view: &str, start: &str| -> Vec<glam::Vec2> {
        let lists = view
            .split(start)
            .skip(1)
            .map(|rest| rest.split('"').next().unwrap());
        let pairs = lists
            .flat_map(|list| list.split(' '))
            .map(|pair| pair.split_once(',').unwrap());
        pairs
            .map(|(x, y)| glam::vec2(x.parse().unwrap(), y.parse().unwrap()))
            .collect()
    };
    let above = view("from above");
    let wall = points(above, "<polygon class=\"screen\" points=\"");
    let metre = (wall[1].x - wall[0].x) / 2.0;
    let rays = points(above, "class=\"frustum\" points=\"");
    assert_eq!(rays.len(), 2 * (8 + 4));
    assert_near(
        ((rays[0] - wall[0]) / metre).extend(0.0).round(),
        [1.0, 3.0, 0.0],
    );
    assert!(((rays[8].x - rays[0].x) / metre - 0.064).abs() < 0.005 && rays[1] == wall[0]);
    let behind = view("from behind");
    let floor = points(behind, "<polygon class=\"screen\" points=\"")[0].y;
    let heights = points(behind, "<polyline class=\"screen\" points=\"")
        .into_iter()
        .map(|point| (floor - point.y) / metre);
    let (low, high) = heights.fold((9f32, -9f32), |(low, high), y| (low.min(y), high.max(y)));
    assert!(
        low.abs() < 0.02 && (high - 3.0).abs() < 0.02,
        "{low} to {high}"
    );
    lab.orrery(&["check", "room.toml", "--room", "room.png"])
        .expect(2)
        .says_once(&[".svg"]);
}
