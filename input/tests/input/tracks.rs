//! Track files read the same however they were saved, and faulty ones name their line.

use std::path::PathBuf;

use glam::{Quat, Vec3};
use orrery_input::Track;

const PLAIN: &str = "100.5 0 1.5 -2 0 0 0 1\n102.5 4 1.5 -2 0 0.6 0 0.8\n";

#[test]
fn a_track_plays_from_its_first_stamp_and_holds_its_ends() {
    let track = Track::parse(PLAIN, "walk").unwrap();
    let angle = 2.0 * 0.6f32.asin();
    for (seconds, share) in [
        (-1.0, 0.0),
        (0.5, 0.25),
        (2.0, 1.0),
        (9.0, 1.0),
        (track.looped(5.0), 0.5),
    ] {
        let pose = track.pose_at(seconds);
        assert_eq!(pose.position, Vec3::new(4.0 * share, 1.5, -2.0));
        assert!(
            pose.rotation
                .abs_diff_eq(Quat::from_rotation_y(angle * share), 1e-5)
        );
    }
}

#[test]
fn buttons_hold_until_the_next_pose() {
    let track = Track::parse(
        "# time x y z buttons\n0 0 0 0 0\n1 0 0 0 5\n2 0 0 0 4",
        "click",
    )
    .unwrap();
    assert_eq!(
        [0.9, 1.0, 1.9, 7.0].map(|time| track.buttons_at(time)),
        [0, 5, 5, 4]
    );
}

#[test]
fn every_way_of_saving_gives_the_same_track() {
    let folder = tempfile::tempdir().unwrap();
    let commas = PLAIN.replace(' ', ",");
    let texts = [
        PLAIN.replace(' ', "\t").replace('\n', " \r\n"),
        PLAIN.replace(' ', ", ").trim_end().into(),
        PLAIN.replace(' ', ";").replace('.', ","),
        PLAIN.replace(' ', "\t").replace('.', ","),
        format!("\u{feff}# Größe\n{}", PLAIN.replace('\n', " # note\n")),
        format!("Walk 3,,,\n\ntime,tx,ty,tz,qx,qy,qz,qw\n{commas},,,,,,,\n"),
        format!("\"{}", commas.replace(',', "\",\"").replace('\n', "\"\n\"")),
        "id,Time (s),x,y,z,q_w,q_x,q_y,q_z\na,100.5,0,1.5,-2,1,0,0,0\nb,102.5,4,1.5,-2,0.8,0,0.6,0"
            .into(),
        "# t x y z qw qx qy qz\n100.5 0 1.5 -2 1 0 0 0\n102.5 4 1.5 -2 0.8 0 0.6 0".into(),
    ];
    let utf16 = format!("\u{feff}{PLAIN}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        let path = folder.path().join("WALK.TXT");
        std::fs::write(&path, &bytes).unwrap();
        let expected = Track::parse(PLAIN, "walk").unwrap();
        assert_eq!(
            Track::open(&path).unwrap(),
            expected,
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn a_faulty_track_names_its_line_and_cause() {
    for (line, expected) in [
        (
            "103 0 0 0",
            "walk:3: found 4 fields where earlier lines have 8",
        ),
        ("103 0 nan 0 0 0 0 1", "walk:3: ty is `nan`"),
        ("103,0,,0,0,0,0,1", "walk:3: ty is ``"),
        ("#N/A,0,0,0,0,0,0,1", "walk:3: time is `#N/A`"),
        ("103 1e39 0 0 0 0 0 1", "walk:3: the position is further"),
        ("101 0 0 0 0 0 0 1", "walk:3: the time 101 is before"),
        ("103 0 0 0 0 0 0 0", "walk:3: the quaternion has length 0"),
    ] {
        let error = Track::parse(&format!("{PLAIN}{line}"), "walk")
            .unwrap_err()
            .to_string();
        assert!(error.starts_with(expected), "{error}");
    }
    let error = |text| Track::parse(text, "walk").unwrap_err().to_string();
    assert!(error("# nothing\n").contains("no poses"));
    assert!(error("O 0 0 0 0 0 0 1\n1 0 0 0 0 0 0 1").starts_with("walk:1: time is `O`"));
    assert!(
        error("version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n")
            .contains("Git LFS")
    );
}

#[test]
fn a_damaged_track_is_refused_or_plays_finite_poses() {
    let mut played = 0;
    for at in 0..PLAIN.len() {
        for damage in [
            "", ",", ";", "-", "e99", "e308", "\n", "#", "é", "\0", "inf",
        ] {
            let text = format!("{}{damage}{}", &PLAIN[..at], &PLAIN[at + 1..]);
            let Ok(track) = Track::parse(&text, "walk") else {
                continue;
            };
            let pose = track.pose_at(track.looped(1.0));
            assert!(
                pose.position.is_finite() && pose.rotation.is_normalized(),
                "{text}"
            );
            played += 1;
        }
    }
    assert!(played > 20);
}

#[test]
fn real_recordings_have_the_poses_that_their_manifest_lists() {
    let shared = || PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared"));
    let folder = std::env::var_os("ORRERY_TEST_DATA")
        .map_or_else(shared, PathBuf::from)
        .join("tracks");
    if !folder.is_dir() {
        assert!(
            std::env::var_os("CI").is_none(),
            "{} is missing",
            folder.display()
        );
        return eprintln!(
            "skipped: {} is missing; set ORRERY_TEST_DATA",
            folder.display()
        );
    }
    for (name, poses, seconds) in [("groundtruth", 3000, 30.1), ("rgbdslam", 788, 26.6)] {
        let track = Track::open(folder.join(format!("freiburg1_xyz-{name}.txt"))).unwrap();
        assert_eq!(track.samples().len(), poses);
        assert!((track.duration() - seconds).abs() < 0.05);
    }
}
