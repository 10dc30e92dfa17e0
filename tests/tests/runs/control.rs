//! `status`, `get`, `set` and `stop`, and the socket behind them.

use std::io::{BufRead, BufReader, Write};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixStream};
use std::os::unix::process::CommandExt;

use crate::rig::{Lab, tasks};

const TOPOLOGY: &str = "[scene.bunny]\nposition = [1, 2, 3]\n[task.observer]";

fn socket_of(lab: &Lab) -> String {
    format!("orrery/{}/{}", nix::unistd::geteuid(), lab.name())
}

#[test]
fn get_and_set_reach_every_aspect_and_say_what_is_wrong() {
    let lab = Lab::new();
    let run = lab.launch(TOPOLOGY, &[]);
    run.ready();
    let get = |path| lab.orrery(&["get", lab.name(), path]);
    assert_eq!(get("bunny.position").expect(0).stdout, "[1.0,2.0,3.0]\n");
    lab.orrery(&["set", lab.name(), "bunny.position", "[0,-1.5,0]"])
        .expect(0);
    assert_eq!(get("bunny.position").stdout, "[0.0,-1.5,0.0]\n");
    get("buny.position")
        .expect(2)
        .says_once(&["did you mean \"bunny\""]);
    get("bunny.postion")
        .expect(2)
        .says_once(&["did you mean \"position\""]);
    lab.orrery(&["set", lab.name(), "bunny.position", "[0,1]"])
        .expect(2)
        .says_once(&["position", "3 numbers"]);
    lab.orrery(&["set", lab.name(), "bunny.parent", "\"bunny\""])
        .expect(2)
        .says_once(&["its own subtree"]);
    assert!(
        lab.orrery(&["status"])
            .expect(0)
            .stdout
            .contains(lab.name())
    );
    run.stop().expect(0);
    lab.report_in_sync();
    get("bunny.position")
        .expect(2)
        .says_once(&["no run is named"]);
}

#[test]
fn runs_side_by_side_do_not_touch_each_other_and_cannot_share_a_name() {
    let labs = [Lab::new(), Lab::new()];
    let [first, second] = labs.each_ref().map(|lab| lab.launch(TOPOLOGY, &[]));
    first.ready();
    second.ready();
    labs[1]
        .orrery(&["run", "lab.toml", "--name", labs[0].name()])
        .expect(2)
        .says_once(&["is going on"]);
    labs[0]
        .orrery(&["set", labs[0].name(), "bunny.position", "[9,9,9]"])
        .expect(0);
    drop(first);
    assert_eq!(
        labs[1]
            .orrery(&["get", labs[1].name(), "bunny.position"])
            .stdout,
        "[1.0,2.0,3.0]\n"
    );
    second.stop().expect(0);
    assert!(tasks(&labs[1].report_in_sync()).all(|(_, task)| task["restarts"] == 0));
}

#[test]
fn another_user_is_refused() {
    const NOBODY: u32 = 65534;
    if let Ok(socket) = std::env::var("ORRERY_TEST_SOCKET") {
        nix::unistd::setuid(NOBODY.into()).unwrap();
        let mut stream =
            UnixStream::connect_addr(&SocketAddr::from_abstract_name(socket).unwrap()).unwrap();
        let _closed = stream.write_all(b"{\"op\":\"stop\"}\n");
        return assert!(
            BufReader::new(stream)
                .lines()
                .next()
                .unwrap()
                .unwrap()
                .contains("only the user who started")
        );
    }
    if !nix::unistd::geteuid().is_root() {
        return eprintln!("skipped: only root can act as another user");
    }
    let lab = Lab::new();
    let run = lab.launch(TOPOLOGY, &[]);
    run.ready();
    let mut stranger = lab.program(
        std::env::current_exe().unwrap().to_str().unwrap(),
        &["another_user_is_refused"],
    );
    let outcome = lab
        .spawn(
            stranger
                .env("ORRERY_TEST_SOCKET", socket_of(&lab))
                .gid(NOBODY),
        )
        .wait()
        .expect(0);
    assert!(outcome.stdout.contains("1 passed"));
    run.after_ticks("observer", 10);
}

#[test]
fn damaged_requests_get_an_error_each_and_a_stalled_client_harms_nobody() {
    let lab = Lab::new();
    let run = lab.launch(TOPOLOGY, &[]);
    run.ready();
    let connect = || {
        UnixStream::connect_addr(&SocketAddr::from_abstract_name(socket_of(&lab)).unwrap()).unwrap()
    };
    let mut stalled = connect();
    stalled.write_all(b"{\"op\":").unwrap();

    let (mut stream, mut random) = (connect(), fastrand::Rng::with_seed(1));
    let mut replies = BufReader::new(stream.try_clone().unwrap()).lines();
    let requests = [
        r##"{"op":"set","path":"bunny.scale","json":"[1,2,3]"}"##,
        r##"{"op":"browse","path":"#0:3:1","from":0}"##,
        r#"{"op":"get","path":"bunny.core.scale"}"#,
    ];
    let mut errors = 0;
    for _ in 0..2000 {
        let mut request = random.choice(requests).unwrap().as_bytes().to_vec();
        let at = random.usize(..request.len());
        match random.u32(..3) {
            0 => request.truncate(at),
            1 => request[at] = random.u8(11..),
            _ => drop(request.splice(
                at..at,
                random.choice([&b"["[..], b"9", b"."]).unwrap().repeat(300),
            )),
        }
        stream.write_all(&[&request[..], b"\n"].concat()).unwrap();
        let reply: serde_json::Value =
            serde_json::from_str(&replies.next().unwrap().unwrap()).unwrap();
        assert!(
            reply["error"].is_string()
                || serde_json::from_slice::<serde_json::Value>(&request).is_ok(),
            "{reply}"
        );
        errors += u32::from(reply["error"].is_string());
    }
    assert!(errors > 1800);
    let _closed = stream.write_all(&vec![b' '; 8 << 20]);
    assert!(replies.next().unwrap().unwrap().contains("at most"));
    assert_eq!(run.stop().expect(0).stderr, "");
    lab.report_in_sync();
}
