//! Threads that compute for the dashboard, so that no key ever waits.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Sender, channel};
use std::{io, thread};

use super::message::Message;
use crate::cancel::Cancel;

/// What a job reports through, and learns from that it is no longer wanted.
pub(super) struct Line {
    sender: Sender<Message>,
    pub(super) cancel: Cancel,
}

impl Line {
    pub(super) fn send(&self, message: Message) {
        // The dashboard has ended if this fails, and the result has no reader.
        _ = self.sender.send(message);
    }
}

type Job = Box<dyn FnOnce(&Line) + Send>;

/// A thread on which the newest request wins: it cancels the running job and replaces any that waits.
pub(super) struct Slot<K> {
    jobs: Sender<(Job, Cancel)>,
    /// What the newest job is for, and how to cancel it.
    current: Option<(K, Cancel)>,
}

impl<K: PartialEq> Slot<K> {
    pub(super) fn new(name: &'static str, sender: &Sender<Message>) -> io::Result<Self> {
        let (jobs, waiting) = channel::<(Job, Cancel)>();
        let sender = sender.clone();
        thread::Builder::new().name(name.into()).spawn(move || {
            while let Ok(first) = waiting.recv() {
                let (job, cancel) = waiting.try_iter().last().unwrap_or(first);
                guarded(name, &Line { sender: sender.clone(), cancel }, job);
            }
        })?;
        Ok(Self { jobs, current: None })
    }

    /// Starts the job that `make` returns, unless the last one was for the same key.
    pub(super) fn want<J: FnOnce(&Line) + Send + 'static>(&mut self, key: K, make: impl FnOnce() -> J) {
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

/// Runs a job that no later one may replace, such as writing a file.
pub(super) fn spawn(
    name: &'static str,
    sender: &Sender<Message>,
    job: impl FnOnce(&Line) + Send + 'static,
) -> io::Result<thread::JoinHandle<()>> {
    let line = Line { sender: sender.clone(), cancel: Cancel::default() };
    thread::Builder::new().name(name.into()).spawn(move || guarded(name, &line, job))
}

fn guarded(name: &str, line: &Line, job: impl FnOnce(&Line)) {
    if let Err(panic) = catch_unwind(AssertUnwindSafe(|| job(line))) {
        let text = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
        line.send(Message::Crashed(format!("The {name} worker hit a bug in fhn: {}", text.unwrap_or("no details"))));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Tone;

    fn said(message: Message) -> String {
        match message {
            Message::Said(_, text) | Message::Crashed(text) => text,
            _ => unreachable!(),
        }
    }

    #[test]
    fn the_newest_request_cancels_the_running_one_and_replaces_those_that_wait() {
        let (sender, messages) = channel();
        let (release, released) = channel::<()>();
        let mut slot = Slot::new("test", &sender).unwrap();
        slot.want(0, || {
            move |line: &Line| {
                line.send(Message::Said(Tone::Plain, "started".into()));
                _ = released.recv();
                line.send(Message::Said(Tone::Plain, format!("cancelled: {}", line.cancel.is_requested())));
            }
        });
        assert_eq!(said(messages.recv().unwrap()), "started");
        for key in [1, 2, 3, 3] {
            slot.want(key, || move |line: &Line| line.send(Message::Said(Tone::Plain, key.to_string())));
        }
        drop((release, slot, sender));
        assert_eq!(messages.iter().map(said).collect::<Vec<_>>(), ["cancelled: true", "3"]);
    }

    #[test]
    fn a_panic_is_reported_and_the_slot_goes_on() {
        let (sender, messages) = channel();
        let mut slot = Slot::new("test", &sender).unwrap();
        slot.want(0, || |_: &Line| panic!("boom"));
        assert!(said(messages.recv().unwrap()).ends_with("boom"));
        slot.want(1, || |line: &Line| line.send(Message::Said(Tone::Plain, "alive".into())));
        assert_eq!(said(messages.recv().unwrap()), "alive");
    }
}
