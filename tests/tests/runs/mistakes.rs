//! Bad input exits 2 with its file, line and a suggestion, before any process starts.

use crate::pictures::write_cube;
use crate::rig::Lab;

#[test]
fn run_and_check_refuse_a_bad_topology_before_any_process_starts() {
    let lab = Lab::new();
    write_cube(&lab);
    lab.write("cut.obj", "v 0 0 0\nf 1 2 3\n")
        .write("cut.txt", "0 0 0 0 0 0 0 1\n1 0 0\n");
    lab.write("witness", "#!/bin/sh\ntouch started\n");
    std::fs::set_permissions(
        lab.path("witness"),
        std::os::unix::fs::PermissionsExt::from_mode(0o755),
    )
    .unwrap();
    let witness = "[task.witness]\nprogram = 'witness'\nrestart = 'never'\n";
    for (mistake, hint) in [
        ("[frame]\nrtae = 90", "did you mean `rate`?"),
        ("[scene.a]\nfile = 'cueb.obj'", "did you mean `cube.obj`?"),
        ("\n[task.colision]", "did you mean `collision`?"),
        ("[screen.a]\ndraw = 'drow'", "did you mean `draw`?"),
        ("[task.app]\nafter = 'app'", "cycle"),
        ("[frame]\nrate = = 1", "not valid TOML"),
        ("[scene.a]\nfile = 'cut.obj'", "cut.obj"),
        ("[device.a]\nsource = 'cut.txt'", "cut.txt:2"),
    ] {
        lab.write("lab.toml", format!("{witness}{mistake}"));
        for command in ["run", "check"] {
            let outcome = lab
                .orrery(&[command, "lab.toml"])
                .expect(2)
                .says_once(&["error: lab.toml:5:"]);
            assert!(
                outcome.stderr.contains(hint) && outcome.stdout.is_empty(),
                "{outcome:?}"
            );
        }
    }
    lab.orrery(&["run", "lba.toml"])
        .expect(2)
        .says_once(&["did you mean `lab.toml`?"]);
    assert!(!lab.path("started").exists());

    lab.write("lab.toml", witness)
        .orrery(&["run", "lab.toml"])
        .expect(1);
    assert!(
        lab.path("started").exists(),
        "the witness does tell of a start"
    );
}

#[test]
fn view_refuses_what_it_cannot_read_or_write() {
    let lab = Lab::new();
    write_cube(&lab);
    for (args, cause) in [
        (&["missing.ply"][..], "missing.ply"),
        (
            &["cube.obj", "--out", "nowhere/a.png"],
            "cannot write nowhere/a.png",
        ),
        (&["cube.obj", "--out", "cube.obj"], "name it .png"),
        (&["cube.obj", "--size", "0x5"], "as in 1280x720"),
    ] {
        lab.orrery(&[&["view"], args].concat())
            .expect(2)
            .says_once(&[cause]);
    }
}

#[test]
fn without_a_vulkan_driver_view_and_doctor_fail_with_the_remedy() {
    let lab = Lab::new();
    write_cube(&lab);
    for args in [&["view", "cube.obj"][..], &["doctor"]] {
        let mut command = lab.command(args);
        command
            .env("VK_ICD_FILENAMES", lab.path("none.json"))
            .env("VK_DRIVER_FILES", lab.path("none.json"));
        let outcome = lab.spawn(&mut command).wait().expect(1);
        assert!(
            (outcome.stdout + &outcome.stderr).contains("mesa-vulkan-drivers"),
            "{args:?}"
        );
    }
}

#[test]
fn a_likely_slip_of_unit_or_name_draws_one_warning_with_its_place() {
    let lab = Lab::new();
    lab.write("part.obj", "v 0 0 0\nv 80 0 0\nv 0 30 0\nf 1 2 3\n")
        .write("still.txt", "0 0 0 0\n");
    let topology = "[scene.part]\nfile = 'part.obj'\nunits = 'mm'\n[screen.wall]\n\
                    [device.stylus]\nsource = 'still.txt'\n[task.haptics]";
    lab.write("lab.toml", topology);
    let check = |set| lab.orrery(&["check", "lab.toml", "--set", set]).expect(0);
    for sound in ["screen.floor.fov=90", "scene.part.stiffness=0"] {
        assert_eq!(check(sound).stderr, "");
    }
    let corners = "screen.wall={lower_left=[0,0,0],lower_right=[3000,0,0],upper_left=[0,2000,0]}";
    for (slip, said) in [
        ("scene.part.units=m", "lab.toml:2:8: `part` is 80 m across"),
        ("scene.part.stiffness=0.8", "0.8 N/m"),
        ("viewer.eye_separation=64", "64 m apart"),
        ("screen.wall.fov=1.05", "1.05 degrees"),
        (corners, "3000 m wide"),
        ("task.haptics.radius=2", "radius is 2 m"),
        ("scene.prat.friction=0.3", "did you mean `part`?"),
        ("screen.wal.stereo=rows", "did you mean `wall`?"),
    ] {
        check(slip).says_once(&["warning"]).says_once(&[said]);
    }
}

#[test]
fn a_file_that_is_given_to_the_wrong_command_is_sent_to_the_right_one() {
    let lab = Lab::new();
    write_cube(&lab);
    lab.write("lab.toml", "[task.app]")
        .write("wall.eqc", "server {}");
    for (command, file, right) in [
        ("run", "cube.obj", "view"),
        ("check", "wall.eqc", "convert"),
        ("view", "lab.toml", "run"),
        ("info", "lab.toml", "run"),
        ("replay", "lab.toml", "run"),
        ("convert", "cube.obj", "view"),
    ] {
        let help = format!("it is for `orrery {right}`");
        lab.orrery(&[command, file]).expect(2).says_once(&[&help]);
    }
    let refused = lab.orrery(&["convert", "wall.eqc"]).expect(2);
    assert_eq!(refused.lines_with(&["it is for"]), 0);
}

#[test]
fn a_run_says_why_there_is_nothing_to_see() {
    let lab = Lab::new();
    write_cube(&lab);
    let topology = "frame.rate = 4\nscene.cube.file = 'cube.obj'\nscreen.a.size = [16, 16]\n\
                    viewer.position = [0, 0, 5]";
    let run = |args: &[&str]| lab.launch(topology, &[&["--stepped"], args].concat());
    let facing = run(&["--frames", "8"]).wait().expect(0);
    assert_eq!(facing.lines_with(&["in view"]), 0);

    let refused = run(&["--set", "scene.cube.file=lab.toml"]).wait().expect(2);
    assert_eq!(refused.lines_with(&["no display"]), 0);

    let turned = ["--set", "viewer.rotation=[0,180,0]"];
    let said = ["nothing is in view", "at [0.00, 0.00, 5.00]", "0.00, 1.00]"];
    let short = run(&[&turned[..], &["--frames", "1"]].concat());
    short.wait().expect(0).says_once(&said);
    let endless = run(&turned);
    endless.await_log(said[0]);
    endless.stop().says_once(&said).says_once(&["no display"]);
}

#[test]
fn a_short_name_with_a_slip_is_recognised_and_a_scene_is_saved_in_no_other_format() {
    let lab = Lab::new();
    let run = lab.launch("[scene.gem]\n[task.app]", &[]);
    run.ready();
    lab.orrery(&["get", lab.name(), "gme.position"])
        .expect(2)
        .says_once(&["did you mean \"gem\"?"]);
    lab.orrery(&["save", lab.name(), "gem.glb"])
        .expect(2)
        .says_once(&["name it gem.orrery"]);
    assert!(!lab.path("gem.glb").exists());
}
