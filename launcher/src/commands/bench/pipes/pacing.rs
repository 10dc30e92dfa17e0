//! `orrery bench pacing`: the time from head pose to finished frame at each depth, and how stress
//! control answers a threefold step in load. The scene is a wall of balls with levels of detail,
//! and has as many as this machine needs for the load that is wanted.

use orrery_scene::glam::Vec3;
use orrery_scene::{Lod, Material, Scene, Shape, Switch, Transform};
use serde_json::{Map, Value};

use super::{Figures, Frame, HEAVY, Watched, median, rounded};
use crate::failure::Failure;
use crate::launcher::Program;
use crate::run::RunOptions;

/// The share of the period that the light scene takes to draw, and the heavy one.
const LOADS: [f64; 2] = [0.6, 1.8];
/// Each level of a ball has about half the triangles of the one before.
const SEGMENTS: [u32; 7] = [48, 34, 24, 17, 12, 8, 6];
/// The balls are 2 to 2.3 m away, where they have their finest level until there is stress.
const FINEST_UP_TO: f32 = 2.4;
const MOST_BALLS: f64 = 100_000.0;
/// The rate counts as held in a second that has this share of its frames.
const HELD: f64 = 0.95;

/// Head pose to finished frame at each depth, and stress control after a threefold step in load
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery bench pacing --json")]
pub(crate) struct Args {
    /// Frames a second
    #[arg(long, default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..=1000))]
    rate: u32,
    /// The pipes, each of which draws the whole scene
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=16))]
    pipes: u8,
    /// How long each depth is timed, and how long the load stays high
    #[arg(long, value_name = "S", default_value_t = 6, value_parser = clap::value_parser!(u32).range(2..=600))]
    seconds: u32,
}

/// Of the second half of the frames. Each frame's age is set against its own draw.
pub(super) fn latencies(frames: &[Frame]) -> Figures {
    let late = frames[frames.len() / 2..].iter();
    let ages = late.filter_map(|frame| Some((frame.age?, frame.took)));
    let mut beyond: Vec<_> = (ages.clone().map(|(age, took)| (age - took).max(0.0))).collect();
    beyond.sort_by(f64::total_cmp);
    let percentile = |share: usize| beyond.get(beyond.len() * share / 100).copied();
    vec![
        ("pose", median(ages.map(|(age, _)| age))),
        ("beyond_draw", percentile(50)),
        ("beyond_draw_p99", percentile(99)),
    ]
}

pub(super) fn figures(frames: &[Frame], [from, to]: [f64; 2], rate: f64) -> Figures {
    let between = |from: f64, to: f64| {
        frames
            .iter()
            .filter(move |frame| (from..to).contains(&frame.end))
    };
    let rate_in = |from, to| between(from, to).count() as f64 / (to - from);
    // A frame is on time if it follows the last within a period and a half.
    let is_late = |pair: &&[Frame]| pair[1].end - pair[0].end > 1.5 / rate;
    let late = frames.windows(2).filter(is_late).map(|pair| pair[1].end);
    let mut ends_of_late = [from]
        .into_iter()
        .chain(late.filter(|&end| end > from && end < to - 1.0));
    let first_late = ends_of_late.clone().nth(1).unwrap_or(from);
    let back = ends_of_late.find(|&at| at >= first_late && rate_in(at, at + 1.0) >= HELD * rate);
    let mut levels: Vec<_> = between(from, to).map(|frame| frame.coarseness).collect();
    levels.dedup();
    let rises_again = levels
        .windows(3)
        .filter(|three| three[1] < three[0] && three[1] < three[2]);
    let finest = between(to, f64::MAX).find(|frame| frame.coarseness == 1.0);
    vec![
        ("rate_before", Some(rate_in(from - 1.0, from))),
        ("rate_back_s", back.map(|at| at - from)),
        ("rate_under_load", Some(rate_in(from + 1.0, to))),
        (
            "coarseness",
            median(between(from + 1.0, to).map(|frame| frame.coarseness)),
        ),
        ("oscillations", Some(rises_again.count() as f64)),
        ("detail_back_s", finest.map(|frame| frame.end - to)),
    ]
}

