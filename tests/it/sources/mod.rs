//! Signing in through upstream providers, directories and smart cards.

mod active_directory;
mod administration;
mod cards;
mod directory;
mod linking;
mod logout;
mod mapper_targets;
mod openid;
mod presets;
pub mod provider;
mod proxy;
mod quirks;
mod slapd;
mod takeover;
mod vendors;

use self::provider::Provider;
use crate::support::*;

const PROVIDERS: &str = "identity-provider/instances";
const UNAVAILABLE: &str = "not answering properly";
const REFUSED: &str = "cannot sign in here that way";
const NATIONAL_ID: &str = "1999900000013";

/// Has client `web` put the login's notes, and the attributes that sources set, into access tokens.
fn show_notes(realm: &mut Value) {
    let mapper = |kind: &str, key: &str, name: &str, label: &str| {
        json!({ "name": name, "protocolMapper": kind,
                "config": { key: name, "claim.name": name, "jsonType.label": label, "access.token.claim": "true" } })
    };
    let note = |name, label| mapper("oidc-usersessionmodel-note-mapper", "user.session.note", name, label);
    let attribute = |name| mapper("oidc-usermodel-attribute-mapper", "user.attribute", name, "String");
    entry(&mut realm["clients"], "web")["protocolMappers"] =
        json!([note("loginMethod", "String"), note("ial", "JSON"), attribute("source"), attribute("unit")]);
}

/// Presses a provider's button, and returns the redirect to it.
fn depart(app: &TestApp, browser: &Browser, alias: &str) -> Reply {
    browser.click(&browser.get(&app.client("web").authorize_url(&[])), &format!("#social-{alias}"))
}

#[track_caller]
fn tokens_of(app: &TestApp, callback: &Reply) -> Tokens {
    assert_eq!(callback.param("state"), "S");
    app.client("web").redeem(&callback.param("code"), &[]).tokens()
}

/// The login page, saying `words`, from which the application's request can still be answered.
#[track_caller]
fn expect_way_back(browser: &Browser, page: &Reply, words: &str) {
    assert!(
        page.text("main").contains(words),
        "{words}: {:?} {}",
        page.header("location"),
        page.text("main")
    );
    assert_eq!(browser.submit_login(page, "bob").param("state"), "S");
}

fn has_role(tokens: &Tokens, role: &str) -> bool {
    tokens.claims()["realm_access"]["roles"].as_array().unwrap().contains(&json!(role))
}

fn user_of(app: &TestApp, tokens: &Tokens) -> Value {
    app.admin().get(&format!("users/{}", tokens.claims()["sub"].as_str().unwrap())).ok()
}

/// What the audit log says of the latest login through a provider that failed.
fn last_cause(app: &TestApp) -> String {
    app.admin().get("events?type=IDENTITY_PROVIDER_LOGIN_ERROR").ok()[0]["details"]["reason"].to_string()
}
