//! Knowing when frames finish. A thread waits on the device's timeline, so that the time is the
//! true one even when the draw task is asleep or busy with the next frame.

use std::{
    sync::{
        Arc,
        mpsc::{Receiver, SyncSender, sync_channel},
    },
    thread::JoinHandle,
    time::{Duration, Instant},
};

use ash::vk;

use super::{device::Device, owned::Owned};
use crate::error::{During, Error};

/// How many finished frames are remembered for a caller that does not ask for them.
const BACKLOG: usize = 16;

/// A frame that the device has finished drawing.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Finished {
    /// The draw list's frame number.
    pub frame: u64,
    /// The stamp of the newest input that it shows, or 0.
    pub input_ns: u64,
    /// When the last pixel was drawn.
    pub at: Instant,
    /// The time spent recording it and drawing it, without the wait for the frame before.
    pub took: Duration,
}

/// A frame, and the value that its end signals.
type Submission = (u64, Finished);

pub(super) struct Timeline {
    semaphore: Arc<Owned<vk::Semaphore>>,
    /// The value that the last frame submitted will signal.
    pub submitted: u64,
    watch: Option<(SyncSender<Submission>, JoinHandle<()>)>,
    finished: Receiver<Finished>,
    /// Carries a token for each frame that the thread has seen finish.
    seen: Receiver<Result<(), Error>>,
    unseen: bool,
}

impl Timeline {
    pub fn new(device: &Arc<Device>) -> Result<Self, Error> {
        let semaphore = Arc::new(device.semaphore(vk::SemaphoreType::TIMELINE)?);
        let (sender, submissions) = sync_channel::<Submission>(1);
        let ((report, finished), (acknowledge, seen)) = (sync_channel(BACKLOG), sync_channel(1));
        let watched = semaphore.clone();
        let watch = move || {
            for (value, mut frame) in submissions {
                let (semaphores, values) = ([watched.raw], [value]);
                let info = vk::SemaphoreWaitInfo::default()
                    .semaphores(&semaphores)
                    .values(&values);
                // SAFETY: the semaphore is alive, and a submission that signals `value` has been made.
                let result = unsafe { watched.device.raw.wait_semaphores(&info, u64::MAX) }
                    .during("finish a frame");
                frame.took += frame.at.elapsed();
                frame.at = Instant::now();
                if result.is_ok() {
                    let _ = report.try_send(frame);
                }
                let _ = acknowledge.send(result);
            }
        };
        let thread = std::thread::Builder::new()
            .name("finish".into())
            .spawn(watch);
        let thread = thread.map_err(|error| Error::Vulkan {
            action: "start a thread",
            cause: error.to_string(),
        })?;
        Ok(Self {
            semaphore,
            submitted: 0,
            watch: Some((sender, thread)),
            finished,
            seen,
            unseen: false,
        })
    }

    /// What the next submission must signal.
    pub fn signal(&self) -> vk::SemaphoreSubmitInfo<'static> {
        vk::SemaphoreSubmitInfo::default()
            .semaphore(self.semaphore.raw)
            .value(self.submitted + 1)
            .stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
    }

    /// Notes a submission. `frame` holds the time of submitting and the time spent recording.
    pub fn watch(&mut self, frame: Finished) {
        self.submitted += 1;
        self.unseen = self
            .watch
            .as_ref()
            .is_some_and(|(sender, _)| sender.send((self.submitted, frame)).is_ok());
    }

    /// Waits until everything submitted has finished.
    pub fn wait(&mut self) -> Result<(), Error> {
        if !std::mem::take(&mut self.unseen) {
            return Ok(());
        }
        self.seen
            .recv()
            .unwrap_or(Err(Error::DeviceLost("finish a frame")))
    }

    pub fn finished(&self) -> impl Iterator<Item = Finished> {
        self.finished.try_iter()
    }
}

impl Drop for Timeline {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.watch.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}
