//! The terminal's modes, which belong to the whole process and must be undone even by a panic.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, Once};
use std::{panic, thread};

use crossterm::terminal::{disable_raw_mode, enable_raw_mode};

/// Alternate screen, bracketed paste, no wrapping (a frame drawn for a larger size must not scroll), no cursor.
const ENTER: &str = "\x1b[?1049h\x1b[?2004h\x1b[?7l\x1b[?25l";
/// Buttons and drags, in SGR coordinates. Reports of mere motion would fill a slow link.
const MOUSE: &str = "\x1b[?1000h\x1b[?1002h\x1b[?1006h";
/// The reverse of both, and the end of any frame that was cut short.
const LEAVE: &str = "\x1b[?2026l\x1b[0m\x1b[?1006l\x1b[?1002l\x1b[?1000l\x1b[?7h\x1b[?2004l\x1b[?1049l\x1b[?25h";

static ENTERED: AtomicBool = AtomicBool::new(false);
/// The last panic of another thread, which the hook kept off the screen.
static SILENCED: Mutex<Option<String>> = Mutex::new(None);

pub(super) fn are_entered() -> bool {
    ENTERED.load(Ordering::SeqCst)
}

pub(super) fn enter(mouse: bool) -> io::Result<()> {
    // crossterm does nothing if it believes the terminal raw, but a shell may have reset it after a SIGSTOP.
    disable_raw_mode()?;
    enable_raw_mode()?;
    ENTERED.store(true, Ordering::SeqCst);
    send(&[ENTER, if mouse { MOUSE } else { "" }].concat())
}

/// Restores the terminal if it is still there. A failure could not be reported, so it is ignored.
pub(super) fn leave() {
    if ENTERED.swap(false, Ordering::SeqCst) {
        let _ = send(LEAVE);
        let _ = disable_raw_mode();
    }
}

/// Asks an open dashboard to keep its edits and end, and restores the terminal even if its thread is stuck.
///
/// It allocates nothing, and writes to `terminal` because that thread may hold the lock of standard output.
#[cfg(unix)]
pub(crate) fn shut_down(terminal: &mut impl Write) {
    const GRACE_PERIOD: std::time::Duration = std::time::Duration::from_secs(1);
    if are_entered() {
        let _ = signal_hook::low_level::raise(signal_hook::consts::SIGTERM);
        thread::sleep(GRACE_PERIOD);
    }
    if are_entered() {
        let _ = terminal.write_all(LEAVE.as_bytes());
    }
    let _ = disable_raw_mode();
}

fn send(codes: &str) -> io::Result<()> {
    let mut stdout = io::stdout();
    stdout.write_all(codes.as_bytes())?;
    stdout.flush()
}

/// Makes a panic on this thread restore the terminal before it is printed, and one on any other leave it alone.
pub(super) fn install_panic_hook() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let (owner, print) = (thread::current().id(), panic::take_hook());
        panic::set_hook(Box::new(move |info| {
            let silent = are_entered() && thread::current().id() != owner;
            if let Ok(mut silenced) = SILENCED.lock() {
                *silenced = silent.then(|| info.to_string());
            }
            if !silent {
                leave();
                print(info);
            }
        }));
    });
}

/// Prints another thread's panic if it is now unwinding this one: a thread pool passes it on without the hook.
pub(super) fn report_silenced_panic() {
    if thread::panicking()
        && let Some(message) = SILENCED.lock().ok().and_then(|mut silenced| silenced.take())
    {
        let _ = writeln!(io::stderr(), "a worker {message}");
    }
}
