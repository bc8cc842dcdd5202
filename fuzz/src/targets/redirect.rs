//! Read as a browser reads it, an accepted redirect stays within what was registered.

use url::Url;

use crate::model::base::invalid::Notes;
use crate::model::clients::redirect::{RedirectUri, Registered, check_link, check_pattern};

const PUBLIC: &str = "https://idp.example";
const CODE: &str = "our own code";

/// A `uri` that begins with `+` continues the pattern, so that most inputs come near to matching.
pub fn check([pattern, root_url, uri]: [&str; 3]) {
    if check_pattern(pattern, &mut Notes::default()).and(check_link(root_url)).is_err() {
        return;
    }
    let absolute = match root_url {
        _ if !pattern.starts_with('/') => pattern.to_owned(),
        "" | "${authBaseUrl}" | "${authAdminUrl}" => format!("{PUBLIC}{pattern}"),
        root => format!("{}{pattern}", root.trim_end_matches('/')),
    };
    let fixed = absolute.strip_suffix('*').unwrap_or(&absolute);
    let uri = uri.strip_prefix('+').map_or(uri.to_owned(), |rest| format!("{fixed}{rest}"));
    let registered = Registered { patterns: &[pattern.into()], root_url, public: &PUBLIC.parse().unwrap() };
    let Ok(accepted) = RedirectUri::check(&uri, &[registered]) else { return };

    for in_fragment in [false, true] {
        let location = accepted.with(&[("code", CODE.into())], in_fragment);
        assert!(location.bytes().all(|byte| byte.is_ascii_graphic()), "unfit for a header: {location:?}");
        let sent = Url::parse(&location).expect("a browser can read the location");
        assert!(!["javascript", "data", "file"].contains(&sent.scheme()), "{location}");
        assert!(sent.username().is_empty() && sent.password().is_none(), "{location}");
        carries_only_our_code(if in_fragment { sent.fragment() } else { sent.query() });
        // An exact match needs no more proof, and its last character may be a literal star.
        if uri != absolute && matches!(sent.scheme(), "http" | "https") {
            stays_within(&Url::parse(fixed).expect("the registration is a URL"), &sent);
        } else {
            assert!(absolute.to_lowercase().starts_with(&format!("{}:", sent.scheme())), "{location}");
        }
    }
}

fn carries_only_our_code(part: Option<&str>) {
    let pairs = form_urlencoded::parse(part.unwrap_or_default().as_bytes());
    let codes: Vec<_> = pairs.filter(|(name, _)| name == "code").map(|(_, value)| value).collect();
    assert_eq!(codes, [CODE]);
}

fn stays_within(registered: &Url, sent: &Url) {
    assert_eq!((sent.scheme(), sent.host()), (registered.scheme(), registered.host()));
    let is_loopback = matches!(sent.host_str(), Some("localhost" | "127.0.0.1" | "[::1]"));
    assert!(sent.port() == registered.port() || (is_loopback && sent.scheme() == "http"), "{sent}");
    assert!(format!("{}/", sent.path()).starts_with(registered.path()), "{sent} is outside {registered}");
}
