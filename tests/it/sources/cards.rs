use std::io::{Read, Write};
use std::net::TcpStream;

use openssl::ssl::{SslConnector, SslFiletype, SslMethod};

use super::*;

const HOLDER: &str = "/CN=Alice/serialNumber=1999900000013";
const BAD_CARD: &str = "expired, is revoked, or is not accepted";
const NO_CARD: &str = "No card was found";
const BEHIND_PROXY: &[&str] = &["--trusted-proxy", "127.0.0.1", "--client-cert-header", "x-client-cert"];

fn app_with(flags: &[&str], authority: &Authority, config: Value) -> TestApp {
    let usual = json!({ "certificateAuthorities": authority.read("ca.crt"), "revocationLists": authority.revocation_list() });
    TestApp::with_flags(flags, |realm| {
        realm["identityProviders"] =
            json!([{ "alias": "card", "providerId": "smart-card", "config": patched(usual, config) }]);
        entry(&mut realm["users"], "alice")["attributes"] = json!({ "personalId": [NATIONAL_ID] });
        show_notes(realm);
    })
}

/// Each certificate goes in a header of its own, as nginx writes it.
fn present(app: &TestApp, certificates: &[&str]) -> (Browser, Reply) {
    let browser = Browser::new();
    let request =
        certificates.iter().fold(browser.0.get(depart(app, &browser, "card").location()), |request, pem| {
            request.header("x-client-cert", pem.replace(' ', "%20").replace('\n', "%0A"))
        });
    let reply = browser.follow(send(request));
    (browser, reply)
}

#[test]
fn only_a_current_card_of_the_realms_authority_signs_its_holder_in() {
    let authority = Authority::new();
    let (good, revoked) = (authority.card("good", HOLDER), authority.card("revoked", HOLDER));
    authority.revoke("revoked");
    let expired = authority.issue(
        "expired",
        HOLDER,
        "-extensions card -startdate 20200101000000Z -enddate 20210101000000Z",
    );
    let for_servers = authority.issue("server", HOLDER, "-extensions server -days 5");
    let (foreign, two_names) = (
        Authority::new().card("foreign", HOLDER),
        authority.card("two", &format!("{HOLDER}/serialNumber=1")),
    );
    let stranger = authority.card("stranger", "/CN=alice/serialNumber=1999900000030");
    let app = app_with(BEHIND_PROXY, &authority, json!({}));
    app.clock.advance(60);
    let claims = tokens_of(&app, &present(&app, &[&good]).1).claims();
    assert_eq!([&claims["sub"], &claims["loginMethod"], &claims["amr"][0]], ["alice-id", "smartCard", "sc"]);
    for (certificates, words) in [
        (&[&*revoked][..], BAD_CARD),
        (&[&expired], BAD_CARD),
        (&[&foreign], BAD_CARD),
        (&[&for_servers], BAD_CARD),
        (&[&two_names], BAD_CARD),
        (&[&authority.read("ca.crt")], BAD_CARD),
        (&["bm9uc2Vuc2U="], BAD_CARD),
        (&[&stranger], REFUSED),
        (&[], NO_CARD),
        (&[&good, &good], NO_CARD),
    ] {
        let (browser, page) = present(&app, certificates);
        expect_way_back(&browser, &page, words);
    }
    assert!(!format!("{:?}", app.events("demo")).contains(NATIONAL_ID));
    app.clock.advance(3 * 86_400);
    present(&app, &[&good]).1.expect_alert(UNAVAILABLE);
}

#[test]
fn a_header_from_an_untrusted_address_is_ignored() {
    let authority = Authority::new();
    let good = authority.card("good", HOLDER);
    for flags in
        [&["--trusted-proxy", "127.0.0.2", "--client-cert-header", "x-client-cert"], &BEHIND_PROXY[..2]]
    {
        present(&app_with(flags, &authority, json!({})), &[&good]).1.expect_alert(NO_CARD);
    }
}

