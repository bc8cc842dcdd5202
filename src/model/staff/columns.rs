//! The columns that a list may have, and the headings that name them.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::model::people::national_id::NATIONAL_ID;
use crate::model::sheets::cell::is_thai;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Column {
    Username,
    Title,
    /// A police or military rank, which becomes the title.
    Rank,
    FirstName,
    LastName,
    FullName,
    Email,
    NationalId,
    Mobile,
    BirthDate,
    Roles,
    Groups,
    Enabled,
}

/// An export uses the first of each. The others are matched without case, spaces and punctuation.
const HEADINGS: [(Column, &str); 13] = [
    (
        Column::Username,
        "username|user|userid|login|loginname|account|ชื่อผู้ใช้|ชื่อผู้ใช้งาน|ชื่อบัญชี|ชื่อบัญชีผู้ใช้|รหัสผู้ใช้|บัญชีผู้ใช้|\
         รหัสผู้ใช้งาน|บัญชีผู้ใช้งาน|ชื่อเข้าระบบ|ชื่อเข้าใช้งาน",
    ),
    (
        Column::Title,
        "title|titlename|prefix|nameprefix|salutation|pname|คำนำหน้า|คำนำหน้าชื่อ|คำนำหน้านาม|คำนำ|ยศคำนำหน้า|\
         ยศคำนำหน้าชื่อ|คำนำหน้ายศ|คำนำหน้าชื่อยศ|ยศหรือคำนำหน้า|คำนำหน้าหรือยศ",
    ),
    (Column::Rank, "rank|ยศ|ชั้นยศ"),
    (Column::FirstName, "first name|givenname|forename|fname|name|ชื่อ|ชื่อจริง|ชื่อตัว"),
    (Column::LastName, "last name|surname|familyname|lname|นามสกุล|สกุล|ชื่อสกุล"),
    (
        Column::FullName,
        "full name|namesurname|namelastname|firstnamelastname|ชื่อนามสกุล|ชื่อและนามสกุล|ชื่อและสกุล|ชื่อเต็ม|ชื่อชื่อสกุล|\
         ชื่อตัวชื่อสกุล|รายชื่อ",
    ),
    (Column::Email, "email|mail|emailaddress|อีเมล|อีเมล์|อีเมลล์|ที่อยู่อีเมล|ไปรษณีย์อิเล็กทรอนิกส์|จดหมายอิเล็กทรอนิกส์"),
    (
        Column::NationalId,
        "national id|personalid|citizenid|idcard|idcardnumber|idcardno|nationalidnumber|thaiid|cid|pid|เลขประจำตัวประชาชน|\
         เลขบัตรประชาชน|เลขบัตรประจำตัวประชาชน|หมายเลขบัตรประชาชน|หมายเลขบัตรประจำตัวประชาชน|หมายเลขประจำตัวประชาชน|\
         เลขที่บัตรประชาชน|รหัสบัตรประชาชน|รหัสประจำตัวประชาชน|บัตรประชาชน|เลขประชาชน|เลขบัตร|เลขบัตรปชช|\
         เลขที่บัตรประจำตัวประชาชน|บัตรประจำตัวประชาชน|เลขปชช|เลข13หลัก",
    ),
    (
        Column::Mobile,
        "mobile|mobilenumber|mobileno|mobilephone|cellphone|phone|phonenumber|tel|telephone|เบอร์มือถือ|มือถือ|โทรศัพท์มือถือ|\
         เบอร์โทรศัพท์มือถือ|หมายเลขโทรศัพท์มือถือ|เบอร์โทร|เบอร์โทรศัพท์|โทรศัพท์|หมายเลขโทรศัพท์|เบอร์ติดต่อ|โทร|\
         โทรศัพท์เคลื่อนที่|หมายเลขโทรศัพท์เคลื่อนที่|เบอร์โทรมือถือ|เบอร์โทรติดต่อ|เบอร์โทรศัพท์ติดต่อ",
    ),
    (Column::BirthDate, "birth date|birthday|dateofbirth|dob|วันเกิด|วันเดือนปีเกิด|วดปเกิด|วันที่เกิด"),
    (Column::Roles, "roles|role|บทบาท|สิทธิ์|สิทธิ|สิทธิ์การใช้งาน"),
    (Column::Groups, "groups|group|กลุ่ม|กลุ่มผู้ใช้|กลุ่มผู้ใช้งาน"),
    (Column::Enabled, "enabled|เปิดใช้งาน"),
];

