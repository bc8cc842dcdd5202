//! An OAuth client, as plain as can be.

use serde_json::Value;
use url::Url;

use super::{Browser, HTTP, Pairs, Reply, claims, merged, send};

pub const CALLBACK: &str = "https://app.example/callback";

#[derive(Clone)]
pub struct Client {
    pub issuer: String,
    pub id: String,
    pub secret: String,
}

#[derive(Debug)]
pub struct Tokens {
    pub access: String,
    /// Empty when there is none, as is `id`.
    pub refresh: String,
    pub id: String,
    pub body: Value,
}

impl Reply {
    #[track_caller]
    pub fn tokens(&self) -> Tokens {
        let body = self.ok();
        let token = |name: &str| body[name].as_str().unwrap_or_default().to_owned();
        Tokens { access: token("access_token"), refresh: token("refresh_token"), id: token("id_token"), body }
    }
}

impl Tokens {
    pub fn claims(&self) -> Value {
        claims(&self.access)
    }
}

impl Client {
    pub fn new(issuer: &str, id: &str, secret: &str) -> Self {
        Self { issuer: issuer.to_owned(), id: id.to_owned(), secret: secret.to_owned() }
    }

    pub fn endpoint(&self, name: &str) -> String {
        format!("{}/protocol/openid-connect/{name}", self.issuer)
    }

    pub fn url(&self, endpoint: &str, params: Pairs<'_>) -> String {
        Url::parse_with_params(&self.endpoint(endpoint), params).unwrap().into()
    }

    pub fn authorize_url(&self, changes: Pairs<'_>) -> String {
        let usual = [
            ("client_id", &*self.id),
            ("redirect_uri", CALLBACK),
            ("response_type", "code"),
            ("scope", "openid"),
            ("state", "S"),
        ];
        self.url("auth", &merged(&usual, changes))
    }

    /// Authenticates in the form body.
    pub fn post(&self, endpoint: &str, params: Pairs<'_>) -> Reply {
        send(
            HTTP.post(self.endpoint(endpoint))
                .form(&merged(&[("client_id", &self.id), ("client_secret", &self.secret)], params)),
        )
    }

    pub fn password_grant(&self, username: &str, changes: Pairs<'_>) -> Reply {
        let password = format!("{username}-password");
        let usual = [
            ("grant_type", "password"),
            ("username", username),
            ("password", &password),
            ("scope", "openid"),
        ];
        self.post("token", &merged(&usual, changes))
    }

    #[track_caller]
    pub fn alice(&self) -> Tokens {
        self.password_grant("alice", &[]).tokens()
    }

    pub fn client_credentials(&self) -> Reply {
        self.post("token", &[("grant_type", "client_credentials")])
    }

    pub fn redeem(&self, code: &str, changes: Pairs<'_>) -> Reply {
        self.post(
            "token",
            &merged(
                &[("grant_type", "authorization_code"), ("code", code), ("redirect_uri", CALLBACK)],
                changes,
            ),
        )
    }

    /// A code for whoever is signed in to the browser.
    #[track_caller]
    pub fn code(&self, browser: &Browser, changes: Pairs<'_>) -> String {
        browser.get(&self.authorize_url(changes)).param("code")
    }

    #[track_caller]
    pub fn enter(&self, browser: &Browser, changes: Pairs<'_>) -> Tokens {
        self.redeem(&self.code(browser, changes), &[]).tokens()
    }

    pub fn knows(&self, browser: &Browser) -> bool {
        browser.get(&self.authorize_url(&[("prompt", "none")])).params().contains_key("code")
    }

    pub fn refresh(&self, token: &str) -> Reply {
        self.post("token", &[("grant_type", "refresh_token"), ("refresh_token", token)])
    }

    pub fn userinfo(&self, token: &str) -> Reply {
        send(HTTP.get(self.endpoint("userinfo")).bearer_auth(token))
    }

    #[track_caller]
    pub fn introspect(&self, token: &str) -> Value {
        self.post("token/introspect", &[("token", token)]).ok()
    }

    #[track_caller]
    pub fn is_active(&self, token: &str) -> bool {
        self.introspect(token)["active"].as_bool().unwrap()
    }

    #[track_caller]
    pub fn start_device(&self, changes: Pairs<'_>) -> Value {
        self.post("auth/device", &merged(&[("scope", "openid")], changes)).ok()
    }

    pub fn poll(&self, device: &Value) -> Reply {
        let code = device["device_code"].as_str().unwrap();
        self.post(
            "token",
            &[("grant_type", "urn:ietf:params:oauth:grant-type:device_code"), ("device_code", code)],
        )
    }

    pub fn exchange(&self, token: &str, changes: Pairs<'_>) -> Reply {
        let usual = [
            ("grant_type", "urn:ietf:params:oauth:grant-type:token-exchange"),
            ("subject_token_type", "urn:ietf:params:oauth:token-type:access_token"),
            ("subject_token", token),
        ];
        self.post("token", &merged(&usual, changes))
    }

    pub fn revoke(&self, token: &str) -> Reply {
        self.post("revoke", &[("token", token)])
    }
}
