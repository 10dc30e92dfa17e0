//! The protocol that the collision and haptics services share: one JSON object a line, one reply to
//! each request, in order, on standard input and output or on TCP.
//!
//! ```
//! use orrery_collision::lines::{self, Answer, Request};
//!
//! fn double(request: &mut Request) -> Answer {
//!     let number: f64 = request.required("number")?;
//!     request.finish()?;
//!     Ok(serde_json::json!({ "twice": 2.0 * number }))
//! }
//! let mut replies = Vec::new();
//! lines::converse(&double, &br#"{"op":"double","number":4,"id":"a"}"#[..], &mut replies)?;
//! assert_eq!(replies, b"{\"id\":\"a\",\"twice\":8.0}\n");
//! # Ok::<(), std::io::Error>(())
//! ```

mod conversation;
pub mod limits;
mod listener;
mod objects;
mod outbox;
mod request;

pub use conversation::converse;
pub use listener::{ListenError, Listener, Token};
pub use objects::{Load, Move, Root, Stance, mesh, object_name};
pub use outbox::Stream;
pub(crate) use request::in_range;
pub use request::{Request, missing};

/// The fields of a reply, as a JSON object, or the sentence that goes into its `error`.
pub type Answer = Result<serde_json::Value, String>;

/// What answers requests. Each client has its own thread, so calls come side by side.
pub trait Handler: Send + Sync {
    /// Answers one request. `hello`, `id` and `token` are dealt with already.
    fn answer(&self, request: &mut Request) -> Answer;
}

impl<F: Fn(&mut Request) -> Answer + Send + Sync> Handler for F {
    fn answer(&self, request: &mut Request) -> Answer {
        self(request)
    }
}
