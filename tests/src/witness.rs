//! A task that writes down what it sees of a device and an action, a line for each change.

use std::io::Write;
use std::path::PathBuf;

use orrery::prelude::*;

#[derive(Deserialize, Default)]
#[serde(default)]
pub(crate) struct Witness {
    log: PathBuf,
    device: Option<String>,
    action: Option<String>,
    #[serde(skip)]
    last: [String; 2],
}

fn place(position: Vec3) -> String {
    let [x, y, z] = ((position * 100.0).round() / 100.0 + 0.0).to_array();
    format!("at {x:.2} {y:.2} {z:.2}")
}

impl Task for Witness {
    fn access(&self) -> Access {
        Access::read_only()
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let mut now = <[String; 2]>::default();
        let device = self.device.as_ref().map(|name| cx.device(name));
        if let Some(sample) = device.transpose()?.flatten() {
            let state = if sample.is_stale() { "stale" } else { "live" };
            let (place, buttons) = (place(sample.position), sample.buttons);
            let analogs = &sample.analogs[..2];
            now[0] = format!("device {state} {place} buttons {buttons} analogs {analogs:.2?}\n");
        }
        if let Some(action) = &self.action {
            now[1] = format!("value {:.2}\n", cx.action(action)?.value);
        }
        let changed = now.iter().zip(&self.last).filter(|(now, last)| now != last);
        let mut lines: String = changed.map(|(now, _)| now.as_str()).collect();
        for event in cx.events::<ActionEvent>()? {
            let place = place(event.position);
            lines += &format!("event {} {} {place}\n", event.action, event.down);
        }
        self.last = now;
        let mut options = std::fs::File::options();
        let mut log = options.create(true).append(true).open(&self.log)?;
        Ok(log.write_all(lines.as_bytes())?)
    }
}
