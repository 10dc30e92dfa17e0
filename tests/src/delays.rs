//! What holds frames up: callbacks in the draw tasks, which also say what was drawn and shown, and an app.

use std::cell::Cell;
use std::fs::OpenOptions;
use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use orrery::prelude::*;
use orrery::renderer::Extensions;

use crate::scenes::BITS;

/// With `ORRERY_TEST_LOG`, each pipe reads the counter off its picture, takes a random while, and
/// appends `PID drawn COUNT` to that file, and later `PID shown COUNT`.
/// While the file `ORRERY_TEST_BURDEN` exists, a picture whose corner is white takes 0.3 s.
/// While the file `ORRERY_TEST_HOLD` exists, no picture is finished.
pub(crate) fn extensions() -> Extensions {
    thread_local!(static COUNT: Cell<u32> = const { Cell::new(0) });
    let path = |name| std::env::var_os(name).map(PathBuf::from);
    if let Some(burden) = path("ORRERY_TEST_BURDEN") {
        return Extensions::default().on_draw(move |_, pipe| {
            if burden.exists() && pipe.picture(0)?.at(0, 0)[0] > 128 {
                std::thread::sleep(Duration::from_millis(300));
            }
            Ok(())
        });
    }
    if let Some(hold) = path("ORRERY_TEST_HOLD") {
        return Extensions::default().on_draw(move |_, _| {
            while hold.exists() {
                std::thread::sleep(Duration::from_millis(10));
            }
            Ok(())
        });
    }
    let Some(log) = path("ORRERY_TEST_LOG") else {
        return Extensions::default();
    };
    let say = move |what: &str| {
        let line = format!("{} {what} {}\n", std::process::id(), COUNT.get());
        let file = OpenOptions::new().append(true).create(true).open(&log);
        file.and_then(|mut file| file.write_all(line.as_bytes()))
            .expect("the log can be written");
    };
    let say_too = say.clone();
    Extensions::default()
        .on_draw(move |_, pipe| {
            let picture = (0..8).find_map(|number| pipe.picture(number).ok());
            let picture = picture.expect("the pipe has a screen");
            COUNT.set(
                (0..BITS)
                    .map(|bit| u32::from(picture.at(bit, 0)[0] > 128) << bit)
                    .sum(),
            );
            let most = if fastrand::u8(..) == 0 { 20_000 } else { 400 };
            std::thread::sleep(Duration::from_micros(fastrand::u64(..most)));
            say("drawn");
            Ok(())
        })
        .on_show(move |_| say_too("shown"))
}

/// An app whose second tick takes 0.25 s. Its count `at_N` is the time of tick N in microseconds.
#[derive(Deserialize)]
pub(crate) struct Stumbler {}

impl Task for Stumbler {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let at = cx.counter(&format!("at_{}", cx.tick_number()))?;
        at.set((cx.time() * 1e6).round() as u64);
        if cx.tick_number() == 1 {
            std::thread::sleep(Duration::from_millis(250));
        }
        Ok(())
    }
}
