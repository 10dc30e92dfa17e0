//! All six kinds of task on the Stanford bunny, with a stylus that strokes its back.

use std::collections::HashSet;
use std::fmt::Write;

use glam::{Vec2, Vec3};
use nix::sys::signal::Signal;

use crate::rig::{Lab, data, number, tasks};

const SIZE: [f32; 2] = [320.0, 180.0];
const EYE: Vec3 = Vec3::new(0.0, 0.1, 0.4);
const TASKS: [&str; 7] = [
    "input",
    "app",
    "collision",
    "haptics",
    "cull",
    "left",
    "right",
];

/// The lab, the topology, and the bunny's vertices.
fn bunny() -> Option<(Lab, String, Vec<Vec3>)> {
    let (lab, model) = (Lab::new(), data("models/ply/bun_zipper.ply")?);
    let text = std::fs::read_to_string(&model).unwrap();
    let rows = text
        .lines()
        .skip_while(|line| *line != "end_header")
        .skip(1)
        .take(35_947);
    let vertices: Vec<_> = rows
        .map(|row| {
            Vec3::from_slice(
                &row.split(' ')
                    .take(3)
                    .map(|word| word.parse().unwrap())
                    .collect::<Vec<_>>(),
            )
        })
        .collect();
    let back = vertices
        .iter()
        .filter(|vertex| vertex.x.abs() < 0.002 && (vertex.z - 0.02).abs() < 0.002)
        .map(|vertex| vertex.y)
        .fold(0.0, f32::max);
    let mut stroke = String::new();
    for step in 0..3000 {
        let time = step as f32 / 100.0;
        let height = back - 0.004 + 0.03 * (1.0 - time * 2.0).max(0.0);
        writeln!(
            stroke,
            "{time} {} {height} 0.02 0 0 0 1",
            0.004 * (time * 6.0).sin()
        )
        .unwrap();
    }
    lab.write("stroke.txt", stroke);
    let topology = format!(
        "scene.bunny = {{ file = {model:?}, stiffness = 800.0 }}
        viewer.position = [0.0, 0.1, 0.4]
        device.stylus.source = 'stroke.txt'
        screen.desk = {{ draw = 'left', size = [320, 180], fov = 40 }}
        screen.wall = {{ draw = 'right', size = [320, 180], lower_left = [-0.12, 0.01, 0.0], lower_right = [0.2, 0.01, 0.0], upper_left = [-0.12, 0.19, 0.0] }}
        [task]
        input = {{}}
        app = {{}}
        collision = {{}}
        haptics = {{ device = 'stylus', rate = 1000, log = 'forces.csv' }}
        cull = {{}}
        left.kind = 'draw'
        right.kind = 'draw'"
    );
    Some((lab, topology, vertices))
}

fn processes(report: &serde_json::Value) -> usize {
    tasks(report)
        .map(|(_, task)| number(&task["pid"]))
        .collect::<HashSet<_>>()
        .len()
}

/// Checks a picture against where each vertex falls, given as a fraction of the screen from its lower left.
fn assert_silhouette(lab: &Lab, name: &str, fall: impl Iterator<Item = Vec2>) {
    let covered: HashSet<_> = fall
        .map(|at| ((at.x * SIZE[0]) as i32, ((1.0 - at.y) * SIZE[1]) as i32))
        .collect();
    let picture = lab.picture(name);
    let lit: HashSet<_> = picture
        .enumerate_pixels()
        .filter(|(_, _, pixel)| pixel.0 != [0; 3])
        .map(|(x, y, _)| (x as i32, y as i32))
        .collect();
    let near = |&(x, y): &(i32, i32), others: &HashSet<_>| {
        (-1..=1).any(|dx| (-1..=1).any(|dy| others.contains(&(x + dx, y + dy))))
    };
    assert!(
        covered.len() > 3000 && covered.iter().all(|pixel| near(pixel, &lit)),
        "{name} lacks part of the bunny"
    );
    // The rest is the stylus and its force.
    assert!(
        lit.iter().filter(|pixel| !near(pixel, &covered)).count() < covered.len() / 10,
        "{name} shows more than the bunny"
    );
}

