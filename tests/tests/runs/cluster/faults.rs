//! Hosts, and their processes, that die, freeze, leave and come late.

use nix::sys::signal::Signal;
use serde_json::Value;

use super::{Cluster, EDITING, assert_commits_were_whole, await_edits_both_ways, stop_both};
use crate::chaos::assert_no_breach;
use crate::rig::{Running, number, signal, tasks};

/// Sends a signal to a host's launcher, and to all its processes.
pub(super) fn signal_host(host: &Running, name: &str, report: &Value, sent: Signal) {
    signal(host.pid(), sent);
    for (_, task) in tasks(report).filter(|(_, task)| task["host"] == name) {
        signal(number(&task["pid"]) as u32, sent);
    }
}

#[test]
fn killed_tasks_deputies_and_masters_lose_nothing() {
    let cluster = Cluster::new(2, EDITING);
    let [a, b] = [0, 1].map(|host| cluster.start(host, &[]));
    for task in ["far", "master@b", "master", "piped", "near"] {
        await_edits_both_ways(&a);
        a.kill_task(task);
    }
    await_edits_both_ways(&a);
    stop_both(a, b);
    let report = cluster.first().report_in_sync();
    for auditor in ["home", "away", "piped"] {
        assert_no_breach(&report["tasks"][auditor]);
    }
}

#[test]
fn a_host_may_come_late_be_killed_freeze_or_leave_while_the_rest_go_on() {
    let cluster = Cluster::new(2, EDITING);
    let a = cluster.start(0, &["--set", "host.b.required=false"]);
    a.after_ticks("near", 20);
    let b = cluster.start(1, &[]);
    await_edits_both_ways(&a);

    signal(b.pid(), Signal::SIGKILL);
    drop(b);
    a.after_ticks("near", 20);
    let b = cluster.start(1, &[]);
    b.ready();
    await_edits_both_ways(&a);

    let report = a.ready();
    signal_host(&b, "b", &report, Signal::SIGSTOP);
    a.report_when("it counts as gone", |report| {
        report["tasks"]["far"]["state"] == "absent"
    });
    a.after_ticks("near", 20);
    signal_host(&b, "b", &report, Signal::SIGCONT);
    await_edits_both_ways(&a);

    signal(b.pid(), Signal::SIGTERM);
    b.wait().expect(0);
    assert_eq!(a.after_ticks("near", 20)["hosts"]["b"]["state"], "stopped");
    let b = cluster.start(1, &[]);
    await_edits_both_ways(&a);

    let log = a.stop().expect(0);
    log.says_once(&["host `b` has left"])
        .says_once(&["host `b` is silent"]);
    b.wait().expect(0);
    assert_commits_were_whole(&cluster.first().report_in_sync());
}

#[test]
fn the_others_end_when_the_first_is_killed_and_it_ends_without_a_dead_one() {
    let cluster = Cluster::new(2, EDITING);
    let [a, b] = [0, 1].map(|host| cluster.start(host, &[]));
    let (report, launcher) = (a.ready(), b.pid());
    drop(a);
    b.wait()
        .expect(1)
        .says_once(&["the first host, `a`, has ended"]);
    cluster.labs[1].assert_nothing_is_left(launcher, &report);

    let [a, b] = [0, 1].map(|host| cluster.start(host, &[]));
    a.ready();
    drop(b);
    a.stop().expect(0);
    let report = cluster.first().json("report.json");
    assert_eq!(report["hosts"]["b"]["state"], "silent");
    assert_eq!(report["tasks"]["near"]["in_sync"], true);
}

#[test]
fn haptics_go_on_while_the_first_host_is_frozen() {
    let topology = "scene.cube = { file = 'cube.obj' }
        device.stylus = { source = 'hand:hand.txt', loop = true }
        task.haptics = { host = 'b', devices = ['stylus'] }";
    let cluster = Cluster::new(2, topology);
    crate::pictures::write_cube(cluster.first());
    cluster.labs[1].write(
        "hand.txt",
        "0 0 0 1.01 0 0 0 1\n0.2 0 0 0.998 0 0 0 1\n9999 0 0 0.998 0 0 0 1\n",
    );
    let [a, b] = [0, 1].map(|host| cluster.start(host, &[]));
    let report = a.ready();
    signal_host(&a, "a", &report, Signal::SIGSTOP);
    b.after_ticks("haptics", 1000);
    signal_host(&a, "a", &report, Signal::SIGCONT);
    a.ready();
    stop_both(a, b);
    cluster.first().report_in_sync();
}
