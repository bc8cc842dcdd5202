//! Imports point one way.

use std::fs;
use std::path::{Path, PathBuf};

/// A module may use those in later rows, and none in its own row or an earlier one.
const LAYERS: [&[&str]; 8] = [
    &["cli"],
    &["app"],
    &["web", "import", "jobs", "config"],
    &["flows"],
    &["store", "outbound"],
    &["crypto"],
    &["i18n", "clock"],
    &["model"],
];

fn layer(module: &str) -> usize {
    LAYERS.iter().position(|row| row.contains(&module)).unwrap_or_else(|| panic!("{module} is in no layer"))
}

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => {
            Vec::from_iter(path.extension().filter(|extension| *extension == "rs").map(|_| path.to_owned()))
        }
    }
}

/// The top-level modules named after each `crate::`, in braces or not.
fn used_modules(source: &str) -> Vec<&str> {
    let paths = source.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').map(str::trim).collect(),
        None => vec![rest],
    });
    paths
        .filter_map(|path| path.split(|c: char| !c.is_alphanumeric()).next())
        .filter(|name| !name.is_empty())
        .collect()
}

#[test]
fn no_module_reaches_up_or_sideways() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut imports = 0;
    for file in sources(&root) {
        let own = file
            .strip_prefix(&root)
            .unwrap()
            .iter()
            .next()
            .unwrap()
            .to_str()
            .unwrap()
            .trim_end_matches(".rs");
        let source = fs::read_to_string(&file).unwrap();
        for used in used_modules(&source).into_iter().filter(|used| *used != own) {
            assert!(layer(used) > layer(own), "{} uses {used}", file.display());
            imports += 1;
        }
        let is_http = ["web", "app", "cli"].contains(&own);
        assert!(is_http || !source.contains("use actix_web"), "{} knows of HTTP", file.display());
        assert!(
            own == "store" || !source.contains("diesel::prelude"),
            "{} queries the database",
            file.display()
        );
    }
    assert!(imports > 100);
}
