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

fn ods(rows: &str) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("content.xml", SimpleFileOptions::default()).unwrap();
    write!(
        archive,
        "<a><table><table-row><table-cell><p>username</p></table-cell></table-row>{rows}</table></a>"
    )
    .unwrap();
    archive.finish().unwrap().into_inner()
}

/// A workbook of Excel 97 with one shared text, and as many sheets that all begin at these cells.
fn xls(text: &str, sheets: usize, cells: impl Iterator<Item = [u16; 2]>) -> Vec<u8> {
    let record =
        |kind: u16, body: &[u8]| [&kind.to_le_bytes()[..], &(body.len() as u16).to_le_bytes(), body].concat();
    let (start, end) = (record(0x809, &[0, 6, 5, 0]), record(0x0a, &[]));
    let texts =
        record(0xfc, &[&[0; 8][..], &(text.len() as u16).to_le_bytes(), &[0], text.as_bytes()].concat());
    let place = (start.len() + 13 * sheets + texts.len() + end.len()) as u32;
    let sheet = record(0x85, &[&place.to_le_bytes()[..], &[0, 0, 1, 0, b'a']].concat());
    let cells = Vec::from_iter(
        cells.flat_map(|[row, column]| record(0xfd, &[row, column, 0, 0, 0].map(u16::to_le_bytes).concat())),
    );
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    let stream = [&start[..], &sheet.repeat(sheets), &texts, &end, &start, &cells, &end].concat();
    file.create_stream("/Workbook").unwrap().write_all(&stream).unwrap();
    file.into_inner().into_inner()
}

#[test]
fn the_other_formats_cannot_multiply_either() {
    let server = Watched::start();
    let (most, long) = (u32::MAX, "x".repeat(8000));
    let repeated = |text: &str| {
        ods(&format!(
            r#"<table-row number-rows-repeated="{most}"><table-cell number-columns-repeated="{most}"><p>{text}</p></table-cell></table-row>"#
        ))
    };
    let merged_down = format!(
        "<table><tr><td>username<td>roles<tr><td>a<td rowspan=65000>{long}{}",
        "<tr><td>b".repeat(60_000)
    );
    for (file, limit) in [
        (repeated(&long), "MiB"),
        (repeated("x"), "MiB"),
        (ods(&"<table/>".repeat(5000)), "1000 sheets"),
        (xls(&long, 1, (0..20_000).map(|row| [row, 0])), "MiB of text"),
        (xls("username", 500, (0..20_000).map(|row| [row, 0])), "overlap"),
        (format!("<html>{}", "<table>".repeat(100_000)).into(), "has a table within it"),
        (merged_down.into(), "MiB"),
    ] {
        refused(server.post(STAFF, file), 400, limit);
    }
    // Empty cells and far corners cost nothing.
    for file in [repeated(""), xls("username", 1, [[0, 0], [u16::MAX, u16::MAX]].into_iter())] {
        assert_eq!(server.post(STAFF, file).ok()["created"], 0);
    }
    server.stayed_within(256);
}
