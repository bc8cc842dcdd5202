//! What a number format makes of a cell, as far as that changes what the cell means: zeros in front, text around it,
//! and dates. A number that is only shown rounded, grouped or as a power of ten keeps all of its digits.

use std::collections::HashMap;

use chrono::{Datelike, Days, NaiveDate};

/// More than any cell may hold, so that the cell is refused and not cut short.
const CELL_CHARS: usize = 16 * 1024 + 1;

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Literal(char),
    Zero,
    /// A digit that is shown only if the number has it.
    Digit,
    Text,
    /// A part of a date or a time, in lower case, or anything else that is no plain mask.
    Code(char),
}

/// The sections of a format code (ECMA-376, part 1, §18.8.31).
fn sections(code: &str) -> Vec<Vec<Token>> {
    let (code, mut all, mut own) =
        (code.replace("General", "#").replace("GENERAL", "#"), Vec::new(), Vec::new());
    let mut chars = code.chars();
    while let Some(c) = chars.next() {
        match c {
            ';' => all.push(std::mem::take(&mut own)),
            '"' => own.extend(chars.by_ref().take_while(|c| *c != '"').map(Token::Literal)),
            '\\' => own.extend(chars.next().map(Token::Literal)),
            '_' | '*' => drop(chars.next()),
            '[' => {
                let inner: String = chars.by_ref().take_while(|c| *c != ']').collect();
                // Of a locale's eight digits, the second two name the calendar.
                let is_buddhist = inner.starts_with("$-")
                    && (inner.ends_with("07041E") || inner.ends_with(",107") || inner.contains("070000"));
                own.extend(inner.starts_with(['<', '>', '=']).then_some(Token::Code('<')));
                own.extend(is_buddhist.then_some(Token::Code('B')));
            }
            '0' => own.push(Token::Zero),
            '#' => own.push(Token::Digit),
            '@' => own.push(Token::Text),
            // Thai Excel's own codes: Thai digits, the day, the month and the Buddhist year.
            't' => {}
            'ว' => own.push(Token::Code('d')),
            'ด' => own.push(Token::Code('m')),
            'ป' => own.push(Token::Code('b')),
            _ if "dmybhse.,%?".contains(c.to_ascii_lowercase()) => {
                own.push(Token::Code(c.to_ascii_lowercase()))
            }
            _ => own.push(Token::Literal(c)),
        }
    }
    all.push(own);
    all
}

#[derive(Default)]
enum Numbers {
    #[default]
    Plain,
    Mask(Vec<Token>),
    Date {
        has_day: bool,
        year_digits: usize,
    },
}

#[derive(Default)]
struct Format {
    numbers: Numbers,
    /// `None` leaves a text as it is.
    texts: Option<Vec<Token>>,
}

impl Format {
    fn parse(code: &str) -> Self {
        let mut all = sections(code);
        let texts = all
            .iter()
            .enumerate()
            .find(|(i, own)| *i == 3 || own.contains(&Token::Text))
            .map(|(_, own)| own.clone());
        let first = all.swap_remove(0);
        let count = |code| first.iter().filter(|own| **own == Token::Code(code)).count();
        let has_digits = first.iter().any(|own| matches!(own, Token::Zero | Token::Digit));
        let numbers =
            if count('d') + count('y') + count('b') > 0 || (count('m') > 0 && count('h') + count('s') == 0) {
                // A Buddhist year is the true one however few of its digits are shown.
                let year_digits =
                    if count('b') + count('e') + count('B') > 0 || count('y') > 2 { 4 } else { count('y') };
                Numbers::Date { has_day: count('d') > 0 && count('m') > 0, year_digits }
            } else if (has_digits || (first.is_empty() && !all.is_empty()))
                && !first.iter().any(|own| matches!(own, Token::Code(_)))
            {
                Numbers::Mask(first)
            } else {
                Numbers::Plain
            };
        Self { numbers, texts }
    }
}

/// A date as text that has no more than the sheet shows. Whoever types 21/7/25 for the year 2525 gets 2025 or 1925
/// from Excel, and never sees it, so a short year that could be a Buddhist one stays short.
pub fn date_text(date: NaiveDate, has_day: bool, year_digits: usize) -> String {
    let (year, month, day) = (date.year(), date.month(), date.day());
    match year_digits {
        _ if !has_day => format!("{month}/{year}"),
        0 => format!("{day}/{month}"),
        1 | 2 if year < 2400 && year % 100 < 60 => format!("{day}/{month}/{:02}", year % 100),
        _ => format!("{year}-{month:02}-{day:02}"),
    }
}

fn masked(number: u64, mask: &[Token]) -> String {
    let mut digits: Vec<char> = if number == 0 { Vec::new() } else { number.to_string().chars().collect() };
    let (first, mut shown) =
        (mask.iter().position(|own| matches!(own, Token::Zero | Token::Digit)), Vec::new());
    for (i, token) in mask.iter().enumerate().rev() {
        match token {
            Token::Literal(c) => shown.push(*c),
            _ => shown.extend(digits.pop().or((*token == Token::Zero).then_some('0'))),
        }
        if Some(i) == first {
            shown.extend(digits.drain(..).rev());
        }
    }
    shown.into_iter().rev().collect()
}

