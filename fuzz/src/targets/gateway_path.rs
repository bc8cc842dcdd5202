//! A path that a rule admits is inside that rule for the server behind the gateway too.

use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;
use url::Url;

use crate::model::realm::api_path::{CleanPath, PathPattern};

pub fn check([rule, raw]: [&str; 2]) {
    let pattern = PathPattern::parse(rule).ok();
    if let Some(written) = pattern.as_ref().map(PathPattern::to_string).filter(|text| text.len() < 1000) {
        let again = PathPattern::parse(&written).expect("a rule reads back");
        assert_eq!(format!("{:?}", Some(again)), format!("{pattern:?}"));
    }
    let Ok(path) = CleanPath::parse(raw) else { return };
    let resolved = resolved(raw);
    assert_eq!(path.as_str(), resolved, "another parser reads the path differently");
    match pattern.filter(|pattern| pattern.matches(&path)) {
        Some(PathPattern::Exact(own)) => assert_eq!(resolved, own),
        Some(PathPattern::Below(prefix)) => {
            assert!(prefix.ends_with('/'));
            cannot_climb(resolved.strip_prefix(&prefix).expect("the path is below the rule"));
        }
        None => {}
    }
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

/// By the WHATWG's rules.
fn resolved(raw: &str) -> String {
    // The url crate keeps a segment such as `c:` as if it were a drive, even under `..`.
    let raw = raw.replace(':', "%3A").replace('|', "%7C");
    decoded(Url::parse(&format!("http://api.example{raw}")).expect("the path is a URL's").path())
}

/// Not even for a server that folds look-alikes, decodes again, and drops path parameters.
fn cannot_climb(rest: &str) {
    let lenient = decoded(&rest.nfkc().collect::<String>());
    for segment in lenient.split(['/', '\\']) {
        assert_ne!(segment.split(';').next().unwrap_or_default().trim(), "..", "{rest:?}");
    }
}
