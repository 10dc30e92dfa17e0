//! The commands that a newcomer meets first, and what the built-in app shows.

use image::Rgb;
use serde_json::{Value, json};

use crate::pictures::{extent, is_mostly, write_cube};
use crate::rig::{Lab, Terminal, number, tasks, until};

fn is_proxy(&Rgb([red, green, blue]): &Rgb<u8>) -> bool {
    red < 110 && green > 200 && blue > 200
}

#[test]
fn without_a_display_the_demo_runs_six_kinds_and_says_where_its_picture_is() {
    let lab = Lab::new();
    let args = "demo --full --stepped --report report.json --set frame.rate=2 --set screen.orrery-demo.size=[640,360]";
    let outcome = lab.orrery(&args.split(' ').collect::<Vec<_>>()).expect(0);
    assert!(
        outcome.stdout.trim_end().ends_with("/orrery-demo.png"),
        "{}",
        outcome.stdout
    );
    let report = lab.report_in_sync();
    let kinds: Vec<_> = tasks(&report).map(|(_, task)| &task["kind"]).collect();
    assert_eq!(
        kinds,
        [
            "master",
            "input",
            "app",
            "collision",
            "haptics",
            "cull",
            "draw"
        ]
    );

    let picture = lab.picture("orrery-demo.png");
    let dark = picture
        .pixels()
        .filter(|pixel| pixel.0.iter().all(|&level| level < 12))
        .count();
    assert!(
        dark < picture.len() / 30,
        "the room is lit and has no holes"
    );
    assert!(extent(&picture, is_proxy).is_some(), "the proxy shows");
    assert!(
        extent(&picture, |&Rgb([red, green, blue])| red > 220
            && green < 90
            && blue < 80)
        .is_some(),
        "the force shows"
    );
}

#[test]
fn view_frames_a_model_of_any_size_and_place() {
    let lab = Lab::new();
    write_cube(&lab);
    for keys in [
        "scale=1",
        "scale=0.0001",
        "scale=50000",
        "position=[300,-20,70]",
    ] {
        let set = format!("scene.cube.{keys}");
        lab.orrery(&[
            "view", "cube.obj", "--out", "cube.png", "--size", "300x200", "--set", &set,
        ])
        .expect(0);
        // The nearest face fills 85% of the height.
        assert_eq!(
            extent(&lab.picture("cube.png"), is_mostly(0)),
            Some([65, 15, 235, 185]),
            "{keys}"
        );
    }
    assert_eq!(std::fs::read_dir(lab.path("tmp")).unwrap().count(), 0);
}

#[test]
fn what_a_stylus_touches_glows_until_it_leaves_also_through_a_restart_of_the_app() {
    let lab = Lab::new();
    write_cube(&lab);
    lab.write("rest.txt", "0 0.3 0.2 1.002");
    let topology = "scene.cube.file = 'cube.obj'\ndevice.tip.source = 'rest.txt'\nviewer.position = [0, 0, 4]\n\
                    frame.rate = 10\nscreen.desk.size = [64, 64]\n[task.collision]";
    let mut shot = 0;
    let run = lab.launch(topology, &["--capture", ".", "--capture-every", "1"]);
    // The glow is orange, so it adds green to a part of the red face that no marker covers.
    let mut until_green = |what, test: &dyn Fn(u8) -> bool| {
        shot = shot.max(number(&run.ready()["frames"]));
        until(what, || {
            let later = (shot..shot + 100).rev().find_map(|frame| {
                Some((
                    frame,
                    image::open(lab.path(&format!("desk-{frame:06}.png"))).ok()?,
                ))
            });
            let (frame, picture) = later?;
            shot = frame;
            Some(picture.into_rgb8()[(22, 42)][1]).filter(|&green| test(green))
        })
    };
    let get = |path| {
        serde_json::from_str::<[f32; 3]>(&lab.orrery(&["get", lab.name(), path]).stdout).ok()
    };
    let ring = until("a ring lies on the contact", || get("contact.position"));
    assert!(
        glam::Vec3::from(ring).abs_diff_eq(glam::vec3(0.3, 0.2, 1.0), 1e-4),
        "{ring:?}"
    );
    run.after_ticks("app", 4);
    let glowing = until_green("a frame is drawn", &|_| true);
    run.kill_task("app");
    lab.orrery(&["set", lab.name(), "cube.position", "[0,0,-0.1]"])
        .expect(0);
    until_green("the glow has gone", &|green| green + 8 < glowing);
    lab.orrery(&["set", lab.name(), "cube.position", "[0,0,0]"])
        .expect(0);
    until_green("the glow is back, and no brighter", &|green| {
        green == glowing
    });
    run.stop().expect(0);
}

