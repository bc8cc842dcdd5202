//! Random people in random layouts, saved as Windows and spreadsheets save them, must be read back exactly.

use std::io::{Cursor, Write};

use proptest::prelude::*;
use proptest::sample::select;
use rust_xlsxwriter::{Format, Workbook};

use super::{Choices, Column, StaffList};
use crate::model::Time;
use crate::model::base::limits::STAFF_LIST_BYTES;
use crate::model::people::national_id::NationalId;

/// As written, and as stored.
const TITLES: [(&str, &str); 9] = [
    ("นาย", "นาย"),
    ("นาง", "นาง"),
    ("น.ส.", "นางสาว"),
    ("ร.ต.อ.หญิง", "ร.ต.อ.หญิง"),
    ("ว่าที่ ร.ต.", "ว่าที่ร้อยตรี"),
    ("ผศ.ดร.", "ผศ.ดร."),
    ("จ่าสิบเอก", "จ่าสิบเอก"),
    ("พญ.", "แพทย์หญิง"),
    ("ด.ต.", "ด.ต."),
];
const SYLLABLES: &str = "(มา|นี|ปิ|ติ|ชู|ใจ|แก้ว|น้ำ|ศรี|วงศ์|สม|ทอง|เพ็ญ|รัตน์){2,3}";

#[derive(Debug, Clone)]
struct Person {
    title: (&'static str, &'static str),
    first: String,
    last: String,
    mobile: u32,
}

#[derive(Debug, Clone)]
struct Layout {
    /// A username, an address, or only the national ID.
    key: u8,
    /// One column, one with a title beside it, three, or three under one merged heading.
    name: u8,
    has_two_rows: bool,
    in_english: bool,
    turn: usize,
    margin: usize,
    gap: &'static str,
    /// Rows of one cell: above the header, between people, and at the end.
    above: Vec<&'static str>,
    between: Vec<&'static str>,
    below: Vec<&'static str>,
    has_hints: bool,
    repeats_header: bool,
}

