//! The sandbox realms: ordinary realm files, built into the binary.

use super::realm_files;
use super::realm_files::{ImportError, RealmFile};
use crate::model::Time;

pub const FILES: [(&str, &str); 3] = [
    ("sandbox/tgix.json", include_str!("../../sandbox/tgix.json")),
    ("sandbox/nhso.json", include_str!("../../sandbox/nhso.json")),
    ("sandbox/moph.json", include_str!("../../sandbox/moph.json")),
];

pub fn files(now: Time) -> Result<Vec<RealmFile>, ImportError> {
    let mut files = Vec::new();
    for (name, text) in FILES {
        files.extend(realm_files::parse(name, text.as_bytes(), now)?);
    }
    Ok(files)
}
