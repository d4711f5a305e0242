//! Imports point one way, in the order of the table in docs/architecture.md, and form no circle between files.

mod imports;

use std::path::{Path, PathBuf};

use imports::ImportGraph;

fn sources(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

fn is_test(path: &Path) -> bool {
    path.iter().any(|part| part == "tests" || part == "tests.rs")
}

#[test]
fn no_module_imports_one_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = std::fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `")?.split_once("` |"));
    let layers: Vec<&str> = rows.flat_map(|(names, _)| names.split("`, `")).collect();
    assert_eq!(layers.len() + 2, std::fs::read_dir(root.join("src")).unwrap().count(), "all but lib.rs and main.rs");
    for (depth, layer) in layers.iter().enumerate() {
        // Tests may build their cases from presets.
        for path in
            sources(&root.join("src").join(layer)).iter().filter(|path| !is_test(path.strip_prefix(root).unwrap()))
        {
            let text = std::fs::read_to_string(path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let above = layers[..depth].iter().find(|above| {
                code.contains(&format!("crate::{above}::")) || code.contains(&format!("crate::{{{above}"))
            });
            assert_eq!(above, None, "{}", path.display());
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files = sources(&root).into_iter().filter_map(|path| {
        let name = path.strip_prefix(&root).unwrap();
        (!is_test(name)).then(|| (name.to_str().unwrap().replace('\\', "/"), std::fs::read_to_string(&path).unwrap()))
    });
    let circles = ImportGraph::new(files).circles();
    assert!(circles.is_empty(), "each of these groups of files imports itself: {circles:#?}");
}

fn circles(files: &[(&str, &str)]) -> Vec<String> {
    let graph = ImportGraph::new(files.iter().map(|&(name, text)| (name.to_owned(), text.to_owned())));
    graph.circles().iter().map(|circle| circle.join(" ")).collect()
}

#[test]
fn a_circle_is_found_through_reexports_aliases_and_inline_paths() {
    let files = [
        ("lib.rs", "mod a; mod b; pub use b::B;"),
        ("a/mod.rs", "mod one; mod two; pub(crate) use self::{one::one, two::Two as Second};"),
        ("a/one.rs", "use super::Second; pub fn one() -> Second {}"),
        ("a/two.rs", "pub struct Two(crate::B);"),
        ("b.rs", "use crate::a::{self}; pub struct B; fn call() { a::one() }"),
    ];
    assert_eq!(circles(&files), ["a::one a::two b"]);
}

#[test]
fn a_parent_depends_on_its_child_only_if_it_uses_the_childs_items() {
    let with_parent = |parent| circles(&[("a/mod.rs", parent), ("a/b.rs", "use super::A; pub struct B(A);")]);
    assert!(with_parent("mod b; pub use b::B; pub struct A;").is_empty());
    assert_eq!(with_parent("mod b; pub use b::B; pub struct A(Box<B>);"), ["a a::b"]);
    assert_eq!(with_parent("mod b; use b::B; pub struct A;"), ["a a::b"]);
    assert_eq!(with_parent("mod b; pub struct A(Box<b::B>);"), ["a a::b"]);
}

#[test]
fn comments_literals_and_tests_import_nothing() {
    let with_parent = |parent| circles(&[("a/mod.rs", parent), ("a/b.rs", "use super::*;")]);
    let quiet = r##"mod b; // b::B
        fn f<'a>() { ('"', "b::B \" b::B", r#"" b::B"#, '\'', '{'); /* b::B */ }
        #[cfg(test)] mod tests { use super::b::B; fn g() {} }"##;
    assert!(with_parent(quiet).is_empty());
    assert_eq!(with_parent("mod b; mod tests { fn g() {} } mod inner { use super::b::B; }"), ["a a::b"]);
}
