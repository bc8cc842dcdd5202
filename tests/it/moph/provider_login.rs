//! Provider ID's own login, and its calls about staff.

use super::*;

fn login(moph: &Moph, client: &str, username: &str) -> Reply {
    let query = format!(
        "client_id={client}&redirect_uri={BACK}&response_type=code&state=S&scope=cid%20name_th%20offline_access"
    );
    moph.sign_in(
        &Browser::new(),
        &format!("{}/provider-id/v1/oauth2/authorize?{query}", moph.app.issuer("demo")),
        username,
    )
}

fn token(moph: &Moph, (client, secret): (&str, &str), fields: Pairs<'_>) -> RequestBuilder {
    HTTP.post(format!("{}/provider-id/v1/oauth2/token", moph.app.issuer("demo")))
        .basic_auth(client, Some(secret))
        .form(fields)
}

const OWN: (&str, &str) = ("provider-app", SECRET);

fn redeem(moph: &Moph, client: (&str, &str), code: &str) -> RequestBuilder {
    token(moph, client, &[("grant_type", "authorization_code"), ("code", code), ("redirect_uri", BACK)])
}

fn refresh(moph: &Moph, client: (&str, &str), tokens: &Value) -> RequestBuilder {
    token(
        moph,
        client,
        &[("grant_type", "refresh_token"), ("refresh_token", tokens["refresh_token"].as_str().unwrap())],
    )
}

fn profile_by(moph: &Moph, tokens: &Value) -> RequestBuilder {
    moph.profile(tokens["access_token"].as_str().unwrap(), "", &[])
}

#[test]
fn a_provider_signs_in_without_health_id_and_the_tokens_work_and_renew() {
    let moph = Moph::start();
    let callback = login(&moph, "provider-app", "doctor");
    assert_eq!(Vec::from_iter(callback.params().into_keys()), ["code", "state"]);
    let reply = send(redeem(&moph, OWN, &callback.param("code"))).ok();
    assert_eq!(reply["status"], "Success");
    let renewed = data(refresh(&moph, OWN, &reply["data"]));
    for tokens in [&reply["data"], &renewed] {
        assert_eq!(data(profile_by(&moph, tokens))["hash_cid"], sha256_hex(DOCTORS_ID));
    }
    let refresh_token = renewed["refresh_token"].as_str().unwrap();
    assert!(claims(refresh_token)["sub"].is_null());
    refused(moph.profile(refresh_token, "", &[]), 401, "access_token is invalid");
    assert_eq!(send(refresh(&moph, ("other-provider", SECRET), &renewed)).status, 400);
    let at_openid = HTTP
        .post(format!("{}/protocol/openid-connect/token", moph.app.issuer("demo")))
        .basic_auth(OWN.0, Some(SECRET));
    assert_eq!(
        send(at_openid.form(&[("grant_type", "refresh_token"), ("refresh_token", refresh_token)])).status
            / 100,
        4
    );

    // A second use of the code ends what it gave.
    refused(redeem(&moph, OWN, &callback.param("code")), 400, "The requested parameter can not used.");
    refused(profile_by(&moph, &renewed), 401, "access_token is invalid");
    assert_eq!(send(refresh(&moph, OWN, &renewed)).status, 400);
}

#[test]
fn it_serves_only_providers_and_provider_id_clients() {
    let moph = Moph::start();
    refused(
        redeem(&moph, OWN, &login(&moph, "provider-app", "citizen").param("code")),
        400,
        "This user has not provider id",
    );
    let code = login(&moph, "provider-app", "doctor").param("code");
    for client in [("provider-app", "wrong"), ("health-app", SECRET)] {
        refused(redeem(&moph, client, &code), 401, "Authentication is required to access this resource");
    }
    for (client, code) in
        [(("other-provider", SECRET), code.clone()), (OWN, moph.code("health-app", "doctor"))]
    {
        assert!(send(redeem(&moph, client, &code)).expect_status(400).json()["message_th"].is_string());
    }
    let url = format!(
        "{}/provider-id/v1/oauth2/authorize?client_id=health-app&redirect_uri={BACK}&response_type=code",
        moph.app.issuer("demo")
    );
    assert!(!get(&url).has("#kc-form-login"));

    let tokens = data(redeem(&moph, OWN, &code));
    moph.app.admin().delete(&format!("tgix/providers/{DOCTOR}")).expect_status(204);
    refused(refresh(&moph, OWN, &tokens), 400, "This user has not provider id");
}

#[test]
fn the_staff_calls_give_the_profile_to_its_own_client() {
    let moph = Moph::start();
    let token = moph.provider_token();
    let staff = |client: &str| {
        HTTP.post(moph.provider("moph-idp/profile-staff"))
            .bearer_auth(&token)
            .json(&json!({ "client_id": client, "secret_key": SECRET }))
    };
    let check = |secret: &str| {
        HTTP.get(moph.provider("moph-idp/check-staff"))
            .bearer_auth(&token)
            .header("client-id", "provider-app")
            .header("secret-key", secret)
    };
    let workplaces = data(staff("provider-app"))["organization"].take();
    assert!(
        workplaces[1].is_object()
            && workplaces.as_array().unwrap().iter().all(|own| own["moph_access_token_idp"].is_string())
    );
    assert_eq!(data(check(SECRET)), data(moph.profile(&token, "", &[])));
    refused(staff("other-provider"), 401, "access_token is invalid");
    refused(check("wrong"), 401, "Authentication is required to access this resource");
}
