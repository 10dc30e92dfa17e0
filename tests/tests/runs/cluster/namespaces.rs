//! Two hosts with a real link between them: each in a network namespace, inside a user namespace
//! of the test's own. Nothing there can reach any other network.

use std::process::Command;

use serde_json::Value;

use super::{Cluster, EDITING, assert_commits_were_whole, await_edits_both_ways, stop_both};
use crate::rig::{Lab, ORRERY, Running, number, until};

const ADDRESSES: [&str; 2] = ["192.0.2.1", "192.0.2.2"];

fn cluster() -> Cluster {
    let cluster = Cluster::at(ADDRESSES.map(|ip| format!("{ip}:7400")).into(), EDITING);
    cluster.first().orrery(&["keys", "lab.toml"]).expect(0);
    cluster
}

fn copy_keys(cluster: &Cluster) {
    let [from, to] = [0, 1].map(|host| cluster.labs[host].path("cluster.keys"));
    std::fs::copy(from, to).unwrap();
}

/// A process in each namespace, which keeps it.
struct Wire<'a> {
    cluster: &'a Cluster,
    keepers: Vec<Running<'a>>,
}

impl<'a> Wire<'a> {
    /// None where users may not make namespaces, except in CI.
    fn lay(cluster: &'a Cluster) -> Option<Self> {
        let lab = cluster.first();
        let tried = lab
            .spawn(&mut lab.program("unshare", &["-rnT", "true"]))
            .wait();
        if tried.status != Some(0) {
            assert!(std::env::var_os("CI").is_none(), "{}", tried.stderr);
            eprintln!("skipped: {}", tried.stderr);
            return None;
        }
        let mut wire = Self {
            cluster,
            keepers: Vec::new(),
        };
        let keep = ["sh", "-c", "echo in >&2; exec sleep 900"];
        for host in 0..2 {
            let mut unshare = match host {
                0 => lab.program("unshare", &["-rn"]),
                _ => wire.inside(0, &["unshare", "-n"]),
            };
            let keeper = lab.spawn(unshare.args(keep));
            until("the namespace is there", || {
                keeper.log().contains("in").then_some(())
            });
            wire.keepers.push(keeper);
        }
        let other = wire.keepers[1].pid();
        wire.sh(
            0,
            &format!("ip link add name wire type veth peer name wire netns {other}"),
        );
        for (host, ip) in ADDRESSES.iter().enumerate() {
            wire.sh(
                host,
                &format!(
                    "ip addr add {ip}/24 dev wire && ip link set wire up && ip link set lo up"
                ),
            );
        }
        Some(wire)
    }

    fn lab(&self, host: usize) -> &'a Lab {
        &self.cluster.labs[host]
    }

    fn inside(&self, host: usize, words: &[&str]) -> Command {
        self.lab(host)
            .program_inside(self.keepers[host].pid(), words)
    }

    #[track_caller]
    fn sh(&self, host: usize, line: &str) -> String {
        let line = format!("PATH=$PATH:/usr/sbin:/sbin; {line}");
        self.lab(host)
            .spawn(&mut self.inside(host, &["sh", "-c", &line]))
            .wait()
            .expect(0)
            .stdout
    }

    /// Starts a host through the program that `before` names, if any.
    fn start(&self, host: usize, before: &[&str]) -> Running<'a> {
        let mut command = self.inside(host, &[before, &[ORRERY]].concat());
        let run = self
            .lab(host)
            .spawn(command.args(self.cluster.arguments(host, &[])));
        run.inside(self.keepers[host].pid())
    }
}

#[test]
fn hosts_pass_through_loss_a_partition_and_a_kill_and_end_with_equal_aspects() {
    const AHEAD_S: f64 = 1000.0;
    let cluster = cluster();
    copy_keys(&cluster);
    let Some(wire) = Wire::lay(&cluster) else {
        return;
    };
    let other_clock = ["unshare", "-T", "--monotonic", &AHEAD_S.to_string()];
    let (a, b) = (wire.start(0, &[]), wire.start(1, &other_clock));
    await_edits_both_ways(&a);
    let host = &a.ready()["hosts"]["b"];
    let [offset_us, trip_us] =
        ["clock_offset_us", "round_trip_us"].map(|key| host[key].as_f64().unwrap());
    // Its first reading may have been slow, and is made up for only gently.
    assert!(
        (offset_us + AHEAD_S * 1e6).abs() < trip_us + 20_000.0,
        "{host}"
    );

    wire.sh(
        0,
        "tc qdisc add dev wire root tbf rate 400kbit burst 2k limit 2k",
    );
    until("packets are lost", || {
        let queues: Value =
            serde_json::from_str(&wire.sh(0, "tc -s -j qdisc show dev wire")).unwrap();
        (number(&queues[0]["drops"]) > 10).then_some(())
    });
    await_edits_both_ways(&a);
    wire.sh(0, "tc qdisc del dev wire root");

    let snapshots = number(&a.ready()["hosts"]["b"]["snapshots"]);
    wire.sh(0, "ip link set wire down");
    a.report_when("it counts as gone", |report| {
        report["tasks"]["far"]["state"] == "absent"
    });
    a.after_ticks("near", 20);
    until("the link is given up", || {
        wire.sh(1, "ss -Ht state established")
            .is_empty()
            .then_some(())
    });
    wire.sh(0, "ip link set wire up");
    await_edits_both_ways(&a);
    assert!(number(&a.ready()["hosts"]["b"]["snapshots"]) > snapshots);

    drop(b);
    let b = wire.start(1, &[]);
    b.ready();
    await_edits_both_ways(&a);
    stop_both(a, b);
    assert_commits_were_whole(&cluster.first().report_in_sync());
}

#[test]
fn a_host_with_a_wrong_key_gets_nothing_and_changes_nothing() {
    let cluster = cluster();
    cluster.labs[1].orrery(&["keys", "lab.toml"]).expect(0);
    let Some(wire) = Wire::lay(&cluster) else {
        return;
    };
    let [a, b] = [0, 1].map(|host| wire.start(host, &[]));
    b.await_log("the same keys?");
    drop(b);

    // Nor does one that trusts the first host's authority, and has no certificate from it.
    let [right, wrong] = [0, 1]
        .map(|host| std::fs::read_to_string(cluster.labs[host].path("cluster.keys")).unwrap());
    let after_authority = |keys: &str| keys.match_indices("-----BEGIN").nth(1).unwrap().0;
    cluster.labs[1].write(
        "cluster.keys",
        [
            &right[..after_authority(&right)],
            &wrong[after_authority(&wrong)..],
        ]
        .concat(),
    );
    let b = wire.start(1, &[]);
    b.await_log("the same keys?");
    let report = a.report_when("it answers", |_| true);
    assert_eq!(report["hosts"]["b"]["state"], "awaited");
    assert_eq!(
        [
            &report["hosts"]["a"]["sent_bytes"],
            &report["hosts"]["a"]["received_bytes"]
        ],
        [0, 0]
    );
    drop(b);

    copy_keys(&cluster);
    let b = wire.start(1, &[]);
    await_edits_both_ways(&a);
    // A TLS stream that zenoh reads and writes on two threads is damaged about once a minute.
    let threads = std::fs::read_dir(format!("/proc/{}/task", a.pid())).unwrap();
    let name = |thread: std::fs::DirEntry| std::fs::read_to_string(thread.path().join("comm"));
    let names: String = threads.flatten().flat_map(name).collect();
    assert!(names.contains("tx-0") && !names.contains("rx-"), "{names}");
    stop_both(a, b);
    assert_commits_were_whole(&cluster.first().report_in_sync());
}
