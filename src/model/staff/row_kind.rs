//! Telling a person from a heading, a total, a note or a signature.

use super::columns::Column;
use super::header::Header;
use super::titles;
use crate::model::base::reason::{self, Reason};
use crate::model::sheets::cell;
use crate::model::sheets::grid::Line;

const TOTALS: &str = "รวมทั้งสิ้น|รวมทั้งหมด|รวมจำนวน|รวมย่อย|ยอดรวม|รวม|จำนวนทั้งสิ้น|จำนวน|ทั้งหมด|สรุป|grand total|subtotal|total|sum|count";
const NOTES: &str = "หมายเหตุ|ข้อมูล ณ วันที่|ข้อมูล ณ|ณ วันที่|วันที่พิมพ์|วันที่|พิมพ์เมื่อ|ที่มา|แหล่งข้อมูล|ติดต่อ|สอบถาม|ผู้ประสานงาน|\
                     หน้าที่|หน้า|จบรายงาน|จบ|ลับ|ปกปิด|notes|note|remarks|remark|source|contact|printed|page|end|confidential";
const SIGNATURES: &str = "ลงชื่อ|ลงนาม|ผู้จัดทำ|ผู้รับรอง|ผู้ตรวจสอบ|ผู้รายงาน|ผู้อนุมัติ|ขอรับรอง|รับรองว่า|รับรองถูกต้อง|สำเนาถูกต้อง|\
                          ตรวจถูกต้อง|signed|signature|prepared by|approved by|checked by";
/// How the name of a unit or of a kind of staff begins.
const UNITS: &str = "กลุ่ม|ฝ่าย|งาน|กอง|สำนัก|แผนก|ศูนย์|หน่วย|ส่วน|กรม|โรงพยาบาล|โรงเรียน|รพ.|สถานี|สาขา|คณะ|ภาควิชา|หอผู้ป่วย|\
                     สังกัด|ตำแหน่ง|รายชื่อ|บัญชี|ข้าราชการ|ลูกจ้าง|พนักงาน|บุคลากร|ผู้บริหาร";
const HINTS: &str = "ห้าม|กรอก|ระบุ|จำเป็น|ต้องกรอก|บังคับ|ไม่บังคับ|ภาษาไทย|ภาษาอังกฤษ";
const VACANT: [&str; 7] = ["ว่าง", "ตำแหน่งว่าง", "อัตราว่าง", "อัตราว่างเดิม", "ว่างเดิม", "รอบรรจุ", "vacant"];
const FORMER: &str = "ลาออก|เกษียณ|พ้นจาก|พ้นสภาพ|ย้ายออก|โอนออก|ให้ออก|เสียชีวิต|ยกเลิก|resigned|retired|former|inactive|terminated|leavers";

pub enum Kind {
    Person,
    /// One word under `username`, and nothing else. The rest of the table decides.
    LoneUsername,
    Other(Reason),
}

/// What the rows so far say of those that follow.
#[derive(Default)]
pub struct Section {
    /// A total or a signature has been passed, and no person since.
    is_in_footer: bool,
    /// The row of a heading that says that those under it have left.
    pub former_since: Option<usize>,
    /// Such a heading, if no person has come since. It is then about the next table.
    fresh_heading: Option<usize>,
}

/// `text` is in lower case.
pub fn is_about_former_staff(text: &str) -> bool {
    text.len() < 150 && FORMER.split('|').any(|word| text.contains(word))
}

/// What follows the word of `list` that `text` begins with, if that is a word of its own there.
fn after_word<'t>(list: &str, text: &'t str) -> Option<&'t str> {
    let stands_alone = |rest: &&str| {
        rest.is_empty() || rest.starts_with([' ', '\n', ':', ')', '…']) || rest.starts_with("..")
    };
    let has_number =
        |word: &str, rest: &str| !word.is_ascii() && rest.starts_with(|c: char| c.is_ascii_digit());
    list.split('|')
        .find_map(|word| text.strip_prefix(word).filter(|rest| stands_alone(rest) || has_number(word, rest)))
}

