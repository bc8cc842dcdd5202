//! Health ID and Provider ID, on realm `demo` made from the sandbox's `moph`.

mod errors;
mod health_id;
mod kinds;
mod provider_id;
mod provider_login;
mod records;

use reqwest::blocking::RequestBuilder;

use crate::support::*;

const BACK: &str = "http://localhost:3000/back";
const SECRET: &str = "sandbox-secret";
const DOCTOR: &str = "9a2e5f74-3c18-4b6d-8e07-d5f1a6c3b942";
const DOCTORS_ID: &str = "1999900000030";

fn realm_file() -> Value {
    let text = include_str!("../../../sandbox/moph.json").replace("default-roles-moph", "default-roles-demo");
    let mut realm: Value = serde_json::from_str(&text).unwrap();
    realm["realm"] = json!("demo");
    for (id, attributes) in [
        ("other-health", json!({ "tgix.dialect": "health-id" })),
        (
            "other-provider",
            json!({ "tgix.dialect": "provider-id", "tgix.healthIdClients": "other-health##health-app" }),
        ),
        ("web", json!({})),
    ] {
        let uris = [BACK, CALLBACK, "exampleapp:/"];
        push(
            &mut realm["clients"],
            json!({ "clientId": id, "secret": SECRET, "redirectUris": uris, "attributes": attributes }),
        );
    }
    realm
}

struct Moph {
    app: TestApp,
    realm: &'static str,
}

impl Moph {
    fn start() -> Self {
        Self::with(|_| {})
    }

    fn with(change: impl FnOnce(&mut Value)) -> Self {
        let app = TestApp::with(|realm| {
            *realm = realm_file();
            change(realm);
        });
        Self { app, realm: "demo" }
    }

    fn health(&self, path: &str) -> String {
        format!("{}/health-id/{path}", self.app.issuer(self.realm))
    }

    fn provider(&self, path: &str) -> String {
        format!("{}/provider-id/api/v1/services/{path}", self.app.issuer(self.realm))
    }

    fn set_attributes(&self, client: &str, attributes: Value) {
        let admin = self.app.admin();
        admin.set(&admin.client(client), json!({ "attributes": attributes }));
    }

    /// The redirect URI goes unencoded, as many clients send it.
    fn login_url(&self, client: &str, more: &str) -> String {
        self.health(&format!(
            "oauth/redirect?client_id={client}&redirect_uri={BACK}&response_type=code{more}"
        ))
    }

    fn sign_in(&self, browser: &Browser, url: &str, username: &str) -> Reply {
        browser.submit(&browser.get(url), &[("username", username), ("password", "sandbox-password")])
    }

    fn code(&self, client: &str, username: &str) -> String {
        self.sign_in(&Browser::new(), &self.login_url(client, ""), username).param("code")
    }

    fn redemption(&self, code: &str, changes: Pairs<'_>) -> RequestBuilder {
        let usual = [
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", BACK),
            ("client_id", "health-app"),
            ("client_secret", SECRET),
        ];
        HTTP.post(self.health("api/v1/token")).form(&merged(&usual, changes))
    }

    fn health_token(&self, client: &str, username: &str) -> String {
        access_token(self.redemption(&self.code(client, username), &[("client_id", client)]))
    }

    fn health_profile(&self, token: &str) -> RequestBuilder {
        HTTP.get(self.health("go-api/v1/profile")).bearer_auth(token)
    }

    fn health_key(&self, secret: &str) -> RequestBuilder {
        HTTP.get(self.health("api/v1/oauth/public-key"))
            .header("client-id", "health-app")
            .header("secret-key", secret)
    }

    fn exchange(&self, token: &str, changes: Pairs<'_>) -> RequestBuilder {
        let usual = [
            ("client_id", "provider-app"),
            ("secret_key", SECRET),
            ("token_by", "Health ID"),
            ("token", token),
        ];
        HTTP.post(self.provider("token"))
            .json(&std::collections::BTreeMap::from_iter(merged(&usual, changes)))
    }

    fn provider_token(&self) -> String {
        access_token(self.exchange(&self.health_token("health-app", "doctor"), &[]))
    }

    fn profile(&self, token: &str, query: &str, changes: Pairs<'_>) -> RequestBuilder {
        let request = HTTP.get(self.provider(&format!("profile{query}"))).bearer_auth(token);
        let headers = merged(&[("client-id", "provider-app"), ("secret-key", SECRET)], changes);
        headers.into_iter().fold(request, |request, (name, value)| request.header(name, value))
    }

    fn provider_key(&self, secret: &str) -> RequestBuilder {
        HTTP.post(self.provider("public-key"))
            .json(&json!({ "client_id": "provider-app", "secret_key": secret }))
    }
}

#[track_caller]
fn data(request: RequestBuilder) -> Value {
    send(request).ok()["data"].take()
}

#[track_caller]
fn access_token(request: RequestBuilder) -> String {
    data(request)["access_token"].as_str().unwrap().to_owned()
}

/// Straight on OpenSSL, with none of the server's JOSE code.
fn verifies(jwt: &str, pem: &str) -> bool {
    use base64::Engine;
    use openssl::hash::MessageDigest;
    let digest =
        if jwt_header(jwt)["alg"] == "RS512" { MessageDigest::sha512() } else { MessageDigest::sha256() };
    let (signed, signature) = jwt.rsplit_once('.').unwrap();
    let key = openssl::pkey::PKey::public_key_from_pem(pem.as_bytes()).unwrap();
    let signature = base64::prelude::BASE64_URL_SAFE_NO_PAD.decode(signature).unwrap();
    let mut verifier = openssl::sign::Verifier::new(digest, &key).unwrap();
    verifier.verify_oneshot(&signature, signed.as_bytes()).unwrap_or(false)
}

fn sha256_hex(text: &str) -> String {
    openssl::sha::sha256(text.as_bytes()).map(|byte| format!("{byte:02x}")).concat()
}

#[track_caller]
fn refused(request: RequestBuilder, status: u16, message: &str) {
    let reply = send(request);
    let body = reply.json();
    assert_eq!((reply.status, body["message"].as_str()), (status, Some(message)), "{body}");
    assert!(
        body["status"] == status || (body["status"] == "error" && body["status_code"] == status),
        "{body}"
    );
    assert!(body.get("data").is_none());
}
