//! Nothing passes for a token that it is not.

use josekit::jws::{self, HS256, JwsHeader};

use super::{DEVICE_GRANT, initial_access, register};
use crate::support::*;

fn unsigned(header: Value, claims: &Value) -> String {
    let header = patched(header, json!({ "alg": "none" }));
    format!("{}.{}.", base64url(header.to_string()), base64url(claims.to_string()))
}

fn with_hmac(secret: &str, header: Value, claims: &Value) -> String {
    let header = JwsHeader::from_bytes(header.to_string().as_bytes()).unwrap();
    jws::serialize_compact(claims.to_string().as_bytes(), &header, &HS256.signer_from_bytes(secret).unwrap())
        .unwrap()
}

#[test]
fn each_random_secret_works_only_whole_and_in_its_own_place() {
    let mailbox = Mailbox::start();
    let app = TestApp::with(|realm| {
        realm["smtpServer"] = mailbox.settings();
        entry(&mut realm["clients"], "web")["attributes"] = json!({ DEVICE_GRANT: "true" });
    });
    let (web, text) = (app.client("web"), |value: &Value| value.as_str().unwrap().to_owned());
    let login = Browser::new().sign_in(&web.authorize_url(&[]), "alice");
    let pushed = web.post("ext/par/request", &[("response_type", "code"), ("redirect_uri", CALLBACK)]).json();
    app.admin().set("users/alice-id/send-verify-email", json!({}));
    let link = mailbox.take("Verify").link();

    let accepted_by = |secret: &str| {
        let with_cookie = HTTP.get(web.authorize_url(&[])).header("Cookie", format!("tgix_session={secret}"));
        let places = [
            ("code", web.redeem(secret, &[]).status == 200),
            ("cookie", send(with_cookie).status == 302),
            ("device", web.poll(&json!({ "device_code": secret })).json()["error"] != "invalid_grant"),
            ("pushed", get(&web.url("auth", &[("client_id", "web"), ("request_uri", secret)])).status == 200),
            ("link", get(&format!("{}/login-actions/action-token?key={secret}", web.issuer)).status == 200),
            ("registration", register(&app, secret).status == 201),
            ("refresh", web.refresh(secret).status == 200),
            ("introspection", web.is_active(secret)),
        ];
        Vec::from_iter(places.into_iter().filter_map(|(place, accepted)| accepted.then_some(place)))
    };
    for (kind, secret) in [
        ("code", login.param("code")),
        ("cookie", login.session_cookie().split(['=', ';']).nth(1).unwrap().to_owned()),
        ("device", text(&web.start_device(&[])["device_code"])),
        ("pushed", text(&pushed["request_uri"])),
        ("link", link.split(['=', '&']).nth(1).unwrap().to_owned()),
        ("registration", initial_access(&app)),
    ] {
        assert_eq!(accepted_by(&secret[..secret.len() - 1]), [""; 0], "{kind}");
        assert_eq!(accepted_by(&secret), [kind]);
    }
}

#[test]
fn a_forged_access_token_opens_no_api_gateway_or_exchange_and_revokes_nothing() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "alice")["clientRoles"]["realm-management"] = json!(["view-users"]);
        // So that one token is good at every door.
        realm["attributes"]["tgix.unconfinedTokens"] = json!("true");
        entry(&mut realm["clients"], "web")["attributes"] =
            json!({ "standard.token.exchange.enabled": "true" });
        realm["tgix"] = json!({
            "apis": [{ "name": "records", "clientId": "api", "rules": [{ "methods": ["GET"], "path": "/records", "roles": ["read"] }] }],
            "agreements": [{ "api": "records", "consumerClientId": "web", "roles": ["read"], "status": "active" }],
        });
    });
    let (web, stranger) = (app.client("web"), OwnKey::new());
    let accepted = |token: &str| {
        let gateway = HTTP
            .get(format!("{}/tgix/apis/records/verify", web.issuer))
            .header(
                "X-Provider-Authorization",
                format!("Basic {}", openssl::base64::encode_block(b"api:api-secret")),
            )
            .header("X-Forwarded-Method", "GET")
            .header("X-Forwarded-Uri", "/records");
        let account = HTTP.get(format!("{}/account", web.issuer)).header("Accept", "application/json");
        [
            app.api_with(token).get("users"),
            send(account.bearer_auth(token)),
            send(gateway.bearer_auth(token)),
            web.exchange(token, &[]),
        ]
        .map(|reply| reply.status == 200)
    };
    let own = web.alice();
    let (header, claims) = (json!({ "typ": "JWT", "kid": jwt_header(&own.access)["kid"] }), own.claims());
    let public_key = get(&web.issuer).ok()["public_key"].take();
    for forged in [
        unsigned(header.clone(), &claims),
        with_hmac(public_key.as_str().unwrap(), header.clone(), &claims),
        stranger.sign(patched(header, json!({ "jwk": stranger.public() })), &claims),
    ] {
        assert_eq!(accepted(&forged), [false; 4], "{forged}");
        web.revoke(&forged);
    }
    assert_eq!(accepted(&own.access), [true; 4]);

    let asking_for_a_jwt = HTTP.post(web.endpoint("token/introspect")).header("Accept", "application/jwt");
    let answer =
        send(asking_for_a_jwt.basic_auth("other", Some("other-secret")).form(&[("token", &own.access)]));
    assert_eq!(answer.ok(), json!({ "active": false }));
}

