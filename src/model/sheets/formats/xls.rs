//! Workbooks of Excel 97 to 2003, by Microsoft's [MS-XLS]. Only the records that say what a sheet shows are read.
//! calamine would lay each sheet out whole, at whatever size the file names, and gives no formats or hidden rows.

use std::io::{Cursor, Read};

use super::layout::{ENTRY_BYTES, Layout};
use super::number_format::Styles;
use super::package::{FORMAT_BYTES, SHEETS, damaged, past};
use crate::model::base::invalid::Invalid;
use crate::model::base::limits::MIB;
use crate::model::base::reason;
use crate::model::sheets::grid::Rows;

/// Record types (§2.3).
mod record {
    pub const FORMULA: u16 = 0x06;
    pub const EOF: u16 = 0x0a;
    pub const DATE_1904: u16 = 0x22;
    pub const FILE_PASS: u16 = 0x2f;
    pub const CONTINUE: u16 = 0x3c;
    pub const COL_INFO: u16 = 0x7d;
    pub const BOUND_SHEET: u16 = 0x85;
    pub const MUL_RK: u16 = 0xbd;
    pub const RICH_STRING: u16 = 0xd6;
    pub const XF: u16 = 0xe0;
    pub const MERGE_CELLS: u16 = 0xe5;
    pub const SST: u16 = 0xfc;
    pub const LABEL_SST: u16 = 0xfd;
    pub const NUMBER: u16 = 0x203;
    pub const LABEL: u16 = 0x204;
    pub const BOOL_ERR: u16 = 0x205;
    pub const STRING: u16 = 0x207;
    pub const ROW: u16 = 0x208;
    pub const RK: u16 = 0x27e;
    pub const FORMAT: u16 = 0x41e;
    pub const BOF: u16 = 0x809;
}

const BIFF8: usize = 0x600;
const ERROR: &str = "#VALUE!";

fn cut_short() -> Invalid {
    Invalid::new(reason::workbook::damaged(reason::workbook::cut_short()))
}

/// A stream of records, within one of them.
struct Records<'s> {
    body: &'s [u8],
    rest: &'s [u8],
}

impl Records<'_> {
    fn next(&mut self) -> Result<u16, Invalid> {
        let ([a, b, c, d], rest) = self.rest.split_first_chunk().ok_or_else(cut_short)?;
        (self.body, self.rest) =
            rest.split_at_checked(u16::from_le_bytes([*c, *d]).into()).ok_or_else(cut_short)?;
        Ok(u16::from_le_bytes([*a, *b]))
    }

    fn is_continued(&self) -> bool {
        self.rest.starts_with(&record::CONTINUE.to_le_bytes())
    }

    fn byte(&mut self) -> Result<u8, Invalid> {
        while self.body.is_empty() && self.is_continued() {
            self.next()?;
        }
        self.body.split_off_first().copied().ok_or_else(cut_short)
    }

    /// A number of this many bytes.
    fn number(&mut self, bytes: usize) -> Result<usize, Invalid> {
        (0..bytes).try_fold(0, |sum, i| Ok(sum | usize::from(self.byte()?) << (8 * i)))
    }

    fn skip(&mut self, bytes: usize) -> Result<(), Invalid> {
        (0..bytes).try_for_each(|_| self.byte().map(drop))
    }

    /// A text whose length takes this many bytes. Where it runs on into the next record, that says anew how wide
    /// its characters are (§2.5.293).
    fn text(&mut self, length_bytes: usize) -> Result<String, Invalid> {
        let (length, flags) = (self.number(length_bytes)?, self.byte()?);
        let runs = if flags & 8 == 0 { 0 } else { self.number(2)? };
        let phonetics = if flags & 4 == 0 { 0 } else { self.number(4)? };
        let (mut units, mut width) = (Vec::new(), 1 + usize::from(flags & 1));
        for _ in 0..length {
            if self.body.is_empty() {
                width = 1 + usize::from(self.byte()? & 1);
            }
            units.push(self.number(width)? as u16);
        }
        self.skip(4 * runs + phonetics).map(|()| String::from_utf16_lossy(&units))
    }

    fn float(&mut self) -> Result<[u8; 8], Invalid> {
        let (bytes, rest) = self.body.split_first_chunk().ok_or_else(cut_short)?;
        self.body = rest;
        Ok(*bytes)
    }

    /// A number in four bytes (§2.5.217).
    fn short_number(&mut self) -> Result<f64, Invalid> {
        let bits = self.number(4)? as u32;
        let number = if bits & 2 == 0 {
            f64::from_bits(u64::from(bits & !3) << 32)
        } else {
            f64::from(bits.cast_signed() >> 2)
        };
        Ok(if bits & 1 == 0 { number } else { number / 100.0 })
    }
}