/// Such as `12 คน`.
fn is_head_count(text: &str) -> bool {
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == ',');
    unit.len() < text.len() && ["คน", "ราย", "อัตรา", "นาย", "ท่าน", "people", "persons"].contains(&unit.trim())
}

/// `1, 2, 3` or `(1), (2), (3)`.
fn is_numbering(line: &Line) -> bool {
    let mut numbers =
        line.filled().map(|(_, text)| text.trim_matches(['(', ')', '[', ']', '-', '.']).parse::<usize>());
    let Some(Ok(first @ ..=2)) = numbers.next() else { return false };
    let mut rest = numbers.zip(first + 1..).peekable();
    rest.peek().is_some() && rest.all(|(own, expected)| own == Ok(expected))
}

/// The cells of a row that are read, and what they show.
struct Evidence<'l> {
    read: Vec<(Column, &'l str)>,
    /// The first cell, in lower case, if it is read or in the first column.
    lead: String,
    is_numbered: bool,
    has_more: bool,
    has_id: bool,
    has_address: bool,
}

impl<'l> Evidence<'l> {
    fn of(line: &'l Line, header: &Header) -> Self {
        let read = Vec::from_iter(line.filled().filter_map(|(at, text)| Some((header.column_at(at)?, text))));
        let (at, first) = line.filled().next().unwrap_or_default();
        let has = |wanted, test: fn(&str) -> bool| {
            read.iter().any(|(column, text)| *column == wanted && test(text))
        };
        let is_numbered =
            header.column_at(at).is_none() && first.trim_end_matches(['.', ')']).parse::<u32>().is_ok();
        let is_lead = at == 0 || header.column_at(at).is_some() || read.is_empty();
        Self {
            lead: if is_lead && !is_numbered { first } else { read.first().map_or("", |(_, text)| text) }
                .to_lowercase(),
            is_numbered,
            has_more: line.filled().count() > read.len(),
            has_id: has(Column::NationalId, cell::is_long_number),
            has_address: has(Column::Email, cell::is_address),
            read,
        }
    }

    fn has_latin_username(&self) -> bool {
        self.read
            .iter()
            .any(|(column, text)| *column == Column::Username && text.is_ascii() && !text.contains(' '))
    }

    fn is_hint(&self) -> bool {
        let is_advice = |text: &str| {
            HINTS.split('|').any(|word| text.starts_with(word))
                || ["required", "optional"].contains(&&*text.to_lowercase())
        };
        self.read.first().is_some_and(|(_, text)| {
            cell::is_hint(text) || (is_advice(text) && !self.is_numbered && !self.has_address)
        })
    }

    fn is_vacant(&self) -> bool {
        self.read
            .iter()
            .any(|(column, text)| (column.is_name() || *column == Column::Username) && is_vacancy(text))
    }

    /// A total, a note or a signature, by its first word. An English word may as well be someone's name.
    fn footer(&self, leads_with_read_cell: bool) -> Option<Reason> {
        let lead = self.lead.trim_start_matches(['(', '-', ' ']);
        let only_numbers =
            self.read.iter().skip(1).all(|(_, text)| text.starts_with(|c: char| c.is_ascii_digit()));
        let is_in = |list| {
            after_word(list, lead).is_some_and(|rest| match (lead.is_ascii(), leads_with_read_cell) {
                (true, _) => rest.starts_with(':') || (only_numbers && !self.has_address),
                (false, true) => true,
                (false, false) => !self.has_latin_username() && (!self.has_address || self.read.len() == 1),
            })
        };
        let is_dotted =
            self.read.iter().any(|(_, text)| ["....", "……", "____"].iter().any(|line| text.contains(line)));
        match () {
            () if is_in(TOTALS)
                || (!self.has_address && self.read.iter().any(|(_, text)| is_head_count(text))) =>
            {
                Some(reason::staff_row::total())
            }
            () if is_in(SIGNATURES) || (is_dotted && !self.has_address && !self.has_latin_username()) => {
                Some(reason::staff_row::signature())
            }
            () if is_in(NOTES) || (lead.starts_with('*') && self.read.len() <= 1) => {
                Some(reason::staff_row::note())
            }
            () => None,
        }
    }

