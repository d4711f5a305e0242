//! A pseudo-terminal with a screen behind it, to use the dashboard as a person does.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, ExitStatus, MasterPty, PtySize, native_pty_system};

pub(crate) const FHN: &str = env!("CARGO_BIN_EXE_fhn");
pub(crate) const RIGHT: &str = "\x1b[C";
pub(crate) const DOWN: &str = "\x1b[B";

/// Only a hang takes this long, even on a loaded machine.
const TIMEOUT: Duration = Duration::from_secs(60);

pub(crate) struct Received {
    pub(crate) parser: vt100::Parser,
    pub(crate) bytes: Vec<u8>,
}

pub(crate) struct Terminal {
    pub(crate) master: Box<dyn MasterPty + Send>,
    pub(crate) child: Box<dyn Child + Send + Sync>,
    pub(crate) output: Arc<Mutex<Received>>,
    writer: Box<dyn Write + Send>,
}

/// Waits until `probe` finds something.
#[track_caller]
pub(crate) fn eventually<T>(describe: impl Fn() -> String, mut probe: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(started.elapsed() < TIMEOUT, "gave up waiting for {}", describe());
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub(crate) fn signal(name: &str, process: u32) -> bool {
    let command = format!("kill -{name} {process} 2>/dev/null");
    std::process::Command::new("sh").args(["-c", &command]).status().unwrap().success()
}

impl Terminal {
    /// Runs a program at 120x40 in a folder, which is also its home.
    pub(crate) fn spawn(folder: &Path, words: &[&str], variables: &[(&str, &str)]) -> Self {
        let pair = native_pty_system().openpty(PtySize { rows: 40, cols: 120, ..PtySize::default() }).unwrap();
        let mut command = CommandBuilder::from_argv(words.iter().map(Into::into).collect());
        command.cwd(folder);
        command.env("HOME", folder);
        ["XDG_STATE_HOME", "NO_COLOR", "TMUX", "STY"].into_iter().for_each(|name| command.env_remove(name));
        for (name, value) in [("TERM", "xterm-256color"), ("LC_ALL", "C.UTF-8")].iter().chain(variables) {
            command.env(name, value);
        }
        let child = pair.slave.spawn_command(command).unwrap();
        let output = Arc::new(Mutex::new(Received {
            parser: vt100::Parser::new(40.try_into().unwrap(), 120.try_into().unwrap(), 0),
            bytes: Vec::new(),
        }));
        let (mut reader, shared) = (pair.master.try_clone_reader().unwrap(), Arc::clone(&output));
        std::thread::spawn(move || {
            let mut chunk = [0; 1 << 14];
            while let Ok(length @ 1..) = reader.read(&mut chunk) {
                let mut output = shared.lock().unwrap();
                output.parser.process(&chunk[..length]);
                output.bytes.extend(&chunk[..length]);
            }
        });
        Self { writer: pair.master.take_writer().unwrap(), master: pair.master, child, output }
    }

    /// Opens the dashboard and waits for its first frame.
    pub(crate) fn open(folder: &Path, arguments: &str) -> Self {
        let words: Vec<&str> = [FHN].into_iter().chain(arguments.split_whitespace()).collect();
        let terminal = Self::spawn(folder, &words, &[]);
        terminal.expect("q quit");
        terminal
    }

    pub(crate) fn press(&mut self, keys: &str) -> &mut Self {
        self.writer.write_all(keys.as_bytes()).unwrap();
        self
    }

    pub(crate) fn screen(&self) -> String {
        self.output.lock().unwrap().parser.screen().contents()
    }

    #[track_caller]
    pub(crate) fn expect(&self, text: &str) {
        eventually(|| format!("{text:?} in\n{}", self.screen()), || self.screen().contains(text).then_some(()));
    }

    #[track_caller]
    pub(crate) fn expect_no(&self, text: &str) {
        eventually(
            || format!("{text:?} to leave\n{}", self.screen()),
            || (!self.screen().contains(text)).then_some(()),
        );
    }

    /// Waits for the end of the frame that is arriving. Until then, the lower rows are those of the one before.
    pub(crate) fn finish_frame(&self) {
        let is_whole = || {
            let output = self.output.lock().unwrap();
            let last = |mark: &[u8]| output.bytes.windows(mark.len()).rposition(|bytes| bytes == mark);
            last(b"\x1b[?2026h") <= last(b"\x1b[?2026l")
        };
        eventually(|| "the end of a frame".into(), || is_whole().then_some(()));
    }

    pub(crate) fn received(&self) -> usize {
        self.output.lock().unwrap().bytes.len()
    }

    /// Waits for half a second without output, and returns the bytes so far.
    pub(crate) fn settle(&self) -> usize {
        eventually(
            || "silence".into(),
            || {
                let before = self.received();
                std::thread::sleep(Duration::from_millis(500));
                (self.received() == before).then_some(before)
            },
        )
    }

    pub(crate) fn resize(&self, cols: u16, rows: u16) {
        // The emulated screen only grows: what was drawn for the old size may still be on its way.
        let mut output = self.output.lock().unwrap();
        let (old_rows, old_cols) = output.parser.screen().size();
        output
            .parser
            .screen_mut()
            .set_size(old_rows.max(rows.try_into().unwrap()), old_cols.max(cols.try_into().unwrap()));
        self.master.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
    }

    pub(crate) fn process(&self) -> u32 {
        self.child.process_id().unwrap()
    }

    pub(crate) fn is_taken_over(&self) -> bool {
        let output = self.output.lock().unwrap();
        let screen = output.parser.screen();
        let has_mouse = screen.mouse_protocol_mode() != vt100::MouseProtocolMode::None;
        screen.alternate_screen() || screen.hide_cursor() || has_mouse
    }

    /// Waits for the end, and checks that the terminal was given back as it was found.
    #[track_caller]
    pub(crate) fn expect_clean_exit(&mut self) -> ExitStatus {
        let status = eventually(|| "the end".into(), || self.child.try_wait().unwrap());
        eventually(|| "the screen to be restored".into(), || (!self.is_taken_over()).then_some(()));
        let modes = format!("{:?}", self.master.get_termios().unwrap().local_flags);
        assert!(modes.contains("ICANON") && modes.contains("ISIG"), "{modes}");
        status
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
    }
}
