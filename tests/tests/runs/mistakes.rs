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