static BY_HEADING: LazyLock<HashMap<String, Column>> = LazyLock::new(|| {
    HEADINGS
        .iter()
        .flat_map(|(column, names)| names.split('|').map(|name| (squeezed(name), *column)))
        .collect()
});

/// No heading is longer, with its translation and its remark.
const LONGEST: usize = 400;
const IN_THAI: [&str; 4] = ["ภาษาไทย", "ไทย", "thai", "th"];
const IN_ENGLISH: [&str; 5] = ["ภาษาอังกฤษ", "อังกฤษ", "english", "eng", "en"];
/// A name or a number under one of these is someone else's.
const OTHER_PEOPLE: [&str; 13] = [
    "ฉุกเฉิน",
    "คู่สมรส",
    "บิดา",
    "มารดา",
    "ผู้ปกครอง",
    "ผู้บังคับบัญชา",
    "ผู้รับรอง",
    "ผู้อนุมัติ",
    "emergency",
    "spouse",
    "guardian",
    "manager",
    "supervisor",
];

pub fn squeezed(text: &str) -> String {
    text.to_lowercase().chars().filter(|c| !c.is_whitespace() && !c.is_ascii_punctuation()).collect()
}

/// Whether a remark, or a heading over several columns, says that they are the English ones or another person's.
pub fn sets_apart(remark: &str) -> bool {
    let words = squeezed(&format!("{remark:.200}"));
    !remark.contains(':')
        && (IN_ENGLISH.contains(&&*words)
            || ["อังกฤษ", "english"].iter().chain(&OTHER_PEOPLE).any(|word| words.contains(word)))
}

/// Of two columns that hold the same thing, the one that comes first here is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Chosen,
    First,
    /// A name under an English heading, or a telephone that is not called a mobile.
    Second,
    Unread,
}

/// What a heading says of its column.
#[derive(Debug, Clone, Copy)]
pub struct Heading {
    pub column: Column,
    pub standing: Standing,
    pub may_be_whole_name: bool,
    pub may_be_job: bool,
}

impl Heading {
    pub fn chosen(column: Column) -> Self {
        Self { column, standing: Standing::Chosen, may_be_whole_name: false, may_be_job: false }
    }

    pub fn unread(self) -> Self {
        Self { standing: Standing::Unread, ..self }
    }

    /// It may be in two languages, and have a remark in brackets or on a second line.
    pub fn of(text: &str) -> Option<Self> {
        if text.is_empty() || text.len() > LONGEST {
            return None;
        }
        let bilingual = |text: &str| {
            let [thai, latin] = [true, false].map(|wanted| {
                String::from_iter(
                    text.chars().filter(|c| !c.is_alphabetic() && !is_thai(*c) || is_thai(*c) == wanted),
                )
            });
            let (thai, latin) = (Self::plain(&thai)?, Self::plain(&latin)?);
            thai.column.agrees_with(latin.column).then_some(thai)
        };
        let whole = |text: &str| Self::plain(text).or_else(|| bilingual(text));
        whole(text).or_else(|| {
            let (start, remark) = text.split_once(['(', '[']).or_else(|| text.split_once('\n'))?;
            whole(start).map(|own| if sets_apart(remark) { own.unread() } else { own })
        })
    }

