//! The tables of a web page, which many systems hand out under the name `.xls`.

use html5gum::emitters::callback::{CallbackEmitter, CallbackEvent};
use html5gum::{Span, Tokenizer};

use crate::model::base::invalid::Invalid;
use crate::model::base::limits::STAFF_LIST_SEPARATORS;
use crate::model::base::reason;
use crate::model::sheets::grid::Rows;
use crate::model::sheets::grid::{COLUMNS, Merge, Row};

/// Elements that have no end tag.
const VOID: [&str; 8] = ["br", "col", "hr", "img", "input", "link", "meta", "wbr"];

pub fn is_markup(text: &str) -> bool {
    let has = |tag: &[u8]| text.as_bytes().windows(tag.len()).any(|own| own.eq_ignore_ascii_case(tag));
    text.trim_start().starts_with('<') && (has(b"<table") || has(b"<html"))
}

/// The start tag that is being read.
#[derive(Default)]
struct Tag {
    name: String,
    attribute: String,
    /// How many more columns, and how many more rows, it covers.
    across: usize,
    down: usize,
    is_hidden: bool,
    /// Excel's `x:num`, the whole of a number that is shown rounded.
    number: Option<String>,
}

impl Tag {
    fn set(&mut self, value: &str) {
        let more = |most: usize| value.trim().parse::<usize>().unwrap_or(1).clamp(1, most) - 1;
        match self.attribute.as_str() {
            "colspan" | "span" => self.across = more(COLUMNS),
            "rowspan" => self.down = more(65_534),
            "style" => self.is_hidden |= value.to_lowercase().replace(' ', "").contains("display:none"),
            "x:num" | "sdval" => self.number = Some(value.to_owned()),
            _ => {}
        }
    }
}

#[derive(Default)]
struct Reader {
    tag: Tag,
    rows: usize,
    row: Option<Row>,
    /// The cell that is open, and its column.
    cell: Option<(Tag, usize)>,
    /// Of that cell, or of what stands between tables.
    text: String,
    next_column: usize,
    declared_columns: usize,
    /// For each column, the last row that a cell from above reaches.
    covered: Vec<usize>,
    /// An element whose text is not shown, and how many of its name are open.
    unseen: Option<(String, usize)>,
    /// For each table that is open, whether it is hidden.
    tables: Vec<bool>,
}

impl Reader {
    fn end_cell(&mut self) {
        let (Some((tag, column)), Some(row)) = (self.cell.take(), &mut self.row) else { return };
        let text = std::mem::take(&mut self.text);
        let whole = tag.number.filter(|_| text.contains("E+") || text.contains("###"));
        row.set(column, if tag.is_hidden { String::new() } else { whole.unwrap_or(text).trim().to_owned() });
        if tag.across + tag.down > 0 && column < COLUMNS {
            row.merges.push(Merge { column, across: tag.across, down: tag.down });
            self.covered.resize(COLUMNS, 0);
            self.covered[column..COLUMNS.min(column + tag.across + 1)].fill(row.number + tag.down);
        }
    }

    /// Text outside any cell, such as a heading between two tables, is a row of its own.
    fn end_row(&mut self, book: &mut dyn Rows) -> Result<(), Invalid> {
        self.end_cell();
        self.row.take().map_or(Ok(()), |row| book.take(row))?;
        let text = std::mem::take(&mut self.text);
        if text.trim().is_empty() {
            return Ok(());
        }
        self.rows += 1;
        book.take(Row { number: self.rows, cells: vec![text], ..Row::default() })
    }

    fn begin_row(&mut self, is_hidden: bool, book: &mut dyn Rows) -> Result<(), Invalid> {
        self.end_row(book)?;
        (self.rows, self.next_column) = (self.rows + 1, 0);
        let is_hidden = is_hidden || self.tables.contains(&true);
        self.row = Some(Row { number: self.rows, is_hidden, ..Row::default() });
        Ok(())
    }

