//! The dashboard behind a real SSH server on the loopback address, and inside terminal multiplexers.

use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use tempfile::tempdir;

use super::pty::{FHN, Terminal, eventually, signal};

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Starts an sshd that knows only the throwaway keys in `folder`. Returns it and its port.
fn serve(folder: &Path) -> (Server, u16) {
    for key in ["host", "user"] {
        let made =
            Command::new("ssh-keygen").args(["-q", "-t", "ed25519", "-N", "", "-f"]).arg(folder.join(key)).status();
        assert!(made.unwrap().success());
    }
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let place = folder.display();
    let config = format!(
        "ListenAddress 127.0.0.1:{port}\nHostKey {place}/host\nAuthorizedKeysFile {place}/user.pub\nPidFile none\n\
         AuthenticationMethods publickey\nStrictModes no\nUsePAM no\n"
    );
    std::fs::write(folder.join("sshd_config"), config).unwrap();
    let host_key = std::fs::read_to_string(folder.join("host.pub")).unwrap();
    std::fs::write(folder.join("known_hosts"), format!("[127.0.0.1]:{port} {host_key}")).unwrap();
    let mut command = Command::new("/usr/sbin/sshd");
    let server =
        Server(command.args(["-D", "-f"]).arg(folder.join("sshd_config")).stdin(Stdio::null()).spawn().unwrap());
    eventually(|| "sshd to listen".into(), || TcpStream::connect(("127.0.0.1", port)).ok());
    (server, port)
}

fn is_running(process: u32) -> bool {
    std::fs::read_to_string(format!("/proc/{process}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}

#[test]
#[ignore = "needs OpenSSH"]
fn a_cut_connection_ends_the_dashboard_and_keeps_its_edits() {
    let folder = tempdir().unwrap();
    let (_server, port) = serve(folder.path());
    let (port, place) = (port.to_string(), folder.path().display());
    let connect = |arguments: &str| {
        let remote = format!("echo $$ > {place}/pid; exec env LC_ALL=C.UTF-8 XDG_STATE_HOME={place} {FHN} {arguments}");
        let options =
            "ssh -t -F none -i user -o IdentitiesOnly=yes -o IdentityAgent=none -o UserKnownHostsFile=known_hosts -p";
        let words: Vec<&str> = options.split(' ').chain([&*port, "127.0.0.1", &remote]).collect();
        let terminal = Terminal::spawn(folder.path(), &words, &[]);
        terminal.expect("q quit");
        terminal
    };
    let mut terminal = connect("steady-wrong-guess --set fit.max_iterations=100000");
    terminal.press(":title=Edited over SSH\r").expect("Edited over SSH");
    terminal.press(" ").expect("pause");
    let remote: u32 = std::fs::read_to_string(folder.path().join("pid")).unwrap().trim().parse().unwrap();
    assert!(is_running(remote) && signal("KILL", terminal.process()));
    eventually(|| "the remote dashboard to end".into(), || (!is_running(remote)).then_some(()));

    let mut terminal = connect("--resume");
    terminal.expect("Edited over SSH");
    assert!(terminal.press("qy").expect_clean_exit().success());
}

#[test]
#[ignore = "needs tmux and GNU screen"]
fn it_works_in_tmux_and_screen() {
    let folder = tempdir().unwrap();
    let sockets = folder.path().join("sockets").display().to_string();
    let hosts = [
        &["tmux", "-u", "-f", "/dev/null", "-S", "tmux-socket", "new", FHN][..],
        &["screen", "-U", "-c", "/dev/null", FHN],
    ];
    for words in hosts {
        let mut terminal = Terminal::spawn(folder.path(), words, &[("SCREENDIR", &sockets)]);
        terminal.expect("Paused at the guess");
        terminal.press(" ").expect("0.1591 ±0.035");
        assert!(terminal.screen().chars().any(|letter| ('\u{2801}'..='\u{28ff}').contains(&letter)));
        terminal.press("q").expect_clean_exit();
    }
}
