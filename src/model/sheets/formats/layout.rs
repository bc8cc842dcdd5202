//! What an Excel sheet says of its rows apart from their cells, and putting the two together.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::base::invalid::Invalid;
use crate::model::base::reason;
use crate::model::sheets::grid::Rows;
use crate::model::sheets::grid::{COLUMNS, Merge, Row};

/// The memory that one hidden row or one merge takes.
pub const ENTRY_BYTES: usize = 64;

/// Rows count from 1, and columns from 0.
#[derive(Default)]
pub struct Layout {
    pub hidden_rows: BTreeSet<usize>,
    pub hidden_columns: BTreeSet<usize>,
    merges: BTreeMap<usize, Vec<Merge>>,
    row: Row,
}

impl Layout {
    pub fn hide_columns(&mut self, first: usize, last: usize) {
        self.hidden_columns.extend(first..=last.min(COLUMNS - 1));
    }

    pub fn merge(&mut self, rows: [usize; 2], columns: [usize; 2]) {
        let (own, [across, down]) = (
            self.merges.entry(rows[0]).or_default(),
            [columns, rows].map(|[first, last]| last.saturating_sub(first)),
        );
        if own.len() < COLUMNS && columns[0] < COLUMNS {
            own.push(Merge { column: columns[0], across: across.min(COLUMNS), down });
        }
    }

    /// Cells come in the order of their rows.
    pub fn put(
        &mut self,
        (number, column): (usize, usize),
        text: String,
        book: &mut dyn Rows,
    ) -> Result<(), Invalid> {
        if number < self.row.number {
            let cause = reason::workbook::row_order(number, self.row.number);
            return Err(Invalid::new(reason::workbook::damaged(cause)));
        } else if number != self.row.number {
            self.flush(book)?;
            let merges = self.merges.remove(&number).unwrap_or_default();
            self.row =
                Row { number, cells: Vec::new(), is_hidden: self.hidden_rows.contains(&number), merges };
        }
        if self.row.cells.get(column).is_some_and(|own| !own.is_empty()) {
            return Err(Invalid::new(reason::workbook::damaged(reason::workbook::cell_twice(number))));
        }
        self.row.set(column, text);
        Ok(())
    }

    pub fn flush(&mut self, book: &mut dyn Rows) -> Result<(), Invalid> {
        book.hide_columns(&mut std::mem::take(&mut self.hidden_columns).into_iter());
        book.take(std::mem::take(&mut self.row))
    }
}
