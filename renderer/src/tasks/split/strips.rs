//! Putting a pipe's strips together by depth, on a thread of its own, while the pipe draws the next frame.

use std::{
    collections::VecDeque,
    sync::mpsc::{Receiver, SyncSender, sync_channel},
};

use orrery_actors::{Context, Result};
use orrery_shm::{Arena, Buffer};

use crate::{
    split::{Area, Canvas, Piece},
    tasks::post::{Leaf, Note, Post, place_of},
};

/// A strip with all its layers.
type Stack = (Leaf, Area, Vec<Piece>);

/// Collects layers. Its thread ends after it.
pub(in crate::tasks) struct Strips {
    /// The oldest first. Those whose layers never all come are pushed out.
    open: VecDeque<Stack>,
    most: usize,
    full: SyncSender<Stack>,
}

impl Strips {
    /// None if the task has no part in a split by data.
    pub fn new(cx: &Context, post: &Post) -> Result<Option<Self>> {
        let topology = &cx.plan().topology;
        if !super::trees(topology)
            .any(|(_, tree)| tree.has_data() && tree.tasks().contains(&post.me))
        {
            return Ok(None);
        }
        let most = super::lead(topology) as usize * topology.shares_of(cx.name()).count();
        let showers: Vec<_> = (topology.screens.iter())
            .map(|keys| place_of(topology, keys.draw.first()))
            .collect();
        let ((full, stacks), arena, post) = (sync_channel(most), cx.arena().clone(), post.clone());
        std::thread::Builder::new()
            .name("compose".into())
            .spawn(move || compose(&stacks, &arena, &post, &showers, most))?;
        Ok(Some(Self {
            open: VecDeque::new(),
            most,
            full,
        }))
    }

    /// Takes one of the `count` layers of `strip`.
    pub fn add(&mut self, leaf: Leaf, strip: Area, count: usize, layer: Piece) {
        let is_it = |stack: &Stack| (stack.0, stack.1) == (leaf, strip);
        let known = self.open.iter().position(is_it);
        let mut stack =
            (known.and_then(|at| self.open.remove(at))).unwrap_or((leaf, strip, Vec::new()));
        stack
            .2
            .extend(Some(layer).filter(|layer| strip.holds(layer.area)));
        if stack.2.len() == count {
            // If the thread is that far behind, the frame has been given up.
            let _ = self.full.try_send(stack);
        } else {
            self.open.push_back(stack);
            self.open.drain(..self.open.len().saturating_sub(self.most));
        }
    }
}

fn compose(stacks: &Receiver<Stack>, arena: &Arena, post: &Post, showers: &[usize], kept: usize) {
    let (mut canvas, mut sent) = (Canvas::default(), VecDeque::<Buffer<u8>>::new());
    for (leaf, area, layers) in stacks {
        let Some(&shower) = showers.get(leaf.screen) else {
            continue;
        };
        let pixels = canvas.compose(area, layers.iter());
        match pixels.pack(area, true, post.way_to(shower), arena) {
            Ok(body) => {
                post.send(&[shower], &Note::Piece { leaf, area }, Some(&body));
                sent.truncate(kept);
                sent.push_front(body);
            }
            Err(error) => tracing::warn!("cannot put frame {} together: {error}", leaf.frame),
        }
    }
}
