//! From rows of cells to entries: finds the header, and reads what is under it.

use std::collections::{HashMap, HashSet};

use chrono::NaiveDate;

use super::cell::Reading;
use super::{Column, Entry, Problem, StaffList, cell, dates, names, numbers};
use crate::model::base::invalid::Invalid;
use crate::model::base::limits::{NOTES, STAFF_LIST_BYTES, STAFF_LIST_ROWS};
use crate::model::base::memory::Room;
use crate::model::base::reason;
use crate::model::base::{text, validate};
use crate::model::people::user;
use crate::model::{Time, bangkok_time};

/// How many rows may stand above the header.
pub const TITLE_ROWS: usize = 50;

pub struct Reader {
    today: NaiveDate,
    /// Empty until the header is found.
    columns: Vec<Option<Column>>,
    /// The places of the columns without a heading.
    unheaded: Vec<usize>,
    list: StaffList,
    rows: usize,
    room: Room,
    swappable_dates: Vec<usize>,
}

fn is_filled(cell: &Reading<String>) -> bool {
    !cell.as_deref().is_ok_and(cell::is_blank)
}

fn columns_of(cells: &[String]) -> Vec<Option<Column>> {
    cells.iter().map(|cell| Column::named(&cell::cleaned(cell).ok()?)).collect()
}

/// How many known headings a row has, if it could be the header.
pub fn header_score(cells: &[String]) -> usize {
    let known: Vec<Column> = columns_of(cells).into_iter().flatten().collect();
    if known.len() >= 2 || matches!(known[..], [Column::Username | Column::Email]) { known.len() } else { 0 }
}

impl Reader {
    pub fn new(now: Time) -> Self {
        let today = bangkok_time(now).date();
        Self {
            today,
            columns: Vec::new(),
            unheaded: Vec::new(),
            list: StaffList::default(),
            rows: 0,
            room: Room::new(2 * STAFF_LIST_BYTES, reason::memory::staff_text),
            swappable_dates: Vec::new(),
        }
    }

    pub fn has_header(&self) -> bool {
        !self.columns.is_empty()
    }

    pub fn take(&mut self, row: usize, cells: &[String]) -> Result<(), Invalid> {
        self.room.take(cells.iter().map(String::len).sum())?;
        let cleaned: Vec<Reading<String>> = cells.iter().map(|raw| cell::cleaned(raw)).collect();
        let Some(last) = cleaned.iter().rposition(is_filled) else {
            return Ok(());
        };
        self.rows += 1;
        if !self.has_header() {
            return if self.rows <= TITLE_ROWS && header_score(cells) > 0 {
                self.take_header(cells)
            } else {
                Ok(())
            };
        }
        if self.rows > STAFF_LIST_ROWS {
            return Err(Invalid::new(reason::staff_file::many_rows(STAFF_LIST_ROWS)));
        }
        let is_heading =
            |cell: &Reading<String>| self.list.headings.iter().any(|(_, own)| cell.as_ref() == Ok(own));
        if cleaned.iter().filter(|cell| is_heading(cell)).count() == self.list.headings.len() {
            return Ok(());
        }
        if last >= self.columns.len() {
            let cause = reason::staff_cell::extra_cells();
            self.list.problems.push(Problem { row, column: (last + 1).to_string(), cause, message: None });
        } else if let Some(i) = self.unheaded.iter().find(|i| **i <= last && is_filled(&cleaned[**i])) {
            let cause = reason::staff_cell::no_heading();
            self.list.problems.push(Problem { row, column: (i + 1).to_string(), cause, message: None });
        } else {
            self.take_person(row, cleaned);
        }
        Ok(())
    }