#[test]
fn a_proof_or_a_providers_token_needs_a_public_key_signature() {
    const SECRET: &str = "a-secret-that-both-sides-know-0123456789";
    let (provider, key) = (StandIn::start(), OwnKey::new());
    let (at, shared_key) =
        (|path: &str| format!("{}{path}", provider.url), json!({ "kty": "oct", "k": base64url(SECRET) }));
    provider.ok(
        "/.well-known/openid-configuration",
        json!({ "issuer": at(""), "authorization_endpoint": at("/auth"), "token_endpoint": at("/token"), "jwks_uri": at("/keys") }),
    );
    provider.ok("/keys", json!({ "keys": [key.public(), shared_key] }));
    let app = TestApp::with(|realm| {
        let config =
            json!({ "issuer": at(""), "clientId": "tgix", "clientSecret": SECRET, "disableNonce": "true" });
        realm["identityProviders"] = json!([{ "alias": "up", "providerId": "oidc", "config": config }]);
    });
    let (web, now) = (app.client("web"), app.clock.now().timestamp());

    let signs_in = |id_token: String| {
        provider.ok("/token", json!({ "access_token": "a", "token_type": "Bearer", "id_token": id_token }));
        let browser = Browser::new();
        let departure = browser.get(&web.authorize_url(&[("kc_idp_hint", "up")]));
        let back = format!("{}?code=c&state={}", departure.param("redirect_uri"), departure.param("state"));
        browser.follow(browser.get(&back));
        web.knows(&browser)
    };
    let said = json!({ "iss": at(""), "aud": "tgix", "sub": "carol", "iat": now, "exp": now + 300 });
    assert_eq!(
        [with_hmac(SECRET, json!({}), &said), key.sign(json!({}), &said)].map(signs_in),
        [false, true]
    );

    let status = |proof: String| {
        let request = HTTP.post(web.endpoint("token")).basic_auth("web", Some("web-secret"));
        send(request.header("dpop", proof).form(&[("grant_type", "client_credentials")])).status
    };
    let sound = key.proof(&app, &format!("POST {}", web.endpoint("token")), "", json!({}));
    let proofs = [
        unsigned(jwt_header(&sound), &claims(&sound)),
        with_hmac(SECRET, json!({ "typ": "dpop+jwt", "jwk": shared_key }), &claims(&sound)),
        sound,
    ];
    assert_eq!(proofs.map(status), [400, 400, 200]);
}

#[test]
fn a_clients_clock_may_be_seconds_ahead_but_not_minutes() {
    let key = OwnKey::new();
    let app = TestApp::with(|realm| {
        let web = entry(&mut realm["clients"], "web");
        web["clientAuthenticatorType"] = json!("client-jwt");
        web["attributes"] = json!({ "jwt.credential.public.key": key.pem() });
    });
    let status = |ahead: i64| {
        let (then, issuer) = (app.clock.now().timestamp() + ahead, app.issuer("demo"));
        let claims = json!({ "iss": "web", "sub": "web", "aud": issuer, "iat": then, "nbf": then, "exp": then + 60, "jti": ahead.to_string() });
        let assertion = key.sign(json!({}), &claims);
        let form = [
            ("grant_type", "client_credentials"),
            ("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"),
            ("client_assertion", assertion.as_str()),
        ];
        Client::new(&issuer, "", "").post("token", &form).status
    };
    assert_eq!([8, 10, 61, 120].map(status), [200, 200, 400, 400]);
}
