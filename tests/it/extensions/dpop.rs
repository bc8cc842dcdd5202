use super::*;

const PASSWORD: Pairs<'_> =
    &[("grant_type", "password"), ("username", "alice"), ("password", "alice-password"), ("scope", "openid")];

fn ask(client: &Client, form: Pairs<'_>, proofs: &[&str]) -> Reply {
    let request = HTTP
        .post(client.endpoint("token"))
        .form(&merged(&[("client_id", &client.id), ("client_secret", &client.secret)], form));
    send(proofs.iter().fold(request, |request, proof| request.header("dpop", *proof)))
}

fn proving(app: &TestApp, key: &OwnKey, client: &Client, form: Pairs<'_>) -> Reply {
    ask(client, form, &[&key.proof(app, &format!("POST {}", client.endpoint("token")), "", json!({}))])
}

#[test]
fn each_flaw_of_a_proof_is_refused() {
    let (app, key) = (TestApp::with_web(json!({ "dpop.bound.access.tokens": "true" })), OwnKey::new());
    let (web, now) = (app.client("web"), app.clock.now().timestamp());
    let proof = |changes| key.proof(&app, &format!("POST {}", web.endpoint("token")), "", changes);
    let (sound, unverified) = (proof(json!({})), "DPoP header verification failure");
    let under = |header| key.sign(header, &claims(&sound));
    for (bad, why) in [
        (proof(json!({ "htm": "GET" })), "DPoP HTTP method mismatch"),
        (proof(json!({ "htu": web.endpoint("userinfo") })), "DPoP HTTP URL mismatch"),
        (proof(json!({ "htu": null })), "DPoP HTTP URL mismatch"),
        (proof(json!({ "iat": now - 60 })), "DPoP proof is not active"),
        (proof(json!({ "iat": now + 60 })), "DPoP proof is not active"),
        (proof(json!({ "jti": null })), "DPoP mandatory claims are missing"),
        (under(json!({ "typ": "JWT", "jwk": key.public() })), unverified),
        (under(json!({ "typ": "dpop+jwt", "jwk": key.private() })), unverified),
        (under(json!({ "typ": "dpop+jwt", "jwk": OwnKey::new().public() })), unverified),
    ] {
        ask(&web, PASSWORD, &[&bad]).refused(400, "invalid_dpop_proof", why);
    }
    ask(&web, PASSWORD, &[]).refused(400, "invalid_dpop_proof", "DPoP proof is missing");
    ask(&web, PASSWORD, &[&sound, &sound]).refused(400, "invalid_dpop_proof", unverified);
    let tokens = ask(&web, PASSWORD, &[&sound]).tokens();
    assert_eq!(
        (&tokens.body["token_type"], &tokens.claims()["cnf"]["jkt"]),
        (&json!("DPoP"), &json!(key.thumbprint()))
    );
    let node = app.second_node();
    ask(&Client { issuer: node.url() + "/realms/demo", ..web }, PASSWORD, &[&sound]).refused(
        400,
        "invalid_dpop_proof",
        "DPoP proof has already been used",
    );
}

#[test]
fn a_bound_token_is_good_nowhere_without_its_key() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "alice")["clientRoles"]["realm-management"] = json!(["view-users"]);
        // So that one token is good at every door.
        realm["attributes"]["tgix.unconfinedTokens"] = json!("true");
        realm["tgix"] = json!({
            "apis": [{ "name": "records", "clientId": "api", "rules": [{ "methods": ["GET"], "path": "/records", "roles": ["read"] }] }],
            "agreements": [{ "api": "records", "consumerClientId": "web", "roles": ["read"], "status": "active" }],
        });
    });
    let (web, key, thief) = (app.client("web"), OwnKey::new(), OwnKey::new());
    let (token, plain) = (proving(&app, &key, &web, PASSWORD).tokens().access, web.alice().access);
    assert_eq!(app.client("api").introspect(&token)["cnf"]["jkt"], key.thumbprint());
    let gateway = app.issuer("demo") + "/tgix/apis/records/verify";
    for url in [
        web.endpoint("userinfo"),
        app.issuer("demo") + "/account",
        app.url.clone() + "/admin/realms/demo/users",
        gateway.clone(),
    ] {
        let call = format!("GET {}", if url == gateway { "https://api.example/records" } else { &url });
        let status = |authorization: String, proof: Option<String>| {
            let forwarded =
                [("method", "GET"), ("proto", "https"), ("host", "api.example"), ("uri", "/records?page=2")];
            let request = HTTP
                .get(&url)
                .header("accept", "application/json")
                .header("authorization", authorization)
                .header(
                    "x-provider-authorization",
                    format!("Basic {}", openssl::base64::encode_block(b"api:api-secret")),
                );
            let request = forwarded.iter().fold(request, |request, (name, value)| {
                request.header(format!("x-forwarded-{name}"), *value)
            });
            send(proof.into_iter().fold(request, |request, proof| request.header("dpop", proof))).status
        };
        let (by, bound) = (
            |key: &OwnKey, token: &str| Some(key.proof(&app, &call, token, json!({}))),
            || format!("DPoP {token}"),
        );
        let sound = by(&key, &token);
        assert_eq!(status(bound(), sound.clone()), 200, "{url}");
        let refused = [
            status(bound(), sound),
            status(bound(), None),
            status(bound(), by(&thief, &token)),
            status(bound(), by(&key, &plain)),
            status(bound(), by(&key, "")),
            status(format!("Bearer {token}"), None),
            status(format!("Bearer {token}"), by(&key, &token)),
            status(format!("DPoP {plain}"), by(&key, &plain)),
        ];
        assert_eq!(refused, [401; 8], "{url}");
    }
}

#[test]
fn a_public_clients_code_and_refresh_token_stay_with_its_key() {
    let app = TestApp::start();
    let (spa, key, thief, verifier) = (app.client("spa"), OwnKey::new(), OwnKey::new(), "v".repeat(43));
    let browser = app.signed_in_browser();
    let redeem = |holder: &OwnKey| {
        let code = spa.code(
            &browser,
            &[
                ("code_challenge", &sha256(&verifier)),
                ("code_challenge_method", "S256"),
                ("dpop_jkt", &key.thumbprint()),
            ],
        );
        proving(
            &app,
            holder,
            &spa,
            &[
                ("grant_type", "authorization_code"),
                ("code", &code),
                ("redirect_uri", CALLBACK),
                ("code_verifier", &verifier),
            ],
        )
    };
    redeem(&thief).expect_status(400);
    let refresh = redeem(&key).tokens().refresh;
    let form = [("grant_type", "refresh_token"), ("refresh_token", &refresh)];
    for stolen in [spa.refresh(&refresh), proving(&app, &thief, &spa, &form)] {
        stolen.invalid_grant("The token is bound to another key");
    }
    assert_eq!(proving(&app, &key, &spa, &form).tokens().claims()["cnf"]["jkt"], key.thumbprint());
}
