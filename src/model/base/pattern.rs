//! Administrators' regular expressions. Matching takes time in proportion to the pattern's size times the
//! text's length, so both are bounded, and so is the work that many patterns do together.

use regex_lite::{Regex, RegexBuilder};

use super::invalid::Invalid;
use super::reason;
use super::validate;

/// Compiled sizes in bytes. Almost every real pattern is within the first.
const USUAL_SIZE: usize = 1 << 13;
const LARGEST_SIZE: usize = 1 << 18;
/// Bytes of text that patterns of the usual size may read for one login or one user.
const EFFORT: usize = 1 << 18;

/// It must match all of a text.
#[derive(Debug, Clone)]
pub struct Pattern {
    regex: Regex,
    /// Its size, in multiples of the usual.
    weight: usize,
}

/// The work that patterns may still do for one login or one user. Once it is spent, nothing matches.
pub struct Effort(usize);

impl Default for Effort {
    fn default() -> Self {
        Self(EFFORT)
    }
}

impl Effort {
    fn spend(&mut self, work: usize) -> bool {
        let is_enough = work < self.0;
        self.0 = self.0.saturating_sub(work);
        is_enough
    }

    /// For a pattern that is kept as text.
    pub fn matches(&mut self, pattern: &str, text: &str) -> bool {
        self.0 > 0
            && Pattern::parse(pattern).is_ok_and(|own| self.spend(16 * own.weight) && own.matches(text, self))
    }
}

impl Pattern {
    pub fn parse(pattern: &str) -> Result<Self, Invalid> {
        let build = |pattern: &str, size| RegexBuilder::new(pattern).size_limit(size).build();
        let whole = format!("^(?:{})$", validate::label(pattern)?);
        // By itself first, or `a)|(b` would close our group and escape the anchors.
        let within = |size| {
            build(pattern, size)
                .and_then(|_| build(&whole, size))
                .map(|regex| Self { regex, weight: size / USUAL_SIZE })
        };
        within(USUAL_SIZE)
            .or_else(|_| within(LARGEST_SIZE))
            .map_err(|error| Invalid::new(reason::field::pattern(error)))
    }

    pub fn matches(&self, text: &str, effort: &mut Effort) -> bool {
        effort.spend(self.weight * (1 + text.len())) && self.regex.is_match(text)
    }

    /// What its first group matches, or else the whole text.
    pub fn first_group<'t>(&self, text: &'t str) -> Option<&'t str> {
        let found =
            Effort::default().spend(self.weight * text.len()).then(|| self.regex.captures(text))??;
        Some(found.get(1).or(found.get(0))?.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_matches_whole_texts_and_cannot_escape_its_anchors() {
        assert!(Pattern::parse("CN=portal)|(x").is_err());
        let matches = |text| Effort::default().matches("CN=portal|x", text);
        assert_eq!(["CN=portal", "x", "CN=portal-other"].map(matches), [true, true, false]);
    }

    #[test]
    fn once_the_effort_is_spent_nothing_matches() {
        let (mut effort, long) = (Effort::default(), "a".repeat(1024));
        let matched = Vec::from_iter((0..20).map(|_| effort.matches(".{8,1024}", &long)));
        assert!(matched[0] && !matched[19] && !effort.matches("a", "a"));
        assert!(Pattern::parse("(a{1000}){1000}").is_err());
    }
}
