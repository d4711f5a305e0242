//! Threads that compute for the dashboard, so that no key ever waits.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Sender, channel};
use std::{io, thread};

use super::message::Message;
use crate::cancel::{self, Cancel};

/// A job's channel for results, and its cancellation token.
#[derive(Clone)]
pub(super) struct JobContext {
    sender: Sender<Message>,
    pub(super) cancel: Cancel,
}

impl JobContext {
    pub(super) fn send(&self, message: Message) {
        // The dashboard has ended if this fails, and the result has no reader.
        if !cancel::was_abandoned() {
            _ = self.sender.send(message);
        }
    }
}

pub(super) type Job = Box<dyn FnOnce(&JobContext) + Send>;

/// A thread on which the newest request wins: it cancels the running job and replaces any that waits.
pub(super) struct JobSlot<K> {
    jobs: Sender<(Job, Cancel)>,
    /// The newest job's key and cancellation token.
    current: Option<(K, Cancel)>,
}

impl<K: PartialEq> JobSlot<K> {
    pub(super) fn new(name: &'static str, sender: &Sender<Message>) -> io::Result<Self> {
        let (jobs, waiting) = channel::<(Job, Cancel)>();
        let sender = sender.clone();
        thread::Builder::new().name(name.into()).spawn(move || {
            yield_to_keys();
            while let Ok(first) = waiting.recv() {
                let (job, cancel) = waiting.try_iter().last().unwrap_or(first);
                cancel::abandon_slow_work_on(cancel.clone());
                run_catching_panic(name, &JobContext { sender: sender.clone(), cancel }, job);
            }
        })?;
        Ok(Self { jobs, current: None })
    }

    /// Starts the job that `make` returns, unless the last one was for the same key.
    pub(super) fn submit<J: FnOnce(&JobContext) + Send + 'static>(&mut self, key: K, make: impl FnOnce() -> J) {
        if self.current.as_ref().is_none_or(|(current, _)| *current != key) {
            self.cancel();
            let cancel = Cancel::default();
            _ = self.jobs.send((Box::new(make()), cancel.clone()));
            self.current = Some((key, cancel));
        }
    }

    pub(super) fn cancel(&mut self) {
        if let Some((_, cancel)) = self.current.take() {
            cancel.request();
        }
    }
}

/// Lowers this thread's priority as `nice` does, so that a key is answered at once while every core computes. Only Linux has
/// one for each thread.
pub(super) fn yield_to_keys() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}

/// Runs a job that no later one may replace, such as writing a file.
pub(super) fn spawn(
    name: &'static str,
    sender: &Sender<Message>,
    job: impl FnOnce(&JobContext) + Send + 'static,
) -> io::Result<thread::JoinHandle<()>> {
    let context = JobContext { sender: sender.clone(), cancel: Cancel::default() };
    thread::Builder::new().name(name.into()).spawn(move || run_catching_panic(name, &context, job))
}

pub(super) fn run_catching_panic(name: &str, context: &JobContext, job: impl FnOnce(&JobContext)) {
    if let Err(panic) = catch_unwind(AssertUnwindSafe(|| job(context))) {
        let text = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
        context.send(Message::WorkerPanicked(format!(
            "The {name} worker hit a bug in fhn: {}",
            text.unwrap_or("no details")
        )));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Tone;

    fn status_text(message: Message) -> String {
        match message {
            Message::Status(_, text) | Message::WorkerPanicked(text) => text,
            _ => unreachable!(),
        }
    }

    #[test]
    fn the_newest_request_cancels_the_running_one_and_replaces_those_that_wait() {
        let (sender, messages) = channel();
        let (release, released) = channel::<()>();
        let mut slot = JobSlot::new("test", &sender).unwrap();
        slot.submit(0, || {
            move |context: &JobContext| {
                context.send(Message::Status(Tone::Plain, "started".into()));
                _ = released.recv();
                context.send(Message::Status(Tone::Plain, format!("cancelled: {}", context.cancel.is_requested())));
            }
        });
        assert_eq!(status_text(messages.recv().unwrap()), "started");
        for key in [1, 2, 3, 3] {
            slot.submit(key, || {
                move |context: &JobContext| context.send(Message::Status(Tone::Plain, key.to_string()))
            });
        }
        drop((release, slot, sender));
        assert_eq!(messages.iter().map(status_text).collect::<Vec<_>>(), ["cancelled: true", "3"]);
    }

    #[test]
    fn a_panic_is_reported_and_the_slot_goes_on() {
        let (sender, messages) = channel();
        let mut slot = JobSlot::new("test", &sender).unwrap();
        slot.submit(0, || |_: &JobContext| panic!("boom"));
        assert!(status_text(messages.recv().unwrap()).ends_with("boom"));
        slot.submit(1, || |context: &JobContext| context.send(Message::Status(Tone::Plain, "alive".into())));
        assert_eq!(status_text(messages.recv().unwrap()), "alive");
    }
}
