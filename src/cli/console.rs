//! Writing to stdout and stderr, either of which may be closed.

use std::io::{self, BufWriter, ErrorKind, Write};

use crate::data::printable;

/// Writes to stdout. A broken pipe, as after `head`, is no error.
pub(super) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut stdout = BufWriter::new(io::stdout().lock());
    match write(&mut stdout).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.map_err(|error| io::Error::new(error.kind(), format!("cannot write the output: {error}"))),
    }
}

/// Writes a line to stderr. A failure is ignored, as it could not be reported.
pub(super) fn print_to_stderr(label: &str, message: &str) {
    _ = writeln!(io::stderr(), "{label}: {}", printable(message));
}

/// Writes the lines that show where an error is.
pub(super) fn print_excerpt(lines: &[String]) {
    lines.iter().for_each(|line| _ = writeln!(io::stderr(), "{}", printable(line)));
}
