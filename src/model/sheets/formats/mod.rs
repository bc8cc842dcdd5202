//! The kinds of file that a list comes in. Each is read into rows as its sheet shows them, within stated bounds.

mod delimited;
mod encoding;
mod html;
mod layout;
mod number_format;
mod ods;
mod package;
mod xls;
mod xlsx;

pub use self::encoding::decode;
use self::package::Package;
pub use self::package::room as workbook_room;
use super::grid::Rows;
use crate::model::base::invalid::Invalid;

/// The bytes say what kind of file it is, since names mislead.
pub fn read(bytes: &[u8], limit: usize, book: &mut dyn Rows) -> Result<(), Invalid> {
    let room = limit.min(workbook_room(bytes.len(), limit));
    match bytes {
        [b'P', b'K', 3, 4, ..] => {
            book.limit_text(room);
            let package = Package::open(bytes, limit)?;
            if package.has(ods::CONTENT) { ods::read(package, book) } else { xlsx::read(package, book) }
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            book.limit_text(room);
            xls::read(bytes, room, book)
        }
        _ => {
            let text = decode(bytes)?;
            book.begin_only_sheet();
            if html::is_markup(&text) {
                book.limit_text(room);
                html::read(&text, book)
            } else {
                delimited::read(text, book)
            }
        }
    }
}
