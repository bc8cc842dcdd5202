//! The words on pages, in Thai and English. A missing translation does not compile.

pub mod account;
pub mod console;
pub mod errors;
mod landing;
pub mod login;
mod mail;
mod reasons;
mod steps;

use chrono::{Datelike, Timelike};

use crate::model::{Time, bangkok_time};

pub type Text = &'static str;

/// Declares a group of texts, each as `[English, Thai]`.
macro_rules! texts {
    (pub struct $name:ident of $type:ty { $($field:ident: [$english:expr, $thai:expr $(,)?],)* }) => {
        pub struct $name {
            $(pub $field: $type,)*
        }

        impl $name {
            pub const ENGLISH: Self = Self { $($field: $english,)* };
            pub const THAI: Self = Self { $($field: $thai,)* };
        }
    };
}
use texts;

/// Gathers groups of texts.
macro_rules! groups {
    (pub struct $name:ident { $($field:ident: $group:ty,)* }) => {
        pub struct $name {
            $(pub $field: $group,)*
        }

        impl $name {
            pub const ENGLISH: Self = Self { $($field: <$group>::ENGLISH,)* };
            pub const THAI: Self = Self { $($field: <$group>::THAI,)* };
        }
    };
}
use groups;

groups! {
    pub struct Messages {
        site: login::Site,
        login: login::Login,
        logout: login::Logout,
        device: login::Device,
        error: errors::Error,
        problems: errors::Problems,
        landing: landing::Landing,
        api_key: landing::ApiKey,
        steps: steps::Steps,
        mistakes: steps::Mistakes,
        policy: steps::Policy,
        fields: steps::Fields,
        consent: steps::Consent,
        account: account::Account,
        activity: account::Activity,
        mail: mail::Mail,
        console: console::Console,
    }
}

static ENGLISH: Messages = Messages::ENGLISH;
static THAI: Messages = Messages::THAI;

/// Puts `value` in the place of the text's `{}`.
pub fn fill(text: Text, value: impl std::fmt::Display) -> String {
    text.replacen("{}", &value.to_string(), 1)
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Language {
    #[default]
    Thai,
    English,
}

impl Language {
    pub const ALL: [Self; 2] = [Self::Thai, Self::English];

    pub fn tag(self) -> &'static str {
        match self {
            Self::Thai => "th",
            Self::English => "en",
        }
    }

    pub fn messages(self) -> &'static Messages {
        match self {
            Self::Thai => &THAI,
            Self::English => &ENGLISH,
        }
    }

    /// In Bangkok time, and for Thai in the Buddhist era.
    pub fn date(self, time: Time) -> String {
        let day = bangkok_time(time);
        let month = self.messages().site.months.split(' ').nth(day.month0() as usize).unwrap_or_default();
        format!("{} {month} {}", day.day(), day.year() + if self == Self::Thai { 543 } else { 0 })
    }

    pub fn moment(self, time: Time) -> String {
        let clock = bangkok_time(time);
        format!("{} {:02}:{:02}", self.date(time), clock.hour(), clock.minute())
    }

    /// Reads a tag such as `en` or `th-TH`.
    pub fn parse(tag: &str) -> Option<Self> {
        let primary = tag.trim().split(['-', '_']).next()?;
        Self::ALL.into_iter().find(|language| primary.eq_ignore_ascii_case(language.tag()))
    }

    /// The best of ours in an `Accept-Language` header (RFC 9110 §12.5.4).
    pub fn accepted(header: &str) -> Option<Self> {
        let weighed = header.split(',').filter_map(|item| {
            let (tag, weight) = item.split_once(';').unwrap_or((item, "q=1"));
            let weight: f32 = weight.trim().strip_prefix("q=")?.parse().ok()?;
            Some((Self::parse(tag)?, weight)).filter(|_| weight > 0.0)
        });
        weighed.reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|(language, _)| language)
    }
}

#[cfg(test)]
mod tests {
    use crate::i18n::Language;
    use crate::i18n::Language::{English, Thai};

    #[test]
    fn dates_are_bangkok_dates_and_in_thai_buddhist_ones() {
        let time = "2026-12-31T17:05:00Z".parse().unwrap();
        assert_eq!([English.moment(time), Thai.moment(time)], ["1 Jan 2027 00:05", "1 ม.ค. 2570 00:05"]);
    }

    #[test]
    fn the_heaviest_language_that_we_speak_wins() {
        for (header, expected) in [
            ("en-US,en;q=0.9,th;q=0.8", Some(English)),
            ("en;q=0.5, th-TH", Some(Thai)),
            ("ja,EN;q=0.1", Some(English)),
            ("th,en", Some(Thai)),
            ("en;q=0", None),
            ("en;q=NaN, *, ;;,", None),
        ] {
            assert_eq!(Language::accepted(header), expected, "{header}");
        }
    }
}
