//! Each kind of mistake gives its place, its cause and a remedy.

use serde::Deserialize;

use crate::{example, load};

#[track_caller]
fn refused(text: &str, overrides: &[&str], expected: &[&str]) {
    let error = load(text, overrides).unwrap_err();
    for part in expected {
        assert!(error.to_string().contains(part), "{error} lacks {part}");
        assert!(
            error.report().contains(part),
            "{} lacks {part}",
            error.report()
        );
    }
}

#[test]
fn a_misspelling_gives_its_line_and_the_right_name() {
    for (text, place, meant) in [
        ("[frame]\nrtae = 1", "lab.toml:2:1", "`rate`?"),
        ("\n[screens.a]", "lab.toml:2:2", "`screen`?"),
        ("[frame]\nphase = 'lokced'", "lab.toml:2:9", "`locked`?"),
        ("[task.haptic]", "lab.toml:1:7", "`haptics`?"),
        ("[task.a]\nkind = 'spinn'", "lab.toml:2:8", "`spin`?"),
        ("[task.left]\nkidn = 'draw'", "lab.toml:2:", "`kind`?"),
        ("[task.app]\nproces = 'a'", "lab.toml:2:1", "`process`?"),
        ("[task.haptics]\nraduis = 1", "lab.toml:2:1", "`radius`?"),
        (
            "[task.app]\n[scene.a]\nfile = 'buny.ply'",
            "lab.toml:3:8",
            "`bunny.ply`?",
        ),
        (
            "[task.draw]\n[screen.a]\ndraw = 'drw'",
            "lab.toml:3:8",
            "`draw`?",
        ),
        (
            "[device.stylus]\n[task.haptics]\ndevice = 'stylos'",
            "lab.toml:3:10",
            "`stylus`?",
        ),
        (
            "[device.a]\nsource = 'vrnp://a/b'",
            "lab.toml:2:10",
            "`vrpn`?",
        ),
    ] {
        refused(text, &[], &[place, meant]);
    }
}

#[test]
fn pipes_and_splits_that_do_not_fit_are_refused() {
    let pipes = "task = { a.kind = 'draw', b.kind = 'draw', c.kind = 'draw' }\n[screen.s]\n";
    for (keys, expected) in [
        ("draw = ['a', 'bb']", "no draw task is named `bb`"),
        ("draw = ['a', 'a']", "`a` is named twice"),
        ("draw = []", "names no pipe"),
        ("draw = 3", "a draw task's name, or a list"),
        ("draw = 'a'\nsplit = 'data'", "nobody to share with"),
        ("draw = ['a', 'b']\nsplit = 'tile'", "`tiles`?"),
        ("draw = ['a', 'b']\nsplit = 'eyes'", "has one eye"),
        ("draw = ['a', ['b', 'c']]", "each needs its split"),
        (
            "draw = ['a', 'b']\nsplit = 'data'\nsamples = 4",
            "cannot multisample",
        ),
        (
            "draw = 'a'\n[frame]\nbarrier_deadline = 10",
            "`a` would count as hung",
        ),
        ("draw = [[[['a', 'b']]]]", "at most 3 deep"),
        (
            "draw = ['a', 'b', 'c']\nsplit = 'eyes'\nstereo = 'side-by-side'",
            "takes two entries",
        ),
    ] {
        refused(&format!("{pipes}{keys}"), &[], &[expected]);
    }
    let nested = format!("{pipes}draw = ['a', ['b', 'c']]\nsplit = ['frames', 'data']");
    let topology = load(&nested, &[]).unwrap();
    assert_eq!(
        topology.screens.len(),
        1,
        "a helper gets no screen of its own"
    );
    let sent = serde_json::to_string(&topology).unwrap();
    let received: orrery_config::Topology = serde_json::from_str(&sent).unwrap();
    assert_eq!(received.screens, topology.screens);
}

#[test]
fn a_wrong_value_says_what_is_expected() {
    for (option, expected) in [
        ("frame.depth=4", "must be from 1 to 3, found 4"),
        ("frame.rate=0", "must be from 0.01"),
        ("frame.rate=nan", "must be finite"),
        (
            "frame.rate=fast",
            "expected a number, found the text \"fast\"",
        ),
        ("frame=3", "expected a table"),
        ("frame.rate", "expected KEY=VALUE"),
        ("version=2", "reads version 1"),
        ("viewer.position=[1,2]", "expected a list of 3, found 2"),
        ("viewer.position=[1,2,3,4]", "expected a list of 3, found 4"),
        ("viewer.position=[1,2,1e300]", "too large"),
        ("viewer.background=[0,0,255]", "must be from 0 to 1"),
        ("scene.bunny.rotation=[0,1,0,90]", "has length 1"),
        ("scene.bunny.scale=0", "scale of 0"),
        ("scene.file=bunny.ply", "[scene.NAME]"),
        ("device.stylus.axes=x x z", "each of x, y and z once"),
        ("task.haptics.max_force=-1", "must be from 0 to 1000"),
        ("task.haptics.log=nowhere/log.csv", "make the folder"),
        ("task.left.rate=0", "must be from 0.01"),
        ("task.master.rate=30", "the master has no such key"),
        ("task.app.program=bunny.ply", "not executable"),
        ("screen.desk.size=[0,1]", "must be from 1 to 65536"),
        ("screen.desk.samples=3", "1, 2, 4, 8 or 16"),
        ("screen.wall.upper_left=[0.3,0.01,0]", "on one line"),
        ("screen.'../up'.draw=left", "no slash"),
    ] {
        refused(
            example(),
            &[option],
            &[&format!("--set {option}"), expected],
        );
    }
}

