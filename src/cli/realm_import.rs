//! `realm import`.

use std::collections::HashMap;
use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use crate::app::{StartError, Storage};
use crate::clock::Clock;
use crate::config::StoreConfig;
use crate::flows::admin::realm::creation;
use crate::flows::realm::RealmPlan;
use crate::import::realm_files;
use crate::keycloak::difference::Difference;
use crate::model::base::invalid::Invalid;
use crate::model::realm::MASTER;
use crate::{app, cli, store};

/// Of notes that differ only in their user, this many are printed.
const ALIKE_NOTES: usize = 10;

/// Import a realm file, a list of realms, or a directory that Keycloak exported
///
/// A realm that exists is left alone unless --update is given. Realm master always is.
#[derive(Args)]
pub struct Import {
    /// The file or directory
    path: PathBuf,

    /// Show the plan, and store nothing
    #[arg(long)]
    dry_run: bool,

    /// Bring an existing realm's configuration in line with the file, deleting what the file lacks. Users and keys stay
    #[arg(long)]
    update: bool,

    /// Report in JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    store: StoreConfig,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Action {
    Created,
    Updated,
    Unchanged,
    Skipped,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Report {
    realm: String,
    action: Action,
    dry_run: bool,
    enabled: bool,
    /// What the file has.
    clients: usize,
    roles: usize,
    groups: usize,
    users: usize,
    passwords: usize,
    keys: usize,
    differences: Vec<Difference>,
    /// What was left behind or switched off.
    notes: Vec<Invalid>,
}

impl Import {
    pub async fn run(self) -> Result<(), StartError> {
        let files = realm_files::read_all(std::slice::from_ref(&self.path), Clock::default().now())?;
        let storage = self.open().await?;
        let mut existing = vec![MASTER.to_owned()];
        if let Some(storage) = &storage {
            existing.extend(storage.services.db.read(store::realms::names).await?);
        }
        let (mut reports, mut plans) = (Vec::new(), Vec::new());
        for mut plan in files.into_iter().map(|file| file.plan) {
            let exists = existing.contains(&plan.realm.name);
            let report = Report::of(&mut plan, exists, self.dry_run);
            plans.extend((report.action == Action::Created && !self.dry_run).then_some(plan));
            reports.push(report);
        }
        if let Some(storage) = &storage {
            // Every update is tried before anything is stored.
            self.update(storage, &mut reports, true).await?;
            if !self.dry_run {
                let created = creation::create_missing(&storage.services, plans).await?;
                let raced = reports
                    .iter_mut()
                    .filter(|own| own.action == Action::Created && !created.contains(&own.realm));
                raced.for_each(|report| report.action = Action::Skipped);
                self.update(storage, &mut reports, false).await?;
            }
        }
        if self.json {
            println!("{:#}", serde_json::json!(reports));
        } else {
            reports.iter().for_each(Report::print);
        }
        match reports.iter().all(|report| report.action == Action::Skipped) {
            true if self.update => Err("nothing was imported: master is never changed from a file".into()),
            true => {
                Err("nothing was imported, since no realm is new; --update changes one that exists".into())
            }
            false => Ok(()),
        }
    }

    /// An import may be the first thing that an installation does. A dry run sets none up.
    async fn open(&self) -> Result<Option<Storage>, StartError> {
        match Storage::if_set_up(&self.store)? {
            None if !self.dry_run => app::install(&self.store).await.map(Some),
            storage => Ok(storage),
        }
    }

    async fn update(
        &self,
        storage: &Storage,
        reports: &mut [Report],
        dry_run: bool,
    ) -> Result<(), StartError> {
        for rep in if self.update { realm_files::read_configurations(&self.path)? } else { Vec::new() } {
            let own = reports.iter_mut().find(|own| Some(&own.realm) == rep.realm.as_ref());
            let Some(report) = own.filter(|own| own.action != Action::Created && own.realm != MASTER) else {
                continue;
            };
            let context = cli::context(storage, &report.realm).await?;
            let (differences, notes) = (context.change(move |admin| admin.update_from(rep, dry_run)).await)
                .map_err(|error| {
                format!("realm {}: {}\nIt was not changed.", report.realm, cli::explain(&error))
            })?;
            report.action = if differences.is_empty() { Action::Unchanged } else { Action::Updated };
            (report.differences, report.notes) = (differences, notes.0);
        }
        Ok(())
    }
}

impl Report {
    fn of(plan: &mut RealmPlan, exists: bool, dry_run: bool) -> Self {
        let RealmPlan { realm, people, keys, notes, .. } = plan;
        Self {
            realm: realm.name.clone(),
            action: if exists { Action::Skipped } else { Action::Created },
            dry_run,
            enabled: realm.settings.enabled,
            clients: realm.clients.iter().count(),
            roles: realm.roles.iter().count(),
            groups: realm.groups.descendants(None).len(),
            users: people.users.len(),
            passwords: people.planned_passwords.len(),
            keys: keys.len(),
            differences: Vec::new(),
            notes: if exists { Vec::new() } else { std::mem::take(&mut notes.0) },
        }
    }

    fn print(&self) {
        let Self { realm, clients, roles, groups, users, passwords, keys, .. } = self;
        let verb = if self.dry_run { "would be" } else { "was" };
        let state = if self.enabled { "" } else { ", DISABLED" };
        match self.action {
            Action::Created => println!(
                "Realm {realm} {verb} created{state}: {clients} clients, {roles} roles, {groups} groups, \
                 {users} users ({passwords} with a password), {keys} keys from the file."
            ),
            Action::Updated => println!("Realm {realm} {verb} updated{state}:"),
            Action::Unchanged => println!("Realm {realm} is as the file has it; no changes."),
            Action::Skipped => println!("Realm {realm} exists, and {verb} left as it is."),
        }
        self.differences.iter().for_each(|difference| println!("  {difference}"));
        if !self.notes.is_empty() {
            println!("Left behind or switched off:");
        }
        let mut alike: HashMap<String, usize> = HashMap::new();
        for note in &self.notes {
            let count = note
                .reason
                .to_string()
                .split_once(" (user ")
                .map(|(reason, _)| *alike.entry(reason.to_owned()).and_modify(|n| *n += 1).or_insert(1));
            if count.is_none_or(|count| count <= ALIKE_NOTES) {
                println!("  {note}");
            }
        }
        let hidden: usize = alike.values().map(|count| count.saturating_sub(ALIKE_NOTES)).sum();
        if hidden > 0 {
            println!("  and {hidden} more like these about other users; --json lists them all");
        }
    }
}
