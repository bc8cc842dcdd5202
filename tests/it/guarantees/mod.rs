//! Promises of `docs/security.md` that cut across features, and every limit on input.

mod amplification;
mod grants;
mod limits;
mod logins;
mod output;
mod scale;
mod settings;
mod tokens;
mod watched;
mod workbooks;

use crate::support::*;

const DEMO_FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/support/demo.json");
const DEVICE_GRANT: &str = "oauth2.device.authorization.grant.enabled";

fn register(app: &TestApp, token: &str) -> Reply {
    let request = HTTP.post(app.issuer("demo") + "/clients-registrations/openid-connect");
    send(request.bearer_auth(token).json(&json!({ "redirect_uris": [CALLBACK] })))
}

fn initial_access(app: &TestApp) -> String {
    app.admin().post("clients-initial-access", json!({})).json()["token"].as_str().unwrap().to_owned()
}