    fn take_header(&mut self, cells: &[String]) -> Result<(), Invalid> {
        self.columns = columns_of(cells);
        self.rows = 0;
        // After a known heading, it may be the other half of a merged cell.
        let is_unheaded = |i: &usize| cells[*i].trim().is_empty() && self.columns[i - 1].is_some();
        self.unheaded = (1..cells.len()).filter(is_unheaded).collect();
        let has = |columns: &[Option<Column>], wanted| columns.contains(&Some(wanted));
        // With no surname beside it, a column called name holds both, and so does one called ชื่อสกุล alone.
        let (first, last) = (has(&self.columns, Column::FirstName), has(&self.columns, Column::LastName));
        let alone = first != last && !has(&self.columns, Column::FullName);
        for (column, raw) in self.columns.iter_mut().zip(cells) {
            let heading = cell::cleaned(raw).unwrap_or_default().replace('\n', " ");
            if alone
                && ["name", "ชื่อ", "ชื่อสกุล"].contains(&heading.to_lowercase().trim_matches([' ', '*', ':']))
            {
                *column = Some(Column::FullName);
            }
            if *column == Some(Column::BirthDate)
                && heading.to_lowercase().replace(['/', '-', '.'], "").contains("mmddy")
            {
                return Err(Invalid::new(reason::staff_file::column(
                    heading,
                    reason::staff_cell::month_first(),
                )));
            }
            match (*column, self.list.headings.iter().find(|(own, _)| Some(*own) == *column)) {
                (_, Some((_, first))) => {
                    return Err(Invalid::new(reason::staff_file::twin_columns(first, heading)));
                }
                (Some(column), None) => self.list.headings.push((column, heading)),
                (None, None) if heading.is_empty() => {}
                (None, None) => self.list.unknown_columns.push(text::for_log(&heading)),
            }
        }
        if has(&self.columns, Column::Username) || has(&self.columns, Column::Email) {
            Ok(())
        } else {
            Err(Invalid::new(reason::staff_file::no_key_column()))
        }
    }

    fn take_person(&mut self, row: usize, cells: Vec<Reading<String>>) {
        let (mut entry, known_problems) = (Entry { row, values: Vec::new() }, self.list.problems.len());
        for (i, cell) in cells.into_iter().enumerate().filter(|(_, cell)| is_filled(cell)) {
            let Some(column) = self.columns[i] else { continue };
            match cell.and_then(|cell| self.value(row, column, &cell)) {
                Ok(value) => entry.values.push((column, value)),
                Err(cause) => self.list.problems.push(self.list.problem(row, column, cause)),
            }
        }
        if self.list.problems.len() > known_problems {
            // In a list that is wrong throughout, one cause for each row is enough.
            return self.list.problems.truncate(NOTES.max(known_problems + 1));
        }
        if entry.get(Column::Username).or(entry.get(Column::Email)).is_none() {
            return self.list.problems.push(self.list.problem(
                row,
                Column::Username,
                reason::staff_cell::no_username(),
            ));
        }
        if let Err(cause) = split_names(&mut entry) {
            let column =
                if entry.get(Column::FirstName).is_some() { Column::FirstName } else { Column::FullName };
            return self.list.problems.push(self.list.problem(row, column, cause));
        }
        entry.values.shrink_to_fit();
        self.list.entries.push(entry);
    }

    fn value(&mut self, row: usize, column: Column, cell: &str) -> Reading<String> {
        cell::check_intact(cell)?;
        let line = cell.replace('\n', " ");
        let reason = |invalid: Invalid| invalid.reason;
        match column {
            Column::Username => numbers::check_unrounded(&line)
                .and(validate::identifier(&text::folded(&text::ascii_digits(&line))).map_err(reason)),
            Column::Email => {
                user::email(line.trim_start_matches("mailto:")).map(Option::unwrap_or_default).map_err(reason)
            }
            Column::Title => validate::label(&names::title(&line)).map_err(reason),
            Column::FirstName | Column::LastName | Column::FullName if cell::mixes_scripts(&line) => {
                Err(reason::staff_cell::mixed_scripts())
            }
            Column::FirstName | Column::LastName | Column::FullName
                if line.contains('@') && line.contains('.') =>
            {
                Err(reason::staff_cell::shifted())
            }
            Column::FirstName | Column::LastName | Column::FullName => validate::label(&line).map_err(reason),
            Column::NationalId => numbers::national_id(&line),
            Column::Mobile => numbers::phone(&line),
            Column::BirthDate => dates::birth_date(&line, self.today).map(|date| {
                self.swappable_dates.extend(date.swappable.then_some(row));
                date.day.to_string()
            }),
            Column::Roles | Column::Groups => Ok(cell.to_owned()),
            Column::Enabled => match line.to_lowercase().as_str() {
                "true" | "yes" | "y" | "1" | "ใช่" | "เปิด" | "จริง" => {
                    Ok(true.to_string())
                }
                "false" | "no" | "n" | "0" | "ไม่" | "ไม่ใช่" | "ปิด" | "เท็จ" => {
                    Ok(false.to_string())
                }
                _ => Err(reason::field::boolean()),
            },
        }
    }

