//! Excel workbooks, read cell by cell so that a sheet's declared size costs nothing.

use std::io::Cursor;

use calamine::{DataRef, Reader as _, SheetType, SheetVisible, Xlsx};

use super::package::damaged;
use super::rows::Reader;
use super::{StaffList, package};
use crate::model::Time;
use crate::model::base::invalid::Invalid;
use crate::model::base::limits::MIB;
use crate::model::base::reason;

const COLUMNS: usize = 256;
/// Many sheets can name one large part.
const SHEETS: usize = 8;
/// More than any cell may hold, so that the cell is refused and not cut short.
const CELL_CHARS: usize = 16 * 1024 + 1;

/// A number keeps all its digits here, however the sheet shows it.
fn text(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => text.chars().take(CELL_CHARS).collect(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::DateTime(time) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}")
        }
        DataRef::Error(_) => "#VALUE!".into(),
        DataRef::Empty => String::new(),
    }
}

/// `room` is for the text of all cells, since any number of them can name one long text.
fn read_sheet(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    name: &str,
    reader: &mut Reader,
    (room, most): (&mut usize, usize),
) -> Result<(), Invalid> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let (mut row, mut texts) = (0, Vec::new());
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (own_row, column) = (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
        if own_row < row {
            return Err(Invalid::new(reason::workbook::damaged(reason::workbook::row_order(own_row, row))));
        } else if own_row != row {
            reader.take(std::mem::replace(&mut row, own_row), &std::mem::take(&mut texts))?;
        }
        if column < COLUMNS {
            let (own, added) = (text(cell.get_value()), (column + 1).saturating_sub(texts.len()));
            *room = room
                .checked_sub(own.len() + added)
                .ok_or_else(|| Invalid::new(reason::workbook::much_text(most / MIB)))?;
            texts.resize(texts.len() + added, String::new());
            texts[column] = own;
        }
    }
    reader.take(row, &texts)
}

/// Reads the first visible sheet that has a header, among the first few.
pub fn read(bytes: &[u8], limit: usize, now: Time) -> Result<StaffList, Invalid> {
    let safe = package::sanitized(bytes, limit)?;
    let mut workbook = Xlsx::new(Cursor::new(&safe[..])).map_err(damaged)?;
    let sheets = workbook.sheets_metadata().iter();
    let visible =
        sheets.filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible);
    let names: Vec<String> = visible.map(|sheet| sheet.name.clone()).collect();
    let most = limit.min(package::room(bytes.len(), limit));
    let mut room = most;
    for name in names.iter().take(SHEETS) {
        let mut reader = Reader::new(now);
        read_sheet(&mut workbook, name, &mut reader, (&mut room, most))?;
        if reader.has_header() {
            let mut list = reader.finish()?;
            list.notes
                .extend(names.iter().filter(|other| *other != name).map(reason::staff_file::unread_sheet));
            return Ok(list);
        }
    }
    Reader::new(now).finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_that_go_backwards_are_refused() {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        workbook.add_worksheet().write_column(0, 0, ["username", "anna", "ben", "anna"]).unwrap();
        let mut sound = zip::ZipArchive::new(Cursor::new(workbook.save_to_buffer().unwrap())).unwrap();
        let mut changed = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for i in 0..sound.len() {
            let mut part = sound.by_index(i).unwrap();
            changed.start_file(part.name().unwrap(), zip::write::SimpleFileOptions::default()).unwrap();
            // The second anna would pass for the same row, and not for a duplicate.
            let xml = std::io::read_to_string(&mut part).unwrap().replace(r#"r="A4""#, r#"r="A2""#);
            std::io::Write::write_all(&mut changed, xml.as_bytes()).unwrap();
        }
        let refused = read(changed.finish().unwrap().get_ref(), 1 << 20, Time::UNIX_EPOCH).err().unwrap();
        assert!(refused.to_string().contains("row 2 comes after row 3"), "{refused}");
    }

    #[test]
    fn a_text_counts_for_every_cell_that_shares_it() {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        let column = ["username".to_owned()].into_iter().chain(vec!["x".repeat(1000); 30]);
        workbook.add_worksheet().write_column(0, 0, column).unwrap();
        let bytes = workbook.save_to_buffer().unwrap();
        let within = |limit| read(&bytes, limit, Time::UNIX_EPOCH).map(drop);
        assert!(within(31_000).is_ok() && within(30_000).unwrap_err().to_string().contains("more text"));
    }
}
