use super::*;

#[test]
fn the_code_comes_back_with_the_state_and_nothing_unasked() {
    let (moph, browser) = (Moph::start(), Browser::new());
    let first = moph.sign_in(&browser, &moph.login_url("health-app", ""), "doctor");
    assert!(first.location().as_str().starts_with(BACK));
    assert_eq!(Vec::from_iter(first.params().into_keys()), ["code"]);

    let more =
        "&state=doctor%3A%2Fward%3Fa%3D1%26b%3D%E0%B8%81+2&scope=ProviderID&is_auth=yes&landing=/home&x=1";
    let again = browser.get(&moph.login_url("health-app", more));
    assert_eq!(Vec::from_iter(again.params().into_keys()), ["code", "is_auth", "landing", "state"]);
    assert_eq!(
        (again.param("state"), again.param("landing")),
        ("doctor:/ward?a=1&b=ก 2".into(), "/home".into())
    );
    let through_form = moph.sign_in(&Browser::new(), &moph.login_url("health-app", more), "doctor");
    assert_eq!(through_form.param("landing"), "/home");

    let mobile = browser.get(&moph.login_url("other-health", "").replace(BACK, "exampleapp:/"));
    assert!(mobile.header("location").unwrap().starts_with("exampleapp:/?code="));
    assert!(moph.app.sandbox_client("demo", "web").knows(&browser), "one session serves both faces");
}

#[test]
fn a_bad_login_request_gets_no_code() {
    let moph =
        Moph::with(|realm| entry(&mut realm["clients"], "health-app")["implicitFlowEnabled"] = json!(true));
    let url = moph.login_url("health-app", "");
    get(&url.replace(BACK, "https://evil.example/")).error_page(400, "redirect_uri");
    get(&moph.login_url("nobody", "")).error_page(400, "Client not found");
    assert_eq!(get(&url.replace("=code", "=token")).param("error"), "unsupported_response_type");
    let browser = Browser::new();
    let retry = browser.submit(&browser.get(&url), &[("username", "doctor"), ("password", "wrong")]);
    assert!(retry.attribute("form", "action").contains("/health-id/"));
    let code =
        browser.submit(&retry, &[("username", "doctor"), ("password", "sandbox-password")]).param("code");
    send(moph.redemption(&code, &[])).ok();
}

#[test]
fn the_token_request_is_a_form_or_json_and_the_token_is_a_jwt_with_the_person_in_it() {
    let moph = Moph::start();
    let body = json!({
        "grant_type": "authorization_code", "code": moph.code("health-app", "doctor"), "redirect_uri": BACK,
        "client_id": "health-app", "client_secret": SECRET,
    });
    let as_json = send(HTTP.post(moph.health("api/v1/token")).json(&body)).ok();
    let as_form = send(moph.redemption(&moph.code("health-app", "doctor"), &[])).ok();
    let pem = send(moph.health_key(SECRET)).expect_status(200).body;
    for reply in [as_json, as_form] {
        let envelope = [&reply["status"], &reply["status_code"], &reply["message"]];
        assert_eq!(json!(envelope), json!(["success", 200, "You logged in successfully"]));
        let data = &reply["data"];
        assert_eq!(
            json!([data["token_type"], data["expires_in"], data["account_id"]]),
            json!(["Bearer", 86400, "1700000000000003"])
        );
        let token = data["access_token"].as_str().unwrap();
        assert!(verifies(token, &pem));
        assert_eq!(jwt_header(token), json!({ "typ": "JWT", "alg": "RS256" }));
        let claims = claims(token);
        assert_eq!(keys_of(&claims), ["aud", "jti", "iat", "nbf", "exp", "sub", "scopes", "scopes_detail"]);
        assert_eq!(json!([claims["aud"], claims["sub"]]), json!(["health-app", DOCTOR]));
        assert_eq!(claims["jti"].as_str().unwrap().len(), 80);
        let nbf = claims["nbf"].as_f64().unwrap();
        assert!(nbf.fract() > 0.0 && nbf <= moph.app.clock.now().timestamp() as f64);
        let detail = json!({
            "id_card": DOCTORS_ID, "hash_id_card": sha256_hex(DOCTORS_ID), "non_th_id_card": "", "hash_non_th_id_card": "",
            "bio_id": "", "hash_bio_id": "", "name_prefix": "นาย", "name": "สาธิต", "surname": "รักษาดี",
            "birthdate": "1982-07-21", "nationality": "Thai", "mobile_no": "0800000003", "ial": 2.3,
        });
        assert_eq!(claims["scopes_detail"], detail);
    }
}