#[test]
fn check_prints_processes_and_links_and_keeps_odd_names_as_text() {
    let lab = Lab::new();
    lab.write("lab.toml", "[task.app]\nprocess = 'both'\n[task.cull]\nprocess = 'both'\n[task.'a\"]-->b']\nkind = 'draw'");
    let check = |option: &[&str]| {
        lab.orrery(&[&["check", "lab.toml"], option].concat())
            .expect(0)
            .stdout
    };
    assert!(check(&[]).contains("3 processes") && check(&[]).contains("app -> cull"));
    let plan: Value = serde_json::from_str(&check(&["--json"])).unwrap();
    assert_eq!(
        plan["processes"][1],
        json!({"name": "both", "program": null, "tasks": ["app", "cull"]})
    );
    assert_eq!(
        plan["links"][4],
        json!({"from": "cull", "to": "a\"]-->b", "carries": "draw lists"})
    );
    let diagram = check(&["--mermaid"]);
    assert!(
        diagram.starts_with("flowchart") && diagram.contains("t2 ==>|draw lists| t3"),
        "{diagram}"
    );
    assert!(
        diagram.contains("t3[\"a#34;#93;--#62;b<br>after cull\"]"),
        "{diagram}"
    );
}

#[test]
fn check_lists_a_clusters_hosts_and_which_task_runs_where() {
    let lab = Lab::new();
    lab.write(
        "lab.toml",
        "host.front.address = '127.0.0.1:7400'
        host.back = { address = '127.0.0.1:7401', required = false }
        task.near.kind = 'draw'
        task.far = { kind = 'draw', host = 'back' }",
    );
    let table = lab.orrery(&["check", "lab.toml"]).expect(0).stdout;
    let has_row = |start: &str| {
        let squeezed = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
        table.lines().any(|line| squeezed(line).starts_with(start))
    };
    for row in [
        "back 127.0.0.1:7401 no far, cull@back",
        "front near near draw",
        "back far far draw after cull@back",
    ] {
        assert!(has_row(row), "{row} is not in\n{table}");
    }
    let plan = lab.orrery(&["check", "lab.toml", "--json"]).expect(0);
    let plan: Value = serde_json::from_str(&plan.stdout).unwrap();
    assert_eq!(plan["hosts"]["front"]["address"], "127.0.0.1:7400");
    assert_eq!(plan["hosts"]["back"]["tasks"], json!(["far", "cull@back"]));
    for process in plan["processes"].as_array().unwrap() {
        let is_back = process["name"] == "far" || process["name"] == "cull@back";
        assert_eq!(process["host"], if is_back { "back" } else { "front" });
    }
}

#[test]
fn check_asks_each_host_only_for_its_own_files() {
    let lab = Lab::new();
    lab.write(
        "lab.toml",
        "host.front.address = '127.0.0.1:7400'
        host.back.address = '127.0.0.1:7401'
        scene.model.file = 'model.obj'
        task.input.host = 'back'
        device.head.source = 'head.txt'",
    );
    let check = |host| lab.orrery(&["check", "lab.toml", "--host", host]);
    assert!(check("front").expect(2).stderr.contains("scene.model.file"));
    assert!(
        check("back")
            .expect(2)
            .stderr
            .contains("device.head.source")
    );
    lab.write("head.txt", "0 0 0 0");
    check("back").expect(0);
    assert!(check("bakc").expect(2).stderr.contains("`back`"));
}

