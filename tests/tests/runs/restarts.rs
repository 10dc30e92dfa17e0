//! Tasks that fail, hang or are killed, and what the launcher does about each.

use nix::sys::signal::Signal;

use crate::rig::{Lab, number};

#[test]
fn each_way_of_failing_is_logged_once_and_restarted_without_its_last_edits() {
    let ways = [
        ("error", "the cable is cut"),
        ("panic", "the gears are jammed"),
        ("abort", "SIGABRT"),
        ("hang", "no heartbeat for 2 s"),
    ];
    for (fault, cause) in ways {
        let lab = Lab::new();
        let topology = format!(
            "[scene.vase]\n[task.arm]\nkind = 'faulty'\nfault = '{fault}'\nat = 2\nonce = true\nspoils = 'vase'\nhang_timeout = 2"
        );
        let run = lab.launch(&topology, &[]);
        run.report_when("it has restarted", |report| {
            report["tasks"]["arm"]["restarts"] == 1
        });
        run.after_ticks("arm", 5);
        assert_eq!(
            lab.orrery(&["get", lab.name(), "vase.position"])
                .expect(0)
                .stdout,
            "[0.0,0.0,0.0]\n"
        );
        let outcome = run.stop().expect(0).says_once(&[cause]).says_once(&[
            "task `arm`",
            cause,
            "restarting",
        ]);
        assert!(
            outcome
                .says_once(&["[arm] about to", "go wrong"])
                .stderr
                .chars()
                .all(|letter| letter != '\u{1b}')
        );
        lab.report_in_sync();
    }
}

#[test]
fn a_task_that_keeps_failing_backs_off_and_then_ends_the_run() {
    let lab = Lab::new();
    let outcome = lab
        .launch("[task.faulty]\nfault = 'panic'\nmax_restarts = 3", &[])
        .wait()
        .expect(1);
    assert_eq!(
        outcome.lines_with(&["task `faulty`", "faulty.rs", "jammed"]),
        4
    );
    outcome
        .says_once(&["in 50 ms"])
        .says_once(&["in 100 ms"])
        .says_once(&["3 restarts in a row", "the run ends"]);
}

#[test]
fn a_task_that_ends_well_is_restarted_only_if_asked() {
    let lab = Lab::new();
    let topology = "task.a = { kind = 'faulty', fault = 'exit', once = true }\ntask.b = { kind = 'faulty', fault = 'exit', once = true, restart = 'always' }";
    let run = lab.launch(topology, &[]);
    run.report_when("a has ended and b is back", |report| {
        report["tasks"]["a"]["state"] == "stopped" && report["tasks"]["b"]["ticks"] != 0
    });
    run.stop()
        .expect(0)
        .says_once(&["task `a`", "goes on without it"])
        .says_once(&["task `b`", "restarting"]);
}

#[test]
fn a_debugger_can_hold_a_task_whose_timeout_is_zero() {
    let lab = Lab::new();
    let topology = "task.held = { kind = 'observer', hang_timeout = 0 }\ntask.plain = { kind = 'observer', hang_timeout = 1 }";
    let run = lab.launch(topology, &[]);
    run.ready();
    run.signal_task("held", Signal::SIGSTOP);
    run.signal_task("plain", Signal::SIGSTOP);
    let report = run.report_when("plain is back", |report| {
        report["tasks"]["plain"]["restarts"] != 0 && report["tasks"]["plain"]["state"] == "running"
    });
    assert!(
        report["tasks"]["held"]["state"] == "suspended" && report["tasks"]["held"]["restarts"] == 0
    );
    run.stop().expect(0);
    lab.report_in_sync();
}

#[test]
fn edits_survive_their_writer_and_the_master() {
    let lab = Lab::new();
    let run = lab.launch("[scene.vase]\n[task.editor]\n[task.auditor]", &[]);
    run.ready();
    lab.orrery(&["set", lab.name(), "vase.position", "[1,2,3]"])
        .expect(0);
    let mut count = 0;
    for task in ["editor", "master", "auditor", "master"] {
        run.kill_task(task);
        run.after_ticks("editor", 3);
        let later: u64 = lab
            .orrery(&["get", lab.name(), "editor.count"])
            .expect(0)
            .stdout
            .trim()
            .parse()
            .unwrap();
        assert!(later >= count);
        count = later;
    }
    assert_eq!(
        lab.orrery(&["get", lab.name(), "vase.position"]).stdout,
        "[1.0,2.0,3.0]\n"
    );
    run.stop().expect(0);
    crate::chaos::assert_no_breach(&lab.report_in_sync()["tasks"]["auditor"]);
}

#[test]
fn a_suspended_reader_holds_up_nobody_costs_bounded_memory_and_returns_by_snapshot() {
    let lab = Lab::new();
    let run = lab.launch(
        "task.editor = { rate = 300, leaves = 400, padding = 4000 }\ntask.auditor.hang_timeout = 0",
        &[],
    );
    run.after_ticks("auditor", 3);
    run.signal_task("auditor", Signal::SIGSTOP);
    run.report_when("its list is dropped", |report| {
        report["tasks"]["auditor"]["snapshots"] == 1
    });
    let early = run.after_ticks("editor", 300);
    let late = run.after_ticks("editor", 900);
    assert!(number(&late["arena_bytes"]) < number(&early["arena_bytes"]) + (512 << 10));
    let memory = |report: &serde_json::Value| number(&report["tasks"]["master"]["memory_bytes"]);
    assert!(memory(&late) < memory(&early) + (1 << 20));

    crate::rig::signal(
        number(&late["tasks"]["auditor"]["pid"]) as u32,
        Signal::SIGCONT,
    );
    run.after_ticks("auditor", 5);
    run.stop().expect(0).says_once(&["[auditor]", "overflowed"]);
    let auditor = &lab.report_in_sync()["tasks"]["auditor"];
    assert!(
        number(&auditor["events_lost"]) > 900 && auditor["counts"]["partial commits"] == 0,
        "{auditor}"
    );
}

#[test]
fn a_stepped_run_gives_the_same_result_through_crashes_of_the_master_and_a_writer() {
    let topology = "task.editor.rate = 100\ntask.observer = { rate = 30, sleep_ms = 20 }";
    let lab = Lab::new();
    let run = lab.launch(topology, &["--stepped", "--seconds", "8"]);
    for task in ["master", "editor", "master"] {
        run.after_ticks("observer", 2);
        run.kill_task(task);
    }
    run.wait().expect(0);
    let history =
        |report: serde_json::Value| number(&report["tasks"]["observer"]["counts"]["history"]);
    let disturbed = history(lab.report_in_sync());
    assert_eq!(
        disturbed,
        history(lab.run(
            topology,
            &[
                "--stepped",
                "--seconds",
                "8",
                "--set",
                "task.observer.sleep_ms=0"
            ]
        ))
    );
}
