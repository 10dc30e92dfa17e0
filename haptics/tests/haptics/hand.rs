//! The loop closed by a simulated hand: contact settles, and the surface gives back no more than it took.

use glam::DVec3;
use orrery_haptics::device::{Command, Device, Hand, Playback, Sample, SimulatedDevice};
use orrery_haptics::{Fault, Limits, State};

use crate::rig::*;

/// Claims that it can hold any stiffness.
struct Reckless(SimulatedDevice);

impl Device for Reckless {
    fn read(&mut self, now: f64) -> Result<Sample, Fault> {
        self.0.read(now)
    }

    fn write(&mut self, now: f64, command: &Command) {
        self.0.write(now, command);
    }

    fn limits(&self) -> Limits {
        Limits::NONE
    }
}

/// Taps the sheet at 0.3 s, and means to stay 5 mm below the height at which the proxy touches.
fn tapping(hand: Hand) -> SimulatedDevice {
    SimulatedDevice::new(
        hand,
        through(&[(0.3, DVec3::Y * 0.011), (0.32, DVec3::Y * -0.004)]),
        0.001,
    )
}

fn on_steel(device: impl Device + 'static) -> Vec<State> {
    run(
        alone(&sheet(), &feel(|feel| feel.stiffness = 20_000.0)),
        device,
        settings(|_| {}),
        2500,
    )
}

fn swing(states: &[State]) -> f64 {
    let heights = || states.iter().map(|state| state.position.y);
    heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min)
}

#[test]
fn contact_at_the_allowed_stiffness_settles_where_the_springs_balance() {
    for (mass, delay) in [(0.15, 0.001), (0.05, 0.0), (0.3, 0.004)] {
        let mut hand = Hand::default();
        (hand.mass, hand.delay) = (mass, delay);
        let wall = tapping(hand).limits().stiffness;
        let states = on_steel(tapping(hand));
        assert!(
            swing(&states[2300..]) <= 1.01 * hand.resolution,
            "{}",
            swing(&states[2300..])
        );
        let in_series = wall * hand.stiffness / (wall + hand.stiffness);
        assert_near(
            states[2499].force,
            DVec3::Y * 0.005 * in_series,
            wall * hand.resolution,
        );
    }
}

#[test]
fn contact_at_the_allowed_stiffness_gains_no_energy() {
    let hand = Hand::default();
    let wall = tapping(hand).limits().stiffness;
    let states = on_steel(tapping(hand));
    let energy = |around: &[State]| {
        let (height, speed) = (
            around[2].position.y,
            (around[4].position.y - around[0].position.y) / 0.004,
        );
        (hand.mass * speed.powi(2)
            + hand.stiffness * (height + 0.004).powi(2)
            + wall * (RADIUS - height).max(0.0).powi(2))
            / 2.0
    };
    let energies: Vec<f64> = states[320..].windows(5).step_by(50).map(energy).collect();
    assert!(
        energies.windows(2).all(|pair| pair[1] < pair[0] + 1e-5),
        "{energies:?}"
    );
}

#[test]
fn the_same_contact_without_the_limit_buzzes() {
    assert!(swing(&on_steel(Reckless(tapping(Hand::default())))[2300..]) > 0.001);
}

#[test]
fn a_free_hand_lags_its_intent_by_its_damping() {
    let hand = Hand::default();
    let device = SimulatedDevice::new(hand, Playback::new(|time| DVec3::X * 0.1 * time), 0.001);
    let states = run(Default::default(), device, settings(|_| {}), 1001);
    assert_near(
        states[1000].position,
        DVec3::X * (0.1 - 0.1 * hand.damping / hand.stiffness),
        hand.resolution,
    );
}