    /// Of a row that has no ID, no address, and no Latin username with something else.
    fn is_heading(&self) -> bool {
        let Some((column, text)) = self.read.first() else { return true };
        let is_unit =
            UNITS.split('|').any(|word| text.trim_start_matches(|c: char| c.is_ascii()).starts_with(word));
        let is_bare = self.read.len() == 1 && !self.is_numbered;
        match column {
            _ if is_unit => true,
            Column::Username => is_bare && text.contains(' '),
            Column::Email | Column::NationalId => {
                is_bare
                    && (!text.is_ascii() || text.contains(|c: char| c.is_alphabetic()) && text.contains(' '))
            }
            // A first name and a surname could be someone whose ID is missing.
            _ if column.is_name() => {
                is_bare && !self.has_more && (!text.contains(' ') || titles::is_job(text))
            }
            _ => is_bare,
        }
    }
}

pub fn is_vacancy(text: &str) -> bool {
    let start = text.trim_start_matches(['(', '-', ' ', '*']).split(['(', ')', '-', '*', '\n']).next();
    VACANT.contains(&&*start.unwrap_or_default().trim().to_lowercase())
}

impl Section {
    pub fn into_next_table(self) -> Self {
        Self { former_since: self.fresh_heading, ..Self::default() }
    }

    pub fn kind_of(&mut self, line: &Line, header: &Header) -> Kind {
        let own = Evidence::of(line, header);
        let leads_with_read_cell = line.filled().next().is_some_and(|(at, _)| header.column_at(at).is_some());
        let is_example =
            !leads_with_read_cell && ["ตัวอย่าง", "(ตัวอย่าง)", "example", "ex."].contains(&&*own.lead);
        let is_strong = own.has_address || (own.has_latin_username() && own.read.len() > 1);
        if is_example || is_numbering(line) {
            return Kind::Other(reason::staff_row::hint());
        } else if own.has_id {
            return self.person();
        } else if own.is_vacant() {
            return Kind::Other(reason::staff_row::vacant());
        } else if let Some(cause) = own.footer(leads_with_read_cell) {
            self.is_in_footer |= cause != reason::staff_row::note();
            return Kind::Other(cause);
        } else if own.is_hint() {
            return Kind::Other(if self.is_in_footer {
                reason::staff_row::signature()
            } else {
                reason::staff_row::hint()
            });
        } else if !is_strong && own.is_heading() {
            if line.filled().count() == 1 && !own.is_numbered {
                self.former_since = is_about_former_staff(&own.lead).then_some(line.number);
                self.fresh_heading = self.former_since;
            }
            return Kind::Other(if own.read.is_empty() {
                reason::staff_row::no_person()
            } else {
                reason::staff_row::heading()
            });
        } else if !is_strong && self.is_in_footer && !own.is_numbered && !own.has_latin_username() {
            return Kind::Other(reason::staff_row::below_table());
        }
        if matches!(own.read[..], [(Column::Username, _)]) && !own.has_more {
            if is_about_former_staff(&own.lead) && !own.lead.is_ascii() {
                (self.former_since, self.fresh_heading) = (Some(line.number), Some(line.number));
                return Kind::Other(reason::staff_row::heading());
            }
            return Kind::LoneUsername;
        }
        self.person()
    }

    fn person(&mut self) -> Kind {
        (self.is_in_footer, self.fresh_heading) = (false, None);
        Kind::Person
    }
}
