//! Keeping the logs, proving them and sending them out, and protecting the people in the data.

mod checkpoints;
mod reads;
mod receivers;
mod sealing;
mod weeks;

use crate::support::*;

const DAY: i64 = 86_400;
/// An invented national ID.
const ID: &str = "1999900000013";

/// Events of two realms, interleaved in the same chains.
fn busy(app: &TestApp) {
    for _ in 0..3 {
        app.client("web").client_credentials().ok();
        app.sandbox_client("tgix", "test_client").client_credentials().ok();
    }
}

/// Realm `demo`, in which carol has a national ID in each place that holds one.
fn with_carol() -> TestApp {
    TestApp::with(|realm| {
        realm["attributes"] = json!({ "tgix.loginWithNationalId": "true" });
        realm["identityProviders"] = json!([{ "alias": "partner", "providerId": "oidc", "config": { "issuer": "https://partner.invalid", "clientId": "idp", "clientSecret": "s" } }]);
        let more = json!({
            "id": "carol-id", "attributes": { "personalId": [ID], "note": [format!("card {ID}")], "passport": ["XP7654321"] },
            "federatedIdentities": [{ "identityProvider": "partner", "userId": ID, "userName": ID }],
        });
        push(&mut realm["users"], patched(person("carol"), more));
        realm["tgix"] = json!({ "providers": [{ "username": "carol", "provider_id": ID, "organization": [{ "hcode": "09876", "hname_th": "คลินิก", "position": "แพทย์", "tax_id": ID }] }] });
    })
}
