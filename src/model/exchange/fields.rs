//! Reading the fields that several records have. In an update, null clears an optional field.

use chrono::{DateTime, Datelike, NaiveDate, NaiveTime, SecondsFormat};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::model::base::ids;
use crate::model::base::ids::{ClientUid, RoleId};
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::limits::NAME_CHARS;
use crate::model::base::reason;
use crate::model::base::{text, validate};
use crate::model::realm::Realm;
use crate::model::{BANGKOK_OFFSET_SECONDS, Time, after};

/// Tells a field that is null from one that is absent.
pub fn present<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}

pub fn id(given: &Option<String>, old: Option<&str>) -> Result<String, Invalid> {
    old.map_or_else(|| ids::given_or_new(given.as_deref()), |old| Ok(old.to_owned()))
}

pub fn given_or_kept<'a>(
    given: &'a Option<String>,
    old: Option<&'a String>,
    field: &str,
) -> Result<&'a str, Invalid> {
    given.as_ref().or(old).map(String::as_str).ok_or_else(|| reason::field::required().at(field))
}

/// A reference that is needed at creation and fixed from then on.
pub fn fixed<T: PartialEq + Clone>(
    given: Option<Result<T, Invalid>>,
    old: Option<&T>,
    field: &str,
) -> Result<T, Invalid> {
    match (given.transpose().at(field)?, old) {
        (Some(given), Some(old)) if given != *old => Err(reason::exchange::fixed().at(field)),
        (given, old) => given.or_else(|| old.cloned()).ok_or_else(|| reason::field::required().at(field)),
    }
}

pub fn client(realm: &Realm, client_id: &str) -> Result<ClientUid, Invalid> {
    Ok(realm.clients.require(client_id)?.id.clone())
}

pub fn client_id(realm: &Realm, client: &ClientUid) -> Option<String> {
    Some(realm.clients.get(client)?.client_id.clone())
}

/// Records hold roles by id, so a renamed role stays and a deleted one is simply gone.
pub fn role_names(realm: &Realm, ids: &[RoleId]) -> Vec<String> {
    realm.roles.sorted(ids).into_iter().map(|role| role.name.clone()).collect()
}

/// RFC 3339, a day in Bangkok, or a number since 1970. A day that is an `end` includes that day.
pub fn moment(given: &Option<Value>, old: Option<Time>, end: bool) -> Result<Option<Time>, Invalid> {
    let parsed = match given {
        None => return Ok(old),
        Some(Value::Null) => return Ok(None),
        // Milliseconds, as in Keycloak; but a number that small could only mean seconds.
        Some(Value::Number(number)) => number.as_i64().and_then(|n| {
            if n < 100_000_000_000 {
                DateTime::from_timestamp(n, 0)
            } else {
                DateTime::from_timestamp_millis(n)
            }
        }),
        Some(Value::String(text)) => match text.parse::<NaiveDate>() {
            Ok(day) if text.len() == 10 => Some(after(
                day.and_time(NaiveTime::MIN).and_utc(),
                if end { 86_400 } else { 0 } - BANGKOK_OFFSET_SECONDS,
            )),
            _ => DateTime::parse_from_rfc3339(text).ok().map(|time| time.to_utc()),
        },
        Some(_) => None,
    };
    match parsed {
        Some(time) if (2400..2700).contains(&time.year()) => {
            Err(Invalid::new(reason::exchange::buddhist_year()))
        }
        Some(time) if (1970..=9999).contains(&time.year()) => Ok(Some(time)),
        _ => Err(Invalid::new(reason::exchange::time())),
    }
}

pub fn shown(time: Option<Time>) -> Option<Value> {
    time.map(|time| time.to_rfc3339_opts(SecondsFormat::AutoSi, true).into())
}

/// Text of several lines. What is sent empty is cleared.
pub fn prose(given: &Option<String>, old: Option<&String>, most: usize) -> Result<Option<String>, Invalid> {
    let Some(text) = given.as_ref().filter(|text| Some(*text) != old) else { return Ok(old.cloned()) };
    if text.chars().count() > most {
        return Err(Invalid::new(reason::field::many_characters(most)));
    } else if text.contains(|c: char| c.is_control() && !matches!(c, '\n' | '\r' | '\t')) {
        return Err(Invalid::new(reason::field::control()));
    }
    Ok(Some(text::visible(text)).filter(|text| !text.is_empty()))
}

/// The same, of one line.
pub fn line(given: &Option<String>, old: Option<&String>) -> Result<Option<String>, Invalid> {
    prose(given, old, NAME_CHARS)?.map(|text| validate::label(&text)).transpose()
}

/// `createdAt`, which only a realm file can bring. `old` is `None` for a new record.
pub fn birth(given: &Option<Value>, old: Option<Option<Time>>) -> Result<Option<Time>, Invalid> {
    old.map_or_else(|| moment(given, None, false).at("createdAt"), Ok)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn each_spelling_of_a_moment_is_read_or_refused() {
        let read = |value: Value, end| moment(&Some(value), None, end).map(shown);
        for value in [
            json!("2027-10-01T00:00:00+07:00"),
            json!("2027-10-01"),
            json!(1_822_323_600),
            json!(1_822_323_600_000_i64),
        ] {
            assert_eq!(read(value, false), Ok(Some(json!("2027-09-30T17:00:00Z"))));
        }
        assert_eq!(read(json!("2027-09-30"), true), Ok(Some(json!("2027-09-30T17:00:00Z"))));
        for value in [
            json!("2570-09-30"),
            json!("30/09/2027"),
            json!("2027-09-30T10:00:00"),
            json!(i64::MAX),
            json!(-1),
            json!(true),
        ] {
            assert!(read(value, false).is_err());
        }
    }
}
