//! Query parameters: how an operation declares them, and how it reads them.

use crate::model::base::text;
use chrono::{DateTime, NaiveDate, NaiveTime};

use crate::model::base::invalid::Invalid;
use crate::model::base::limits::{LARGEST_PAGE, PARAMETER_BYTES, USUAL_PAGE};
use crate::model::base::reason::{self, Reason};
use crate::model::base::search;
use crate::model::base::search::Page;
use crate::model::{Time, after};

#[derive(Clone, Copy)]
pub enum Kind {
    Text,
    Flag,
    Number,
    /// Text that may be repeated.
    List,
}

/// A name, a kind and what it means.
pub type Parameter = (&'static str, Kind, &'static str);

pub const PAGE: &[Parameter] =
    &[("first", Kind::Number, "How many to skip"), ("max", Kind::Number, "How many at most, up to 100,000")];
pub const BRIEF: Parameter = ("briefRepresentation", Kind::Flag, "Leave out attributes and the like");

pub struct Query(Vec<(String, String)>);

impl Query {
    pub fn parse(encoded: &str) -> Result<Self, Invalid> {
        let pairs: Vec<(String, String)> = form_urlencoded::parse(encoded.as_bytes()).into_owned().collect();
        match pairs.iter().find(|(_, value)| value.contains('\0') || value.len() > PARAMETER_BYTES) {
            Some((name, _)) => Err(reason::request::parameter_size(PARAMETER_BYTES).at(name)),
            None => Ok(Self(pairs)),
        }
    }

    pub fn list(&self, name: &str) -> Vec<String> {
        self.0
            .iter()
            .filter(|(own, value)| own == name && !value.is_empty())
            .map(|(_, value)| value.clone())
            .collect()
    }

    /// An empty value counts: a search for the empty name must not turn into a list of everything.
    pub fn text(&self, name: &str) -> Result<Option<&str>, Invalid> {
        let mut values = self.0.iter().filter(|(own, _)| own == name).map(|(_, value)| value.as_str());
        let first = values.next();
        if values.next().is_some() { Err(reason::field::repeated().at(name)) } else { Ok(first) }
    }

    fn parsed<T>(
        &self,
        name: &str,
        expected: Reason,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, Invalid> {
        let text = self.text(name)?.filter(|text| !text.is_empty());
        text.map(|text| parse(text).ok_or_else(|| reason::field::must_be(expected).at(name))).transpose()
    }

    pub fn choice(&self, name: &str, allowed: &[&'static str]) -> Result<Option<&'static str>, Invalid> {
        self.parsed(name, reason::field::untranslated(allowed.join(" or ")), |text| {
            allowed.iter().copied().find(|own| *own == text)
        })
    }

    /// Whether it asks for more than a usual page.
    pub fn asks_for_many(&self) -> bool {
        self.page(0).is_ok_and(|page| page.max > USUAL_PAGE)
    }

    /// Python writes `True`.
    pub fn flag(&self, name: &str) -> Result<Option<bool>, Invalid> {
        self.parsed(name, reason::request::boolean(), |text| text.to_ascii_lowercase().parse().ok())
    }

    pub fn is(&self, name: &str) -> Result<bool, Invalid> {
        Ok(self.flag(name)? == Some(true))
    }

    /// The opposite of `briefRepresentation`.
    pub fn full(&self, usually: bool) -> Result<bool, Invalid> {
        Ok(self.flag(BRIEF.0)?.map_or(usually, |brief| !brief))
    }

    pub fn number(&self, name: &str) -> Result<Option<i64>, Invalid> {
        self.parsed(name, reason::request::whole_number(), |text| text.parse().ok())
    }

    /// A negative `max` asks for everything, as in Keycloak.
    pub fn page(&self, usual: usize) -> Result<Page, Invalid> {
        let max = self.number("max")?.map_or(usual, |max| usize::try_from(max).unwrap_or(LARGEST_PAGE));
        if max > LARGEST_PAGE {
            return Err(reason::request::page_size(LARGEST_PAGE).at("max"));
        }
        Ok(Page { first: self.number("first")?.unwrap_or(0).clamp(0, i32::MAX.into()) as usize, max })
    }

    /// A day in UTC, or milliseconds since 1970. With `end`, the first moment after it.
    pub fn moment(&self, name: &str, end: bool) -> Result<Option<Time>, Invalid> {
        let parse = |text: &str| match text.parse::<i64>() {
            Ok(millis) => (0..1 << 45)
                .contains(&millis)
                .then(|| DateTime::from_timestamp_millis(millis + i64::from(end)))?,
            Err(_) => {
                Some(after(plain_day(text)?.and_time(NaiveTime::MIN).and_utc(), if end { 86_400 } else { 0 }))
            }
        };
        self.parsed(name, reason::request::day_or_time(), parse)
    }

    pub fn day(&self, name: &str) -> Result<Option<NaiveDate>, Invalid> {
        self.parsed(name, reason::request::day(), plain_day)
    }

    pub fn attribute_pairs(&self) -> Result<Vec<(String, String)>, Invalid> {
        Ok(self.parsed("q", reason::request::pairs(), search::attribute_pairs)?.unwrap_or_default())
    }

    /// Whether `text` has the parameter's value in it, whatever the case; or with `exact`, is it.
    pub fn matcher(&self, name: &str, exact: bool) -> Result<impl Fn(&str) -> bool + use<'_>, Invalid> {
        let wanted = self.text(name)?.map(|wanted| (wanted, text::key(wanted)));
        Ok(move |text: &str| {
            wanted.as_ref().is_none_or(
                |(whole, part)| {
                    if exact { text == *whole } else { text::key(text).contains(part) }
                },
            )
        })
    }
}

fn plain_day(text: &str) -> Option<NaiveDate> {
    text.parse().ok().filter(|_| text.len() == 10 && !text.starts_with(['-', '+']))
}
