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
use crate::model::base::urls::{decoded, segment};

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

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum PathPattern {
    Exact(String),
    /// Ends in a slash.
    Below(String),
    /// As it is shown: with a `{parameter}` in some segments, and perhaps `*` as the last.
    Template(String),
}

fn escaped(text: &str) -> String {
    text.replace('%', "%25").replace('*', "%2A").replace('{', "%7B").replace('}', "%7D")
}

/// What a segment has before its parameter, the parameter's name, and what it has after.
fn parameter(segment: &str) -> Option<[&str; 3]> {
    let (before, rest) = segment.split_once('{')?;
    rest.split_once('}').map(|(name, after)| [before, name, after])
}

fn plain(written: &str) -> Result<String, Invalid> {
    if written.contains(['*', '{', '}']) || written.split('/').any(|segment| matches!(segment, "." | "..")) {
        return Err(Invalid::new(reason::exchange::path()));
    }
    Ok(CleanPath::parse(&written.replace(' ', "%20")).map_err(Invalid::new)?.0)
}

fn template(written: &str) -> Result<String, Invalid> {
    let is_name = |name: &str| {
        (1..=64).contains(&name.len())
            && name.bytes().all(|own| own.is_ascii_alphanumeric() || b"_-.".contains(&own))
    };
    let (mut names, mut sample) = (Vec::new(), Vec::new());
    for segment in written.split('/') {
        // A digit stands in for the parameter, so that the rest is checked as any path is.
        sample.push(match parameter(segment) {
            Some([before, name, after]) if is_name(name) && !after.contains('{') => {
                names.push(Some((name, plain(&format!("/{before}1"))?.len() - 2)));
                format!("{before}1{after}")
            }
            Some(_) => return Err(Invalid::new(reason::exchange::path_parameter())),
            None => {
                names.push(None);
                segment.to_owned()
            }
        });
    }
    let clean = plain(&sample.join("/"))?;
    let shown = clean.split('/').zip(names).map(|(segment, name)| match name {
        Some((name, at)) => format!("{}{{{name}}}{}", escaped(&segment[..at]), escaped(&segment[at + 1..])),
        None => escaped(segment),
    });
    Ok(Vec::from_iter(shown).join("/"))
}

