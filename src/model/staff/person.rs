//! One row as a person, with each value in its one spelling.

use chrono::NaiveDate;

use super::columns::Column;
use super::header::Header;
use super::names::Name;
use super::{dates, names, numbers, row_kind, titles};
use crate::model::base::invalid::Invalid;
use crate::model::base::reason::{self, Reason};
use crate::model::base::{text, validate};
use crate::model::people::user;
use crate::model::sheets::cell::{self, Reading};
use crate::model::sheets::grid::Line;

/// Where in a row something is wrong.
pub enum Source {
    Field(Column),
    /// A column that has no heading.
    Unnamed(usize),
}

#[derive(Default)]
pub struct Person {
    pub values: Vec<(Column, String)>,
    /// It would be another day if the file had months first.
    pub has_swappable_date: bool,
    /// Under a heading that could mean either.
    pub has_job_title: bool,
    pub has_title: bool,
    pub is_exported: bool,
}

/// What people in one office may well share.
const REPEATABLE: [Column; 6] =
    [Column::Title, Column::Rank, Column::LastName, Column::Roles, Column::Groups, Column::Enabled];

/// A full name may be spread over the cells under its heading: a title, a first name and a surname.
fn gather_name(line: &mut Line, header: &Header) -> Result<(), usize> {
    let Some(start) = header.place_of(Column::FullName) else { return Ok(()) };
    let places = (start + 1..header.slots.len()).take_while(|at| header.slots[*at].continues_name);
    let more = Vec::from_iter(places.filter(|at| !line.text(*at).is_empty()));
    let Some((last, middle)) = more.split_last() else { return Ok(()) };
    let before = Vec::from_iter([start].iter().chain(middle).map(|at| line.text(*at))).join(" ");
    if titles::split(before.trim()).rest.contains(' ') || cell::is_ditto(line.text(*last)) {
        return Err(*last);
    }
    line.cells[start] = Ok(format!("{before} {}", line.text(*last)).trim().to_owned());
    more.iter().for_each(|at| line.cells[*at] = Ok(String::new()));
    Ok(())
}

impl Person {
    /// It leaves `line` with its ditto marks filled in from `before`.
    pub fn read(
        line: &mut Line,
        before: Option<&Line>,
        header: &Header,
        today: NaiveDate,
    ) -> Result<Self, Vec<(Source, Reason)>> {
        let unnamed = |at, cause| vec![(Source::Unnamed(at), cause)];
        gather_name(line, header).map_err(|at| unnamed(at, reason::staff_cell::no_heading()))?;
        for (at, _) in line.filled() {
            match header.slots.get(at) {
                None => {
                    return Err(unnamed(
                        line.filled().last().map_or(at, |own| own.0),
                        reason::staff_cell::extra_cells(),
                    ));
                }
                Some(slot) if slot.is_unheaded => return Err(unnamed(at, reason::staff_cell::no_heading())),
                Some(_) => {}
            }
        }
        let (mut person, mut faults) =
            (Self { is_exported: header.has_exported(line), ..Self::default() }, Vec::new());
        for (at, column) in header.slots.iter().enumerate().filter_map(|(at, own)| Some((at, own.column?))) {
            if cell::is_ditto(line.text(at)) {
                let above = before.filter(|own| REPEATABLE.contains(&column) && !own.text(at).is_empty());
                line.cells[at] =
                    above.map_or_else(|| Err(reason::staff_cell::ditto()), |own| own.cells[at].clone());
            }
            match line.cells.get(at).map_or(Ok(""), |cell| cell.as_deref().map_err(Reason::clone)) {
                Ok("") => {}
                Ok(text) if column == Column::Title && header.title_may_be_job && !titles::is_title(text) => {
                    person.has_job_title = true
                }
                cell => match cell.and_then(|text| person.value(column, text, today)) {
                    Ok(value) => person.values.push((column, value)),
                    Err(cause) => faults.push((Source::Field(column), cause)),
                },
            }
        }
        if !faults.is_empty() {
            return Err(faults);
        }
        person.has_title = person.values.iter().any(|(column, _)| *column == Column::Title);
        let key =
            Column::KEYS.into_iter().find(|key| header.place_of(*key).is_some()).unwrap_or(Column::Username);
        person.finish(key).map_err(|(column, cause)| vec![(Source::Field(column), cause)])
    }

    /// Leaves a title, a first name and a last name.
    fn finish(mut self, key: Column) -> Result<Self, (Column, Reason)> {
        if !self.values.iter().any(|(column, _)| Column::KEYS.contains(column)) {
            return Err((
                key,
                if key == Column::Username {
                    reason::staff_cell::no_username()
                } else {
                    reason::staff_cell::no_key()
                },
            ));
        }
        let [title, rank, first, last, full] =
            [Column::Title, Column::Rank, Column::FirstName, Column::LastName, Column::FullName].map(
                |wanted| {
                    self.values
                        .iter()
                        .position(|(column, _)| *column == wanted)
                        .map(|at| self.values.remove(at).1)
                },
            );
        let column = if first.is_some() { Column::FirstName } else { Column::FullName };
        let name = Name { title: titles::with_rank(title, rank), first, last };
        let Name { title, first, last } = if self.is_exported {
            name.only_titled()
        } else {
            name.parted(full).map_err(|cause| (column, cause))?
        };
        let parts = [(Column::Title, title), (Column::FirstName, first), (Column::LastName, last)];
        self.values.extend(parts.into_iter().filter_map(|(column, value)| Some((column, value?))));
        self.values.shrink_to_fit();
        Ok(self)
    }

    fn value(&mut self, column: Column, cell: &str, today: NaiveDate) -> Reading<String> {
        cell::check_intact(cell)?;
        let line = cell.replace('\n', " ");
        let reason = |invalid: Invalid| invalid.reason;
        match column {
            Column::Username => {
                numbers::check_unrounded(&line).and(validate::identifier(&text::key(&line)).map_err(reason))
            }
            Column::Email => {
                user::email(line.trim_start_matches("mailto:")).map(Option::unwrap_or_default).map_err(reason)
            }
            Column::Title if self.is_exported => {
                validate::label(&titles::spelt(&line).unwrap_or(line)).map_err(reason)
            }
            Column::FirstName | Column::LastName if self.is_exported => {
                validate::label(&line).map_err(reason)
            }
            Column::Title | Column::Rank if titles::is_job(&line) && titles::spelt(&line).is_none() => {
                Err(reason::staff_cell::job_title())
            }
            Column::Title | Column::Rank => {
                validate::label(&titles::spelt(&line).unwrap_or(line)).map_err(reason)
            }
            Column::FirstName | Column::LastName | Column::FullName if row_kind::is_vacancy(&line) => {
                Err(reason::staff_cell::vacant())
            }
            Column::FirstName | Column::LastName | Column::FullName => {
                validate::label(&names::alone(cell, column == Column::FullName)?).map_err(reason)
            }
            Column::NationalId => numbers::national_id(&line),
            Column::Mobile => numbers::phone(&line),
            Column::BirthDate => dates::birth_date(&line, today).map(|date| {
                self.has_swappable_date = date.swappable;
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
}