#[test]
fn doctor_gives_a_fix_for_whatever_is_not_well() {
    let lab = Lab::new();
    let script = format!("ulimit -n 200; exec '{}' doctor --json", crate::rig::ORRERY);
    let outcome = lab
        .spawn(&mut lab.program("sh", &["-c", &script]))
        .wait()
        .expect(0);
    let findings: serde_json::Map<String, Value> = serde_json::from_str(&outcome.stdout).unwrap();
    assert!(
        findings
            .values()
            .all(|finding| (finding["verdict"] == "ok") == finding["fix"].is_null())
    );
    assert_eq!(findings["display"]["verdict"], "warning");
    assert!(
        findings["descriptors"]["found"]
            .as_str()
            .unwrap()
            .starts_with("200 ")
    );
}

#[test]
fn the_schema_is_json_and_bash_completes_commands() {
    let lab = Lab::new();
    let schema: Value = serde_json::from_str(&lab.orrery(&["schema"]).expect(0).stdout).unwrap();
    assert_eq!(
        schema["properties"]["frame"]["properties"]["depth"]["maximum"],
        3
    );
    lab.write(
        "complete.sh",
        lab.orrery(&["completions", "bash"]).expect(0).stdout,
    );
    let script = ". ./complete.sh; read -ra spec < <(complete -p orrery-test); COMP_WORDS=(orrery-test doc); COMP_CWORD=1; \
                  ${spec[-2]} orrery-test doc orrery-test; echo $COMPREPLY";
    assert_eq!(
        lab.spawn(&mut lab.program("bash", &["-c", script]))
            .wait()
            .expect(0)
            .stdout,
        "doctor\n"
    );
}

#[test]
fn new_names_the_crate_after_its_folder_and_spares_what_is_there() {
    let lab = Lab::new();
    lab.orrery(&["new", "3D Lab"]).expect(0);
    assert!(
        std::fs::read_to_string(lab.path("3D Lab/Cargo.toml"))
            .unwrap()
            .contains("name = \"my-3d-lab\"")
    );
    lab.write("3D Lab/src/main.rs", "mine");
    lab.orrery(&["new", "3D Lab"])
        .expect(2)
        .says_once(&["not empty"]);
    assert_eq!(
        std::fs::read_to_string(lab.path("3D Lab/src/main.rs")).unwrap(),
        "mine"
    );
}

#[test]
fn a_crate_from_new_outlives_cargos_cache_of_checkouts() {
    let lab = Lab::new();
    std::fs::create_dir_all(lab.path("cache/1a2b3c4/launcher")).unwrap();
    lab.write("cache/1a2b3c4/.cargo-ok", "")
        .write("cache/1a2b3c4/launcher/Cargo.toml", "the library's");
    for name in ["first", "second"] {
        let mut new = lab.command(&["new", name, "--source", "cache/1a2b3c4"]);
        let new = new.env("XDG_DATA_HOME", lab.path("data"));
        assert!(new.output().unwrap().status.success());
    }
    std::fs::remove_dir_all(lab.path("cache")).unwrap();
    let manifest = std::fs::read_to_string(lab.path("second/Cargo.toml")).unwrap();
    let library = manifest.split("path = \"").nth(1).unwrap();
    let library = library.split('"').next().unwrap();
    assert_eq!(
        std::fs::read_to_string(format!("{library}/Cargo.toml")).unwrap(),
        "the library's"
    );
}

#[test]
fn top_shows_the_tasks_and_follows_a_field_in_a_real_terminal() {
    let lab = Lab::new();
    let run = lab.launch("[scene.lamp]\n[scene.lever]\n[task.app]", &[]);
    run.ready();
    lab.orrery(&["top", lab.name()])
        .expect(2)
        .says_once(&["needs a terminal"]);
    let terminal = Terminal::open(&lab, &[crate::rig::ORRERY, "top", lab.name()]);
    terminal.shows("running");
    terminal.shows("scene: 1 of 2");
    terminal.press("Down");
    lab.orrery(&["set", lab.name(), "lever.position", "[7,8,9]"])
        .expect(0);
    terminal.shows("[7.0,8.0,9.0]");
    run.stop().expect(0);
    until("top ends with the run", || {
        (!terminal.is_open()).then_some(())
    });
}