#[test]
fn a_published_list_is_fetched_again_and_one_that_cannot_be_had_lets_nobody_in() {
    let (authority, lists) = (Authority::new(), StandIn::start());
    let good = authority.card("good", "/CN=staff:alice");
    let config = json!({ "revocationLists": null, "revocationListUrls": lists.url.clone() + "/ca.crl", "subjectField": "CN", "subjectPattern": "staff:(.+)", "userAttribute": "username" });
    let app = app_with(BEHIND_PROXY, &authority, config);
    let with_list = |list: String| {
        lists.ok("/ca.crl", list);
        app.clock.advance(3600);
        present(&app, &[&good]).1
    };
    present(&app, &[&good]).1.expect_alert(UNAVAILABLE);
    with_list(Authority::new().revocation_list()).expect_alert(UNAVAILABLE);
    assert_eq!(tokens_of(&app, &with_list(authority.revocation_list())).claims()["sub"], "alice-id");
    app.admin().set("", json!({ "registrationAllowed": true }));
    present(&app, &[&good]).1.expect_alert(REFUSED);
    for scope in ["delta", "authorities", "elsewhere"] {
        with_list(authority.partial_list(scope)).expect_alert(UNAVAILABLE);
    }
    authority.revoke("good");
    with_list(authority.revocation_list()).expect_alert(BAD_CARD);
}

#[test]
fn our_own_listener_takes_the_certificate_from_the_handshake() {
    let (authority, other) = (Authority::new(), Authority::new());
    let [certificate, key] = authority.server();
    [&authority, &other].iter().for_each(|own| drop(own.card("card", HOLDER)));
    let app = app_with(
        &["--tls-cert", &certificate, "--tls-key", &key, "--tls-client-certs"],
        &authority,
        json!({}),
    );
    app.clock.advance(60);
    // The URL that the answer redirects to.
    let ask = |url: &str, card: Option<&Authority>| {
        let mut connector = SslConnector::builder(SslMethod::tls_client()).unwrap();
        connector.set_ca_file(authority.path("ca.crt")).unwrap();
        if let Some(own) = card {
            connector.set_certificate_file(own.path("card.crt"), SslFiletype::PEM).unwrap();
            connector.set_private_key_file(own.path("card.key"), SslFiletype::PEM).unwrap();
        }
        let (mut stream, mut reply) = (
            connector.build().connect("127.0.0.1", TcpStream::connect(app.node.address).unwrap()).unwrap(),
            String::new(),
        );
        let jar = base64::Engine::encode(
            &base64::prelude::BASE64_URL_SAFE,
            &openssl::sha::sha256(b"/realms/demo/")[..9],
        );
        let (path, cookie) =
            (&url[url.find("/realms").unwrap()..], format!("__Host-tgix_browser-{jar}={}", "b".repeat(43)));
        write!(
            stream,
            "GET {path} HTTP/1.1\r\nHost: {}\r\nCookie: {cookie}\r\nConnection: close\r\n\r\n",
            app.node.address
        )
        .unwrap();
        stream.read_to_string(&mut reply).unwrap();
        reply.lines().find_map(|line| line.strip_prefix("location: ")).unwrap().to_owned()
    };
    let arrive = |card| ask(&ask(&app.client("web").authorize_url(&[("kc_idp_hint", "card")]), None), card);
    assert!(ask(&arrive(Some(&authority)), None).starts_with(&format!("{CALLBACK}?")));
    assert!(arrive(Some(&other)).ends_with("alert=BadCard"));
    assert!(arrive(None).ends_with("alert=NoCard"));
}

#[test]
fn a_card_falls_with_its_issuer_and_an_unreadable_list_is_not_passed_over() {
    let (root, lists) = (Authority::new(), StandIn::start());
    let issuer = root.subordinate("issuer");
    let good = issuer.card("good", HOLDER);
    let config = json!({ "certificateAuthorities": root.read("ca.crt") + &issuer.read("ca.crt"), "revocationListUrls": lists.url.clone() + "/root.crl" });
    let app = app_with(BEHIND_PROXY, &issuer, config);
    let with_list = |list: String| {
        lists.ok("/root.crl", list);
        app.clock.advance(3600);
        present(&app, &[&good]).1
    };
    with_list(root.revocation_list()).param("code");
    with_list("<html>".into()).expect_alert(UNAVAILABLE);
    root.revoke("issuer");
    with_list(root.revocation_list()).expect_alert(BAD_CARD);
}
