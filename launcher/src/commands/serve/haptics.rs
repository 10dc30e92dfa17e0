//! `orrery serve haptics`: one device feels models, with no topology, display or Vulkan.

use std::io::Write;
use std::net::SocketAddr;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use orrery_collision::lines::{Listener, object_name};
use orrery_config::{Device, HapticsKeys, Rotation, Source, kind};
use orrery_haptics::{Feel, Service};

use crate::failure::Failure;
use crate::progress::{self, Progress};
use crate::run::{Report, create, seconds};
use crate::signals::Signals;

/// Let a haptic device feel models, with no display
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:\n  orrery serve haptics bunny.ply --device stroke.txt --stepped --log touch.csv --plot touch.png\n  orrery serve haptics bunny.ply --device udp://127.0.0.1:7370 --friction 0.3 --listen 7400"
)]
pub(crate) struct Args {
    /// Model files, each named by its stem
    #[arg(value_name = "MODEL", required_unless_present_any = ["listen", "vrpn"])]
    models: Vec<PathBuf>,
    /// Ticks a second
    #[arg(long, value_name = "HZ", default_value_t = 1000.0)]
    rate: f64,
    /// The proxy's radius
    #[arg(long, value_name = "M", default_value_t = HapticsKeys::default().radius, value_parser = within(0.0..=100.0))]
    radius: f64,
    /// Use a virtual clock: every tick, as fast as it can, repeatably
    #[arg(long)]
    stepped: bool,
    /// Stop after this many seconds [default: when a track ends]
    #[arg(long, value_name = "S", value_parser = seconds)]
    seconds: Option<f64>,
    /// Write a CSV row for each tick
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Draw force, depth and tick lateness over time, as PNG or SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Write the servo's rate, times and faults as JSON at the end
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    device: DeviceArgs,
    #[command(flatten)]
    material: MaterialArgs,
    #[command(flatten)]
    safety: SafetyArgs,
    #[command(flatten)]
    clients: ClientArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Device")]
struct DeviceArgs {
    /// A track file, hand:TRACK, udp://HOST:PORT or vrpn://HOST:PORT/NAME
    #[arg(long = "device", value_name = "SOURCE")]
    source: Source,
    /// Which of a VRPN device's sensors to follow
    #[arg(long, value_name = "N", default_value_t = 0)]
    sensor: u32,
    /// Metres in the world for one of the device's
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = within(1e-9..=1e9))]
    scale: f64,
    /// Where the device's origin is in the world
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = position)]
    position: Option<[f32; 3]>,
    /// How the device is turned: a quaternion, or degrees about X, Y and Z
    #[arg(long, value_name = "X,Y,Z,W", allow_hyphen_values = true, value_parser = rotation)]
    rotation: Option<Rotation>,
    /// Start a track again at its end
    #[arg(long = "loop")]
    looped: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Material")]
struct MaterialArgs {
    /// How hard surfaces feel
    #[arg(long, value_name = "N/m", default_value_t = Feel::default().stiffness, value_parser = within(0.0..=1e6))]
    stiffness: f64,
    /// Against motion along the normal
    #[arg(long, value_name = "Ns/m", default_value_t = 0.0, value_parser = within(0.0..=1e4))]
    damping: f64,
    /// The ratio of sideways to normal force while sliding
    #[arg(long, value_name = "MU", default_value_t = 0.0, value_parser = within(0.0..=100.0))]
    friction: f64,
    /// The ratio at which sliding starts, if that is more
    #[arg(long, value_name = "MU", default_value_t = 0.0, value_parser = within(0.0..=100.0))]
    static_friction: f64,
    /// How far the force turns to the vertex normals, from 0 to 1
    #[arg(long, value_name = "PART", default_value_t = 0.0, value_parser = within(0.0..=1.0))]
    force_shading: f64,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Safety")]
struct SafetyArgs {
    /// The most force that is ever sent
    #[arg(long, value_name = "N", default_value_t = HapticsKeys::default().max_force, value_parser = within(0.0..=1000.0))]
    max_force: f64,
    /// How fast the force may grow or turn
    #[arg(long, value_name = "N/s", default_value_t = HapticsKeys::default().max_force_rate, value_parser = within(1.0..=1e9))]
    max_force_rate: f64,
    /// The most torque that is ever sent
    #[arg(long, value_name = "Nm", default_value_t = HapticsKeys::default().max_torque, value_parser = within(0.0..=1000.0))]
    max_torque: f64,
    /// The stiffest spring that the device can hold [default: what it says]
    #[arg(long, value_name = "N/m", value_parser = within(0.0..=1e6))]
    max_stiffness: Option<f64>,
    /// The age at which a pose is stale, and the force is cut
    #[arg(long, value_name = "S", default_value_t = HapticsKeys::default().timeout, value_parser = within(0.001..=10.0))]
    timeout: f64,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Clients")]
struct ClientArgs {
    #[command(flatten)]
    lines: super::Clients,
    /// Serve VRPN clients as a force device; a bare port is on loopback
    #[arg(long, value_name = "ADDRESS", value_parser = socket)]
    vrpn: Option<SocketAddr>,
}

fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| {
            format!(
                "expected a number from {} to {}",
                range.start(),
                range.end()
            )
        })
    }
}

