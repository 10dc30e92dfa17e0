//! The tables of a topology, one to a file. A field is a key, its doc comment is what editors show,
//! and its `#[schemars(range(..))]` is enforced.

mod action;
mod collision;
mod device;
mod draw;
mod effect;
mod environment;
mod frame;
mod haptics;
mod host;
mod keyboard;
mod model;
mod placement;
mod screen;
mod source;
mod split;
mod task;
mod viewer;
mod window;

pub use action::{ANALOGS, ActionKeys, BUTTONS, Binding, Control, PAD_ANALOGS, PAD_BUTTONS};
pub use collision::{BodyKeys, CollisionKeys};
pub use device::{Axes, Device};
pub use draw::DrawKeys;
pub use effect::EffectKeys;
pub use environment::{Environment, Inspect};
pub use frame::{Frame, Phase};
pub use haptics::HapticsKeys;
pub use host::{Address, Cluster, Host};
pub use keyboard::Key;
pub use model::{Model, Units, Up};
pub use placement::{Rotation, Scale};
pub use screen::{Projection, Screen, Stereo};
pub use source::Source;
pub use split::{Pipes, Split, Splits};
pub use task::{Restart, Task, kind};
pub use viewer::{Navigation, OtherViewer, Viewer};
pub use window::Window;
