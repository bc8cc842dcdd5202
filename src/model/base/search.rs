//! What administrators can ask of any list: a page of it, and text to match.

use super::text;

#[derive(Debug, Clone, Copy)]
pub struct Page {
    pub first: usize,
    pub max: usize,
}

impl Page {
    pub fn of<T>(self, items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        items.into_iter().skip(self.first).take(self.max)
    }
}

/// A match on text. Every character stands for itself.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pattern {
    /// The pieces that must appear in this order, with anything between them. One piece is an exact match.
    pieces: Vec<String>,
}

impl Pattern {
    pub fn exact(text: &str) -> Self {
        Self { pieces: vec![text.to_owned()] }
    }

    pub fn containing(text: &str) -> Self {
        Self { pieces: vec![String::new(), text.to_owned(), String::new()] }
    }

    /// `*` stands for anything.
    pub fn wildcards(text: &str) -> Self {
        Self { pieces: text.split('*').map(String::from).collect() }
    }

    /// A word of Keycloak's `search`: a prefix, `*infix*`, or `"exact"`.
    pub fn search_word(word: &str) -> Self {
        match word.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(exact) => Self::exact(exact),
            None => Self::wildcards(&format!("{}*", word.trim_end_matches('*'))),
        }
    }

    /// For text that is stored as [`text::key`] gives it. A national ID loses its dashes.
    pub fn in_one_form(&self) -> Self {
        // Spaces at the ends of a piece stay.
        let formed = |piece: &String| match text::digits_of(piece)
            .filter(|own| text::is_national_id(own.as_bytes()))
        {
            Some(digits) => digits,
            None => Vec::from_iter(piece.split(' ').map(text::key)).join(" "),
        };
        Self { pieces: self.pieces.iter().map(formed).collect() }
    }

    /// Without its wildcards.
    pub fn text(&self) -> String {
        self.pieces.concat()
    }

    pub fn is_prefix(&self) -> bool {
        matches!(self.pieces.as_slice(), [start, end] if !start.is_empty() && end.is_empty())
    }

    /// For SQL's `LIKE`.
    pub fn like(&self) -> String {
        let escaped = |piece: &String| piece.replace('\\', "\\\\").replace('%', "\\%").replace('_', "\\_");
        self.pieces.iter().map(escaped).collect::<Vec<_>>().join("%")
    }
}

/// Splits at spaces, except within double quotes, which stay.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let at_gap = move |c: char| {
        quoted ^= c == '"';
        c.is_whitespace() && !quoted
    };
    text.split(at_gap).filter(|word| !word.is_empty())
}

/// Keycloak's `q`: `name:value name2:"two words"`. `None` if a word is no such pair.
pub fn attribute_pairs(text: &str) -> Option<Vec<(String, String)>> {
    let pair = |word: &str| {
        let (name, value) = match word.strip_prefix('"') {
            Some(quoted) => quoted.split_once("\":")?,
            None => word.split_once(':')?,
        };
        Some((name.to_owned(), value.trim_matches('"').to_owned()))
    };
    words(text).map(pair).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn search_words_become_like_patterns() {
        let like = |text| words(text).map(|word| Pattern::search_word(word).like()).collect::<Vec<_>>();
        assert_eq!(like(r#"som *chai* "two words" 50%_\"#), ["som%", "%chai%", "two words", r"50\%\_\\%"]);
        assert_eq!(like("*"), ["%"]);
    }

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn quoted_pairs_come_back_whole(pairs in prop::collection::vec(("[a-zก :]{1,6}", "[a-zก :*]{0,6}"), 0..4)) {
            let text: Vec<String> = pairs.iter().map(|(name, value)| format!(r#""{name}":"{value}""#)).collect();
            prop_assert_eq!(attribute_pairs(&text.join(" ")), Some(pairs));
        }
    }
}
