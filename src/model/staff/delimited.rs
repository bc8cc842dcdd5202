//! CSV and TSV, in whichever encoding and with whichever separator they were saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_874};

use super::StaffList;
use super::rows::{Reader, TITLE_ROWS, header_score};
use crate::model::base::invalid::Invalid;
use crate::model::base::limits::STAFF_LIST_SEPARATORS;
use crate::model::base::reason;

/// A last line of our own. If it is not read as one, a quote has swallowed it.
const END: &str = "\u{1}end";
/// As many as a spreadsheet has.
const COLUMNS: usize = 16_384;
const LINE_BYTES: usize = 1024 * 1024;

fn decode(bytes: &[u8]) -> Result<String, Invalid> {
    let zeros =
        |start: usize| bytes.iter().skip(start).step_by(2).take(2000).filter(|byte| **byte == 0).count();
    let thai_in_utf8 = || {
        bytes.windows(6).any(|w| w[0] == 0xe0 && w[3] == 0xe0 && w[1] & 0xfe == 0xb8 && w[4] & 0xfe == 0xb8)
    };
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| {
        let encoding = match (zeros(0), zeros(1)) {
            (even, odd) if even + odd > 2 => {
                if odd > even {
                    UTF_16LE
                } else {
                    UTF_16BE
                }
            }
            _ if str::from_utf8(bytes).is_ok() || thai_in_utf8() => UTF_8,
            _ => WINDOWS_874,
        };
        (encoding, 0)
    });
    // What cannot be decoded becomes U+FFFD, and is refused in its own cell.
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if text.contains('\0') {
        return Err(Invalid::new(reason::staff_file::unknown_format()));
    }
    // In place, since Thai text takes three times the room here that it does in a file from Windows.
    let (mut bytes, mut before) = (text.into_owned().into_bytes(), 0);
    bytes.truncate(bytes.iter().rposition(|byte| *byte != 0x1a).map_or(0, |last| last + 1));
    bytes.retain_mut(|byte| {
        let is_second_half = (std::mem::replace(&mut before, *byte), *byte) == (b'\r', b'\n');
        *byte = if *byte == b'\r' { b'\n' } else { *byte };
        !is_second_half
    });
    bytes.reserve_exact(1 + END.len());
    bytes.extend(b"\n".iter().chain(END.as_bytes()));
    String::from_utf8(bytes).map_err(|error| Invalid::new(reason::field::untranslated(error.utf8_error())))
}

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

pub fn read(bytes: &[u8], mut reader: Reader) -> Result<StaffList, Invalid> {
    let text = decode(bytes)?;
    if text.bytes().filter(|byte| matches!(byte, b'\t' | b';' | b',')).count() > STAFF_LIST_SEPARATORS {
        return Err(Invalid::new(reason::staff_file::many_cells(STAFF_LIST_SEPARATORS)));
    }
    if text.split('\n').any(|line| line.len() > LINE_BYTES) {
        return Err(Invalid::new(reason::staff_file::long_line(LINE_BYTES >> 20)));
    }
    let score = |delimiter: &u8| {
        records(&text, *delimiter).take(TITLE_ROWS).map(|(_, cells)| header_score(&cells)).max()
    };
    let delimiter = [b'\t', b';', b','].into_iter().max_by_key(score).unwrap_or(b',');
    for (row, cells) in records(&text, delimiter) {
        match cells.last() {
            Some(last) if last == END => {}
            Some(last) if last.ends_with(END) => {
                return Err(Invalid::new(reason::staff_file::open_quote(row)));
            }
            _ => reader.take(row, &cells)?,
        }
    }
    reader.finish()
}
