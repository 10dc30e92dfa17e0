//! However a run ends, it says why and leaves nothing behind.

use std::collections::HashSet;
use std::os::unix::process::CommandExt;

use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;

use crate::rig::{Lab, ORRERY, number, signal, tasks};

const BUSY: &str = "[task.editor]\nrate = 200\n[task.auditor]\n";

#[test]
fn a_normal_end_leaves_nothing() {
    let lab = Lab::new();
    let run = lab.launch(BUSY, &["--seconds", "0.5"]);
    let launcher = run.pid();
    assert_eq!(run.wait().expect(0).stderr, "");
    let report = lab.report_in_sync();
    assert_eq!(
        tasks(&report)
            .map(|(_, task)| number(&task["pid"]))
            .collect::<HashSet<_>>()
            .len(),
        3
    );
    assert_eq!(report["seconds"], 0.5);
    assert!((1..=100).contains(&number(&report["tasks"]["editor"]["ticks"])));
    lab.assert_nothing_is_left(launcher, &report);
}

#[test]
fn ctrl_c_to_the_whole_group_ends_in_good_order() {
    let lab = Lab::new();
    let run = lab.spawn(lab.run_command(BUSY, &[]).process_group(0));
    let launcher = run.pid();
    run.ready();
    killpg(Pid::from_raw(launcher as i32), Signal::SIGINT).unwrap();
    assert_eq!(run.wait().expect(0).stderr, "");
    lab.assert_nothing_is_left(launcher, &lab.report_in_sync());
}

#[test]
fn sigterm_to_one_task_restarts_it_and_to_the_whole_group_ends_in_good_order() {
    let lab = Lab::new();
    let run = lab.spawn(lab.run_command(BUSY, &[]).process_group(0));
    let launcher = run.pid();
    run.ready();
    run.signal_task("auditor", Signal::SIGTERM);
    run.await_log("SIGTERM; restarting it");
    run.ready();
    // As `timeout` does.
    signal(launcher, Signal::SIGTERM);
    killpg(Pid::from_raw(launcher as i32), Signal::SIGTERM).unwrap();
    run.wait().expect(0).says_once(&["SIGTERM"]);
    lab.assert_nothing_is_left(launcher, &lab.report_in_sync());
}

#[test]
fn killing_the_launcher_or_everything_at_once_leaves_nothing() {
    for whole_group in [false, true] {
        let lab = Lab::new();
        let run = lab.spawn(lab.run_command(BUSY, &[]).process_group(0));
        let (launcher, report) = (run.pid(), run.ready());
        run.signal_task("auditor", Signal::SIGSTOP);
        if whole_group {
            killpg(Pid::from_raw(launcher as i32), Signal::SIGKILL).unwrap()
        } else {
            signal(launcher, Signal::SIGKILL)
        }
        run.wait();
        lab.assert_nothing_is_left(launcher, &report);
    }
}

#[test]
fn a_failed_task_that_may_not_restart_ends_the_run_and_is_named() {
    let lab = Lab::new();
    let run = lab.launch(
        &format!("{BUSY}[task.faulty]\nfault = 'error'\nat = 3\nrestart = 'never'"),
        &[],
    );
    let launcher = run.pid();
    run.wait()
        .expect(1)
        .says_once(&["task `faulty`", "the cable is cut", "never"]);
    let report = lab.json("report.json");
    assert!(
        report["tasks"]["faulty"]["state"] == "failed"
            && report["tasks"]["editor"]["in_sync"] == true
    );
    lab.assert_nothing_is_left(launcher, &report);
}

#[test]
fn a_master_that_may_not_restart_ends_the_run() {
    let lab = Lab::new();
    let run = lab.launch(&format!("{BUSY}[task.master]\nrestart = 'never'"), &[]);
    let (launcher, report) = (run.pid(), run.ready());
    run.signal_task("master", Signal::SIGKILL);
    run.wait()
        .expect(1)
        .says_once(&["task `master`", "SIGKILL"]);
    lab.assert_nothing_is_left(launcher, &report);
}

#[test]
fn the_next_start_sweeps_a_segment_whose_maker_died_and_spares_a_living_one() {
    let lab = Lab::new();
    let mut ended = lab.program("true", &[]).spawn().unwrap();
    ended.wait().unwrap();
    let segment = |pid: u32| format!("/dev/shm/orrery-{}-{pid}-999", nix::unistd::getuid());
    let [dead, living] = [segment(ended.id()), segment(std::process::id())];
    [&dead, &living]
        .iter()
        .for_each(|path| std::fs::write(path, "").unwrap());
    lab.run(BUSY, &["--stepped", "--seconds", "0.01"]);
    assert!(!std::fs::exists(dead).unwrap());
    std::fs::remove_file(living).unwrap();
}

/// Runs `lab.toml` after a line of shell, in a mount namespace of its own if the system allows one.
fn after_mount(lab: &Lab, mount: &str, args: &str) -> Option<crate::rig::Outcome> {
    let unshare = |script: &str| {
        lab.spawn(&mut lab.program("unshare", &["-rm", "sh", "-c", script]))
            .wait()
    };
    if unshare(mount).status != Some(0) {
        eprintln!("skipped: this system allows no mount namespace");
        return None;
    }
    Some(unshare(&format!(
        "{mount} && exec '{ORRERY}' run lab.toml --name {} {args}",
        lab.name()
    )))
}

#[test]
fn a_full_dev_shm_is_a_clear_error_at_the_start_or_later() {
    let lab = Lab::new();
    lab.write(
        "lab.toml",
        "[task.faulty]\nfault = 'hoard'\nmax_restarts = 1",
    );
    for size in ["8k", "100k", "300k", "16m"] {
        let Some(outcome) = after_mount(
            &lab,
            &format!("mount -t tmpfs -o size={size} none /dev/shm"),
            "",
        ) else {
            return;
        };
        assert!(
            outcome.lines_with(&["/dev/shm is full", "--shm-size"]) > 0
                && outcome.lines_with(&["SIGBUS"]) == 0,
            "{outcome:?}"
        );
        outcome.expect(1);
    }
}

#[test]
fn a_full_disk_is_a_clear_error() {
    let lab = Lab::new();
    lab.write("lab.toml", BUSY);
    for option in ["--report", "--trace"] {
        let outcome = lab.orrery(&[
            "run",
            "lab.toml",
            "--stepped",
            "--seconds",
            "1",
            option,
            "/dev/full",
        ]);
        outcome.expect(1).says_once(&["/dev/full", "No space left"]);
        lab.orrery(&["run", "lab.toml", option, "nowhere/file"])
            .expect(2)
            .says_once(&["nowhere/file"]);
    }
}

#[test]
fn too_few_descriptors_are_a_clear_error_and_just_enough_suffice() {
    let lab = Lab::new();
    lab.write("lab.toml", BUSY);
    let limited = |limit: &str| {
        let script =
            format!("ulimit -n {limit} && exec '{ORRERY}' run lab.toml --stepped --seconds 0.1");
        lab.spawn(&mut lab.program("sh", &["-c", &script])).wait()
    };
    let refusal = limited("20")
        .expect(1)
        .says_once(&["file descriptors", "ulimit -n"])
        .stderr;
    limited(
        refusal
            .split(' ')
            .find(|word| word.parse::<u32>().is_ok())
            .unwrap(),
    )
    .expect(0);
}

#[test]
fn a_program_that_is_no_task_is_named() {
    let lab = Lab::new();
    lab.launch("[task.odd]\nprogram = 'true'", &[])
        .wait()
        .expect(1)
        .says_once(&["task `odd`", "Launcher::main"]);
}
