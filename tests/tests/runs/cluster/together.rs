//! Hosts that are all well.

use std::os::unix::fs::PermissionsExt;

use nix::sys::signal::Signal;

use super::{Cluster, EDITING, await_edits_both_ways};
use crate::chaos::assert_no_breach;
use crate::rig::{Lab, ORRERY, Running, is_alive, number, signal, tasks, until};

#[test]
fn hosts_start_in_any_order_say_for_whom_they_wait_and_end_together() {
    let cluster = Cluster::new(
        3,
        &format!("{EDITING}third = {{ kind = 'auditor', rate = 20, host = 'c' }}"),
    );
    let b = cluster.start(1, &[]);
    b.await_log("waiting for host `a`");
    let a = cluster.start(0, &["--trace", "trace.json"]);
    a.await_log("waiting for host `c`");
    let waiting = a.report_when("it answers", |_| true);
    assert_eq!(waiting["hosts"]["c"]["state"], "awaited");
    assert_eq!(waiting["tasks"]["third"]["state"], "absent");
    assert_eq!(waiting["tasks"]["near"]["ticks"], 0);
    let c = cluster.start(2, &[]);
    await_edits_both_ways(&a);

    // Any host shows all, and can end the run.
    c.report_when("it shows the others", |report| {
        report["tasks"]["far"]["host"] == "b"
    });
    let status = cluster
        .first()
        .orrery(&["status", cluster.first().name()])
        .expect(0)
        .stdout;
    assert!(
        status.contains("master@c") && status.contains("round trip"),
        "{status}"
    );
    let launchers = [&a, &b, &c].map(Running::pid);
    let logs = [c.stop(), b.wait(), a.wait()].map(|outcome| outcome.expect(0));
    logs.iter()
        .for_each(|log| assert_eq!(log.lines_with(&["warning"]), 0, "{}", log.stderr));

    let report = cluster.first().report_in_sync();
    assert_eq!(tasks(&report).count(), 9);
    for auditor in ["home", "away", "piped", "third"] {
        assert_no_breach(&report["tasks"][auditor]);
    }
    for (lab, launcher) in cluster.labs.iter().zip(launchers) {
        lab.assert_nothing_is_left(launcher, &report);
    }
    let trace = cluster.first().json("trace.json");
    for task in ["near", "far", "third"] {
        let events = trace["traceEvents"].as_array().unwrap().iter();
        let spans = events.filter(|event| event["ph"] == "X" && event["name"] == task);
        assert_eq!(
            spans.count() as u64,
            number(&report["tasks"][task]["ticks"]),
            "{task}"
        );
    }
}

#[test]
fn a_stepped_run_is_the_same_wherever_its_tasks_are() {
    let topology = |[input, app, observer]: [&str; 3]| {
        format!(
            "device.wand = {{ source = 'wand.txt' }}
            [task]
            input = {{ {input} }}
            app = {{ kind = 'editor', {app} }}
            other = {{ kind = 'editor', rate = 25 }}
            observer = {{ kind = 'observer', after = 'app', follows = 'app', device = 'wand', {observer} }}"
        )
    };
    let track = "0 0 0 0 0 0 0 1\n1 1 2 3 0 0 0 1\n";
    let options = ["--stepped", "--frames", "40", "--trace", "trace.json"];
    let alone = Lab::new();
    let expected = alone
        .write("wand.txt", track)
        .run(&topology([""; 3]), &options);
    for (places, input, hosts) in [
        (["", "", "host = 'b'"], 0, 2),
        (["host = 'c'", "host = 'b'", ""], 2, 3),
    ] {
        let cluster = Cluster::new(hosts, &topology(places));
        cluster.labs[input].write("wand.txt", track);
        let report = cluster.run(&options);
        let [counts, wanted] =
            [&report, &expected].map(|report| &report["tasks"]["observer"]["counts"]);
        assert_eq!(
            (&counts["history"], &counts["inexact"]),
            (&wanted["history"], &0.into())
        );
        assert_eq!(
            (&report["frames"], &report["seconds"]),
            (&expected["frames"], &expected["seconds"])
        );
    }
}

