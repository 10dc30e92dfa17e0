//! Tasks on the hosts of a cluster.

use orrery_config::{Options, Topology, is_harmless_override};

const HOSTS: &str = "[host.a]\naddress = '127.0.0.1:7400'\n[host.b]\naddress = '[::1]:7401'\n";

fn parse(text: &str, options: &Options) -> Result<Topology, String> {
    Topology::parse(&format!("{HOSTS}{text}"), "/nowhere".as_ref(), options)
        .map_err(|error| error.to_string())
}

#[test]
fn every_draw_has_a_cull_on_its_own_host() {
    let text = "[task.cull]\n[task.x]\nkind = 'draw'\n[task.y]\nkind = 'draw'\nhost = 'b'\n\
                [task.z]\nkind = 'draw'\nhost = 'b'\nafter = 'cull'";
    let topology = parse(text, &Options::default()).unwrap();
    let after = |draw| topology.task(draw).unwrap().after.as_deref().unwrap();
    assert_eq!(["x", "y", "z"].map(after), ["cull", "cull@b", "cull@b"]);
    assert_eq!(topology.host_of(topology.task("cull@b").unwrap()), 1);
    assert_eq!(after("cull@b"), "app");

    let alone = parse("[task.draw]\nhost = 'b'", &Options::default()).unwrap();
    let hosts: Vec<_> = alone
        .tasks
        .iter()
        .map(|task| (&*task.name, alone.host_of(task)))
        .collect();
    assert_eq!(hosts, [("master", 0), ("draw", 1), ("cull", 1), ("app", 0)]);
}

#[test]
fn a_host_needs_only_the_files_that_it_reads() {
    let model = "[scene.m]\nfile = 'm.ply'\n[task.draw]\nhost = 'b'";
    assert!(
        parse(model, &Options::default())
            .unwrap_err()
            .contains("m.ply")
    );
    parse(model, &Options::default().host("b")).unwrap();
    let track = "[device.d]\nsource = 't.txt'\n[task.haptics]\nhost = 'b'";
    parse(track, &Options::default()).unwrap();
    assert!(
        parse(track, &Options::default().host("b"))
            .unwrap_err()
            .contains("t.txt")
    );
}

#[test]
fn mistakes_about_hosts_are_named() {
    for (text, expected) in [
        ("[task.app]\nhost = 'bb'", "no host is named `bb`"),
        (
            "[task.app]\n[host.c]\naddress = '127.0.0.1:7400'",
            "`a` has this address too",
        ),
        ("[task.app]\n[host.c]\naddress = '0.0.0.0:1'", "one machine"),
        (
            "[task.app]\n[host.c]\naddress = '10.0.0.1'",
            "an address and a port",
        ),
        (
            "[task.app]\n[host.c]\naddress = '10.0.0.300:1'",
            "an address and a port",
        ),
        (
            "[task.app]\n[host.c]\naddress = 'c:1#iface=lo'",
            "an address and a port",
        ),
        (
            "[task.app]\n[host.c]\naddress = 'c:1'\nssh = '-oProxyCommand=x'",
            "[USER@]HOST",
        ),
        (
            "[task.app]\nprocess = 'p'\n[task.input]\nprocess = 'p'\nhost = 'b'",
            "on another host",
        ),
        (
            "[task.app]\n[task.master]\nhost = 'b'",
            "the master has no such key",
        ),
    ] {
        let error = parse(text, &Options::default()).unwrap_err();
        assert!(error.contains(expected), "{text}: {error}");
    }
    let error = parse("[task.app]", &Options::default().host("c")).unwrap_err();
    assert!(error.contains("--host c"), "{error}");
}

#[test]
fn keys_are_needed_beyond_loopback_only() {
    let keys = |text| parse(text, &Options::default()).unwrap().cluster.keys;
    assert_eq!(keys("[task.app]"), None);
    assert_eq!(
        keys("[task.app]\n[host.c]\naddress = 'wall.invalid:1'"),
        Some("/nowhere/cluster.keys".into())
    );
}

#[test]
fn the_essence_ignores_layout_and_overrides() {
    let essence = |text, options: &Options| parse(text, options).unwrap().essence();
    let plain = essence("[task.app]\nrate = 30", &Options::default());
    let set = Options::default().set(["frame.depth=1"]);
    assert_eq!(
        plain,
        essence("# lab\r\n[task]\r\napp = { rate = 30 }", &set)
    );
    assert_ne!(plain, essence("[task.app]\nrate = 31", &Options::default()));
}

#[test]
fn overrides_that_could_name_a_program_or_file_are_not_harmless() {
    for option in [
        "frame.rate=90",
        "scene.m.file=a.ply",
        "screen.s={stereo='rows',size=[2,2]}",
    ] {
        assert!(is_harmless_override(option), "{option}");
    }
    for option in [
        "task.t.program=sh",
        "task.t={program='sh'}",
        "task.t.own_key=['/etc/passwd']",
        "device.d.source=t.txt",
        "screen.s.warp=w.data",
        "cluster.keys=k",
        "host.a.address=127.0.0.1:1",
        "frame.rate\n=1",
    ] {
        assert!(!is_harmless_override(option), "{option}");
    }
}
