//! Keys, signals and the loss of the terminal, each awaited on a thread that uses no CPU until one comes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::{io, thread};

use crossterm::event::{self, Event, KeyEvent, KeyEventKind, MouseEvent, MouseEventKind};

/// Something that happened at the terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum TerminalEvent {
    /// A key was pressed or repeated. Ctrl-C, Ctrl-Z and Ctrl-L arrive as keys.
    Key(KeyEvent),
    /// A click, a drag or a turn of the wheel.
    Mouse(MouseEvent),
    /// Pasted text, which may hold line ends and control characters.
    Paste(String),
    /// The size changed: draw again.
    Resize,
    /// SIGTERM, SIGINT or SIGQUIT: save and end.
    Terminate,
    /// SIGTSTP: call [`Screen::suspend`](super::Screen::suspend).
    Suspend,
    /// SIGCONT: call [`Screen::resume`](super::Screen::resume) and draw.
    Resume,
    /// The terminal is gone: save and end at once, printing nothing. Sent once, and nothing follows it.
    Disconnected,
}

/// The sending end that the listening threads share.
struct EventSender<E> {
    sender: Sender<E>,
    lost: AtomicBool,
}

impl<E: From<TerminalEvent>> EventSender<E> {
    /// Returns whether more events are wanted.
    fn send(&self, event: TerminalEvent) -> bool {
        let is_loss = event == TerminalEvent::Disconnected;
        !self.lost.fetch_or(is_loss, Ordering::SeqCst) && self.sender.send(event.into()).is_ok() && !is_loss
    }
}

/// Sends every [`TerminalEvent`] to `sender`, from threads that last as long as the process.
pub(crate) fn listen<E: From<TerminalEvent> + Send + 'static>(sender: Sender<E>) -> io::Result<()> {
    let shared_sender = Arc::new(EventSender { sender, lost: AtomicBool::new(false) });
    #[cfg(unix)]
    {
        unix::forward_signals(Arc::clone(&shared_sender))?;
        unix::watch_for_hang_up(Arc::clone(&shared_sender))?;
    }
    spawn("input", move || while next_input().is_none_or(|event| shared_sender.send(event)) {})
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    thread::Builder::new().name(name.into()).spawn(work).map(drop)
}

fn next_input() -> Option<TerminalEvent> {
    match event::read() {
        Ok(Event::Key(key)) if key.kind != KeyEventKind::Release => Some(TerminalEvent::Key(key)),
        Ok(Event::Mouse(mouse)) if mouse.kind != MouseEventKind::Moved => Some(TerminalEvent::Mouse(mouse)),
        Ok(Event::Paste(text)) => Some(TerminalEvent::Paste(text)),
        Ok(Event::Resize(..)) => Some(TerminalEvent::Resize),
        Ok(_) => None,
        Err(error) => (error.kind() != io::ErrorKind::Interrupted).then_some(TerminalEvent::Disconnected),
    }
}

/// Stops the process until it is resumed.
pub(super) fn stop() -> io::Result<()> {
    // SIGTSTP is caught, and SIGSTOP would hang `ssh -t host fhn` for good. The kernel drops SIGTTIN, as it does
    // SIGTSTP, when there is no shell that could resume the process.
    #[cfg(unix)]
    signal_hook::low_level::raise(signal_hook::consts::SIGTTIN)?;
    Ok(())
}

#[cfg(unix)]
mod unix {
    use std::fs::File;
    use std::io::{self, IsTerminal};
    use std::os::fd::{AsFd, AsRawFd};
    use std::sync::Arc;
    use std::time::{Duration, Instant};

    use mio::unix::SourceFd;
    use mio::{Events, Interest, Poll, Token};
    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH};
    use signal_hook::iterator::Signals;

    use super::{EventSender, TerminalEvent, spawn};

    /// How long the program has to act on a request to end, before another one ends it by force.
    const GRACE_PERIOD: Duration = Duration::from_secs(1);

    pub(super) fn forward_signals<E: From<TerminalEvent> + Send + 'static>(
        shared_sender: Arc<EventSender<E>>,
    ) -> io::Result<()> {
        // crossterm also reports SIGWINCH, but not while it waits for the rest of a paste or an escape sequence.
        let mut signals = Signals::new([SIGTERM, SIGINT, SIGQUIT, SIGHUP, SIGTSTP, SIGCONT, SIGWINCH])?;
        spawn("signals", move || {
            let mut asked_to_end = None;
            for signal in signals.forever() {
                let event = match signal {
                    SIGHUP => TerminalEvent::Disconnected,
                    SIGTSTP => TerminalEvent::Suspend,
                    SIGCONT => TerminalEvent::Resume,
                    SIGWINCH => TerminalEvent::Resize,
                    _ => TerminalEvent::Terminate,
                };
                if event == TerminalEvent::Terminate
                    && asked_to_end.get_or_insert_with(Instant::now).elapsed() > GRACE_PERIOD
                {
                    // The main thread is stuck, most likely in writing to a stalled link, so write nothing more.
                    let _ = crossterm::terminal::disable_raw_mode();
                    let _ = signal_hook::low_level::emulate_default_handler(signal);
                }
                shared_sender.send(event);
            }
        })
    }

    /// SIGHUP may never come, and crossterm's reader spins on a closed terminal instead of returning.
    pub(super) fn watch_for_hang_up<E: From<TerminalEvent> + Send + 'static>(
        shared_sender: Arc<EventSender<E>>,
    ) -> io::Result<()> {
        // Standard input may be a pipe of data, but the dashboard's output is always the terminal.
        let terminal = File::from(io::stdout().as_fd().try_clone_to_owned()?);
        let (mut poll, mut events) = (Poll::new()?, Events::with_capacity(1));
        poll.registry().register(&mut SourceFd(&terminal.as_raw_fd()), Token(0), Interest::READABLE)?;
        spawn("hang-up", move || {
            // Each key wakes this once, and is left for the reader.
            while terminal.is_terminal() && !events.iter().any(|event| event.is_read_closed() || event.is_error()) {
                if poll.poll(&mut events, None).is_err_and(|error| error.kind() != io::ErrorKind::Interrupted) {
                    return;
                }
            }
            shared_sender.send(TerminalEvent::Disconnected);
        })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn a_loss_is_reported_once_and_last() {
        let (sender, receiver) = mpsc::channel::<TerminalEvent>();
        let shared_sender = EventSender { sender, lost: AtomicBool::new(false) };
        let events =
            [TerminalEvent::Resize, TerminalEvent::Disconnected, TerminalEvent::Resume, TerminalEvent::Disconnected];
        assert_eq!(events.map(|event| shared_sender.send(event)), [true, false, false, false]);
        assert_eq!(receiver.try_iter().collect::<Vec<_>>(), [TerminalEvent::Resize, TerminalEvent::Disconnected]);
    }
}
