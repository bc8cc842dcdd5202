//! Paths of a provider's API. The gateway and the API behind it must agree on what a path means,
//! so one that servers are known to read differently is denied.

use std::borrow::Cow;
use std::fmt;

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use crate::model::base::invalid::Invalid;
use crate::model::base::limits::PARAMETER_BYTES;
use crate::model::base::reason::{self, Reason};

/// Decoded, with its dot segments resolved.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CleanPath(String);

fn has_escape(text: &str) -> bool {
    text.split('%').skip(1).any(|rest| starts_with_hex_pair(rest.strip_prefix(['u', 'U']).unwrap_or(rest)))
}

fn starts_with_hex_pair(text: &str) -> bool {
    text.as_bytes().get(..2).is_some_and(|pair| pair.iter().all(u8::is_ascii_hexdigit))
}

impl CleanPath {
    /// `raw` has no query. The error says what makes it ambiguous.
    pub fn parse(raw: &str) -> Result<Self, Reason> {
        let rest = raw.strip_prefix('/').ok_or_else(reason::exchange::path_no_slash)?;
        if raw.len() > PARAMETER_BYTES {
            return Err(reason::exchange::path_long());
        }
        if raw.contains("//") {
            return Err(reason::exchange::path_empty_segment());
        }
        if raw.contains([' ', '#']) || !raw.split('%').skip(1).all(starts_with_hex_pair) {
            return Err(reason::exchange::path_encoding());
        }
        let (mut path, mut ends_in_slash) = (String::with_capacity(raw.len()), false);
        for segment in rest.split('/') {
            let segment =
                percent_decode_str(segment).decode_utf8().map_err(|_| reason::exchange::path_not_utf8())?;
            // Some servers fold look-alikes, such as a full-width dot, into ASCII.
            let folded: Cow<'_, str> =
                if segment.is_ascii() { Cow::from(&*segment) } else { segment.nfkc().collect() };
            if folded.contains(|c: char| matches!(c, '/' | '\\' | ';' | '?' | '#') || c.is_control()) {
                return Err(reason::exchange::path_separator());
            }
            if has_escape(&folded) {
                return Err(reason::exchange::path_encoded_twice());
            }
            ends_in_slash = true;
            match &*segment {
                "" | "." => {}
                ".." => path.truncate(path.rfind('/').ok_or_else(reason::exchange::path_climbs)?),
                // Windows drops trailing dots and spaces from a name.
                _ if folded.chars().all(|c| c == '.' || c.is_whitespace()) => {
                    return Err(reason::exchange::path_dots());
                }
                name => {
                    path.extend(["/", name]);
                    ends_in_slash = false;
                }
            }
        }
        Ok(Self(if ends_in_slash { path + "/" } else { path }))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum PathPattern {
    Exact(String),
    /// Ends in a slash.
    Below(String),
}

impl PathPattern {
    pub fn parse(written: &str) -> Result<Self, Invalid> {
        let below = written.strip_suffix('*').filter(|prefix| prefix.ends_with('/'));
        let fixed = below.unwrap_or(written);
        if fixed.contains(['*', '{', '}']) || fixed.split('/').any(|segment| matches!(segment, "." | "..")) {
            return Err(Invalid::new(reason::exchange::path()));
        }
        let path = CleanPath::parse(&fixed.replace(' ', "%20")).map_err(Invalid::new)?.0;
        Ok(if below.is_some() { Self::Below(path) } else { Self::Exact(path) })
    }

    /// `/items/*` does not match `/items/`, which many frameworks take for `/items`.
    pub fn matches(&self, path: &CleanPath) -> bool {
        match self {
            Self::Exact(own) => *own == path.0,
            Self::Below(prefix) => {
                path.0.strip_prefix(prefix).is_some_and(|rest| !rest.is_empty() || prefix == "/")
            }
        }
    }
}

impl fmt::Display for PathPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Exact(path) | Self::Below(path)) = self;
        let written = path.replace('%', "%25").replace('*', "%2A").replace('{', "%7B").replace('}', "%7D");
        write!(f, "{written}{}", if matches!(self, Self::Below(_)) { "*" } else { "" })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn patterns_match_whole_segments() {
        for (pattern, path, expected) in [
            ("/items", "/items", true),
            ("/items", "/x/../%69tems", true),
            ("/items", "/items/", false),
            ("/items", "/Items", false),
            ("/items/*", "/items/7/parts", true),
            ("/items/*", "/items/", false),
            ("/items/*", "/items", false),
            ("/items/*", "/itemsets/7", false),
            ("/items/*", "/items/%2e%2E/secret", false),
            ("/*", "/", true),
            ("/สินค้า/*", "/%E0%B8%AA%E0%B8%B4%E0%B8%99%E0%B8%84%E0%B9%89%E0%B8%B2/1", true),
        ] {
            assert_eq!(
                PathPattern::parse(pattern).unwrap().matches(&CleanPath::parse(path).unwrap()),
                expected,
                "{pattern} {path}"
            );
        }
    }

    #[test]
    fn ambiguous_paths_are_denied() {
        for path in [
            "",
            "items",
            "http://host/items",
            "/..",
            "/a//b",
            "/a%2fb",
            "/a\\b",
            "/a%5Cb",
            "/a;b",
            "/a/..;/b",
            "/a%252e",
            "/a%",
            "/a%zz",
            "/a%00",
            "/a%c0%ae",
            "/a#b",
            "/a b",
            "/a/.../b",
            "/a/..%20/b",
            "/a/..%C2%A0/b",
            "/a/%EF%BC%8E%EF%BC%8E/b",
            "/a/..%EF%BC%8Fb",
            "/a/%25u002e%25u002e/b",
        ] {
            assert!(CleanPath::parse(path).is_err(), "{path}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 4000, ..crate::model::seeded() })]

        /// The `url` crate resolves paths as WHATWG specifies.
        #[test]
        fn an_accepted_path_is_what_another_parser_makes_of_it(raw in r"/(/|\.|\.\.|%2e|%2E|%2f|%25|%61|a|b|;|\\){0,10}") {
            if let Ok(clean) = CleanPath::parse(&raw) {
                let theirs = url::Url::parse(&format!("http://host{raw}")).unwrap();
                prop_assert_eq!(clean.as_str(), percent_decode_str(theirs.path()).decode_utf8_lossy());
            }
        }

        #[test]
        fn a_pattern_reads_back_as_it_is_shown(written in r"/(/|a|%25|%2A|%7b|\*| |ก){0,6}") {
            if let Ok(pattern) = PathPattern::parse(&written) {
                prop_assert_eq!(format!("{:?}", PathPattern::parse(&pattern.to_string()).unwrap()), format!("{pattern:?}"));
            }
        }
    }
}
