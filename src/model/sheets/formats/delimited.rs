//! CSV and TSV, with whichever separator they were saved.

use crate::model::base::invalid::Invalid;
use crate::model::base::limits::STAFF_LIST_SEPARATORS;
use crate::model::base::reason;
use crate::model::sheets::grid::Row;
use crate::model::sheets::grid::Rows;
use crate::model::sheets::grid::TITLE_ROWS;

/// A last line of our own. If it is not read as one, a quote has swallowed it.
const END: &str = "\u{1}end";
/// As many as a spreadsheet has.
const COLUMNS: usize = 16_384;
const LINE_BYTES: usize = 1024 * 1024;

/// Each record with its row number. The parser passes over empty lines, which a spreadsheet counts.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, Vec<String>)> {
    let parser = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    parser.into_records().map_while(Result::ok).scan(0, |row, record| {
        let start = record.position().map_or(0, |position| position.byte() as usize);
        *row += 1 + text.as_bytes()[start..].iter().take_while(|byte| **byte == b'\n').count();
        Some((*row, record.iter().take(COLUMNS).map(String::from).collect()))
    })
}

pub fn read(mut text: String, book: &mut dyn Rows) -> Result<(), Invalid> {
    text.reserve_exact(1 + END.len());
    text.extend(["\n", END]);
    if text.bytes().filter(|byte| matches!(byte, b'\t' | b';' | b',')).count() > STAFF_LIST_SEPARATORS {
        return Err(Invalid::new(reason::staff_file::many_cells(STAFF_LIST_SEPARATORS)));
    }
    if text.split('\n').any(|line| line.len() > LINE_BYTES) {
        return Err(Invalid::new(reason::staff_file::long_line(LINE_BYTES >> 20)));
    }
    let score = |delimiter: &u8| {
        records(&text, *delimiter).take(TITLE_ROWS).map(|(_, cells)| book.header_score(cells)).max()
    };
    let delimiter = [b'\t', b';', b','].into_iter().max_by_key(score).unwrap_or(b',');
    // One ditto mark that was not quoted opens a quote, and the next closes it.
    let is_between_dittos = |cell: &String| {
        cell.starts_with(['\n', delimiter.into()])
            && cell.contains('\n')
            && cell.ends_with(char::from(delimiter))
    };
    for (row, cells) in records(&text, delimiter) {
        match cells.last() {
            Some(last) if last == END => {}
            Some(last) if last.ends_with(END) || cells.iter().any(is_between_dittos) => {
                return Err(Invalid::new(reason::staff_file::open_quote(row)));
            }
            _ => book.take(Row { number: row, cells, ..Row::default() })?,
        }
    }
    Ok(())
}
