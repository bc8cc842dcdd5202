//! A list of agencies to admit, from a spreadsheet: each one's code, its name, and whom to invite.

use std::collections::HashMap;

use serde::Serialize;
use utoipa::ToSchema;

use crate::model::base::invalid::Invalid;
use crate::model::base::limits::{AGENCY_LIST_BYTES, AGENCY_LIST_ROWS, MIB};
use crate::model::base::reason::{self, Reason};
use crate::model::base::{text, validate};
use crate::model::people::user;
use crate::model::sheets::grid::{Line, Row, Rows, TITLE_ROWS};
use crate::model::sheets::{cell, formats};

/// For the code, the name and the address: in lower case, with letters only.
const HEADINGS: [&[&str]; 3] = [
    &["code", "agencycode", "รหัส", "รหัสหน่วยงาน", "รหัสส่วนราชการ"],
    &["name", "agency", "agencyname", "หน่วยงาน", "ชื่อหน่วยงาน", "ชื่อส่วนราชการ"],
    &["email", "adminemail", "administratoremail", "อีเมล", "อีเมล์", "อีเมลผู้ดูแล", "อีเมลผู้ดูแลระบบ"],
];
/// As many as an error names.
const PROBLEMS: usize = 10;

pub struct Entry {
    pub row: usize,
    pub code: String,
    pub name: String,
    pub email: Option<String>,
}

#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AgencyListReport {
    pub created: usize,
    /// They were there already.
    pub unchanged: usize,
    pub invited: usize,
    /// In a realm that has no mail server: the links to pass on, which are shown once.
    pub links: Vec<InvitationLink>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct InvitationLink {
    pub code: String,
    pub name: String,
    pub email: String,
    pub invitation_url: String,
}

#[derive(Default)]
pub struct AgencyList {
    pub entries: Vec<Entry>,
    /// Sheets and rows that were not read.
    pub notes: Vec<Reason>,
    problems: Vec<Reason>,
    columns: Option<[Option<usize>; 3]>,
    rows_of_codes: HashMap<String, usize>,
    rows_of_sheet: usize,
    text: usize,
}

fn columns(line: &Line) -> [Option<usize>; 3] {
    let letters = |heading: &str| {
        let main = heading.split('(').next().unwrap_or_default();
        String::from_iter(text::key(main).chars().filter(|c| c.is_alphabetic() || cell::is_thai(*c)))
    };
    HEADINGS
        .map(|known| line.filled().find(|(_, own)| known.contains(&letters(own).as_str())).map(|(at, _)| at))
}

/// One error for all of them, or for the first few.
pub fn refuse(problems: Vec<Reason>) -> Result<(), Invalid> {
    let count = problems.len();
    match problems.into_iter().take(PROBLEMS).rev().reduce(|rest, own| reason::agency_list::and(own, rest)) {
        Some(all) => Err(Invalid::new(reason::agency_list::bad_rows(count, all))),
        None => Ok(()),
    }
}

impl AgencyList {
    /// The first sheet that has the headings is the list. Any wrong row refuses the whole.
    pub fn read(bytes: &[u8]) -> Result<Self, Invalid> {
        let mut list = Self::default();
        formats::read(bytes, AGENCY_LIST_BYTES, &mut list)?;
        list.columns.ok_or_else(|| Invalid::new(reason::agency_list::no_header(TITLE_ROWS)))?;
        refuse(std::mem::take(&mut list.problems))?;
        list.entries.first().ok_or_else(|| Invalid::new(reason::agency_list::empty()))?;
        Ok(list)
    }

    fn entry(&mut self, line: &Line, columns: [Option<usize>; 3]) -> Result<Entry, Invalid> {
        let cell = |place: usize, field: &str| {
            let own = columns[place]
                .and_then(|column| line.cells.get(column))
                .cloned()
                .unwrap_or(Ok(String::new()));
            let intact = own.and_then(|own| cell::check_intact(&own).map(|()| own.replace('\n', " ")));
            intact.map_err(|flaw| flaw.at(field))
        };
        let named = |place, field| validate::identifier(&cell(place, field)?).map_err(|flaw| flaw.at(field));
        let (code, name) = (named(0, "code")?, named(1, "name")?);
        if cell::is_long_number(&code) && code.contains("E+") {
            return Err(reason::agency_list::shortened().at("code"));
        }
        let email = user::email(&cell(2, "email")?).map_err(|flaw| flaw.at("email"))?;
        match *self.rows_of_codes.entry(text::key(&code)).or_insert(line.number) {
            first if first != line.number => Err(reason::agency_list::repeated(first).at("code")),
            row => Ok(Entry { row, code, name, email }),
        }
    }
}

impl Rows for AgencyList {
    /// Its own limit is the lower.
    fn limit_text(&mut self, _: usize) {}

    fn header_score(&self, cells: Vec<String>) -> usize {
        Line::of(Row { cells, ..Row::default() })
            .map_or(0, |line| columns(&line).into_iter().flatten().count())
    }

    fn begin_only_sheet(&mut self) {}

    fn begin_sheet(&mut self, name: &str, is_hidden: bool) -> Result<bool, Invalid> {
        let is_read = !is_hidden && self.columns.is_none();
        self.notes.extend((!is_read).then(|| reason::agency_list::unread_sheet(text::for_log(name))));
        self.rows_of_sheet = 0;
        Ok(is_read)
    }

    /// A column that has one of the headings is read, hidden or not.
    fn hide_columns(&mut self, _: &mut dyn Iterator<Item = usize>) {}

    fn take(&mut self, row: Row) -> Result<(), Invalid> {
        self.text += row.cells.iter().map(|own| 1 + own.len()).sum::<usize>();
        if self.text > 2 * AGENCY_LIST_BYTES {
            return Err(Invalid::new(reason::workbook::much_text(2 * AGENCY_LIST_BYTES / MIB)));
        }
        let Some(line) = Line::of(row) else { return Ok(()) };
        self.rows_of_sheet += 1;
        if self.rows_of_sheet > AGENCY_LIST_ROWS + TITLE_ROWS {
            return Err(Invalid::new(reason::agency_list::many_rows(AGENCY_LIST_ROWS)));
        }
        let found = Some(columns(&line)).filter(|[code, name, _]| code.is_some() && name.is_some());
        match self.columns {
            None => self.columns = found.filter(|_| self.rows_of_sheet <= TITLE_ROWS),
            // A printed list repeats its header on each page.
            Some(_) if found == self.columns => {}
            Some(_) if line.is_hidden => self.notes.push(reason::agency_list::hidden_row(line.number)),
            Some(columns) => match self.entry(&line, columns) {
                Ok(entry) => self.entries.push(entry),
                Err(flaw) => self.problems.push(reason::agency_list::row(line.number, flaw.whole())),
            },
        }
        Ok(())
    }
}
