//! A request's body that may hold a whole realm. Its users are read one at a time, since all of them
//! at once would take ten times the body's size.

use std::ops::Range;

use serde::de::{DeserializeOwned, Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::UserRep;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::json;
use crate::model::base::limits::{ADMIN_JSON_BYTES, REALM_JSON_BYTES, STAFF_LIST_ROWS};
use crate::model::base::reason;

pub struct Large<T> {
    /// With its users too, unless they are in `users`.
    pub rest: T,
    pub users: Users,
}

/// Users that are still text.
#[derive(Default)]
pub struct Users {
    text: String,
    places: Vec<Range<usize>>,
}

impl Users {
    pub fn iter(&self) -> impl Iterator<Item = Result<UserRep, Invalid>> {
        self.places.iter().enumerate().map(|(i, place)| {
            json::parse(self.text[place.clone()].as_bytes())
                .and_then(json::typed)
                .at(format_args!("users[{i}]"))
        })
    }
}

#[derive(Deserialize)]
struct Outline<'t> {
    #[serde(borrow)]
    users: &'t RawValue,
}

/// Finds where each item of a list is in `.0`.
struct Places<'t>(&'t str);

fn place_in(whole: &[u8], part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - whole.as_ptr().addr();
    start..start + part.len()
}

impl<'t> Visitor<'t> for Places<'t> {
    type Value = Vec<Range<usize>>;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'t>>(self, mut items: A) -> Result<Self::Value, A::Error> {
        let mut places = Vec::new();
        while let Some(item) = items.next_element::<&RawValue>()? {
            if places.len() == STAFF_LIST_ROWS {
                return Err(A::Error::custom("too many"));
            }
            places.push(place_in(self.0.as_bytes(), item.get()));
        }
        Ok(places)
    }
}

impl<T: DeserializeOwned> Large<T> {
    pub fn read(body: &[u8]) -> Result<Self, Invalid> {
        let outline =
            (json::weight(body) > ADMIN_JSON_BYTES).then(|| serde_json::from_slice::<Outline<'_>>(body).ok());
        let Some(list) = outline.flatten().map(|own| own.users.get()).filter(|list| list.starts_with('['))
        else {
            return Ok(Self {
                rest: json::typed(json::parse_within(body, REALM_JSON_BYTES)?)?,
                users: Users::default(),
            });
        };
        let places = serde_json::Deserializer::from_str(list).deserialize_seq(Places(list));
        let too_many = |_| reason::json::many_users(STAFF_LIST_ROWS).at("users");
        let (places, place) = (places.map_err(too_many)?, place_in(body, list));
        let rest = json::parse_within(
            &[&body[..place.start], b"null", &body[place.end..]].concat(),
            REALM_JSON_BYTES,
        )?;
        Ok(Self { rest: json::typed(rest)?, users: Users { text: list.to_owned(), places } })
    }
}