#[derive(Clone, Default)]
struct Cell {
    text: String,
    /// With the number and the format that show as that text.
    number: Option<(f64, &'static str)>,
    /// How many more columns and rows it covers.
    covers: (usize, usize),
    is_covered: bool,
}

fn cell(text: impl Into<String>) -> Cell {
    Cell { text: text.into(), ..Cell::default() }
}

fn covered() -> Cell {
    Cell { is_covered: true, ..Cell::default() }
}

fn id_of(i: usize) -> String {
    (0..10).find_map(|last| NationalId::parse(&format!("19999001{i:04}{last}"))).unwrap().digits().to_owned()
}

/// Columns that stay together: their upper headings, their lower ones, and each person's cells.
type Block = (Vec<Cell>, Vec<Cell>, Vec<Vec<Cell>>);

fn blocks(layout: &Layout, people: &[Person]) -> Vec<Block> {
    let each = |cells: &dyn Fn(usize, &Person) -> Vec<Cell>| {
        people.iter().enumerate().map(|(i, own)| cells(i, own)).collect()
    };
    let word = |thai: &'static str, english| if layout.in_english { english } else { thai };
    let plain = |headings: &[&str], cells| {
        let upper =
            headings.iter().map(|text| Cell { covers: (0, layout.has_two_rows.into()), ..cell(*text) });
        (upper.collect(), vec![covered(); headings.len()], cells)
    };
    let whole = |own: &Person| format!("{} {}", own.first, own.last);
    let parts = || each(&|_, own| vec![cell(own.title.0), cell(&own.first), cell(&own.last)]);
    let name = match layout.name {
        0 => plain(
            &[word("ยศ ชื่อ - สกุล", "Name")],
            each(&|_, own| vec![cell([own.title.0, layout.gap, &whole(own)].concat())]),
        ),
        1 => plain(
            &[word("คำนำหน้า", "Prefix"), word("ชื่อ-นามสกุล", "Full name")],
            each(&|_, own| vec![cell(own.title.0), cell(whole(own))]),
        ),
        2 => plain(
            &[word("คำนำหน้าชื่อ", "Prefix"), word("ชื่อ", "First Name"), word("นามสกุล", "Surname")],
            parts(),
        ),
        _ => {
            let heading = Cell {
                covers: (2, layout.has_two_rows.into()),
                ..cell(word("ชื่อ-สกุล", "Full name"))
            };
            (vec![heading, covered(), covered()], vec![covered(); 3], parts())
        }
    };
    let phones = each(&|_, own| {
        let digits = own.mobile.to_string();
        let text = format!("0{}-{}-{}", &digits[..2], &digits[2..5], &digits[5..]);
        vec![cell("021234567"), Cell { number: Some((own.mobile.into(), "000-000-0000")), ..cell(text) }]
    });
    let headings = [word("เบอร์โทรศัพท์", "Tel."), word("เบอร์มือถือ", "Mobile")];
    let contact = match layout.has_two_rows {
        true => (
            vec![Cell { covers: (1, 0), ..cell(word("ติดต่อ", "Contact")) }, covered()],
            headings.map(cell).into(),
            phones,
        ),
        false => plain(&headings, phones),
    };
    let id = |i| Cell { number: Some((id_of(i).parse().unwrap(), "0")), ..cell(id_of(i)) };
    let staff_number =
        |i| Cell { number: Some((i as f64 + 1.0, "\"e\"0000")), ..cell(format!("e{:04}", i + 1)) };
    let mut all = vec![
        name,
        contact,
        plain(&[word("ตำแหน่ง", "Position")], each(&|_, _| vec![cell("พยาบาลวิชาชีพ")])),
        plain(&[word("เลขบัตรประชาชน 13 หลัก", "Citizen ID")], each(&|i, _| vec![id(i)])),
    ];
    match layout.key {
        0 => all.push(plain(&[word("รหัสผู้ใช้", "User ID")], each(&|i, _| vec![staff_number(i)]))),
        1 => all.push(plain(&["อีเมล/E-mail"], each(&|i, _| vec![cell(format!("p{i}@agency.example"))]))),
        _ => {}
    }
    let turn = layout.turn % all.len();
    all.rotate_left(turn);
    all.insert(0, plain(&[word("ลำดับ", "No.")], each(&|i, _| vec![cell((i + 1).to_string())])));
    all
}

fn grid(layout: &Layout, people: &[Person]) -> Vec<Vec<Cell>> {
    let blocks = blocks(layout, people);
    let row = |part: &dyn Fn(&Block) -> Vec<Cell>| Vec::from_iter(blocks.iter().flat_map(part));
    let mut header = vec![row(&|own| own.0.clone())];
    header.extend(layout.has_two_rows.then(|| row(&|own| own.1.clone())));
    let width = header[0].len();
    // It may stand in any column.
    let lone =
        |(i, text): (usize, &&str)| [vec![cell(""); (i * layout.turn) % width], vec![cell(*text)]].concat();
    let mut rows = Vec::from_iter(layout.above.iter().map(|text| vec![cell(*text)]));
    rows.extend(header.clone());
    rows.extend(layout.has_hints.then(|| (1..=width).map(|n| cell(format!("({n})"))).collect()));
    for i in 0..people.len() {
        rows.extend(layout.between.get(i).map(|text| lone((i, text))));
        rows.push(row(&|own| own.2[i].clone()));
        rows.extend(header.clone().into_iter().filter(|_| layout.repeats_header && i == 1));
    }
    rows.extend(layout.below.iter().enumerate().map(lone));
    rows.into_iter().map(|own| [vec![cell(""); layout.margin], own].concat()).collect()
}

fn as_text(rows: &[Vec<Cell>], form: u8) -> Vec<u8> {
    let delimiter = b",,;\t"[usize::from(form)];
    let mut writer = csv::WriterBuilder::new()
        .delimiter(delimiter)
        .terminator(csv::Terminator::CRLF)
        .from_writer(Vec::new());
    let width = rows.iter().map(Vec::len).max().unwrap();
    rows.iter().for_each(|row| {
        writer.write_record((0..width).map(|i| row.get(i).map_or("", |own| &own.text))).unwrap()
    });
    let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
    match form {
        0 => format!("\u{feff}{text}").into_bytes(),
        1 | 2 => encoding_rs::WINDOWS_874.encode(&text).0.into_owned(),
        _ => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    }
}

fn as_xlsx(rows: &[Vec<Cell>]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    for (cells, row) in rows.iter().zip(0..) {
        for (own, column) in cells.iter().zip(0..).filter(|(own, _)| !own.text.is_empty()) {
            match (own.number, own.covers) {
                (Some((number, code)), _) => {
                    sheet.write_with_format(row, column, number, &Format::new().set_num_format(code))
                }
                (_, (0, 0)) => sheet.write(row, column, &own.text),
                (_, (across, down)) => sheet.merge_range(
                    row,
                    column,
                    row + down as u32,
                    column + across as u16,
                    &own.text,
                    &Format::new(),
                ),
            }
            .unwrap();
        }
    }
    workbook.save_to_buffer().unwrap()
}

fn marked_up(rows: &[Vec<Cell>], tag: &str, write: impl Fn(&Cell, [usize; 2]) -> String) -> String {
    let row = |cells: &Vec<Cell>| {
        String::from_iter(cells.iter().map(|own| write(own, [own.covers.0 + 1, own.covers.1 + 1])))
    };
    rows.iter().map(|cells| format!("<{tag}>{}</{tag}>\n", row(cells))).collect()
}

fn as_html(rows: &[Vec<Cell>]) -> Vec<u8> {
    let write = |own: &Cell, [across, down]: [usize; 2]| match own.is_covered {
        true => String::new(),
        false => format!("<td colspan={across} rowspan={down}>{}</td>", own.text),
    };
    format!("<table>{}</table>", marked_up(rows, "tr", write)).into_bytes()
}

fn as_ods(rows: &[Vec<Cell>]) -> Vec<u8> {
    let write = |own: &Cell, [across, down]: [usize; 2]| match own.is_covered {
        true => "<table:covered-table-cell/>".to_owned(),
        false => format!(
            r#"<table:table-cell table:number-columns-spanned="{across}" table:number-rows-spanned="{down}"{}><text:p>{}</text:p></table:table-cell>"#,
            own.number.map(|(number, _)| format!(r#" office:value="{number}""#)).unwrap_or_default(),
            own.text
        ),
    };
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("content.xml", zip::write::SimpleFileOptions::default()).unwrap();
    let table = marked_up(rows, "table:table-row", write);
    write!(archive, r#"<office:document-content><table:table table:name="a">{table}</table:table></office:document-content>"#).unwrap();
    archive.finish().unwrap().into_inner()
}

prop_compose! {
    fn person()(title in select(&TITLES[..]), first in SYLLABLES, last in SYLLABLES, noble in 0..8, mobile in 810_000_000..999_999_999u32) -> Person {
        Person { title, first, last: if noble == 0 { format!("ณ {last}") } else { last }, mobile }
    }
}

fn some_of(texts: &'static [&'static str]) -> impl Strategy<Value = Vec<&'static str>> {
    prop::sample::subsequence(texts, 0..=texts.len())
}

prop_compose! {
    fn layout()(
        (key, name, turn, margin) in (0..3u8, 0..4u8, 0..7usize, 0..2usize),
        [has_two_rows, in_english, has_hints, repeats_header] in any::<[bool; 4]>(),
        gap in select(&["", " "][..]),
        above in some_of(&["บัญชีรายชื่อบุคลากร ปีงบประมาณ 2570", "โรงพยาบาลตัวอย่าง", "ติดต่อ hr@agency.example โทร 02-123-4567", ""]),
        between in some_of(&["กลุ่มงานการพยาบาล", "", "ฝ่ายบริหารทั่วไป", "รวม 3 คน", "2. งานเภสัชกรรม"]),
        below in some_of(&["รวมทั้งสิ้น 9 คน", "", "หมายเหตุ ข้อมูล ณ วันที่ 1 ตุลาคม", "ลงชื่อ ..........", "(นายสมมติ ทดลอง)", "ผู้อำนวยการ"]),
    ) -> Layout {
        Layout { key, name, has_two_rows, in_english, turn, margin, gap, above, between, below, has_hints, repeats_header }
    }
}

proptest! {
    #![proptest_config(crate::model::seeded())]

    #[test]
    fn everyone_is_read_as_they_were_written_and_nobody_else(people in prop::collection::vec(person(), 1..7), layout in layout()) {
        let rows = grid(&layout, &people);
        let expected = Vec::from_iter(people.iter().enumerate().map(|(i, own)| {
            let key = [format!("e{:04}", i + 1), format!("p{i}@agency.example"), String::new()];
            [own.title.1, &own.first, &own.last, &id_of(i), &format!("0{}", own.mobile), &key[usize::from(layout.key)]].join("|")
        }));
        let files = (0..4).map(|form| as_text(&rows, form)).chain([as_xlsx(&rows), as_html(&rows), as_ods(&rows)]);
        for (form, file) in files.enumerate() {
            let read = StaffList::read(&file, STAFF_LIST_BYTES, &Choices::default(), Time::from_timestamp(1_800_000_000, 0).unwrap());
            let list = read.map_err(|invalid| TestCaseError::fail(format!("form {form}: {invalid}")))?;
            let key = if layout.key == 0 { Column::Username } else { Column::Email };
            let columns = [Column::Title, Column::FirstName, Column::LastName, Column::NationalId, Column::Mobile, key];
            let found = Vec::from_iter(list.entries.iter().map(|entry| columns.map(|own| entry.get(own).unwrap_or_default()).join("|")));
            prop_assert!(list.report.problems.is_empty(), "form {}: {:?}", form, list.report.problems);
            prop_assert_eq!(&found, &expected, "form {}", form);
        }
    }
}
