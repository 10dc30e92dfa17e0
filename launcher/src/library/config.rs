//! A topology, checked and with its defaults filled in.
//!
//! A task finds its run's in [`Context::plan`](crate::Context::plan), and a test makes one for
//! [`Harness::in_topology`](crate::Harness::in_topology). Fields have the names and units of the
//! file's keys, so angles are degrees. Paths are absolute.
//!
//! ```
//! use orrery::config::{Options, Topology};
//!
//! let options = Options::default().kinds(["spin"]).set(["frame.rate=90"]);
//! let topology = Topology::parse("[task.spin]\n[screen.desk]", ".".as_ref(), &options)?;
//! assert_eq!(topology.task("spin").unwrap().rate, Some(90.0));
//! assert_eq!(topology.screens[0].size, [1280, 720]);
//! # Ok::<(), orrery::Error>(())
//! ```

pub use orrery_config::{
    Axes, Device, Error, Frame, Model, Named, Navigation, Options, Phase, Projection, Restart,
    Rotation, Scale, Screen, Source, Stereo, Task, Topology, Units, Up, Viewer,
};