#[test]
fn a_change_crosses_once_however_many_tasks_read_it() {
    let received = |readers: usize| {
        let mut topology = "task.app = { kind = 'editor', leaves = 400 }\n".to_owned();
        for reader in 0..readers {
            topology +=
                &format!("task.r{reader} = {{ kind = 'auditor', after = 'app', host = 'b' }}\n");
        }
        let report = Cluster::new(2, &topology).run(&["--stepped", "--frames", "30"]);
        number(&report["hosts"]["b"]["received_bytes"])
    };
    let (one, four) = (received(1), received(4));
    assert!(
        four < one + one / 2,
        "{one} bytes for one reader, and {four} for four"
    );
}

#[test]
fn the_first_hosts_options_hold_for_all_and_a_failure_anywhere_fails_all() {
    let topology = "task.app = { kind = 'editor' }
        task.weak = { kind = 'faulty', fault = 'error', at = 1000000, rate = 100, restart = 'never', host = 'b' }";
    let cluster = Cluster::new(2, topology);
    let b = cluster.start(1, &["--frames", "1"]);
    let a = cluster.start(0, &["--set", "task.weak.at=5"]);
    a.wait()
        .expect(1)
        .says_once(&["error: host `b`", "task `weak`", "the cable is cut"]);
    b.wait()
        .expect(1)
        .says_once(&["options are those of the first host"]);
    assert_eq!(
        cluster.first().json("report.json")["tasks"]["weak"]["ticks"],
        5
    );
}

/// The cluster's first lab gets an `ssh` that runs the line in a shell on this machine.
fn start_by_ssh<'a>(cluster: &'a Cluster, script: &str, options: &[&str]) -> Running<'a> {
    let (lab, ssh) = (cluster.first(), cluster.first().path("ssh"));
    lab.write(
        "ssh",
        format!("#!/bin/sh\necho \"$3\" >> logins\n{script}\n"),
    );
    std::fs::set_permissions(&ssh, std::fs::Permissions::from_mode(0o755)).unwrap();
    let mut command = cluster.command(0, &[&["--ssh"], options].concat());
    lab.spawn(command.env("ORRERY_SSH", ssh))
}

#[test]
fn ssh_starts_the_others_with_the_overrides_and_none_outlives_the_first() {
    let cluster = Cluster::new(2, EDITING);
    let name = "it's $HOME; `x`";
    let options = [
        "--set",
        &format!("task.far.process=\"{name}\""),
        "--set",
        "host.b.ssh=me@there",
    ];
    let a = start_by_ssh(&cluster, "cd / && sh -c \"$4\"", &options);
    let report = a.ready();
    assert_eq!(report["tasks"]["far"]["process"], name);
    assert_eq!(
        std::fs::read_to_string(cluster.first().path("logins")).unwrap(),
        "me@there\n"
    );
    let far = number(&report["tasks"]["far"]["pid"]) as u32;
    assert_eq!(
        std::fs::read_link(format!("/proc/{far}/exe")).unwrap(),
        std::fs::canonicalize(ORRERY).unwrap()
    );
    signal(a.pid(), Signal::SIGKILL);
    until("the other host has ended", || {
        (!is_alive(far)).then_some(())
    });

    let cluster = Cluster::new(2, EDITING);
    start_by_ssh(&cluster, "sh -c \"$4\"", &["--seconds", "0.3"])
        .wait()
        .expect(0);
    cluster.first().report_in_sync();
    let refused = start_by_ssh(&cluster, "echo Permission denied >&2; exit 255", &[]);
    refused
        .wait()
        .expect(1)
        .says_once(&["[b] Permission denied"])
        .says_once(&["ssh to host `b` ended", "255"]);
}
