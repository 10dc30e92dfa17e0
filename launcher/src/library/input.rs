//! Poses, and track files of them.
//!
//! A task reads devices through [`Context::device`](crate::Context::device), and brings one of its
//! own with [`Context::publish_device`](crate::Context::publish_device). A pose looks down its -Z.
//!
//! ```
//! use orrery::{glam::Vec3, input::Track};
//!
//! // time tx ty tz qx qy qz qw
//! let walk = Track::parse("10  0 0 0  0 0 0 1\n12  1 0 0  0 0 0 1", "walk.txt")?;
//! // A track plays from its first stamp.
//! let pose = walk.pose_at(0.5);
//! assert_eq!((pose.position, pose.forward()), (Vec3::X * 0.25, Vec3::NEG_Z));
//! # Ok::<(), orrery::Error>(())
//! ```

pub use orrery_input::{Pose, Track, TrackError};
