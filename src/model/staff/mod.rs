//! Staff lists: the spreadsheets that agencies keep, read into rows with one spelling of each value.

mod cell;
mod columns;
mod dates;
mod delimited;
pub mod memberships;
mod names;
mod numbers;
mod package;
mod rows;
pub mod sheet;
mod workbook;

use serde::Serialize;

pub use self::columns::Column;
pub use self::package::room as workbook_room;
use self::rows::Reader;
use super::Time;
use super::base::invalid::Invalid;
use crate::model::base::reason::{self, Reason};

/// One person. A cell that is empty says nothing.
#[derive(Debug, Default, Clone, PartialEq)]
pub struct Entry {
    /// As a spreadsheet numbers it.
    pub row: usize,
    pub values: Vec<(Column, String)>,
}

impl Entry {
    pub fn get(&self, column: Column) -> Option<&str> {
        self.values.iter().find(|(own, _)| *own == column).map(|(_, value)| value.as_str())
    }
}

#[derive(Debug, Clone, Serialize, utoipa::ToSchema)]
pub struct Problem {
    pub row: usize,
    /// Its heading in the file.
    pub column: String,
    /// In English.
    #[schema(value_type = String)]
    pub cause: Reason,
    /// The same, in the language of `Accept-Language`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
}

#[derive(Debug, Default, Serialize, utoipa::ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct StaffReport {
    /// False after a dry run, and when bad rows stopped it. The counts then say what would happen.
    pub stored: bool,
    pub created: usize,
    pub updated: usize,
    pub unchanged: usize,
    pub bad_rows: usize,
    pub problems: Vec<Problem>,
    pub unknown_columns: Vec<String>,
    #[schema(value_type = Vec<String>)]
    pub notes: Vec<Reason>,
}

#[derive(Default)]
pub struct StaffList {
    pub entries: Vec<Entry>,
    /// The rows that these name are not among the entries.
    pub problems: Vec<Problem>,
    pub unknown_columns: Vec<String>,
    pub notes: Vec<Reason>,
    headings: Vec<(Column, String)>,
}

impl StaffList {
    /// The bytes say what kind of file it is, since names mislead. An error is about the file as a whole.
    pub fn read(bytes: &[u8], limit: usize, now: Time) -> Result<Self, Invalid> {
        match bytes {
            _ if bytes.len() > limit => Err(Invalid::new(reason::staff_file::large(limit >> 20))),
            [b'P', b'K', 3, 4, ..] => workbook::read(bytes, limit, now),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Err(Invalid::new(reason::staff_file::old_workbook())),
            _ => delimited::read(bytes, Reader::new(now)),
        }
    }

    pub fn problem(&self, row: usize, column: Column, cause: Reason) -> Problem {
        let own = self.headings.iter().find(|(own, _)| *own == column).map(|(_, heading)| heading.as_str());
        Problem { row, column: format!("{:.80}", own.unwrap_or(column.heading())), cause, message: None }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::base::limits::STAFF_LIST_BYTES;

    fn read(bytes: &[u8]) -> Result<StaffList, Invalid> {
        StaffList::read(bytes, STAFF_LIST_BYTES, Time::from_timestamp(1_800_000_000, 0).unwrap())
    }

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn every_way_of_saving_a_table_reads_the_same(
            names in prop::collection::vec("[ก-ธ]{2,8}([,;\"] ?[ก-ธ]{1,4})?", 1..6),
            delimiter in prop::sample::select(&b",;\t"[..]),
            ending in prop::sample::select(&["\n", "\r\n", "\r"][..]),
            encoding in 0..5,
            titles in 0..3usize,
        ) {
            let mut writer = csv::WriterBuilder::new().delimiter(delimiter).flexible(true).from_writer(Vec::new());
            (0..titles).for_each(|_| writer.write_record(["รายชื่อ, ปี 2569"]).unwrap());
            writer.write_record(["Username", "นามสกุล"]).unwrap();
            names.iter().enumerate().for_each(|(i, name)| writer.write_record([&format!("u{i}"), name]).unwrap());
            let text = String::from_utf8(writer.into_inner().unwrap()).unwrap().replace('\n', &ending.repeat(2));
            let marked = format!("\u{feff}{text}");
            let list = read(&match encoding {
                0 => text.into_bytes(),
                1 => marked.into_bytes(),
                2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                3 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                _ => encoding_rs::WINDOWS_874.encode(&text).0.into_owned(),
            }).unwrap();
            let found = Vec::from_iter(list.entries.iter().map(|entry| (entry.row, entry.get(Column::LastName).unwrap())));
            let expected = Vec::from_iter(names.iter().enumerate().map(|(i, name)| (2 * (titles + i) + 3, name.as_str())));
            prop_assert_eq!(found, expected);
        }

        #[test]
        fn no_row_is_both_taken_and_refused(body in "([,\n\"/.+E -]|[0-9]{1,13}|๑|นาย|ก\\.ค\\.|a@b|é|\u{200b}){0,40}") {
            if let Ok(list) = read(format!("username,full name,national id,mobile,birth date\n{body}").as_bytes()) {
                prop_assert!(list.entries.iter().all(|entry| list.problems.iter().all(|problem| problem.row != entry.row)));
            }
        }

        #[test]
        fn a_damaged_workbook_is_an_error_or_a_list(at in 0..4000usize, byte: u8) {
            let mut bytes = sheet::xlsx(&[["somchai"; sheet::WIDTH].map(String::from)]).unwrap();
            let at = at % bytes.len();
            bytes[at] = byte;
            prop_assert!(read(&bytes).map_or_else(|invalid| !invalid.to_string().is_empty(), |list| list.entries.len() <= 1));
        }
    }
}
