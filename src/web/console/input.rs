//! One field of a form, and how it stands for a part of a JSON representation.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::values::{Shown, text as plain};
use crate::i18n::Text;
use crate::model::base::invalid::Invalid;
use crate::model::base::reason;
use crate::model::base::{json, text};
use crate::model::{after, bangkok_time};
use crate::web::pages::form::{Field, Kind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Text,
    Area,
    /// Never shown. Left empty, it stays as it is.
    Secret,
    Flag,
    Number,
    Lines,
    Choice,
    /// A choice whose options are all in view.
    Radios,
    Checks,
    /// A day in Bangkok. With `true`, the last day before a moment.
    Day(bool),
    Json,
    /// The entries of a map that no other input stands for, as `name=value` lines.
    Pairs,
    /// It is sent as a `data:` URI.
    Image,
    File,
}

pub struct Input {
    /// A path into the representation, with slashes.
    pub name: String,
    pub label: Text,
    pub shape: Shape,
    hint: Text,
    pub required: bool,
    pub is_ticked_when_new: bool,
    /// It is needed unless the field beside it is filled in.
    pub is_one_of_two: bool,
    /// What is shown while the representation has nothing.
    usual: &'static str,
    options: Vec<(String, String)>,
}

macro_rules! makers {
    ($($name:ident: $shape:expr,)*) => {
        $(pub fn $name(name: impl Into<String>, label: Text) -> Input {
            Input { name: name.into(), label, shape: $shape, hint: "", required: false, is_ticked_when_new: false, is_one_of_two: false, usual: "", options: Vec::new() }
        })*
    };
}

makers! {
    line: Shape::Text,
    area: Shape::Area,
    secret: Shape::Secret,
    flag: Shape::Flag,
    number: Shape::Number,
    lines: Shape::Lines,
    day: Shape::Day(false),
    last_day: Shape::Day(true),
    document: Shape::Json,
    pairs: Shape::Pairs,
    image: Shape::Image,
    file: Shape::File,
}

pub fn choice<T: Into<String>>(
    name: impl Into<String>,
    label: Text,
    options: impl IntoIterator<Item = (T, T)>,
) -> Input {
    let options = options.into_iter().map(|(value, label)| (value.into(), label.into())).collect();
    Input { shape: Shape::Choice, options, ..line(name, label) }
}

pub fn radios<T: Into<String>>(
    name: impl Into<String>,
    label: Text,
    options: impl IntoIterator<Item = (T, T)>,
) -> Input {
    Input { shape: Shape::Radios, ..choice(name, label, options).required() }
}

pub fn checks<T: Into<String>>(
    name: impl Into<String>,
    label: Text,
    options: impl IntoIterator<Item = (T, T)>,
) -> Input {
    Input { shape: Shape::Checks, ..choice(name, label, options) }
}

/// Options that are their own labels.
pub fn words(list: &'static str) -> impl Iterator<Item = (Text, Text)> {
    list.split(' ').map(|word| (word, word))
}

/// `name=value` lines. A name may come more than once.
pub fn parse_pairs(typed: &str) -> Result<BTreeMap<String, Vec<String>>, Invalid> {
    let mut found = BTreeMap::<_, Vec<_>>::new();
    for line in typed.lines().filter(|line| !line.trim().is_empty()) {
        let (name, value) = line.split_once('=').ok_or_else(|| Invalid::new(reason::field::pairs()))?;
        found.entry(name.trim().to_owned()).or_default().push(value.trim().to_owned());
    }
    Ok(found)
}

/// A map's entries as [`parse_pairs`] would read them back. One that it would not is left out, and so left alone.
pub fn show_pairs<'v>(entries: impl Iterator<Item = (&'v String, &'v Value)>) -> String {
    let lines = entries.filter_map(|(name, value)| {
        let values =
            value.as_array().map_or_else(|| vec![plain(value)], |list| list.iter().map(plain).collect());
        let lines: String = values.iter().map(|value| format!("{name}={value}\n")).collect();
        let is_faithful = parse_pairs(&lines).is_ok_and(|read| read == [(name.clone(), values)].into());
        (is_faithful && !lines.contains('\r')).then_some(lines)
    });
    lines.collect::<String>().trim_end().to_owned()
}

impl Input {
    pub fn hint(self, hint: Text) -> Self {
        Self { hint, ..self }
    }

    pub fn required(self) -> Self {
        Self { required: true, ..self }
    }

