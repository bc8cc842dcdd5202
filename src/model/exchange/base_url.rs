//! Where an API is. Its provider writes this, and other agencies paste it into shells and settings,
//! so it has one spelling and few characters.

use url::{Host, Position, Url};

use crate::model::base::invalid::Invalid;
use crate::model::base::limits::NAME_CHARS;
use crate::model::base::reason;
use crate::model::realm::api_path::CleanPath;

/// With no slash at its end.
pub fn spelling(text: &str) -> Result<String, Invalid> {
    let is_of = |text: &str, marks: &[u8]| {
        text.bytes().all(|own| own.is_ascii_alphanumeric() || marks.contains(&own))
    };
    let is_plain = |url: &Url| {
        matches!(url.scheme(), "http" | "https")
            && url[Position::BeforeUsername..Position::BeforeHost].is_empty()
            && url[Position::AfterPath..].is_empty()
            && !matches!(url.host(), Some(Host::Domain(name)) if !is_of(name, b".-"))
            && is_of(url.path(), b"/-._~%")
            && CleanPath::parse(url.path()).is_ok()
            && url.as_str().len() <= NAME_CHARS
    };
    let url = Url::parse(text.trim()).ok().filter(is_plain);
    let url = url.ok_or_else(|| Invalid::new(reason::exchange::base_url()))?;
    Ok(url.as_str().trim_end_matches('/').to_owned())
}

/// Of a URL in that spelling: its origin, and its path, which may be empty.
pub fn split(url: &str) -> (&str, &str) {
    url.split_at(url.match_indices('/').nth(2).map_or(url.len(), |(at, _)| at))
}

/// Whether `path` is `prefix`, or is under it.
pub fn is_under(path: &str, prefix: &str) -> bool {
    path.strip_prefix(prefix).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// The URL of a rule's path. A rule usually has the base URL's own path in it; where not, the gateway takes that off.
pub fn join(base: &str, path: &str) -> String {
    let (origin, prefix) = split(base);
    format!("{}{path}", if is_under(path, prefix) { origin } else { base })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn a_spelling_is_stable_and_safe_in_a_shell(text in r"https?://(a|B|\.|ก|'|\$|@|:1|\[::1\]){1,4}(/|a|\.|%41|'|;| |\?|#|\$|`){0,5}") {
            if let Ok(once) = spelling(&text) {
                prop_assert_eq!(spelling(&once), Ok(once.clone()));
                prop_assert!(!once.contains(['\'', '"', '$', '`', ';', ' ', '@', '?', '#', '\\']), "{once}");
            }
        }
    }
}
