//! `orrery devices`.

use std::fmt::Write;
use std::io::IsTerminal;
use std::time::{Duration, Instant};

use orrery_config::text::printable;
use orrery_config::{BUTTONS, PAD_ANALOGS, PAD_BUTTONS, Source};
use orrery_input::{Part, Survey};
use orrery_scene::glam::EulerRot;
use serde_json::{Value, json};

use crate::failure::{Failure, print};

const POLL_EVERY: Duration = Duration::from_millis(2);
/// The seconds of silence after which a pose is shown as stale.
const STALE_AFTER: f64 = 0.5;

/// List what a tracker, Flystick or gamepad sends, live, in its own coordinates and units
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  orrery devices Tracker0@localhost\n  orrery devices dtrack://0.0.0.0:5000\n  orrery devices gamepad --seconds 5 --json"
)]
pub(crate) struct Args {
    /// NAME@HOST or vrpn://HOST for all that a VRPN server has, dtrack://ADDRESS:PORT, gamepad, or a track file
    #[arg(value_parser = source)]
    source: Source,
    /// Stop after this long, and fail if nothing came. Otherwise Ctrl-C ends it
    #[arg(long, value_name = "S", value_parser = seconds)]
    seconds: Option<f64>,
    /// Print a line of JSON for each listing
    #[arg(long)]
    json: bool,
}

/// A VRPN server sends all its devices, so none need be named.
fn source(text: &str) -> Result<Source, String> {
    text.parse().or_else(|error| {
        let named = format!("{}/Tracker0", text.trim_end_matches('/'));
        named
            .parse()
            .ok()
            .filter(|_| text.starts_with("vrpn://"))
            .ok_or(error)
    })
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds.ok_or("give a number above 0")
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    if matches!(&args.source, Source::Track(path) if !path.exists()) {
        return Err(Failure::input(format!(
            "there is no track file `{}`; a live source is NAME@HOST, dtrack://ADDRESS:PORT or gamepad",
            printable(&args.source.to_string())
        )));
    }
    let mut survey = Survey::open(&args.source).map_err(Failure::input)?;
    let redraws = std::io::stdout().is_terminal() && !args.json;
    let period = if redraws { 0.1 } else { 0.5 };
    let (began, mut due) = (Instant::now(), period);
    tracing::info!("listening to {}", printable(&args.source.to_string()));
    loop {
        std::thread::sleep(POLL_EVERY);
        let now = began.elapsed().as_secs_f64();
        survey.poll(now);
        let (is_last, has_heard) = (
            args.seconds.is_some_and(|end| now >= end),
            survey.parts().next().is_some(),
        );
        if has_heard && (is_last || now >= due) {
            due = now + period;
            match (args.json, redraws) {
                (true, _) => print(listing(&survey, now))?,
                (_, true) => print(format_args!("\x1b[H\x1b[J{}", table(&survey, now)))?,
                _ => print(table(&survey, now))?,
            }
        }
        match (is_last, has_heard) {
            (true, true) => return Ok(()),
            (true, false) => return Err(Failure::running(silence(&args.source))),
            _ => {}
        }
    }
}

fn silence(source: &Source) -> String {
    let hint = match source {
        Source::Dtrack { .. } => {
            "point the controller's output at this machine and port, and listen at 0.0.0.0 for one on the network"
        }
        Source::Gamepad => "plug one in, and check that you may read /dev/input/event*",
        _ => "check that its server runs, and that no firewall closes its port",
    };
    format!("nothing came from {source}: {hint}")
}

fn is_stale(part: &Part, now: f64) -> bool {
    part.is_lost || part.pose.is_some() && now - part.seconds[1] > STALE_AFTER
}

/// The mean rate, once there is one.
fn rate(part: &Part) -> Option<f64> {
    let span = part.seconds[1] - part.seconds[0];
    (span > 0.1).then(|| (part.updates - 1) as f64 / span)
}

fn pressed(part: &Part) -> Option<Vec<u32>> {
    let bits = part.buttons?;
    Some((0..BUTTONS).filter(|bit| bits >> bit & 1 == 1).collect())
}

fn listing(survey: &Survey, now: f64) -> Value {
    let describe = |(name, sensor, part): (&str, Option<u32>, &Part)| {
        json!({
            "name": name,
            "sensor": sensor,
            "position": part.pose.map(|pose| pose.position),
            "rotation": part.pose.map(|pose| pose.rotation),
            "buttons": pressed(part),
            "analogs": part.analogs,
            "updates": part.updates,
            "rate": rate(part),
            "stale": is_stale(part, now),
        })
    };
    json!({"seconds": now, "devices": survey.parts().map(describe).collect::<Vec<_>>()})
}

fn table(survey: &Survey, now: f64) -> String {
    let names = survey
        .parts()
        .map(|(name, ..)| printable(name).chars().count());
    let width = names.fold("device".len(), usize::max);
    let mut table = format!("{:width$}  sensor     Hz  state  sends\n", "device");
    for (name, sensor, part) in survey.parts() {
        let sensor = sensor.map(|sensor| sensor.to_string()).unwrap_or_default();
        let rate = rate(part)
            .map(|rate| format!("{rate:.0}"))
            .unwrap_or_default();
        let state = if is_stale(part, now) { "stale" } else { "live" };
        let sends = sends(part, name == "gamepad");
        let name = printable(name);
        // Writing to a string cannot fail.
        _ = writeln!(
            table,
            "{name:width$}  {sensor:>6}  {rate:>5}  {state:5}  {sends}"
        );
    }
    table
}

/// Controls go by the names that an action's `bind` takes.
fn sends(part: &Part, is_gamepad: bool) -> String {
    let control = |word: &str, number: usize, names: &[&str]| match names.get(number) {
        Some(name) if is_gamepad => (*name).to_owned(),
        _ => format!("{word}{number}"),
    };
    let mut words = Vec::new();
    if let Some(pose) = part.pose {
        let [x, y, z] = pose.position.to_array();
        let (c, b, a) = pose.rotation.to_euler(EulerRot::ZYX);
        let [a, b, c] = [a, b, c].map(|angle| angle.to_degrees() + 0.0);
        words.push(format!(
            "position [{x:7.4}, {y:7.4}, {z:7.4}]  rotation [{a:6.1}, {b:6.1}, {c:6.1}]"
        ));
    }
    if let Some(down) = pressed(part) {
        let name = |&button: &u32| control("button", button as usize, &PAD_BUTTONS);
        let names: Vec<_> = down.iter().map(name).collect();
        words.push(format!("down [{}]", names.join(", ")));
    }
    let channel =
        |(number, value)| format!("{} {value:5.2}", control("analog", number, &PAD_ANALOGS));
    words.extend(part.analogs.iter().enumerate().map(channel));
    words.join("  ")
}