/// `fold` is applied to the template's fixed parts.
fn fits(template: &str, path: &str, fold: fn(Cow<'_, str>) -> Cow<'_, str>) -> bool {
    let fixed = |part| fold(percent_decode_str(part).decode_utf8_lossy());
    let mut given = path.split('/');
    for own in template.split('/') {
        let Some(segment) = given.next() else { return false };
        let is_same = match parameter(own) {
            _ if own == "*" => return !segment.is_empty(),
            Some([before, _, after]) => (segment.strip_prefix(&*fixed(before)))
                .and_then(|rest| rest.strip_suffix(&*fixed(after)))
                .is_some_and(|value| !value.is_empty()),
            None => fixed(own) == segment,
        };
        if !is_same {
            return false;
        }
    }
    given.next().is_none()
}

/// As the most lenient router reads a path.
fn loose(text: Cow<'_, str>) -> Cow<'_, str> {
    if text.is_ascii() {
        text.to_ascii_lowercase()
    } else {
        text.nfkc().collect::<String>().to_uppercase().to_lowercase()
    }
    .into()
}

fn fixed_length(segment: &str) -> usize {
    match parameter(segment) {
        _ if segment == "*" => 0,
        Some([before, _, after]) => before.len() + after.len(),
        None => usize::MAX,
    }
}

/// For each segment of a path, the most that any pattern which could take the path spells out there.
pub struct Rivals(Vec<usize>);

impl Rivals {
    pub fn among<'p>(patterns: impl IntoIterator<Item = &'p PathPattern>, path: &CleanPath) -> Self {
        let path = loose(path.as_str().into());
        let mut most = vec![0; path.split('/').count()];
        for shown in patterns.into_iter().map(ToString::to_string).filter(|own| fits(own, &path, loose)) {
            most.iter_mut()
                .zip(shown.split('/'))
                .for_each(|(most, own)| *most = fixed_length(own).max(*most));
        }
        Self(most)
    }
}

impl PathPattern {
    pub fn parse(written: &str) -> Result<Self, Invalid> {
        let below = written.strip_suffix('*').filter(|prefix| prefix.ends_with('/'));
        let fixed = below.unwrap_or(written);
        Ok(match (fixed.contains('{'), below.is_some()) {
            (true, is_below) => Self::Template(template(fixed)? + if is_below { "*" } else { "" }),
            (false, true) => Self::Below(plain(fixed)?),
            (false, false) => Self::Exact(plain(fixed)?),
        })
    }

    /// `/items/*` does not match `/items/`, which many frameworks take for `/items`.
    pub fn matches(&self, path: &CleanPath) -> bool {
        match self {
            Self::Exact(own) => *own == path.0,
            Self::Below(prefix) => {
                path.0.strip_prefix(prefix).is_some_and(|rest| !rest.is_empty() || prefix == "/")
            }
            Self::Template(own) => fits(own, &path.0, |part| part),
        }
    }

    /// A router gives `/items/export`, in any case of letters, to that operation and not to `/items/{id}`.
    /// So a parameter yields wherever one of the patterns that could take the path spells out more.
    pub fn yields_to(&self, rivals: &Rivals) -> bool {
        let Self::Template(own) = self else { return false };
        own.split('/').zip(&rivals.0).any(|(own, most)| own != "*" && *most > fixed_length(own))
    }

    /// What stands for this parameter, if the most lenient router would give the path to this pattern.
    pub fn value_of(&self, name: &str, path: &CleanPath) -> Option<String> {
        let Self::Template(own) = self else { return None };
        let mut parts =
            own.split('/').enumerate().filter_map(|(place, part)| Some((place, parameter(part)?)));
        let (place, [before, _, after]) = parts.find(|(_, [_, own, _])| *own == name)?;
        let (path, length) = (loose(path.as_str().into()), |part| loose(decoded(part).into()).len());
        let value = path
            .split('/')
            .nth(place)
            .filter(|_| fits(own.trim_end_matches('/'), path.trim_end_matches('/'), loose))?;
        value.get(length(before)..value.len() - length(after)).map(String::from)
    }

    /// A path that it matches, percent-encoded. Each parameter is 1.
    pub fn example(&self) -> String {
        let encoded = |part: &str| segment(&decoded(part)).to_string();
        let shown = self.to_string();
        let filled = shown.split('/').map(|own| match parameter(own) {
            _ if own == "*" => "1".to_owned(),
            Some([before, _, after]) => format!("{}1{}", encoded(before), encoded(after)),
            None => encoded(own),
        });
        Vec::from_iter(filled).join("/")
    }
}

impl fmt::Display for PathPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(path) => f.write_str(&escaped(path)),
            Self::Below(path) => write!(f, "{}*", escaped(path)),
            Self::Template(shown) => f.write_str(shown),
        }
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
            ("/items/{id}", "/items/7", true),
            ("/items/{id}", "/items/", false),
            ("/items/{id}", "/items/7/", false),
            ("/items/{id}", "/items/7/parts", false),
            ("/items/{id}/parts", "/items/%2e%2e/parts", false),
            ("/items/{id}/*", "/items/7/parts/1", true),
            ("/items/{id}/*", "/items/7/", false),
            ("/files/v{n}.json", "/files/v12.json", true),
            ("/files/v{n}.json", "/files/v.json", false),
            ("/a%7Bb%7D/{id}", "/ax/1", false),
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

    #[test]
    fn a_parameter_yields_to_what_is_spelt_out() {
        for (other, path, expected) in [
            ("/items/export", "/items/export", true),
            ("/items/export", "/items/EXPORT", true),
            ("/items/export", "/items/7", false),
            ("/items/{id}.csv", "/items/7.CSV", true),
            ("/items/{other}", "/items/7", false),
            ("/items/*", "/items/7", false),
            ("/{kind}/export", "/items/export", true),
        ] {
            let [own, other] = ["/items/{id}", other].map(|own| PathPattern::parse(own).unwrap());
            assert_eq!(
                own.yields_to(&Rivals::among([&own, &other], &CleanPath::parse(path).unwrap())),
                expected,
                "{other} {path}"
            );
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
        fn a_pattern_reads_back_as_it_is_shown(written in r"/(/|a|%25|%2A|%7b|\*| |ก|\{id\}|\{|\.){0,6}") {
            if let Ok(pattern) = PathPattern::parse(&written) {
                prop_assert_eq!(format!("{:?}", PathPattern::parse(&pattern.to_string()).unwrap()), format!("{pattern:?}"));
                prop_assert!(pattern.matches(&CleanPath::parse(&pattern.example()).unwrap()), "{pattern}");
            }
        }
    }
}
