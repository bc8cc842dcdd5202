//! What the server says, to its operator and to those whom it refuses.

use super::DEMO_FILE;
use crate::support::*;

#[test]
fn no_secret_reaches_the_log_or_a_refusal_even_when_the_database_fails() {
    let db = Database::prepared();
    let mut server = db.serve(&["--import", DEMO_FILE, "--log-requests"]);
    let (web, browser) =
        (Client::new(&(server.ready() + "/realms/demo"), "web", "web-secret"), Browser::new());
    let answer = browser.sign_in(&web.authorize_url(&[]), "alice");
    let (code, cookie) = (answer.param("code"), answer.session_cookie());
    let tokens = web.redeem(&code, &[]).tokens();
    let attempts = || {
        [
            web.password_grant("alice", &[("password", "marker-password")]),
            Client { secret: "marker-secret".into(), ..web.clone() }.client_credentials(),
            web.refresh(&tokens.access),
            web.redeem(&code, &[]),
        ]
    };
    get(&web.url("logout", &[("id_token_hint", &tokens.refresh)])).expect_status(400);
    let mut replies = Vec::from(attempts());
    db.break_table("INSERT", "audit_events");
    replies.extend(attempts());
    assert!(replies.iter().all(|reply| reply.status >= 400), "{replies:?}");
    assert!(!format!("{replies:?}").contains("disk full") && server.output().contains("ERROR"));

    let said = format!("{replies:?}{}", server.output());
    let signatures = [&tokens.access, &tokens.refresh].map(|jwt| jwt.rsplit('.').next().unwrap());
    let cookie = cookie.split(['=', ';']).nth(1).unwrap();
    for secret in
        ["marker", "alice-password", "web-secret", code.as_str(), cookie].into_iter().chain(signatures)
    {
        assert!(!said.contains(secret), "{secret}");
    }
}
