//! `orrery bench tracking`: what the filter and prediction do to a recorded track.

use std::path::PathBuf;

use orrery_config::Device;
use orrery_input::{Pose, Smoother, Track};
use orrery_scene::glam::{Quat, Vec3};
use serde_json::{Map, Value, json};

use crate::failure::Failure;

const HORIZONS_MS: [u16; 3] = [10, 20, 50];
/// The noise that is added along and about each axis, in metres and degrees: that of a magnetic
/// tracker, or of cameras at the edge of their range.
const NOISE: (f32, f32) = (0.001, 0.1);

/// Filter and predict a track at its own rate. Each figure is the RMS in [millimetres, degrees]
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery bench tracking head.txt --beta 20")]
pub(crate) struct Args {
    /// A track file
    track: PathBuf,
    /// The filter's cutoff at rest, in Hz
    #[arg(long, value_name = "HZ", value_parser = tuning, default_value_t = Device::default().min_cutoff)]
    min_cutoff: f32,
    /// The Hz that the cutoff rises by for each metre a second
    #[arg(long, value_parser = tuning, default_value_t = Device::default().beta)]
    beta: f32,
}

fn tuning(text: &str) -> Result<f32, &'static str> {
    let value = text
        .parse()
        .ok()
        .filter(|value| (0.0..=1e6).contains(value));
    value.ok_or("give a number from 0 to 1,000,000")
}

type Poses = Vec<(f64, Pose)>;

pub(super) fn run(args: &Args) -> Result<Value, Failure> {
    let track = Track::open(&args.track).map_err(Failure::input)?;
    let recorded: Poses = track.samples().collect();
    if recorded.len() < 10 || track.duration() < 1.0 {
        return Err(Failure::input(format!(
            "{}: give a track of at least 10 poses and a second",
            args.track.display()
        )));
    }
    let through = |poses: &Poses, filter: bool, predict: f32| -> Poses {
        let mut keys = Device::default();
        (keys.min_cutoff, keys.beta) = (args.min_cutoff, args.beta);
        (keys.filter, keys.predict) = (filter, predict);
        let (mut smoother, mut before) = (Smoother::of(&keys), 0.0);
        let next = |&(time, pose): &(f64, Pose)| {
            let step = time - std::mem::replace(&mut before, time);
            (time, smoother.next(pose, step as f32))
        };
        poses.iter().map(next).collect()
    };
    let error = |poses: &Poses, ahead: f32| {
        let due = poses
            .iter()
            .map(|&(time, pose)| (time + f64::from(ahead), pose));
        let due = due.filter(|&(time, _)| time <= track.duration());
        rms(due.map(|(time, pose)| (pose, track.pose_at(time))))
    };

    let mut figures = Map::new();
    let mut note = |name: &str, value: Value| figures.insert(name.into(), value);
    note("poses", recorded.len().into());
    let (filtered, noisy) = (through(&recorded, true, 0.0), with_noise(&recorded));
    note("jitter", jitter(&recorded));
    note("jitter_filtered", jitter(&filtered));
    note("filter_trails_by", error(&filtered, 0.0));
    note("noisy", error(&noisy, 0.0));
    note("noisy_filtered", error(&through(&noisy, true, 0.0), 0.0));
    let first = recorded[0].1;
    let resting = with_noise(&recorded.iter().map(|&(time, _)| (time, first)).collect());
    let shake = |poses: &Poses| rms(poses.iter().map(|&(_, pose)| (pose, first)));
    note("at_rest", shake(&resting));
    note("at_rest_filtered", shake(&through(&resting, true, 0.0)));
    for ms in HORIZONS_MS {
        let ahead = f32::from(ms) / 1000.0;
        let predicted = |filter| error(&through(&recorded, filter, ahead), ahead);
        note(&format!("late_{ms}ms"), error(&recorded, ahead));
        note(&format!("predicted_{ms}ms"), predicted(false));
        note(&format!("both_{ms}ms"), predicted(true));
    }
    Ok(figures.into())
}

/// How far each pose lies from the straight way between its neighbours.
fn jitter(poses: &Poses) -> Value {
    let spans = poses.array_windows().filter(|[a, _, c]| c.0 > a.0);
    rms(spans.map(|[a, b, c]| {
        (
            b.1,
            a.1.interpolate(c.1, ((b.0 - a.0) / (c.0 - a.0)) as f32),
        )
    }))
}

fn rms(pairs: impl Iterator<Item = (Pose, Pose)>) -> Value {
    let (mut count, mut sums) = (0.0, [0.0; 2]);
    for (a, b) in pairs {
        // The arc cosine of a dot product would lose these small angles.
        let half_sine = (a.rotation.conjugate() * b.rotation)
            .xyz()
            .length()
            .min(1.0);
        let apart = [
            a.position.distance(b.position) * 1000.0,
            (2.0 * half_sine.asin()).to_degrees(),
        ];
        sums = [0, 1].map(|which| sums[which] + f64::from(apart[which]).powi(2));
        count += 1.0;
    }
    json!(sums.map(|sum| ((sum / count).sqrt() * 1000.0).round() / 1000.0))
}

fn with_noise(poses: &Poses) -> Poses {
    let mut random = fastrand::Rng::with_seed(1);
    // The sum of twelve uniform numbers is close to normal, with variance 1.
    let mut normal = || Vec3::from([(); 3].map(|()| (0..12).map(|_| random.f32() - 0.5).sum()));
    let shaken = |&(time, pose): &(f64, Pose)| {
        let turn = Quat::from_scaled_axis(normal() * NOISE.1.to_radians());
        (time, pose * Pose::new(normal() * NOISE.0, turn))
    };
    poses.iter().map(shaken).collect()
}