    fn start(&mut self, book: &mut dyn Rows) -> Result<(), Invalid> {
        let tag = std::mem::take(&mut self.tag);
        if matches!(tag.name.as_str(), "td" | "th" | "tr") {
            self.unseen = None;
        }
        match (tag.name.as_str(), &mut self.unseen) {
            (name, Some((own, open))) => *open += usize::from(name == own),
            // A table may frame the whole page, but one within a row of values would tear it apart.
            ("table", _)
                if self.row.as_ref().is_some_and(|row| row.cells.len() > 1) || self.tables.len() == 64 =>
            {
                return Err(Invalid::new(reason::staff_file::nested_table(self.rows)));
            }
            ("table", _) => {
                self.end_row(book)?;
                self.tables.push(tag.is_hidden);
                (self.covered, self.declared_columns) = Default::default();
            }
            ("tr", _) => self.begin_row(tag.is_hidden, book)?,
            ("td" | "th", _) => {
                if self.row.is_none() {
                    self.begin_row(false, book)?;
                }
                self.end_cell();
                let is_free = |column: &usize| self.covered.get(*column).is_none_or(|last| *last < self.rows);
                let column = (self.next_column..).find(is_free).unwrap_or(COLUMNS);
                self.next_column = column + tag.across + 1;
                (self.cell, self.text) = (Some((tag, column)), String::new());
            }
            ("col", _) => {
                let first = self.declared_columns;
                self.declared_columns += tag.across + 1;
                book.hide_columns(&mut (first..self.declared_columns).take_while(|_| tag.is_hidden));
            }
            ("br" | "p" | "div" | "li", _) if !tag.is_hidden => self.text.push('\n'),
            (name, _)
                if (tag.is_hidden && !VOID.contains(&name))
                    || ["style", "script", "title", "xml", "select", "button"].contains(&name) =>
            {
                self.unseen = Some((tag.name, 1))
            }
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, name: &str, book: &mut dyn Rows) -> Result<(), Invalid> {
        match (name, &mut self.unseen) {
            (_, Some((own, open))) => {
                *open -= usize::from(name == own);
                self.unseen.take_if(|(_, open)| *open == 0);
            }
            ("td" | "th", _) => self.end_cell(),
            ("tr", _) => self.end_row(book)?,
            ("table", _) => {
                self.end_row(book)?;
                self.tables.pop();
            }
            _ => {}
        }
        Ok(())
    }

    fn take(&mut self, event: CallbackEvent<'_>, book: &mut dyn Rows) -> Result<(), Invalid> {
        let text = String::from_utf8_lossy;
        match event {
            CallbackEvent::OpenStartTag { name } => {
                self.tag = Tag { name: text(name).into(), ..Tag::default() }
            }
            CallbackEvent::AttributeName { name } => {
                self.tag.is_hidden |= name == b"hidden";
                self.tag.attribute = text(name).into();
            }
            CallbackEvent::AttributeValue { value } => self.tag.set(&text(value)),
            CallbackEvent::CloseStartTag { .. } => self.start(book)?,
            CallbackEvent::EndTag { name } => self.end(&text(name), book)?,
            CallbackEvent::String { value } if self.unseen.is_none() => {
                self.text += &text(value).replace('\n', " ")
            }
            _ => {}
        }
        Ok(())
    }
}

pub fn read(text: &str, book: &mut dyn Rows) -> Result<(), Invalid> {
    if text.bytes().filter(|byte| *byte == b'<').count() > STAFF_LIST_SEPARATORS {
        return Err(Invalid::new(reason::staff_file::many_cells(STAFF_LIST_SEPARATORS)));
    }
    let mut reader = Reader::default();
    let mut emitter =
        CallbackEmitter::new(|event: CallbackEvent<'_>, _: Span<()>| reader.take(event, book).err());
    emitter.naively_switch_states(true);
    let first_error = Tokenizer::new_with_emitter(text, emitter).flatten().next();
    first_error.map_or(Ok(()), Err)?;
    reader.end_row(book)
}
