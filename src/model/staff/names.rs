//! A name is only the name: no number, title, nickname or job.

use super::titles;
use crate::model::base::reason;
use crate::model::sheets::cell::{self, Reading};

/// What follows a name, and is no part of it.
const SUFFIXES: [&str; 7] = ["ร.น.", "ร.น", "Ph.D.", "Ph.D", "PhD", "M.D.", "R.N."];

/// `1.`, `12)` or `(3)`, or a number and a space.
fn without_number(text: &str) -> &str {
    let digits = text.strip_prefix('(').unwrap_or(text);
    let rest = digits.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let is_numbered = digits.starts_with(|c: char| c.is_ascii_digit())
        && (rest.starts_with([' ', ')'])
            || rest.starts_with(cell::is_thai)
            || digits[..digits.len() - rest.len()].ends_with('.'));
    if is_numbered && rest.len() > 1 {
        rest.trim_start_matches([')', ' '])
    } else {
        text.strip_prefix("- ").unwrap_or(text)
    }
}

/// The text of a cell that holds a name, or with `is_whole` both names. Titles stay.
pub fn alone(cell: &str, is_whole: bool) -> Reading<String> {
    if cell.contains('@') && cell.contains('.') {
        return Err(reason::staff_cell::shifted());
    } else if cell::is_long_number(cell) {
        return Err(reason::staff_cell::number_for_name());
    }
    // A remark in brackets is a nickname, a former name or a job, unless it belongs to a title.
    let mut pieces = without_number(cell).split('(');
    let mut name = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (remark, rest) = piece.split_once(')').ok_or_else(reason::staff_cell::more_than_name)?;
        name += &if titles::is_ending(remark) { format!("{remark} {rest}") } else { format!(" {rest}") };
    }
    let name = name.trim_end_matches(['*', ' ', '\n']);
    let name = SUFFIXES
        .iter()
        .find_map(|own| name.strip_suffix(own).filter(|start| start.ends_with([' ', ','])))
        .map_or(name, |start| start.trim_end_matches([' ', ',']));
    if let Some((first, _)) = name.split_once('\n')
        && titles::split(first).rest.trim().contains(' ') == is_whole
        && titles::spelt(first).is_none()
    {
        return Err(reason::staff_cell::more_than_name());
    }
    let name = Vec::from_iter(name.split_whitespace()).join(" ");
    if name.split(' ').any(cell::is_long_number) || (name.contains('/') && name.contains(cell::is_thai)) {
        Err(reason::staff_cell::more_than_name())
    } else if !name.contains(char::is_alphanumeric) {
        Err(reason::staff_cell::no_name())
    } else if cell::mixes_scripts(&name) {
        Err(reason::staff_cell::mixed_scripts())
    } else {
        Ok(name)
    }
}

/// Whether the words of a whole name, beyond two, are those of a long surname or of a job, and so no unknown title.
fn is_explained(words: &[&str]) -> bool {
    words[1..].iter().any(|word| ["ณ", "แซ่", "บิน", "บินติ"].contains(word) || titles::is_job(word))
}

pub struct Name {
    pub title: Option<String>,
    pub first: Option<String>,
    pub last: Option<String>,
}

impl Name {
    /// Takes a title out of the first name, and makes no other guess. An export may have been added to by hand.
    pub fn only_titled(self) -> Self {
        match self
            .first
            .as_deref()
            .map(titles::split)
            .filter(|own| self.title.is_none() && !own.title.is_empty())
        {
            Some(found) => Self { first: Some(found.rest.to_owned()), title: Some(found.title), ..self },
            None => self,
        }
    }

    /// Takes the title out of the first name, or parts `full`. Beside a title column, a name loses that same title,
    /// or one that stands apart.
    pub fn parted(self, full: Option<String>) -> Reading<Self> {
        let Self { title, first, last } = self;
        let first = first.filter(|_| last.is_some() || full.is_none());
        if last.as_ref().is_some_and(|last| last.split(' ').skip(1).any(titles::is_job)) {
            return Err(reason::staff_cell::more_than_name());
        }
        let Some(name) = first.as_ref().or(full.as_ref()) else { return Ok(Self { title, first, last }) };
        let name = title.as_ref().and_then(|title| name.strip_prefix(&format!("{title} "))).unwrap_or(name);
        let split = titles::split(name);
        let stands_apart = name[..name.len() - split.rest.len()].contains([' ', '.']);
        let loses_title = stands_apart || title.as_ref().is_none_or(|title| *title == split.title);
        let name = if loses_title { split.rest } else { name };
        // Both names may have been typed under the first, with or without the surname again beside it.
        let (words, is_thai) = (Vec::from_iter(name.split(' ')), name.contains(cell::is_thai));
        let has_both = is_thai && words.len() == 2 && last.as_ref().is_none_or(|last| last == words[1]);
        let (is_whole, has_title) = (first.is_none() || has_both, title.is_some() || !split.title.is_empty());
        if ["นาย", "นาง", "นางสาว"].contains(&name) {
            return Err(reason::staff_cell::no_name());
        } else if loses_title && split.could_be_name && is_whole && !name.contains(' ') {
            return Err(reason::staff_cell::title_or_name());
        } else if titles::begins_with_unknown(name, is_whole, has_title) {
            return Err(reason::staff_cell::unknown_title());
        } else if is_whole && is_thai && !has_title && words.len() > 2 && !is_explained(&words) {
            return Err(reason::staff_cell::many_words());
        } else if is_whole && name.contains(',') {
            return Err(reason::staff_cell::surname_first());
        } else if name.split(' ').skip(1 + usize::from(is_whole)).any(titles::is_job)
            || name.split(' ').any(cell::is_ditto)
        {
            return Err(reason::staff_cell::more_than_name());
        }
        let (first, last) = match name.split_once(' ').filter(|_| is_whole) {
            Some((first, rest)) => (first, last.or(Some(rest.to_owned()))),
            None => (name, last),
        };
        let title = title.or(Some(split.title)).filter(|title| !title.is_empty());
        Ok(Self { title, first: Some(first.to_owned()), last })
    }
}
