//! Excel workbooks. calamine reads their cells one by one, so that a sheet's declared size costs nothing.
//! It keeps any text whole, and each style with copies of its font and format, so it gets a new archive of only the
//! parts that have been measured, without styles. That first pass also notes what calamine does not give.

use std::collections::HashMap;
use std::io::Cursor;

use calamine::{DataRef, Reader as _, SheetType, SheetVisible, Xlsx};
use quick_xml::events::{BytesStart, Event};
use zip::ZipWriter;

use super::layout::{ENTRY_BYTES, Layout};
use super::number_format::Styles;
use super::package::{FORMAT_BYTES, Inspection, Package, SHEETS, attribute, damaged, number, past};
use crate::model::base::invalid::Invalid;
use crate::model::base::reason;
use crate::model::sheets::grid;
use crate::model::sheets::grid::Rows;

/// What one style counts for, so that there are no more than a real workbook has.
const STYLE_BYTES: usize = 600;
/// Many sheets can name one large part. All together may cost this many times the limit on unpacking.
const READINGS: usize = 8;

#[derive(Default)]
struct Survey {
    styles: Styles,
    /// Each sheet's relationship, in order.
    sheets: Vec<String>,
    /// The file that each relationship of the workbook leads to.
    targets: HashMap<String, String>,
    /// By file.
    layouts: HashMap<String, Layout>,
    largest_part: usize,
}

fn file_name(path: &str) -> String {
    path.rsplit(['/', '\\']).next().unwrap_or(path).to_lowercase()
}

fn is_on(tag: &BytesStart<'_>, name: &str) -> bool {
    matches!(attribute(tag, name).as_deref(), Some("1" | "true"))
}

/// The row and the column of `B2`.
fn position(cell: &str) -> Option<(usize, usize)> {
    let (letters, digits) = cell.split_at(cell.find(|c: char| c.is_ascii_digit())?);
    Some((digits.parse::<u32>().ok()? as usize, grid::column_of(letters)?))
}

impl Survey {
    fn note(
        &mut self,
        own: &mut Inspection,
        (file, section): (&str, &str),
        tag: &BytesStart<'_>,
    ) -> Result<(), Invalid> {
        let text = |name| attribute(tag, name).unwrap_or_default();
        let format = || number(tag, "numFmtId").unwrap_or(0) as u32;
        match (section, tag.local_name().as_ref()) {
            (_, "sheet") if self.sheets.len() == SHEETS => {
                return Err(past(reason::workbook::sheets(SHEETS)));
            }
            (_, "sheet") => {
                own.keep(3 * tag.len())?;
                self.sheets.push(text("id"));
            }
            // Each sheet that names it gets a copy of its target.
            (_, "Relationship") if tag.len() > 4 * FORMAT_BYTES => {
                return Err(past(reason::workbook::link(4 * FORMAT_BYTES)));
            }
            (_, "Relationship" | "definedName") => {
                own.keep(4 * ENTRY_BYTES + 2 * tag.len())?;
                self.targets
                    .extend((file == "workbook.xml.rels").then(|| (text("Id"), file_name(&text("Target")))));
            }
            (_, "si") => own.keep(ENTRY_BYTES)?,
            (_, "workbookPr") => self.styles.counts_from_1904 |= is_on(tag, "date1904"),
            ("numFmts", "numFmt") if tag.len() > FORMAT_BYTES => {
                return Err(past(reason::workbook::number_format(FORMAT_BYTES)));
            }
            ("numFmts", "numFmt") => {
                own.keep(4 * ENTRY_BYTES + Styles::BYTES * tag.len())?;
                self.styles.add_format(format(), &text("formatCode"));
            }
            ("cellXfs", "xf") => {
                own.keep(STYLE_BYTES)?;
                self.styles.add_style(format());
            }
            _ => {}
        }
        Ok(())
    }
}

