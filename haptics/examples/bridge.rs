//! A bridge for the UDP protocol, with the simulated device where a vendor's SDK would be.
//! For real hardware, implement `Device` on the SDK and leave the rest as it is.
//!
//!     cargo run --example bridge -- 127.0.0.1:7370 stroke.txt
//!     orrery serve haptics bunny.ply --device udp://127.0.0.1:7370

use std::time::{Duration, Instant};

use orrery::anyhow::{Result, bail};
use orrery::haptics::device::{Bridge, Hand, Playback, SimulatedDevice};
use orrery::input::Track;

/// Stands for the library, which this crate is a part of. Your program leaves it out.
mod orrery {
    pub use {anyhow, orrery_haptics as haptics, orrery_input as input};
}

const PERIOD: Duration = Duration::from_millis(1);

fn main() -> Result<()> {
    let [_, address, track] = &std::env::args().collect::<Vec<_>>()[..] else {
        bail!("usage: bridge ADDRESS:PORT TRACK");
    };
    let intent = Playback::of_track(Track::open(track)?, true);
    // A force waits up to a period at each end of the link, which lowers the stiffness that is safe.
    let device = SimulatedDevice::new(Hand::default(), intent, 3.0 * PERIOD.as_secs_f64());
    let mut bridge = Bridge::listen(address.parse()?, device)?;
    println!("udp://{}", bridge.address()?);

    let start = Instant::now();
    let mut due = start;
    loop {
        bridge.step(start.elapsed().as_secs_f64());
        due = (due + PERIOD).max(Instant::now());
        std::thread::sleep(due - Instant::now());
    }
}
