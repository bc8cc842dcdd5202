//! Finding the PostgreSQL programs on this machine.

use std::path::{Path, PathBuf};
use std::process::Command;

/// Where packages put each major version: a parent directory, and how its entries begin.
const VERSIONED: [(&str, &str); 5] = [
    ("/usr/lib/postgresql", ""),
    ("/usr", "pgsql-"),
    ("/usr/libexec", "postgresql"),
    ("/opt/homebrew/opt", "postgresql"),
    ("/usr/local/opt", "postgresql"),
];

/// The directory of the given major version, or of the newest when any will do.
pub fn bin_dir(wanted: Option<u32>) -> Option<PathBuf> {
    all()
        .into_iter()
        .filter(|(version, _)| wanted.is_none_or(|wanted| wanted == *version))
        .max()
        .map(|(_, dir)| dir)
}

pub fn newest() -> Option<u32> {
    all().into_iter().map(|(version, _)| version).max()
}

fn all() -> Vec<(u32, PathBuf)> {
    let on_path = std::env::var_os("PATH").map(|path| std::env::split_paths(&path).collect::<Vec<_>>());
    let versioned = VERSIONED.iter().flat_map(|(parent, prefix)| {
        let entries = std::fs::read_dir(parent).into_iter().flatten().flatten();
        let entries = entries.filter(move |entry| entry.file_name().to_string_lossy().starts_with(prefix));
        entries.flat_map(|entry| [entry.path().join("bin"), entry.path()])
    });
    let candidates =
        on_path.into_iter().flatten().chain(versioned).filter(|dir| dir.join("initdb").is_file());
    candidates.filter_map(|dir| Some((major_version(&dir)?, dir))).collect()
}

/// Reads `postgres (PostgreSQL) 15.18 (Debian …)`.
fn major_version(dir: &Path) -> Option<u32> {
    let output = Command::new(dir.join("postgres")).arg("--version").output().ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    text.split_whitespace().nth(2)?.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}
