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
use crate::model::staff::report::StaffReport;
use crate::model::staff::{Choices, Column, StaffList, export};

#[derive(Subcommand)]
pub enum Command {
    Import(Import),
    Export(Export),
}

/// Add or update people from a CSV, TSV, xlsx, xls, ods or HTML file; all or nothing
#[derive(Args)]
pub struct Import {
    /// The staff list
    file: PathBuf,

    /// The realm to put them in
    #[arg(long, env = "TGIX_REALM", value_name = "NAME")]
    realm: String,

    /// What a column holds, by its heading or letter: 'รหัส=username', 'D=email' or 'Title=ignore'. Repeatable
    #[arg(long, value_name = "COLUMN=FIELD")]
    map: Vec<String>,

    /// A sheet to read. Repeatable [default: each visible sheet that has a list of present staff]
    #[arg(long, value_name = "NAME")]
    sheet: Vec<String>,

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
        let choices = Choices::new(&self.map, self.sheet).map_err(|invalid| format!("--{invalid}"))?;
        let storage = Storage::for_command(&self.store)?;
        let context = cli::context(&storage, &self.realm).await?;
        let list = StaffList::read(&bytes, STAFF_LIST_BYTES, &choices, storage.services.db.now())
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

fn row_name(sheet: &Option<String>, row: usize) -> String {
    sheet.as_ref().map_or_else(|| format!("row {row}"), |sheet| format!("sheet {sheet}, row {row}"))
}

fn print(report: &StaffReport) {
    let say = |line: String| println!("{}", one_line(&line));
    for columns in report.columns.chunk_by(|a, b| (&a.sheet, a.row) == (&b.sheet, b.row)) {
        say(format!("Header in {}:", row_name(&columns[0].sheet, columns[0].row)));
        for own in columns {
            say(match own.read_as {
                Some(field) => format!("  {}: {} is read as {field}", own.letter, own.heading),
                None => format!("  {}: unknown column, not read: {}", own.letter, own.heading),
            });
        }
    }
    for own in &report.samples {
        let values = Column::all()
            .filter_map(|column| Some(format!("{} {}", column.heading(), own.values.get(column.heading())?)));
        say(format!("For example, {}: {}", row_name(&own.sheet, own.row), Vec::from_iter(values).join(", ")));
    }
    report.notes.iter().for_each(|note| say(format!("note: {note}")));
    for own in &report.skipped {
        say(format!("skipped: {} {}: {}", row_name(&own.sheet, own.row), own.cause, own.text));
    }
    for own in &report.problems {
        say(format!("{}, column {}: {}", row_name(&own.sheet, own.row), own.column, own.cause));
    }
    let StaffReport { created, updated, unchanged, bad_rows, skipped_rows, .. } = report;
    if *skipped_rows > 0 {
        println!("Rows that are not people: {skipped_rows}.");
    }
    let start = if report.stored { "Imported" } else { "Nothing was stored. It would be" };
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
            export::xlsx(&rows)?
        } else {
            export::csv(rows).into_bytes()
        })?;
        Ok(output.finish()?)
    }
}
