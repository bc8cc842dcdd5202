//! The archive of a workbook, made safe to read. The reader keeps each style with copies of its font and
//! format, and any text whole, so a few kilobytes can ask it for gigabytes. Every part is therefore
//! measured first, and the reader gets a new archive of those that passed, with styles cut down to number formats.

use std::cell::Cell;
use std::io;
use std::io::{BufReader, Cursor, Read, Write};

use quick_xml::events::{BytesStart, Event};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::model::base::invalid::Invalid;
use crate::model::base::limits::{MIB, UNPACKING};
use crate::model::base::reason::{self, Reason};

const PARTS: usize = 10_000;
const SHEETS: usize = 1000;
const DEPTH: usize = 64;
/// Of one tag, or one run of text. A cell holds 32,767 characters.
const TOKEN_BYTES: usize = 256 * 1024;
/// Excel's own limit is 255 characters.
const FORMAT_BYTES: usize = 2048;
/// Real workbooks unpack to 5 to 50 times their size.
const RATIO: usize = 200;
/// What the reader keeps for each style, shared text or relationship, beside its text.
const STYLE_BYTES: usize = 600;
const ENTRY_BYTES: usize = 64;

pub fn damaged(cause: impl std::fmt::Display) -> Invalid {
    Invalid::new(reason::workbook::damaged(reason::field::untranslated(cause)))
}

fn past(what: Reason) -> Invalid {
    Invalid::new(reason::workbook::past_limit(what))
}

/// The memory that reading a workbook of this length may take, in a request that may bring `limit` bytes.
pub fn room(length: usize, limit: usize) -> usize {
    8 * MIB + (length * RATIO).min(limit)
}

/// Counts what is unpacked, since the sizes that an archive declares may lie.
struct Metered<'m, R> {
    part: R,
    unpacked: &'m Cell<usize>,
    /// Reading fails past this count.
    end: &'m Cell<usize>,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.part.read(buffer)?;
        self.unpacked.set(self.unpacked.get() + length);
        if self.unpacked.get() > self.end.get() {
            Err(io::ErrorKind::FileTooLarge.into())
        } else {
            Ok(length)
        }
    }
}

struct Inspection {
    unpacked: Cell<usize>,
    most_unpacked: usize,
    kept: usize,
    most_kept: usize,
    sheets: usize,
}

impl Inspection {
    fn keep(&mut self, bytes: usize) -> Result<(), Invalid> {
        self.kept += bytes;
        if self.kept > self.most_kept {
            Err(past(reason::workbook::text_and_styles(self.most_kept / MIB)))
        } else {
            Ok(())
        }
    }

