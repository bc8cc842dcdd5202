//! Every row of the error tables: by its real cause, and on request.

use super::*;

const AUTHENTICATION: &str = "Authentication is required to access this resource";
const PARAMETER: &str = "The requested parameter can not used.";
const UNAVAILABLE: &str = "The service is temporarily unavailable. Please try again later.";

#[test]
fn health_id_names_each_fault_of_a_request() {
    let moph = Moph::start();
    let fresh = || moph.code("health-app", "doctor");
    for (name, value, status, message) in [
        ("client_id", "", 401, "Credential is required"),
        ("client_secret", "", 401, "Credential is required"),
        ("client_secret", "wrong", 422, "Access grant has denied"),
        ("client_id", "nobody", 422, "Access grant has denied"),
        ("grant_type", "password", 422, "Access grant has denied"),
        ("code", "wrong", 422, "Code is invalid"),
        ("redirect_uri", "http://localhost:3000/other", 422, "Redirect uri is invalid"),
        ("client_id", "other-health", 422, "Code and Client ID not match."),
    ] {
        refused(moph.redemption(&fresh(), &[(name, value)]), status, message);
    }
    let used = fresh();
    let token = access_token(moph.redemption(&used, &[]));
    refused(moph.redemption(&used, &[]), 422, "Code is invalid");
    refused(moph.health_profile(&token), 400, "Can not get information.");
    refused(HTTP.get(moph.health("api/v1/accounts")), 400, "Can not get information.");
    refused(moph.health_key("wrong"), 422, "Access grant has denied.");

    let late = fresh();
    moph.app.clock.advance(600);
    moph.app.node.run_jobs();
    refused(moph.redemption(&late, &[]), 422, "Code has been expired");

    let huge = send(HTTP.post(moph.health("api/v1/token")).body("x".repeat(70_000))).expect_status(413);
    assert!(huge.body.contains("65536"));
}

#[test]
fn provider_id_names_each_fault_of_a_request() {
    let moph = Moph::start();
    let health = moph.health_token("health-app", "doctor");
    refused(
        moph.exchange(&moph.health_token("health-app", "citizen"), &[]),
        400,
        "This user has not provider id",
    );
    for (name, value, status, message) in [
        ("token", "", 400, PARAMETER),
        ("token_by", "", 400, PARAMETER),
        ("client_id", "", 401, AUTHENTICATION),
        ("secret_key", "", 401, AUTHENTICATION),
        ("secret_key", "wrong", 401, AUTHENTICATION),
        ("token_by", "ThaID", 401, AUTHENTICATION),
        ("token", "nonsense", 401, AUTHENTICATION),
    ] {
        refused(moph.exchange(&health, &[(name, value)]), status, message);
    }
    refused(HTTP.post(moph.provider("token")).body("{broken"), 400, PARAMETER);
    refused(moph.provider_key("wrong"), 401, AUTHENTICATION);

    let (token, admin, record) =
        (moph.provider_token(), moph.app.admin(), format!("tgix/providers/{DOCTOR}"));
    refused(moph.profile("", "", &[]), 400, PARAMETER);
    refused(moph.profile(&token, "", &[("client-id", "")]), 400, PARAMETER);
    refused(moph.profile(&token, "", &[("secret-key", "")]), 400, PARAMETER);
    refused(moph.profile("nonsense", "", &[]), 401, "access_token is invalid");
    refused(moph.profile(&token, "", &[("secret-key", "wrong")]), 401, AUTHENTICATION);
    admin.set(&record, json!({ "organization": [] }));
    refused(moph.profile(&token, "", &[]), 404, "The requested resource was not found");
    admin.delete(&record).expect_status(204);
    refused(moph.profile(&token, "", &[]), 404, "This user has no provider id");
}

