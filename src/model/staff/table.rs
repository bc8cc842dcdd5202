//! Finding the tables in a sheet, and taking each row under a header for what it is.

use std::collections::{BTreeSet, HashSet, VecDeque};

use chrono::NaiveDate;

use super::choices::Choices;
use super::columns::Column;
use super::header::{Headed, Header};
use super::list::{Entry, Headings, Place, StaffList};
use super::person::{Person, Source};
use super::report::ColumnReading;
use super::row_kind::{Kind, Section};
use crate::model::base::invalid::Invalid;
use crate::model::base::limits::{NOTES, STAFF_LIST_BYTES, STAFF_LIST_ROWS};
use crate::model::base::memory::Room;
use crate::model::base::reason::{self, Reason};
use crate::model::base::text;
use crate::model::sheets::grid::TITLE_ROWS;
use crate::model::sheets::grid::{self, Line};

/// A row is decided once this many are known, itself included.
const WINDOW: usize = 6;
const TABLES: usize = 1000;
const REPORTED_COLUMNS: usize = 2000;

/// What the sheets of one file add to.
pub struct Shared<'c> {
    pub choices: &'c Choices,
    pub list: StaffList,
    pub used_choices: HashSet<usize>,
    pub swappable_dates: Vec<Place>,
    today: NaiveDate,
    rows: usize,
    /// For the values of people, since a merged cell or a ditto mark repeats one.
    room: Room,
}

impl<'c> Shared<'c> {
    pub fn new(choices: &'c Choices, today: NaiveDate) -> Self {
        let room = Room::new(2 * STAFF_LIST_BYTES, reason::memory::staff_text);
        let (list, used_choices, swappable_dates) = Default::default();
        Self { choices, list, used_choices, swappable_dates, today, rows: 0, room }
    }
}

pub struct Sheet {
    pub name: Option<String>,
    pub hidden_columns: BTreeSet<usize>,
    /// Why a header that it has is of no use.
    pub flaw: Option<Reason>,
    window: VecDeque<Line>,
    /// The rows before the first header.
    above: Vec<(usize, String)>,
    table: Option<Table>,
}

impl Sheet {
    pub fn new(name: Option<String>) -> Self {
        let (hidden_columns, flaw, window, above, table) = Default::default();
        Self { name, hidden_columns, flaw, window, above, table }
    }

    pub fn is_hopeless(&self) -> bool {
        self.table.is_none() && self.above.len() >= TITLE_ROWS
    }

    pub fn take(&mut self, line: Line, shared: &mut Shared<'_>) -> Result<(), Invalid> {
        self.window.push_back(line);
        if self.window.len() >= WINDOW { self.decide(shared) } else { Ok(()) }
    }

    /// False if it had no table.
    pub fn finish(&mut self, shared: &mut Shared<'_>) -> Result<bool, Invalid> {
        while !self.window.is_empty() && !self.is_hopeless() {
            self.decide(shared)?;
        }
        Ok(self.table.take().map(|table| table.finish(&mut shared.list)).is_some())
    }

    /// The header that begins at this place of the window.
    fn headed_at(&self, at: usize, choices: &Choices) -> Option<Headed> {
        let line = self.window.get(at).filter(|line| !line.is_hidden)?;
        let next = self.window.get(at + 1).filter(|next| next.number == line.number + 1 && !next.is_hidden);
        Headed::by(line, next, choices)
    }

    fn new_header(&self, choices: &Choices) -> Option<Headed> {
        match &self.table {
            Some(table) if table.header.repeats_in(&self.window[0]) || table.rows == 0 => None,
            Some(_) => self.headed_at(0, choices).filter(Headed::is_beyond_doubt),
            // A block such as "telephone, email" with one line under it may stand above the real header.
            None => self.headed_at(0, choices).filter(|own| {
                let mut later = (own.height..WINDOW - 1).filter_map(|at| self.headed_at(at, choices));
                !later.any(|other| other.is_beyond_doubt() && other.score() > own.score())
            }),
        }
    }

    /// Takes the first row out of the window, or the rows of a header.
    fn decide(&mut self, shared: &mut Shared<'_>) -> Result<(), Invalid> {
        if let Some(headed) = self.new_header(shared.choices) {
            let lines: Vec<Line> = self.window.iter().take(headed.height).cloned().collect();
            let header = Header::settle(headed, lines, &self.hidden_columns, shared.choices)
                .map_err(|cause| self.fault(cause))?;
            if header.has_key() {
                self.window.drain(..header.lines.len());
                return self.begin_table(header, shared);
            } else if self.table.is_some() {
                return Err(self.fault(reason::staff_file::second_table(self.window[0].number)));
            }
            self.flaw.get_or_insert_with(reason::staff_file::no_key_column);
        }
        let Some(line) = self.window.pop_front() else { return Ok(()) };
        let Some(table) = &mut self.table else {
            self.above.extend(line.filled().next().map(|(_, text)| (line.number, format!("{text:.200}"))));
            return Ok(());
        };
        shared.rows += 1;
        if shared.rows > STAFF_LIST_ROWS {
            return Err(Invalid::new(reason::staff_file::many_rows(STAFF_LIST_ROWS)));
        }
        table.take(line, shared)
    }