    pub fn finish(mut self) -> Result<StaffList, Invalid> {
        if !self.has_header() {
            return Err(Invalid::new(reason::staff_file::no_header(TITLE_ROWS)));
        }
        let list = &mut self.list;
        if let Some(proof) = list
            .problems
            .iter()
            .find(|problem| problem.cause == reason::staff_cell::month_first())
            .map(|problem| problem.row)
        {
            let cause = reason::staff_cell::ambiguous_date(proof);
            let doubts: Vec<Problem> = self
                .swappable_dates
                .iter()
                .map(|row| list.problem(*row, Column::BirthDate, cause.clone()))
                .collect();
            list.problems.extend(doubts);
        }
        for column in [Column::Username, Column::NationalId] {
            let repeats = repeats(list, column);
            list.problems.extend(repeats);
        }
        let bad: HashSet<usize> = list.problems.iter().map(|problem| problem.row).collect();
        list.entries.retain(|entry| !bad.contains(&entry.row));
        Ok(self.list)
    }
}

/// Neither of two rows that claim one value can be trusted, so both are refused.
fn repeats(list: &StaffList, column: Column) -> Vec<Problem> {
    let (mut seen, mut reported, mut problems) = (HashMap::new(), HashSet::new(), Vec::new());
    for entry in &list.entries {
        let Some(value) = entry.get(column) else { continue };
        let first = *seen.entry(value).or_insert(entry.row);
        if first != entry.row {
            problems.extend(
                reported
                    .insert(first)
                    .then(|| list.problem(first, column, reason::staff_cell::duplicate(entry.row))),
            );
            problems.push(list.problem(entry.row, column, reason::staff_cell::duplicate(first)));
        }
    }
    problems
}

/// Leaves a title, a first name and a last name. Beside a title column, a name loses that same title, or one that stands apart.
fn split_names(entry: &mut Entry) -> Reading<()> {
    let own = |column| entry.get(column).map(String::from);
    let (title, last, full) = (own(Column::Title), own(Column::LastName), own(Column::FullName));
    let first = own(Column::FirstName).filter(|_| last.is_some() || full.is_none());
    let Some(name) = first.as_ref().or(full.as_ref()) else { return Ok(()) };
    let name = title.as_ref().and_then(|title| name.strip_prefix(&format!("{title} "))).unwrap_or(name);
    let (glued, rest) = names::split_title(name);
    let stands_apart = name.strip_suffix(rest).is_some_and(|start| start.ends_with([' ', '.']));
    let name = if stands_apart || title.as_ref().is_none_or(|title| *title == glued) { rest } else { name };
    if names::begins_with_unknown_title(name) {
        return Err(reason::staff_cell::unknown_title());
    }
    if first.is_none() && name.contains(',') {
        return Err(reason::staff_cell::surname_first());
    }
    let (first, last) = match name.split_once(' ').filter(|_| first.is_none()) {
        Some((first, rest)) => (first, last.or(Some(rest.to_owned()))),
        None => (name, last),
    };
    let title = title.or(Some(glued)).filter(|title| !title.is_empty());
    let parts = [
        (Column::Title, title),
        (Column::FirstName, Some(first.to_owned())),
        (Column::LastName, last),
        (Column::FullName, None),
    ];
    entry.values.retain(|(column, _)| parts.iter().all(|(own, _)| own != column));
    entry.values.extend(parts.into_iter().filter_map(|(column, value)| Some((column, value?))));
    Ok(())
}
