//! The admin API's reasons that a form most often meets, in Thai.

use super::{Language, Text, fill};

/// A `{}` stands for any text.
const THAI: &[(Text, Text)] = &[
    ("must be a whole number", "ต้องเป็นจำนวนเต็ม"),
    ("must not be empty", "ต้องไม่เว้นว่าง"),
    ("is not an email address", "ไม่ใช่ที่อยู่อีเมล"),
    ("contains a control character", "มีอักขระควบคุม"),
    ("cannot be changed", "เปลี่ยนแปลงไม่ได้"),
    ("must not begin or end with a space", "ต้องไม่ขึ้นต้นหรือลงท้ายด้วยช่องว่าง"),
    ("is longer than {} characters", "ยาวเกิน {} ตัวอักษร"),
    ("must not use the {} scheme", "ต้องไม่ขึ้นต้นด้วย {}:"),
    ("must be an http or https URL", "ต้องเป็น URL แบบ http หรือ https"),
    ("must be an absolute URL, or a path that begins with /", "ต้องเป็น URL เต็ม หรือพาธที่ขึ้นต้นด้วย /"),
    (
        "must be an https URL with no user name; http only for a loopback or private address",
        "ต้องเป็น URL แบบ https ที่ไม่มีชื่อผู้ใช้ ใช้ http ได้เฉพาะที่อยู่ภายใน",
    ),
    ("must be a port number", "ต้องเป็นหมายเลขพอร์ต"),
    ("must be a colour such as #12295a", "ต้องเป็นรหัสสี เช่น #12295a"),
    ("is too pale to read; choose a darker colour", "อ่อนเกินกว่าจะอ่านได้ โปรดเลือกสีที่เข้มขึ้น"),
    ("must be after validFrom", "ต้องอยู่หลังวันเริ่มต้น"),
    ("looks like a year of the Buddhist era; subtract 543", "ดูเหมือนเป็นปี พ.ศ. โปรดลบด้วย 543"),
    ("is another user's email", "เป็นอีเมลของผู้ใช้อื่น"),
    ("is required by the user profile", "โปรไฟล์ผู้ใช้กำหนดให้ต้องกรอก"),
    ("needs at least one entry", "ต้องมีอย่างน้อยหนึ่งรายการ"),
    (
        "names a claim that belongs to the protocol, which no mapper may set",
        "เป็นชื่อ claim ของโพรโทคอล ซึ่งกำหนดเองไม่ได้",
    ),
    ("a group cannot be moved into itself", "ย้ายกลุ่มเข้าไปในกลุ่มเดียวกันไม่ได้"),
    ("this is not a CSV, TSV or .xlsx file", "ไฟล์นี้ไม่ใช่ CSV, TSV หรือ .xlsx"),
    ("a private sandbox may hold {} things of each kind", "แซนด์บ็อกซ์ส่วนตัวเก็บข้อมูลได้ชนิดละ {} รายการ"),
];

impl Language {
    pub fn reason(self, english: &str) -> String {
        let translate = |(pattern, thai): &(Text, Text)| match pattern.split_once("{}") {
            Some((before, after)) => Some(fill(thai, english.strip_prefix(before)?.strip_suffix(after)?)),
            None => (*pattern == english).then(|| (*thai).to_owned()),
        };
        THAI.iter().filter(|_| self == Self::Thai).find_map(translate).unwrap_or_else(|| english.to_owned())
    }
}