#[test]
fn six_kinds_run_as_eight_processes_and_show_the_model_where_geometry_puts_it() {
    let Some((lab, topology, vertices)) = bunny() else {
        return;
    };
    let report = lab.run(&topology, &["--seconds", "3", "--capture", "."]);
    assert_eq!(processes(&report), 8);
    // A tick that took the machine's uptime for the run's would be later than any test lasts.
    assert!(tasks(&report).all(|(_, task)| task["late_us"]["max"].as_f64() < Some(180e6)));
    let haptics = &report["tasks"]["haptics"];
    assert!(
        (number(&haptics["ticks"]) + number(&haptics["missed"])).abs_diff(3000) < 300,
        "{haptics}"
    );
    let focal = 0.5 / 20f32.to_radians().tan();
    let seen = |vertex: &Vec3| (*vertex - EYE).truncate() / (EYE.z - vertex.z);
    assert_silhouette(
        &lab,
        "desk.png",
        vertices
            .iter()
            .map(|vertex| 0.5 + seen(vertex) * focal * Vec2::new(SIZE[1] / SIZE[0], 1.0)),
    );
    assert_silhouette(
        &lab,
        "wall.png",
        vertices.iter().map(|vertex| {
            (EYE.truncate() + seen(vertex) * EYE.z - Vec2::new(-0.12, 0.01)) / Vec2::new(0.32, 0.18)
        }),
    );
}

#[test]
fn grouped_into_one_process_it_gives_the_same_stepped_pictures_and_forces() {
    let Some((lab, topology, _)) = bunny() else {
        return;
    };
    let run = |extra: &[String]| {
        let extra = extra.iter().map(String::as_str);
        let args: Vec<_> = [
            "--stepped",
            "--seconds",
            "1",
            "--set",
            "frame.rate=10",
            "--capture",
            ".",
        ]
        .into_iter()
        .chain(extra)
        .collect();
        let report = lab.run(&topology, &args);
        assert_eq!(report["tasks"]["haptics"]["ticks"], 1000);
        (
            processes(&report),
            lab.picture("desk.png"),
            lab.picture("wall.png"),
            std::fs::read_to_string(lab.path("forces.csv")).unwrap(),
        )
    };
    let (apart, together) = (
        run(&[]),
        run(&TASKS.map(|task| format!("--set=task.{task}.process=all"))),
    );
    assert_eq!((apart.0, together.0), (8, 1));
    assert!(apart.1 == together.1 && apart.2 == together.2 && apart.3 == together.3);
    let last: Vec<f32> = apart
        .3
        .lines()
        .last()
        .unwrap()
        .split(',')
        .map(|word| word.parse().unwrap())
        .collect();
    let depth = Vec3::from_slice(&last[4..]) - Vec3::from_slice(&last[1..]);
    assert!(
        last[10] == 1.0
            && depth.length() > 0.002
            && Vec3::from_slice(&last[7..]).distance(800.0 * depth) < 0.1,
        "{last:?}"
    );
}

#[test]
fn a_stopped_or_killed_process_holds_up_neither_haptics_nor_input_nor_the_other_pipe() {
    let Some((lab, topology, _)) = bunny() else {
        return;
    };
    let run = lab.launch(
        &topology,
        &[
            "--set",
            "task.left.hang_timeout=0",
            "--set",
            "task.master.hang_timeout=0",
            "--capture",
            ".",
        ],
    );
    run.after_ticks("left", 3);
    run.signal_task("left", Signal::SIGSTOP);
    let early = run.after_ticks("right", 20);
    run.after_ticks("haptics", 2000);
    run.after_ticks("input", 100);
    let late = run.after_ticks("right", 40);
    assert_eq!(
        early["tasks"]["left"]["ticks"],
        late["tasks"]["left"]["ticks"]
    );
    assert!(number(&late["arena_bytes"]) < number(&early["arena_bytes"]) + (2 << 20));

    run.signal_task("master", Signal::SIGSTOP);
    run.after_ticks("haptics", 500);
    run.after_ticks("input", 100);
    for task in ["master", "left"].map(|task| number(&late["tasks"][task]["pid"])) {
        crate::rig::signal(task as u32, Signal::SIGKILL);
    }
    for task in ["right", "cull", "app", "collision", "input"] {
        run.kill_task(task);
        run.after_ticks("left", 3);
    }
    run.after_ticks("right", 3);
    run.stop().expect(0);
    let report = lab.report_in_sync();
    assert!(tasks(&report).all(|(name, task)| task["restarts"] == u64::from(name != "haptics")));
    assert!(
        lab.picture("desk.png")
            .pixels()
            .filter(|pixel| pixel.0 != [0; 3])
            .count()
            > 3000
    );
}
