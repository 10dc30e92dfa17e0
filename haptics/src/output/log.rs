//! The CSV log: a row for each tick, with the device, the proxy's centre, the force and the contact.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

use crate::stylus::State;

const HEADER: &str = "time,x,y,z,proxy_x,proxy_y,proxy_z,fx,fy,fz,contact\n";

pub(super) struct Log {
    file: File,
    rows: String,
}

impl Log {
    pub fn create(path: &Path, resume: bool) -> io::Result<Self> {
        let kept = if resume {
            whole_rows(path).unwrap_or(0)
        } else {
            0
        };
        let file = File::options().create(true).append(true).open(path)?;
        // A pipe or a terminal has no length to set.
        if file.metadata()?.is_file() {
            file.set_len(kept)?;
        }
        Ok(Self {
            file,
            rows: if kept == 0 {
                HEADER.into()
            } else {
                String::new()
            },
        })
    }

    pub fn add(&mut self, state: &State) {
        let _ = write!(self.rows, "{:.6}", state.time);
        for (vector, digits) in [(state.position, 9), (state.proxy, 9), (state.force, 6)] {
            // Adding zero turns -0 into 0.
            let [x, y, z] = (vector + 0.0).to_array();
            let _ = write!(self.rows, ",{x:.digits$},{y:.digits$},{z:.digits$}");
        }
        self.rows += if state.contact.is_some() {
            ",1\n"
        } else {
            ",0\n"
        };
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.file.write_all(self.rows.as_bytes())?;
        self.rows.clear();
        Ok(())
    }
}

/// The length of a log without the row that its killed writer left half written.
fn whole_rows(path: &Path) -> Option<u64> {
    let length = path.metadata().ok().filter(|found| found.is_file())?.len();
    let start = length.saturating_sub(1024);
    let mut tail = vec![0; (length - start) as usize];
    File::open(path)
        .ok()?
        .read_exact_at(&mut tail, start)
        .ok()?;
    Some(start + tail.iter().rposition(|&byte| byte == b'\n')? as u64 + 1)
}