/// `row` is the number of the last row so far.
fn note_layout(
    layout: &mut Layout,
    row: &mut usize,
    own: &mut Inspection,
    tag: &BytesStart<'_>,
) -> Result<(), Invalid> {
    match tag.local_name().as_ref() {
        "row" => {
            *row = number(tag, "r").unwrap_or(*row + 1);
            if is_on(tag, "hidden") || attribute(tag, "ht").is_some_and(|height| height == "0") {
                own.keep(ENTRY_BYTES / 4)?;
                layout.hidden_rows.insert(*row);
            }
        }
        "col" if is_on(tag, "hidden") => {
            own.keep(16 * ENTRY_BYTES)?;
            let [first, last] = ["min", "max"].map(|name| number(tag, name).unwrap_or(1).saturating_sub(1));
            layout.hide_columns(first, last);
        }
        "mergeCell" => {
            own.keep(2 * ENTRY_BYTES)?;
            let range = attribute(tag, "ref").unwrap_or_default();
            if let Some((first, last)) =
                range.split_once(':').and_then(|(first, last)| position(first).zip(position(last)))
            {
                layout.merge([first.0, last.0], [first.1, last.1]);
            }
        }
        _ => {}
    }
    Ok(())
}

/// Themes, drawings, a sheet's own links and the like. They are left out unopened.
fn is_never_read(name: &str) -> bool {
    let folders = [
        "theme",
        "drawings",
        "charts",
        "pivotcache",
        "pivottables",
        "externallinks",
        "customxml",
        "docprops",
    ];
    name.split(['/', '\\']).any(|folder| folders.contains(&folder))
        || name.contains("worksheets/_rels/")
        || name.ends_with("theme1.xml")
        || ![".xml", ".rels"].iter().any(|end| name.ends_with(end))
}

/// Also returns the archive that calamine may read.
fn survey(Package { archive, inspection }: &mut Package<'_>) -> Result<(Survey, Vec<u8>), Invalid> {
    let (mut survey, mut safe) = (Survey::default(), ZipWriter::new(Cursor::new(Vec::new())));
    for i in 0..archive.len() {
        let part = archive.by_index(i).map_err(damaged)?;
        let name = part.name().map_err(damaged)?.to_lowercase();
        if is_never_read(&name) {
            continue;
        }
        let (file, mut layout, mut row, before) =
            (file_name(&name), Layout::default(), 0, inspection.unpacked);
        inspection.scan(part, |own, section, event| match event {
            Event::Start(tag) => survey
                .note(own, (&file, section), tag)
                .and_then(|()| note_layout(&mut layout, &mut row, own, tag)),
            _ => Ok(()),
        })?;
        survey.largest_part = survey.largest_part.max(inspection.unpacked - before);
        if !file.ends_with("styles.xml") {
            safe.raw_copy_file(archive.by_index_raw(i).map_err(damaged)?).map_err(damaged)?;
        }
        survey.layouts.insert(file, layout);
    }
    Ok((survey, safe.finish().map_err(damaged)?.into_inner()))
}

fn shown(value: &DataRef<'_>, style: usize, styles: &Styles) -> String {
    match value {
        DataRef::Int(number) => styles.number(*number as f64, style),
        DataRef::Float(number) => styles.number(*number, style),
        DataRef::DateTime(time) => styles.number(time.as_f64(), style),
        DataRef::String(text) if !text.is_empty() => styles.text(text, style),
        DataRef::SharedString(text) if !text.is_empty() => styles.text(text, style),
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::Error(_) => "#VALUE!".into(),
        _ => String::new(),
    }
}

pub fn read(mut package: Package<'_>, book: &mut dyn Rows) -> Result<(), Invalid> {
    let (mut survey, safe) = survey(&mut package)?;
    let mut workbook = Xlsx::new(Cursor::new(&safe[..])).map_err(damaged)?;
    let (most, mut count) = (READINGS * package.inspection.most_unpacked / survey.largest_part.max(1), 0);
    for (i, sheet) in workbook.sheets_metadata().to_vec().into_iter().enumerate() {
        if sheet.typ != SheetType::WorkSheet
            || !book.begin_sheet(&sheet.name, sheet.visible != SheetVisible::Visible)?
        {
            continue;
        }
        count += 1;
        if count > most {
            return Err(past(reason::workbook::sheets(most)));
        }
        let file = survey.sheets.get(i).and_then(|id| survey.targets.get(id));
        let mut layout = file.and_then(|file| survey.layouts.remove(file)).unwrap_or_default();
        let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            let (row, column) = (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
            if column < grid::COLUMNS {
                layout.put((row, column), shown(cell.get_value(), style, &survey.styles), book)?;
            }
        }
        layout.flush(book)?;
    }
    Ok(())
}