struct Workbook {
    styles: Styles,
    texts: Vec<String>,
    /// Where each worksheet begins, its name, and whether it is hidden.
    sheets: Vec<(usize, String, bool)>,
    room: usize,
    kept: usize,
}

/// The row from 1, the column, and the text.
type Cell = (u32, u16, Box<str>);

impl Workbook {
    fn keep(&mut self, bytes: usize) -> Result<(), Invalid> {
        self.kept += bytes;
        if self.kept > self.room {
            Err(past(reason::workbook::text_and_styles(self.room / MIB)))
        } else {
            Ok(())
        }
    }

    /// Returns what follows them.
    fn read_globals<'s>(&mut self, stream: &'s [u8]) -> Result<&'s [u8], Invalid> {
        let mut records = Records { body: &[], rest: stream };
        if records.next()? != record::BOF || records.number(2)? != BIFF8 {
            return Err(Invalid::new(reason::staff_file::old_workbook()));
        }
        loop {
            match records.next()? {
                record::EOF => return Ok(records.rest),
                record::FILE_PASS => return Err(Invalid::new(reason::staff_file::old_workbook())),
                record::DATE_1904 => self.styles.counts_from_1904 = records.number(2)? == 1,
                record::FORMAT => {
                    let (id, code) = (records.number(2)?, records.text(2)?);
                    if code.len() > FORMAT_BYTES {
                        return Err(past(reason::workbook::number_format(FORMAT_BYTES)));
                    }
                    self.keep(4 * ENTRY_BYTES + Styles::BYTES * code.len())?;
                    self.styles.add_format(id as u32, &code);
                }
                record::XF => self.styles.add_style((records.number(4)? >> 16) as u32),
                record::BOUND_SHEET if self.sheets.len() == SHEETS => {
                    return Err(past(reason::workbook::sheets(SHEETS)));
                }
                record::BOUND_SHEET => {
                    let (start, state, kind) = (records.number(4)?, records.byte()?, records.byte()?);
                    self.sheets.extend((kind == 0).then_some((start, records.text(1)?, state & 3 != 0)));
                }
                record::SST => {
                    records.skip(8)?;
                    while !records.body.is_empty() || records.is_continued() {
                        let text = records.text(2)?;
                        self.keep(ENTRY_BYTES / 2 + text.len())?;
                        self.texts.push(text);
                    }
                }
                _ => {}
            }
        }
    }

    fn add(&mut self, cells: &mut Vec<Cell>, [row, column]: [usize; 2], text: String) -> Result<(), Invalid> {
        self.keep(ENTRY_BYTES / 4 + text.len())?;
        cells.extend((!text.is_empty()).then(|| (row as u32 + 1, column as u16, text.into())));
        Ok(())
    }

    fn read_sheet(&mut self, records: &mut Records<'_>, book: &mut dyn Rows) -> Result<(), Invalid> {
        let (mut layout, mut cells, mut depth, mut formula) = (Layout::default(), Vec::new(), 0, None);
        loop {
            match records.next()? {
                // A chart within the sheet has records of its own.
                record::BOF => depth += 1,
                record::EOF if depth <= 1 => break,
                record::EOF => depth -= 1,
                _ if depth > 1 => {}
                record::ROW => {
                    let row = records.number(2)?;
                    records.skip(10)?;
                    layout.hidden_rows.extend((records.byte()? & 0x20 != 0).then_some(row + 1));
                }
                record::COL_INFO => {
                    let (first, last) = (records.number(2)?, records.number(2)?);
                    records.skip(4)?;
                    if records.byte()? & 1 != 0 {
                        self.keep(16 * ENTRY_BYTES)?;
                        layout.hide_columns(first, last);
                    }
                }
                record::MERGE_CELLS => {
                    for _ in 0..records.number(2)? {
                        self.keep(2 * ENTRY_BYTES)?;
                        let rows = [records.number(2)? + 1, records.number(2)? + 1];
                        layout.merge(rows, [records.number(2)?, records.number(2)?]);
                    }
                }
                record::MUL_RK => {
                    let (row, first) = (records.number(2)?, records.number(2)?);
                    for column in first..first + records.body.len() / 6 {
                        let (style, number) = (records.number(2)?, records.short_number()?);
                        self.add(&mut cells, [row, column], self.styles.number(number, style))?;
                    }
                }
                // The text that the formula before it gave.
                record::STRING => {
                    let Some((place, style)) = formula.take() else { continue };
                    self.add(&mut cells, place, self.styles.text(&records.text(2)?, style))?;
                }
                kind @ (record::LABEL_SST
                | record::LABEL
                | record::RICH_STRING
                | record::NUMBER
                | record::RK
                | record::BOOL_ERR
                | record::FORMULA) => {
                    let (place, style) = ([records.number(2)?, records.number(2)?], records.number(2)?);
                    match self.value(kind, records, style)? {
                        Some(text) => self.add(&mut cells, place, text)?,
                        None => formula = Some((place, style)),
                    }
                }
                _ => {}
            }
        }
        cells.sort_by_key(|(row, column, _)| (*row, *column));
        for (row, column, text) in cells {
            layout.put((row as usize, column.into()), text.into(), book)?;
        }
        layout.flush(book)
    }

    /// `None` for a formula whose text is in a later record.
    fn value(&self, kind: u16, records: &mut Records<'_>, style: usize) -> Result<Option<String>, Invalid> {
        let styles = &self.styles;
        let flag =
            |value: u8, is_error: bool| if is_error { ERROR.to_owned() } else { (value != 0).to_string() };
        Ok(Some(match kind {
            record::LABEL_SST => {
                styles.text(self.texts.get(records.number(4)?).ok_or_else(cut_short)?, style)
            }
            record::LABEL | record::RICH_STRING => styles.text(&records.text(2)?, style),
            record::RK => styles.number(records.short_number()?, style),
            record::BOOL_ERR => flag(records.byte()?, records.byte()? != 0),
            _ => match records.float()? {
                [0, .., 0xff, 0xff] => return Ok(None),
                [kind @ (1 | 2), _, value, .., 0xff, 0xff] => flag(value, kind == 2),
                [.., 0xff, 0xff] => String::new(),
                bytes => styles.number(f64::from_le_bytes(bytes), style),
            },
        }))
    }
}

