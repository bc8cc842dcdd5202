//! Keycloak's realm JSON on disk: a file with one realm or a list of them, or a directory of such files.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde_json::Value;

use crate::flows::Services;
use crate::flows::realms::{self, RealmPlan};
use crate::model::fault::Fault;
use crate::model::invalid::{At, Invalid};
use crate::model::{Time, json};

#[derive(Debug, thiserror::Error)]
pub enum ImportError {
    #[error("cannot read {0}: {1}")]
    Io(PathBuf, io::Error),
    #[error("{0} holds no .json file")]
    EmptyDirectory(PathBuf),
    #[error("{file}: {invalid}\nNothing was imported.")]
    Invalid { file: String, invalid: Invalid },
    #[error("realm {realm} is in both {first} and {second}\nNothing was imported.")]
    Twice { realm: String, first: String, second: String },
}

pub struct RealmFile {
    pub name: String,
    pub plan: RealmPlan,
}

/// Reads and checks every file. Nothing is stored yet.
pub fn read_all(paths: &[PathBuf], now: Time) -> Result<Vec<RealmFile>, ImportError> {
    let mut files: Vec<RealmFile> = Vec::new();
    for path in paths {
        for path in json_files(path)? {
            let bytes = fs::read(&path).map_err(|error| ImportError::Io(path.clone(), error))?;
            for file in parse(&path.display().to_string(), &bytes, now)? {
                if let Some(first) = files.iter().find(|first| first.plan.realm.name == file.plan.realm.name)
                {
                    return Err(ImportError::Twice {
                        realm: file.plan.realm.name,
                        first: first.name.clone(),
                        second: file.name,
                    });
                }
                files.push(file);
            }
        }
    }
    Ok(files)
}

fn json_files(path: &Path) -> Result<Vec<PathBuf>, ImportError> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let entries = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|error| ImportError::Io(path.to_owned(), error))?;
    files.retain(|file| file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")));
    files.sort();
    if files.is_empty() { Err(ImportError::EmptyDirectory(path.to_owned())) } else { Ok(files) }
}

pub fn parse(name: &str, bytes: &[u8], now: Time) -> Result<Vec<RealmFile>, ImportError> {
    let plan = |value| json::typed(value).and_then(|rep| RealmPlan::new(rep, now));
    let plans = decode(bytes).and_then(|text| json::parse(text.as_bytes())).and_then(|value| match value {
        Value::Array(realms) => {
            realms.into_iter().enumerate().map(|(i, realm)| plan(realm).at(format_args!("[{i}]"))).collect()
        }
        realm => Ok(vec![plan(realm)?]),
    });
    let plans: Vec<RealmPlan> =
        plans.map_err(|invalid| ImportError::Invalid { file: name.to_owned(), invalid })?;
    Ok(plans.into_iter().map(|plan| RealmFile { name: name.to_owned(), plan }).collect())
}

/// UTF-8, or UTF-16 with a byte-order mark, which is how PowerShell saves a download.
fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Invalid> {
    match encoding_rs::UTF_8.decode(bytes) {
        (text, _, false) => Ok(text),
        (_, encoding, true) => {
            Err(Invalid::new(format!("is not valid {}; save it as UTF-8", encoding.name())))
        }
    }
}

/// Creates the realms that do not exist yet, all or none, and logs what each file asked for in vain.
pub async fn import(services: &Services, files: Vec<RealmFile>) -> Result<(), Fault> {
    let (mut reports, mut plans) = (Vec::new(), Vec::new());
    for RealmFile { name, mut plan } in files {
        reports.push((name, plan.realm.name.clone(), std::mem::take(&mut plan.notes)));
        plans.push(plan);
    }
    let mut created = realms::create_missing(services, plans).await?;
    for (file, realm, notes) in reports {
        if created.extract_if(.., |name| *name == realm).next().is_none() {
            tracing::info!("{file}: realm {realm} exists, and was left as it is");
            continue;
        }
        tracing::info!("{file}: created realm {realm}");
        for note in notes.0 {
            tracing::warn!("{file}: {note}");
        }
    }
    Ok(())
}
