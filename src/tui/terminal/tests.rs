use std::io::Read;

use portable_pty::{CommandBuilder, PtySize, native_pty_system};

use super::Screen;

/// Set in the copy of the test that does the panicking.
const IS_CHILD_VARIABLE: &str = "FHN_TEST_PANICS";

#[test]
fn a_panic_restores_the_terminal_and_a_workers_panic_leaves_it() {
    if std::env::var_os(IS_CHILD_VARIABLE).is_some() {
        let _screen = Screen::enter(true).unwrap();
        assert!(std::thread::spawn(|| panic!("of a worker")).join().is_err());
        println!("still drawing");
        panic!("of the dashboard");
    }
    let terminal = native_pty_system().openpty(PtySize::default()).unwrap();
    let mut command = CommandBuilder::new(std::env::current_exe().unwrap());
    command.args(["--nocapture", "a_panic_restores_the_terminal"]);
    command.env(IS_CHILD_VARIABLE, "1");
    let mut child = terminal.slave.spawn_command(command).unwrap();
    drop(terminal.slave);
    let mut output = Vec::new();
    _ = terminal.master.try_clone_reader().unwrap().read_to_end(&mut output);
    assert!(!child.wait().unwrap().success());

    let output = String::from_utf8_lossy(&output);
    let (on_screen, after) = output.split_once("\x1b[?1049l").expect("the alternate screen is left");
    assert!(on_screen.contains("still drawing") && !on_screen.contains("of a worker"), "{on_screen:?}");
    assert!(after.contains("of the dashboard"), "{after:?}");
    assert!(format!("{:?}", terminal.master.get_termios().unwrap().local_flags).contains("ICANON"));
}
