//! The manual's commands run, its presets load, and its links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{reference, run, run_in};

/// The path and text of the README and of every page under docs/.
fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let entries = ["docs", "docs/methods"].into_iter().flat_map(|folder| fs::read_dir(root.join(folder)).unwrap());
    let paths = entries.map(|entry| entry.unwrap().path()).chain([root.join("README.md")]);
    let paths = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// The language and the text of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

/// Runs each page's `fhn` lines in a shell, in order, in a folder that holds the files they speak of.
fn run_commands(is_wanted: impl Fn(&str) -> bool, furnish: impl Fn(&Path)) -> usize {
    let binary = Path::new(env!("CARGO_BIN_EXE_fhn")).parent().unwrap();
    let search_path = format!("{}:{}", binary.display(), std::env::var("PATH").unwrap());
    let mut count = 0;
    for (path, page) in pages() {
        let folder = tempfile::tempdir().unwrap();
        furnish(folder.path());
        // The commands may speak of the page's first preset by this name.
        if let Some((_, preset)) = blocks(&page).find(|(language, _)| *language == "toml") {
            fs::write(folder.path().join("own.toml"), preset).unwrap();
        }
        // A script for a cluster needs the cluster.
        let scripts = blocks(&page).map(|(_, text)| text.replace("\\\n", " ")).filter(|text| !text.contains("#SBATCH"));
        let lines = scripts
            .flat_map(|text| text.lines().map(|line| line.trim_start_matches("$ ").to_owned()).collect::<Vec<_>>());
        for line in
            lines.filter(|line| ["fhn", "mkdir", "for"].contains(&line.split(' ').next().unwrap()) && is_wanted(line))
        {
            let mut shell = Command::new("sh");
            shell.args(["-c", &line]).current_dir(&folder).env("PATH", &search_path).env("HOME", folder.path());
            let output = shell.output().unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            let is_as_shown = match output.status.code() {
                Some(1) => line.contains("# exits 1"),
                Some(2) => said.contains("the dashboard needs a terminal"),
                code => code == Some(0),
            };
            assert!(is_as_shown, "{}: {line}: {}\n{said}", path.display(), output.status);
            count += 1;
        }
    }
    count
}

fn needs_reference_data(line: &str) -> bool {
    line.contains(".abf") || line.contains("anypinn.csv")
}

fn is_slow(line: &str) -> bool {
    line.starts_with("fhn reproduce")
}

fn write_samples(folder: &Path) {
    let cell = run("simulate classic --set model.v_scale=25 --set model.v_offset=-30").stdout;
    let rows: String = cell.lines().skip(1).map(|row| format!("{}\n", row.rsplit_once(',').unwrap().0)).collect();
    fs::write(folder.join("trace.csv"), format!("Time (ms),Vm (mV)\n{rows}")).unwrap();
    fs::write(folder.join("export.csv"), format!("Clock,Soma (mV)\n{rows}")).unwrap();

    let equations = "v'=25*(u-u^3/3-w+0.5)\nw'=(u+a-b*w)/12.5\nu=(v+30)/25";
    fs::write(folder.join("model.ode"), format!("{equations}\npar a=0.7,b=0.8\ninit v=-60,w=-0.62\ndone\n")).unwrap();
    fs::write(folder.join("cell.csv"), run("observe tonic --set time.end=4").stdout).unwrap();
}

#[test]
fn the_commands_in_the_docs_run() {
    let samples = tempfile::tempdir().unwrap();
    write_samples(samples.path());
    let furnish = |folder: &Path| {
        for file in fs::read_dir(&samples).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), folder.join(file.file_name())).unwrap();
        }
    };
    assert!(run_commands(|line| !needs_reference_data(line) && !is_slow(line), furnish) > 30);
}

#[test]
#[ignore = "slow"]
fn the_slow_commands_in_the_docs_run() {
    // The run of all sources has a test of its own.
    assert!(run_commands(|line| is_slow(line) && !line.contains("all five"), |_| {}) > 0);
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn the_commands_in_the_docs_run_on_reference_data() {
    let furnish = |folder: &Path| {
        for (file, name) in
            [("recordings/2019_07_24_0055_fsi.abf", "cell.abf"), ("benchmarks/anypinn.csv", "anypinn.csv")]
        {
            std::os::unix::fs::symlink(reference(file), folder.join(name)).unwrap();
        }
    };
    assert!(run_commands(needs_reference_data, furnish) > 3);
}

#[test]
fn the_presets_in_the_docs_load() {
    let (folder, mut count) = (tempfile::tempdir().unwrap(), 0);
    // A block without a model shows tables to add to a preset.
    let base = "[model]\na = 0.7\nb = 0.8\ntau = 12.5";
    for (path, page) in pages() {
        for (_, text) in blocks(&page).filter(|(language, _)| *language == "toml") {
            let lead = if text.contains("[model]") { "" } else { base };
            fs::write(folder.path().join("shown.toml"), format!("{lead}\n{text}")).unwrap();
            let ran = run_in(folder.path(), "simulate shown.toml", "");
            assert_eq!(ran.code, 0, "{}: {}", path.display(), ran.stderr);
            count += 1;
        }
    }
    assert!(count >= 3);
}

#[test]
fn the_ways_to_write_fitzhugh_nagumo_solve() {
    let (_, page) = pages().into_iter().find(|(path, _)| path.ends_with("equations.md")).unwrap();
    let section = page.split("\n## ").find(|section| section.starts_with("Ways to write")).unwrap();
    let variants = Vec::from_iter(section.lines().filter_map(|row| row.strip_suffix("` |")?.rsplit('`').next()));
    let names = ["a", "b", "c", "d", "g", "z", "I", "c0", "c1", "c2", "c3", "α", "γ", "ε", "τ"];
    let folder = tempfile::tempdir().unwrap();
    for equations in &variants {
        let is_used = |name: &&str| equations.split(|letter: char| !letter.is_alphanumeric()).any(|word| word == *name);
        let value = |name| format!("'{name}' = {}\n", if name == "c3" { -0.5 } else { 0.5 });
        let values: String = names.into_iter().filter(is_used).map(value).collect();
        fs::write(folder.path().join("shown.toml"), format!("[model]\nequations = \"{equations}\"\n{values}")).unwrap();
        let ran = run_in(folder.path(), "simulate shown.toml", "");
        assert_eq!(ran.code, 0, "{equations}: {}", ran.stderr);
    }
    assert_eq!(variants.len(), 8);
}

#[test]
fn the_links_in_the_docs_lead_to_files() {
    for (path, page) in pages() {
        for link in page.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(
                link.contains("://") || path.with_file_name(link).exists() || link.is_empty(),
                "{}: {link}",
                path.display()
            );
        }
    }
}
