//! The headless haptics service: one device, and objects that clients can load, move and feel.
//! Clients have threads of their own, and reach the servo only through the worlds that the main thread hands it.

mod object;
mod requests;
mod shared;
mod stage;
mod vrpn;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use orrery_actors::{Meter, TaskFigures, TaskReport};
use orrery_collision::lines::{Handler, Root, Stance};
use orrery_config::{Device, HapticsKeys, kind};
use orrery_import::Model;
use orrery_shm::Arena;

use crate::device::open;
use crate::material::Feel;
use crate::output::Outputs;
use crate::servo::{Attendant, Driver, Pace, RATES, Servo, WRONG_RATE, Witness};
use object::Object;
use requests::Requests;
use shared::Shared;
use vrpn::VrpnServer;

/// How long the main thread sleeps between its rounds.
const ROUND: Duration = Duration::from_millis(1);

/// What `orrery serve haptics` runs. Errors before [`run`](Self::run) are the user's input's.
#[doc(hidden)]
pub struct Service {
    shared: Arc<Shared>,
    attendant: Attendant,
    /// Holds the servo's statistics.
    arena: Arena,
    feel: Feel,
    vrpn: Option<VrpnServer>,
    rate: f64,
    stepped: bool,
    /// When the device's track ends.
    track_end: Option<f64>,
}

impl Service {
    /// Opens the device and the files. Objects get `feel` as they are loaded.
    pub fn new(
        device: &Device,
        keys: &HapticsKeys,
        feel: Feel,
        rate: f64,
        stepped: bool,
    ) -> Result<Self> {
        ensure!(RATES.contains(&rate), WRONG_RATE);
        ensure!(
            !(stepped && open::has_motor(&device.source)),
            open::NOT_STEPPED
        );
        let opened = open::open(device, keys, rate)?;
        let arena = Arena::private()?;
        let witness = Witness {
            meter: Meter::new(&arena, kind::HAPTICS, false)?,
            cells: Vec::new(),
        };
        let driver = Driver::new(
            Servo::new(rate, [(opened.device, opened.settings)]),
            witness,
        );
        let attendant = Attendant::new(driver, Outputs::create(keys, false)?, keys);
        Ok(Self {
            shared: Arc::default(),
            attendant,
            arena,
            feel,
            vrpn: None,
            rate,
            stepped,
            track_end: opened.end,
        })
    }

    /// Adds a model as a `load` request would.
    pub fn insert(&self, object: &str, model: Model) -> Result<()> {
        let built = Object::new(model, &self.feel).map_err(|error| anyhow!(error))?;
        self.shared
            .stage()
            .put(object, built, Stance::default())
            .map_err(|error| anyhow!(error))
    }

    /// What answers the requests of clients, who may load files from `root`.
    pub fn handler(&self, root: Root) -> Arc<dyn Handler> {
        Arc::new(Requests {
            shared: self.shared.clone(),
            root,
            feel: self.feel.clone(),
        })
    }

    /// Serves VRPN clients at `address`, and says at which port.
    pub fn serve_vrpn(&mut self, address: SocketAddr) -> Result<SocketAddr> {
        let server = VrpnServer::listen(address, self.feel.stiffness)
            .with_context(|| format!("cannot serve VRPN at {address}"))?;
        Ok(self.vrpn.insert(server).address()?)
    }

    /// Runs for `seconds`, until the track ends, or until `interrupted` says so. That is told the
    /// share of a stepped run that is done. Returns the servo's part of a report, and the seconds
    /// that its ticks stand for.
    pub fn run(
        mut self,
        seconds: Option<f64>,
        interrupted: impl Fn(Option<f64>) -> bool,
    ) -> Result<(TaskReport, f64)> {
        // A track's last pose gets its tick, and `seconds` is the time of the first tick that is not made.
        let ticks = [
            self.track_end
                .map(|end| (end * self.rate + 1e-3).floor() + 1.0),
            seconds.map(|end| (end * self.rate - 1e-6).ceil()),
        ];
        let ticks = ticks.into_iter().flatten().fold(f64::INFINITY, f64::min);
        self.hand_over();
        if !self.stepped {
            let end_ns = ((ticks - 0.5) / self.rate * 1e9) as u64;
            self.attendant.driver.launch(Pace {
                clock: None,
                span_ns: [0, end_ns],
                cpu: None,
                priority: None,
            })?;
        }
        let is_counted = self.stepped && ticks.is_finite();
        let share = |made: f64| is_counted.then_some(made / ticks);
        let mut stepped_ticks = 0.0;
        while stepped_ticks < ticks
            && !self.attendant.driver.is_stopped()
            && !interrupted(share(stepped_ticks))
        {
            self.hand_over();
            self.attendant.driver.step(stepped_ticks / self.rate)?;
            self.pass_on()?;
            match self.stepped {
                true => stepped_ticks += 1.0,
                false => std::thread::sleep(ROUND),
            }
        }
        self.attendant.finish()?;

        let mut report = TaskFigures(&self.arena).report(0, kind::HAPTICS);
        report.counts = self
            .attendant
            .driver
            .counts()
            .into_iter()
            .map(|(name, count)| (name.into(), count))
            .collect();
        (report.kind, report.process) = (kind::HAPTICS.into(), kind::HAPTICS.into());
        (report.pid, report.rate, report.in_sync) =
            (std::process::id(), Some(self.rate), Some(true));
        report.state = "stopped".into();
        let seconds = (report.ticks + report.missed) as f64 / self.rate;
        Ok((report, seconds))
    }

    fn hand_over(&mut self) {
        if let Some(world) = self.shared.stage().world(self.shared.state().proxy) {
            self.attendant.driver.offer(world);
        }
    }

    fn pass_on(&mut self) -> Result<()> {
        self.attendant.collect(|_, _, state| {
            self.shared.publish(state);
            Ok(())
        })?;
        self.attendant
            .driver
            .impulses()
            .for_each(|impulse| self.shared.stage().add_impulse(impulse));
        self.vrpn
            .iter_mut()
            .for_each(|server| server.step(&self.shared));
        Ok(())
    }
}
