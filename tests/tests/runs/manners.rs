//! Long work shows its progress, and a closed pipe or a signal ends any command cleanly.

use std::collections::BTreeSet;
use std::fs::File;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Stdio};

use nix::sys::signal::Signal;

use crate::manual::subcommands;
use crate::rig::{Lab, ORRERY, Running, Terminal, is_alive, signal, until};

const WALL: &str = "server { config { appNode { pipe { window { channel { name \"c\" }}}}
    compound { channel \"c\" wall { bottom_left [-1 -1 -1] bottom_right [1 -1 -1] top_left [-1 1 -1] }}}}";
/// It would take years.
const ENDLESS: [&str; 3] = ["--stepped", "--seconds", "1e9"];

fn furnished() -> Lab {
    let lab = Lab::new();
    lab.write("flat.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
        .write("still.txt", "0 0 0 0\n0.1 0 0 0\n")
        .write("small.toml", "[task.app]")
        .write("wall.eqc", WALL);
    lab
}

fn closed_pipe() -> Stdio {
    std::io::pipe().unwrap().1.into()
}

fn finish(command: &mut Command) -> ExitStatus {
    let mut child = command.spawn().unwrap();
    until("the command ends", || child.try_wait().unwrap())
}

fn names_in(lab: &Lab, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(lab.path(folder)).into_iter().flatten();
    entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

#[test]
fn every_command_ends_well_when_nobody_reads_its_output_or_its_log() {
    let lab = furnished();
    lab.write("hosts.toml", "host.a.address = '127.0.0.1:1'\n[task.app]")
        .write("request", "{\"op\":\"list\"}\n");
    let run = lab.launch("[scene.lamp]\n[task.app]", &[]);
    run.ready();
    let lines = [
        "--help",
        "run small.toml --stepped --frames 2 --record small.rec",
        "replay small.rec --stepped",
        "demo --stepped --frames 1 --set screen.orrery-demo.size=[32,18]",
        "view flat.obj --size 16x16",
        "info flat.obj",
        "check small.toml",
        "convert wall.eqc",
        "keys hosts.toml --set cluster.keys=some.keys",
        "serve collision flat.obj",
        "serve haptics flat.obj --device still.txt --stepped",
        "new crate",
        "bench terrain hills --triangles 2",
        "devices still.txt",
        "doctor",
        "schema",
        "completions bash",
        "status NAME",
        "get NAME lamp.position",
        "set NAME lamp.position [1,2,3]",
        "save NAME lamp.orrery",
        "top NAME",
        "info missing.obj",
        "stop NAME",
    ];
    for line in lines {
        let line = line.replace("NAME", lab.name());
        let mut command = lab.command(&line.split(' ').collect::<Vec<_>>());
        command.stdin(File::open(lab.path("request")).unwrap());
        let status = finish(command.stdout(closed_pipe()).stderr(closed_pipe()));
        let is_refused = line.starts_with("top") || line.contains("missing");
        let expected = if is_refused { 2 } else { 0 };
        assert_eq!(status.code(), Some(expected), "{line}");
    }
    run.wait().expect(0);

    let tried = lines.iter().filter_map(|line| line.split(' ').next());
    let tried: BTreeSet<_> = tried.chain(["help"]).collect();
    let help = lab.orrery(&["--help"]).stdout;
    let untried: Vec<_> = subcommands(&help)
        .filter(|name| !tried.contains(name))
        .collect();
    assert!(untried.is_empty(), "{untried:?}");
}

#[test]
fn a_task_that_prints_into_a_closed_pipe_ends_the_run_quietly() {
    let lab = Lab::new();
    let mut command = lab.run_command("[task.app]\n[task.faulty]\nfault = 'babble'", &[]);
    let log = File::create(lab.path("log")).unwrap();
    let status = finish(command.stdout(closed_pipe()).stderr(log));
    let log = std::fs::read_to_string(lab.path("log")).unwrap();
    assert!(status.success() && !log.contains("panicked"), "{log}");
    assert_eq!(lab.json("report.json")["tasks"]["faulty"]["restarts"], 0);
}

/// Whether a process has a file open in a folder, be it one with no name.
fn writes_in(pid: u32, lab: &Lab, folder: &str) -> bool {
    let open = std::fs::read_dir(format!("/proc/{pid}/fd")).unwrap();
    open.filter_map(|entry| entry.ok()?.path().read_link().ok())
        .filter(|file| file.extension() != Some("stamp".as_ref()))
        .any(|file| file.starts_with(lab.path(folder)) && !file.is_dir())
}

#[test]
fn a_signal_amid_long_work_leaves_no_file_behind() {
    let lab = Lab::new();
    lab.orrery(&["bench", "terrain", ".", "--triangles", "400000"])
        .expect(0);
    for (line, folder, sent) in [
        ("view terrain.ply --out hills.png", "cache", Signal::SIGINT),
        (
            "run flight.toml --report hills.png",
            "cache",
            Signal::SIGHUP,
        ),
        ("check flight.toml", "cache", Signal::SIGKILL),
        ("bench load terrain.ply", "tmp", Signal::SIGTERM),
        (
            "bench terrain huge --triangles 1000000000",
            "huge",
            Signal::SIGINT,
        ),
    ] {
        let mut command = lab.command(&line.split(' ').collect::<Vec<_>>());
        let mut child = command.stderr(Stdio::null()).spawn().unwrap();
        until(line, || {
            assert!(is_alive(child.id()), "{line}");
            writes_in(child.id(), &lab, folder).then_some(())
        });
        signal(child.id(), sent);
        assert_eq!(child.wait().unwrap().signal(), Some(sent as i32), "{line}");
        let mut left = ["tmp", "cache", "huge"]
            .map(|folder| names_in(&lab, folder))
            .concat();
        left.retain(|name| !name.ends_with(".stamp"));
        assert!(left.is_empty(), "{line}: {left:?}");
        assert!(!lab.path("hills.png").exists(), "{line}");
    }
}

#[test]
fn an_interrupted_benchmark_prints_no_figures_and_leaves_no_process() {
    let lab = furnished();
    for words in [&["sync"][..], &["start"], &["idle", "flat.obj"]] {
        let bench = lab.spawn(&mut lab.command(&[&["bench"], words].concat()));
        let list = format!("/proc/{0}/task/{0}/children", bench.pid());
        let children = until("it has started a process", || {
            Some(std::fs::read_to_string(&list).unwrap()).filter(|list| !list.is_empty())
        });
        signal(bench.pid(), Signal::SIGINT);
        let outcome = bench.wait();
        assert_eq!((outcome.status, &*outcome.stdout), (None, ""), "{words:?}");
        for child in children.split_whitespace() {
            until("its processes have gone", || {
                (!is_alive(child.parse().unwrap())).then_some(())
            });
        }
        assert_eq!(names_in(&lab, "tmp"), [""; 0], "{words:?}");
    }
}

#[test]
fn under_nohup_a_run_outlasts_a_hang_up() {
    let lab = furnished();
    let words = [ORRERY, "run", "small.toml", "--name", lab.name()];
    let run = lab.spawn(&mut lab.program("nohup", &words));
    run.ready();
    signal(run.pid(), Signal::SIGHUP);
    run.after_ticks("app", 30);
    run.stop().expect(0);
}

#[test]
fn long_work_logs_a_few_lines_and_quick_work_none() {
    let lab = furnished();
    assert_eq!(lab.orrery(&["info", "flat.obj"]).expect(0).stderr, "");
    let start = |line: &str| {
        let words: Vec<_> = line.split(' ').chain(ENDLESS).collect();
        lab.spawn(&mut lab.command(&words))
    };
    let all: [Running; 2] = [
        start("run small.toml"),
        start("serve haptics flat.obj --device still.txt --loop"),
    ];
    for work in all {
        work.await_log("[orrery] running: 0%, ");
        signal(work.pid(), Signal::SIGINT);
        let outcome = work.wait().expect(0);
        assert!(outcome.lines_with(&["running"]) < 4, "{outcome:?}");
        assert!(!outcome.stderr.contains(['\r', '\x1b']), "{outcome:?}");
    }
}

#[test]
fn on_a_terminal_progress_is_one_line_that_goes_with_ctrl_c() {
    let lab = furnished();
    let line = format!("'{ORRERY}' run small.toml {}", ENDLESS.join(" "));
    let script = format!("trap : INT; {line}; echo status $?; read -r _");
    let terminal = Terminal::open(&lab, &["sh", "-c", &script]);
    let first = terminal.shows("running: [");
    let later = until("the line changes", || {
        Some(terminal.shows("running: [")).filter(|shown| *shown != first)
    });
    assert_eq!(later.trim().lines().count(), 1, "{later}");
    terminal.press("C-c");
    assert_eq!(terminal.shows("status").trim(), "status 0");
}

#[test]
fn top_gives_the_terminal_back_when_it_is_terminated() {
    let lab = Lab::new();
    let run = lab.launch("[task.app]", &[]);
    run.ready();
    let top = format!("sh -c 'echo $$ >pid; exec \"{ORRERY}\" top {}'", lab.name());
    let script = format!(
        "echo before; was=$(stty -g); {top}; [ $was = $(stty -g) ]; echo differs $?; read -r _"
    );
    let terminal = Terminal::open(&lab, &["sh", "-c", &script]);
    terminal.shows("running");
    let pid = std::fs::read_to_string(lab.path("pid")).unwrap();
    signal(pid.trim().parse().unwrap(), Signal::SIGTERM);
    let shown = terminal.shows("differs");
    assert!(
        shown.starts_with("before") && shown.contains("differs 0"),
        "{shown}"
    );
}
