//! The archive of an `.xlsx` or `.ods` workbook. A few kilobytes can unpack to gigabytes, so all XML is read
//! through an [`Inspection`], which counts it.

use std::cell::Cell;
use std::io;
use std::io::{BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::model::base::invalid::Invalid;
use crate::model::base::limits::{MIB, UNPACKING};
use crate::model::base::reason::{self, Reason};

const PARTS: usize = 10_000;
pub const SHEETS: usize = 1000;
const DEPTH: usize = 64;
/// Of one tag, or one run of text. A cell holds 32,767 characters.
const TOKEN_BYTES: usize = 256 * 1024;
/// Excel's own limit is 255 characters.
pub const FORMAT_BYTES: usize = 2048;
/// Real workbooks unpack to 5 to 50 times their size.
const RATIO: usize = 200;

pub fn damaged(cause: impl std::fmt::Display) -> Invalid {
    Invalid::new(reason::workbook::damaged(reason::field::untranslated(cause)))
}

pub fn past(what: Reason) -> Invalid {
    Invalid::new(reason::workbook::past_limit(what))
}

/// The memory that reading a workbook of this length may take, in a request that may bring `limit` bytes.
pub fn room(length: usize, limit: usize) -> usize {
    8 * MIB + (length * RATIO).min(limit)
}

/// By its name without a prefix.
pub fn attribute(tag: &BytesStart<'_>, name: &str) -> Option<String> {
    let mut all = tag.attributes();
    let found =
        all.with_checks(false).map_while(Result::ok).find(|own| own.key.local_name().as_ref() == name)?;
    quick_xml::escape::unescape(&found.value).ok().map(String::from)
}

pub fn number(tag: &BytesStart<'_>, name: &str) -> Option<usize> {
    attribute(tag, name)?.parse::<u32>().ok().map(|own| own as usize)
}

pub struct Package<'b> {
    pub archive: ZipArchive<Cursor<&'b [u8]>>,
    pub inspection: Inspection,
}

impl<'b> Package<'b> {
    /// `limit` is that of the file's own size.
    pub fn open(bytes: &'b [u8], limit: usize) -> Result<Self, Invalid> {
        // Opening an archive keeps each entry of its directory.
        if bytes.windows(4).filter(|start| *start == b"PK\x01\x02").count() > PARTS {
            return Err(past(reason::workbook::parts(PARTS)));
        }
        // Entries may overlap, so their sum is not bounded by the file's length.
        let (mut archive, mut packed) = (ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, 0_u64);
        for i in 0..archive.len() {
            let part = archive.by_index_raw(i).map_err(damaged)?;
            packed = packed.saturating_add(part.compressed_size());
            if packed > bytes.len() as u64 || part.name().map_err(damaged)?.len() > FORMAT_BYTES {
                return Err(Invalid::new(reason::workbook::damaged(reason::workbook::overlap())));
            }
        }
        let most_unpacked = (limit * UNPACKING).min(8 * MIB + bytes.len() * RATIO);
        let most_kept = room(bytes.len(), limit);
        Ok(Self { archive, inspection: Inspection { unpacked: 0, most_unpacked, kept: 0, most_kept } })
    }

    pub fn has(&self, part: &str) -> bool {
        self.archive.index_for_name(part).is_some()
    }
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

pub struct Inspection {
    pub unpacked: usize,
    pub most_unpacked: usize,
    kept: usize,
    most_kept: usize,
}

impl Inspection {
    pub fn keep(&mut self, bytes: usize) -> Result<(), Invalid> {
        self.kept += bytes;
        if self.kept > self.most_kept {
            Err(past(reason::workbook::text_and_styles(self.most_kept / MIB)))
        } else {
            Ok(())
        }
    }

    /// Hands over each event with the name of the root's child that it is in. An empty element starts and ends.
    pub fn scan(
        &mut self,
        part: impl Read,
        mut visit: impl FnMut(&mut Self, &str, &Event<'_>) -> Result<(), Invalid>,
    ) -> Result<(), Invalid> {
        let (unpacked, end) = (Cell::new(self.unpacked), Cell::new(0));
        let mut xml =
            quick_xml::Reader::from_reader(BufReader::new(Metered { part, unpacked: &unpacked, end: &end }));
        (xml.config_mut().check_end_names, xml.config_mut().expand_empty_elements) = (false, true);
        let (mut buffer, mut depth, mut section) = (Vec::new(), 0_usize, String::new());
        loop {
            buffer.clear();
            end.set(self.most_unpacked.min(unpacked.get() + TOKEN_BYTES));
            let event = xml.read_event_into(&mut buffer);
            self.unpacked = unpacked.get();
            if self.unpacked > self.most_unpacked {
                return Err(Invalid::new(reason::workbook::large(self.most_unpacked / MIB)));
            } else if self.unpacked > end.get() {
                return Err(past(reason::workbook::tag(TOKEN_BYTES >> 10)));
            }
            let event = event.map_err(damaged)?;
            match &event {
                Event::Start(_) if depth == DEPTH => return Err(past(reason::workbook::depth(DEPTH))),
                Event::Start(tag) => {
                    depth += 1;
                    if depth == 2 {
                        tag.local_name().as_ref().clone_into(&mut section);
                    }
                }
                Event::End(_) => depth = depth.saturating_sub(1),
                Event::Text(text) => self.keep(text.len())?,
                Event::CData(text) => self.keep(text.len())?,
                Event::GeneralRef(_) => self.keep(4)?,
                Event::Eof => return Ok(()),
                _ => {}
            }
            visit(self, &section, &event)?;
        }
    }
}
