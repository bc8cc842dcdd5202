//! Why something is refused or reported: a value with its arguments, which each edge words in its language.
//! `build.rs` makes a function here for each entry of `locales/reasons.toml`, such as `field::required`.

use std::fmt::{self, Display};

include!(concat!(env!("OUT_DIR"), "/reasons.rs"));

/// In characters. An argument may quote the input, and a report may have thousands of them.
pub const LONGEST: usize = 1000;

struct Wording {
    /// In English and in Thai.
    texts: [&'static str; 2],
    names: &'static [&'static str],
}

/// It is displayed and serialized in English.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reason {
    wording: usize,
    arguments: Box<[Argument]>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Argument {
    Text(String),
    Reason(Reason),
}

impl Argument {
    fn text(value: &dyn Display) -> Self {
        let text = value.to_string();
        Self::Text(
            text.char_indices().nth(LONGEST).map(|(end, _)| format!("{}…", &text[..end])).unwrap_or(text),
        )
    }
}

impl Wording {
    /// The literal pieces of a text, each with the place among `names` of the placeholder that follows it.
    fn pieces(&self, language: usize) -> impl Iterator<Item = (&'static str, Option<usize>)> {
        self.texts[language].split_inclusive('}').map(|piece| {
            let split = piece.strip_suffix('}').and_then(|open| open.rsplit_once('{'));
            split.map_or((piece, None), |(literal, name)| {
                (literal, self.names.iter().position(|own| *own == name))
            })
        })
    }

    /// What stands in the place of each placeholder, if this English text is of this wording.
    fn arguments_in<'t>(&self, mut text: &'t str) -> Option<Vec<&'t str>> {
        let (mut found, mut open) = (vec![""; self.names.len()], None);
        for (literal, placeholder) in self.pieces(0) {
            text = match open {
                None => text.strip_prefix(literal)?,
                Some(place) => {
                    (found[place], text) = text.split_once(literal)?;
                    text
                }
            };
            open = placeholder;
        }
        open.into_iter().for_each(|place| found[place] = text);
        (open.is_some() || text.is_empty()).then_some(found)
    }
}

impl Reason {
    fn new(wording: usize, arguments: Vec<Argument>) -> Self {
        Self { wording, arguments: arguments.into() }
    }

    /// `language` is 0 for English and 1 for Thai. An argument is never searched for placeholders.
    pub fn worded(&self, language: usize) -> String {
        let mut text = String::new();
        for (literal, placeholder) in WORDINGS[self.wording].pieces(language) {
            text += literal;
            match placeholder.map(|place| &self.arguments[place]) {
                Some(Argument::Text(own)) => text += own,
                Some(Argument::Reason(own)) => text += &own.worded(language),
                None => {}
            }
        }
        text
    }

    /// The reason that was stored as this English text: the wording that accounts for most of it.
    pub fn recognised(english: &str) -> Self {
        Self::recognised_within(english, 3)
    }

    fn recognised_within(english: &str, depth: usize) -> Self {
        let all = WORDINGS.iter().enumerate().filter(|_| depth > 0);
        let fitting = all.filter_map(|(wording, own)| Some((wording, own.arguments_in(english)?)));
        // A wording that is only a placeholder would fit anything.
        let fitting = fitting.filter(|(_, texts)| *texts != [english]);
        let Some((wording, texts)) = fitting.min_by_key(|(_, texts)| texts.concat().len()) else {
            return field::untranslated(english);
        };
        let argument = |(text, name): (&&str, &&str)| match *name {
            "reason" | "detail" => Argument::Reason(Self::recognised_within(text, depth - 1)),
            _ => Argument::text(text),
        };
        Self::new(wording, texts.iter().zip(WORDINGS[wording].names).map(argument).collect())
    }
}

impl Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(0))
    }
}

impl serde::Serialize for Reason {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn an_argument_stays_text_and_a_nested_reason_is_worded_too() {
        let reason = import::client_disabled(role::unknown("{id}"), "{reason}");
        assert_eq!(reason.to_string(), "there is no role {id}, so client {reason} is disabled");
        assert_eq!(reason.worded(1), "ไม่มีบทบาท {id} client {reason} จึงถูกปิดใช้งาน");
    }

    #[test]
    fn a_logged_cause_is_recognised_with_what_it_holds() {
        let logged = gateway::bad_token(refusal::token_expired()).to_string();
        assert_eq!(Reason::recognised(&logged).worded(1), "ใช้ access token นี้ไม่ได้: โทเคนหมดอายุแล้ว");
        assert_eq!(Reason::recognised("unheard of").worded(1), "unheard of");
    }

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn recognising_never_changes_the_english(wording in 0..WORDINGS.len(), filler in "[a-z {}:,]{0,12}") {
            let arguments = vec![Argument::Text(filler); WORDINGS[wording].names.len()];
            let english = Reason::new(wording, arguments).to_string();
            prop_assert_eq!(Reason::recognised(&english).to_string(), english);
        }
    }
}
