//! Reads a track's text, as the TUM benchmark, a spreadsheet or a person wrote it.

use glam::{DQuat, DVec3};

use super::columns::{self, Columns, NAMES};
use super::{Track, TrackError};
use crate::Pose;

/// Lines of titles and headers that may come before the first pose, comments aside.
const LONGEST_PREAMBLE: usize = 8;
const FORMAT: &str = "a track has `time tx ty tz qx qy qz qw` on each line";
/// Metres. It keeps every later sum and square finite.
const FURTHEST: f64 = 1e12;

pub(super) fn track(text: &str, name: &str) -> Result<Track, TrackError> {
    let mut reader = Reader::default();
    let mut fields = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let (data, comment) = columns::split_comment(line);
        columns::split(data, &mut fields);
        if fields.is_empty() {
            if reader.poses.is_empty() {
                columns::split(comment, &mut fields);
                reader.header = Columns::from_header(&fields).or(reader.header);
            }
        } else if let Err(cause) = reader.line(&fields) {
            return Err(TrackError {
                place: format!("{name}:{}", index + 1),
                cause,
            });
        }
    }
    if reader.poses.is_empty() {
        let cause = match text.starts_with("version https://git-lfs") {
            true => "this is a Git LFS pointer; fetch the track with `git lfs pull`".into(),
            false => format!("there are no poses; {FORMAT}"),
        };
        return Err(TrackError {
            place: name.into(),
            cause,
        });
    }
    Ok(Track {
        times: reader.times,
        poses: reader.poses,
        buttons: reader.buttons,
        analogs: reader.analogs,
    })
}

#[derive(Default)]
struct Reader {
    header: Option<Columns>,
    columns: Option<Columns>,
    preamble: usize,
    first_stamp: Option<f64>,
    times: Vec<f64>,
    poses: Vec<Pose>,
    buttons: Vec<u32>,
    analogs: Vec<f32>,
}

impl Reader {
    fn line(&mut self, fields: &[&str]) -> Result<(), String> {
        if self.columns.is_none() && self.takes_as_preamble(fields) {
            return Ok(());
        }
        let columns = match &self.columns {
            Some(columns) => columns,
            None => {
                let named = self
                    .header
                    .take()
                    .filter(|header| header.count == fields.len());
                let unusual = || format!("found {} fields; {FORMAT}", fields.len());
                self.columns
                    .insert(named.or(Columns::usual(fields.len())).ok_or_else(unusual)?)
            }
        };
        // Columns that the track does not use may be left empty at the end of a line.
        if fields.len() > columns.count || columns.order.iter().any(|&at| at >= fields.len()) {
            return Err(format!(
                "found {} fields where earlier lines have {}",
                fields.len(),
                columns.count
            ));
        }
        let mut row = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
        for ((value, &at), name) in row.iter_mut().zip(&columns.order).zip(NAMES) {
            let number = columns::number(fields[at]).filter(|number| number.is_finite());
            *value = number.ok_or_else(|| {
                format!(
                    "{name} is `{:.40}`, which is not a finite number",
                    fields[at]
                )
            })?;
        }
        if let Some(at) = columns.buttons {
            let field = fields.get(at).unwrap_or(&"0");
            let wrong = |_| {
                format!("buttons is `{field:.40}`, but must be a whole number with a bit for each")
            };
            self.buttons.push(field.parse().map_err(wrong)?);
        }
        for (channel, &at) in columns.analogs.iter().enumerate() {
            let field = fields.get(at).unwrap_or(&"0");
            let value = columns::number(field).filter(|value| value.abs() < FURTHEST);
            let wrong =
                || format!("analog{channel} is `{field:.40}`, which is not a finite number");
            self.analogs.push(value.ok_or_else(wrong)? as f32);
        }
        self.push(row)
    }

    /// Titles and headers are mostly words. A line of mostly numbers is a pose, even if a faulty one.
    fn takes_as_preamble(&mut self, fields: &[&str]) -> bool {
        let numbers = fields
            .iter()
            .filter_map(|field| columns::number(field))
            .count();
        if numbers >= 3 && numbers * 2 >= fields.len() || self.preamble == LONGEST_PREAMBLE {
            return false;
        }
        self.preamble += 1;
        self.header = Columns::from_header(fields).or(self.header.take());
        true
    }

    fn push(&mut self, [stamp, x, y, z, rotation @ ..]: [f64; 8]) -> Result<(), String> {
        let time = stamp - *self.first_stamp.get_or_insert(stamp);
        if !time.is_finite() || self.times.last().is_some_and(|&last| time < last) {
            return Err(format!(
                "the time {stamp} is before that of the line above; sort the poses by time"
            ));
        }
        let (position, rotation) = (DVec3::new(x, y, z), DQuat::from_array(rotation));
        if position.abs().max_element() > FURTHEST {
            return Err(format!(
                "the position is further than {FURTHEST:e} from the origin"
            ));
        }
        if !(0.5..=2.0).contains(&rotation.length()) {
            return Err(format!(
                "the quaternion has length {:.3e}, not 1; {FORMAT}",
                rotation.length()
            ));
        }
        self.times.push(time);
        self.poses.push(Pose::new(
            position.as_vec3(),
            rotation.normalize().as_quat(),
        ));
        Ok(())
    }
}
