//! One topology on several hosts: on loopback, and in network namespaces of the tests' own.

mod admission;
mod drawing;
mod faults;
mod namespaces;
mod pipes;
mod together;

use std::process::Command;

use serde_json::Value;

use crate::rig::{Lab, Running, number};

/// Editors and auditors on both of the hosts `a` and `b`.
const EDITING: &str = "
[task]
near = { kind = 'editor', rate = 100 }
far = { kind = 'editor', rate = 100, host = 'b' }
home = { kind = 'auditor', rate = 50 }
away = { kind = 'auditor', rate = 50, host = 'b' }
piped = { kind = 'auditor', after = 'near', host = 'b' }
";

/// The hosts `a`, `b` and so on. Each has a folder with the topology, and only the first has more.
pub struct Cluster {
    pub labs: Vec<Lab>,
}

pub fn name_of(host: usize) -> String {
    char::from(b'a' + host as u8).into()
}

impl Cluster {
    /// On loopback addresses that no other test has.
    pub fn new(hosts: usize, topology: &str) -> Self {
        let net = [(); 2].map(|()| fastrand::u8(1..255));
        let port = fastrand::u16(10_000..30_000);
        let address = |host| format!("127.{}.{}.{}:{port}", net[0], net[1], host + 1);
        Self::at((0..hosts).map(address).collect(), topology)
    }

    fn at(addresses: Vec<String>, topology: &str) -> Self {
        let mut text = topology.to_owned();
        for (host, address) in addresses.iter().enumerate() {
            text += &format!("\n[host.{}]\naddress = '{address}'", name_of(host));
        }
        let labs: Vec<_> = addresses.iter().map(|_| Lab::new()).collect();
        labs.iter().for_each(|lab| _ = lab.write("lab.toml", &text));
        Self { labs }
    }

    pub fn first(&self) -> &Lab {
        &self.labs[0]
    }

    fn arguments(&self, host: usize, more: &[&str]) -> Vec<String> {
        let (name, run) = (name_of(host), self.labs[host].name());
        let report: &[_] = if host == 0 {
            &["--report", "report.json"]
        } else {
            &[]
        };
        let all = [
            &["run", "lab.toml", "--host", &name, "--name", run],
            report,
            more,
        ];
        all.concat().into_iter().map(String::from).collect()
    }

    pub fn command(&self, host: usize, more: &[&str]) -> Command {
        let mut command = self.labs[host].command(&[]);
        command.args(self.arguments(host, more));
        command
    }

    pub fn start(&self, host: usize, more: &[&str]) -> Running<'_> {
        self.labs[host].spawn(&mut self.command(host, more))
    }

    /// Runs all hosts to a good end, with these options on the first, and returns its report.
    #[track_caller]
    pub fn run(&self, options: &[&str]) -> Value {
        let others: Vec<_> = (1..self.labs.len())
            .map(|host| self.start(host, &[]))
            .collect();
        for host in [self.start(0, options)].into_iter().chain(others) {
            let log = host.wait().expect(0);
            assert_eq!(log.lines_with(&["cannot"]), 0, "{}", log.stderr);
        }
        self.first().report_in_sync()
    }
}

/// Waits until each auditor of [`EDITING`] has seen more of the other host's editor.
fn await_edits_both_ways(first: &Running) {
    let pairs = [("home", "far"), ("away", "near"), ("piped", "far")];
    let seen = |report: &Value| {
        pairs.map(|(auditor, editor)| {
            let seen = &report["tasks"][auditor]["counts"][format!("seen {editor}")];
            seen.as_u64().unwrap_or(0)
        })
    };
    let before = seen(&first.ready());
    first.report_when("edits cross both ways", |report| {
        std::iter::zip(seen(report), before).all(|(now, before)| now > before + 20)
    });
}

/// Every commit that the master confirmed is in the scene, whole and once.
#[track_caller]
fn assert_commits_were_whole(report: &Value) {
    for auditor in ["home", "away", "piped"].map(|name| &report["tasks"][name]) {
        for breach in [
            "partial commits",
            "populated twice",
            "repeated events",
            "early events",
        ] {
            assert_eq!(
                number(&auditor["counts"][breach]),
                0,
                "{breach}: {auditor:#}"
            );
        }
    }
    assert_eq!(report["tasks"]["home"]["counts"]["lost commits"], 0);
}

#[track_caller]
fn stop_both(first: Running, other: Running) {
    // They show if the test fails later.
    eprintln!("the first's log:\n{}", first.stop().expect(0).stderr);
    eprintln!("the other's log:\n{}", other.wait().expect(0).stderr);
}
