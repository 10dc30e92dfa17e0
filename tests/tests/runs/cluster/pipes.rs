//! The swap barrier and shared screens across hosts.

use nix::sys::signal::Signal;
use serde_json::Value;

use super::faults::signal_host;
use super::{Cluster, stop_both};
use crate::frames::{Log, counting};
use crate::rig::{Lab, Running, signal, until};
use crate::splits::{
    CAPTURE, OF_TWO_PIPES, await_right_frames, compare_frames, topology, write_hills,
};

/// Two hosts with a pipe each, which say in the first's log what they draw and show.
fn witnessed<'a>(cluster: &'a Cluster, host: usize) -> Running<'a> {
    let mut command = cluster.command(host, &["--set", "task.b.host=b"]);
    command.env("ORRERY_TEST_LOG", cluster.first().path("log"));
    cluster.labs[host].spawn(command.env_remove("ORRERY_VALIDATE"))
}

#[test]
fn under_random_delays_two_hosts_show_the_same_frames() {
    let topology = counting(&["a", "b"], "phase = 'free', barrier_deadline = 60");
    let cluster = Cluster::new(2, &topology);
    let [a, b] = [0, 1].map(|host| witnessed(&cluster, host));
    a.ready();
    (0..5).for_each(|_| _ = a.after_ticks("b", 200));
    let log = Log::read(cluster.first());
    stop_both(a, b);
    let shown = log.shown();
    assert!(shown[0][..900] == shown[1][..900]);
    assert_eq!(log.first_out_of_step(2), None);
}

#[test]
fn a_frozen_or_killed_host_leaves_the_barrier_and_rejoins_it() {
    let topology = counting(&["a", "b"], "rate = 100, barrier_deadline = 0.5");
    let cluster = Cluster::new(2, &topology);
    let [a, b] = [0, 1].map(|host| witnessed(&cluster, host));
    let in_step = || {
        let old = Log::read(cluster.first())
            .shown()
            .concat()
            .into_iter()
            .max();
        until("both hosts show each of twenty new frames", || {
            let mut new = Log::read(cluster.first()).shown().concat();
            new.retain(|&count| Some(count) > old);
            new.sort_unstable();
            let by_both: Vec<_> = new.chunk_by(u32::eq).map(|same| same.len() == 2).collect();
            (by_both.windows(20).any(|run| !run.contains(&false))).then_some(())
        });
    };
    in_step();
    let report = a.ready();
    signal_host(&b, "b", &report, Signal::SIGSTOP);
    a.await_log("pipe `b` is late");
    a.after_ticks("a", 30);
    signal_host(&b, "b", &report, Signal::SIGCONT);
    a.await_log("pipe `b` has rejoined");
    in_step();

    signal(b.pid(), Signal::SIGKILL);
    drop(b);
    a.after_ticks("a", 30);
    let b = witnessed(&cluster, 1);
    b.ready();
    in_step();
    stop_both(a, b);
    cluster.first().report_in_sync();
}

#[test]
fn every_split_over_two_hosts_equals_one_pipes_picture_in_mono_and_stereo() {
    let cluster = Cluster::new(2, &topology(&OF_TWO_PIPES));
    write_hills(cluster.first(), 48);
    let options = ["--frames", "3", "--stepped", "--set", "task.b.host=b"];
    let report = cluster.run(&[&CAPTURE[..], &options].concat());
    assert_eq!(report["tasks"]["b"]["host"], "b");
    assert_eq!(compare_frames(cluster.first(), &OF_TWO_PIPES, 0..3), 3);
}

#[test]
fn hosts_share_one_moving_head_and_a_killed_hosts_share_goes_to_the_other_until_it_is_back() {
    let cases = &OF_TWO_PIPES[..2];
    let cluster = Cluster::new(2, &topology(cases));
    let lab = cluster.first();
    write_hills(lab, 48);
    let path = "0 -0.5 0 3.5 0 0 0 1\n1 0.5 0 3.5 0 0 0 1\n2 -0.5 0 3.5 0 0 0 1\n";
    lab.write("head.txt", path);
    let keys = [
        "task.b.host=b",
        "frame.barrier_deadline=2",
        "device.head.source=head.txt",
        "device.head.loop=true",
        "viewer.head=head",
    ];
    let sets: Vec<_> = keys.into_iter().flat_map(|key| ["--set", key]).collect();
    let a = cluster.start(0, &[&sets[..], &CAPTURE].concat());
    let new_frames_are_right = |what: &str, is_share: fn(u64) -> bool| {
        await_right_frames(lab, &a, cases, what, is_share);
    };
    let b = cluster.start(1, &sets);
    new_frames_are_right("both hosts draw", |share| (1..1000).contains(&share));
    signal(b.pid(), Signal::SIGKILL);
    drop(b);
    a.await_log("pipe `b` is lost");
    new_frames_are_right("one host draws all", |share| share == 1000);
    let b = cluster.start(1, &sets);
    new_frames_are_right("both hosts draw again", |share| share < 1000);
    stop_both(a, b);
}

#[test]
fn the_benchmark_counts_what_particles_must_cost() {
    let args = [
        "bench",
        "cluster",
        "--hosts",
        "2",
        "--seconds",
        "1",
        "--json",
    ];
    let out = Lab::new().orrery(&args).expect(0).stdout;
    let figures: Value = serde_json::from_str(&out).unwrap();
    // 15,000 positions of 12 bytes, 60 times a second, are 86.4 Mbit/s. Their mantissas do not compress.
    let particles = figures["particles"]["mbit_per_s_at_60"].as_f64().unwrap();
    assert!(particles > 86.4 * 23.0 / 32.0, "{figures}");
    let still = figures["still_2"]["host_bytes_a_frame"].as_f64().unwrap();
    assert!(
        still > 0.0 && still * 8.0 * 60.0 / 1e6 < particles / 10.0,
        "{figures}"
    );
}
