//! Writing to stdout and stderr, either of which may be closed.

use std::io::{self, BufWriter, ErrorKind, Write};

use crate::data::printable;

/// Writes to stdout. A reader that has seen enough, like `head`, is no error.
pub(super) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut stdout = BufWriter::new(io::stdout().lock());
    match write(&mut stdout).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.map_err(|error| io::Error::new(error.kind(), format!("cannot write the output: {error}"))),
    }
}

/// Writes a line to stderr. If that is gone too, there is nobody left to tell.
pub(super) fn tell(label: &str, message: &str) {
    _ = writeln!(io::stderr(), "{label}: {}", printable(message));
}
