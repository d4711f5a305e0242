//! Results that may arrive late, such as a stability analysis.
//!
//! A job starts one on another thread, and goes on with its own work. If the result is ready when the job is, or a
//! moment later, both go out as one message and so in one frame. Otherwise it follows in a message of its own.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SendError, Sender, channel, sync_channel};
use std::thread;
use std::time::Duration;

use super::message::Message;
use super::worker::{Job, JobContext, run_catching_panic, yield_to_keys};

/// The longest that a job waits for a result. It is less than a frame at 60 a second.
const GRACE: Duration = Duration::from_millis(15);

/// A thread that computes results in the order in which they were asked for.
pub(super) struct LateWorker {
    tasks: Sender<(Job, JobContext)>,
    /// Each unfinished task holds a clone.
    unfinished: Arc<()>,
}

/// A result under way. Until this is dropped it is not sent on its own, so it never overtakes the job's message.
pub(super) struct Pending<T> {
    result: Receiver<T>,
    grace: Duration,
}

impl LateWorker {
    pub(super) fn new(name: &'static str) -> io::Result<Self> {
        let (tasks, waiting) = channel::<(Job, JobContext)>();
        let run = move || {
            yield_to_keys();
            waiting.iter().for_each(|(task, context)| run_catching_panic(name, &context, task));
        };
        thread::Builder::new().name(name.into()).spawn(run)?;
        Ok(Self { tasks, unfinished: Arc::default() })
    }

    /// Starts `compute` for a job. Behind other tasks it is not waited for, and is dropped if that job is cancelled.
    pub(super) fn start<T: Send + 'static>(
        &self,
        context: &JobContext,
        compute: impl FnOnce() -> T + Send + 'static,
        late_message: impl FnOnce(T) -> Message + Send + 'static,
    ) -> Pending<T> {
        let is_idle = Arc::strong_count(&self.unfinished) == 1;
        // Without a buffer, sending succeeds only if the job takes the result.
        let ((in_time, result), unfinished) = (sync_channel(0), Arc::clone(&self.unfinished));
        let task = move |context: &JobContext| {
            if is_idle || !context.cancel.is_requested() {
                let found = compute();
                drop(unfinished);
                if let Err(SendError(found)) = in_time.send(found) {
                    context.send(late_message(found));
                }
            }
        };
        _ = self.tasks.send((Box::new(task), context.clone()));
        Pending { result, grace: if is_idle { GRACE } else { Duration::ZERO } }
    }
}

impl<T> Pending<T> {
    /// The result, unless it is late.
    pub(super) fn in_time(&self) -> Option<T> {
        self.result.recv_timeout(self.grace).ok()
    }
}
