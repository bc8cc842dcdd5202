//! The two languages. Their words are in `locales/`, from which `build.rs` makes [`Messages`].

use chrono::{Datelike, Timelike};

use crate::model::base::reason::Reason;
use crate::model::exchange::decision::Action;
use crate::model::exchange::member::MemberRole;
use crate::model::people::credential;
use crate::model::{Time, bangkok_time};

pub type Text = &'static str;

include!(concat!(env!("OUT_DIR"), "/messages.rs"));

impl Account {
    /// What a kind of credential is called.
    pub fn kind<'k>(&self, kind: &'k str) -> &'k str {
        match kind {
            "password" => self.password,
            credential::OTP => self.otp,
            credential::SECURITY_KEY => self.key,
            credential::PASSKEY => self.passkey,
            credential::RECOVERY_CODES => self.recovery,
            other => other,
        }
    }
}

impl Portal {
    /// What a member's role is called, and what it allows.
    pub fn role(&self, role: MemberRole) -> (Text, Text) {
        let t = &self.roles;
        match role {
            MemberRole::Auditor => (t.auditor, t.auditor_may),
            MemberRole::Developer => (t.developer, t.developer_may),
            MemberRole::Approver => (t.approver, t.approver_may),
            MemberRole::Admin => (t.admin, t.admin_may),
        }
    }

    /// What a step in an agreement's history is called.
    pub fn step(&self, action: Action) -> Text {
        let t = &self.steps;
        match action {
            Action::Requested => t.requested,
            Action::Approved => t.approved,
            Action::Rejected => t.rejected,
            Action::Suspended => t.suspended,
            Action::Resumed => t.resumed,
            Action::Ended => t.ended,
            Action::Created => t.created,
            Action::Changed => t.changed,
        }
    }
}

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

    pub fn word(self, reason: &Reason) -> String {
        reason.worded(usize::from(self == Self::Thai))
    }

    /// A cause as the audit log has it, in English.
    pub fn word_logged(self, cause: &str) -> String {
        self.word(&Reason::recognised(cause))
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