    fn fault(&self, cause: Reason) -> Invalid {
        Invalid::new(match &self.name {
            Some(name) => reason::staff_file::in_sheet(name, cause),
            None => cause,
        })
    }

    fn begin_table(&mut self, header: Header, shared: &mut Shared<'_>) -> Result<(), Invalid> {
        let list = &mut shared.list;
        let section = self.table.take().map(|table| table.finish(list)).unwrap_or_default();
        if list.tables.len() == TABLES {
            return Err(Invalid::new(reason::staff_file::many_tables(TABLES)));
        }
        for (row, start) in self.above.drain(..) {
            list.skip((&self.name, row), &start, reason::staff_row::above_header());
        }
        shared.used_choices.extend(&header.used_choices);
        let (report, row) = (&mut list.report, header.lines[0].number);
        let first_column = report.columns.len();
        let shown = header
            .slots
            .iter()
            .enumerate()
            .filter(|(_, own)| !own.heading.is_empty() || own.column.is_some());
        for (i, slot) in shown.take(REPORTED_COLUMNS - first_column) {
            let (sheet, letter, heading) =
                (self.name.clone(), grid::letters(i), text::for_log(&slot.heading));
            if slot.column.is_none() && !report.unknown_columns.contains(&heading) {
                report.unknown_columns.push(heading.clone());
            }
            report
                .notes
                .extend(slot.is_unread_as_hidden.then(|| reason::staff_file::hidden_column(&heading)));
            report.columns.push(ColumnReading {
                sheet,
                row,
                letter,
                heading,
                read_as: slot.column.map(Column::heading),
            });
        }
        let columns =
            header.slots.iter().filter_map(|own| Some((own.column?, own.heading.clone()))).collect();
        list.tables.push(Headings { sheet: self.name.clone(), columns });
        self.table = Some(Table {
            index: list.tables.len() - 1,
            sheet: self.name.clone(),
            first_entry: list.entries.len(),
            first_column,
            header,
            section: section.into_next_table(),
            ..Table::default()
        });
        Ok(())
    }
}

#[derive(Default)]
struct Table {
    index: usize,
    sheet: Option<String>,
    header: Header,
    section: Section,
    /// Where its own begin among the list's entries, and among the report's columns.
    first_entry: usize,
    first_column: usize,
    rows: usize,
    /// Cells that are merged down: the column, the last row and the text.
    carried: Vec<(usize, usize, String)>,
    /// The person in the row before, whom a ditto mark means.
    before: Option<Line>,
    usernames: Usernames,
    /// The rows whose `Title` is no title, and whether any other is one.
    job_titles: Vec<usize>,
    has_titles: bool,
}

/// What decides whether a row with nothing but one word under `username` is a person.
#[derive(Default)]
struct Usernames {
    lone: Vec<(usize, String)>,
    /// Of the rows that have more: how many there are, and the last.
    full: usize,
    last_full: usize,
    /// The first row, if its username is Thai and nothing else shows that it is a person.
    thai_first: Option<usize>,
    /// Of the other rows.
    has_thai: bool,
    has_capitals: bool,
}

impl Table {
    fn take(&mut self, mut line: Line, shared: &mut Shared<'_>) -> Result<(), Invalid> {
        let kind = match () {
            () if line.is_hidden => Kind::Other(reason::staff_row::hidden()),
            () if self.header.has_exported(&line) => Kind::Person,
            () if self.header.repeats_in(&line) => Kind::Other(reason::staff_row::header()),
            () if self.rows == 0
                && Headed::by(&line, None, shared.choices).is_some_and(|own| own.is_beyond_doubt()) =>
            {
                Kind::Other(reason::staff_row::header())
            }
            () => self.section.kind_of(&line, &self.header),
        };
        self.rows += 1;
        let number = line.number;
        self.carried.retain(|(_, last, _)| *last >= number);
        for merge in
            line.merges.iter().filter(|own| own.down > 0 && self.header.column_at(own.column).is_some())
        {
            self.carried.retain(|(column, ..)| *column != merge.column);
            self.carried.push((merge.column, number + merge.down, line.text(merge.column).to_owned()));
        }
        let username = self.header.place_of(Column::Username).map_or("", |at| line.text(at));
        match kind {
            Kind::Other(cause) => {
                self.header.check_day_first(&line).map_err(Invalid::new)?;
                self.before = None;
                shared.list.skip(
                    (&self.sheet, number),
                    line.filled().next().map_or("", |(_, text)| text),
                    cause,
                );
                return Ok(());
            }
            Kind::LoneUsername => self.usernames.lone.push((number, username.to_owned())),
            Kind::Person => self.usernames.note(
                number,
                username,
                self.rows == 1 && !line.has_data() && !self.header.has_exported(&line),
            ),
        }
        for (column, _, text) in &self.carried {
            if line.text(*column).is_empty() {
                line.cells.resize(line.cells.len().max(column + 1), Ok(String::new()));
                line.cells[*column] = Ok(text.clone());
            }
        }
        self.take_person(line, shared)
    }

