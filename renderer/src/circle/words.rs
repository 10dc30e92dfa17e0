//! What the tasks of a circle say to each other. A frame's words cross the network, so they are few
//! and short.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

/// Who leads. It goes with every word, and whoever hears a greater one follows that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Ballot {
    term: u32,
    /// Of two that take over at once, the earlier in the topology stays.
    leader: Reverse<u8>,
}

impl Ballot {
    pub fn new(term: u32, leader: usize) -> Self {
        let leader = Reverse(leader as u8);
        Self { term, leader }
    }

    pub fn leader(self) -> usize {
        self.leader.0.into()
    }

    pub fn next(self, leader: usize) -> Self {
        Self::new(self.term.saturating_add(1), leader)
    }
}

/// A place where the pipes meet: before they submit a frame, to latch the heads, or before they show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Step(u64);

impl Step {
    pub fn latch(frame: u64) -> Self {
        Self(2 * frame)
    }

    pub fn swap(frame: u64) -> Self {
        Self(2 * frame + 1)
    }

    pub fn frame(self) -> u64 {
        self.0 / 2
    }

    pub fn is_swap(self) -> bool {
        self.0 % 2 == 1
    }
}

/// Poses as they were at one moment.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sample {
    /// Each a position and a quaternion, or none where nothing has been published.
    pub poses: Vec<Option<[f32; 7]>>,
    pub stamp_ns: u64,
}

impl Sample {
    /// Of the poses alone, and equal on every machine.
    pub fn digest(&self) -> [u8; 4] {
        let poses = self.poses.iter().map(|pose| pose.unwrap_or_default());
        let bytes: Vec<u8> = poses.flatten().flat_map(f32::to_le_bytes).collect();
        (xxhash_rust::xxh3::xxh3_64(&bytes) as u32).to_le_bytes()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Word {
    /// To the leader: I stand at this step.
    Arrive { step: Step, load: u16 },
    /// From the leader: whoever stands at this step may go on. A latch brings its sample.
    Open {
        step: Step,
        level: u8,
        sample: Option<Sample>,
    },
    /// From the leader: that step opened without you. Go on with frame `next`.
    Late { step: Step, next: u64 },
    /// From the leader: that step will not open. Go on with frame `next`.
    Missed { step: Step, next: u64 },
    /// To the leader: what is this frame's sample? Mine would have this digest.
    Ask { frame: u64, digest: [u8; 4] },
    /// From the leader. Without a sample, the asker's own is right.
    Answer { frame: u64, sample: Option<Sample> },
    /// A sign of life, which also spreads the ballot.
    Here,
    /// I have stopped.
    Leave,
}
