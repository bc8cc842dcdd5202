//! A cell's text, without what got into it by accident.

use crate::model::base::reason::{self, Reason};
use crate::model::base::text;

pub type Reading<T> = Result<T, Reason>;

const LONGEST_CELL: usize = 16 * 1024;

pub fn is_thai(c: char) -> bool {
    ('\u{e01}'..='\u{e5b}').contains(&c)
}

/// Runs of spaces become one, and lines stay lines.
pub fn cleaned(raw: &str) -> Reading<String> {
    if raw.len() > LONGEST_CELL {
        return Err(reason::staff_cell::long());
    }
    let text = text::typed(repaired(raw).as_deref().unwrap_or(raw));
    // How exporters keep Excel from reading a number or a formula.
    let text = text.as_str();
    let text = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
    let text = text.strip_prefix('\'').filter(|_| !is_ditto(text)).unwrap_or(text);
    let lines = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
    Ok(lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n"))
}

/// Thai that some program read as Latin-1 and saved again. Nothing is lost, so it can be undone.
fn repaired(text: &str) -> Option<String> {
    if text.is_ascii() || text.contains(is_thai) {
        return None;
    }
    let byte = |c: char| {
        let mut buffer = [0; 4];
        let (bytes, _, failed) = encoding_rs::WINDOWS_1252.encode(c.encode_utf8(&mut buffer));
        u8::try_from(c).ok().or_else(|| bytes.first().copied().filter(|_| !failed))
    };
    let bytes: Vec<u8> = text.chars().map(byte).collect::<Option<_>>()?;
    let thai = match str::from_utf8(&bytes) {
        Ok(utf8) => utf8.to_owned(),
        Err(_)
            if bytes.iter().any(u8::is_ascii_alphabetic)
                || bytes.iter().filter(|byte| **byte > 0xa0).count() < 3 =>
        {
            return None;
        }
        Err(_) => {
            encoding_rs::WINDOWS_874.decode_without_bom_handling_and_without_replacement(&bytes)?.into_owned()
        }
    };
    thai.contains(is_thai).then_some(thai)
}

pub fn is_blank(text: &str) -> bool {
    matches!(text, "" | "-" | "--" | "---" | "ไม่มี" | "NULL" | "N/A" | "n/a")
}

/// "The same as above."
pub fn is_ditto(text: &str) -> bool {
    let mark = text.trim_matches(['-', ' ']);
    ["\"", "\"\"", "''", "”", "“", "„", "″", "〃", "’’", ",,", "เหมือนข้างบน", "เหมือนด้านบน", "ditto", "Ditto"]
        .contains(&mark)
}

pub fn is_address(text: &str) -> bool {
    text.contains('@') && !text.contains([' ', '\n', '(']) && !text.starts_with('@')
}

/// Such as a national ID or a telephone number, whole or as Excel shortens it.
pub fn is_long_number(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit() || b"-+ .,()E".contains(&byte))
        && (text.bytes().filter(u8::is_ascii_digit).count() >= 8 || text.contains("E+"))
}

/// All of it is in one pair of brackets, or it gives an example.
pub fn is_hint(text: &str) -> bool {
    let is_in =
        |(open, close): (char, char)| text.starts_with(open) && text.find(close) == Some(text.len() - 1);
    [('(', ')'), ('[', ']'), ('<', '>')].into_iter().any(is_in)
        || ["เช่น ", "เช่น:", "ตัวอย่าง:", "e.g.", "E.g."].iter().any(|start| text.starts_with(start))
}

pub fn check_intact(text: &str) -> Reading<()> {
    if text.contains(|c| matches!(c, '\u{fffd}' | '\u{e000}'..='\u{f8ff}')) || text.contains("??") {
        Err(reason::staff_cell::lost_letters())
    } else if matches!(text, "#N/A" | "#REF!" | "#VALUE!" | "#NAME?" | "#DIV/0!" | "#NUM!")
        || text.starts_with("###")
    {
        Err(reason::staff_cell::spreadsheet_error(text))
    } else {
        Ok(())
    }
}

/// A Western code page read as the Thai one turns `é` into a tone mark.
pub fn mixes_scripts(name: &str) -> bool {
    name.split([' ', '.', '(', '-', '/'])
        .any(|word| word.contains(is_thai) && word.contains(|c: char| c.is_ascii_alphabetic()))
}