#[test]
fn profile_and_accounts_describe_the_person() {
    let moph = Moph::start();
    let token = moph.health_token("health-app", "citizen");
    let reply = send(moph.health_profile(&token)).ok();
    assert_eq!(
        json!([reply["status"], reply["message"], reply["status_code"]]),
        json!(["success", "OK", 200])
    );
    let expected = json!({
        "first_name_th": "จำลอง", "middle_name_th": "", "last_name_eng": "Suksommut", "account_title_th": "นาง",
        "id_card_type": "ID_CARD", "id_card_num": "1999900000048", "hash_id_card_num": sha256_hex("1999900000048"),
        "account_sub_category": "Thai", "birth_date": "30/01/1965", "birth_date_array": ["30", "01", "1965"],
        "gender_th": "หญิง", "gender_eng": "female", "province": "กรุงเทพมหานคร", "mobile_number": "0800000004",
        "ial": { "level": 1.3, "auth_method_name": "Dipchip", "verified_at": "10/06/25 14:05" },
    });
    let profile = &reply["data"];
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(name, value)| assert_eq!(&profile[name], value, "{name}"));
    assert_eq!(
        keys_of(&profile["addresses"][0]),
        ["address", "sub_district", "district", "province", "type"]
    );
    assert_eq!(profile["created_at"].as_str().unwrap().len(), "2025-01-08T11:51:34.000000Z".len());
    let accounts = data(HTTP.get(moph.health("api/v1/accounts")).bearer_auth(&token));
    assert_eq!(claims(accounts["id_card_encrypt"].as_str().unwrap())["cid"], "1999900000048");

    let number = profile["account_id"].as_str().unwrap();
    assert!(number.len() == 16 && number.parse::<u64>().is_ok());
    assert_eq!(
        data(moph.health_profile(&moph.health_token("other-health", "citizen")))["account_id"],
        number
    );
}

#[test]
fn a_client_sees_only_as_much_of_the_national_id_as_its_setting_allows() {
    let moph = Moph::start();
    for (setting, shown) in [("", "xxxxxxxxx0030"), ("none", ""), ("whole", DOCTORS_ID)] {
        moph.set_attributes("other-health", json!({ "tgix.nationalId": setting }));
        let token = moph.health_token("other-health", "doctor");
        let profile = data(moph.health_profile(&token));
        assert_eq!(
            json!([claims(&token)["scopes_detail"]["id_card"], profile["id_card_num"]]),
            json!([shown, shown])
        );
        let inner = profile["id_card_encrypt"].as_str().filter(|jwt| !jwt.is_empty()).map(claims);
        let all = json!([claims(&token), profile, inner]).to_string();
        let leaks = [DOCTORS_ID.to_owned(), sha256_hex(DOCTORS_ID)].map(|secret| all.contains(&secret));
        assert_eq!(leaks, [setting == "whole"; 2], "{setting}");
    }
    assert!(!json!(moph.app.events("demo")).to_string().contains(DOCTORS_ID));
}

#[test]
fn a_challenge_demands_its_verifier() {
    let (moph, verifier) = (Moph::start(), "v".repeat(43));
    let challenge = base64url(openssl::sha::sha256(verifier.as_bytes()));
    let url =
        moph.login_url("health-app", &format!("&code_challenge={challenge}&code_challenge_method=S256"));
    let redeem = |sent: &str| {
        moph.redemption(
            &moph.sign_in(&Browser::new(), &url, "doctor").param("code"),
            &[("code_verifier", sent)],
        )
    };
    refused(redeem(""), 422, "Code is invalid");
    refused(redeem(&"w".repeat(43)), 422, "Code is invalid");
    send(redeem(&verifier)).ok();
}

#[test]
fn a_token_says_truly_how_long_it_lasts() {
    let moph = Moph::with(|realm| realm["ssoSessionIdleTimeout"] = json!(1800));
    let issued = data(moph.redemption(&moph.code("health-app", "doctor"), &[]));
    assert_eq!(issued["expires_in"], 1800);
    moph.set_attributes("other-health", json!({ "access.token.lifespan": "60" }));
    let short = moph.health_token("other-health", "doctor");
    let status = |token: &str| send(moph.health_profile(token)).status;
    moph.app.clock.advance(59);
    assert_eq!(status(&short), 200);
    moph.app.clock.advance(1);
    assert_eq!(status(&short), 400);
    moph.app.clock.advance(1739);
    assert_eq!(status(issued["access_token"].as_str().unwrap()), 200);
}

#[test]
fn a_page_may_call_from_its_clients_web_origins_only() {
    let moph = Moph::start();
    let from = |origin: &str, request: RequestBuilder| send(request.header("Origin", origin));
    let preflight =
        from("http://localhost:3000", HTTP.request(reqwest::Method::OPTIONS, moph.provider("profile")));
    assert!(preflight.header("access-control-allow-headers").unwrap().contains("secret-key"));
    let (code, token) = (moph.code("health-app", "doctor"), moph.health_token("health-app", "doctor"));
    for (origin, allowed) in [("https://evil.example", false), ("http://localhost:3000", true)] {
        for request in [moph.redemption(&code, &[]), moph.health_profile(&token)] {
            let reply = from(origin, request);
            assert_eq!(
                (reply.status == 200, reply.header("access-control-allow-origin").is_some()),
                (allowed, allowed)
            );
        }
    }
}

#[test]
fn a_national_id_inside_the_users_id_is_withheld_too() {
    let moph =
        Moph::with(|realm| entry(&mut realm["users"], "doctor")["id"] = json!(format!("f:his:{DOCTORS_ID}")));
    let reply = send(moph.redemption(&moph.code("other-health", "doctor"), &[("client_id", "other-health")]));
    let token = reply.ok()["data"]["access_token"].as_str().unwrap().to_owned();
    assert_eq!(claims(&token)["sub"], "1700000000000003");
    let profile = send(moph.health_profile(&token)).ok();
    for shown in [reply.body, claims(&token).to_string(), profile.to_string()] {
        assert!(!shown.contains(DOCTORS_ID), "{shown}");
    }
}