    fn take_person(&mut self, mut line: Line, shared: &mut Shared<'_>) -> Result<(), Invalid> {
        let (place, list) = (Place { table: self.index, row: line.number }, &mut shared.list);
        let read = Person::read(&mut line, self.before.as_ref(), &self.header, shared.today);
        self.before = Some(line);
        let person = match (read, self.section.former_since) {
            (Ok(_), Some(row)) => {
                Err(vec![(Source::Field(Column::FullName), reason::staff_cell::former(row))])
            }
            (read, _) => read,
        };
        match person {
            Ok(Person { values, has_swappable_date, has_job_title, has_title, .. }) => {
                shared.room.take(values.iter().map(|(_, value)| value.len()).sum())?;
                shared.swappable_dates.extend(has_swappable_date.then_some(place));
                self.job_titles.extend(has_job_title.then_some(place.row));
                self.has_titles |= has_title;
                list.entries.push(Entry { place, values });
            }
            Err(faults) => {
                // In a list that is wrong throughout, one cause for each row is enough.
                let most = NOTES.saturating_sub(list.report.problems.len()).max(1);
                for (source, cause) in faults.into_iter().take(most) {
                    match source {
                        Source::Field(column) => list.refuse(place, column, cause),
                        Source::Unnamed(at) => list.refuse_at(place, (at + 1).to_string(), cause),
                    }
                }
            }
        }
        Ok(())
    }

    /// Settles what only the whole table can show.
    fn finish(self, list: &mut StaffList) -> Section {
        let place = |row: usize| Place { table: self.index, row };
        if self.has_titles {
            for row in &self.job_titles {
                list.refuse(place(*row), Column::Title, reason::staff_cell::job_title());
            }
        } else if !self.job_titles.is_empty() {
            let report = &mut list.report;
            let is_title = |own: &&mut ColumnReading| own.read_as == Some(Column::Title.heading());
            if let Some(column) = report.columns[self.first_column..].iter_mut().find(is_title) {
                column.read_as = None;
                report.unknown_columns.push(column.heading.clone());
                report.notes.push(reason::staff_file::job_titles(&column.heading));
            }
        }
        let (names, mut skipped) = (&self.usernames, HashSet::new());
        if let Some(row) = names.thai_first.filter(|_| !names.has_thai && names.full > 1) {
            list.refuse(place(row), Column::Username, reason::staff_cell::odd_first_row());
        }
        let latin = names.lone.iter().filter(|(_, name)| name.is_ascii()).count();
        let has_names = self.header.slots.iter().any(|own| own.column.is_some_and(Column::is_name));
        for (row, name) in &names.lone {
            let is_word = name.bytes().all(|byte| byte.is_ascii_alphabetic());
            let is_doubtful = match (name.is_ascii(), names.full > 0) {
                (false, true) if !names.has_thai && names.thai_first.is_none() => {
                    skipped.insert(*row);
                    list.skip((&self.sheet, *row), name, reason::staff_row::heading());
                    false
                }
                (false, has_full) => has_full || 2 * latin > names.lone.len(),
                (true, has_full) => {
                    let stands_out = name.contains(char::is_uppercase) && !names.has_capitals;
                    has_full && is_word && (stands_out || (has_names && *row > names.last_full))
                }
            };
            if is_doubtful {
                list.refuse(place(*row), Column::Username, reason::staff_cell::lone_word());
            }
        }
        let own =
            list.entries.split_off(if skipped.is_empty() { list.entries.len() } else { self.first_entry });
        list.entries.extend(own.into_iter().filter(|entry| !skipped.contains(&entry.place.row)));
        self.section
    }
}

impl Usernames {
    fn note(&mut self, row: usize, name: &str, could_be_hint: bool) {
        (self.full, self.last_full) = (self.full + 1, row);
        if could_be_hint && !name.is_ascii() {
            self.thai_first = Some(row);
        } else {
            self.has_thai |= !name.is_ascii();
        }
        self.has_capitals |= name.contains(char::is_uppercase);
    }
}
