//! Whatever the file, each person who is read from it is sound, and is read once.

use std::collections::HashSet;

use chrono::NaiveDate;

use super::NOW;
use crate::model::base::limits::NAME_CHARS;
use crate::model::people::national_id::NationalId;
use crate::model::staff::{Choices, Column, StaffList};

const LIMIT: usize = 1 << 20;

pub fn check(input: &[u8]) {
    let Ok(list) = StaffList::read(input, LIMIT, &Choices::default(), NOW) else { return };
    let mut unique = HashSet::new();
    for entry in &list.entries {
        assert!(
            list.report
                .problems
                .iter()
                .all(|own| (own.table, own.row) != (entry.place.table, entry.place.row)),
            "a faulty row is kept"
        );
        assert!(Column::KEYS.iter().any(|key| entry.get(*key).is_some()), "{entry:?}");
        for (column, value) in &entry.values {
            assert!(is_sound(*column, value), "{column:?} is {value:?}");
            if matches!(column, Column::Username | Column::NationalId) {
                assert!(unique.insert((column, value)), "two rows have {value:?}");
            }
        }
    }
}

fn is_sound(column: Column, value: &str) -> bool {
    let is_label = !value.contains(char::is_control) && value.chars().count() <= NAME_CHARS;
    match column {
        Column::Roles | Column::Groups => true,
        Column::NationalId => NationalId::parse(value).is_some_and(|id| id.digits() == value),
        Column::BirthDate => value.parse::<NaiveDate>().is_ok_and(|day| day <= NOW.date_naive()),
        Column::Mobile => is_label && value.trim_start_matches('+').bytes().all(|byte| byte.is_ascii_digit()),
        Column::Enabled => value.parse::<bool>().is_ok(),
        Column::Email => is_label && value.contains('@'),
        Column::Username => is_label && !value.is_empty() && value == value.trim(),
        Column::Title | Column::Rank | Column::FirstName | Column::LastName | Column::FullName => is_label,
    }
}
