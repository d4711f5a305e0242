//! Running out of memory under `ulimit -v`.

use std::process::Command;

/// Observes a table under ever higher limits until it succeeds. Returns what each refusal said.
fn refusals(rows: usize, flags: &str, step: usize) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let rows = (0..rows).fold("t,v\r\n".to_owned(), |text, row| text + &format!("{row},{}\r\n", row % 7));
    std::fs::write(folder.path().join("long.csv"), rows).unwrap();
    let mut refusals = Vec::new();
    for megabytes in (70..1000).step_by(step) {
        let script = format!("ulimit -v {}; exec \"$0\" observe --data long.csv --threads 2 {flags}", megabytes << 10);
        let mut shell = Command::new("sh");
        let output = shell.args(["-c", &script, env!("CARGO_BIN_EXE_fhn")]).current_dir(&folder).output().unwrap();
        if output.status.success() {
            return refusals;
        }
        let said = String::from_utf8_lossy(&output.stderr).into_owned();
        let is_refused = output.status.code() == Some(2) && said.contains("not enough memory");
        assert!(is_refused, "{megabytes} MB: {}: {said}", output.status);
        refusals.push(said);
    }
    panic!("no limit was high enough");
}

#[test]
fn a_file_that_does_not_fit_in_memory_is_refused() {
    let refusals = refusals(2_000_000, "", 15);
    assert!(!refusals.is_empty() && refusals.iter().all(|said| said.contains("long.csv")), "{refusals:?}");
}

#[test]
fn a_result_that_does_not_fit_in_memory_ends_with_a_message() {
    assert!(refusals(1_000_000, "--json", 40).iter().any(|said| said.contains("error: stopped")));
}
