//! What a service takes at most. Going beyond gives an error, and the service goes on.

use std::time::Duration;

/// Bytes in a request's line.
pub const LINE_BYTES: usize = 16 << 20;
/// Bytes in a line, until the client has given the token.
pub const GREETING_BYTES: usize = 64 << 10;
/// How long a client has to give the token.
pub const GREETING_TIME: Duration = Duration::from_secs(10);
/// Fields in a request.
pub const FIELDS: usize = 64;
/// Clients at once.
pub const CLIENTS: usize = 256;
/// Bytes of replies that wait for one client, before its requests wait too.
pub const UNREAD_BYTES: usize = 64 << 20;
/// How long a client may leave its replies unread before it is dropped.
pub const STALL_TIME: Duration = Duration::from_secs(60);
/// Rows in a batch.
pub const BATCH_ROWS: usize = 1 << 20;
/// Segments in a request, and hits or contacts in a reply.
pub const HITS: usize = 100_000;
/// Objects.
pub const OBJECTS: usize = 200_000;
/// Placed meshes, over all objects.
pub const INSTANCES: usize = 2_000_000;
/// Triangles over all objects, counting once a mesh that an object places many times.
pub const TRIANGLES: usize = 200_000_000;
/// Bytes in an object's name.
pub const NAME_BYTES: usize = 256;
/// Metres, in any coordinate or length.
pub const METRES: f64 = 1e12;