/// `room` is the memory that its texts may take.
pub fn read(bytes: &[u8], room: usize, book: &mut dyn Rows) -> Result<(), Invalid> {
    let (mut file, mut stream) = (cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?, Vec::new());
    // Excel 95 calls it Book, and a workbook with a password has only an encrypted package.
    let found =
        file.open_stream("/Workbook").map_err(|_| Invalid::new(reason::staff_file::old_workbook()))?;
    found.take(bytes.len() as u64).read_to_end(&mut stream).map_err(damaged)?;
    let mut workbook =
        Workbook { styles: Styles::default(), texts: Vec::new(), sheets: Vec::new(), room, kept: 0 };
    let mut unread = workbook.read_globals(&stream)?.len();
    for (start, name, is_hidden) in std::mem::take(&mut workbook.sheets) {
        if book.begin_sheet(&name, is_hidden)? {
            let mut records = Records { body: &[], rest: stream.get(start..).ok_or_else(cut_short)? };
            workbook.read_sheet(&mut records, book)?;
            // Many sheets could name one place.
            let overlap = || Invalid::new(reason::workbook::damaged(reason::workbook::overlap()));
            unread = unread.checked_sub(stream.len() - start - records.rest.len()).ok_or_else(overlap)?;
        }
    }
    Ok(())
}
