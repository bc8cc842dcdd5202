//! A list that has been read: its people, and what there is to report of it.

use std::collections::{HashMap, HashSet};

use super::columns::Column;
use super::report::{Problem, Sample, SkippedRow, StaffReport};
use crate::model::base::reason::{self, Reason};
use crate::model::base::text;

/// Of the rows that are not people, a report names this many.
const NAMED_SKIPS: usize = 1000;

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub table: usize,
    /// As a spreadsheet numbers it.
    pub row: usize,
}

/// One person. A cell that is empty says nothing.
#[derive(Debug, Default, Clone, PartialEq)]
pub struct Entry {
    pub place: Place,
    pub values: Vec<(Column, String)>,
}

impl Entry {
    pub fn get(&self, column: Column) -> Option<&str> {
        self.values.iter().find(|(own, _)| *own == column).map(|(_, value)| value.as_str())
    }
}

/// Where a table is, and what its columns are called there.
pub(super) struct Headings {
    pub sheet: Option<String>,
    pub columns: Vec<(Column, String)>,
}

#[derive(Default)]
pub struct StaffList {
    pub entries: Vec<Entry>,
    /// The rows that its problems name are not among the entries.
    pub report: StaffReport,
    pub(super) tables: Vec<Headings>,
}

impl StaffList {
    pub fn refuse(&mut self, place: Place, column: Column, cause: Reason) {
        let own = self.tables[place.table].columns.iter().find(|(own, _)| *own == column);
        let heading = format!("{:.80}", own.map_or(column.heading(), |(_, heading)| heading));
        self.refuse_at(place, heading, cause);
    }

    pub(super) fn refuse_at(&mut self, Place { table, row }: Place, column: String, cause: Reason) {
        let sheet = self.tables[table].sheet.clone();
        self.report.problems.push(Problem { sheet, row, column, cause, message: None, table });
    }

    pub(super) fn skip(&mut self, (sheet, row): (&Option<String>, usize), start: &str, cause: Reason) {
        self.report.skipped_rows += 1;
        if self.report.skipped.len() < NAMED_SKIPS {
            let text = format!("{:.60}", text::for_log(&start.replace('\n', " ")));
            self.report.skipped.push(SkippedRow { sheet: sheet.clone(), row, text, cause, message: None });
        }
    }

    /// How a problem at `from` names the row at `place`.
    pub fn row_name(&self, place: Place, from: Place) -> String {
        match &self.tables[place.table].sheet {
            Some(sheet) if self.tables[from.table].sheet.as_ref() != Some(sheet) => {
                format!("{} ({sheet})", place.row)
            }
            _ => place.row.to_string(),
        }
    }

    /// A workbook may have everyone on one sheet, and each unit again on its own.
    pub(super) fn skip_copies_on_other_sheets(&mut self) {
        let (entries, mut first) = (std::mem::take(&mut self.entries), HashMap::new());
        let mut originals = Vec::new();
        for entry in entries.iter().filter(|_| self.tables.len() > 1) {
            let keys = Column::KEYS.into_iter().filter_map(|column| Some((column, entry.get(column)?)));
            let earlier: Vec<&Entry> = keys.map(|key| *first.entry(key).or_insert(entry)).collect();
            originals.push(
                earlier
                    .into_iter()
                    .find(|other| {
                        self.tables[other.place.table].sheet != self.tables[entry.place.table].sheet
                            && entry.values.iter().all(|value| other.values.contains(value))
                    })
                    .map(|other| other.place),
            );
        }
        drop(first);
        for (i, entry) in entries.into_iter().enumerate() {
            let Some(Some(original)) = originals.get(i) else {
                self.entries.push(entry);
                continue;
            };
            let cause = reason::staff_row::copy(self.row_name(*original, entry.place));
            let start = entry.values.first().map_or("", |(_, value)| value);
            self.skip((&self.tables[entry.place.table].sheet.clone(), entry.place.row), start, cause);
        }
    }

    /// Neither of two rows that claim one value can be trusted, so both are refused.
    pub(super) fn refuse_repeats(&mut self, column: Column) {
        let (mut seen, mut reported, mut pairs) = (HashMap::new(), HashSet::new(), Vec::new());
        for entry in &self.entries {
            let Some(value) = entry.get(column) else { continue };
            let first = *seen.entry(value).or_insert(entry.place);
            if first != entry.place {
                pairs.extend(reported.insert(first).then_some((first, entry.place)));
                pairs.push((entry.place, first));
            }
        }
        for (place, other) in pairs {
            self.refuse(place, column, reason::staff_cell::duplicate(self.row_name(other, place)));
        }
    }

    pub(super) fn drop_refused(&mut self) {
        let bad = self.report.problems.iter().map(|own| Place { table: own.table, row: own.row });
        let bad: HashSet<Place> = bad.collect();
        self.entries.retain(|entry| !bad.contains(&entry.place));
    }

    /// The first three people, one from the middle, and the last, which is where a footer would be.
    pub(super) fn take_samples(&mut self) {
        let count = self.entries.len();
        let chosen =
            self.entries.iter().enumerate().filter(|(i, _)| *i < 3 || *i == count / 2 || i + 1 == count);
        let sample = |(_, entry): (usize, &Entry)| Sample {
            sheet: self.tables[entry.place.table].sheet.clone(),
            row: entry.place.row,
            values: entry
                .values
                .iter()
                .map(|(column, value)| (column.heading(), text::for_log(value)))
                .collect(),
        };
        self.report.samples = chosen.map(sample).collect();
    }
}
