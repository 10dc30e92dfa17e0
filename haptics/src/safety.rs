//! What stands between a computed force and a motor: limits, the fade, and the faults that mean zero force.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::DVec3;

/// How long force takes to fade in, in seconds.
pub(crate) const FADE: f64 = 0.25;

/// The most that may be asked of a device. Where the device and the user both give a limit, the lower holds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    /// In newtons.
    pub force: f64,
    /// How fast the force may grow or turn, in N/s. It may always fall towards zero at once.
    pub force_rate: f64,
    /// In N·m. It grows no faster, in proportion, than the force.
    pub torque: f64,
    /// The stiffest spring that the device can hold still, in N/m.
    pub stiffness: f64,
    /// The strongest damper that it can hold still, in N·s/m.
    pub damping: f64,
}

impl Default for Limits {
    /// The user's limits unless told otherwise: 8 N, 2,000 N/s and 0.5 N·m.
    fn default() -> Self {
        Self {
            force: 8.0,
            force_rate: 2000.0,
            torque: 0.5,
            ..Self::NONE
        }
    }
}

impl Limits {
    /// The limits of a device that has no motor.
    pub const NONE: Self = Self {
        force: f64::INFINITY,
        force_rate: f64::INFINITY,
        torque: f64::INFINITY,
        stiffness: f64::INFINITY,
        damping: f64::INFINITY,
    };

    /// The lower of each limit. One that is negative or not a number counts as zero.
    pub(crate) fn and(self, other: Self) -> Self {
        let lower = |a: f64, b: f64| if a >= 0.0 && b >= 0.0 { a.min(b) } else { 0.0 };
        Self {
            force: lower(self.force, other.force),
            force_rate: lower(self.force_rate, other.force_rate),
            torque: lower(self.torque, other.torque),
            stiffness: lower(self.stiffness, other.stiffness),
            damping: lower(self.damping, other.damping),
        }
    }
}

/// A reason for zero force. When it has passed, force fades in again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The newest pose is older than the time-out, or none has come yet.
    Stale,
    /// A pose or a force is not a finite number, or is out of all range.
    Invalid,
    /// The link to the device is down.
    LinkLost,
    /// The servo has been stopped, or the device has stopped its motors.
    Stopped,
    /// More triangles touch the proxy at once than it has room for.
    Crowded,
}

impl Fault {
    const ALL: [Self; 5] = [
        Self::Stale,
        Self::Invalid,
        Self::LinkLost,
        Self::Stopped,
        Self::Crowded,
    ];

    /// The name under which reports count it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stale => "stale",
            Self::Invalid => "invalid",
            Self::LinkLost => "link_lost",
            Self::Stopped => "stopped",
            Self::Crowded => "crowded",
        }
    }
}

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Stale => "its pose is stale",
            Self::Invalid => "a pose or force is not a usable number",
            Self::LinkLost => "the link to it is down",
            Self::Stopped => "it is stopped",
            Self::Crowded => {
                "over 8,192 triangles touch its proxy (use a smaller radius or a coarser mesh)"
            }
        })
    }
}

/// How often safety has stepped in. The servo thread writes, and any thread reads; no count orders other memory.
#[derive(Debug, Default)]
pub(crate) struct Counts {
    faults: [AtomicU64; Fault::ALL.len()],
    force_limited: AtomicU64,
    rate_limited: AtomicU64,
    stiffness_limited: AtomicU64,
    records_dropped: AtomicU64,
}

impl Counts {
    /// Each fault by the times that it began, and each limit by the ticks in which it acted.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let faults = Fault::ALL.map(Fault::name).into_iter().zip(&self.faults);
        let others = [
            ("force_limited", &self.force_limited),
            ("rate_limited", &self.rate_limited),
            ("stiffness_limited", &self.stiffness_limited),
            ("records_dropped", &self.records_dropped),
        ];
        faults
            .chain(others)
            .map(|(name, count)| (name, count.load(Relaxed)))
    }

    pub fn limit_stiffness(&self) {
        self.stiffness_limited.fetch_add(1, Relaxed);
    }

    pub fn drop_record(&self) {
        self.records_dropped.fetch_add(1, Relaxed);
    }
}

/// The last stage of every force.
#[derive(Debug, Default)]
pub(crate) struct Guard {
    fault: Option<Fault>,
    /// When the fade began, or `None` if it begins with the next force.
    since: Option<f64>,
    force: DVec3,
    torque: DVec3,
}

impl Guard {
    /// Cuts the force, and counts the fault if it is new.
    pub fn trip(&mut self, fault: Fault, counts: &Counts) {
        if self.fault != Some(fault) {
            counts.faults[fault as usize].fetch_add(1, Relaxed);
        }
        *self = Self {
            fault: Some(fault),
            ..Self::default()
        };
    }

    /// Starts the fade again.
    pub fn refade(&mut self) {
        self.since = None;
    }

    /// The force and torque that may be sent in place of those wanted, `period` seconds after the last.
    pub fn pass(
        &mut self,
        [force, torque]: [DVec3; 2],
        limits: &Limits,
        now: f64,
        period: f64,
        counts: &Counts,
    ) -> [DVec3; 2] {
        self.fault = None;
        let fade = ((now - *self.since.get_or_insert(now)) / FADE).clamp(0.0, 1.0);
        let capped = force.clamp_length_max(limits.force);
        let most = limits.force_rate * period;
        // The limit may have dropped since the last tick.
        self.force = slew(
            self.force.clamp_length_max(limits.force),
            capped * fade,
            most,
        );
        let most = if limits.force > 0.0 {
            most * limits.torque / limits.force
        } else {
            0.0
        };
        let torque = torque.clamp_length_max(limits.torque) * fade;
        self.torque = slew(self.torque.clamp_length_max(limits.torque), torque, most);

        counts
            .force_limited
            .fetch_add(u64::from(capped != force), Relaxed);
        counts
            .rate_limited
            .fetch_add(u64::from(self.force != capped * fade), Relaxed);
        [self.force, self.torque]
    }
}

/// The vector nearest to `wanted` that is within `most` of `last` or of a fraction of it.
/// A force that lingered after the hand had left the surface would feed it energy.
fn slew(last: DVec3, wanted: DVec3, most: f64) -> DVec3 {
    let kept =
        last * (wanted.dot(last) / last.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    let change = wanted - kept;
    if change.length() > most {
        kept + change.normalize() * most
    } else {
        wanted
    }
}
