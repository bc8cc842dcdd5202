//! Keycloak's password policy: a text such as `length(12) and notUsername and passwordHistory(3)`.

use serde::{Deserialize, Serialize};
use unicode_normalization::char::is_combining_mark;

use super::user::User;
use crate::model::base::invalid::{Invalid, Notes};
use crate::model::base::limits::PASSWORD_HISTORY;
use crate::model::base::pattern::{Effort, Pattern};
use crate::model::base::reason;
use crate::model::base::secret::Secret;
use crate::model::base::text;
use crate::model::{Time, after};

/// Keycloak has these, and they have no effect here.
const UNSUPPORTED: [&str; 5] =
    ["hashAlgorithm", "hashIterations", "passwordAge", "passwordBlacklist", "recoveryCodesWarningThreshold"];

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Rule {
    Length(usize),
    MaxLength(usize),
    Digits(usize),
    LowerCase(usize),
    UpperCase(usize),
    Special(usize),
    NotUsername,
    NotContainsUsername,
    NotEmail,
    Pattern(String),
    /// The present password counts as one.
    History(usize),
}

#[derive(Debug, Clone, Default)]
pub struct PasswordPolicy {
    pub rules: Vec<Rule>,
    expiry_days: Option<usize>,
    max_auth_age: Option<usize>,
    /// The parts of the text that are enforced.
    enforced: Vec<String>,
}

impl PasswordPolicy {
    pub fn parse(policy: &str, notes: &mut Notes) -> Result<Self, Invalid> {
        let mut parsed = Self::default();
        for part in policy.split(" and ").map(str::trim).filter(|part| !part.is_empty()) {
            if parsed.add(part)? {
                parsed.enforced.push(part.to_owned());
            } else {
                notes.add("", reason::password::rule_left_out(part));
            }
        }
        Ok(parsed)
    }

    /// False for a part that is known and not supported.
    fn add(&mut self, part: &str) -> Result<bool, Invalid> {
        let (name, value) = match part.split_once('(') {
            Some((name, rest)) => (
                name.trim(),
                rest.strip_suffix(')').ok_or_else(|| Invalid::new(reason::password::rule_bracket(name)))?,
            ),
            None => (part, ""),
        };
        let number = |usual: usize, most: usize| match value.trim() {
            "" | "undefined" => Ok(usual),
            text => text
                .parse()
                .ok()
                .filter(|number| *number <= most)
                .ok_or_else(|| Invalid::new(reason::password::rule_number(name, most))),
        };
        let rule = match name {
            "length" => Rule::Length(number(8, 1024)?),
            "maxLength" => Rule::MaxLength(number(64, 100_000)?),
            "digits" => Rule::Digits(number(1, 1024)?),
            "lowerCase" => Rule::LowerCase(number(1, 1024)?),
            "upperCase" => Rule::UpperCase(number(1, 1024)?),
            "specialChars" => Rule::Special(number(1, 1024)?),
            "notUsername" => Rule::NotUsername,
            "notContainsUsername" => Rule::NotContainsUsername,
            "notEmail" => Rule::NotEmail,
            "passwordHistory" => Rule::History(number(3, PASSWORD_HISTORY)?),
            "regexPattern" if Pattern::parse(value).is_ok() => Rule::Pattern(value.to_owned()),
            "forceExpiredPasswordChange" => {
                return number(365, 100_000).map(|days| self.expiry_days = Some(days)).map(|()| true);
            }
            "maxAuthAge" => {
                return number(300, 1 << 30).map(|seconds| self.max_auth_age = Some(seconds)).map(|()| true);
            }
            _ if name == "regexPattern" || UNSUPPORTED.contains(&name) => return Ok(false),
            _ => return Err(Invalid::new(reason::password::unknown_rule(name))),
        };
        self.rules.push(rule);
        Ok(true)
    }

    pub fn text(&self) -> String {
        self.enforced.join(" and ")
    }

    pub fn history(&self) -> usize {
        self.rules
            .iter()
            .map(|rule| if let Rule::History(count) = rule { *count } else { 0 })
            .max()
            .unwrap_or(0)
    }

    /// For how many seconds after signing in a person may change how they sign in.
    pub fn max_auth_age(&self) -> i64 {
        self.max_auth_age.unwrap_or(300) as i64
    }

    pub fn has_expired(&self, set_at: Time, now: Time) -> bool {
        self.expiry_days.is_some_and(|days| now > after(set_at, days as i64 * 86_400))
    }

    /// The first rule that the password breaks. `reused` says whether the history has it.
    pub fn check(&self, password: &Secret, user: &User, reused: bool) -> Result<(), Rule> {
        let (password, folded) = (text::normalized(password.expose()), text::folded(password.expose()));
        let count = |wanted: fn(char) -> bool| password.chars().filter(|c| wanted(*c)).count();
        let holds = |rule: &Rule| match rule {
            Rule::Length(least) => count(|_| true) >= *least,
            Rule::MaxLength(most) => count(|_| true) <= *most,
            Rule::Digits(least) => count(char::is_numeric) >= *least,
            Rule::LowerCase(least) => count(char::is_lowercase) >= *least,
            Rule::UpperCase(least) => count(char::is_uppercase) >= *least,
            // A Thai tone mark is part of an ordinary word.
            Rule::Special(least) => count(|c| !c.is_alphanumeric() && !is_combining_mark(c)) >= *least,
            Rule::NotUsername => folded != user.username,
            Rule::NotContainsUsername => !folded.contains(&user.username),
            Rule::NotEmail => user.email.as_ref() != Some(&folded),
            Rule::Pattern(pattern) => Effort::default().matches(pattern, &password),
            Rule::History(_) => !reused,
        };
        self.rules.iter().find(|rule| !holds(rule)).map_or(Ok(()), |rule| Err(rule.clone()))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::base::ids::UserId;

    fn allows(policy: &str, password: &str) -> bool {
        let user = User {
            email: Some("som@agency.example".into()),
            ..User::blank(UserId::random(), "somchai", Time::UNIX_EPOCH)
        };
        PasswordPolicy::parse(policy, &mut Notes::default())
            .unwrap()
            .check(&password.into(), &user, false)
            .is_ok()
    }

    #[test]
    fn each_rule_admits_one_password_and_refuses_its_neighbour() {
        for (policy, good, bad) in [
            ("length(4)", "น้ำชา", "น้ำ"),
            ("length(5)", "cafés", "cafe\u{301}"),
            ("maxLength(3)", "น้ำ", "abcd"),
            ("digits(2)", "a๑2", "a1"),
            ("lowerCase", "Aa", "Aก"),
            ("upperCase(1)", "aA", "aก"),
            ("specialChars(1)", "น้ำ!", "น้ำ"),
            ("notUsername(undefined)", "somchai1", "SomChai"),
            ("notContainsUsername", "somcha1", "1SOMCHAI1"),
            ("notEmail", "som", "Som@agency.example"),
            ("regexPattern((a|b)+)", "ab", "abc"),
        ] {
            assert!(allows(policy, good) && !allows(policy, bad), "{policy}");
        }
    }

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn what_is_kept_reads_back_the_same_and_without_notes(policy in "((length|digits|passwordAge|regexPattern|notEmail|x)(\\([0-9(?=]{0,3}\\)?)?( and )?){0,4}") {
            if let Ok(first) = PasswordPolicy::parse(&policy, &mut Notes::default()) {
                let mut notes = Notes::default();
                prop_assert_eq!(PasswordPolicy::parse(&first.text(), &mut notes).unwrap().rules, first.rules);
                prop_assert!(notes.0.is_empty());
            }
        }
    }
}