#[test]
fn parts_that_do_not_fit_are_refused() {
    refused("", &[], &["no tasks"]);
    refused(
        "[task.haptics]",
        &[],
        &["lab.toml:1:7", "has no [device.NAME]"],
    );
    refused(
        "[screen.a]\nlower_left = [0, 0, 0]",
        &[],
        &["lower_right", "missing"],
    );
    refused(
        "[task.app]\n[task.spin]\nafter = 'app'\nrate = 2",
        &[],
        &["lab.toml:4:", "remove `rate` or `after`"],
    );
    refused(example(), &["screen.third.fov=50"], &["left, right"]);
    refused(
        "[task.draw]\n[task.app]\nafter = 'draw'",
        &[],
        &["draw after cull after app after draw"],
    );
    refused(
        "[task.spin]\nafter = 'spin'",
        &[],
        &["lab.toml:2:9", "spin after spin"],
    );
}

#[test]
fn the_limit_of_tasks_counts_the_master() {
    let tasks = |count| {
        (0..count)
            .map(|n| format!("[task.t{n}]\nkind = 'spin'\n"))
            .collect::<String>()
    };
    assert_eq!(load(&tasks(199), &[]).unwrap().processes().len(), 200);
    refused(&tasks(200), &[], &["at most 200"]);
}

#[test]
fn a_custom_tasks_keys_are_checked_against_its_struct() {
    #[derive(Deserialize, Debug)]
    #[expect(dead_code)]
    struct Spin {
        speed: f32,
        wobble: Option<Wobble>,
    }
    #[derive(Deserialize, Debug)]
    #[expect(dead_code)]
    struct Wobble {
        angle: f32,
    }
    for (keys, expected) in [
        (
            "sped = 1",
            ":2:1: task.spin: unknown key `sped`; did you mean `speed`?",
        ),
        (
            "speed = 1\nrat = 1",
            ":3:1: task.spin: unknown key `rat`; did you mean `rate`?",
        ),
        ("speed = true", ":2:9: task.spin.speed: expected a number"),
        ("", ":1:1: task.spin: the key `speed` is missing"),
        (
            "speed = 1\nwobble.angel = 2",
            ":3:8: task.spin.wobble: unknown key `angel`; did you mean `angle`?",
        ),
    ] {
        let topology = load(&format!("[task.spin]\n{keys}"), &[]).unwrap();
        let error = topology.settings::<Spin>("spin").unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_report_quotes_the_line_without_obeying_it() {
    let report = load("[frame]\nrate = 60 # \x1b[2J", &[])
        .unwrap_err()
        .report();
    assert!(report.contains("rate = 60 # ?[2J"), "{report}");
}

#[test]
fn every_cut_of_a_topology_loads_or_reports() {
    let text = example().replace("bunny]", "'bünny']");
    let cuts = text.char_indices().map(|(at, _)| load(&text[..at], &[]));
    let reports: Vec<_> = cuts.filter_map(|cut| Some(cut.err()?.report())).collect();
    assert!(reports.len() > 100);
    assert!(reports.iter().all(|report| report.contains("lab.toml")));
}

#[test]
fn a_mistake_in_tracking_or_an_action_names_its_remedy() {
    for (text, remedy) in [
        ("action.a.bind = 'wnad.button0'", "`wand`?"),
        ("action.a.bind = ['key.w', 'wand.buton0']", "`button0`?"),
        ("action.a.bind = 'wand.button32'", "button0 to button31"),
        ("action.a.bind = 'wand.analog16'", "analog0 to analog15"),
        ("action.a.bind = 'key.spcae'", "`space`?"),
        ("action.a.bind = 'space'", "key.space"),
        ("action.a.pose = 'hand'", "`wand`?"),
        ("viewer.wand = 'wnd'", "`wand`?"),
        (
            "device.pen = {}\nviewer.navigation = 'wand'",
            "wand = \"wand\"",
        ),
        ("device.wand.beta = 3", "filter = true"),
        ("device.wand.buttons = 'mouse'", "gamepad"),
        ("device.wand.predict = 20", "from 0 to 0.2"),
        (
            "device.wand.filter = true\n[task.haptics]",
            "remove this key",
        ),
        (
            "device.wand.carried = true\nviewer.head = 'wand'",
            "remove this key",
        ),
    ] {
        let text = format!("device.wand.source = 'Tracker0@localhost'\n{text}");
        refused(&text, &[], &[remedy]);
    }
}
