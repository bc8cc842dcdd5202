//! `audit verify`.

use clap::{Args, Subcommand};

use crate::app::{StartError, Storage};
use crate::config::StoreConfig;
use crate::store::audit::verify::verify;

#[derive(Subcommand)]
pub enum Command {
    Verify(Verify),
}

/// Check that no audit event was edited, removed or reordered; fails if one was
#[derive(Args)]
pub struct Verify {
    /// Report in JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    store: StoreConfig,
}

impl Verify {
    pub async fn run(self) -> Result<(), StartError> {
        let storage = Storage::for_command(&self.store)?;
        let report = storage.services.db.snapshot(verify).await?;
        if self.json {
            println!("{}", serde_json::to_string_pretty(&report)?);
        } else {
            println!("Checked {} events in {} chains.", report.events, report.chains);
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
