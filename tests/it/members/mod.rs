//! Agencies that run the exchange themselves. In realm `demo`, FARM provides API `farmers`, RELIEF consumes it,
//! and OTHER is a stranger to both. Each has a member of each role, such as `farm-approver`.

mod agency_list;
mod audience;
mod calls;
mod data_usage;
mod decisions;
mod invitations;
mod moving;
mod pages;
mod publishing;
mod routes;
mod systems;
mod watching;
mod webhooks;

use crate::support::*;

const AGENCIES: [&str; 3] = ["farm", "relief", "other"];
const ROLES: [&str; 4] = ["auditor", "developer", "approver", "admin"];
const BASE_URL: &str = "https://farm.example/v1";
/// Invented national IDs.
const CITIZEN: &str = "1999900000013";
const NEIGHBOUR: &str = "1999900000021";
const AGREEMENT: &str = "tgix/agreements/agreed";

/// Every member's username.
fn everyone() -> Vec<String> {
    AGENCIES.iter().flat_map(|agency| ROLES.map(|role| format!("{agency}-{role}"))).collect()
}

fn add_agencies(realm: &mut Value) {
    for name in everyone() {
        let details = json!({ "id": format!("{name}-id"), "email": format!("{name}@agency.example") });
        push(&mut realm["users"], patched(person(&name), details));
    }
    for id in AGENCIES.map(|agency| format!("{agency}-app")) {
        let system = json!({
            "clientId": id, "secret": format!("{id}-secret"), "serviceAccountsEnabled": true,
            "fullScopeAllowed": false, "redirectUris": [CALLBACK],
        });
        push(&mut realm["clients"], system);
    }
    realm["roles"]["client"]["farm-app"] = named(&["read", "write", "internal"]);
    realm["roles"]["client"]["other-app"] = named(&["weather"]);
    let agency = |name: &str| json!({ "id": format!("{name}-id"), "code": name.to_uppercase(), "name": format!("Department of {name}"), "clientIds": [format!("{name}-app")] });
    let member = |name: &String| {
        let (agency, role) = name.split_once('-').unwrap();
        json!({ "agency": agency.to_uppercase(), "username": name, "role": role })
    };
    realm["tgix"] = json!({
        "agencies": AGENCIES.map(agency),
        "members": Vec::from_iter(everyone().iter().map(member)),
        "apis": [
            { "name": "farmers", "title": "ทะเบียนเกษตรกร", "clientId": "farm-app", "baseUrl": BASE_URL, "published": true, "rules": [
                { "methods": ["GET"], "path": "/v1/farmers/{id}", "roles": ["read"], "summary": "One farmer's plots" },
                { "methods": ["POST"], "path": "/v1/farmers", "roles": ["write"] },
            ] },
            { "name": "unlisted", "clientId": "farm-app", "rules": [{ "methods": ["GET"], "path": "/*", "roles": ["internal"] }] },
            { "name": "weather", "clientId": "other-app", "baseUrl": "https://other.example", "published": true,
              "rules": [{ "methods": ["GET"], "path": "/*", "roles": ["weather"] }] },
        ],
        "agreements": [{
            "id": "agreed", "api": "farmers", "consumerClientId": "relief-app", "roles": ["read"], "status": "active",
            "purpose": "A private purpose",
        }],
    });
}

fn agencies_with(change: impl FnOnce(&mut Value)) -> TestApp {
    TestApp::with_flags(&["--allow-outbound", "127.0.0.1/32"], |realm| {
        add_agencies(realm);
        change(realm);
    })
}

/// With a log of the calls to `farmers`, and a rule that says whom a call is about.
fn logging_agencies(change: impl FnOnce(&mut Value)) -> TestApp {
    agencies_with(|realm| {
        let api = &mut realm["tgix"]["apis"][0];
        api["accounting"] = json!("calls");
        push(
            &mut api["rules"],
            json!({ "methods": ["GET"], "path": "/v1/people/{personalId}", "roles": ["read"] }),
        );
        change(realm);
    })
}

fn agencies() -> TestApp {
    agencies_with(|_| {})
}

impl TestApp {
    #[track_caller]
    fn member(&self, username: &str) -> Api {
        self.api("demo", username, &format!("{username}-password"))
    }

    /// The changes that were made, and not refused.
    fn changes(&self) -> u64 {
        self.db.count("audit_events WHERE admin AND error IS NULL AND NOT details ? 'read'")
    }

    /// FARM's gateway, asking about a call such as `GET /v1/farmers/7`.
    fn gateway(&self, api: &str, call: &str, authorization: &str) -> reqwest::blocking::RequestBuilder {
        let ((method, uri), secret) = (call.split_once(' ').unwrap(), b"farm-app:farm-app-secret");
        HTTP.get(format!("{}/tgix/apis/{api}/verify", self.issuer("demo")))
            .header("X-Provider-Authorization", format!("Basic {}", openssl::base64::encode_block(secret)))
            .header("X-Forwarded-Method", method)
            .header("X-Forwarded-Uri", uri)
            .header("Authorization", authorization)
    }

    /// The check of a call about a person, a second after the last.
    fn ask_about(&self, id: &str, authorization: &str) -> Reply {
        self.clock.advance(1);
        send(self.gateway("farmers", &format!("GET /v1/people/{id}"), authorization))
    }

    /// The status of the check of a call that reads a farmer.
    fn reads(&self, authorization: &str) -> u16 {
        send(self.gateway("farmers", "GET /v1/farmers/7", authorization)).status
    }
}

/// A request for `farmers` by RELIEF's system.
fn request(changes: Value) -> Value {
    let usual = json!({
        "api": "farmers", "consumerClientId": "relief-app", "roles": ["read", "write"],
        "purpose": "ตรวจสอบสิทธิ์", "legalBasis": "มาตรา 12",
    });
    patched(usual, changes)
}

impl Api {
    /// The new agreement's path.
    #[track_caller]
    fn ask(&self, changes: Value) -> String {
        format!("tgix/agreements/{}", self.create("tgix/agreements", request(changes)))
    }

    fn decide(&self, agreement: &str, decision: &str) -> Reply {
        send(self.request("POST", &format!("{agreement}/{decision}")))
    }

    /// A new key's path, and the `Authorization` header that sends it.
    #[track_caller]
    fn key(&self, agreement: &str) -> (String, String) {
        let id = agreement.rsplit('/').next().unwrap();
        let key = self.post("tgix/api-keys", json!({ "agreementId": id })).expect_status(201).json();
        (format!("tgix/api-keys/{}", text(&key["id"])), format!("Apikey {}", text(&key["apiKey"])))
    }
}

#[track_caller]
fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}