fn numbers(text: &str) -> Result<Vec<f64>, String> {
    text.split(',')
        .map(str::trim)
        .map(within(-1e6..=1e6))
        .collect()
}

fn position(text: &str) -> Result<[f32; 3], String> {
    let parts: [f64; 3] = numbers(text)?.try_into().map_err(|_| "expected X,Y,Z")?;
    Ok(parts.map(|part| part as f32))
}

fn rotation(text: &str) -> Result<Rotation, String> {
    Ok(numbers(text)?.try_into()?)
}

fn socket(text: &str) -> Result<SocketAddr, String> {
    let text = if text.contains(':') {
        text.replace("localhost:", "127.0.0.1:")
    } else {
        format!("127.0.0.1:{text}")
    };
    text.parse().map_err(|_| "expected PORT or IP:PORT".into())
}

impl Args {
    fn service(&self) -> Result<Service, Failure> {
        let Self {
            device: given,
            material,
            safety,
            ..
        } = self;
        let mut device = Device::new(given.source.clone());
        (device.sensor, device.scale, device.looped) =
            (given.sensor, given.scale as f32, given.looped);
        (device.position, device.rotation) = (
            given.position.unwrap_or_default(),
            given.rotation.unwrap_or_default(),
        );

        let mut keys = HapticsKeys::default();
        (keys.devices, keys.radius) = (vec![given.source.to_string()], self.radius);
        (keys.max_force, keys.max_force_rate, keys.max_torque) =
            (safety.max_force, safety.max_force_rate, safety.max_torque);
        (keys.max_stiffness, keys.timeout) = (safety.max_stiffness, safety.timeout);
        (keys.log, keys.plot) = (self.log.clone(), self.plot.clone());

        let mut feel = Feel::default();
        (feel.stiffness, feel.damping, feel.shading) =
            (material.stiffness, material.damping, material.force_shading);
        (feel.friction, feel.static_friction) = (material.friction, material.static_friction);
        Service::new(&device, &keys, feel, self.rate, self.stepped).map_err(Failure::input)
    }
}

pub(super) fn run(args: &Args) -> Result<(), Failure> {
    let ClientArgs { lines, vrpn } = &args.clients;
    let (root, token) = lines.check()?;

    // Before the service, so that a mistyped model does not cost the last run's log.
    let (mut models, loading) = (Vec::new(), Progress::begin("loading"));
    for file in &args.models {
        let _progress = Progress::loading(file);
        let (name, model) = (
            object_name(file),
            orrery_import::load(file).map_err(Failure::input)?,
        );
        if models.iter().any(|(_, known, _)| *known == name) {
            return Err(Failure::input(format!(
                "two models would be named `{name}`: rename {}",
                file.display()
            )));
        }
        model
            .warnings
            .iter()
            .for_each(|warning| tracing::warn!("{warning}"));
        models.push((file, name, model));
    }
    let mut service = args.service()?;
    for (file, name, model) in models {
        service
            .insert(&name, model)
            .map_err(|error| Failure::input(format!("{}: {error:#}", file.display())))?;
    }
    drop(loading);
    let signals = Signals::hold();
    let report_file = args.report.as_deref().map(create).transpose()?;

    let listener = lines
        .listen
        .as_ref()
        .map(|address| Listener::start(address, token, service.handler(root)));
    let listener = listener.transpose().map_err(Failure::input)?;
    listener
        .iter()
        .for_each(|listener| tracing::info!("listening on {}", listener.address()));
    if let Some(address) = vrpn {
        tracing::info!(
            "serving VRPN on {}",
            service.serve_vrpn(*address).map_err(Failure::input)?
        );
        if !address.ip().is_loopback() {
            tracing::warn!(
                "VRPN has no authentication: whoever can reach {address} can push the hand"
            );
        }
    }
    let stepping = args.stepped.then(|| Progress::begin("running"));
    let (task, seconds) = service.run(args.seconds, |share| {
        share.into_iter().for_each(progress::advance);
        signals.received() > 0
    })?;
    drop(stepping);
    tracing::info!(
        "{} ticks in {seconds:.3} s, with {:.0} µs of work at the 99th percentile",
        task.ticks,
        task.work_us.p99
    );

    let Some((mut file, path)) = report_file.zip(args.report.as_ref()) else {
        return Ok(());
    };
    let report = Report {
        version: 1,
        seconds,
        tasks: vec![(kind::HAPTICS.into(), task)],
        ..Report::default()
    };
    let text = serde_json::to_string_pretty(&report).map_err(Failure::running)?;
    writeln!(file, "{text}")
        .map_err(|error| Failure::running(format!("cannot write {}: {error}", path.display())))
}
