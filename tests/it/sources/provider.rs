//! An OpenID provider that says whatever a test wants it to, under the alias `up`.

use openssl::hash::MessageDigest;
use openssl::pkey::{PKey, Private};
use openssl::rsa::Rsa;
use openssl::sign::Signer;

use super::*;

pub const DISCOVERY: &str = "/.well-known/openid-configuration";

pub struct Provider {
    pub server: StandIn,
    key: PKey<Private>,
}

impl Provider {
    pub fn start() -> Self {
        let (server, key) = (StandIn::start(), PKey::from_rsa(Rsa::generate(2048).unwrap()).unwrap());
        let own = Self { server, key };
        own.describe(json!({}));
        own.server.ok("/keys", own.keys());
        own
    }

    pub fn at(&self, path: &str) -> String {
        format!("{}{path}", self.server.url)
    }

    pub fn describe(&self, changes: Value) {
        let usual = json!({ "issuer": self.at(""), "authorization_endpoint": self.at("/auth"), "token_endpoint": self.at("/token"), "jwks_uri": self.at("/keys") });
        self.server.ok(DISCOVERY, patched(usual, changes));
    }

    pub fn keys(&self) -> Value {
        key_set(&self.key)
    }

    /// Takes a new key under the same id.
    pub fn rotate(&mut self, publish: bool) {
        self.key = PKey::from_rsa(Rsa::generate(2048).unwrap()).unwrap();
        if publish {
            self.server.ok("/keys", key_set(&self.key));
        }
    }

    pub fn settings(&self, config: Value) -> Value {
        let usual =
            json!({ "issuer": self.server.url, "clientId": "tgix", "clientSecret": "upstream-secret" });
        json!({ "alias": "up", "providerId": "oidc", "config": patched(usual, config) })
    }

    /// Realm `demo` with this provider, as `change` leaves it.
    pub fn app(&self, config: Value, change: impl FnOnce(&mut Value)) -> TestApp {
        TestApp::with(|realm| {
            realm["identityProviders"] = json!([self.settings(config)]);
            show_notes(realm);
            change(realm);
        })
    }

    pub fn id_token(&self, app: &TestApp, departure: &Reply, changes: Value) -> String {
        let now = app.clock.now().timestamp();
        let usual = json!({ "iss": self.server.url, "aud": "tgix", "sub": "carol-there", "iat": now, "exp": now + 300,
                            "nonce": departure.params().get("nonce"), "preferred_username": "carol" });
        self.sign(&patched(usual, changes))
    }

    pub fn sign(&self, claims: &Value) -> String {
        let signed =
            format!("{}.{}", base64url(r#"{"alg":"RS256","kid":"k"}"#), base64url(claims.to_string()));
        let signature =
            Signer::new(MessageDigest::sha256(), &self.key).unwrap().sign_oneshot_to_vec(signed.as_bytes());
        format!("{signed}.{}", base64url(signature.unwrap()))
    }

    /// The URL that it sends the browser back to, with a code that is good for this token.
    pub fn callback(&self, departure: &Reply, id_token: &str) -> String {
        self.server
            .ok("/token", json!({ "access_token": "access", "token_type": "Bearer", "id_token": id_token }));
        back_url(departure, "code=the-code")
    }

    pub fn vouch(&self, app: &TestApp, browser: &Browser, departure: &Reply, claims: Value) -> Reply {
        browser.follow(browser.get(&self.callback(departure, &self.id_token(app, departure, claims))))
    }

    /// A new browser, and where it ends up after the provider has said `claims`.
    pub fn sign_in(&self, app: &TestApp, claims: Value) -> (Browser, Reply) {
        let browser = Browser::new();
        let reply = self.vouch(app, &browser, &depart(app, &browser, "up"), claims);
        (browser, reply)
    }

    #[track_caller]
    pub fn tokens(&self, app: &TestApp, claims: Value) -> Tokens {
        tokens_of(app, &self.sign_in(app, claims).1)
    }
}

pub fn back_url(departure: &Reply, answer: &str) -> String {
    format!("{}?state={}&{answer}", departure.param("redirect_uri"), departure.param("state"))
}

fn key_set(key: &PKey<Private>) -> Value {
    json!({ "keys": [{ "kty": "RSA", "kid": "k", "use": "sig", "e": "AQAB", "n": base64url(key.rsa().unwrap().n().to_vec()) }] })
}
