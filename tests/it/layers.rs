//! Imports point one way: from layer to layer, and among the children of every folder.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module may use those in later rows, and none in its own row or an earlier one.
const LAYERS: [&[&str]; 8] = [
    &["cli"],
    &["app"],
    &["web", "import", "jobs", "config"],
    &["flows"],
    &["store", "outbound"],
    &["crypto", "keycloak"],
    &["i18n", "clock"],
    &["model"],
];
/// More than a reader can take in.
const CHILDREN: usize = 20;

type Module = Vec<String>;

fn layer(module: &str) -> usize {
    LAYERS.iter().position(|row| row.contains(&module)).unwrap_or_else(|| panic!("{module} is in no layer"))
}

/// Each module's source, less its comments and its tests.
fn modules(path: &Path, module: &Module) -> BTreeMap<Module, String> {
    let Ok(entries) = fs::read_dir(path) else {
        let source = fs::read_to_string(path).unwrap();
        let code = source
            .lines()
            .take_while(|line| *line != "mod tests {")
            .filter(|line| !line.trim().starts_with("//"));
        return [(module.clone(), Vec::from_iter(code).join("\n"))].into();
    };
    let paths = entries.map(|entry| entry.unwrap().path());
    let sources = paths.filter(|path| {
        path.is_dir() || path.extension().is_some_and(|own| own == "rs") && !path.ends_with("main.rs")
    });
    sources
        .flat_map(|path| {
            let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
            let own = module.iter().cloned().chain(Some(name).filter(|name| name != "mod" && name != "lib"));
            modules(&path, &own.collect())
        })
        .collect()
}

/// Every path that begins with `crate::` or `super::`, in a `use` or anywhere else, from the crate's root.
fn paths(here: &Module, source: &str) -> Vec<Module> {
    let is_path = |c: char| c.is_alphanumeric() || "_:".contains(c);
    let starts = source.match_indices("crate::").chain(source.match_indices("super::"));
    let mut found = Vec::new();
    for (at, _) in starts.filter(|(at, _)| !source[..*at].ends_with(is_path)) {
        let (head, rest) = source[at..].split_at(source[at..].find(|c| !is_path(c)).unwrap());
        let group =
            rest.strip_prefix('{').filter(|_| head.ends_with("::")).and_then(|rest| rest.split(';').next());
        for tail in group.unwrap_or_default().split(',') {
            let path = head.to_owned() + tail.trim().split(|c| !is_path(c)).next().unwrap();
            let words = Vec::from_iter(path.split("::").map(String::from));
            let up = words.iter().filter(|word| *word == "super").count();
            found.push([if up > 0 { &here[..here.len() - up] } else { &[] }, &words[up.max(1)..]].concat());
        }
    }
    found
}

fn sources() -> BTreeMap<Module, String> {
    modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Module::new())
}

/// For each module, the siblings that it or anything in it uses.
fn uses(sources: &BTreeMap<Module, String>) -> BTreeMap<Module, BTreeSet<Module>> {
    let mut uses = BTreeMap::<_, BTreeSet<_>>::new();
    for (here, source) in sources {
        for there in paths(here, source) {
            let fork = here.iter().zip(&there).position(|(own, other)| own != other);
            if let Some(at) = fork.filter(|at| sources.contains_key(&there[..=*at])) {
                uses.entry(here[..=at].to_vec()).or_default().insert(there[..=at].to_vec());
            }
        }
    }
    uses
}

#[test]
fn no_module_reaches_up_or_sideways() {
    let sources = sources();
    let uses = uses(&sources);
    for (own, all) in uses.iter().filter(|(own, _)| own.len() == 1) {
        all.iter().for_each(|used| assert!(layer(&used[0]) > layer(&own[0]), "{own:?} uses {used:?}"));
    }
    assert!(uses.values().flatten().count() > 100);
    for (module, source) in sources.iter().filter(|(module, _)| !module.is_empty()) {
        let is_http = ["web", "app", "cli"].contains(&module[0].as_str());
        assert!(is_http || !source.contains("use actix_web"), "{module:?} knows of HTTP");
        assert!(
            module[0] == "store" || !source.contains("diesel::prelude"),
            "{module:?} queries the database"
        );
    }
}

#[test]
fn no_folder_has_a_loop_of_imports_or_too_many_children() {
    let sources = sources();
    let mut left = uses(&sources);
    // Whatever uses nothing that is left is in no loop.
    while let Some(free) = left.iter().find(|(_, used)| !used.iter().any(|own| left.contains_key(own))) {
        left.remove(&free.0.clone());
    }
    assert!(left.is_empty(), "these are in a loop, or use one: {:?}", left.keys());
    for folder in sources.keys() {
        let children =
            sources.keys().filter(|own| own.split_last().is_some_and(|(_, parent)| parent == folder));
        assert!(children.count() <= CHILDREN, "{folder:?} has over {CHILDREN} children");
    }
}
