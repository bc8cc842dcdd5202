//! OpenDocument spreadsheets, which hold each cell's text as it is shown. One cell or row may stand for any number of
//! equal ones, so they are counted as they are handed on, and never laid out whole as calamine would.

use std::collections::HashSet;

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};

use super::number_format::date_text;
use super::package::{Inspection, Package, SHEETS, attribute, damaged, number, past};
use crate::model::base::invalid::Invalid;
use crate::model::base::reason;
use crate::model::sheets::grid::Rows;
use crate::model::sheets::grid::{COLUMNS, Merge, Row};

pub const CONTENT: &str = "content.xml";

#[derive(Default)]
struct Cell {
    text: String,
    number: Option<String>,
    date: Option<String>,
    flag: Option<String>,
    repeats: usize,
}

impl Cell {
    /// As in Excel's formats, a number that is only shown rounded or grouped keeps all of its digits.
    fn shown(self) -> String {
        let text = self.text.trim();
        let is_rounded = text.bytes().all(|byte| byte.is_ascii_digit() || b".,E+#".contains(&byte))
            && !text.bytes().all(|byte| byte.is_ascii_digit());
        match (self.date.and_then(|date| date.get(..10)?.parse().ok()), self.number, self.flag) {
            (Some(date), ..) => {
                let runs =
                    Vec::from_iter(text.split(|c: char| !c.is_numeric()).filter(|own| !own.is_empty()));
                let short = format!("{:02}", chrono::Datelike::year(&date) % 100);
                let is_short =
                    runs.iter().all(|own| own.len() <= 2) && runs.get(2).or(runs.last()) == Some(&&*short);
                date_text(date, runs.len() != 1, if is_short { 2 } else { 4 })
            }
            (_, Some(number), _) if is_rounded || self.text.is_empty() => number,
            (.., Some(flag)) => flag,
            _ => self.text,
        }
    }
}

#[derive(Default)]
struct Reader {
    /// The style that is being defined, and those that hide their sheet.
    style: String,
    hiding_styles: HashSet<String>,
    sheets: usize,
    is_wanted: bool,
    /// How many columns the sheet has declared, and which is the next in this row.
    declared: usize,
    column: usize,
    row: Row,
    row_repeats: usize,
    cell: Option<Cell>,
    /// The depth within a comment or a drawing, and within a paragraph.
    aside: usize,
    paragraph: usize,
}

fn repeats(tag: &BytesStart<'_>, name: &str) -> usize {
    number(tag, name).unwrap_or(1).max(1)
}

fn is_hidden(tag: &BytesStart<'_>) -> bool {
    attribute(tag, "visibility").is_some_and(|own| own != "visible")
}

impl Reader {
    fn start(
        &mut self,
        own: &mut Inspection,
        tag: &BytesStart<'_>,
        book: &mut dyn Rows,
    ) -> Result<(), Invalid> {
        match (tag.local_name().as_ref(), &mut self.cell) {
            _ if self.aside > 0 => self.aside += 1,
            ("p" | "h", Some(cell)) => {
                cell.text.extend((!cell.text.is_empty()).then_some('\n'));
                self.paragraph += 1;
            }
            ("s" | "tab", Some(cell)) => cell.text.push(' '),
            ("line-break", Some(cell)) => cell.text.push('\n'),
            ("span" | "a", Some(_)) => {}
            (_, Some(_)) => self.aside = 1,
            ("style", _) => self.style = attribute(tag, "name").unwrap_or_default(),
            ("table-properties", _) if attribute(tag, "display").is_some_and(|own| own == "false") => {
                own.keep(64 + self.style.len())?;
                self.hiding_styles.insert(self.style.clone());
            }
            ("table", _) if self.sheets == SHEETS => return Err(past(reason::workbook::sheets(SHEETS))),
            ("table", _) => {
                let is_hidden =
                    attribute(tag, "style-name").is_some_and(|own| self.hiding_styles.contains(&own));
                self.is_wanted = book.begin_sheet(&attribute(tag, "name").unwrap_or_default(), is_hidden)?;
                (self.sheets, self.declared, self.row) = (self.sheets + 1, 0, Row::default());
            }
            ("table-column", _) => {
                let first = self.declared;
                self.declared += repeats(tag, "number-columns-repeated");
                book.hide_columns(&mut (first..self.declared).take_while(|_| is_hidden(tag)));
            }
            ("table-row", _) => {
                self.row = Row { number: self.row.number + 1, is_hidden: is_hidden(tag), ..Row::default() };
                (self.column, self.row_repeats) = (0, repeats(tag, "number-rows-repeated"));
            }
            ("table-cell", _) => {
                let [across, down] =
                    ["number-columns-spanned", "number-rows-spanned"].map(|name| repeats(tag, name) - 1);
                let is_merged = across + down > 0 && self.column < COLUMNS;
                self.row.merges.extend(is_merged.then_some(Merge {
                    column: self.column,
                    across: across.min(COLUMNS),
                    down,
                }));
                let [number, date, flag] =
                    ["value", "date-value", "boolean-value"].map(|name| attribute(tag, name));
                self.cell = Some(Cell {
                    number,
                    date,
                    flag,
                    repeats: repeats(tag, "number-columns-repeated"),
                    ..Cell::default()
                });
            }
            ("covered-table-cell", _) => {
                self.column += repeats(tag, "number-columns-repeated");
                self.aside = 1;
            }
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, own: &mut Inspection, name: &str, book: &mut dyn Rows) -> Result<(), Invalid> {
        match name {
            _ if self.aside > 0 => self.aside -= 1,
            "p" | "h" => self.paragraph = self.paragraph.saturating_sub(1),
            "table-cell" => {
                let Some(cell) = self.cell.take() else { return Ok(()) };
                let (first, repeats, text) = (self.column, cell.repeats, cell.shown());
                self.column += repeats;
                for column in (first..self.column.min(COLUMNS)).take_while(|_| !text.is_empty()) {
                    own.keep(if column == first { 0 } else { text.len() })?;
                    self.row.set(column, text.clone());
                }
            }
            "table-row" => {
                let (row, repeats) =
                    (std::mem::take(&mut self.row), std::mem::take(&mut self.row_repeats).max(1));
                self.row.number = row.number + repeats - 1;
                for number in
                    (row.number..=self.row.number).take_while(|_| self.is_wanted && !row.cells.is_empty())
                {
                    book.take(Row { number, ..row.clone() })?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn text(&mut self, text: &str) {
        if let Some(cell) = self.cell.as_mut().filter(|_| self.aside == 0 && self.paragraph > 0) {
            cell.text += text;
        }
    }
}

pub fn read(
    Package { mut archive, mut inspection }: Package<'_>,
    book: &mut dyn Rows,
) -> Result<(), Invalid> {
    let mut reader = Reader::default();
    inspection.scan(archive.by_name(CONTENT).map_err(damaged)?, |own, _, event| {
        match event {
            Event::Start(tag) => return reader.start(own, tag, book),
            Event::End(tag) => return reader.end(own, tag.local_name().as_ref(), book),
            Event::Text(text) => reader.text(text),
            Event::CData(text) => reader.text(text),
            Event::GeneralRef(name) => match name.resolve_char_ref().map_err(damaged)? {
                Some(c) => reader.text(c.encode_utf8(&mut [0; 4])),
                None => reader.text(resolve_predefined_entity(name).unwrap_or("\u{fffd}")),
            },
            _ => {}
        }
        Ok(())
    })
}
