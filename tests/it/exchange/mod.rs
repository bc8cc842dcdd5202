//! The TGIX exchange. In realm `demo`, client `api` provides API `records`, and `web` consumes it.

mod accounting;
mod agreements;
mod api_keys;
mod check;
mod records;
mod review;
mod separation;
mod token_reach;

use crate::support::*;

const AGREEMENT: &str = "tgix/agreements/agreed";
const BAD_KEY: &str = "Unauthorized - ApiKey invalid or ApiKey not found";
const BAD_TOKEN: &str = "Unauthorized - Access Token invalid or Access Token not found";

fn exchange_with(change: impl FnOnce(&mut Value)) -> TestApp {
    TestApp::with(|realm| {
        realm["tgix"] = json!({
            "agencies": [{ "code": "กรม 1", "name": "กรมตัวอย่าง", "clientIds": ["web"] }],
            "apis": [{ "name": "records", "clientId": "api", "rules": [
                { "methods": ["GET"], "path": "/records", "roles": ["read"] },
                { "methods": ["GET"], "path": "/public/*", "roles": ["read", "write"] },
                { "methods": ["POST", "DELETE"], "path": "/records", "roles": ["write"] },
            ] }],
            "agreements": [{ "id": "agreed", "api": "records", "consumerClientId": "web", "roles": ["read", "write"], "status": "active" }],
        });
        change(realm);
    })
}

fn exchange() -> TestApp {
    exchange_with(|_| {})
}

/// The provider's gateway, asking about one call such as `GET /records`.
fn inquiry(base: &str, call: &str) -> reqwest::blocking::RequestBuilder {
    let (method, uri) = call.split_once(' ').unwrap();
    HTTP.get(format!("{base}/realms/demo/tgix/apis/records/verify"))
        .header(
            "X-Provider-Authorization",
            format!("Basic {}", openssl::base64::encode_block(b"api:api-secret")),
        )
        .header("X-Forwarded-Method", method)
        .header("X-Forwarded-Uri", uri.as_bytes())
}

fn with_token(app: &TestApp, call: &str, token: &str) -> Reply {
    send(inquiry(&app.url, call).bearer_auth(token))
}

fn with_key(app: &TestApp, call: &str, key: &str) -> Reply {
    send(inquiry(&app.url, call).header("Authorization", format!("Apikey {key}")))
}

/// The new key's path, and the key.
fn new_key(app: &TestApp, mut fields: Value) -> (String, String) {
    fields.as_object_mut().unwrap().entry("agreementId").or_insert(json!("agreed"));
    let key = app.admin().post("tgix/api-keys", fields).expect_status(201).json();
    (format!("tgix/api-keys/{}", key["id"].as_str().unwrap()), key["apiKey"].as_str().unwrap().to_owned())
}

impl Reply {
    #[track_caller]
    fn says(&self, status: u16, description: &str) {
        let expected =
            json!({ "messageStatus": { "status": status.to_string(), "description": description } });
        assert_eq!((self.status, self.json()), (status, expected));
    }
}
