//! A file's sheets: which of them are read, and what holds across all of them.

use super::choices::Choices;
use super::columns::Column;
use super::header::Headed;
use super::list::StaffList;
use super::row_kind::is_about_former_staff;
use super::table::{Shared, Sheet};
use crate::model::base::invalid::Invalid;
use crate::model::base::limits::{MIB, STAFF_LIST_BYTES};
use crate::model::base::memory::Room;
use crate::model::base::reason::{self, Reason};
use crate::model::base::text;
use crate::model::sheets::grid::{Line, Row, Rows, TITLE_ROWS};
use crate::model::{Time, bangkok_time};

/// In a sheet's name, these say that it is not the list itself.
const ASIDE: [&str; 14] = [
    "ตัวอย่าง",
    "คำอธิบาย",
    "คำแนะนำ",
    "สำเนา",
    "สำรอง",
    "ข้อมูลเก่า",
    "example",
    "examples",
    "sample",
    "instructions",
    "copy",
    "backup",
    "old",
    "archive",
];

pub struct Book<'c> {
    shared: Shared<'c>,
    sheet: Option<Sheet>,
    room: Room,
    /// Of a workbook's cells, with what is left of it: any number of them can name one long text.
    text_limit: Option<(usize, usize)>,
    names: Vec<String>,
    has_set_aside: bool,
    reads_first_table_only: bool,
    /// Why the first sheet that has a header is of no use.
    flaw: Option<Reason>,
}

fn is_aside(name: &str) -> bool {
    let name = text::key(name);
    let has = |word: &&str| {
        if word.is_ascii() {
            name.split(|c: char| !c.is_alphabetic()).any(|own| own == *word)
        } else {
            name.starts_with(word)
        }
    };
    is_about_former_staff(&name) || ASIDE.iter().any(has)
}

impl<'c> Book<'c> {
    pub fn new(choices: &'c Choices, now: Time) -> Self {
        Self {
            shared: Shared::new(choices, bangkok_time(now).date()),
            sheet: None,
            room: Room::new(2 * STAFF_LIST_BYTES, reason::memory::staff_text),
            text_limit: None,
            names: Vec::new(),
            has_set_aside: false,
            reads_first_table_only: false,
            flaw: None,
        }
    }

    /// Whatever its sheet is called.
    pub fn of_first_table(self) -> Self {
        Self { reads_first_table_only: true, ..self }
    }

    fn end_sheet(&mut self) -> Result<(), Invalid> {
        let Some(mut sheet) = self.sheet.take() else { return Ok(()) };
        if sheet.finish(&mut self.shared)? {
            return Ok(());
        }
        self.shared.list.report.notes.extend(sheet.name.map(|name| match &sheet.flaw {
            Some(flaw) => reason::staff_file::useless_sheet(name, flaw.clone()),
            None => reason::staff_file::unread_sheet(name),
        }));
        self.flaw = self.flaw.take().or(sheet.flaw);
        Ok(())
    }

    pub fn has_only_sheets_set_aside(&mut self) -> Result<bool, Invalid> {
        self.end_sheet().map(|()| self.has_set_aside && self.shared.list.tables.is_empty())
    }

    pub fn finish(mut self) -> Result<StaffList, Invalid> {
        self.end_sheet()?;
        let Shared { choices, mut list, used_choices, swappable_dates, .. } = self.shared;
        let is_there = |name: &&String| self.names.iter().any(|own| text::key(own) == text::key(name));
        if let Some(name) = choices.sheets.iter().find(|name| !is_there(name)) {
            return Err(reason::staff_file::no_such_sheet(name, self.names.join(", ")).at("sheet"));
        } else if list.tables.is_empty() {
            return Err(Invalid::new(self.flaw.unwrap_or_else(|| reason::staff_file::no_header(TITLE_ROWS))));
        } else if let Some(i) = (0..choices.map.len()).find(|i| !used_choices.contains(i)) {
            return Err(reason::staff_file::no_such_column(&choices.map[i].0).at("map"));
        }
        let month_first =
            list.report.problems.iter().find(|own| own.cause == reason::staff_cell::month_first());
        if let Some(cause) = month_first.map(|proof| reason::staff_cell::ambiguous_date(proof.row)) {
            swappable_dates
                .into_iter()
                .for_each(|place| list.refuse(place, Column::BirthDate, cause.clone()));
        }
        list.skip_copies_on_other_sheets();
        list.refuse_repeats(Column::Username);
        list.refuse_repeats(Column::NationalId);
        list.drop_refused();
        list.take_samples();
        Ok(list)
    }
}

impl Rows for Book<'_> {
    fn limit_text(&mut self, most: usize) {
        self.text_limit = Some((most, most));
    }

    fn header_score(&self, cells: Vec<String>) -> usize {
        let line = Line::of(Row { cells, ..Row::default() });
        line.and_then(|line| Headed::by(&line, None, self.shared.choices)).map_or(0, |own| own.score())
    }

    fn begin_only_sheet(&mut self) {
        self.sheet = Some(Sheet::new(None));
    }

    fn begin_sheet(&mut self, name: &str, is_hidden: bool) -> Result<bool, Invalid> {
        self.end_sheet()?;
        let (name, chosen) = (format!("{:.100}", text::for_log(name)), &self.shared.choices.sheets);
        self.names.push(name.clone());
        let note = match () {
            () if chosen.iter().any(|own| text::key(own) == text::key(&name)) => None,
            () if is_hidden => Some(reason::staff_file::hidden_sheet(&name)),
            () if !chosen.is_empty() => Some(reason::staff_file::unread_sheet(&name)),
            () if self.reads_first_table_only => {
                self.shared.list.tables.first().map(|_| reason::staff_file::sheet_aside(&name))
            }
            () => is_aside(&name).then(|| {
                self.has_set_aside = true;
                reason::staff_file::sheet_aside(&name)
            }),
        };
        self.sheet = note.is_none().then(|| Sheet::new(Some(name)));
        self.shared.list.report.notes.extend(note);
        Ok(self.sheet.is_some())
    }

    fn hide_columns(&mut self, columns: &mut dyn Iterator<Item = usize>) {
        if let Some(sheet) = &mut self.sheet {
            sheet
                .hidden_columns
                .extend(columns.take_while(|column| *column < crate::model::sheets::grid::COLUMNS));
        }
    }

    fn take(&mut self, row: Row) -> Result<(), Invalid> {
        let bytes: usize = row.cells.iter().map(String::len).sum();
        self.room.take(bytes)?;
        if let Some((most, left)) = &mut self.text_limit {
            let full = || Invalid::new(reason::workbook::much_text(*most / MIB));
            *left = left.checked_sub(bytes + row.cells.len()).ok_or_else(full)?;
        }
        match self
            .sheet
            .as_mut()
            .filter(|sheet| !sheet.is_hopeless())
            .and_then(|sheet| Some((sheet, Line::of(row)?)))
        {
            Some((sheet, line)) => sheet.take(line, &mut self.shared),
            None => Ok(()),
        }
    }
}
