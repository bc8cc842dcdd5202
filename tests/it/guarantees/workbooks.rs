//! Small workbooks that ask their reader for much memory.

use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::watched::*;
use crate::support::*;

/// A list of one person, with `new` put in after the first `old` of one part, or with `old` empty as a part of its own.
fn workbook(part: &str, old: &str, new: &str) -> Vec<u8> {
    let mut list = rust_xlsxwriter::Workbook::new();
    list.add_worksheet().write_column(0, 0, ["username", "last"]).unwrap();
    with(list.save_to_buffer().unwrap(), part, old, new)
}

fn with(workbook: Vec<u8>, part: &str, old: &str, new: &str) -> Vec<u8> {
    let (mut parts, mut archive) =
        (ZipArchive::new(Cursor::new(workbook)).unwrap(), ZipWriter::new(Cursor::new(Vec::new())));
    let mut text = String::new();
    for n in 0..parts.len() {
        let mut own = parts.by_index(n).unwrap();
        if own.name().unwrap() == part {
            own.read_to_string(&mut text).unwrap();
        } else {
            archive.raw_copy_file(own).unwrap();
        }
    }
    assert!(text.contains(old), "{part} has no {old}");
    archive.start_file(part, SimpleFileOptions::default()).unwrap();
    archive.write_all(text.replacen(old, &format!("{old}{new}"), 1).as_bytes()).unwrap();
    archive.finish().unwrap().into_inner()
}

const STYLES: &str = "xl/styles.xml";
const SHEET: &str = "xl/worksheets/sheet1.xml";
const STRINGS: &str = "xl/sharedStrings.xml";

fn many_styles(workbook: Vec<u8>) -> Vec<u8> {
    with(
        workbook,
        STYLES,
        r#"<cellXfs count="1">"#,
        &r#"<xf numFmtId="164" fontId="0" applyFont="1"/>"#.repeat(5000),
    )
}

#[test]
fn a_visitors_workbook_cannot_multiply() {
    let server = Watched::start();
    let (sandbox, visitor) = server.visitor();
    let upload = |file: Vec<u8>| {
        send(visitor.request("POST", &sandbox.path(&format!("/{STAFF}"))).timeout(PATIENCE).body(file))
    };
    let font = |length: usize| many_styles(workbook(STYLES, r#"<name val=""#, &"x".repeat(length)));
    let format =
        format!(r#"<numFmts><numFmt numFmtId="164" formatCode="{}"/></numFmts>"#, "0".repeat(200_000));
    for (file, limit) in [
        (font(MIB), "256 KiB for one tag"),
        (many_styles(workbook(STYLES, "main\">", &format)), "2048 bytes for a number format"),
        (workbook(STYLES, r#"<cellXfs count="1">"#, &"<xf/>".repeat(100_000)), "MiB of text and styles"),
        (workbook(STRINGS, "</si>", &"<si/>".repeat(MIB)), "MiB of text and styles"),
        (workbook(SHEET, "<sheetData>", &"<a>".repeat(100_000)), "64 levels"),
        (
            workbook(SHEET, "<sheetData>", &format!("<!--{}-->", " ".repeat(100_000)).repeat(200)),
            "MiB unpacked",
        ),
        (
            workbook(
                "xl/workbook.xml",
                "<sheets>",
                &r#"<sheet name="a" sheetId="1" r:id="rId1"/>"#.repeat(5000),
            ),
            "1000 sheets",
        ),
    ] {
        refused(upload(file), 400, limit);
    }
    // What is not needed to read the list is never opened, and a font that fits is not copied for each style.
    for file in [font(200_000), workbook("xl/media/image1.png", "", &"\0".repeat(20 * MIB))] {
        assert_eq!(upload(file).ok()["created"], 1);
    }
    server.stayed_within(64);
}

#[test]
fn one_long_text_cannot_fill_every_cell() {
    let server = Watched::start();
    let long = workbook(STRINGS, "last</t></si>", &format!("<si><t>{}</t></si>", "x".repeat(16_000)));
    let rows = String::from_iter(
        (3..20_000).map(|n| format!(r#"<row r="{n}"><c r="A{n}" t="s"><v>2</v></c></row>"#)),
    );
    refused(server.post(STAFF, with(long, SHEET, "<v>1</v></c></row>", &rows)), 400, "MiB");
    server.stayed_within(128);
}
