//! Tasks that whole-run tests start. They are written as users' are, against the `orrery` library.
//!
//! `orrery-test` is the real command plus these kinds. The tests themselves are in `tests/runs`.

#![forbid(unsafe_code)]

mod auditor;
mod beacon;
mod delays;
mod editor;
mod faulty;
mod fetcher;
mod observer;
mod promise;
mod scenes;
mod sets;
mod surveyor;
mod witness;

use orrery::Launcher;

/// The `orrery` command with every kind of this crate.
pub fn launcher() -> Launcher {
    let launcher = Launcher::new()
        .task::<scenes::Carousel>("carousel")
        .task::<scenes::Counter>("counter")
        .task::<scenes::Levels>("levels")
        .task::<delays::Stumbler>("stumbler")
        .task::<editor::Editor>("editor")
        .task::<auditor::Auditor>("auditor");
    launcher
        .task::<faulty::Faulty>("faulty")
        .task::<fetcher::Fetcher>("fetcher")
        .task::<observer::Observer>("observer")
        .task::<surveyor::Surveyor>("surveyor")
        .task::<witness::Witness>("witness")
        .task::<sets::Hall>("hall")
        .task::<sets::Patchwork>("patchwork")
        .task::<sets::Showroom>("showroom")
        .task::<beacon::Keeper>("keeper")
        .container::<beacon::Beacon>()
        .rendering(beacon::extend(delays::extensions()))
}
