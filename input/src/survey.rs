//! Lists all that a source sends, whatever a topology would pick from it.

use std::collections::BTreeMap;

use orrery_config::Source;

use crate::feed::{self, Feed};
use crate::{OpenError, Pose};

/// More than any real source has.
const MOST_PARTS: usize = 1024;

/// Follows every device and sensor of one source.
pub struct Survey {
    feed: Box<dyn Feed>,
    parts: BTreeMap<(String, Option<u32>), Part>,
}

/// What has come from one sensor, body, gamepad, or set of buttons or analogs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Part {
    /// In the source's own coordinates and units.
    pub pose: Option<Pose>,
    /// Bit N is set while button N is down. None if it has no buttons.
    pub buttons: Option<u32>,
    /// All its channels.
    pub analogs: Vec<f32>,
    /// How often it has spoken.
    pub updates: u64,
    /// When it first and last did.
    pub seconds: [f64; 2],
    /// Whether its source has gone, or last reported it without a pose.
    pub is_lost: bool,
}

impl Survey {
    /// Opens a source, and does not wait for it to answer.
    pub fn open(source: &Source) -> Result<Self, OpenError> {
        let mut feed = feed::open(source, false)?;
        feed.ask_for(feed::part(source));
        let parts = BTreeMap::new();
        Ok(Self { feed, parts })
    }

    /// Takes in what has arrived. It never waits.
    pub fn poll(&mut self, seconds: f64) {
        self.feed.poll(seconds, &mut |update| {
            if update.is_lost {
                for ((name, sensor), part) in &mut self.parts {
                    part.is_lost |= update.is_about(name, *sensor);
                }
                return;
            }
            let key = (update.name.to_owned(), update.sensor);
            if self.parts.len() == MOST_PARTS && !self.parts.contains_key(&key) {
                return;
            }
            let part = self.parts.entry(key).or_insert_with(|| Part {
                seconds: [seconds; 2],
                ..Part::default()
            });
            part.is_lost = part.pose.is_some() && update.pose.is_none();
            part.pose = update.pose.or(part.pose);
            if update.buttons.is_some() {
                update.change_buttons(part.buttons.get_or_insert(0));
            }
            if let Some(analogs) = update.analogs {
                analogs.clone_into(&mut part.analogs);
            }
            (part.updates, part.seconds[1]) = (part.updates + 1, seconds);
        });
    }

    /// Each part that has spoken, with its name and its number, if it has one.
    pub fn parts(&self) -> impl Iterator<Item = (&str, Option<u32>, &Part)> {
        let parts = self.parts.iter();
        parts.map(|((name, sensor), part)| (name.as_str(), *sensor, part))
    }
}
