//! The call log: whom a call is about, and how its rows are asked for.

use chrono::{NaiveDate, NaiveTime};
use uuid::Uuid;

use super::api::Operation;
use super::usage::UsageFilter;
use crate::model::base::text;
use crate::model::people::national_id::NATIONAL_ID;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agreement, Api};
use crate::model::{Time, after, bangkok_time};

/// A detail of the calls that were made while their agreement was confidential.
pub const CONFIDENTIAL: &str = "confidential";

/// Whom a call is about, in one spelling.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Subject(String);

impl Subject {
    /// Whatever an API might read as the same thirteen digits is the same subject.
    pub fn new(written: &str) -> Option<Self> {
        let plain = text::folded(&text::ascii_digits(written));
        let digits = String::from_iter(plain.chars().filter(char::is_ascii_digit));
        let padding =
            digits.len().checked_sub(13).filter(|zeros| digits.bytes().take(*zeros).all(|own| own == b'0'));
        Some(Self(padding.map_or(plain.trim(), |zeros| &digits[zeros..]).to_owned()))
            .filter(|own| !own.0.is_empty())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Api {
    /// The path's `{personalId}`, by any rule that has one. A word there is another operation's name.
    pub fn subject_of(&self, operation: &Operation) -> Option<Subject> {
        let mut values =
            self.rules.iter().filter_map(|rule| rule.path.value_of(NATIONAL_ID, &operation.path));
        Subject::new(&values.find(|value| value.chars().any(char::is_numeric))?)
    }
}

/// It holds the time of the call, so that its row is found without an index.
pub fn call_id(at: Time) -> Uuid {
    let random = Uuid::new_v4().into_bytes();
    let random = std::array::from_fn(|place| random[place + 6]);
    uuid::Builder::from_unix_timestamp_millis(at.timestamp_millis() as u64, &random).into_uuid()
}

#[derive(Debug, Clone, Default)]
pub struct CallFilter {
    pub usage: UsageFilter,
    pub id: Option<Uuid>,
    pub is_allowed: Option<bool>,
    pub subject: Option<Subject>,
    /// Leaves out the calls that were confidential, and those of these agreements.
    pub without_confidential: Option<Vec<String>>,
}

impl CallFilter {
    /// From the first, and before the second.
    pub fn period(&self) -> (Option<Time>, Option<Time>) {
        let start = |day: NaiveDate| {
            let in_utc = day.and_time(NaiveTime::MIN).and_utc();
            in_utc - (bangkok_time(in_utc) - in_utc.naive_utc())
        };
        let (from, until) = (self.usage.from.map(start), self.usage.to.map(|day| after(start(day), 86_400)));
        let Some(id) = self.id else { return (from, until) };
        let at =
            Time::from_timestamp_millis((id.as_u128() >> 80) as i64).filter(|_| id.get_version_num() == 7);
        let at = at.unwrap_or(Time::UNIX_EPOCH);
        (from.max(Some(at)), until.into_iter().chain([after(at, 1)]).min())
    }

    pub fn hide_confidential(&mut self, realm: &Realm) {
        let hidden = realm.exchange.all::<Agreement>().filter(|own| own.confidential);
        self.without_confidential = Some(hidden.map(|own| own.id.clone()).collect());
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn every_spelling_of_thirteen_digits_is_one_subject(
            digits in "[0-9]{13}",
            zeros in "0{0,3}",
            between in prop::collection::vec("[- .+_\u{200b}]?", 13),
            scripts in prop::collection::vec(prop::sample::select(vec!['0', '๐', '０']), 13),
        ) {
            let spelt = digits.bytes().zip(scripts).zip(between).map(|((digit, zero), gap)| {
                format!("{gap}{}", char::from_u32(zero as u32 + u32::from(digit - b'0')).unwrap())
            });
            let subject = Subject::new(&(zeros + &String::from_iter(spelt))).unwrap();
            prop_assert_eq!(subject.as_str(), &digits);
            prop_assert_ne!(Subject::new(&format!("7{digits}")), Some(subject));
        }

        #[test]
        fn an_id_narrows_the_period_to_its_call(micros in 0..4_000_000_000_000_000_i64) {
            let at = Time::from_timestamp_micros(micros).unwrap();
            let (from, until) = CallFilter { id: Some(call_id(at)), ..CallFilter::default() }.period();
            prop_assert!(from.unwrap() <= at && at < until.unwrap() && until.unwrap() <= after(at, 1));
        }
    }
}
