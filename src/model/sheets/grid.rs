//! A sheet's rows, whichever format they came in.

use super::cell::{self, Reading};
use crate::model::base::invalid::Invalid;

/// As many as are read of a workbook.
pub const COLUMNS: usize = 256;

/// How many rows may stand above the header.
pub const TITLE_ROWS: usize = 50;

/// Whatever a file's rows are read into.
pub trait Rows {
    /// The most text that a workbook's cells may come to: any number of them can name one long text.
    fn limit_text(&mut self, most: usize);
    /// How many known headings a row has, if it could be the header.
    fn header_score(&self, cells: Vec<String>) -> usize;
    /// For a file that has no sheets.
    fn begin_only_sheet(&mut self);
    /// False for a sheet that is not to be read.
    fn begin_sheet(&mut self, name: &str, is_hidden: bool) -> Result<bool, Invalid>;
    fn hide_columns(&mut self, columns: &mut dyn Iterator<Item = usize>);
    fn take(&mut self, row: Row) -> Result<(), Invalid>;
}

/// Merged cells, by their first cell.
#[derive(Debug, Clone, Copy)]
pub struct Merge {
    pub column: usize,
    /// How many more columns, and how many more rows, it covers.
    pub across: usize,
    pub down: usize,
}

#[derive(Debug, Default, Clone)]
pub struct Row {
    /// As a spreadsheet numbers it.
    pub number: usize,
    /// As the sheet shows them.
    pub cells: Vec<String>,
    pub is_hidden: bool,
    pub merges: Vec<Merge>,
}

impl Row {
    pub fn set(&mut self, column: usize, text: String) {
        if column < COLUMNS && !text.is_empty() {
            self.cells.resize(self.cells.len().max(column + 1), String::new());
            self.cells[column] = text;
        }
    }
}

/// A row that has something in it, with its cells cleaned.
#[derive(Clone)]
pub struct Line {
    pub number: usize,
    pub cells: Vec<Reading<String>>,
    pub is_hidden: bool,
    pub merges: Vec<Merge>,
}

impl Line {
    pub fn of(Row { number, cells, is_hidden, merges }: Row) -> Option<Self> {
        let clean = |raw: &String| {
            cell::cleaned(raw).map(|text| if cell::is_blank(&text) { String::new() } else { text })
        };
        let line = Self { number, cells: cells.iter().map(clean).collect(), is_hidden, merges };
        let is_filled = line.filled().next().is_some();
        is_filled.then_some(line)
    }

    /// An ellipsis stands for a cell that cannot be read.
    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell.as_deref().unwrap_or("…"))
    }

    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        (0..self.cells.len()).map(|column| (column, self.text(column))).filter(|(_, text)| !text.is_empty())
    }

    pub fn merge_over(&self, column: usize) -> Option<&Merge> {
        self.merges.iter().find(|own| (own.column..=own.column + own.across).contains(&column))
    }

    /// Whether a cell is an address or a long number, as no heading is.
    pub fn has_data(&self) -> bool {
        self.filled().any(|(_, text)| cell::is_address(text) || cell::is_long_number(text))
    }
}

/// `A` for the first column, as a spreadsheet has it.
pub fn letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.into() } else { format!("{}{last}", letters(column / 26 - 1)) }
}

pub fn column_of(letters: &str) -> Option<usize> {
    let add = |sum: usize, letter: u8| {
        letter.is_ascii_alphabetic().then(|| 26 * sum + usize::from(letter.to_ascii_uppercase() - b'A') + 1)
    };
    Some(letters).filter(|own| own.len() <= 3)?.bytes().try_fold(0, add)?.checked_sub(1)
}
