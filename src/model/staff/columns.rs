//! The columns that a list may have, and the headings that name them.

use crate::model::people::national_id::NATIONAL_ID;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Column {
    Username,
    Title,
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
const HEADINGS: [(Column, &str); 12] = [
    (
        Column::Username,
        "username|user|userid|login|loginname|account|ชื่อผู้ใช้|ชื่อผู้ใช้งาน|ชื่อบัญชี|ชื่อบัญชีผู้ใช้|รหัสผู้ใช้|บัญชีผู้ใช้",
    ),
    (Column::Title, "title|titlename|prefix|nameprefix|salutation|pname|คำนำหน้า|คำนำหน้าชื่อ|คำนำหน้านาม|คำนำ"),
    (Column::FirstName, "first name|givenname|forename|fname|name|ชื่อ|ชื่อจริง|ชื่อตัว|ชื่อไทย|ชื่อภาษาไทย"),
    (Column::LastName, "last name|surname|familyname|lname|นามสกุล|สกุล|ชื่อสกุล|นามสกุลไทย|นามสกุลภาษาไทย"),
    (Column::FullName, "full name|namesurname|ชื่อนามสกุล|ชื่อและนามสกุล|ชื่อและสกุล|ชื่อเต็ม|ชื่อชื่อสกุล"),
    (Column::Email, "email|mail|emailaddress|อีเมล|อีเมล์|อีเมลล์|ที่อยู่อีเมล|ไปรษณีย์อิเล็กทรอนิกส์"),
    (
        Column::NationalId,
        "national id|personalid|citizenid|idcard|idcardnumber|idcardno|nationalidnumber|thaiid|cid|pid|เลขประจำตัวประชาชน|\
         เลขบัตรประชาชน|เลขบัตรประจำตัวประชาชน|หมายเลขบัตรประชาชน|หมายเลขบัตรประจำตัวประชาชน|หมายเลขประจำตัวประชาชน|\
         เลขที่บัตรประชาชน|รหัสบัตรประชาชน|รหัสประจำตัวประชาชน|บัตรประชาชน|เลขประชาชน|เลขบัตร|เลขบัตรปชช",
    ),
    (
        Column::Mobile,
        "mobile|mobilenumber|mobileno|mobilephone|cellphone|phone|phonenumber|tel|telephone|เบอร์มือถือ|มือถือ|โทรศัพท์มือถือ|\
         เบอร์โทรศัพท์มือถือ|หมายเลขโทรศัพท์มือถือ|เบอร์โทร|เบอร์โทรศัพท์|โทรศัพท์|หมายเลขโทรศัพท์|เบอร์ติดต่อ|โทร",
    ),
    (Column::BirthDate, "birth date|birthday|dateofbirth|dob|วันเกิด|วันเดือนปีเกิด|วดปเกิด|วันที่เกิด"),
    (Column::Roles, "roles|role|บทบาท|สิทธิ์|สิทธิ|สิทธิ์การใช้งาน"),
    (Column::Groups, "groups|group|กลุ่ม|กลุ่มผู้ใช้|กลุ่มผู้ใช้งาน"),
    (Column::Enabled, "enabled|เปิดใช้งาน"),
];

fn squeezed(text: &str) -> String {
    text.to_lowercase()
        .chars()
        .filter(|c| !c.is_whitespace() && !c.is_ascii_punctuation() && !matches!(c, '–' | '—'))
        .collect()
}

impl Column {
    /// A remark in brackets, such as `(พ.ศ.)`, is passed over unless it says that the column is the English one.
    pub fn named(heading: &str) -> Option<Self> {
        let find = |text: &str| {
            let wanted = squeezed(text);
            let fits = |names: &str| {
                names.split('|').any(|name| name.chars().filter(|c| *c != ' ').eq(wanted.chars()))
            };
            HEADINGS.iter().find(|(_, names)| fits(names)).map(|(column, _)| *column)
        };
        let (start, remark) = heading.split_once('(').unwrap_or((heading, ""));
        let is_english = ["อังกฤษ", "eng", "en)"].iter().any(|word| remark.to_lowercase().contains(word));
        let column = find(heading).or_else(|| find(start).filter(|_| !is_english))?;
        // In one word it is the official term for a surname; in two, it is "name and surname".
        let is_both = squeezed(start) == "ชื่อสกุล" && !start.contains("ชื่อสกุล");
        Some(if is_both { Self::FullName } else { column })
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