    /// Hands over each start tag with the name of its parent.
    fn scan(
        &mut self,
        part: impl Read,
        mut visit: impl FnMut(&mut Self, &str, &BytesStart<'_>) -> Result<(), Invalid>,
    ) -> Result<(), Invalid> {
        let (unpacked, end) = (self.unpacked.clone(), Cell::new(0));
        let mut xml =
            quick_xml::Reader::from_reader(BufReader::new(Metered { part, unpacked: &unpacked, end: &end }));
        (xml.config_mut().check_end_names, xml.config_mut().expand_empty_elements) = (false, true);
        let (mut buffer, mut depth, mut section) = (Vec::new(), 0_usize, String::new());
        loop {
            buffer.clear();
            end.set(self.most_unpacked.min(unpacked.get() + TOKEN_BYTES));
            let event = xml.read_event_into(&mut buffer);
            self.unpacked.set(unpacked.get());
            match event {
                _ if unpacked.get() > self.most_unpacked => {
                    return Err(Invalid::new(reason::workbook::large(self.most_unpacked / MIB)));
                }
                _ if unpacked.get() > end.get() => {
                    return Err(past(reason::workbook::tag(TOKEN_BYTES >> 10)));
                }
                Err(error) => return Err(damaged(error)),
                Ok(Event::Start(_)) if depth == DEPTH => {
                    return Err(past(reason::workbook::depth(DEPTH)));
                }
                Ok(Event::Start(tag)) => {
                    depth += 1;
                    if depth == 2 {
                        tag.local_name().as_ref().clone_into(&mut section);
                    }
                    visit(self, &section, &tag)?;
                }
                Ok(Event::End(_)) => depth = depth.saturating_sub(1),
                Ok(Event::Text(text)) => self.keep(text.len())?,
                Ok(Event::CData(text)) => self.keep(text.len())?,
                Ok(Event::GeneralRef(_)) => self.keep(4)?,
                Ok(Event::Eof) => return Ok(()),
                Ok(_) => {}
            }
        }
    }

    fn measure(&mut self, part: impl Read) -> Result<(), Invalid> {
        self.scan(part, |own, _, tag| match tag.local_name().as_ref() {
            "sheet" if own.sheets == SHEETS => Err(past(reason::workbook::sheets(SHEETS))),
            "sheet" => {
                own.sheets += 1;
                own.keep(2 * tag.len())
            }
            // Each sheet that names it gets a copy of its target.
            "Relationship" if tag.len() > 4 * FORMAT_BYTES => {
                Err(past(reason::workbook::link(4 * FORMAT_BYTES)))
            }
            "Relationship" | "definedName" => own.keep(4 * ENTRY_BYTES + tag.len()),
            "si" => own.keep(ENTRY_BYTES),
            _ => Ok(()),
        })
    }

    /// A style sheet with only what tells a date from a number.
    fn number_formats(&mut self, part: impl Read) -> Result<String, Invalid> {
        let (mut formats, mut styles, mut longest) = (String::new(), String::new(), 0);
        self.scan(part, |own, section, tag| {
            let raw = |name: &str| {
                tag.try_get_attribute(name).ok().flatten().map(|found| found.value.replace('"', "&quot;"))
            };
            let id = || raw("numFmtId").and_then(|id| id.parse::<u32>().ok());
            match (section, tag.local_name().as_ref()) {
                ("numFmts", "numFmt") if tag.len() > FORMAT_BYTES => {
                    return Err(past(reason::workbook::number_format(FORMAT_BYTES)));
                }
                ("numFmts", "numFmt") => {
                    let Some((id, code)) = id().zip(raw("formatCode")) else { return Ok(()) };
                    longest = longest.max(code.len());
                    own.keep(4 * ENTRY_BYTES + 3 * code.len())?;
                    formats += &format!(r#"<numFmt numFmtId="{id}" formatCode="{code}"/>"#);
                }
                ("cellXfs", "xf") => {
                    own.keep(STYLE_BYTES)?;
                    styles += &format!(r#"<xf numFmtId="{}"/>"#, id().unwrap_or(0));
                }
                _ => {}
            }
            Ok(())
        })?;
        self.keep(styles.matches('<').count() * longest)?;
        Ok(format!("<styleSheet><numFmts>{formats}</numFmts><cellXfs>{styles}</cellXfs></styleSheet>"))
    }
}

/// `limit` is that of the file's own size.
pub fn sanitized(bytes: &[u8], limit: usize) -> Result<Vec<u8>, Invalid> {
    // Opening an archive keeps each entry of its directory.
    if bytes.windows(4).filter(|start| *start == b"PK\x01\x02").count() > PARTS {
        return Err(past(reason::workbook::parts(PARTS)));
    }
    let (mut archive, mut safe) =
        (ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, ZipWriter::new(Cursor::new(Vec::new())));
    let most_unpacked = (limit * UNPACKING).min(8 * MIB + bytes.len() * RATIO);
    let mut inspection = Inspection {
        unpacked: Cell::new(0),
        most_unpacked,
        kept: 0,
        most_kept: room(bytes.len(), limit),
        sheets: 0,
    };
    // Entries may overlap, so their sum is not bounded by the file's length.
    let mut packed = 0;
    for i in 0..archive.len() {
        let part = archive.by_index(i).map_err(damaged)?;
        let name = part.name().map_err(damaged)?.into_owned();
        let lower = name.to_lowercase();
        packed += part.compressed_size();
        if packed > bytes.len() as u64 || name.len() > FORMAT_BYTES {
            return Err(Invalid::new(reason::workbook::damaged(reason::workbook::overlap())));
        } else if lower.ends_with("styles.xml") {
            let styles = inspection.number_formats(part)?;
            safe.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored))
                .map_err(damaged)?;
            safe.write_all(styles.as_bytes()).map_err(damaged)?;
        } else if [".xml", ".rels"].iter().any(|end| lower.ends_with(end)) && !is_never_read(&lower) {
            inspection.measure(part)?;
            safe.raw_copy_file(archive.by_index_raw(i).map_err(damaged)?).map_err(damaged)?;
        }
    }
    Ok(safe.finish().map_err(damaged)?.into_inner())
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
}