#[test]
fn a_broken_database_is_a_500_in_each_dialects_words() {
    let moph = Moph::start();
    let (code, health, provider) =
        (moph.code("health-app", "doctor"), moph.health_token("health-app", "doctor"), moph.provider_token());
    moph.app.db.execute("ALTER TABLE moph_accounts RENAME TO elsewhere");
    refused(moph.redemption(&code, &[]), 500, "Server error");
    refused(moph.health_profile(&health), 500, "Server error");
    refused(moph.exchange(&health, &[]), 500, "Internal Server Error");
    refused(moph.profile(&provider, "", &[]), 500, "Internal Server Error");
}

#[test]
fn a_sandbox_client_answers_with_any_row_that_it_is_told_to() {
    let moph = Moph::start();
    let (code, health, provider) =
        (moph.code("health-app", "doctor"), moph.health_token("health-app", "doctor"), moph.provider_token());
    for (client, name, status, message) in [
        ("health-app", "token.no-credential", 401, "Credential is required"),
        ("health-app", "token.denied", 422, "Access grant has denied"),
        ("health-app", "token.code-invalid", 422, "Code is invalid"),
        ("health-app", "token.redirect-invalid", 422, "Redirect uri is invalid"),
        ("health-app", "token.other-client", 422, "Code and Client ID not match."),
        ("health-app", "token.code-expired", 422, "Code has been expired"),
        ("health-app", "token.server-error", 500, "Server error"),
        ("health-app", "profile.no-information", 400, "Can not get information."),
        ("health-app", "profile.server-error", 500, "Server error"),
        ("health-app", "public-key.denied", 422, "Access grant has denied."),
        ("health-app", "public-key.server-error", 500, "Server error"),
        ("provider-app", "token.not-provider", 400, "This user has not provider id"),
        ("provider-app", "token.parameter", 400, PARAMETER),
        ("provider-app", "token.credentials", 401, AUTHENTICATION),
        ("provider-app", "token.token-by", 401, AUTHENTICATION),
        ("provider-app", "token.server-error", 500, "Internal Server Error"),
        ("provider-app", "profile.parameter", 400, PARAMETER),
        ("provider-app", "profile.token-invalid", 401, "access_token is invalid"),
        ("provider-app", "profile.credentials", 401, AUTHENTICATION),
        ("provider-app", "profile.not-provider", 404, "This user has no provider id"),
        ("provider-app", "profile.incomplete", 404, "The requested resource was not found"),
        ("provider-app", "profile.server-error", 500, "Internal Server Error"),
        ("provider-app", "profile.unavailable", 503, UNAVAILABLE),
        ("provider-app", "public-key.credentials", 401, AUTHENTICATION),
        ("provider-app", "public-key.server-error", 500, "Internal Server Error"),
    ] {
        let request = || match (client, name.split('.').next().unwrap()) {
            ("health-app", "token") => moph.redemption(&code, &[]),
            ("health-app", "profile") => moph.health_profile(&health),
            ("health-app", _) => moph.health_key(SECRET),
            (_, "token") => moph.exchange(&health, &[]),
            (_, "profile") => moph.profile(&provider, "", &[]),
            _ => moph.provider_key(SECRET),
        };
        refused(request().header("X-TGIX-Simulate-Error", name), status, message);
        moph.set_attributes(client, json!({ "tgix.simulateError": name }));
        refused(request(), status, message);
    }
    send(moph.redemption(&code, &[])).ok();
    let misspelt = send(moph.profile(&provider, "", &[]).header("X-TGIX-Simulate-Error", "profile.nope"));
    assert!(misspelt.json()["cause"].as_str().unwrap().contains("X-TGIX-Simulate-Error"));
}

#[test]
fn outside_a_sandbox_nothing_is_simulated_and_no_cause_is_given() {
    let moph = Moph::with(|realm| realm["attributes"] = json!({}));
    moph.set_attributes("provider-app", json!({ "tgix.simulateError": "public-key.server-error" }));
    send(moph.provider_key(SECRET).header("X-TGIX-Simulate-Error", "public-key.credentials"))
        .expect_status(200);
    assert_eq!(keys_of(&send(moph.provider_key("wrong")).json()), ["status", "message", "message_th"]);
}
