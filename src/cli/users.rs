//! `users import` and `users export`.

use std::fs::File;
use std::io::{Read, Write};
use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::output::Output;
use crate::app::{StartError, Storage};
use crate::cli;
use crate::config::StoreConfig;
use crate::flows::admin::error::AdminError;
use crate::flows::admin::people::staff::StaffOptions;
use crate::keycloak::views::to_json;
use crate::model::base::limits::STAFF_LIST_BYTES;
use crate::model::base::text::one_line;
use crate::model::staff::StaffReport;
use crate::model::staff::{StaffList, sheet};

#[derive(Subcommand)]
pub enum Command {
    Import(Import),
    Export(Export),
}

/// Add or update people from a CSV, TSV or xlsx file; all or nothing
#[derive(Args)]
pub struct Import {
    /// The staff list
    file: PathBuf,

    /// The realm to put them in
    #[arg(long, env = "TGIX_REALM", value_name = "NAME")]
    realm: String,

    /// Store the good rows even if some are bad
    #[arg(long)]
    skip_bad_rows: bool,

    /// Check and report, and store nothing
    #[arg(long)]
    dry_run: bool,

    /// Report in JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    store: StoreConfig,
}

/// Write a realm's people as a staff list
#[derive(Args)]
pub struct Export {
    /// A name that ends in .xlsx gives a workbook, and any other CSV [default: CSV on standard output]
    file: Option<PathBuf>,

    /// The realm
    #[arg(long, env = "TGIX_REALM", value_name = "NAME")]
    realm: String,

    #[command(flatten)]
    store: StoreConfig,
}

impl Import {
    pub async fn run(self) -> Result<(), StartError> {
        let (name, mut bytes) = (self.file.display(), Vec::new());
        let read = File::open(&self.file)
            .and_then(|file| file.take(STAFF_LIST_BYTES as u64 + 1).read_to_end(&mut bytes));
        read.map_err(|error| format!("cannot read {name}: {error}"))?;
        let storage = Storage::for_command(&self.store)?;
        let context = cli::context(&storage, &self.realm).await?;
        let list = StaffList::read(&bytes, STAFF_LIST_BYTES, storage.services.db.now())
            .map_err(|invalid| format!("{name}: {invalid}"))?;
        drop(bytes);
        let options = StaffOptions { dry_run: self.dry_run, skip_bad_rows: self.skip_bad_rows };
        let (report, outcome) = match context.change(move |admin| admin.import_staff(list, options)).await {
            Ok((report, _)) => (report, Ok(())),
            Err(AdminError::BadRows(report)) => {
                (*report, Err("nothing was imported; correct the rows above, or give --skip-bad-rows".into()))
            }
            Err(other) => return Err(cli::explain(&other).into()),
        };
        if self.json {
            println!("{:#}", to_json(&report));
        } else {
            print(&report);
        }
        outcome
    }
}

fn print(report: &StaffReport) {
    report.notes.iter().for_each(|note| println!("note: {}", one_line(&note.to_string())));
    report
        .unknown_columns
        .iter()
        .for_each(|column| println!("unknown column, not read: {}", one_line(column)));
    for problem in &report.problems {
        println!(
            "row {}, column {}: {}",
            problem.row,
            one_line(&problem.column),
            one_line(&problem.cause.to_string())
        );
    }
    let start = if report.stored { "Imported" } else { "Nothing was stored. It would be" };
    let StaffReport { created, updated, unchanged, bad_rows, .. } = report;
    println!("{start}: {created} created, {updated} updated, {unchanged} unchanged, {bad_rows} bad.");
}

impl Export {
    pub async fn run(self) -> Result<(), StartError> {
        let storage = Storage::for_command(&self.store)?;
        let (context, mut output) =
            (cli::context(&storage, &self.realm).await?, Output::open(self.file.as_deref())?);
        let rows = context.staff_rows().await?;
        let is_workbook = self
            .file
            .is_some_and(|file| file.extension().is_some_and(|own| own.eq_ignore_ascii_case("xlsx")));
        output.writer.write_all(&if is_workbook {
            sheet::xlsx(&rows)?
        } else {
            sheet::csv(rows).into_bytes()
        })?;
        Ok(output.finish()?)
    }
}
