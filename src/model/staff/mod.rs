//! Staff lists: the spreadsheets that agencies keep, read into people with one spelling of each value.
//!
//! `sheets` turns a file into rows as the sheet shows them, and `book` takes them sheet by sheet. `table` finds
//! each `header`, asks `row_kind` which rows are people, and has `person` read those.

mod book;
mod choices;
mod columns;
mod dates;
pub mod export;
mod header;
mod list;
pub mod memberships;
mod names;
mod numbers;
mod person;
#[cfg(test)]
mod random_lists;
pub mod report;
mod row_kind;
mod table;
mod titles;

use self::book::Book;
pub use self::choices::Choices;
pub use self::columns::Column;
pub use self::list::{Entry, Place, StaffList};
use super::Time;
use super::base::invalid::Invalid;
use super::base::reason;
use super::sheets::formats;

impl StaffList {
    /// An error is about the file as a whole.
    pub fn read(bytes: &[u8], limit: usize, choices: &Choices, now: Time) -> Result<Self, Invalid> {
        if bytes.len() > limit {
            return Err(Invalid::new(reason::staff_file::large(limit >> 20)));
        }
        let mut book = Book::new(choices, now);
        formats::read(bytes, limit, &mut book)?;
        if book.has_only_sheets_set_aside()? {
            book = Book::new(choices, now).of_first_table();
            formats::read(bytes, limit, &mut book)?;
        }
        book.finish()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::base::limits::STAFF_LIST_BYTES;

    fn read(bytes: &[u8]) -> Result<StaffList, Invalid> {
        StaffList::read(
            bytes,
            STAFF_LIST_BYTES,
            &Choices::default(),
            Time::from_timestamp(1_800_000_000, 0).unwrap(),
        )
    }

    #[test]
    fn rows_that_go_backwards_are_refused() {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        workbook.add_worksheet().write_column(0, 0, ["username", "anna", "ben", "anna"]).unwrap();
        let mut sound =
            zip::ZipArchive::new(std::io::Cursor::new(workbook.save_to_buffer().unwrap())).unwrap();
        let mut changed = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        for i in 0..sound.len() {
            let mut part = sound.by_index(i).unwrap();
            changed.start_file(part.name().unwrap(), zip::write::SimpleFileOptions::default()).unwrap();
            // The second anna would pass for the same row, and not for a duplicate.
            let xml = std::io::read_to_string(&mut part).unwrap().replace(r#"r="A4""#, r#"r="A2""#);
            std::io::Write::write_all(&mut changed, xml.as_bytes()).unwrap();
        }
        let refused = read(changed.finish().unwrap().get_ref()).err().unwrap();
        assert!(refused.to_string().contains("row 2 comes after row 3"), "{refused}");
    }

    #[test]
    fn a_text_counts_for_every_cell_that_shares_it() {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        let column = ["username".to_owned()].into_iter().chain(vec!["x".repeat(1000); 30]);
        workbook.add_worksheet().write_column(0, 0, column).unwrap();
        let bytes = workbook.save_to_buffer().unwrap();
        let within = |limit| StaffList::read(&bytes, limit, &Choices::default(), Time::UNIX_EPOCH).map(drop);
        assert!(within(31_000).is_ok() && within(30_000).unwrap_err().to_string().contains("more text"));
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
            let found = Vec::from_iter(list.entries.iter().map(|entry| (entry.place.row, entry.get(Column::LastName).unwrap())));
            let expected = Vec::from_iter(names.iter().enumerate().map(|(i, name)| (2 * (titles + i) + 3, name.as_str())));
            prop_assert_eq!(found, expected);
        }

        #[test]
        fn no_row_is_both_taken_and_refused(body in "([,\n\"/.+E -]|[0-9]{1,13}|๑|นาย|ก\\.ค\\.|a@b|é|\u{200b}){0,40}") {
            if let Ok(list) = read(format!("username,full name,national id,mobile,birth date\n{body}").as_bytes()) {
                prop_assert!(list.entries.iter().all(|entry| list.report.problems.iter().all(|problem| problem.row != entry.place.row)));
            }
        }

        #[test]
        fn a_damaged_workbook_is_an_error_or_a_list(at in 0..4000usize, byte: u8) {
            let mut bytes = export::xlsx(&[["somchai"; export::WIDTH].map(String::from)]).unwrap();
            let at = at % bytes.len();
            bytes[at] = byte;
            prop_assert!(read(&bytes).map_or_else(|invalid| !invalid.to_string().is_empty(), |list| list.entries.len() <= 1));
        }
    }
}
