//! How the account page signs people in.

use super::visit::Visit;
use crate::model::base::urls::RealmUrls;

/// An authorization request that comes back to the account page. The page goes by the session's cookie,
/// so the code is of no use: its PKCE challenge is the hash of nothing that anyone knows.
pub fn sign_in_parameters(urls: &RealmUrls) -> [(&'static str, String); 5] {
    [
        ("client_id", "account".into()),
        ("redirect_uri", urls.join("account/")),
        ("response_type", "code".into()),
        ("code_challenge", "A".repeat(43)),
        ("code_challenge_method", "S256".into()),
    ]
}

pub fn sign_in_url(visit: &Visit<'_>, action: Option<&str>) -> String {
    let urls = visit.call.urls();
    let mut query = form_urlencoded::Serializer::new(String::new());
    query.extend_pairs(sign_in_parameters(&urls)).extend_pairs(action.map(|action| ("kc_action", action)));
    query.extend_pairs(visit.params.get("ui_locales").map(|wished| ("kc_locale", wished)));
    format!("{}?{}", urls.protocol("auth"), query.finish())
}