pub(in super::super) fn run(args: &Args, program: &Program) -> Result<Value, Failure> {
    let launch = |keys: &str, seconds: f64, balls: [u32; 2]| {
        let pipe = |pipe| {
            format!(
                "task.p{pipe} = {{ kind = 'draw', restart = 'never' }}\nscreen.p{pipe}.size = [320, 180]\n"
            )
        };
        let pipes: String = (0..args.pipes).map(pipe).collect();
        let text = format!(
            "viewer.position = [0, 0, 0]\nviewer.near = 0.1\nviewer.far = 10\n{pipes}{keys}"
        );
        let options = RunOptions {
            seconds: Some(seconds),
            ..RunOptions::default()
        };
        Watched::run(program, &text, options, |scene| stage(scene, balls))
    };
    let (rate, seconds) = (f64::from(args.rate), f64::from(args.seconds));
    let load_of = |balls| {
        Ok::<_, Failure>(
            launch(&format!("frame.rate = {rate}"), 2.0, [balls, 0])?.figure("took")? * rate,
        )
    };
    let mut found = [(8, 0.0); 2];
    let mut last = (8, load_of(8)?);
    for (found, wanted) in found.iter_mut().zip(LOADS) {
        for _ in 0..3 {
            let balls = (f64::from(last.0) * wanted / last.1)
                .round()
                .clamp(1.0, MOST_BALLS) as u32;
            last = if balls == last.0 {
                last
            } else {
                (balls, load_of(balls)?)
            };
        }
        *found = last;
    }
    let [(light, light_load), (heavy, heavy_load)] = found;

    let mut figures = Map::new();
    let mut put =
        |name: &str, value: Option<f64>| figures.insert(name.into(), value.map(rounded).into());
    let folder = crate::signals::Scratch::new().map_err(Failure::running)?;
    let track = folder.path().join("head.txt");
    let sway = "0 -0.05 0 0 0 0 0 1\n1 0.05 0 0 0 0 0 1\n2 -0.05 0 0 0 0 0 1\n";
    std::fs::write(&track, sway).map_err(Failure::running)?;
    for depth in 1..=3 {
        let keys = format!(
            "frame = {{ phase = 'free', depth = {depth} }}\nviewer.head = 'head'\ntask.input.rate = 1000
            device.head = {{ source = {}, loop = true }}",
            Value::from(track.to_string_lossy())
        );
        let watched = launch(&keys, seconds, [light, 0])?;
        let ms = |name| watched.figure(name).map(|seconds| Some(1e3 * seconds));
        put(&format!("depth_{depth}_draw_ms"), ms("took")?);
        for name in ["pose", "beyond_draw", "beyond_draw_p99"] {
            put(&format!("depth_{depth}_{name}_ms"), ms(name)?);
        }
    }
    let keys = format!(
        "frame = {{ rate = {rate}, stress = true }}\ntask.app.heavy = [3, {}]",
        3.0 + seconds
    );
    let watched = launch(&keys, 7.0 + seconds, [light, heavy.saturating_sub(light)])?;
    put("load_before", Some(light_load));
    put("load_step", Some(heavy_load / light_load));
    for name in [
        "rate_before",
        "rate_back_s",
        "rate_under_load",
        "coarseness",
        "oscillations",
        "detail_back_s",
    ] {
        put(name, watched.find(name));
    }
    Ok(figures.into())
}

/// Adds so many balls that are always there, and so many that only the heavy scene has.
fn stage(scene: &mut Scene, [light, extra]: [u32; 2]) -> Result<(), Failure> {
    let (root, material) = (scene.root(), scene.add(Material::default())?);
    let heavy = scene.add_node(root, HEAVY, Switch::on(Switch::NONE))?;
    let mut levels = Vec::new();
    for segments in SEGMENTS {
        let mut geometry = Shape::sphere(0.03, segments).geometry(scene)?;
        geometry.drawable.material = material.into();
        levels.push(geometry);
    }
    let mut lod = Lod::default();
    lod.ranges = (0..SEGMENTS.len() as i32 - 1)
        .map(|level| FINEST_UP_TO * 2f32.sqrt().powi(level))
        .collect();
    for ball in 0..light + extra {
        // Multiples of these two never repeat, and cover the wall evenly.
        let [x, y] =
            [0.754_877_7, 0.569_840_3].map(|step| (f64::from(ball) * step).fract() as f32 - 0.5);
        let place = Transform::at(Vec3::new(1.8 * x, y, -2.0));
        let place = scene.add_node(if ball < light { root } else { heavy }, "", place)?;
        let lod = scene.add_node(place, "", lod.clone())?;
        for level in &levels {
            scene.add_node(lod, "", level.clone())?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The figures of ten seconds at 30 Hz with the load high from 3 to 8 s. `frame` gives the
    /// periods that the frame after a time takes, and its coarseness.
    fn figure(name: &str, frame: impl Fn(f64) -> (u32, f64)) -> Option<f64> {
        let (mut frames, mut period) = (Vec::new(), 0);
        while period < 300 {
            let (periods, coarseness) = frame(f64::from(period) / 30.0);
            period += periods;
            frames.push(Frame {
                end: (f64::from(period) + 0.3) / 30.0,
                coarseness,
                ..Frame::default()
            });
        }
        let mut all = figures(&frames, [3.0, 8.0], 30.0).into_iter();
        all.find(|figure| figure.0 == name).unwrap().1
    }

    #[test]
    fn the_rate_is_back_when_the_late_frames_end_and_a_fall_and_a_rise_is_an_oscillation() {
        let late_until = |end| move |now| (1 + u32::from((3.0..end).contains(&now)), 1.0);
        for end in [3.6, 5.0] {
            let back = figure("rate_back_s", late_until(end)).unwrap();
            assert!((back - (end - 3.0)).abs() < 0.1, "{back}");
        }
        assert_eq!(figure("rate_back_s", late_until(8.0)), None);
        let swings = |levels: [f64; 10]| figure("oscillations", |now| (1, levels[now as usize]));
        assert_eq!(swings([1., 1., 1., 4., 3., 2., 2., 2., 1., 1.]), Some(0.0));
        assert_eq!(swings([1., 1., 1., 4., 2., 4., 2., 4., 1., 1.]), Some(2.0));
    }
}
