//! Keycloak's realm JSON on disk: a file with one realm or a list of them, or a directory of such files,
//! in which a realm's users may have files of their own.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::document::Document;
use crate::flows::Services;
use crate::flows::admin::realm::creation;
use crate::flows::realm::RealmPlan;
use crate::keycloak::{RealmRep, UserRep};
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::reason;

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
    let (mut files, mut user_files): (Vec<RealmFile>, Vec<PathBuf>) = Default::default();
    let mut exports = Vec::new();
    for path in
        paths.iter().map(|path| json_files(path)).collect::<Result<Vec<_>, _>>()?.into_iter().flatten()
    {
        if holds_users(&path) {
            user_files.push(path);
            continue;
        }
        each_in_file(&path, |document| {
            exports.extend(document.realm_name().filter(|_| document.is_export()).map(String::from));
            files.push(RealmFile { name: path.display().to_string(), plan: begin(document, now)? });
            Ok(())
        })?;
    }
    for (i, file) in files.iter().enumerate() {
        if let Some(first) = files[..i].iter().find(|first| first.plan.realm.name == file.plan.realm.name) {
            let (realm, first, second) =
                (file.plan.realm.name.clone(), first.name.clone(), file.name.clone());
            return Err(ImportError::Twice { realm, first, second });
        }
    }
    for path in user_files {
        each_in_file(&path, |document| {
            let own =
                files.iter_mut().find(|file| Some(file.plan.realm.name.as_str()) == document.realm_name());
            let plan = &mut own.ok_or_else(|| Invalid::new(reason::import::users_alone()))?.plan;
            let known = plan.notes.0.len();
            add_users(plan, document, exports.contains(&plan.realm.name))?;
            if document.federated_users() > 0 {
                plan.notes.add("federatedUsers", reason::import::federated_users(document.federated_users()));
            }
            let name = path.file_name().unwrap_or_default().display();
            plan.notes.0[known..].iter_mut().for_each(|note| note.path = format!("{name}: {}", note.path));
            Ok(())
        })?;
    }
    files.into_iter().map(RealmFile::finish).collect()
}

/// Each realm's configuration and service accounts, as the files have them, for an update.
pub fn read_configurations(path: &Path) -> Result<Vec<RealmRep>, ImportError> {
    let (mut reps, mut accounts): (Vec<RealmRep>, Vec<(Option<String>, UserRep)>) = Default::default();
    let mut paths = json_files(path)?;
    paths.sort_by_key(|path| holds_users(path));
    for path in paths {
        each_in_file(&path, |document| {
            let is_own_export = |rep: &RealmRep| {
                rep.keycloak_version.is_some() && rep.realm.as_deref() == document.realm_name()
            };
            for user in document.users::<UserRep>(document.is_export() || reps.iter().any(is_own_export)) {
                let account = Some(user?).filter(|user| user.service_account_client_id.is_some());
                accounts.extend(account.map(|account| (document.realm_name().map(String::from), account)));
            }
            reps.extend((!holds_users(&path)).then(|| document.configuration()).transpose()?);
            Ok(())
        })?;
    }
    for rep in &mut reps {
        rep.users = Some(
            accounts.extract_if(.., |(realm, _)| *realm == rep.realm).map(|(_, account)| account).collect(),
        );
    }
    Ok(reps)
}

/// `{realm}-users-0.json` and `{realm}-federated-users-0.json`.
fn holds_users(path: &Path) -> bool {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    stem.rsplit_once("-users-").is_some_and(|(_, number)| number.parse::<u32>().is_ok())
}

fn each_in_file(path: &Path, read: impl FnMut(&Document) -> Result<(), Invalid>) -> Result<(), ImportError> {
    let io = |error| ImportError::Io(path.to_owned(), error);
    let file = path.is_file().then(|| fs::File::open(path)).transpose().map_err(io)?;
    let documents = Document::all_in(&fs::read(path).map_err(io)?, file);
    each_in(&path.display().to_string(), documents, read)
}

fn each_in(
    name: &str,
    documents: Result<Vec<Document>, Invalid>,
    mut read: impl FnMut(&Document) -> Result<(), Invalid>,
) -> Result<(), ImportError> {
    let all = documents.and_then(|documents| documents.iter().try_for_each(|own| read(own).at(&own.place)));
    all.map_err(|invalid| ImportError::Invalid { file: name.to_owned(), invalid })
}

fn begin(document: &Document, now: Time) -> Result<RealmPlan, Invalid> {
    let mut rep = document.configuration()?;
    if document.is_export() && !document.has_roles() {
        rep.users = Some(document.users(true).collect::<Result<_, _>>()?);
        return RealmPlan::begin(rep, now);
    }
    let mut plan = RealmPlan::begin(rep, now)?;
    add_users(&mut plan, document, document.is_export()).map(|()| plan)
}

fn add_users(plan: &mut RealmPlan, document: &Document, of_export: bool) -> Result<(), Invalid> {
    document
        .users(of_export)
        .enumerate()
        .try_for_each(|(i, user)| plan.add_user(format_args!("users[{i}]"), &user?))
}

impl RealmFile {
    fn finish(self) -> Result<Self, ImportError> {
        match self.plan.finish() {
            Ok(plan) => Ok(Self { name: self.name, plan }),
            Err(invalid) => Err(ImportError::Invalid { file: self.name, invalid }),
        }
    }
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
    let mut files = Vec::new();
    each_in(name, Document::all_in(bytes, None), |document| {
        files.push(RealmFile { name: name.to_owned(), plan: begin(document, now)? });
        Ok(())
    })?;
    files.into_iter().map(RealmFile::finish).collect()
}

/// Creates the realms that do not exist yet, all or none, and logs what each file asked for in vain.
pub async fn import(services: &Services, files: Vec<RealmFile>) -> Result<(), Fault> {
    let (mut reports, mut plans) = (Vec::new(), Vec::new());
    for RealmFile { name, mut plan } in files {
        reports.push((name, plan.realm.name.clone(), std::mem::take(&mut plan.notes)));
        plans.push(plan);
    }
    let mut created = creation::create_missing(services, plans).await?;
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