    fn plain(text: &str) -> Option<Self> {
        let all = squeezed(text);
        let words = all.trim_start_matches(|c: char| c.is_ascii_digit() && text.contains(['.', ')']));
        let words = match words.strip_suffix("หลัก").or(words.strip_suffix("digits")) {
            Some(start) if !BY_HEADING.contains_key(words) => {
                start.trim_end_matches(|c: char| c.is_ascii_digit())
            }
            _ => words,
        };
        let in_language = |ends: &[&str]| {
            let own = ends.iter().find_map(|end| Self::worded(words.strip_suffix(end)?, text));
            own.filter(|own| own.column.is_name() || own.column == Column::Title)
        };
        Self::worded(words, text)
            .or_else(|| in_language(&IN_THAI).map(|own| Self { standing: Standing::First, ..own }))
            .or_else(|| in_language(&IN_ENGLISH).map(Self::unread))
    }

    /// `words` are those of `text`, squeezed.
    fn worded(words: &str, text: &str) -> Option<Self> {
        // A title may stand in the same column, before the name.
        let name = ["ยศ", "คำนำหน้านาม", "คำนำหน้า", "ยศ"]
            .iter()
            .fold(words, |rest, own| rest.strip_prefix(own).unwrap_or(rest));
        let is_name =
            |name: &&str| name.starts_with("ชื่อ") && BY_HEADING.get(*name).is_some_and(|own| own.is_name());
        let name = [name, name.strip_prefix("ชื่อ").unwrap_or_default()]
            .into_iter()
            .find(is_name)
            .filter(|_| name != words);
        // Written as one word, คำนำหน้าชื่อ is the title alone.
        let words = name.filter(|name| *name != "ชื่อ" || !text.contains("หน้าชื่อ")).unwrap_or(words);
        let column = match *BY_HEADING.get(words)? {
            // In one word it is the official term for a surname; in two, it is "name and surname".
            _ if words == "ชื่อสกุล" && (name.is_some() || !text.contains("ชื่อสกุล")) => {
                Column::FullName
            }
            column => column,
        };
        let is_second = match column {
            Column::Mobile => !["mobile", "cell", "มือถือ", "เคลื่อนที่"].iter().any(|word| words.contains(word)),
            _ => words.is_ascii() && (column.is_name() || matches!(column, Column::Title | Column::Rank)),
        };
        Some(Self {
            column,
            standing: if is_second { Standing::Second } else { Standing::First },
            may_be_whole_name: ["name", "ชื่อ", "ชื่อสกุล"].contains(&words),
            may_be_job: words == "title",
        })
    }
}

impl Column {
    /// A row needs one of these, to know its person by.
    pub const KEYS: [Self; 3] = [Self::Username, Self::Email, Self::NationalId];

    pub fn all() -> impl Iterator<Item = Self> {
        HEADINGS.iter().map(|(column, _)| *column)
    }

    pub fn all_names() -> String {
        Vec::from_iter(Self::all().map(Self::heading)).join(", ")
    }

    pub fn of_field(name: &str) -> Option<Self> {
        Heading::of(name).map(|own| own.column)
    }

    pub fn is_name(self) -> bool {
        matches!(self, Self::FirstName | Self::LastName | Self::FullName)
    }

    /// Whether a heading could be the translation of the other.
    pub fn agrees_with(self, other: Self) -> bool {
        let pair = [self, other];
        self == other
            || (pair.contains(&Self::FullName) && self.is_name() && other.is_name())
            || (pair.contains(&Self::Title) && pair.contains(&Self::Rank))
    }

    pub fn heading(self) -> &'static str {
        HEADINGS
            .iter()
            .find(|(own, _)| *own == self)
            .and_then(|(_, names)| names.split('|').next())
            .unwrap_or_default()
    }

    /// The user attribute that holds it.
    pub fn attribute(self) -> Option<&'static str> {
        match self {
            Self::Title => Some("titleName"),
            Self::NationalId => Some(NATIONAL_ID),
            Self::Mobile => Some("mobile"),
            Self::BirthDate => Some("birthdate"),
            _ => None,
        }
    }
}
