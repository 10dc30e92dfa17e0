//! Track files: recorded poses, played from their first stamp and interpolated.

mod columns;
mod parse;

use std::path::Path;

use orrery_config::text;

use crate::Pose;

/// About three hours at 1 kHz.
const LARGEST_FILE: u64 = 1 << 30;

/// A recording of at least one pose.
///
/// ```
/// # mod orrery { pub use orrery_input as input; }
/// let track = orrery::input::Track::parse("10 0 0 0 0 0 0 1\n12 1 0 0 0 0 0 1", "walk.txt")?;
/// assert_eq!(track.duration(), 2.0);
/// assert_eq!(track.pose_at(0.5).position.x, 0.25);
/// # Ok::<(), orrery_input::TrackError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    /// Seconds since the first stamp, never decreasing.
    times: Vec<f64>,
    poses: Vec<Pose>,
    /// One for each pose, or none.
    buttons: Vec<u32>,
    /// The same number of channels for each pose.
    analogs: Vec<f32>,
}

/// Why a track file cannot be played. It displays as `FILE:LINE: cause`.
#[derive(Debug, thiserror::Error)]
#[error("{}: {}", text::printable(.place), text::printable(.cause))]
pub struct TrackError {
    place: String,
    cause: String,
}

impl Track {
    /// Reads a file with one pose a line: `time tx ty tz qx qy qz qw`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, TrackError> {
        let place = path.as_ref().display().to_string();
        match text::read(path.as_ref(), LARGEST_FILE) {
            Ok(text) => Self::parse(&text, &place),
            Err(cause) => Err(TrackError {
                place,
                cause: format!("cannot read the track: {cause}"),
            }),
        }
    }

    /// Reads a track's text. `name` is what errors call it.
    pub fn parse(text: &str, name: &str) -> Result<Self, TrackError> {
        parse::track(text, name)
    }

    /// Seconds from the first stamp to the last.
    pub fn duration(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// The poses as recorded, each with its seconds since the first stamp.
    pub fn samples(&self) -> impl ExactSizeIterator<Item = (f64, Pose)> {
        self.times.iter().copied().zip(self.poses.iter().copied())
    }

    /// The pose that many seconds after the first stamp. Outside the recording its ends hold.
    pub fn pose_at(&self, seconds: f64) -> Pose {
        let next = self.times.partition_point(|&time| time <= seconds);
        if next == 0 || next == self.times.len() {
            return self.poses[next.saturating_sub(1)];
        }
        let (start, end) = (self.times[next - 1], self.times[next]);
        self.poses[next - 1]
            .interpolate(self.poses[next], ((seconds - start) / (end - start)) as f32)
    }

    /// The buttons that are down at that time, a bit for each. Only a track whose header names a
    /// column `buttons` has any.
    pub fn buttons_at(&self, seconds: f64) -> u32 {
        self.buttons.get(self.row_at(seconds)).copied().unwrap_or(0)
    }

    /// The columns `analog0`, `analog1` and so on at that time. They are not interpolated.
    pub fn analogs_at(&self, seconds: f64) -> &[f32] {
        let channels = self.analogs.len() / self.times.len();
        &self.analogs[self.row_at(seconds) * channels..][..channels]
    }

    fn row_at(&self, seconds: f64) -> usize {
        let next = self.times.partition_point(|&time| time <= seconds);
        next.saturating_sub(1)
    }

    /// How far into the track a playback is that starts again at each end.
    pub fn looped(&self, seconds: f64) -> f64 {
        if self.duration() > 0.0 {
            seconds.rem_euclid(self.duration())
        } else {
            0.0
        }
    }
}
