//! Random processes are killed and stopped while three tasks edit heavily.
//! `ORRERY_KILLS` sets how many kills, and `ORRERY_SEED` which.

use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use crate::rig::{Lab, number, tasks};

const TOPOLOGY: &str = "
[scene.corner]
[task]
master = { max_restarts = 1000000 }
fast = { kind = 'editor', rate = 1000, leaves = 10, max_restarts = 1000000 }
wide = { kind = 'editor', rate = 200, leaves = 1500, max_restarts = 1000000 }
narrow = { kind = 'editor', rate = 300, below = 'corner', reads = ['corner'], max_restarts = 1000000 }
paced = { kind = 'auditor', rate = 200, max_restarts = 1000000 }
piped = { kind = 'auditor', after = 'wide', max_restarts = 1000000 }
";

#[track_caller]
pub fn assert_no_breach(auditor: &Value) {
    for breach in [
        "partial commits",
        "populated twice",
        "lost commits",
        "repeated events",
        "early events",
        "skipped events",
    ] {
        assert_eq!(auditor["counts"][breach], 0, "{breach}: {auditor:#}");
    }
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

#[test]
fn random_kills_and_stops_lose_nothing_and_repeat_nothing() {
    let (lab, kills) = (Lab::new(), setting("ORRERY_KILLS", 40));
    let mut random = fastrand::Rng::with_seed(setting("ORRERY_SEED", 1));
    let run = lab.launch(TOPOLOGY, &[]);
    let restarts = |report: &Value| {
        tasks(report)
            .map(|(_, task)| number(&task["restarts"]))
            .sum::<u64>()
    };
    let (launcher, mut report) = (run.pid(), run.ready());
    while restarts(&report) < kills {
        // Tasks are hit in any state, also while they start, and sometimes two at once.
        let living = tasks(&report).filter(|(_, task)| task["state"] != "restarting");
        let pids: Vec<_> = living
            .map(|(_, task)| Pid::from_raw(number(&task["pid"]) as i32))
            .collect();
        let mut pick = || random.choice(&pids).copied();
        if let (Some(first), Some(second)) = (pick(), pick()) {
            // A process that has ended since the report may be gone.
            let send = |pid, signal| _ = kill(pid, signal);
            match random.u32(..6) {
                0 => [first, second]
                    .into_iter()
                    .for_each(|pid| send(pid, Signal::SIGKILL)),
                1 | 2 => {
                    send(first, Signal::SIGSTOP);
                    std::thread::sleep(Duration::from_millis(random.u64(..60)));
                    send(
                        second,
                        if random.bool() {
                            Signal::SIGKILL
                        } else {
                            Signal::SIGCONT
                        },
                    );
                    send(first, Signal::SIGCONT);
                }
                _ => send(first, Signal::SIGKILL),
            }
        }
        std::thread::sleep(Duration::from_millis(random.u64(..200)));
        report = run.report_when("it answers", |_| true);
    }
    run.ready();
    for auditor in ["paced", "piped"] {
        run.after_ticks(auditor, 20);
    }
    let log = run.stop().expect(0);
    let report = lab.report_in_sync();
    assert_eq!(
        log.lines_with(&["SIGKILL", "restarting"]) as u64,
        restarts(&report),
        "{}",
        log.stderr
    );
    for auditor in ["paced", "piped"].map(|name| &report["tasks"][name]) {
        assert_no_breach(auditor);
        assert!(
            ["fast", "wide", "narrow"]
                .iter()
                .all(|editor| number(&auditor["counts"][format!("heard {editor}")]) > 20)
        );
    }
    lab.assert_nothing_is_left(launcher, &report);
    println!(
        "{} commits; arena {} bytes",
        report["sync"]["commits"], report["arena_bytes"]
    );
    tasks(&report).for_each(|(name, task)| {
        println!(
            "{name}: {} restarts, recovery in ms {}",
            task["restarts"], task["recovery_ms"]
        )
    });
}
