//! Every example that Debian ships is refused for its reason, or solved as XPPAUT solves it.

use std::fs;
use std::path::{Path, PathBuf};

use super::comparison::{ROUNDING, Reference, Rows, Solution, agreeing_rows, compare, fhn, xppaut};

const FOLDERS: [&str; 2] = ["/usr/share/doc/xppaut/examples/ode", "/usr/share/doc/xppaut/html/odes"];

/// A phrase of the message, and the examples that get it.
const REFUSED: [(&str, &str); 10] = [
    ("delays", "dde delay junk junk2 mg myret"),
    ("Markov chains", "kepler ratchet"),
    ("integral equations", "angela cuplamdif fr lamvolt singint tstvol2 volt1 volt2 volt3 volt4 voltex1 voltex2 vtst"),
    ("maps", "cobweb2 del_log gill_bruss julia kohox nochaos"),
    ("algebraic equations", "dae dae_ex1 dae_ex2 dae_ex3"),
    ("compiled libraries", "front koho minode ppdll testdll tstdll"),
    ("states, and the limit is 100", "amari amari2 amarig chemotax nthet schnak schnak2 wcnet"),
    // XPPAUT rejects the rest too.
    ("this [ has no ]", "clustor tstar"),
    ("already defined", "pHtools_ml pHtools_sillen"),
    ("no differential equation", "pHtools_simple"),
];

/// Of a solution that only converges to XPPAUT's, this many rows are compared.
const MAX_REFINED_ROWS: usize = 400;
/// A chaotic solution must be compared for at least this many.
const MIN_ROWS: usize = 30;

fn examples() -> Vec<PathBuf> {
    let entries =
        FOLDERS.iter().flat_map(|folder| fs::read_dir(folder).expect("xppaut is installed with its documents"));
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "ode")).collect()
}

fn stem(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

fn reason(path: &Path) -> Option<&'static str> {
    REFUSED.iter().find(|(_, names)| names.split(' ').any(|name| name == stem(path))).map(|(reason, _)| *reason)
}

#[test]
#[ignore = "needs xppaut"]
fn xppauts_other_examples_are_refused_by_name() {
    let refused: Vec<PathBuf> = examples().into_iter().filter(|path| reason(path).is_some()).collect();
    assert!(refused.len() >= 50);
    for path in refused {
        let message = fhn(Path::new("/"), path.to_str().unwrap()).err().unwrap_or_default();
        let message = message.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(message.contains(reason(&path).unwrap()), "{}: {message}", path.display());
    }
}

#[test]
#[ignore = "needs xppaut"]
fn xppauts_plain_examples_give_its_output() {
    let plain: Vec<PathBuf> = examples().into_iter().filter(|path| reason(path).is_none()).collect();
    assert!(plain.len() >= 60);
    let failure = |path: &PathBuf| check(path).err().map(|cause| format!("{}: {cause}", path.display()));
    let failures: Vec<String> = plain.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// The warnings choose the comparison, so an example that has none must match to the last stored digit.
fn check(path: &Path) -> Result<(), String> {
    let folder = tempfile::tempdir().unwrap();
    let text = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
    let reference = |changes: &str| xppaut(folder.path(), &text, changes).rows;
    let file = path.to_str().unwrap();
    let Solution { columns, rows, warnings } = fhn(folder.path(), file)?;

    let Reference { rows: own, states } = xppaut(folder.path(), &text, "");
    if rows.len() != own.len() {
        return Err(format!("there are {} rows, not {}", rows.len(), own.len()));
    }

    let (interval, span) = (rows[1][0] - rows[0][0], rows[MAX_REFINED_ROWS.min(rows.len() - 1)][0] - rows[0][0]);
    if stem(path) == "fhn_noise" {
        // The random numbers differ.
        compare(&rows, &own[..1], ROUNDING)
    } else if warnings.contains("special function's previous value") {
        let without_aux = |rows: &Rows| rows.iter().map(|row| row[..=states].to_vec()).collect::<Rows>();
        compare(&without_aux(&rows), &without_aux(&own), ROUNDING)
    } else if warnings.contains("by the order of dt") {
        // XPPAUT's error at a jump or a reset falls with its step.
        let refined =
            |steps: u32| reference(&format!("@ meth=r,total={span},dt={},nout={steps}", interval / f64::from(steps)));
        let converged = fhn(folder.path(), &format!("{file} --set time.solver=adaptive"))?;
        compare_while_reliable(&converged.rows, &refined(1000), &refined(250), 1e-3)
    } else if warnings.contains("adaptive solver replaces") {
        let refined = |tolerance: &str| reference(&format!("@ meth=c,total={span},tol={tolerance},atol={tolerance}"));
        compare_while_reliable(&rows, &refined("1e-12"), &refined("1e-10"), 1e-4)
    } else {
        let perturb = |state: usize| format!("init {}={:e}\n", columns[state], rows[0][state] * (1.0 + 1e-13));
        let perturbed = reference(&(1..=states).map(perturb).collect::<String>());
        compare_while_reliable(&rows, &own, &perturbed, 2.0 * ROUNDING)
    }
}

/// Compares for as long as XPPAUT's `second` solution stays within half the tolerance of its `first`.
fn compare_while_reliable(rows: &Rows, first: &Rows, second: &Rows, tolerance: f64) -> Result<(), String> {
    let reliable = agreeing_rows(second, first, tolerance / 2.0);
    if reliable < MIN_ROWS.min(first.len()) {
        return Err(format!("XPPAUT agrees with itself for only {reliable} rows"));
    }
    compare(rows, &first[..reliable], tolerance)
}
