//! Birth dates: the day first, in either era.

use chrono::{Datelike, NaiveDate};

use crate::model::base::reason;
use crate::model::base::text::ascii_digits;
use crate::model::sheets::cell::Reading;

const MONTHS: [[&str; 3]; 12] = [
    ["มกราคม", "มค", "january"],
    ["กุมภาพันธ์", "กพ", "february"],
    ["มีนาคม", "มีค", "march"],
    ["เมษายน", "เมย", "april"],
    ["พฤษภาคม", "พค", "may"],
    ["มิถุนายน", "มิย", "june"],
    ["กรกฎาคม", "กค", "july"],
    ["สิงหาคม", "สค", "august"],
    ["กันยายน", "กย", "september"],
    ["ตุลาคม", "ตค", "october"],
    ["พฤศจิกายน", "พย", "november"],
    ["ธันวาคม", "ธค", "december"],
];
const BUDDHIST_ERA: u32 = 543;

pub struct Date {
    pub day: NaiveDate,
    /// It would be another day if the file had months first.
    pub swappable: bool,
}

fn month_named(word: &str) -> Option<u32> {
    let fits = |[thai, short, english]: [&str; 3]| {
        word == thai || word == short || (word.len() >= 3 && english.starts_with(word))
    };
    MONTHS.into_iter().zip(1..).find(|(names, _)| fits(*names)).map(|(_, number)| number)
}

pub fn birth_date(cell: &str, today: NaiveDate) -> Reading<Date> {
    let text = ascii_digits(cell).to_lowercase();
    // A time of day follows the last space, or a T.
    let text = text
        .split_once(':')
        .and_then(|(start, _)| start.rsplit_once([' ', 't']))
        .map_or(&*text, |(day, _)| day);
    let numbers: Vec<&str> =
        text.split(|c: char| !c.is_ascii_digit()).filter(|part| !part.is_empty()).collect();
    let word: String = text.chars().filter(|c| !c.is_ascii() || c.is_ascii_alphabetic()).collect();
    let word = word.trim_start_matches("วันที่").trim_end_matches("พศ").trim_end_matches("คศ");
    let number = |part: &str| part.parse::<u32>().unwrap_or(0);
    let (year, month, day, in_numbers) = match (numbers.as_slice(), month_named(word)) {
        ([day, year], Some(month)) if day.len() <= 2 => (*year, month, number(day), false),
        ([year, month, day], _) if word.is_empty() && year.len() == 4 => {
            (*year, number(month), number(day), false)
        }
        ([day, month, year], _) if word.is_empty() => (*year, number(month), number(day), true),
        ([all], _) if word.is_empty() && all.len() == 8 && number(&all[4..6]) <= 12 => {
            (&all[..4], number(&all[4..6]), number(&all[6..]), false)
        }
        _ => return Err(reason::staff_cell::date()),
    };
    if year.len() != 4 {
        return Err(reason::staff_cell::short_year());
    }
    if in_numbers && month > 12 && day <= 12 {
        return Err(reason::staff_cell::month_first());
    }
    let year = if number(year) >= 2400 { number(year) - BUDDHIST_ERA } else { number(year) };
    match NaiveDate::from_ymd_opt(year.cast_signed(), month, day) {
        Some(date) if date.year() >= 1900 && date <= today => {
            Ok(Date { day: date, swappable: in_numbers && day <= 12 && day != month })
        }
        Some(_) => Err(reason::staff_cell::date_range()),
        None => Err(reason::staff_cell::no_such_day()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn every_spelling_of_a_day_gives_that_day(days in 694_000..739_000) {
            let date = NaiveDate::from_num_days_from_ce_opt(days).unwrap();
            let (d, m, [thai, short, _]) = (date.day(), date.month(), MONTHS[date.month0() as usize]);
            for y in [date.year(), date.year() + 543] {
                for cell in [
                    format!("{d}/{m}/{y}"), format!("{d:02}.{m:02}.{y}"), format!("{y}-{m:02}-{d:02}T00:00:00"),
                    format!("{d} {thai} พ.ศ. {y}"), format!("{d}{short}.{y}"), format!("{y}{m:02}{d:02}"),
                    format!("{d}-{}-{y} 0:00", date.format("%b")),
                ] {
                    prop_assert_eq!(birth_date(&cell, NaiveDate::MAX).map(|found| found.day), Ok(date), "{}", cell);
                }
            }
        }
    }
}
