//! What is wrong with a piece of configuration, and where in its JSON.

use std::cmp::Ordering;
use std::fmt;
use std::fmt::Display;

use serde::Serialize;

use super::limits::NOTES;
use super::reason::{self, LONGEST, Reason};
use super::text;

/// A reason attached to a JSON path such as `clients[2].redirectUris[0]`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, thiserror::Error)]
pub struct Invalid {
    pub path: String,
    pub reason: Reason,
}

impl Invalid {
    pub fn new(reason: Reason) -> Self {
        Self { path: String::new(), reason }
    }

    /// With its path, for use inside another reason.
    pub fn whole(&self) -> Reason {
        if self.path.is_empty() {
            self.reason.clone()
        } else {
            reason::field::at(&self.path, self.reason.clone())
        }
    }

    /// Places the path inside `outer`.
    pub fn at(mut self, outer: impl Display) -> Self {
        let outer = outer.to_string();
        let joint =
            if outer.is_empty() || self.path.is_empty() || self.path.starts_with('[') { "" } else { "." };
        self.path = format!("{outer:.LONGEST$}{joint}{:.LONGEST$}", self.path);
        self
    }
}

impl Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text::one_line(&self.whole().to_string()))
    }
}

impl Reason {
    pub fn at(self, path: impl Display) -> Invalid {
        Invalid::new(self).at(path)
    }
}

/// Who wrote a piece of configuration. Some rules hold only at the moment when a value is set, so a
/// server may hold a state that a person could not ask for outright. Its export must still be read.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Author {
    #[default]
    Person,
    Export,
}

pub trait At<T> {
    fn at(self, outer: impl Display) -> Result<T, Invalid>;
}

impl<T> At<T> for Result<T, Invalid> {
    fn at(self, outer: impl Display) -> Self {
        self.map_err(|invalid| invalid.at(outer))
    }
}

/// What was accepted but will have no effect, by name.
#[derive(Debug, Default)]
pub struct Notes(pub Vec<Invalid>);

impl Notes {
    pub fn add(&mut self, path: impl Display, reason: Reason) {
        self.push(|| Invalid::new(reason).at(path));
    }

    fn push(&mut self, note: impl FnOnce() -> Invalid) {
        match self.0.len().cmp(&NOTES) {
            Ordering::Less => self.0.push(note()),
            Ordering::Equal => self.0.push(Invalid::new(reason::memory::many_notes(NOTES))),
            Ordering::Greater => {}
        }
    }

    /// Runs `read`, and places its notes and its error inside `outer`.
    pub fn within<T>(
        &mut self,
        outer: impl Display,
        read: impl FnOnce(&mut Notes) -> Result<T, Invalid>,
    ) -> Result<T, Invalid> {
        let mut inner = Notes::default();
        let result = read(&mut inner).at(&outer);
        inner.0.into_iter().for_each(|note| self.push(|| note.at(&outer)));
        result
    }

    /// Runs `read`, and says in each of its notes whom it is about, since a position in a file tells people little.
    pub fn about<T>(&mut self, whom: (fn(String) -> Reason, &str), read: impl FnOnce(&mut Notes) -> T) -> T {
        let start = self.0.len();
        let result = read(self);
        for note in &mut self.0[start..] {
            note.reason =
                reason::field::about(note.reason.clone(), whom.0(text::masked(&format!("{:.300}", whom.1))));
        }
        result
    }

    /// Reads each item of the list called `name`.
    pub fn each<'a, R, T>(
        &mut self,
        name: &str,
        items: &'a Option<Vec<R>>,
        mut read: impl FnMut(&'a R, &mut Notes) -> Result<T, Invalid>,
    ) -> Result<Vec<T>, Invalid> {
        let items = items.iter().flatten().enumerate();
        items.map(|(i, item)| self.within(format_args!("{name}[{i}]"), |notes| read(item, notes))).collect()
    }
}

pub fn required<'a>(value: &'a Option<String>, field: &str) -> Result<&'a str, Invalid> {
    value.as_deref().ok_or_else(|| reason::field::required().at(field))
}
