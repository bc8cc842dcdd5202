//! `backup` and `restore`.

use std::fs::File;
use std::io;
use std::io::{BufReader, Read};
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::output::Output;
use crate::app::{Place, StartError};
use crate::config::StoreConfig;
use crate::store::operations::backup;
use crate::store::operations::backup::{NOTE, Report};

/// Write all data to an encrypted file, while servers run. The master key is not in it
#[derive(Args)]
pub struct Backup {
    /// The file, or - for standard output
    file: PathBuf,

    /// Report in JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    store: StoreConfig,
}

/// Load a backup into a new data directory or an empty database. It needs the master key
#[derive(Args)]
pub struct Restore {
    /// The file, or - for standard input
    file: PathBuf,

    /// Report in JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    store: StoreConfig,
}

fn contents(report: &Report) -> String {
    let [realms, users, events] =
        ["realms", "users", "audit_events"].map(|table| report.rows.get(table).copied().unwrap_or(0));
    format!(
        "{realms} realms, {users} users and {events} audit events, as of {}",
        report.made_at.format("%F %T UTC")
    )
}

impl Backup {
    pub fn run(self) -> Result<(), StartError> {
        let (place, mut output) = (Place::of_data(&self.store)?, Output::open(Some(&self.file))?);
        let (report, is_piped) =
            (backup::write(&place.url, &self.store.master_key(), &mut output.writer)?, output.is_stream());
        output.finish()?;
        let said = if self.json {
            format!("{:#}", json!({ "madeAt": report.made_at, "rows": report.rows, "note": NOTE }))
        } else {
            format!("Backed up {}.\n{NOTE}", contents(&report))
        };
        if is_piped {
            eprintln!("{said}")
        } else {
            println!("{said}")
        }
        Ok(())
    }
}

impl Restore {
    pub fn run(self) -> Result<(), StartError> {
        let file: Box<dyn Read> = match self.file.to_str() {
            Some("-") => Box::new(io::stdin()),
            _ => Box::new(
                File::open(&self.file)
                    .map_err(|error| format!("cannot read {}: {error}", self.file.display()))?,
            ),
        };
        let backup = backup::Backup::open(BufReader::new(file), &self.store.master_key())?;
        let report = backup.restore(&Place::open(&self.store)?.url)?;
        if self.json {
            println!("{:#}", json!(report));
        } else {
            println!(
                "Restored {}.\nSessions, tokens and passwords are as they were then: later sign-outs and revocations are undone.",
                contents(&report)
            );
        }
        Ok(())
    }
}
