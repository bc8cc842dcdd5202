//! `audit verify`, `audit checkpoint` and `audit rotate-key`.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use crate::app::{Place, StartError, Storage};
use crate::config::StoreConfig;
use crate::model::audit::receiver::CHECKPOINT;
use crate::store::audit::checkpoints;
use crate::store::audit::verify::verify;
use crate::store::operations::setup;

#[derive(Subcommand)]
pub enum Command {
    Verify(Verify),
    Checkpoint(Checkpoint),
    RotateKey(RotateKey),
}

/// Check that no audit event or logged call was edited, removed or reordered; fails if one was
#[derive(Args)]
pub struct Verify {
    /// A file of checkpoints that was kept elsewhere, one on each line; finds a log that was put back or rewritten since
    #[arg(long, value_name = "FILE")]
    checkpoints: Option<PathBuf>,

    /// Report in JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    store: StoreConfig,
}

impl Verify {
    pub async fn run(self) -> Result<(), StartError> {
        let statements = self.checkpoints.as_deref().map(statements).transpose()?.unwrap_or_default();
        let storage = Storage::for_command(&self.store)?;
        let report = storage.services.db.snapshot(move |tx| verify(tx, statements)).await?;
        if self.json {
            println!("{}", serde_json::to_string_pretty(&report)?);
        } else {
            println!("Checked {} events in {} chains.", report.events + report.calls, report.chains);
            if report.checkpoints > 0 {
                println!("Compared them with {} checkpoints.", report.checkpoints);
            }
            if let Some(newest) = report.newest_pruned_at {
                println!(
                    "Retention has pruned {} events, the newest from {}.",
                    report.pruned,
                    newest.format("%F %T UTC")
                );
            }
            report.problems.iter().for_each(|problem| println!("  {problem}"));
        }
        match report.problem_count {
            0 if !self.json => println!("The log is intact."),
            0 => {}
            count => return Err(format!("the audit log is not intact (problems found: {count})").into()),
        }
        Ok(())
    }
}

/// Each with its line's number. A line is a checkpoint by itself, or a message of a receiver's, which may hold one.
fn statements(path: &Path) -> Result<Vec<(usize, String)>, StartError> {
    let bytes = std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let statement = |(line, number): (&str, usize)| {
        let line = line.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let own = match line.split_once('{') {
            Some((_, rest)) => {
                let message: serde_json::Value =
                    serde_json::from_str(&format!("{{{rest}")).unwrap_or_default();
                // One that was cut short is reported, as any other that does not verify.
                let is_other = message["type"].as_str().is_some_and(|kind| kind != CHECKPOINT);
                (!is_other).then(|| message["data"]["checkpoint"].as_str().unwrap_or(line).to_owned())
            }
            None => Some(line.to_owned()).filter(|own| !own.is_empty()),
        };
        own.map(|own| (number, own))
    };
    let found = Vec::from_iter(String::from_utf8_lossy(&bytes).lines().zip(1..).filter_map(statement));
    if found.is_empty() { Err(format!("{} holds no checkpoint", path.display()).into()) } else { Ok(found) }
}

/// Print a signed checkpoint of the logs as they are now, to keep on another machine
#[derive(Args)]
pub struct Checkpoint {
    #[command(flatten)]
    store: StoreConfig,
}

impl Checkpoint {
    pub async fn run(self) -> Result<(), StartError> {
        println!("{}", Storage::for_command(&self.store)?.services.db.snapshot(checkpoints::sign).await?);
        Ok(())
    }
}

/// Replace the key that seals the logs and signs their checkpoints; what is there still verifies. Stop all nodes first
#[derive(Args)]
pub struct RotateKey {
    #[command(flatten)]
    store: StoreConfig,
}

impl RotateKey {
    pub fn run(self) -> Result<(), StartError> {
        setup::rotate_audit_key(&Place::of_data(&self.store)?.url, &self.store.master_key())?;
        println!(
            "The audit key is replaced. Start the nodes, and fetch /audit/jwks again wherever checkpoints are checked."
        );
        Ok(())
    }
}