    pub fn ticked_when_new(self) -> Self {
        Self { is_ticked_when_new: true, ..self }
    }

    pub fn or_the_other(self) -> Self {
        Self { is_one_of_two: true, ..self }
    }

    pub fn usually(self, usual: &'static str) -> Self {
        Self { usual, ..self }
    }

    /// Whether it is an entry of one of Keycloak's maps, whose values are all text.
    pub fn is_in_map(&self) -> bool {
        ["attributes/", "config/", "smtpServer/"].iter().any(|map| self.name.starts_with(map))
    }

    pub fn show(&self, value: &Value) -> String {
        match (self.shape, value) {
            (Shape::Secret | Shape::Image | Shape::File, _) => String::new(),
            (_, Value::Null) => self.usual.to_owned(),
            (Shape::Flag, _) => if plain(value).eq_ignore_ascii_case("true") { "on" } else { "" }.to_owned(),
            (Shape::Lines | Shape::Checks, Value::Array(items)) => {
                items.iter().map(plain).collect::<Vec<_>>().join("\n")
            }
            (Shape::Lines | Shape::Checks, _) => plain(value).replace("##", "\n"),
            (Shape::Day(is_end), _) => value
                .time()
                .map(|time| bangkok_time(after(time, -i64::from(is_end))).date().to_string())
                .unwrap_or_default(),
            (Shape::Json, _) => format!("{value:#}"),
            _ => plain(value),
        }
    }

    /// What a browser would send for `shown`, if nobody touched it; and what it did send, in the same form.
    pub fn canonical(&self, typed: &str) -> String {
        let mut lines: Vec<&str> = typed.trim().lines().collect();
        match self.shape {
            Shape::Checks => lines.sort_unstable(),
            Shape::Text => return lines.concat(),
            _ => {}
        }
        lines.join("\n")
    }

    pub fn read(&self, typed: &str) -> Result<Value, Invalid> {
        let trimmed = typed.trim();
        Ok(match self.shape {
            Shape::Flag => json!(!typed.is_empty()),
            Shape::Secret => json!(typed),
            Shape::Number | Shape::Day(_) if trimmed.is_empty() => Value::Null,
            Shape::Number => {
                let digits = text::ascii_digits(trimmed);
                json!(digits.parse::<i64>().map_err(|_| Invalid::new(reason::field::whole_number()))?)
            }
            Shape::Lines | Shape::Checks => {
                typed.lines().map(str::trim).filter(|line| !line.is_empty()).collect()
            }
            Shape::Json => json::parse(trimmed.as_bytes())?,
            _ => json!(trimmed),
        })
    }

    pub fn field(&self, id: String, value: String) -> Field {
        let kind = match self.shape {
            Shape::Text | Shape::Number => Kind::Text,
            Shape::Area | Shape::Lines | Shape::Json | Shape::Pairs => Kind::Area,
            Shape::Secret => Kind::NewPassword,
            Shape::Flag => Kind::Check,
            Shape::Choice => Kind::Choice,
            Shape::Radios => Kind::Radios,
            Shape::Checks => Kind::Checks,
            Shape::Day(_) => Kind::Date,
            Shape::Image | Shape::File => Kind::File,
        };
        // A stored value that is not on offer must not be lost by saving the form.
        let mut options = self.options.clone();
        let unknown = value.lines().filter(|own| {
            matches!(kind, Kind::Choice | Kind::Checks) && !self.options.iter().any(|(known, _)| known == own)
        });
        options.extend(unknown.map(|own| (own.to_owned(), own.to_owned())));
        Field {
            id,
            options,
            required: self.required,
            ..Field::new(kind, &self.name, self.label).hint(self.hint).with(value)
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn pairs_that_are_shown_read_back_as_they_were(map in prop::collection::btree_map("[a=ก \n]{1,3}", prop::collection::vec("[b=ข \r\n]{0,4}", 1..3), 0..5)) {
            let value = json!(map);
            let read = parse_pairs(&show_pairs(value.as_object().unwrap().iter())).unwrap();
            prop_assert!(read.iter().all(|(name, values)| map.get(name) == Some(values)));
            let is_plain = |text: &String| !text.contains([' ', '=', '\r', '\n']);
            prop_assert!(map.iter().all(|(name, values)| read.contains_key(name) || !is_plain(name) || !values.iter().all(is_plain)));
        }
    }
}
