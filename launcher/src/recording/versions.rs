//! A recording of each format version opens whole.
//!
//! Each fixture is a stepped run at 30 frames a second. A head sways, and a stylus pokes the +Z face
//! of a box that reaches 0.1 m each way. Their tracks have a line for each tenth of a second.

use std::path::Path;

use orrery_actors::{ActionEvent, Button, Event, RawEvent};
use orrery_collision::{ContactEvent, Party, Phase};
use orrery_config::{Options, Topology};
use orrery_haptics::Reaction;
use orrery_scene::glam::{Quat, Vec3};
use orrery_scene::stored::Patcher;
use orrery_scene::{Geometry, Scene};

use super::format::{Reader, Reading, View};

/// A track's value between its lines.
fn along(track: impl Fn(f64) -> f64, seconds: f64) -> f32 {
    let (line, share) = ((seconds * 10.0).floor(), (seconds * 10.0).fract());
    (track(line / 10.0) * (1.0 - share) + track((line + 1.0) / 10.0) * share) as f32
}

fn head(seconds: f64) -> Vec3 {
    Vec3::new(along(|time| 0.1 * time.sin(), seconds), 0.1, 0.5)
}

fn stylus(seconds: f64) -> Vec3 {
    Vec3::Z * along(|time| 0.12 + 0.05 * (4.0 * time).cos(), seconds)
}

/// Checks what all fixtures share, and returns their events and the stylus's samples.
fn open(version: u32, frames: u64) -> (Vec<RawEvent>, Vec<Reading>) {
    let path = format!("../tests/tests/runs/version-{version}.rec");
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    assert_eq!(std::fs::read(&path).unwrap()[8..12], version.to_le_bytes());
    let mut reader = Reader::open(&path).unwrap();
    let displays = Topology::parse(&reader.displays, Path::new("."), &Options::default()).unwrap();
    assert_eq!(displays.frame.rate, 30.0);
    assert_eq!(displays.screens[0].size, [160, 120]);

    let (mut scene, mut patcher) = (Scene::new().unwrap(), Patcher::default());
    let (mut events, mut samples, mut numbers, mut culled) = (vec![], vec![], vec![], vec![]);
    while let Some((moment, frame)) = reader.next_frame().unwrap() {
        assert!((moment.time_ns as f64 / 1e9 - moment.frame as f64 / 30.0).abs() < 1e-6);
        patcher.apply(&mut scene, &frame.delta).unwrap();
        scene.commit().unwrap();
        numbers.push(moment.frame);
        events.extend(frame.events);
        samples.extend(frame.samples);
        for (number, view) in frame.views {
            if let View::Culled { head: seen, .. } = view {
                // The head was sampled up to a tick of the input task before the frame.
                assert!(Vec3::from_slice(&seen).abs_diff_eq(head(number as f64 / 30.0), 1e-3));
                culled.push(number);
            }
        }
    }
    assert!(!reader.summary().unwrap().is_cut_short);
    // The last record has what came after the last frame.
    numbers.dedup();
    assert_eq!(numbers, Vec::from_iter(0..frames));
    assert_eq!(culled, numbers);

    let top = scene.find("box").unwrap();
    let meshes = scene.descendants(top);
    let meshes = meshes.filter_map(|node| scene.try_get::<Geometry>(node));
    assert_eq!(meshes.flat_map(|mesh| mesh.triangles()).count(), 12);
    let bounds = scene.world_bounds(top).unwrap();
    assert!(bounds.max.abs_diff_eq(Vec3::splat(0.1), 1e-6) && bounds.min == -bounds.max);

    for (device, track) in [("head", head as fn(f64) -> Vec3), ("stylus", stylus)] {
        let mut last = 0.0;
        for reading in samples.iter().filter(|reading| reading.device == device) {
            let (sample, seconds) = (reading.sample(), reading.seconds);
            assert!(sample.position.abs_diff_eq(track(seconds), 1e-6));
            assert!(sample.rotation == Quat::IDENTITY && !sample.is_stale());
            assert!((0.0..0.011).contains(&(seconds - last)), "none is missing");
            last = seconds;
        }
        assert!(last > (frames - 2) as f64 / 30.0, "{device} ends at {last}");
    }
    samples.retain(|reading| reading.device == "stylus");
    (events, samples)
}

/// The events of one type, each of which must fit today's type to the byte.
fn all<E: Event>(events: &[RawEvent]) -> Vec<E> {
    let read = |event: &RawEvent| {
        let (event, rest) = postcard::take_from_bytes(&event.bytes).unwrap();
        assert!(rest.is_empty(), "{}", E::TOPIC);
        event
    };
    let events = events.iter().filter(|event| event.topic == E::TOPIC);
    events.map(read).collect()
}

#[test]
fn a_recording_of_format_version_1_opens_whole() {
    let (events, samples) = open(1, 10);
    // The stylus's button goes down at 0.3 s.
    for reading in samples {
        assert_eq!(reading.sample().is_down(0), reading.seconds >= 0.3);
    }
    let counted = events.iter().filter(|event| event.topic == "test.Counted");
    assert_eq!(counted.count(), 10, "an editor sent one in each frame");
}

#[test]
fn a_recording_of_format_version_2_opens_whole() {
    let (events, samples) = open(2, 21);
    // From 0.3 s to 0.6 s the button is down and the analog at 0.5. The action `press` is bound to the button.
    for reading in samples {
        let (sample, is_down) = (reading.sample(), (0.3..0.6).contains(&reading.seconds));
        let analog = if is_down { 0.5 } else { 0.0 };
        assert_eq!((sample.is_down(0), sample.analogs[0]), (is_down, analog));
    }
    let (buttons, actions) = (all::<Button>(&events), all::<ActionEvent>(&events));
    let buttons = Vec::from_iter(buttons.iter().map(|b| (&*b.device, b.button, b.down)));
    assert_eq!(buttons, [("stylus", 0, true), ("stylus", 0, false)]);
    let actions = Vec::from_iter(actions.iter().map(|a| (&*a.action, a.down)));
    assert_eq!(actions, [("press", true), ("press", false)]);

    let contact = &all::<ContactEvent>(&events)[0];
    assert_eq!(contact.phase, Phase::Begin);
    assert_eq!(contact.by, Party::Device("stylus".into()));
    assert!(contact.point.abs_diff_eq(Vec3::Z * 0.1, 1e-6));
    let reactions = all::<Reaction>(&events);
    assert!(!reactions.is_empty() && reactions.iter().all(|pushed| pushed.linear.z < 0.0));
}
