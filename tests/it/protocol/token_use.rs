//! Userinfo, introspection and revocation, and forged tokens at every place that reads one.

use josekit::jws::{self, HS256, HS512, JwsHeader, JwsSigner, RS256};

use crate::support::*;

fn challenge(reply: &Reply) -> (u16, &str) {
    assert_eq!(reply.body, "");
    (reply.status, reply.header("www-authenticate").unwrap().strip_prefix(r#"Bearer realm="demo""#).unwrap())
}

#[test]
fn userinfo_takes_its_token_in_the_header_or_the_form_but_not_both() {
    let app = TestApp::start();
    let (url, token) = (app.client("web").endpoint("userinfo"), app.client("web").alice().access);
    let expected = json!({
        "sub": "alice-id", "name": "Alice Example", "preferred_username": "alice", "given_name": "Alice",
        "family_name": "Example", "email": "alice@agency.example", "email_verified": false,
    });
    let form = [("access_token", &token)];
    assert_eq!(send(HTTP.get(&url).header("Authorization", format!("bearer {token}"))).ok(), expected);
    assert_eq!(send(HTTP.post(&url).bearer_auth(&token)).ok(), expected);
    assert_eq!(send(HTTP.post(&url).form(&form)).ok(), expected);
    assert_eq!(challenge(&send(HTTP.post(&url).bearer_auth(&token).form(&form))).0, 400);
    assert_eq!(challenge(&send(HTTP.get(&url).query(&form))), (401, ""));
}

#[test]
fn userinfo_needs_a_live_token_with_the_openid_scope() {
    let app = TestApp::start();
    let web = app.client("web");
    let plain = web.password_grant("alice", &[("scope", "")]).tokens().access;
    assert_eq!(
        challenge(&web.userinfo(&plain)),
        (403, r#", error="insufficient_scope", error_description="Missing openid scope""#)
    );
    let token = web.alice().access;
    app.clock.advance(299);
    web.userinfo(&token).ok();
    app.clock.advance(1);
    assert_eq!(
        challenge(&web.userinfo(&token)),
        (401, r#", error="invalid_token", error_description="Token verification failed""#)
    );
}

#[test]
fn introspection_answers_the_tokens_own_client_and_its_audience_only() {
    let app = TestApp::start();
    let (web, inactive) = (app.client("web"), json!({ "active": false }));
    let tokens = web.alice();
    for caller in ["web", "api"] {
        let seen = app.client(caller).introspect(&tokens.access);
        for (name, value) in tokens.claims().as_object().unwrap() {
            assert_eq!(&seen[name], value, "{name}");
        }
        assert_eq!([&seen["client_id"], &seen["username"], &seen["token_type"]], ["web", "alice", "Bearer"]);
    }
    assert_eq!(app.client("other").introspect(&tokens.access), inactive);
    assert_eq!(app.sandbox_client("tgix", "test_client").introspect(&tokens.access), inactive);
    assert_eq!(web.introspect(&tokens.refresh)["token_type"], "Refresh");
    assert_eq!(app.client("api").introspect(&tokens.refresh), inactive);
    assert_eq!(app.client("api").introspect(&web.password_grant("bob", &[]).tokens().access), inactive);
}

#[test]
fn introspection_refuses_callers_that_prove_nothing() {
    let app = TestApp::start();
    let ask = |client, form| app.client(client).post("token/introspect", form);
    ask("web", &[("token", "x"), ("client_secret", "wrong")]).refused(
        401,
        "invalid_client",
        "Client authentication failed.",
    );
    ask("spa", &[("token", "x")]).refused(403, "invalid_request", "Client not allowed.");
    ask("web", &[]).refused(400, "invalid_request", "Token not provided.");
    let token = app.client("web").alice().access;
    assert_eq!(ask("web", &[("token", &token), ("token_type_hint", "unheard_of")]).ok()["active"], true);
}

#[test]
fn revoking_an_access_token_blocks_it_alone() {
    let app = TestApp::start();
    let web = app.client("web");
    let (person, machine) = (web.alice(), web.client_credentials().tokens());
    for token in [&person.access, &machine.access] {
        app.client("other").revoke(token).refused(400, "invalid_request", "Unmatching clients");
        assert!(web.is_active(token));
        assert_eq!(web.revoke(token).expect_status(200).body, "");
        assert!(!web.is_active(token));
    }
    web.userinfo(&person.access).expect_status(401);
    assert!(web.is_active(&web.refresh(&person.refresh).tokens().access));
    web.revoke(&person.id).refused(400, "unsupported_token_type", "Unsupported token type");
    web.revoke("nonsense").refused(200, "invalid_token", "Invalid token");
    web.revoke("").refused(400, "invalid_request", "Token not provided");
}

#[test]
fn revoking_a_refresh_token_ends_the_clients_part_and_then_the_session() {
    let app = TestApp::start();
    let (web, other, browser) = (app.client("web"), app.client("other"), app.signed_in_browser());
    let (ours, theirs) = (web.enter(&browser, &[]), other.enter(&browser, &[]));
    web.revoke(&ours.refresh).expect_status(200);
    web.refresh(&ours.refresh).invalid_grant("Session doesn't have required client");
    assert!(!web.is_active(&ours.access) && other.is_active(&theirs.access));
    other.revoke(&theirs.refresh).expect_status(200);
    other.refresh(&theirs.refresh).invalid_grant("Session not active");
    assert!(!web.knows(&browser));
}

#[test]
fn revocation_and_logout_report_success_only_once_stored() {
    let app = TestApp::start();
    let web = app.client("web");
    let tokens = web.alice();
    app.db.break_table("INSERT", "revoked_tokens");
    app.db.break_table("DELETE", "sessions");
    for reply in [
        web.revoke(&tokens.access),
        web.revoke(&tokens.refresh),
        web.post("logout", &[("refresh_token", &tokens.refresh)]),
        get(&web.url("logout", &[("id_token_hint", &tokens.id), ("post_logout_redirect_uri", CALLBACK)])),
    ] {
        assert!(reply.status == 500 && !reply.body.contains("disk full"), "{reply:?}");
    }
    assert!(web.is_active(&tokens.access));
}

/// Which of the places that read a token accept this one.
fn accepted_by(web: &Client, token: &str) -> Vec<&'static str> {
    let hinted = get(&web.authorize_url(&[("id_token_hint", token)]));
    [
        ("userinfo", web.userinfo(token).status == 200),
        ("introspection", web.is_active(token)),
        ("refresh", web.refresh(token).status == 200),
        ("code", web.redeem(token, &[]).status == 200),
        (
            "cookie",
            send(HTTP.get(web.authorize_url(&[])).header("Cookie", format!("tgix_session={token}"))).status
                == 302,
        ),
        ("authorize hint", hinted.status == 200),
        ("logout hint", get(&web.url("logout", &[("id_token_hint", token)])).status == 200),
        ("logout", web.post("logout", &[("refresh_token", token)]).status == 204),
    ]
    .into_iter()
    .filter_map(|(place, accepted)| accepted.then_some(place))
    .collect()
}

#[test]
fn each_kind_of_token_works_only_where_it_belongs() {
    let app = TestApp::start();
    let web = app.client("web");
    assert_eq!(accepted_by(&web, &web.alice().access), ["userinfo", "introspection"]);
    assert_eq!(accepted_by(&web, &web.alice().refresh), ["introspection", "refresh", "logout"]);
    assert_eq!(accepted_by(&web, &web.alice().id), ["authorize hint", "logout hint"]);
    assert_eq!(accepted_by(&web, &web.code(&app.signed_in_browser(), &[])), ["code"]);
}

#[test]
fn forged_and_damaged_tokens_work_nowhere() {
    let app = TestApp::start();
    let web = app.client("web");
    let tokens = web.alice();
    let public_key = get(&web.issuer).ok()["public_key"].as_str().unwrap().to_owned();
    let attacker = RS256.generate_key_pair(2048).unwrap();
    let signers: [Box<dyn JwsSigner>; 3] = [
        Box::new(RS256.signer_from_der(attacker.to_der_private_key()).unwrap()),
        Box::new(HS256.signer_from_bytes(&public_key).unwrap()),
        Box::new(HS512.signer_from_bytes(openssl::base64::decode_block(&public_key).unwrap()).unwrap()),
    ];
    for token in [&tokens.access, &tokens.refresh, &tokens.id] {
        let (parts, kid) = (token.split('.').collect::<Vec<_>>(), jwt_header(token)["kid"].clone());
        let mut as_bob = claims(token);
        as_bob["sub"] = json!("bob-id");
        let mut forgeries = vec![
            token[..token.len() - 4].to_owned(),
            format!("{}.{}.", parts[0], parts[1]),
            format!("{}.{}.", base64url(json!({ "alg": "none", "kid": kid }).to_string()), parts[1]),
            format!("{}.{}.{}", parts[0], base64url(as_bob.to_string()), parts[2]),
        ];
        let mut header = JwsHeader::new();
        header.set_key_id(kid.as_str().unwrap());
        header.set_jwk(attacker.to_jwk_public_key());
        let payload = claims(token).to_string();
        forgeries.extend(
            signers
                .iter()
                .map(|signer| jws::serialize_compact(payload.as_bytes(), &header, &**signer).unwrap()),
        );
        for forgery in forgeries {
            assert_eq!(accepted_by(&web, &forgery), [""; 0], "{forgery}");
        }
    }
    assert!(web.is_active(&tokens.access));
}
