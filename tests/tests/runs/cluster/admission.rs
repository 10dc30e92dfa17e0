//! Who is let in, and what a host that cannot start is told.

use std::os::unix::fs::PermissionsExt;

use super::{Cluster, EDITING};
use crate::rig::Lab;

#[test]
fn a_host_with_another_topology_is_refused_by_name_and_the_run_waits_on() {
    let cluster = Cluster::new(2, EDITING);
    let (a, lab) = (cluster.start(0, &["--seconds", "0.2"]), &cluster.labs[1]);
    let text = std::fs::read_to_string(lab.path("lab.toml")).unwrap();
    lab.write("lab.toml", text.replace("rate = 50", "rate = 51"));
    cluster
        .start(1, &[])
        .wait()
        .expect(2)
        .says_once(&["host `b` is refused", "topology differs"]);
    lab.write(
        "lab.toml",
        format!("# A comment makes no difference.\n{text}"),
    );
    let overridden = cluster.start(1, &["--set", "frame.rate=9"]).wait();
    overridden
        .expect(2)
        .says_once(&["host `b` is refused", "frame.rate=9"]);
    cluster.start(1, &[]).wait().expect(0);
    let log = a.wait().expect(0);
    assert_eq!(
        log.lines_with(&["host `b` is refused"]),
        2,
        "{}",
        log.stderr
    );
}

#[test]
fn the_first_host_cannot_name_a_program_for_another() {
    let cluster = Cluster::new(2, EDITING);
    let _a = cluster.start(0, &["--set", "task.far.program=/bin/true"]);
    cluster
        .start(1, &[])
        .wait()
        .expect(2)
        .says_once(&["may name a file or a program"]);
}

#[test]
fn beyond_loopback_nothing_starts_without_keys_and_one_command_makes_them() {
    let lab = Lab::new();
    lab.write(
        "lab.toml",
        "task.app = {}\nhost.a.address = '192.0.2.1:7400'\nhost.b.address = '192.0.2.2:7400'",
    );
    for host in ["a", "b"] {
        lab.orrery(&["run", "lab.toml", "--host", host])
            .expect(2)
            .says_once(&["cluster.keys", "orrery keys"]);
    }
    lab.orrery(&["keys", "lab.toml"]).expect(0);
    assert_eq!(
        lab.path("cluster.keys")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o600
    );
    lab.orrery(&["keys", "lab.toml"])
        .expect(2)
        .says_once(&["is there already"]);
    let moved = ["run", "lab.toml", "--set", "host.b.address=192.0.2.3:7400"];
    lab.orrery(&moved)
        .expect(2)
        .says_once(&["not made for 192.0.2.3"]);
    lab.orrery(&["run", "lab.toml", "--host", "c"])
        .expect(2)
        .says_once(&["--host c", "no such host"]);
}

#[test]
fn a_host_listens_on_its_own_address_alone_and_a_second_of_its_name_is_told_so() {
    let cluster = Cluster::new(2, EDITING);
    let hosts = [0, 1].map(|host| cluster.start(host, &[]));
    hosts[0].ready();
    let text = std::fs::read_to_string(cluster.first().path("lab.toml")).unwrap();
    let sockets = cluster
        .first()
        .spawn(&mut cluster.first().program("ss", &["-Hltunp"]))
        .wait()
        .expect(0)
        .stdout;
    for host in &hosts {
        let own: Vec<_> = sockets
            .lines()
            .filter(|line| line.contains(&format!("pid={},", host.pid())))
            .collect();
        assert_eq!(own.len(), 1, "{sockets}");
        assert!(
            text.contains(own[0].split_whitespace().nth(4).unwrap()),
            "{sockets}"
        );
    }
    cluster
        .start(1, &[])
        .wait()
        .expect(2)
        .says_once(&["host `b` cannot listen on"]);
}
