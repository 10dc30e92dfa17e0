//! Field containers: what a field can hold, how a type describes itself, and the typed access
//! that the derive macro builds on.

mod container;
mod editor;
mod info;
mod kind;
mod multi;
mod record;
mod value;

pub(crate) use container::MAX_FIELDS;
pub use container::{FieldContainer, Schema};
pub use editor::Editor;
pub(crate) use info::{Definition, Role, Storage};
pub use info::{FieldInfo, TypeInfo};
pub use kind::{Form, Kind, Scalar};
pub use multi::Multi;
pub use record::Record;
pub use value::{FieldValue, Item, Ref};