/// A workbook's number formats, and which of them each of its styles has.
#[derive(Default)]
pub struct Styles {
    formats: HashMap<u32, Format>,
    of_styles: Vec<u32>,
    pub counts_from_1904: bool,
}

/// The formats that a workbook need not spell out. Those from 71 are Thai.
fn built_in(id: u32) -> Option<&'static str> {
    Some(match id {
        14 | 22 | 27..=31 | 34..=36 | 50..=58 | 71 | 72 | 77 | 81 => "d/m/yyyy",
        15 => "d-mmm-yy",
        16 | 73 => "d-mmm",
        17 | 74 => "mmm-yy",
        _ => return None,
    })
}

impl Styles {
    /// The memory that a format takes, for each byte of its code.
    pub const BYTES: usize = 24;

    pub fn add_format(&mut self, id: u32, code: &str) {
        self.formats.insert(id, Format::parse(code));
    }

    pub fn add_style(&mut self, format: u32) {
        if let Some(code) = built_in(format).filter(|_| !self.formats.contains_key(&format)) {
            self.add_format(format, code);
        }
        self.of_styles.push(format);
    }

    fn format(&self, style: usize) -> Option<&Format> {
        self.formats.get(self.of_styles.get(style)?)
    }

    pub fn number(&self, number: f64, style: usize) -> String {
        let is_whole = (0.0..1e15).contains(&number) && number.fract() == 0.0;
        let shown = match self.format(style).map(|own| &own.numbers) {
            Some(Numbers::Mask(mask)) if is_whole => Some(masked(number as u64, mask)),
            Some(Numbers::Date { has_day, year_digits }) if (1.0..3e6).contains(&number) => {
                // Excel counts a 29 February 1900, so its days before that are one off. Nobody in a list is so old.
                let (year, month, day) = if self.counts_from_1904 { (1904, 1, 1) } else { (1899, 12, 30) };
                let date = NaiveDate::from_ymd_opt(year, month, day)
                    .and_then(|start| start.checked_add_days(Days::new(number as u64)));
                date.map(|date| date_text(date, *has_day, *year_digits))
            }
            _ => None,
        };
        shown.unwrap_or_else(|| number.to_string())
    }

    pub fn text(&self, text: &str, style: usize) -> String {
        let mut text = Some(String::from_iter(text.chars().take(CELL_CHARS)));
        let Some(tokens) = self.format(style).and_then(|own| own.texts.as_ref()) else {
            return text.unwrap_or_default();
        };
        let part = |token: &Token| match token {
            Token::Text => text.take(),
            Token::Literal(c) | Token::Code(c) => Some(c.to_string()),
            _ => None,
        };
        tokens.iter().filter_map(part).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn with(code: &str) -> Styles {
        let mut styles = Styles::default();
        styles.add_format(164, code);
        styles.add_style(164);
        styles
    }

    #[test]
    fn a_cell_means_what_its_format_shows() {
        for (code, number, shown) in [
            ("00000", 123.0, "00123"),
            ("\"EMP-\"0000", 42.0, "EMP-0042"),
            ("[$-D000000]0\\ 0000\\ 00000\\ 00\\ 0", 1_999_900_000_013.0, "1 9999 00000 01 3"),
            ("000-000-0000", 812_345_678.0, "081-234-5678"),
            ("[<=99999999]0-####-####;#-####-####", 812_345_678.0, "812345678"),
            ("#,##0.00", 12345.0, "12345"),
            ("0.00E+00", 1_999_900_000_013.0, "1999900000013"),
            ("General", 7.0, "7"),
            (";;;", 7.0, ""),
            ("[$-107041E]d\\ mmm\\ yy;@", 36_728.0, "2000-07-21"),
            ("ว/ด/ปปปป", 30_153.0, "1982-07-21"),
            ("d/m/yy", 30_153.0, "1982-07-21"),
            ("d/m/yy", 45_859.0, "21/7/25"),
            ("mmm-yy", 30_153.0, "7/1982"),
        ] {
            assert_eq!(with(code).number(number, 0), shown, "{code}");
        }
        assert_eq!(with("@\"@agency.example\"").text("mana", 0), "mana@agency.example");
        assert_eq!([with(";;;").text("mana", 0), with("0;0;0;_(@_)").text("mana", 0)], ["", "mana"]);
    }

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn a_mask_keeps_every_digit(mask in "[0#]([0#]|-| |\\\\/){0,16}", number in 1..999_999_999_999_999u64) {
            let shown = with(&mask).number(number as f64, 0);
            prop_assert_eq!(shown.replace(['-', ' ', '/'], "").parse(), Ok(number));
        }
    }
}
