//! Ending with a message when an allocation fails.
//!
//! Rust answers a failed allocation with SIGABRT, and stable safe code has no hook before that. The process dies as soon
//! as the signal's handler returns. So the handler wakes a thread and then blocks, by writing to a pipe that is full.
//! The thread ends the process without allocating, and without the locks that the failed thread may hold.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use signal_hook::consts::SIGABRT;
use signal_hook::low_level::{exit, pipe};

use super::output::BAD_INPUT;
use crate::tui;

/// The signal does not tell its cause, and a stack overflow raises it too.
const MESSAGE: &str =
    "error: stopped, most likely because there is not enough memory; raise the limit on memory, or use less data\n";
const STACK_BYTES: usize = 128 << 10;

static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// From now on a failed allocation on any thread ends the process in good order. If that cannot be set up, it aborts.
pub(super) fn watch() {
    static START: Once = Once::new();
    START.call_once(|| _ = start());
}

/// Keeps a command that was told to end for lack of memory from reporting success.
pub(super) fn wait_if_ending() {
    while IS_ENDING.load(Ordering::SeqCst) {
        thread::park();
    }
}

fn start() -> io::Result<()> {
    let mut stdout = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let mut stderr = File::from(io::stderr().as_fd().try_clone_to_owned()?);
    let (mut woken, waker) = io::pipe()?;
    let (mut full, unread) = mio::unix::pipe::new()?;
    while full.write(&[0; 1 << 14]).is_ok() {}
    thread::Builder::new().name("memory".into()).stack_size(STACK_BYTES).spawn(move || {
        let _keeps_pipe_open = unread;
        if woken.read_exact(&mut [0]).is_ok() {
            IS_ENDING.store(true, Ordering::SeqCst);
            tui::shut_down(&mut stdout);
            _ = stderr.write_all(MESSAGE.as_bytes());
            exit(BAD_INPUT.into());
        }
    })?;
    pipe::register(SIGABRT, waker)?;
    pipe::register(SIGABRT, full.as_fd().try_clone_to_owned()?)?;
    // Registering makes a pipe non-blocking, so this comes last.
    full.set_nonblocking(false)
}
