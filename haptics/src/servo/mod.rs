//! The servo: every device's tick, in one world. It is stepped by hand, or runs on a thread of its own.

mod attendant;
mod driver;
mod thread;

pub(crate) use attendant::Attendant;
pub(crate) use driver::{Driver, Record, Witness};
pub(crate) use thread::Pace;

use crate::device::Device;
use crate::reaction::{Impulse, Ledger};
use crate::stylus::{Settings, State, Stylus};
use crate::world::{MAX_DEVICES, World};

/// The rates at which the task and the service run a servo, in Hz.
pub(crate) const RATES: std::ops::RangeInclusive<f64> = 1.0..=10_000.0;
pub(crate) const WRONG_RATE: &str = "a servo's rate must be from 1 to 10,000 Hz";

/// Renders a world to devices. Only [`new`](Self::new) allocates. Dropping it leaves every device with zero force.
///
/// ```
/// # use glam::{DAffine3, DVec3, Vec3};
/// # use orrery_haptics::{Body, Feel, Mesh, Servo, Settings, World, device::Playback};
/// let floor = Mesh::build(&[Vec3::new(-1.0, 0.0, -1.0), Vec3::Z, Vec3::X], &[[0, 1, 2]])?;
/// let floor = Body::new(1, floor, Feel::default(), DAffine3::IDENTITY);
/// // From 7 mm above the floor to 3 mm below it, in a second.
/// let hand = Playback::new(|seconds| DVec3::Y * (0.007 - 0.01 * seconds));
///
/// let mut servo = Servo::new(1000.0, [(Box::new(hand) as _, Settings::default())]);
/// servo.replace_world(World::new(floor, []), 0.0);
/// (0..=1000).for_each(|tick| servo.step(f64::from(tick) / 1000.0));
///
/// // The proxy's centre is its radius of 1 mm above the floor: 4 mm at 500 N/m, upwards.
/// assert!(servo.state(0).force.abs_diff_eq(DVec3::Y * 2.0, 1e-3));
/// # Ok::<(), orrery_collision::TreeError>(())
/// ```
pub struct Servo {
    period: f64,
    /// The last tick's time.
    last: Option<f64>,
    styli: Vec<Stylus>,
    world: World,
    ledger: Ledger,
}

impl Servo {
    /// A servo that will be stepped `rate` times a second. Devices are numbered from 0, in this order.
    ///
    /// # Panics
    /// If there are more than [`MAX_DEVICES`] devices.
    pub fn new(rate: f64, devices: impl IntoIterator<Item = (Box<dyn Device>, Settings)>) -> Self {
        let stylus = |(index, (device, settings))| Stylus::new(index, device, settings);
        let styli: Vec<_> = devices.into_iter().enumerate().map(stylus).collect();
        assert!(
            styli.len() <= MAX_DEVICES,
            "a servo drives at most {MAX_DEVICES} devices"
        );
        Self {
            period: rate.recip(),
            last: None,
            styli,
            world: World::default(),
            ledger: Ledger::default(),
        }
    }

    pub(crate) fn start_proxy_at(&mut self, device: usize, centre: glam::DVec3) {
        self.styli[device].first_proxy = Some(centre);
    }

    /// Goes over to `world` from the tick at `now`. It returns the last one, to be dropped where freeing may take time.
    pub fn replace_world(&mut self, mut world: World, now: f64) -> World {
        world.resume(&self.world, [self.last.unwrap_or(now), now], |body| {
            self.styli.iter_mut().for_each(|stylus| stylus.notice(body))
        });
        std::mem::replace(&mut self.world, world)
    }

    /// Makes the tick at `now` seconds. It also stands for any that were left out before it.
    pub fn step(&mut self, now: f64) {
        let periods = self
            .last
            .replace(now)
            .map_or(1.0, |last| ((now - last) / self.period).round().max(1.0));
        self.world.advance(now);
        for stylus in &mut self.styli {
            stylus.tick(
                &mut self.world,
                &mut self.ledger,
                now,
                [periods * self.period, self.period],
            );
        }
    }

    /// A device's state after the last tick.
    ///
    /// # Panics
    /// If there is no such device.
    pub fn state(&self, device: usize) -> &State {
        &self.styli[device].state
    }

    /// How often each fault began, and in how many ticks each limit acted, by name.
    ///
    /// # Panics
    /// If there is no such device.
    pub fn counts(&self, device: usize) -> impl Iterator<Item = (&'static str, u64)> {
        self.styli[device].counts.named()
    }

    /// Offers the impulse that each body has been given. One that `take` refuses is kept, and grows.
    pub fn take_impulses(&mut self, take: impl FnMut(Impulse) -> bool) {
        self.ledger.settle(take);
    }
}
